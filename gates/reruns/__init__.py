"""Runs a study that has been edited, with what is still valid of its last result."""
