"""Every plot, as a function that draws on the matplotlib axes `ax`, or on new ones."""

from qualify.plots.elicited import beliefs
from qualify.plots.gates import reliability_distribution, residual_uncertainty

__all__ = ["beliefs", "reliability_distribution", "residual_uncertainty"]
