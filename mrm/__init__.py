"""The model: priors, basic events and the logic that joins them into a fault tree."""

from mrm.basic_events import Bernoulli, Demand
from mrm.dependence.common_cause import CommonCause
from mrm.inputs.errors import InputError
from mrm.parameters import SameAs
from mrm.priors import (
    Beta,
    Gamma,
    Lognormal,
    LognormalHazard,
    Mixture,
    Normal,
    Quantiles,
    TruncatedLognormal,
    Uniform,
)
from mrm.sharing import Like
from mrm.strength import Strength
from mrm.structure import Intermediate
from mrm.timed_events import ArrheniusWeibull, Exponential, LognormalLife, Weibull

__all__ = [
    "ArrheniusWeibull",
    "Bernoulli",
    "Beta",
    "CommonCause",
    "Demand",
    "Exponential",
    "Gamma",
    "InputError",
    "Intermediate",
    "Like",
    "Lognormal",
    "LognormalHazard",
    "LognormalLife",
    "Mixture",
    "Normal",
    "Quantiles",
    "SameAs",
    "Strength",
    "TruncatedLognormal",
    "Uniform",
    "Weibull",
]
