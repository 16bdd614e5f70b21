"""Fits of degradation readings and of destructive measurements, with their paths compared."""
