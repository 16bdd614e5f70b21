"""Analyses without a study: fits of life and degradation data, fleet counts, and maintenance."""

from fielddata.degradation.readings import fit_degradation
from fielddata.degradation.specimens import fit_strength
from fielddata.fleet.first_stage import fit_fleet
from fielddata.fleet.second_stage import fit_unit
from fielddata.life.fitting import fit_life
from fielddata.maintenance import Maintenance, upkeep
from fielddata.repairs.fitting import fit_repairs

__all__ = [
    "Maintenance",
    "fit_degradation",
    "fit_fleet",
    "fit_life",
    "fit_repairs",
    "fit_strength",
    "fit_unit",
    "upkeep",
]
