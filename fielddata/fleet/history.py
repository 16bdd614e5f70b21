"""The failure and censoring ages of one unit, or of several alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fielddata.columns import Columns, Records, notes
from mrm.inputs.errors import Findings, listed
from mrm.inputs.table import Table
from mrm.inputs.units import Units
from mrm.records import text, whole
from mrm.xp import Floats

MOST_LIVES = 200_000


@dataclass(frozen=True, eq=False)
class History:
    """Each unit's failure ages in order, and the age at which its record ends."""

    records: tuple[tuple[Floats, float], ...]
    time_unit: str | None
    warnings: tuple[str, ...] = ()
    source: str = ""
    read_as: str = ""

    @property
    def failures(self) -> int:
        return sum(len(ages) for ages, _ in self.records)

    @property
    def age(self) -> float:
        return max(end for _, end in self.records)

    def as_recurrent(self) -> list[dict[str, Any]]:
        return [
            {"unit": number, "time": time, "status": status}
            for number, (ages, end) in enumerate(self.records)
            for time, status in (*((age, "failed") for age in ages), (end, "survived"))
        ]

    def as_lifetimes(self) -> list[dict[str, Any]]:
        """The times between failures, each a life from new."""
        rows = []
        for ages, end in self.records:
            *gaps, last = np.diff([0, *ages, end])
            rows += [{"time": gap, "status": "failed"} for gap in gaps]
            rows += [{"time": last, "status": "survived"}] * bool(last)
        return rows

    def mean_cumulative(self) -> tuple[Floats, Floats]:
        """Nelson's estimate: the ages of the failures, and the mean count for a unit by each."""
        ages, count = np.unique(
            np.concatenate([ages for ages, _ in self.records]), return_counts=True
        )
        ends = np.sort([end for _, end in self.records])
        return ages, np.cumsum(count / (len(ends) - np.searchsorted(ends, ages)))


def read_history(
    records: Records,
    repair: str,
    time_unit: str | None,
    inherited: bool = False,
    for_lives: str = "use repair none",
) -> History:
    """A `time_unit` that is `inherited` from the prior gets a warning where it decides.

    `for_lives` says what to do with a table of separate lives.
    """
    found = Findings()
    known = ["time", "status", "unit", "count", "since", "entry"]
    columns = Columns.read(records, known, ["time"], found, optional=["entry"])
    columns.refuse_column(
        "since", "A history needs the age at each failure; a fit of lifetimes takes intervals."
    )
    count = columns.each("count", whole, 1)
    failed = columns.failed()
    # A named unit may fail several times at one age. Several units in a row have no history.
    are_failures = "unit" in columns.cells and all(
        n == 1 or f for n, f in zip(count, failed, strict=True)
    )
    if repair != "none" and set(count) != {1} and not are_failures:
        columns.refuse_column("count", f"If each row is so many lives of their own, {for_lives}.")
    if sum(filter(None, count)) > MOST_LIVES:
        columns.whole.error(f"there are more lives than the limit, {MOST_LIVES:,}.")
    if inherited and not columns.has_time_units:
        columns.whole.warn(f"the times have no unit, and are taken in the prior's, {time_unit}.")
    units = Units(columns.time_unit(time_unit))
    time = columns.times("time", units)
    if not found.failed and np.nan_to_num(columns.times("entry", units, optional=True)).any():
        columns.refuse_column("entry", "A history starts from new; lifetimes take entry.")
    names = columns.each("unit", text, None if "unit" in columns.cells else "")
    columns.refuse(failed & (time == 0), "a unit cannot fail at the age 0.")
    if not found.failed and not (time * count).any():
        columns.whole.error("no unit in this table has aged at all.")
    found.raise_errors()

    rows: dict[object, list[int]] = {}
    for index in np.flatnonzero(time).tolist():
        for copy in range(count[index]):
            rows.setdefault((index, copy) if repair == "none" else names[index], []).append(index)
    unsorted, resumed = [], []
    for name, own in rows.items():
        ages = time[own][failed[own]]
        unsorted += [name] * bool((np.diff(ages) < 0).any() and (np.diff(ages) > 0).any())
        resumed += [name] * bool((time[own][~failed[own]] < time[own].max()).any())
        if repair not in ("minimal", "none") and len(set(ages)) < len(ages):
            model = "renewal" if repair == "renewal" else "imperfect repair"
            values, seen = np.unique(ages, return_counts=True)
            row = [i for i in own if failed[i] and time[i] == values[seen > 1][0]][-1]
            columns.row(row).error(f"this unit fails twice at one age, which {model} rules out.")
    found.raise_errors()
    advice = f"If each row is a life of its own, {for_lives}."
    if unsorted:
        columns.whole.warn(
            f"the failure times{_of(unsorted)} are out of order. They are taken as ages since "
            f"new, and not as times between failures. {advice}"
        )
    if resumed:
        columns.whole.warn(
            f"a survived row{_of(resumed)} comes before a later row. The unit is taken to have "
            f"been watched without a break until its last. {advice}"
        )
    histories = ((np.sort(time[own][failed[own]]), float(time[own].max())) for own in rows.values())
    source = records.source if isinstance(records, Table) else ""
    return History(tuple(histories), units.time_unit, notes(found), source, columns.read_as)


def _of(units: list[object]) -> str:
    return f" of unit {listed(units, 3)}" if units != [""] else ""
