"""Field records column by column, from a table, a DataFrame or a list of mappings."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mrm.inputs.columns.life_layouts import is_measure_of_use
from mrm.inputs.columns.matching import Matched, Wanted
from mrm.inputs.errors import Findings, listed
from mrm.inputs.rows import as_far_as_arranged, is_blank, located_rows, read_rows
from mrm.inputs.statuses import read_status
from mrm.inputs.table import TEXT_KEYS, Table
from mrm.inputs.units import Units, cycle_kind, seconds_in, split
from mrm.records import check_keys, duration
from mrm.xp import Floats

T = TypeVar("T")
Records = Any  # A Table, a pandas DataFrame, or a list of mappings.


@dataclass(frozen=True)
class Columns:
    """The cells under each key that is present, and the findings of each row."""

    cells: Mapping[str, Sequence[Any]]
    size: int
    row: Callable[[int], Findings]
    whole: Findings
    read_as: str = ""  # Which of a table's columns each key came from.

    @classmethod
    def read(
        cls,
        records: Records,
        known: Collection[str],
        needed: Collection[str],
        found: Findings,
        optional: Collection[str] = (),
        any_measure: bool = False,
    ) -> Columns:
        """Raises if a column that is `needed` is absent."""
        if hasattr(records, "to_numpy") and len(records):  # A DataFrame, which may be long.
            check_keys(map(str, records.columns), known, found)
            cells = {key: records[key].to_numpy() for key in known if key in records.columns}
            columns = cls(cells, len(records), lambda index: found.at("rows", index), found)
        else:
            rows = found.convert("rows", records, read_rows)
            found.raise_errors()
            wanted = Wanted(known, {}, [[key] for key in needed], optional, any_measure)
            matched = as_far_as_arranged(rows, wanted, found) if isinstance(rows, Table) else None
            if matched is None:
                found.raise_errors()
            given = list(located_rows(matched or rows, "rows", wanted, found))
            if matched and found.failed:
                _check_figures(matched, found)
            present = {key for row, _ in given for key in row}
            if matched and "status" in matched.used:
                present.add("status")  # A blank status is a mistake, even in every row.
            cells = {key: [row.get(key) for row, _ in given] for key in known if key in present}
            whole = found.at(source=rows.source) if isinstance(rows, Table) else found
            columns = cls(
                cells,
                len(given),
                lambda index: given[index][1],
                whole,
                matched.summary if matched else "",
            )
        if not found.failed and (absent := [key for key in needed if key not in cells]):
            columns.whole.error(
                f"there is no column {listed(absent)}. This table needs {listed(needed)}."
            )
        found.raise_errors()
        return columns

    def each(self, key: str, convert: Callable[[Any], T], default: T | None = None) -> list[Any]:
        """A column's converted cells. A blank one is a mistake, unless there is a default."""
        if key not in self.cells:
            return [default] * self.size
        cells = self.cells[key]
        cells = cells.tolist() if isinstance(cells, np.ndarray) else cells

        def value(cell: Any) -> T:
            if is_blank(cell) and default is None:
                raise ValueError("it is needed")
            return default if is_blank(cell) else convert(cell)  # type: ignore[return-value]

        if set(map(type, cells)) <= {str, int, float, type(None)}:
            with contextlib.suppress(ValueError):  # Each distinct cell once, if all are sound.
                return list(map({cell: value(cell) for cell in set(cells)}.__getitem__, cells))
        return [
            self.row(index).convert(key, None if is_blank(cell) else cell, value)
            for index, cell in enumerate(cells)
        ]

    def time_unit(self, stated: str | None) -> str | None:
        """The unit that is asked for, or else the first that the times carry."""
        if stated is not None:
            self.whole.convert("time_unit", stated, seconds_in)
            self.whole.raise_errors()
            return stated
        cells = self.cells["time"]
        if _is_numeric(cells):
            return None
        units = dict.fromkeys(unit for cell in cells if (unit := _time_unit_of(cell)) is not None)
        if "" in units and len(units) > 1:
            self.whole.error(
                "some times have a unit and some have none. State --time-unit for those."
            )
            self.whole.raise_errors()
        return next(iter(units), "").lower() or None

    def measure_of_use(self, stated: str | None) -> str | None:
        """The unit of lives that are not in time, such as cycles or km."""
        cells, own = self.cells["time"], None
        with contextlib.suppress(ValueError):
            own = None if _is_numeric(cells) else split(next(filter(None, cells), 0))[1]
        if own and is_measure_of_use(own):
            if stated is not None and not cycle_kind(stated, [own]):
                self.whole.error(f"its lives are in {own}, so leave out --time-unit.")
                self.whole.raise_errors()
            return own
        return stated if not own and stated and is_measure_of_use(stated) else None

    @property
    def has_time_units(self) -> bool:
        return not _is_numeric(self.cells["time"]) and all(map(_time_unit_of, self.cells["time"]))

    def times(self, key: str, units: Units, optional: bool = False) -> Floats:
        """A column of times, with NaN where an optional one is blank."""
        cells = self.cells.get(key, ())
        if _is_numeric(cells):
            times = np.array(cells, dtype=float)
            if ((times >= 0) & (times < 1e300) | (optional & np.isnan(times))).all():
                return times
        default = math.nan if optional else None
        return np.array(self.each(key, lambda cell: age(units, cell), default), float)

    def failed(self) -> NDArray[np.bool_]:
        if "status" not in self.cells:
            self.whole.warn("there is no column status, so every row is taken as a failure.")
            return np.ones(self.size, dtype=bool)
        return np.array([s == "failed" for s in self.each("status", read_status)])

    def refuse_column(self, key: str, reason: str) -> None:
        """For a column whose loss would change the answer."""
        if key in self.cells:
            self.whole.error(f"the column {key} cannot be used here. {reason}")

    def refuse(self, rows: Any, message: str) -> None:
        for index in np.flatnonzero(rows):
            self.row(int(index)).error(message)


def _check_figures(matched: Matched, found: Findings) -> None:
    """For a table that is refused before its cells are converted: those that no fit could read."""
    for key in (key for key in matched.used if key not in (*TEXT_KEYS, "status")):
        for line, cell in zip(matched.lines, matched.used[key].cells(key), strict=True):
            if cell and isinstance(cell, str):
                found.at(source=f"{matched.table.source}:{line}").convert(key, cell, split)


def age(units: Units, stated: object) -> float:
    """A time, or so much use where lives are in that."""
    if not units.cycle_rates:
        return units.time(duration(stated))
    number, unit = split(stated)
    if number < 0 or (unit and not cycle_kind(unit, units.cycle_rates)):
        raise ValueError(f"it must be a number of {units.time_unit}, 0 or more")
    return number


def _is_numeric(cells: Sequence[Any]) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf"


def _time_unit_of(cell: object) -> str | None:
    """None for a cell that is no time. Its own row reports that."""
    try:
        unit = split(cell)[1]
        return unit if not unit or seconds_in(unit) else None
    except ValueError:
        return None


def notes(found: Findings) -> tuple[str, ...]:
    return tuple(map(str, found.warnings))
