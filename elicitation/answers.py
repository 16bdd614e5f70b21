"""Reads experts' rows. One answer sheet may hold the rows of several entries."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from elicitation.shares import ShareRow
from elicitation.statements import Expert
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.rows import Table, located_rows
from mrm.inputs.units import Units
from mrm.records import Count, OpenProbability, Record, Text, Time

GivenRows = Table | Sequence[Mapping[str, Any]]


class EstimateRow(Record):
    """In a table, `event`, `time` and `earlier_demands` say which question the row answers."""

    expert: Text
    p: OpenProbability | None = None
    event: Text | None = None
    time: Time | None = None
    earlier_demands: Count | None = None
    label: Text | None = None


R = TypeVar("R", ShareRow, EstimateRow)


@dataclass(frozen=True)
class Answers:
    experts: Mapping[str, Expert]
    events: Collection[str]
    units: Units
    used: dict[str, bool] = field(default_factory=dict)  # By the file and line of a row.

    def shares(
        self, rows: GivenRows | None, inputs: Collection[str], found: Findings
    ) -> Iterator[tuple[ShareRow, Findings]]:
        """The shares that were given for any of `inputs`."""
        for row, place in self._read(ShareRow, rows or (), "shares", found):
            if row.share is None and row.verbal is None:
                self._unanswered("share", place)
            elif self._wanted(row.event in inputs, place):
                yield row, place

    def estimates(
        self, rows: GivenRows, event: str, time: float, earlier_demands: int, found: Findings
    ) -> dict[str, float]:
        """Each expert's probability for one question."""
        estimates = {}
        for row, place in self._read(EstimateRow, rows, "estimates", found):
            at = time if row.time is None else place.convert("time", row.time, self.units.time)
            asked = row.event in (None, event) and row.earlier_demands in (None, earlier_demands)
            if row.p is None:
                self._unanswered("p", place)
            elif self._wanted(asked and math.isclose(at or 0, time), place):
                if row.expert in estimates:
                    place.error(f"expert {row.expert} has already given an estimate.", "expert")
                if self.experts[row.expert].error_factor is None:
                    place.error(f"expert {row.expert} needs an error_factor.", "expert")
                estimates[row.expert] = row.p
        if not estimates and not found.failed:
            found.error(f"no expert has given an estimate for {event}.", "estimates")
        return estimates

    def warn_of_unused(self, found: Findings) -> None:
        if unused := [source for source, used in self.used.items() if not used]:
            found.warn(f"no entry uses the answers in {listed(unused, 5)}.")

    def _read(
        self, kind: type[R], rows: GivenRows, key: str, found: Findings
    ) -> Iterator[tuple[R, Findings]]:
        for given, place in located_rows(rows, key, kind.model_fields, found):
            if (row := place.attempt(kind.read, given)) is None:
                continue
            if row.expert not in self.experts:
                advice = hint(row.expert, self.experts) or " Declare them under experts."
                place.error(f"unknown expert {row.expert!r}.{advice}", "expert")
            if row.event is not None and row.event not in self.events:
                place.error(f"unknown event {row.event!r}.{hint(row.event, self.events)}", "event")
            if not place.failed:
                yield row, place

    def _unanswered(self, key: str, row: Findings) -> None:
        if not row.source:  # A blank on an answer sheet is a question passed over.
            row.error(f"{key} is missing.")

    def _wanted(self, wanted: bool, row: Findings) -> bool:
        if row.source:
            self.used[row.source] = wanted or self.used.get(row.source, False)
        elif not wanted:
            row.error("this row is not about the entry's event, or an input below it.")
        return wanted
