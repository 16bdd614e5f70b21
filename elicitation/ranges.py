"""A belief as three quantiles: of a probability, a B-life, a mean life or a rate."""

from __future__ import annotations

import math
import re
from typing import Annotated

import numpy as np

from mrm import InputError
from mrm.inputs.errors import Findings, Problem
from mrm.inputs.units import Units, split
from mrm.priors import ProbabilityQuantiles, Quantiles
from mrm.priors.quantiles import POINTS
from mrm.records import PositiveAmount, Record, checked

PROBABILITY = "probability"
MEASURES = (PROBABILITY, "b10", "mttf", "rate")


def _measure(value: object) -> str:
    word = str(value).strip().lower().replace("mtbf", "mttf")
    if (match := re.fullmatch(r"[bl] ?(\d\d?(?:\.\d{1,6})?)", word)) and float(match[1]):
        return f"b{float(match[1]):g}"
    if word not in MEASURES:
        raise ValueError("the choices are probability, rate, mttf, and a B-life such as b10")
    return word


Measure = Annotated[str, checked(_measure)]


def part_failed(measure: str) -> float:
    """By a B-life."""
    return float(measure[1:]) / 100


class ThreeQuantiles(Record):
    """There is a 5% chance that the figure is under `p05`, and a 5% chance that it is over `p95`.

    It is `of` a probability, a rate, the mean life (mttf) or a B-life such as b10.
    """

    p05: PositiveAmount
    median: PositiveAmount
    p95: PositiveAmount
    of: Measure = PROBABILITY

    def _check(self, found: Findings) -> None:
        for key in POINTS:
            number, unit = split(value := getattr(self, key))
            if self.of == PROBABILITY and (unit not in ("", "%") or number >= (100 if unit else 1)):
                reason = "a probability below 100% is meant. For a life or a rate, say so"
                found.wrong(key, value, f"{reason}, as in of: b10")
            elif self.of != PROBABILITY and unit == "%":
                found.wrong(key, value, f"it is of the {self.of}, so it cannot be a probability")
            if found.failed:
                return
        found.attempt(lambda: self.prior(Units()) if self.of == PROBABILITY else self._as_written())

    def _as_written(self) -> Quantiles:
        return Quantiles(p05=self.p05, median=self.median, p95=self.p95)

    def prior(self, units: Units) -> Quantiles:
        """Of its own measure, in the study's units."""
        if self.of == PROBABILITY:
            return ProbabilityQuantiles(**self._as_written().in_units(units, "fraction").stated())
        return self._as_written().in_units(units, "rate" if self.of == "rate" else "time")

    def by_time(self, time: float, units: Units) -> ProbabilityQuantiles:
        """Of the probability by a time. A life gives that only under a constant rate."""
        own = self.prior(units)
        if isinstance(own, ProbabilityQuantiles):
            return own
        rates = np.array([float(getattr(own, key)) for key in POINTS])
        if self.of != "rate":
            rates = (1 if self.of == "mttf" else -math.log1p(-part_failed(self.of))) / rates[::-1]
        if rates[-1] * time > 30:
            raise InputError(
                Problem(
                    "by this time failure is all but certain. Check the unit, and the time.",
                    key="of",
                )
            )
        return ProbabilityQuantiles(**dict(zip(POINTS, -np.expm1(-rates * time), strict=True)))
