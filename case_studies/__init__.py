"""The published cases, each a study file with its data and a short script."""
