"""Test evidence, one kind a module."""

from likelihoods.counts import Counts
from likelihoods.degradation.readings import Degradation
from likelihoods.estimate import Estimate
from likelihoods.lifetime import Lifetime
from likelihoods.measurement import Measurement
from likelihoods.pass_fail import PassFail
from likelihoods.recurrent import Recurrent

__all__ = ["Counts", "Degradation", "Estimate", "Lifetime", "Measurement", "PassFail", "Recurrent"]
