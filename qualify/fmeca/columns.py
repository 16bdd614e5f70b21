"""Finds the headings of an FMECA sheet, and what each column holds."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.rows import folded
from qualify.files.text import file_error
from qualify.tables.grid import Cell, Grid, letters

SCORES = ("occurrence", "severity", "detection")
_REQUIRED = ("item", "mode", "mechanism", "effect")
_MOST_TITLE_ROWS = 50

_NAMES = {
    "subsystem": "sub-system, assembly, subsistema, conjunto",
    "item": "component, part, equipment, item name, component name, part name, component item, "
    "item component, componente, peça, equipamento, item componente",
    "mode": "failure mode, item failure mode, modo de falha",
    "mechanism": "failure mechanism, degradation mechanism, cause mechanism, mechanism cause, "
    "failure cause mechanism, cause mechanism of failure, failure cause or mechanism, mecanismo, "
    "mecanismo de falha, mecanismo de degradação, causa mecanismo, causa mecanismo de falha",
    "cause": "root cause, failure cause, cause of failure, causa, causa raiz, causa da falha",
    "stressors": "stress, stresses, stressor agent, inducing agent, estressor, estressores, "
    "agente estressor, agentes estressores, agente indutor, agentes indutores",
    "operating_mode": "operational mode, mode of operation, operating phase, mission phase, phase, "
    "modo de operação, modo operacional, fase, fase operacional",
    "effect": "system effect, effect at system level, system level effect, effect on system, end "
    "effect, global effect, final effect, system failure mode, effect system, effect system level, "
    "effect end, effect global, failure effect system, failure effect end, failure effect global, "
    "efeito no sistema, efeito sistema, efeito global, efeito final, efeito sistêmico, "
    "efeito a nível de sistema, efeito no nível do sistema",
    "occurrence": "o, occ, occur, occurence, occurrence rating, occurrence likelihood, probability "
    "of occurrence, ocorrência, ocorr, probabilidade de ocorrência",
    "severity": "s, sev, severity rating, severidade, gravidade, g",
    "detection": "d, det, detec, detection likelihood, detection rating, detectability, "
    "detectabilidade, probabilidade de detecção",
    "rpn": "risk priority number, npr, número de prioridade de risco",
    "redundancy": "redundant items, redundant units, number of redundant items, no of redundant "
    "items, copies, redundância, itens redundantes, número de itens redundantes",
    "model": "reliability model, modelo, modelo de confiabilidade",
}
# These give way to a more exact heading, as "Effect" does to "System effect".
_VAGUE_NAMES = {
    "effect": "effect, failure effect, effect of failure, efeito, efeito da falha",
    "occurrence": "likelihood, probability, frequency, probabilidade, frequência",
    "detection": "detection, detecção, deteção",
}
# The rest of the publication's form. It has no part in a study, so passing over it is no news.
_PASSED_OVER = (
    "id, no, ref, function, item function, função, função do item, detection mode, detection "
    "method, modo de detecção, método de detecção, design engineering actions, operational "
    "maintenance procedures, reliability tests, local effect, effect local, efeito local"
)
_FILLERS = {"potential", "potencial", "potenciais", "the", "of", "de", "da", "do"}


def _plain(heading: str) -> str:
    """A heading without its plurals and its filler words."""
    words = folded(re.sub(r"(?<=\w)\(e?s\)", "", heading)).split("_")
    return "_".join(w.removesuffix("s") if len(w) > 3 else w for w in words if w not in _FILLERS)


def _by_name(names: Mapping[str, str]) -> dict[str, str]:
    return {_plain(name): key for key, own in names.items() for name in own.split(",")}


_VAGUE = _by_name(_VAGUE_NAMES)
_KEYS = {_plain(key): key for key in _NAMES} | _by_name(_NAMES) | _VAGUE
_KEYS |= _by_name({"": _PASSED_OVER})


@dataclass(frozen=True)
class Heading:
    text: str
    key: str | None  # Empty for a column that is known and not needed.
    vague: bool = False


@dataclass(frozen=True)
class Layout:
    start: int  # The place, among the grid's rows, of the last row of headings.
    width: int
    columns: Mapping[str, int]


def _heading(text: str, group: str = "") -> Heading:
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", text)
    if re.search(r"local|next|revis|residual", folded(text)):  # There the brackets matter.
        bare = text
    if re.fullmatch(r"item\s*/\s*(function|função)", text, re.IGNORECASE):
        return Heading(text, "item")
    for name in map(_plain, (text, bare, f"{group} {bare}")):
        if name in _KEYS:
            return Heading(text, _KEYS[name], name in _VAGUE)
    return Heading(text, None)


def heading_score(row: Sequence[object]) -> int:
    """How many of the columns that a study needs this row names."""
    return len({_heading(cell).key for cell in row if isinstance(cell, str)} - {None, ""})


def _headings(upper: Sequence[Cell], lower: Sequence[Cell]) -> list[Heading]:
    """A group's heading spans the blanks to its right, and stands in for a blank below it."""
    headings, group = [], ""
    for index in range(max(len(upper), len(lower))):
        above, own = (str(row[index]) if index < len(row) else "" for row in (upper, lower))
        group = above or group
        headings.append(_heading(own, group) if own else _heading(above))
    return headings


def _heading_row(grid: Grid) -> tuple[int, list[Heading]]:
    rows = [row for _, row in grid.rows[:_MOST_TITLE_ROWS]]
    candidates = [_headings(upper, row) for upper, row in zip([[], *rows], rows, strict=False)]
    scores = [len({heading.key for heading in row} - {None, ""}) for row in candidates]
    start = scores.index(max(scores))
    # A second row may only split a group, as "Local" and "System" do under "Effect".
    if scores[start : start + 2] == [max(scores)] * 2 and max(scores) > 2:
        start += 1
    return start, candidates[start]


def find_layout(grid: Grid, stated: Sequence[str], scored: bool, found: Findings) -> Layout:
    """`stated` holds the user's own KEY=HEADING. If `scored`, the three scores must be there."""
    start, headings = _heading_row(grid)
    if not stated and not any(heading.key for heading in headings):
        raise file_error(
            grid.source,
            "no row has the headings of an FMECA, such as Item, Failure mode, Failure mechanism "
            "and Effect. Name the columns, as in --column item=A.",
        )
    place = found.at(source=f"{grid.source}:{grid.rows[start][0]}")
    columns = _stated_columns(stated, headings, place)
    for key in (key for key in _NAMES if key not in columns):
        own = [i for i, h in enumerate(headings) if h.key == key and i not in columns.values()]
        own = [index for index in own if not headings[index].vague] or own
        if len(own) > 1:
            both = listed(f"{letters(index)} ({headings[index].text!r})" for index in own)
            place.error(
                f"columns {both} could each be {key}. Say which, as in "
                f"--column {key}={letters(own[-1])}."
            )
        if own:
            columns[key] = own[0]
    if "mechanism" not in columns and "cause" in columns:
        columns["mechanism"] = columns.pop("cause")
        place.warn("there is no column of mechanisms, so each cause is taken as one.")
    _check_complete(columns, headings, scored, place)
    return Layout(start, len(headings), columns)


def _stated_columns(
    stated: Sequence[str], headings: Sequence[Heading], found: Findings
) -> dict[str, int]:
    columns: dict[str, int] = {}
    for entry in stated:
        key, _, name = (part.strip() for part in entry.partition("="))
        by_letter = [index for index in range(len(headings)) if letters(index) == name]
        by_text = [i for i, h in enumerate(headings) if h.text and folded(h.text) == folded(name)]
        matches = by_text if len(by_text) == 1 else by_letter or by_text
        if key not in _NAMES or not name:
            found.error(f"--column {entry} must be KEY=HEADING.{hint(key, _NAMES)}")
        elif not matches:
            advice = hint(name, (heading.text for heading in headings if heading.text))
            found.error(f"there is no column {name!r}.{advice}")
        elif len(matches) > 1:
            found.error(f"columns {listed(map(letters, matches))} are all {name!r}. Give a letter.")
        elif key in columns or matches[0] in columns.values():
            found.error(f"--column {entry} names a key or a column for the second time.")
        else:
            columns[key] = matches[0]
    return columns


def _check_complete(
    columns: Mapping[str, int], headings: Sequence[Heading], scored: bool, found: Findings
) -> None:
    unused = [
        repr(heading.text)
        for index, heading in enumerate(headings)
        if heading.text and heading.key != "" and index not in columns.values()
    ]
    choices = f" Not recognised: {listed(unused)}." if unused else ""
    for key in (*_REQUIRED, *(SCORES if scored else ())):
        if key not in columns:
            found.error(f"there is no column for {key}. Name it with --column {key}=...{choices}")
    if lacking := [key for key in SCORES if key not in columns]:
        found.warn(f"there is no column for {listed(lacking)}, so no RPN is computed.")
    if unused:
        found.warn(f"columns that are not used: {listed(unused)}. --column names one that counts.")
