"""A property that is measured by destroying the specimen, and that must stay clear of a load."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from mrm import xp
from mrm.ageing import AgeingEvent
from mrm.exposure import Exposure, Exposures
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units
from mrm.parameters import ANCHOR, SCATTER, SHAPE, Domain, Stated, Values
from mrm.priors import unit_of
from mrm.records import Time
from mrm.state import State
from mrm.xp import Array

_MEASURE = Domain("measure", excluded=0)
_LOAD_SCATTER = Domain("number", takes_percent=True)
_KEPT = Domain("fraction", high=1.0, excluded=0)
_GROWN = Domain("fraction", low=1.0)
_MOST_LOG = 300.0


class Strength(AgeingEvent):
    """Occurs when a property, lognormal with `sigma` about its `median`, is below the `load`.

    The load is lognormal between installations, with `load_sigma`. A property that fails by rising
    has a `limit` in its place. At an age, the median is times retention ** ((age / by) **
    exponent). Without `retention` it does not age. `p`, the probability that the event has occurred
    by the time `p_at`, can take the place of the median or of the retention.
    """

    median: Stated | None = None
    sigma: Stated | None = None
    load: Stated | None = None
    limit: Stated | None = None
    load_sigma: Stated = 0.0
    retention: Stated | None = None
    exponent: Stated = 1.0
    p: Stated | None = None
    p_at: Time | None = None

    _measure: str = ""

    @property
    def ages(self) -> bool:
        keys = ("retention", "by", "life", "cycle_rate", "ages_in")
        return "exponent" in self.model_fields_set or any(
            getattr(self, k) is not None for k in keys
        )

    @property
    def at_start(self) -> bool:
        return True

    @property
    def rises(self) -> bool:
        return self.limit is not None

    @property
    def bound_key(self) -> str:
        return "limit" if self.rises else "load"

    @property
    def left_out(self) -> str | None:
        """The parameter that `p` stands for, or could."""
        if self.median is None:
            return "median"
        return "retention" if self.ages and self.retention is None else None

    @property
    def domains(self) -> Mapping[str, Domain]:
        domains = {
            "median": _MEASURE,
            "sigma": SCATTER,
            self.bound_key: _MEASURE,
            "load_sigma": _LOAD_SCATTER,
        }
        if self.ages:
            domains |= {"retention": _GROWN if self.rises else _KEPT, "exponent": SHAPE}
            domains |= {**self.law.domains, **self.upkeep}
        if self.p is not None:
            domains = {k: v for k, v in domains.items() if k != self.left_out} | {"p": ANCHOR}
        return domains

    def _check(self, found: Findings) -> None:
        super()._check(found)
        if self.load is not None and self.rises:
            found.error("give either load, or limit for a property that fails by rising.", "limit")
        if self.p is not None and self.left_out is None:
            found.error("p takes the place of median or of retention, so leave one out.", "p")
        if self.p_at is not None and (self.p is None or not self.ages):
            found.error("p_at is the time of p, for a strength that ages.", "p_at")
        if self.shows_in:
            found.error("a strength takes no shows_in.", "shows_in")

    def _instead_of(self, key: str) -> str:
        return {
            "load": " (or give limit, for a property that fails by rising)",
            "retention": ": the part of the median that is left at the time by",
        }.get(key, "")

    def settled(self, units: Units, found: Findings) -> Self:
        if self.ages and self.by is None:
            found.error("by is missing: the time in service at which it has its retention.")
        measure = next(filter(None, map(unit_of, (self.median, self.load, self.limit))), "")
        event = super().settled(replace(units, measure=measure), found)
        if self.p_at is not None:
            event = event.model_copy(update={"p_at": found.convert("p_at", self.p_at, units.time)})
            if event.p_at == 0 and self.left_out == "retention":
                found.wrong("p_at", self.p_at, "time 0 says nothing of the retention")
        event._measure = measure
        return event

    def can_occur(self, exposure: Exposure) -> bool:
        return True

    def scatter(self, values: Values) -> Array:
        """The sd of the logarithm of strength over load."""
        return (values["sigma"] ** 2 + values["load_sigma"] ** 2) ** 0.5

    def log_levels(self, values: Values) -> tuple[Array, Array]:
        """The logarithms of the median when new, and of the retention."""
        kept = xp.log(values["retention"]) if "retention" in values else 0.0
        if "p" not in values:
            return xp.log(values["median"]), kept
        score = xp.ndtri(xp.clip(values["p"], 1e-300, 1 - 1e-16)) * self.scatter(values)
        then = xp.log(values[self.bound_key]) + (score if self.rises else -score)
        part = 1.0 if self.p_at is None else float(self.p_at) / float(self.by or 1)
        progress = part ** values["exponent"] if self.ages and part else 0.0
        if "median" not in values:
            return then - kept * progress, kept
        # No ageing can bring the probability below that of a new unit.
        kept = (then - (new := xp.log(values["median"]))) / progress
        return new, xp.maximum(kept, 0.0) if self.rises else xp.minimum(kept, 0.0)

    def log_median(self, values: Values, exposures: Exposures) -> tuple[Array, Array | None]:
        """The logarithm of the median after each exposure, and that of how fast this changes."""
        new, kept = self.log_levels(values)
        aged = self.ages and exposures.time.any()
        log_age, log_pace = self.log_service_age(values, exposures) if aged else (None, None)
        if log_age is None:
            return new, None
        log_age = xp.maximum(log_age, -_MOST_LOG)
        relative = self.as_stated(values, log_age) - math.log(float(self.by or 1))
        progress = xp.minimum(values["exponent"] * relative, _MOST_LOG)
        size = xp.maximum(kept if self.rises else -kept, 1e-300) * values["exponent"]
        return new + kept * xp.exp(progress), xp.log(size) + progress + log_pace - log_age

    def log_margin(self, values: Values, exposures: Exposures) -> Array:
        """The logarithm of the median over the load, or of the limit over the median."""
        return self._margin(values, self.log_median(values, exposures)[0])

    def _margin(self, values: Values, log_median: Array) -> Array:
        return (log_median - xp.log(values[self.bound_key])) * (-1 if self.rises else 1)

    def state(self, values: Values, exposures: Exposures, density: bool = False) -> State:
        (log_median, log_speed), scatter = self.log_median(values, exposures), self.scatter(values)
        z = xp.clip(-self._margin(values, log_median) / scatter, -1e100, 1e100)
        log_density = None
        if density and log_speed is not None:
            log_density = -0.5 * z**2 - xp.LOG_SQRT_2PI - xp.log(scatter) + log_speed
        elif density:  # At time 0 its whole probability stands for a density.
            log_density = (
                np.full((1, 1), -np.inf) if exposures.time.any() and self.ages else xp.log_ndtr(z)
            )
        return State(lambda: xp.log_ndtr(-z), lambda: xp.log_ndtr(z), log_density)
