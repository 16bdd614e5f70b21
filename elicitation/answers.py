"""Reads experts' rows. One answer sheet may hold the rows of several entries."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from elicitation.ranges import PROBABILITY, Measure, ThreeQuantiles
from elicitation.shares import ShareRow
from elicitation.statements import Expert
from mrm import InputError
from mrm.inputs.columns.matching import Wanted, match
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.rows import located_rows
from mrm.inputs.table import Table
from mrm.inputs.units import Units
from mrm.priors.quantiles import POINTS
from mrm.records import Count, OpenProbability, PositiveAmount, Record, Text, Time

GivenRows = Table | Sequence[Mapping[str, Any]]


class EstimateRow(Record):
    """An expert's `p`, or their three quantiles `of` a probability, a life or a rate.

    In a table, `event`, `time` and `earlier_demands` say which question the row answers.
    """

    expert: Text
    p: OpenProbability | None = None
    of: Measure | None = None
    p05: PositiveAmount | None = None
    median: PositiveAmount | None = None
    p95: PositiveAmount | None = None
    event: Text | None = None
    time: Time | None = None
    earlier_demands: Count | None = None
    label: Text | None = None

    @property
    def quantiles(self) -> dict[str, Any]:
        return {key: value for key in POINTS if (value := getattr(self, key)) is not None}

    def _check(self, found: Findings) -> None:
        if self.p is not None and self.quantiles:
            found.error("give either p, or p05, median and p95.", "p")
        elif self.p is not None and self.of not in (None, PROBABILITY):
            found.error(f"p is a probability. Give the {self.of} as p05, median and p95.", "of")
        elif self.quantiles:
            found.attempt(self.answer)

    def answer(self) -> float | ThreeQuantiles:
        return self.p or ThreeQuantiles(**self.quantiles, of=self.of or PROBABILITY)


R = TypeVar("R", ShareRow, EstimateRow)


@dataclass(frozen=True)
class Answers:
    experts: Mapping[str, Expert]
    events: Collection[str]
    units: Units
    min_error_factor: float | None = None  # The study's least spread.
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
    ) -> dict[str, float | ThreeQuantiles]:
        """Each expert's answer to one question."""
        estimates = {}
        for row, place in self._read(EstimateRow, rows, "estimates", found):
            at = time if row.time is None else place.convert("time", row.time, self.units.time)
            asked = row.event in (None, event) and row.earlier_demands in (None, earlier_demands)
            if row.p is None and not row.quantiles:
                self._unanswered("p", place)
            elif self._wanted(asked and math.isclose(at or 0, time), place):
                if row.expert in estimates:
                    place.error(f"expert {row.expert} has already given an estimate.", "expert")
                if row.p and self.experts[row.expert].error_factor is None:
                    place.error(
                        f"expert {row.expert} needs an error_factor, or p05, median and p95 in "
                        "place of p. With no spread, no test could change their figure.",
                        "expert",
                    )
                estimates[row.expert] = row.answer()
        if not estimates and not found.failed:
            found.error(f"no expert has given an estimate for {event}.", "estimates")
        return estimates

    def warn_of_unused(self, found: Findings) -> None:
        if unused := [source for source, used in self.used.items() if not used]:
            found.warn(f"no entry uses the answers in {listed(unused, 5)}.")

    def _read(
        self, kind: type[R], rows: GivenRows, key: str, found: Findings
    ) -> Iterator[tuple[R, Findings]]:
        inline = rows if key == "estimates" and isinstance(rows, Sequence) else ()
        for index, typed in enumerate(inline):
            if words := [word for word in ("low", "likely", "high") if word in typed]:
                found.at(key, index).error(
                    f"an expert's range is written p05, median and p95, not {listed(words)}. The "
                    "truth should lie below the first, and above the last, one time in twenty.",
                    words[0],
                )
                return
        wanted = Wanted(kind.model_fields)
        if kind is EstimateRow and isinstance(rows, Table) and not _has_answers(rows, wanted):
            found.at(source=f"{rows.source}:{rows.heading_line}").error(
                "there is no column p, nor p05, median and p95. The table has "
                f"{listed((repr(c.heading) for c in rows.columns), 12)}. Say which they are, as in "
                "{file: ..., columns: {p05: HEADING, median: HEADING, p95: HEADING}}."
            )
            return
        for given, place in located_rows(rows, key, wanted, found):
            if (row := place.attempt(_of_expert, kind, given)) is None:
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


def _has_answers(table: Table, wanted: Wanted) -> bool:
    return not match(table, wanted, Findings()).used.keys().isdisjoint(("p", *POINTS))


def _of_expert(kind: type[R], given: Mapping[str, Any]) -> R:
    """A row, with its expert's name in any mistake of an estimate."""
    try:
        return kind.read(given)
    except InputError as error:
        if kind is ShareRow or not isinstance(name := given.get("expert"), str):
            raise
        raise InputError(
            *(replace(p, message=f"for expert {name}, {p.message}") for p in error.problems)
        ) from None
