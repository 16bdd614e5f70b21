"""Every plot, as a function that draws on the matplotlib axes `ax`, or on new ones."""

from qualify.plots.elicited import beliefs
from qualify.plots.gates import reliability_distribution, residual_uncertainty
from qualify.plots.planning import assurance_map, front, plans, sensitivity

__all__ = [
    "assurance_map",
    "beliefs",
    "front",
    "plans",
    "reliability_distribution",
    "residual_uncertainty",
    "sensitivity",
]
