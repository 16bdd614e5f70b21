"""The rows of a test: what each states, and the exposure that this comes to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from mrm.exposure import Exposure
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units
from mrm.records import Record, Text, Time
from mrm.usage import Cycles, Demands, Use

UNIT_KEYS = ("tested", "units", "count")  # Each kind's word for the number of units in a row.


class Row(Record):
    """The part of a row that says how much use its units have had since new."""

    time: Time | None = None
    demands: Demands | None = None
    cycles: Cycles | None = None


class FollowedRow(Row):
    """`unit` names a unit that may go on in a later test. It was watched from the age `entry`."""

    unit: Text | None = None
    entry: Time | None = None


R = TypeVar("R", bound=Row)


@dataclass(frozen=True)
class Observed(Generic[R]):
    """A row, with what it was `given` as, and the `units` that convert its times."""

    row: R
    exposure: Exposure
    found: Findings
    use: Use
    given: Mapping[str, Any]
    units: Units
    goes_on: bool = False  # Whether its unit has been in an earlier row or test.
    failures_before: int = 0  # Those of a repaired unit that have been counted already.

    @property
    def size(self) -> int:
        """The number of its units."""
        counts = (getattr(self.row, key, None) for key in UNIT_KEYS)
        return next((count for count in counts if count is not None), 1)

    @property
    def lost(self) -> int:
        """How many of its units failed."""
        failed = getattr(self.row, "status", None) == "failed"
        return self.size if failed else getattr(self.row, "failed", 0)


def by_unit(observed: Sequence[Observed[Any]]) -> dict[str, list[Observed[Any]]]:
    """The rows of each unit, in order of time."""
    units: dict[str, list[Observed[Any]]] = {}
    for each in observed:
        units.setdefault(each.row.unit, []).append(each)
    return {name: sorted(rows, key=lambda each: each.exposure.time) for name, rows in units.items()}
