"""Prior distributions for the parameters of basic events."""

from mrm.priors.families import (
    Z95,
    Beta,
    Gamma,
    Lognormal,
    LognormalHazard,
    Normal,
    Prior,
    TruncatedLognormal,
    Uniform,
)
from mrm.priors.mixture import DISTRIBUTIONS, Mixture, read_prior, unit_of, written
from mrm.priors.quantiles import ProbabilityQuantiles, Quantiles
from mrm.priors.tabulated import TabulatedPrior

__all__ = [
    "DISTRIBUTIONS",
    "Z95",
    "Beta",
    "Gamma",
    "Lognormal",
    "LognormalHazard",
    "Mixture",
    "Normal",
    "Prior",
    "ProbabilityQuantiles",
    "Quantiles",
    "TabulatedPrior",
    "TruncatedLognormal",
    "Uniform",
    "read_prior",
    "unit_of",
    "written",
]
