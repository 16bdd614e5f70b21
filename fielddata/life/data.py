"""A table of lifetimes, checked and in bare numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fielddata.columns import Columns, Records, notes
from fielddata.life.other_tables import check_not_measured
from fielddata.stresses import (
    MIXED_TEMPERATURES,
    StatedLaw,
    TableLaw,
    columns_beside,
    level_of,
    read_law,
    service_levels,
)
from mrm.inputs.errors import Findings, InputError, Problem, listed
from mrm.inputs.rows import is_blank
from mrm.inputs.table import Table
from mrm.inputs.units import Quantity, Units, study_units
from mrm.records import text, whole
from mrm.xp import Floats

Flags = NDArray[np.bool_]

KEYS = ("time", "status", "count", "since", "entry", "population", "unit")
MOST_UNITS = 10**9
_NARROW = 1e-5  # The chance of a narrower interval loses its digits.


@dataclass(frozen=True, eq=False)
class LifeData:
    """`count` units failed or survived at `time`. A failure with `since` lies between the two.

    They were watched from the age `entry`, and would not be in the table had they failed before it.
    """

    time: Floats
    since: Floats  # NaN where there is none.
    entry: Floats
    failed: Flags
    count: Floats
    levels: Mapping[str, Floats]  # Of the stresses that the law uses.
    population: NDArray[np.object_]
    units: Units  # Its service levels are those at which lives are reported.
    source: str = ""
    warnings: tuple[str, ...] = ()
    read_as: str = ""
    law: TableLaw = field(default_factory=TableLaw)

    @property
    def exact(self) -> Flags:
        return self.failed & np.isnan(self.since)

    @property
    def has_intervals(self) -> bool:
        return not np.isnan(self.since).all()

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def size(self) -> int:
        return int(self.count.sum())

    def part(self, rows: Flags) -> LifeData:
        return replace(
            self,
            time=self.time[rows],
            since=self.since[rows],
            entry=self.entry[rows],
            failed=self.failed[rows],
            count=self.count[rows],
            levels={name: levels[rows] for name, levels in self.levels.items()},
            population=self.population[rows],
        )

    def accelerated(self, factors: Floats) -> LifeData:
        return replace(
            self, time=self.time * factors, since=self.since * factors, entry=self.entry * factors
        )

    def by_level(self) -> Iterator[tuple[dict[str, float], LifeData]]:
        """The rows at each combination of stresses."""
        if not self.levels:
            yield {}, self
            return
        stacked = np.column_stack(list(self.levels.values()))
        levels, group = np.unique(stacked, axis=0, return_inverse=True)
        for number, row in enumerate(levels.tolist()):
            yield dict(zip(self.levels, row, strict=True)), self.part(group.ravel() == number)

    def error(self, message: str) -> InputError:
        return InputError(Problem(message, source=self.source))


def read_life_data(
    records: Records,
    life: StatedLaw | None = None,
    stress: str | None = None,
    conditions: Mapping[str, Quantity] | None = None,
    time_unit: str | None = None,
) -> LifeData:
    found = Findings()
    law = read_law(records, life, stress, KEYS, found)
    stresses = law.law.stresses
    check_not_measured(records, stresses, found)
    found.raise_errors()
    known = [*KEYS, *dict.fromkeys([*stresses, "temperature"])]
    columns = Columns.read(records, known, ["time", *stresses], found, ["entry"], any_measure=True)
    first = {name: next(c for c in columns.cells[name] if not is_blank(c)) for name in stresses}
    # A faulty cell is reported below, with its row.
    measure = columns.measure_of_use(time_unit)
    units = study_units(None if measure else columns.time_unit(time_unit), first, Findings())
    units = replace(units, time_unit=measure, cycle_rates={measure: 1.0}) if measure else units
    time, since = columns.times("time", units), columns.times("since", units, optional=True)
    entry = np.nan_to_num(columns.times("entry", units, optional=True))
    failed = columns.failed()
    count = np.array(columns.each("count", whole, 1), dtype=float)
    levels = {
        name: np.array(columns.each(name, partial(level_of, units, name))) for name in stresses
    }
    population = columns.each("population", text, None if "population" in columns.cells else "")
    service = service_levels(conditions or {}, units, found)
    found.raise_errors()

    columns.refuse(~failed & (since >= 0), "since belongs to a failure, but status is survived.")
    columns.refuse(failed & (since >= time), "since must come before time.")
    columns.refuse(
        failed & np.isnan(since) & (time == 0) & (count > 0),
        "no life model lets a unit fail at time 0. Give it since 0 and the time of its first "
        "inspection, or leave it out.",
    )
    columns.refuse(
        (entry > time) | (failed & (entry == time) & (entry > 0)),
        "entry must come before time, which is the unit's age since new.",
    )
    since = np.where(since < entry, entry, since)
    used = (time > entry) & (count > 0)
    if not used.any() and not found.failed:
        columns.whole.error("no unit in this table has aged at all.")
    if count.sum() > MOST_UNITS:
        columns.whole.error(f"the counts add up to more than the limit, {MOST_UNITS:,} units.")
    found.raise_errors()
    _warn_of_misreadings(columns, stresses)
    if (narrow := since > time * (1 - _NARROW)).any():
        columns.whole.warn(f"an interval under {_NARROW:g} of its time is taken as an exact time.")
        since[narrow] = np.nan
    mildest = {name: float(own[used].min()) for name, own in levels.items()}
    units = replace(units, service=mildest | service)
    law.check_units(units, columns.whole)
    found.raise_errors()
    source = records.source if isinstance(records, Table) else ""
    data = LifeData(
        time,
        since,
        entry,
        failed,
        count,
        levels,
        np.array(population, dtype=object),
        units,
        source,
        notes(found),
        columns.read_as,
        law,
    )
    return data.part(used)


def other_columns(records: Records) -> list[str]:
    return columns_beside(records, KEYS)


def _warn_of_misreadings(columns: Columns, stresses: Sequence[str]) -> None:
    warn = columns.whole.warn
    temperatures = set(map(str, columns.cells.get("temperature", ())))
    if "temperature" not in stresses and len(temperatures) > 1:
        warn(MIXED_TEMPERATURES)
    named = Counter(str(unit) for unit in columns.cells.get("unit", ()) if not is_blank(unit))
    if repeated := [unit for unit, rows in named.items() if rows > 1]:
        warn(
            f"unit {listed(repeated, 3)} has several rows, each taken as a life from new. If the "
            "times are the ages of repaired units, they are a history, which needs --repair."
        )
