"""Numerical tools that know nothing of reliability: Sobol points, roots and summaries."""
