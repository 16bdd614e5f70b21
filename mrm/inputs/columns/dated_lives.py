"""Lives from the dates on which units went into service, failed or were taken out."""

from __future__ import annotations

from datetime import datetime

from mrm.inputs.columns.matching import Matched
from mrm.inputs.errors import Findings
from mrm.inputs.table import Cell, Column, Doubt, is_missing

_STATE_AS_OF = (
    "the date up to which the table is complete, as in --as-of 2024-01-01 or as_of: 2024-01-01"
)


def dated_lives(matched: Matched, found: Findings) -> Matched:
    """A unit's life ends when it fails, or else when it is taken out, or else at `as_of`."""
    start, failure, end = (_dated(matched, key) for key in ("start", "failed_on", "end"))
    status, as_of = matched.used.get("status"), matched.table.as_of
    if not (
        start
        and (failure or end or as_of)
        and matched.lacks("time")
        and "status" in matched.wanted.known
    ):
        if as_of:
            found.error(
                "as_of is for a table with dates in place of a time, such as Install date and "
                "Failure date. Map other headings to start and failed_on, and ignore any time."
            )
        return matched
    if not (status or failure or "status" in matched.wanted.common):
        found.error(
            "nothing says which units failed. Add a status, or map the column of the dates of "
            "failure, as in {file: ..., columns: {failed_on: HEADING}}."
        )
        return matched
    blank = [""] * len(matched.lines)
    columns = (each.dates or blank if each else blank for each in (start, failure, end))
    said = status.statuses if status else [matched.wanted.common.get("status", "")] * len(blank)
    lives = [_life(a, b, c, own, as_of) for a, b, c, own in zip(*columns, said, strict=True)]
    if None in lives:
        found.error(f"some units are still running, so state {_STATE_AS_OF}.")
        return matched
    times, statuses = zip(*filter(None, lives), strict=True)
    ends = [each.title for each in (failure, end) if each] + [f"{as_of:%Y-%m-%d}" if as_of else ""]
    origin = f"{start.title} until {' or '.join(filter(None, ends))}"
    made = {"time": start.holding(times, unit="day", origin=origin)}
    if failure and not status and "status" not in matched.wanted.common:
        made["status"] = failure.holding(statuses)
    return matched.using(start, failure, end, **made)


def _dated(matched: Matched, key: str) -> Column | None:
    column = matched.spare(key)
    return column if column and (column.dates or all(map(is_missing, column.text))) else None


def _life(
    start: datetime | Cell,
    failure: datetime | Cell,
    end: datetime | Cell,
    status: Cell,
    as_of: datetime | None,
) -> tuple[Cell, str] | None:
    """Its days and its status. None if it is still running, and there is no date to count to."""
    if doubt := next((each for each in (start, failure, end) if isinstance(each, Doubt)), None):
        return doubt, "failed"
    last = failure or end or as_of
    if not isinstance(start, datetime):
        reason = "needs the date on which the unit went into service."
    elif failure and status == "survived":
        reason = "is of a unit with a date of failure, whose status says that it survived."
    elif status == "failed" and not (failure or end):
        reason = "is of a unit that failed, but has no date for that."
    elif not isinstance(last, datetime):
        return None
    elif last < start:
        reason = f"starts after its end, {last:%Y-%m-%d}."
    elif as_of and last.date() > as_of.date():
        reason = f"ends on {last:%Y-%m-%d}, which is after as_of."
    else:
        return f"{(last - start).total_seconds() / 86400:.10g}", "failed" if failure else "survived"
    return Doubt(reason), "failed"
