"""Checks a verdict of met against the figures that its evidence calls into question."""
