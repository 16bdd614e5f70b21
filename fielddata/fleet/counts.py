"""A table of generic counts, checked and in bare numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fielddata.columns import Columns, Records, notes
from mrm.inputs.errors import Findings, InputError, Problem
from mrm.inputs.table import Table
from mrm.inputs.units import Units
from mrm.records import text, whole
from mrm.xp import Floats

MOST_POPULATIONS = 500
MOST_FAILURES = 10**7


@dataclass(frozen=True, eq=False)
class Population:
    """In each row, `units` alike had `failures` between them by the age `time`."""

    name: str
    failures: Floats
    time: Floats
    units: Floats

    @cached_property
    def total(self) -> int:
        return int(self.failures.sum())

    @cached_property
    def exposure(self) -> float:
        return float(self.units @ self.time)


@dataclass(frozen=True, eq=False)
class Fleet:
    populations: tuple[Population, ...]
    time_unit: str | None
    source: str = ""
    warnings: tuple[str, ...] = ()

    @cached_property
    def failures(self) -> Floats:
        return np.array([population.total for population in self.populations], dtype=float)

    @cached_property
    def exposures(self) -> Floats:
        return np.array([population.exposure for population in self.populations])

    @property
    def mean_gap(self) -> float:
        """The time in service for each failure, taking half a failure where there is none."""
        return float(self.exposures.sum() / (self.failures.sum() or 0.5))

    def error(self, message: str) -> InputError:
        return InputError(Problem(message, source=self.source))


def read_fleet(records: Records, time_unit: str | None) -> Fleet:
    found = Findings()
    needed = ["population", "failures", "time"]
    columns = Columns.read(records, [*needed, "units", "count"], needed, found)
    columns.refuse_column("count", "Name it units if it says how many had those failures in all.")
    units = Units(columns.time_unit(time_unit))
    names, time = columns.each("population", text), columns.times("time", units)
    failures = np.array(columns.each("failures", whole), dtype=float)
    watched = np.array(columns.each("units", lambda cell: whole(cell, least=1), 1), dtype=float)
    columns.refuse(time == 0, "time is 0; it must be above 0.")
    rows: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        rows.setdefault(name, []).append(index)
    if len(rows) > MOST_POPULATIONS:
        columns.whole.error(f"there are more populations than the limit, {MOST_POPULATIONS}.")
    if failures.sum() > MOST_FAILURES:
        columns.whole.error(f"there are more failures than the limit, {MOST_FAILURES:,}.")
    columns.refuse((time > 1e30) | (time > 0) & (time < 1e-30), "time is beyond all real use.")
    found.raise_errors()
    populations = (Population(name, failures[i], time[i], watched[i]) for name, i in rows.items())
    source = records.source if isinstance(records, Table) else ""
    return Fleet(tuple(populations), units.time_unit, source, notes(found))
