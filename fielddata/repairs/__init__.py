"""Fits of repaired units' histories, in which each run is a life that enters at a virtual age."""
