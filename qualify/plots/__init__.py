"""Every plot, as a function that draws on the matplotlib axes `ax`, or on new ones."""

from qualify.plots.ageing import path_residuals, readings, retention, specimens
from qualify.plots.arrhenius import arrhenius_plot
from qualify.plots.elicited import beliefs
from qualify.plots.evidence import observed_and_predicted, prior_and_posterior
from qualify.plots.field import availability, probability_plot, unit_curve
from qualify.plots.gates import (
    drivers,
    reliability_curve,
    reliability_distribution,
    residual_uncertainty,
)
from qualify.plots.planning import assurance_map, front, plans, sensitivity
from qualify.plots.tree import fault_tree

__all__ = [
    "arrhenius_plot",
    "assurance_map",
    "availability",
    "beliefs",
    "drivers",
    "fault_tree",
    "front",
    "observed_and_predicted",
    "path_residuals",
    "plans",
    "prior_and_posterior",
    "probability_plot",
    "readings",
    "reliability_curve",
    "reliability_distribution",
    "residual_uncertainty",
    "retention",
    "sensitivity",
    "specimens",
    "unit_curve",
]
