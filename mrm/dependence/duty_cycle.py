"""Operating modes: the duty cycle, and when each change of mode comes (Azevedo, 2.2.2.3).

On entering a mode, every change out of it starts a clock of its own, and the first to run out wins.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Self

import numpy as np
from scipy import special

from mrm.basic_events import MODE_KEYS
from mrm.inputs.errors import Findings, hint, nearest
from mrm.inputs.units import Units, bare, is_time_unit, split
from mrm.numerics.cores import cached_property
from mrm.parameters import LIFE, RATE
from mrm.records import PositiveAmount, Record, checked, mapping, tagged
from mrm.xp import Floats

PERIODS = 4  # Of a mission. The demands of each are taken at their mean number and time.
# Fixed stays that add up to within this part of a time end at that time, and their change counts.
SAME_TIME = 1e-9
_MOST_MODES = 20  # Where any stay is given, since the work grows with their cube.


def _between(low: float, high: float, value: object) -> float:
    if not low <= (number := bare(value)) <= high:
        raise ValueError(
            f"for a stay it must lie between {low:g} and {high:g}. One that hardly varies is "
            "written as in {after: 12 h}"
        )
    return number


class FixedStay(Record):
    """The change comes exactly this long after the mode was entered."""

    after: PositiveAmount


class WeibullStay(Record):
    """The time from entering the mode until the change has a Weibull distribution."""

    shape: Annotated[float, checked(partial(_between, 0.2, 100))]
    scale: PositiveAmount

    def hazard(self, time: Floats) -> Floats:
        """The cumulative hazard of the change, this long into a stay."""
        return np.minimum(time / float(self.scale), 1e250 ** (1 / max(self.shape, 1))) ** self.shape

    def time_at(self, hazard: Floats) -> Floats:
        return float(self.scale) * hazard ** (1 / self.shape)


class LognormalStay(Record):
    """The time from entering the mode until the change has a lognormal distribution."""

    median: PositiveAmount
    sigma: Annotated[float, checked(partial(_between, 0.01, 3))]

    def hazard(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -special.log_ndtr(-np.log(time / float(self.median)) / self.sigma)

    def time_at(self, hazard: Floats) -> Floats:
        return float(self.median) * np.exp(-self.sigma * special.ndtri_exp(-hazard))


RandomStay = WeibullStay | LognormalStay
STAY_MODELS: dict[str, type[RandomStay]] = {"weibull": WeibullStay, "lognormal": LognormalStay}
_TIME_KEYS = {FixedStay: "after", WeibullStay: "scale", LognormalStay: "median"}


@dataclass(frozen=True, eq=False)
class DutyCycle:
    """The modes by their positions. Service starts in the first.

    `rates[i, j]` is the constant rate of going from mode i to mode j. Other changes come after
    a `random` stay, or after a `fixed` one, which maps a mode to the next and to its own length.
    """

    names: tuple[str, ...]
    rates: Floats
    random: Mapping[tuple[int, int], RandomStay]
    fixed: Mapping[int, tuple[int, float]]

    @classmethod
    def read(cls, given: object, units: Units, found: Findings) -> Self:
        stated = found.convert("modes", given, mapping) or {}
        names, rates = tuple(stated), np.zeros((len(stated), len(stated)))
        random: dict[tuple[int, int], RandomStay] = {}
        fixed: dict[int, tuple[int, float]] = {}
        for row, name in enumerate(names):
            place, lengths = found.at("modes", name), {}
            changes = found.at("modes").convert(name, stated[name], mapping) or {}
            for other, when in changes.items():
                if other == name or other not in names:
                    others = (each for each in names if each != name)
                    place.error(f"{other!r} is not another mode.{hint(other, others)}", other)
                elif not isinstance(when, Mapping):
                    rate = place.convert(other, when, partial(_rate, units=units))
                    rates[row, names.index(other)] = rate or 0
                elif stay := place.convert(other, when, partial(_stay, units=units)):
                    if isinstance(stay, FixedStay):
                        lengths[other] = float(stay.after)
                    else:
                        random[row, names.index(other)] = stay
            if lengths:
                first = _only_fixed(lengths, place)
                fixed[row] = names.index(first), lengths[first]
        if (random or fixed) and len(names) > _MOST_MODES:
            found.error(
                f"there are {len(names)} modes; with stays in place of rates, the limit is "
                f"{_MOST_MODES}.",
                "modes",
            )
            random, fixed = {}, {}
        return cls(names, rates, random, fixed)

    def check(self, event: Record, found: Findings) -> None:
        for key in MODE_KEYS:
            for index, mode in enumerate(getattr(event, key, None) or ()):
                if mode not in self.names:
                    advice = hint(mode, self.names) or " Declare it under modes."
                    found.at(key).error(f"unknown mode {mode!r}.{advice}", index)

    def among(self, modes: tuple[str, ...] | None) -> np.ndarray:
        """For each mode, whether it is one of these. None stands for all."""
        return np.array([modes is None or name in modes for name in self.names])

    @property
    def is_markov(self) -> bool:
        """Whether all changes come at constant rates."""
        return not (self.random or self.fixed)

    @property
    def is_certain(self) -> bool:
        """Whether it has only one history."""
        return bool(self.fixed) and not (self.random or self.rates.any())

    def hazards(self, mode: int, times: Floats) -> Floats:
        """The cumulative hazard of leaving a mode for each other, of shape (modes, times).

        A fixed change has none.
        """
        hazards = self.rates[mode][:, None] * times
        for (left, entered), stay in self.random.items():
            if left == mode:
                hazards[entered] = stay.hazard(times)
        return hazards

    def times_at(self, hazard: float) -> Floats:
        """When each change's clock reaches a cumulative hazard, or its fixed time; else never."""
        with np.errstate(divide="ignore", over="ignore"):
            times = hazard / self.rates
        for change, stay in self.random.items():
            times[change] = stay.time_at(np.array(hazard))
        for left, (entered, length) in self.fixed.items():
            times[left, entered] = length
        return times

    @cached_property
    def medians(self) -> Floats:
        """Of the time to each change, were it the only way out."""
        return self.times_at(math.log(2))


def _rate(given: object, units: Units) -> float:
    if is_time_unit(split(given)[1]):
        raise ValueError(f"that is a time, and not a rate. For a stay, write {{after: {given}}}")
    return RATE.number(given, units)


def _stay(given: object, units: Units) -> FixedStay | RandomStay:
    """With its time in the study's unit."""
    fields, found = mapping(given), Findings()
    if "dist" in fields:
        raise ValueError(
            "a change of mode takes no prior. Give a rate; or a stay, as in {after: 12 h} or "
            "{model: lognormal, median: 12 h, sigma: 0.5}"
        )
    for key in (key for key, value in fields.items() if isinstance(value, Mapping)):
        found.error(f"{key} must be a number, since a stay takes no prior.", key)
    if "after" in fields and "model" in fields:
        found.error("give either after, for a fixed stay, or a model.", "after")
    found.raise_errors()
    is_fixed = "model" not in fields and (not fields or nearest("after", fields))
    stay = FixedStay.read(fields) if is_fixed else tagged(fields, "model", STAY_MODELS)
    key = _TIME_KEYS[type(stay)]
    time = found.convert(key, getattr(stay, key), partial(_length, units=units))
    found.raise_errors()
    return stay.model_copy(update={key: time})


def _length(given: object, units: Units) -> float:
    if not 1e-30 <= (length := LIFE.number(given, units)) <= 1e30:
        raise ValueError("it must lie between 1e-30 and 1e30")
    return length


def _only_fixed(lengths: Mapping[str, float], found: Findings) -> str:
    """Of a mode's fixed changes only the earliest could ever come, so any other is a mistake."""
    first, *others = sorted(lengths, key=lengths.__getitem__)
    for other in others:
        is_tie = math.isclose(lengths[other], lengths[first], rel_tol=SAME_TIME)
        fault = (
            f"the changes to {first} and {other} come at the same moment"
            if is_tie
            else f"the change to {other} would never come, since that to {first} is always earlier"
        )
        found.error(
            f"{fault}. A mode can have one fixed stay. For changes that take turns, give each "
            "turn a mode of its own.",
            other,
        )
    return first
