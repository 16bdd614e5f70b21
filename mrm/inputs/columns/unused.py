"""Judges the columns that are left over, by their headings and by their cells.

One that could change the answer is refused. The user then maps it, or lists it under ignore.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping

from mrm.inputs.columns.matching import Matched, mapping_hint
from mrm.inputs.errors import Findings, listed, nearest
from mrm.inputs.table import STATUSES, TEXT_KEYS, Cell, Column, folded, is_missing
from mrm.inputs.units import is_time_unit

_ONE_FOR_ALL_ROWS = ("event", "relevance", "covers", "threshold")
_COUNT_KEYS = ("units", "count", "tested")
_OF_SURVIVAL = re.compile(
    r"(?:^|_)(?:censored|suspend\w*|suspension|surviv\w*|unfailed|running|run_?outs?|intact|"
    r"withdrawn|removed|stopped|still|no_failure|not_fail\w*|did_not|test_ended|censur\w*)(?:_|$)"
)
_COMPARABLE = 0.02  # An age that is never this part of the time is some other figure.


def judge_unused(matched: Matched, found: Findings) -> list[str]:
    """Gives the keys that it has asked about, which need not be reported as absent too."""
    wanted, asked = matched.wanted, []
    needed = [key for key in wanted.known if key not in wanted.optional]
    absent = [key for key in needed if key not in matched.used]
    untaken = [key for key in wanted.optional if key not in matched.used]
    for column in matched.unused:
        if (name := folded(column.name)) in _ONE_FOR_ALL_ROWS:
            found.error(
                f"{name} cannot differ from row to row. Give each {name} its own piece of "
                "evidence, or list the column under ignore."
            )
        elif column.mapped_from and (meant := _near_miss(column, needed, absent)):
            asked.append(meant)
            found.error(
                f"{column.heading!r} is mapped to the unknown key {column.name!r}. Did you mean "
                f"{meant!r}?"
            )
        elif column.has_heading and (meant := _near_miss(column, needed, absent)):
            asked.append(meant)
            found.error(
                f"unknown column {column.heading!r}. Did you mean {meant!r}? If so rename it, or "
                f"map it as in {mapping_hint(meant, column)}, with any unit in brackets after it; "
                "if not, list it under ignore."
            )
        elif not _may_fill_a_gap(column, matched) and (
            doubt := next(_doubts(column, matched), None)
        ):
            key, holds = doubt
            remedy = f"map it as in {mapping_hint(key, column)}" if key else "say so row by row"
            (found.warn if matched.table.lenient else found.error)(
                f"the column {column.heading!r} is not read, but holds {holds}. If so, {remedy}. "
                f"If not, list it as in {{file: ..., ignore: [{column.heading}]}}."
            )
        elif meant := next(
            filter(column.stands_for, untaken), _near_miss(column, untaken, untaken)
        ):
            found.warn(
                f"the column {column.heading!r} is not read as {meant}. If it is that, map it as "
                f"in {mapping_hint(meant, column)}; if not, list it under ignore."
            )
    if headed := [_with_key(column) for column in matched.unused if column.has_heading]:
        found.warn(f"columns that are not used: {listed(headed)}.")
    if bare := [column.letter for column in matched.unused if not column.has_heading]:
        found.warn(f"column {listed(bare)} has no heading, and is not read.")
    return asked


def _with_key(column: Column) -> str:
    mapped = f" (mapped to {column.name}, which is no key here)" * bool(column.mapped_from)
    return repr(column.heading) + mapped


def _may_fill_a_gap(column: Column, matched: Matched) -> bool:
    """Whether it may be the column that is absent, and so be no cause for another doubt."""
    is_figure = column.amounts is not None
    is_code = not is_figure or len(set(column.text)) <= 3
    return any(
        key in TEXT_KEYS or (is_code if key == "status" else is_figure) for key in matched.absent
    )


def check_present(matched: Matched, asked: Collection[str], found: Findings) -> None:
    # Any one of a group would do, as cycles would for a time.
    settled = {keys[0] for keys in matched.wanted.needed if not set(keys).isdisjoint(asked)}
    if absent := [key for key in matched.absent if key not in settled]:
        found.error(
            f"there is no column {listed(absent)}. The table has "
            f"{listed((repr(c.heading) for c in matched.table.columns), 12)}. Say which it is, "
            f"as in {{file: ..., columns: {{{absent[0]}: HEADING}}}}."
        )


def _near_miss(column: Column, known: Collection[str], absent: Collection[str]) -> str | None:
    """A known name misspelt, or an absent one shortened, in a longer heading or hinted at."""
    words = folded(column.name).split("_")
    related = (
        key
        for key in absent
        if folded(key) in words
        or any(len(word) >= 3 and folded(key).startswith(word) for word in words)
        or key in column.hints
    )
    return nearest(column.name, known, cutoff=0.78) or next(related, None)


def _doubts(column: Column, matched: Matched) -> Iterator[tuple[str, str]]:
    """The key that it may be meant for, and what it holds."""
    yield from _as_status(column, matched)
    # A specimen may be aged at one temperature, and measured at another.
    taken = matched.used.get("temperature")
    if "temperature" in column.fallbacks and taken and not taken.mapped_from:
        yield "temperature", f"temperatures, which may be meant in place of {taken.heading!r}"
    if column.may_matter is False or column.amounts is None or _numbers_the_units(column):
        return
    numbers = {amount[0] for amount in column.amounts if amount}
    counts = (key for key in _COUNT_KEYS if matched.lacks(key))
    if column.is_whole and not numbers <= {0, 1} and (key := next(counts, None)):
        yield key, "whole numbers that may be counts of units"
    if matched.lacks("entry") and _holds_earlier_ages(column, matched):
        other = ", or under since those of the last inspections" * matched.lacks("since")
        yield "entry", f"ages below the time, which may be those at entry{other}"


def _as_status(column: Column, matched: Matched) -> Iterator[tuple[str, str]]:
    wanted, distinct = matched.wanted, set(zip(column.text, column.statuses, strict=True))
    words = {str(text): said for text, said in distinct if said in STATUSES}
    filled = {str(text) for text, _ in distinct if not is_missing(text)}
    shown = listed(map(repr, sorted(words or filled)), 4)
    if matched.lacks("status"):
        if _tells_of_survivors(column, words, filled):
            yield "status", f"{shown}, which may say which units failed and which did not"
    elif len(words) < len(filled) or not {"failed", "survived"} & set(words.values()):
        return
    elif "status" in wanted.known:
        stated = matched.used.get("status")
        said = stated.statuses if stated else [wanted.common["status"]] * len(column.text)
        pairs = set(zip(column.statuses, said, strict=True))
        # Beside a status, a column without failures is some other check, which all units passed.
        if ("failed" in words.values() or not stated) and any(a and a != b for a, b in pairs):
            yield "status", f"{shown}, which may be the status"
    elif "failed" in words.values() and not {"failed", "failures"}.isdisjoint(wanted.common):
        yield "", f"{shown}, which may be each row's outcome"


def _tells_of_survivors(column: Column, words: Mapping[str, Cell], filled: set[str]) -> bool:
    """`words` are those of its `filled` cells that are known as statuses."""
    survivals = [word for word, said in words.items() if said != "failed"]
    if survivals and (len(words) == len(filled) or max(map(len, survivals)) > 1):
        return not (column.may_matter is False and {"left", "right"} >= set(map(folded, filled)))
    if any(_OF_SURVIVAL.search(folded(text)) for text in filled if not text[0].isdigit()):
        return True
    if column.stands_for("cause") or column.stands_for("failed_on"):
        return bool(filled) and any(map(is_missing, column.text))
    codes = len(set(column.text))
    is_coded = 2 <= codes <= min(3, len(column.text) - 1) and all(len(text) < 16 for text in filled)
    is_reason = column.may_matter and codes > 1 and column.amounts is None
    return bool(is_coded or is_reason) and column.may_matter is not False and not column.dates


def _numbers_the_units(column: Column) -> bool:
    """Serial numbers differ from each other, and lie close together or are of one length."""
    names = [str(cell) for cell in column.text if not is_missing(cell)]
    if not column.is_whole or "count" in column.hints:
        return False
    if column.may_matter:  # As "Entry" may be an age, unless it runs 1, 2, 3.
        return len(names) > 2 and names == [str(row + 1) for row in range(len(names))]
    if any(len(name) > 1 and name[0] == "0" for name in names):
        return True
    numbers = {amount[0] for amount in column.amounts or () if amount}
    is_close = max(numbers) - min(numbers) < (
        2 * len(numbers) if len(numbers) > 3 else len(numbers)
    )
    is_long = len(set(map(len, names))) == 1 and len(names[0]) > 2
    return len(numbers) == len(names) and ((is_close and len(names) > 1) or is_long)


def _holds_earlier_ages(column: Column, matched: Matched) -> bool:
    time = matched.used.get("time")
    pairs = [
        (a, b)
        for a, b in zip(column.amounts or (), (time and time.amounts) or (), strict=False)
        if a and b
    ]
    if any(unit not in ("", other) for (_, unit), (_, other) in pairs):
        return any(is_time_unit(unit) and age for (age, unit), _ in pairs)
    parts = [age / whole for (age, _), (whole, _) in pairs if whole]
    return bool(parts) and min(parts) >= 0 and _COMPARABLE < max(parts) <= 1 and min(parts) < 1
