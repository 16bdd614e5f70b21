"""The case studies, each a study file with its data and a short script."""
