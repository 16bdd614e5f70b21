"""The other ways in which programs and labs lay out lifetimes, turned into time, status and since.

Each function gives the table back as it was, unless that is in its layout.
"""

from __future__ import annotations

import re
from itertools import pairwise

from mrm.inputs.columns.matching import Matched
from mrm.inputs.errors import Findings
from mrm.inputs.table import Cell, Column, Doubt, folded, is_left_open, is_missing
from mrm.inputs.units import cycle_kind, is_time_unit

_USE = re.compile(
    r"(?:(?:k|kilo|mega|thousands?|millions?|x?10{3,})(?:_of)?_?)?"
    r"(?:cycles?|ciclos?|sykluser|strokes?|km|kilomet(?:er|re)s?|miles?|mi|rev(?:olution)?s?|"
    r"operations?|actuations?|demands?|starts?|landings?|flights?|runs?|shots?)"
    r"(?:_(?:in_)?(?:thousands?|millions?))?"
)
_ENDLESS = ("inf", "infinity", "∞")
_GOES_ON = re.compile(r"> ?(\d.*)|(\d.*?) ?\+")


def is_measure_of_use(unit: str) -> bool:
    """Whether it is a count or a distance in which a life may be given, as in cycles or km."""
    return bool(_USE.fullmatch(folded(unit)))


def lives_in_use(matched: Matched, found: Findings) -> Matched:
    """A life in cycles is a fit's time, and a study's cycles."""
    if matched.wanted.any_measure and matched.lacks("time"):
        named = ((c, _measure_named(c)) for c in matched.unused if c.amounts)
        if len(measures := [(c, unit) for c, unit in named if unit is not None]) == 1:
            [(column, unit)] = measures
            return matched.using(column, time=column.holding(column.numbers, unit=unit))
    elif (time := matched.used.get("time")) and not is_time_unit(time.unit):
        kind = cycle_kind(time.unit, matched.wanted.known) if time.unit else None
        if kind and matched.lacks(kind):
            return matched.using(time, **{kind: time.holding(time.numbers, unit="")})
    return matched


def _measure_named(column: Column) -> str | None:
    """The unit of a column headed as in Cycles to failure, or Mileage."""
    name = re.sub(r"^(number_of|no_of|total)_|_(to|at|until)_.*$", "", folded(column.name))
    if name in ("distance", "mileage", "odometer"):
        return column.unit or "miles" * (name == "mileage")
    if not is_measure_of_use(name):
        return None
    return f"{column.unit} {name}".replace("_", " ").strip()


def start_and_end(matched: Matched, found: Findings) -> Matched:
    """Minitab's and JMP's: a life ended between two ages, of which either may be missing."""
    start, end = matched.used.get("since") or matched.spare("start"), matched.spare("end")
    if not (start and end and matched.lacks("time") and "since" in matched.wanted.known):
        return matched
    if start.dates or end.dates:
        return matched
    lows = ["" if is_left_open(cell) else cell for cell in start.numbers]
    highs = ["" if is_left_open(c) or str(c).lower() in _ENDLESS else c for c in end.numbers]
    status = matched.used.get("status") or matched.spare("status")
    for row, said in enumerate(status.statuses if status else ()):
        highs[row] = "" if said == "survived" and lows[row] == highs[row] else highs[row]
    pairs = list(zip(lows, highs, strict=True))
    is_open = any(not (low and high) or low == high for low, high in pairs)
    if "status" in matched.wanted.common or (status and not _agrees(status, pairs, is_open)):
        found.error(
            f"beside a status, {start.heading!r} may be the last inspection or the age from which "
            "the unit was watched. Map them, as in {file: ..., columns: {since: "
            f"{start.heading}, time: {end.heading}}}}}, or with entry in place of since."
        )
        return matched
    if not (is_open or status):
        found.warn(
            "every row is read as a failure between the ages "
            f"{start.heading!r} and {end.heading!r}."
        )
    unit, origin = end.unit or start.unit, f"{start.heading!r} and {end.heading!r}"
    if start.unit not in ("", unit):
        found.error(f"{origin} need the same unit.")
    times = (high or low or Doubt("is blank, and so is its start.") for low, high in pairs)
    return matched.using(
        start,
        end,
        status,
        time=end.holding(times, unit=unit, origin=origin),
        since=start.holding(((low or "0") if high else "" for low, high in pairs), unit=unit),
        status=end.holding(("failed" if high else "survived" for high in highs), origin=origin),
    )


def _agrees(status: Column, pairs: list[tuple[Cell, Cell]], is_open: bool) -> bool:
    """Whether the statuses say what the ages do, and so show those to be an interval."""
    same = all(
        (said == "survived") == (not high)
        for said, (_, high) in zip(status.statuses, pairs, strict=True)
    )
    return same and (is_open or not {"left", "interval"}.isdisjoint(status.statuses))


def marked_times(matched: Matched, found: Findings) -> Matched:
    """A textbook's: 500+ or >500 is a unit that survived."""
    if not ((time := matched.used.get("time")) and matched.lacks("status")):
        return matched
    marks = [_GOES_ON.fullmatch(c) if isinstance(c, str) else None for c in time.numbers]
    if not any(marks):
        return matched
    cells = (mark[1] or mark[2] if mark else c for mark, c in zip(marks, time.numbers, strict=True))
    statuses = ("survived" if mark else "failed" for mark in marks)
    origin = f"the marks in {time.heading!r}"
    return matched.using(
        time, time=time.holding(cells), status=time.holding(statuses, origin=origin)
    )


def tested_and_failed(matched: Matched, found: Findings) -> Matched:
    """Each row is a group of its own, of which some had failed when it was inspected."""
    tested = matched.used.get("tested") or matched.spare("tested")
    columns = *matched.used.values(), *matched.unused
    failed = next((c for c in columns if c.stands_for("failed") and c.is_whole), None)
    if failed and not tested and set(failed.numbers) - {"0", "1"}:
        tested = next((column for column in matched.unused if "tested" in column.hints), None)
    if not (tested and failed and tested.is_whole):
        return matched
    counts = [
        (n and n[0], k and k[0])
        for n, k in zip(tested.amounts or (), failed.amounts or (), strict=True)
    ]
    converts = "since" in matched.wanted.known and matched.lacks("count")
    if "unit" not in matched.used and _is_one_group(counts):
        (found.error if converts else found.warn)(
            f"each {tested.heading!r} is the one above less its failures, so these look like the "
            "same units, inspected again. Each row would count them from new. Write the failures "
            "as lifetimes with since, time and count, and one row for the survivors."
        )
    if not converts or matched.used.get("status", failed) is not failed or "since" in matched.used:
        return matched
    rows: list[tuple[int, Cell, str]] = []
    for row, (size, lost) in enumerate(counts):
        if size is None or lost is None or lost > size:
            rows.append(
                (row, Doubt("must be a number of units, and no fewer than failed."), "failed")
            )
        else:
            parts = ((lost, "failed"), (size - lost, "survived"))
            rows += [(row, f"{count:.0f}", status) for count, status in parts if count]
    if not rows:
        return matched
    split = matched.using(tested, failed).of_rows([row for row, _, _ in rows])
    origin, time = f"{tested.heading!r} and {failed.heading!r}", matched.used.get("time")
    since = ("0" if status == "failed" else "" for _, _, status in rows)
    return split.using(
        status=failed.holding((status for _, _, status in rows), origin=origin),
        count=tested.holding((count for _, count, _ in rows), origin=origin),
        since=failed.holding(since, unit=time.unit if time else "", origin="new"),
    )


def _is_one_group(counts: list[tuple[float | None, float | None]]) -> bool:
    follows = all(
        n is not None and k is not None and later == n - k
        for (n, k), (later, _) in pairwise(counts)
    )
    return len(counts) > 2 and follows and any(lost for _, lost in counts[:-1])


def spelt_out_statuses(matched: Matched, found: Findings) -> Matched:
    """Whatever its heading, a column of words such as failed and suspended is the status."""
    if not matched.lacks("status"):
        return matched
    spelt = [
        column
        for column in matched.unused
        if set(column.statuses) == {"failed", "survived"}
        and all(len(str(cell)) > 3 and folded(str(cell)) != "right" for cell in set(column.text))
    ]
    return matched.using(status=spelt[0]) if len(spelt) == 1 else matched


def frequencies(matched: Matched, found: Findings) -> Matched:
    """Minitab's and JMP's word for a count. One that never varies may be in hertz."""
    column = matched.spare("frequency") if matched.lacks("count") else None
    if column and column.is_whole and (len(set(column.numbers)) > 1 or column.numbers[0] == "1"):
        return matched.using(count=column)
    return matched


def censoring(matched: Matched, found: Findings) -> Matched:
    """Left and Interval are failures. Weibull++ gives every row a last inspection."""
    time, status, since = map(matched.used.get, ("time", "status", "since"))
    if not (time and status and "since" in matched.wanted.known):
        return matched
    if since is None and {"left", "interval"}.isdisjoint(status.statuses):
        return matched
    since = since or time.holding([""] * len(matched.lines), origin=status.title)
    is_inspection = "inspect" in folded(since.title)
    starts: list[Cell] = []
    ages = zip(
        since.amounts or [None] * len(matched.lines),
        time.amounts or [None] * len(matched.lines),
        strict=True,
    )
    for cell, said, (low, high) in zip(since.numbers, status.statuses, ages, strict=True):
        if said == "left" and (low is None or low == high):
            cell = "0"
        elif said == "interval" and is_missing(cell):
            cell = Doubt("is not there, and a failure within an interval needs its start.")
        elif (
            low and high and (low == high or (is_inspection and said == "survived" and low < high))
        ):
            cell = ""
        starts.append(cell)
    plain = ("failed" if said in ("left", "interval") else said for said in status.statuses)
    return matched.using(status, since, status=status.holding(plain), since=since.holding(starts))


def check_units(matched: Matched, found: Findings) -> Matched:
    for key in ("since", "entry"):
        own, time = matched.used.get(key), matched.used.get("time")
        if own and time and bool(own.unit) != bool(time.unit):
            found.error(f"{key} and time need a unit in both of their headings, or in neither.")
    return matched
