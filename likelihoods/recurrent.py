"""Recurrent failures: the process of `counts`, with the age at each failure known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from likelihoods.counts import minimal_repair
from likelihoods.evidence import Evidence, Observed, by_unit
from likelihoods.lifetime import Status
from likelihoods.rows import FollowedRow, R
from likelihoods.subject import Counted, Likelihood, Subject
from likelihoods.terms import RepairAt
from mrm.inputs.errors import Findings, listed
from mrm.records import Count, Text, Time
from mrm.tree import FaultTree

MOST_AT_ONCE = 1000


class RecurrentRow(FollowedRow):
    unit: Text
    time: Time
    status: Status
    count: Count = 1

    def _check(self, found: Findings) -> None:
        if self.status == "survived" and self.count > 1:
            reason = "a survived row ends one unit's record, so give each unit its own name"
            found.wrong("count", self.count, reason)
        elif self.status == "failed" and not 0 < self.count <= MOST_AT_ONCE:
            found.wrong("count", self.count, f"a failed row has 1 to {MOST_AT_ONCE:,} failures")


class Recurrent(Evidence):
    """A `unit` failed at the age `time` and was repaired as it was, or had survived until then.

    A unit's record ends at its survived row, or else at its last failure. A failed row with a
    `count` is so many failures of that unit at that age.
    """

    kind = "recurrent"
    row_kind = RecurrentRow
    rows_are_records = True

    def _observe(
        self, kind: type[R], tree: FaultTree, subject: Subject | None, found: Findings
    ) -> Iterator[Observed[R]]:
        for each in super()._observe(kind, tree, subject, found):
            if not isinstance(row := each.row, RecurrentRow) or row.count == 1:
                yield each
                continue
            one = row.model_copy(update={"count": 1})
            yield from (replace(each, row=one) for _ in range(row.count or 1))

    def _likelihood(
        self, observed: Sequence[Observed[RecurrentRow]], subject: Subject, found: Findings
    ) -> Likelihood:
        if subject.in_service and (hidden := listed(subject.seen_by_mode, 5)):
            found.error(f"in service {hidden} shows only in some modes, so use counts.")
        watched: list[Counted] = []
        failures = []
        for unit, rows in by_unit(observed).items():
            whole = rows[-1].exposure
            watched.append((whole, 1.0))
            for each in rows:
                if each.row.status == "failed":
                    failures.append(((whole.until(each.exposure.time), 1.0), each.found))
                elif each.exposure.time < whole.time:
                    each.found.error(
                        f"this survived row ends the record of unit {unit}, which has later rows. "
                        "Each time must be the unit's age, not the time since its last repair."
                    )
        return minimal_repair(subject, watched, failures, RepairAt, found)
