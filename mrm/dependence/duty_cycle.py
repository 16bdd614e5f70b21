"""Operating modes: a Markov duty cycle (Azevedo, 2.2.2.3)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from mrm.basic_events import MODE_KEYS
from mrm.inputs.errors import Findings, InputError, hint
from mrm.inputs.units import Units
from mrm.parameters import RATE
from mrm.records import Record, mapping
from mrm.xp import Floats

MOST_TRANSITIONS = 20_000  # Expected in one mission.
PERIODS = 4  # Of a mission. The demands of each are taken at their mean number and time.


@dataclass(frozen=True, eq=False)
class DutyCycle:
    """`rates[i, j]` is that of going from mode i to mode j. Service starts in the first."""

    names: tuple[str, ...]
    rates: Floats

    @classmethod
    def read(cls, given: object, units: Units, found: Findings) -> DutyCycle:
        stated = found.convert("modes", given, mapping) or {}
        names, rates = tuple(stated), np.zeros((len(stated), len(stated)))
        for row, name in enumerate(names):
            place = found.at("modes", name)
            for other, rate in (
                found.at("modes").convert(name, stated[name], mapping) or {}
            ).items():
                if other == name or other not in names:
                    others = (each for each in names if each != name)
                    place.error(f"{other!r} is not another mode.{hint(other, others)}", other)
                else:
                    number = place.convert(other, rate, partial(RATE.number, units=units))
                    rates[row, names.index(other)] = number or 0
        return cls(names, rates)

    def check(self, event: Record, found: Findings) -> None:
        for key in MODE_KEYS:
            for index, mode in enumerate(getattr(event, key, None) or ()):
                if mode not in self.names:
                    advice = hint(mode, self.names) or " Declare it under modes."
                    found.at(key).error(f"unknown mode {mode!r}.{advice}", index)

    def among(self, modes: tuple[str, ...] | None) -> np.ndarray:
        """For each mode, whether it is one of these. None stands for all."""
        return np.array([modes is None or name in modes for name in self.names])

    def transitions(self, time: float) -> float:
        """The expected number, from the exponential of the generator with a counter added."""
        from scipy.linalg import expm

        leaving, size = self.rates.sum(axis=1), len(self.names)
        generator = np.zeros((size + 1, size + 1))
        generator[:size, :size], generator[:size, size] = self.rates - np.diag(leaving), leaving
        count = float(np.nan_to_num(expm(generator * time)[0, size], nan=np.inf))
        if count > MOST_TRANSITIONS:
            raise InputError(
                f"the modes change about {count:,.0f} times in the mission, and the limit is "
                f"{MOST_TRANSITIONS:,}. At that pace, scale the events' lives by the share of the "
                "time."
            )
        return count
