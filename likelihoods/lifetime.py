"""Lifetime evidence: exact, right, left and interval censored (Azevedo, Eq. 22)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from likelihoods.evidence import Evidence, Observed
from likelihoods.rows import FollowedRow
from likelihoods.subject import Failure, Likelihood, Subject
from mrm.inputs.errors import Findings, InputError, Problem
from mrm.inputs.statuses import read_status, status_meant
from mrm.inputs.table import Table
from mrm.records import Count, Date, Text, Time, checked, iso_date

Status = Annotated[str, checked(read_status)]


class LifetimeRow(FollowedRow):
    status: Status
    count: Count = 1
    since: Time | None = None
    cause: Text | None = None

    def __init__(self, /, **given: Any) -> None:
        """Left and interval censoring are failures, at some time after `since`."""
        if (status := status_meant(given.get("status"))) in ("left", "interval"):
            if status == "interval" and given.get("since") is None:
                reason = "since is missing: the start of the interval in which it failed."
                raise InputError(Problem(reason))
            given |= {"status": "failed", "since": given.get("since") or 0}
        super().__init__(**given)

    def _check(self, found: Findings) -> None:
        for key in ("since", "cause"):
            if self.status == "survived" and getattr(self, key) is not None:
                found.error(f"{key} belongs to a failure, but status is survived.", key)


class Lifetime(Evidence):
    """`count` units had the `status` failed or survived at `time`.

    With `since`, a failure lies between then and `time`; since 0 includes time 0 itself.
    `cause` names the basic event that brought it about. In a table of dates, the units that are
    still running had done so until `as_of`.
    """

    as_of: Date | None = None

    kind = "lifetime"
    row_kind = LifetimeRow

    def _check(self, found: Findings) -> None:
        super()._check(found)
        if self.as_of and self.data is None:
            found.error("as_of is for a table with dates, under data.", "as_of")

    @property
    def _table(self) -> Table | None:
        table = super()._table
        return replace(table, as_of=iso_date(self.as_of)) if table and self.as_of else table

    def _likelihood(
        self, observed: Sequence[Observed[LifetimeRow]], subject: Subject, found: Findings
    ) -> Likelihood:
        survivors = [(o.exposure, float(o.row.count)) for o in observed if o.row.status != "failed"]
        failures = [_failure(o) for o in observed if o.row.status == "failed"]
        return subject.lifetimes(survivors, [f for f in failures if not f.found.failed])


def _failure(observed: Observed[LifetimeRow]) -> Failure:
    row, exposure, found = observed.row, observed.exposure, observed.found
    if row.since is None:
        # A unit that is dead on arrival has a probability, not a density.
        since = None if exposure.time else 0.0
    else:
        since = found.convert("since", row.since, observed.units.time)
        if since and not exposure.clocked:
            found.error("since needs the time as well as the cycles.", "since")
        elif since and since >= exposure.time:
            found.wrong("since", row.since, "it must come before time")
    return Failure(exposure, row.count, found, since, row.cause)
