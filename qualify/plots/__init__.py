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
from qualify.plots.posteriors import fit_densities, joint_posterior
from qualify.plots.stated.experts import expert_pool, expert_shares
from qualify.plots.stated.modes import mode_diagram
from qualify.plots.stated.profiles import stress_profile
from qualify.plots.tree import fault_tree

__all__ = [
    "arrhenius_plot",
    "assurance_map",
    "availability",
    "beliefs",
    "drivers",
    "expert_pool",
    "expert_shares",
    "fault_tree",
    "fit_densities",
    "front",
    "joint_posterior",
    "mode_diagram",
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
    "stress_profile",
    "unit_curve",
]
