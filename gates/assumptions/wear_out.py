"""Gives an exponential event a Weibull shape, so that its constant rate can be put to the test."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gates.tests_run import Test
from likelihoods.extent import service_times
from mrm.parameters import RATE, Stated, Values
from mrm.timed_events import Exponential, Weibull
from mrm.tree import FaultTree
from mrm.xp import Array

Pivots = tuple[tuple[str, float], ...]  # Events, each with the log of an age in its own service.


class Wearing(Weibull):
    """A Weibull that is as likely as an exponential to have occurred by one age, its pivot.

    With the pivot where the tests end, the rate's prior speaks only of how many fail in them, and
    the shape is learned from when they do.
    """

    rate: Stated | None = None
    mtbf: Stated | None = None

    _constant: Exponential
    _log_pivot: float

    scale_key = "rate"
    scale_domain = RATE

    @classmethod
    def of(cls, event: Exponential, log_pivot: float) -> Wearing:
        wearing = cls.model_construct(event.model_fields_set, **vars(event))
        for name in event.__private_attributes__:
            setattr(wearing, name, getattr(event, name))
        wearing._constant, wearing._log_pivot = event, log_pivot
        return wearing

    def score(self, values: Values, log_age: Array) -> Array:
        at_pivot = self._constant.score(values, self._log_pivot)
        return at_pivot + values["shape"] * (log_age - self._log_pivot)


def pivots(tree: FaultTree, name: str, owner: str, tests: Sequence[Test], values: Values) -> Pivots:
    """The ages at which `owner` and the events like it are as worn as the oldest `name` on test."""
    family = {
        each: event
        for each in (owner, *tree.followers([owner]))
        if isinstance(event := tree.basic_events[each], Exponential)
    }
    behind = (parameter for each in family for parameter in tree.parameters[each])
    middle = {p.name: np.median(values[p.name], keepdims=True) for p in behind}
    with np.errstate(divide="ignore"):
        log_rates = {
            each: float(np.ravel(event.score(event.own_values(middle), 0.0))[0])
            for each, event in family.items()
        }
    exposures = [exposure for test in tests for exposure, _ in test.extent.longest]
    ages = service_times(tree, name, family[name], exposures, tree.own_values(name, middle))
    if not (ages.max() > 0 and all(map(math.isfinite, log_rates.values()))):
        return ()
    log_hazard = log_rates[name] + math.log(ages.max())
    return tuple((each, log_hazard - log_rate) for each, log_rate in log_rates.items())
