"""Chooses the column of an FMECA sheet that serves each key."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.table import folded
from qualify.files.text import file_error
from qualify.fmeca.candidates import Candidate, candidates
from qualify.fmeca.carried import CARRIED, carried_columns
from qualify.fmeca.cells import whole_score
from qualify.fmeca.heading_names import KEYS, LAST_RESORT, NEXT, SCORES
from qualify.fmeca.heading_rows import Heading, find_headings
from qualify.tables.grid import Grid, letters

_NEEDED = ("mode", "effect")
_RATINGS = (*SCORES, "rpn")

Chosen = dict[str, Candidate]


@dataclass(frozen=True)
class Request:
    """What the user has said of the sheet."""

    columns: Sequence[str] = ()  # Each a KEY=HEADING.
    ignore: Sequence[str] = ()
    scored: bool = False  # Whether every row needs its RPN.
    one_tree: bool = False


@dataclass(frozen=True)
class Layout:
    start: int  # The place, among the grid's rows, of the last row of headings.
    headings: Sequence[str]
    columns: Mapping[str, int]
    scored: bool
    one_tree: bool
    carried: Mapping[str, int]  # The columns that are only copied into the study.

    def address(self, key: str, line: int) -> str:
        return f"{letters(self.columns[key])}{line}"


def find_layout(grid: Grid, request: Request, found: Findings) -> Layout:
    named = [entry.partition("=")[2].strip() for entry in request.columns]
    start, headings = find_headings(grid, named)
    if not named and not any(heading.key for heading in headings):
        raise file_error(
            grid.source,
            "no row has the headings of an FMECA, such as Failure mode and Effect. Name the "
            "columns, as in --column mode=B --column effect=C.",
        )
    place = found.at(source=f"{grid.source}:{grid.rows[start][0]}")
    ignored = {index for name in request.ignore for index in _matches(name, headings, place)}
    columns = candidates(grid, start, headings, ignored)
    chosen = _stated(request.columns, headings, columns, place)
    found.raise_errors()
    _choose(chosen, columns, request, place)
    _stand_in(chosen, columns, place)
    one_tree = request.one_tree or _has_only_classes(chosen, place)
    spare = [column for column in columns if column.cells and column not in chosen.values()]
    chosen |= carried_columns(spare, set(CARRIED) - set(chosen))
    _check_complete(chosen, columns, request.scored, one_tree, place)
    for key, other in (("subsystem", "item"), ("item", "mode"), ("mechanism", "mode")):
        if key in chosen and chosen[key] == chosen.get(other):  # It would only double each name.
            del chosen[key]
    indices = {key: chosen[key].index for key in KEYS if key in chosen}
    carried = {key: chosen[key].index for key in CARRIED if key in chosen}
    texts = [each.text for each in headings]
    return Layout(start, texts, indices, request.scored, one_tree, carried)


def _matches(name: str, headings: Sequence[Heading], found: Findings, key: str = "") -> list[int]:
    """D may be a letter, or the heading of the detection. "column D" is only the letter."""
    letter = name.removeprefix("column ")
    by_letter = [index for index in range(len(headings)) if letters(index) == letter]
    by_text = [index for index, heading in enumerate(headings) if folded(name) in heading.names]
    if by_letter and key:
        by_text = [index for index in by_text if headings[index].key in (key, "", None)]
    if not (matches := by_text if len(by_text) == 1 else by_letter or by_text):
        advice = hint(name, (heading.text for heading in headings if heading.text))
        found.error(f"there is no column {name!r}.{advice}")
    return matches


def _stated(
    stated: Sequence[str], headings: Sequence[Heading], columns: list[Candidate], found: Findings
) -> Chosen:
    chosen: Chosen = {}
    by_index = {column.index: column for column in columns}
    for entry in stated:
        key, _, name = (part.strip() for part in entry.partition("="))
        if key not in (known := (*KEYS, *CARRIED)) or not name:
            advice = " To leave a column out, use --ignore." if key in known else hint(key, known)
            found.error(f"--column {entry} must be KEY=HEADING.{advice}")
        elif key in chosen:
            found.error(f"--column names {key} twice.")
        elif len(matches := _matches(name, headings, found, key)) > 1:
            found.error(f"columns {listed(map(letters, matches))} are all {name!r}. Give a letter.")
        elif matches and matches[0] not in by_index:
            found.error(f"column {letters(matches[0])} is named by both --column and --ignore.")
        elif matches:
            chosen[key] = by_index[matches[0]]
    return chosen


def _choose(chosen: Chosen, columns: list[Candidate], request: Request, found: Findings) -> None:
    stated = list(chosen.values())
    # To name one of the revised scores is to ask for them all.
    revised = any(chosen[key].revised for key in _RATINGS if key in chosen)
    for key in sorted(set(KEYS) - set(chosen), key=lambda key: (key == "item", KEYS.index(key))):
        own = [column for column in columns if column.key == key and column.revised == revised]
        if key not in _RATINGS:
            own = [column for column in columns if column.key == key]
        free = [column for column in own if column not in stated]
        best = _best(key, free or own * (key in (*_NEEDED, "item")), request.scored)
        if key == "item" and len(best) == 2 and "subsystem" not in chosen:
            chosen["subsystem"] = best.pop(0)  # As "Equipment" stands before "Component".
        if len(best) > 1:
            doubt = (
                f"columns {listed(best)} could each be {key}. Say which, as in "
                f"--column {key}={letters(best[-(key == 'effect')].index)}."
            )
            spare = key in ("rpn", "cause") and "mechanism" in chosen
            if spare or (key in _RATINGS and not request.scored):
                found.warn(f"{doubt} Until then neither is read.")
                continue
            if key != "effect" or not request.one_tree:
                found.error(doubt)
        if best:
            chosen[key] = best[0]
    later = [c for c in columns if c.revised and c.cells and c not in chosen.values()]
    if later and not revised and any(key in chosen for key in SCORES):
        found.warn(
            f"the scores in columns {listed(letters(c.index) for c in later)} are taken to be "
            "those after the actions, and are not read. To read them, name one with --column."
        )


def _best(key: str, own: list[Candidate], scored: bool) -> list[Candidate]:
    """A column with no cells counts only where the want of them is to be reported."""
    needed = key in _NEEDED or (scored and key in SCORES)
    own = [column for column in own if column.cells] or own[: int(needed)]
    if key in SCORES:
        own = [column for column in own if column.mostly(whole_score)] or own
    return [column for column in own if column.rank == min(each.rank for each in own)]


def _stand_in(chosen: Chosen, columns: list[Candidate], found: Findings) -> None:
    """Where the sheet lacks a column, the nearest to it in meaning serves."""
    if "mechanism" not in chosen and "cause" in chosen:
        chosen["mechanism"] = chosen.pop("cause")
        found.warn("there is no column of mechanisms, so each cause is taken as one.")
    spare = [column for column in columns if column.cells and column not in chosen.values()]
    threats = [c for c in spare if c.key == "mode" and "threat" in c.heading.text.casefold()]
    if "mechanism" not in chosen and threats:
        chosen["mechanism"] = threats[0]
    if "subsystem" in chosen and "item" not in chosen:
        chosen["item"] = chosen.pop("subsystem")
    effect = chosen.get("effect")
    if effect and effect.key == "effect" and effect.rank >= NEXT and effect.cells:
        found.warn(
            f"the trees follow column {effect}, which is not the effect on the whole system. If "
            "another column holds that, name it with --column effect=..."
        )


def _has_only_classes(chosen: Chosen, found: Findings) -> bool:
    """A threat register may class each consequence without saying what it is."""
    if "effect" in chosen or "severity" not in chosen or not chosen["severity"].is_consequence:
        return False
    found.warn(
        f"column {chosen['severity']} holds classes and no column describes the effects, so all "
        "rows go into one tree. For a tree for each class, give --column "
        f"effect={letters(chosen['severity'].index)}."
    )
    return True


def _check_complete(
    chosen: Chosen, columns: list[Candidate], scored: bool, one_tree: bool, found: Findings
) -> None:
    there = f" The columns are {listed((c for c in columns if c.heading.text), most=40)}."
    for key in ("mode", *["effect"] * (not one_tree), *SCORES * scored):
        if key not in chosen:
            other = ", or give --one-tree" if key == "effect" else ""
            why = ", which --min-rpn needs" if key in SCORES else ""
            found.error(
                f"there is no column for {key}{why}. Name it with --column {key}=LETTER{other}."
                + there
            )
            there = ""

    def is_news(column: Candidate) -> bool:
        lesser = {"item": LAST_RESORT, "effect": NEXT}.get(column.key or "", NEXT)
        known = column.key in ("", *_RATINGS) or column.rank >= lesser
        return bool(column.cells) and not known and column not in chosen.values()

    if unused := [
        repr(c.heading.text) if c.heading.text else str(c) for c in columns if is_news(c)
    ]:
        found.warn(
            f"columns that are not used: {listed(unused)}. --column names one that counts, and "
            "--ignore one that does not."
        )
