"""Gives each row one effect, so that no tree loses a failure that the sheet says leads to it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mrm.inputs.errors import listed
from qualify.fmeca.cells import identity, says_nothing
from qualify.fmeca.columns import Layout
from qualify.fmeca.rows import AtLine, Row, grouped

_SURE = r"[;\u2022\u25aa\u25cf\uf0b7|]"
_LOOSE = (
    r"[,/&+\n\u2192]|[-=]+>|[.:] | [-\u2013\u00b7] |"
    r"\b(?:and|or|then|leading to|resulting in|causing|e|ou)\b"
)
_MARKER = re.compile(r"^(?:[-*\u2013]\s+|-(?=[^\W\d])|\(?(?:\d{1,2}|[a-z])[.)]\s+)")
_UNFINISHED = re.compile(r"(?:[:(/-]|\b(?:of|to|the|in|on|from|with|at|for|by|de|do|da|no|na))$")


def split_effects(
    rows: Sequence[Row], layout: Layout, lines: Mapping[str, Sequence[str]], at: AtLine
) -> list[Row]:
    """`lines` holds the lines of each cell that has several, by its text."""
    firsts = {row.effect: row for row in reversed(rows) if row.effect}
    parts = {text: _listed_in(lines.get(text, [text])) for text in firsts}
    known = {identity(part): part for own in parts.values() for part in own}
    for text, row in firsts.items():
        effects = [each for part in parts[text] for each in _with_known(part, known)]
        distinct = {identity(effect): effect.replace("\n", " ") for effect in effects}
        own = parts[text] = list(distinct.values())
        cell = f"{text!r} in cell {layout.address('effect', row.line)}"
        if len(own) > 1:
            at(row.line).warn(
                f"{cell} counts as {len(own)} effects, each with its tree: "
                f"{listed(map(repr, own))}."
            )
        elif own and identity(own[0]) != identity(text):
            at(row.line).warn(f"{cell} counts as {own[0]!r}.")
        if len(effects) == 1 and "\n" in effects[0]:
            at(row.line).warn(
                f"the lines of {cell} are taken as one effect. If they are several, put "
                "semicolons between them."
            )
    return [replace(row, effect=each) for row in rows for each in parts.get(row.effect) or [""]]


def _split(separator: str, text: str) -> list[str]:
    """At each separator that stands outside brackets."""
    cuts = (m for m in re.finditer(rf"\([^()]*\)|({separator})", text) if m[1])
    edges = [0, *(edge for cut in cuts for edge in cut.span()), len(text)]
    return [text[start:end].strip() for start, end in zip(edges[::2], edges[1::2], strict=True)]


def _joined_lines(lines: Sequence[str]) -> str:
    """A line break parts two effects, unless it looks like one that only wraps the text.

    Where that is in doubt, the break stays.
    """
    text = lines[0]
    for last, line in itertools.pairwise(lines):
        if _MARKER.match(line) or last.endswith((";", ".")) or re.match(_SURE, line):
            text += ";" + line
        elif _UNFINISHED.search(last) or line.startswith("("):
            text += " " + line
        else:
            text += ("\n" if line[0].islower() else ";") + line
    return text


def _listed_in(lines: Sequence[str]) -> list[str]:
    """The effects that semicolons, bullets, numbers or lines set apart."""
    text = _joined_lines(lines)
    if start := re.match(r"\(?([1a])([.)])\s", text):
        for number in range(1, 26):
            mark = str(number + 1) if start[1] == "1" else chr(ord("a") + number)
            text, found = re.subn(rf"[\s;](?=\(?{mark}\{start[2]}\s)", ";", text, count=1)
            if not found:
                break
    elif text.startswith(("- ", "* ")):
        text = text.replace(f" {text[:2]}", ";")
    pieces = _split(_SURE, text)
    if len(pieces) == 1:
        return [text]
    return [part for part in map(_bare, pieces) if part and not says_nothing(part)]


def _bare(piece: str) -> str:
    """Without its bullet, and without the severity that AIAG forms put after each effect."""
    return re.sub(r"\s*\(\d{1,2}\)$", "", _MARKER.sub("", piece.strip()).rstrip(",")).strip()


def _with_known(effect: str, known: Mapping[str, str]) -> list[str]:
    """A comma or an "and" may be part of one effect. It parts two if they stand alone elsewhere."""
    pieces = [piece for piece in map(_bare, _split(_LOOSE, effect)) if piece]
    alone = [known[identity(piece)] for piece in pieces if identity(piece) in known]
    return alone if alone and len(alone) == len(pieces) else [effect, *alone]


def crossed(rows: Sequence[Row], layout: Layout, at: AtLine) -> list[Row]:
    """AIAG forms list a mode's effects and then its causes, side by side but not in pairs."""
    columns = layout.columns
    if columns["effect"] > columns.get("mechanism", -1):
        return list(rows)
    added = []
    for own in grouped((row for row in rows if row.effect), lambda row: row.mode_key).values():
        if not (missing := list(_missing_pairs(own))):
            continue
        first, effects = own[0], listed(repr(e[0].effect) for e in _by_effect(own))
        if len({row.line for row in own if "mode" in row.own}) <= 1:
            added += missing
            at(first.line).warn(
                f"{first.failure!r} lists its effects before its causes, so each cause is taken "
                f"to lead to all of {effects}. To pair them by row, write the mode on every row."
            )
        else:
            at(missing[0].line).warn(
                f"{first.failure!r} has the effects {effects}, but {missing[0].mechanism!r} has no "
                f"row with {missing[0].effect!r}, so it is not in that tree. If it should be, add "
                "that effect to its cell, after a semicolon."
            )
    return sorted([*rows, *added], key=lambda row: row.line)


def _by_effect(rows: Sequence[Row]) -> list[list[Row]]:
    return list(grouped(rows, lambda row: row.effect_key).values())


def _missing_pairs(rows: Sequence[Row]) -> Iterator[Row]:
    causes = grouped((row for row in rows if row.mechanism), lambda row: row.mechanism_key)
    for own in _by_effect(rows):
        has = {row.mechanism_key for row in own}
        severity = {key: text for key, text in own[0].ratings.items() if key == "severity"}
        for cause, *_ in (same for key, same in causes.items() if key not in has):
            ratings = {key: text for key, text in cause.ratings.items() if key != "severity"}
            yield replace(
                cause,
                effect=own[0].effect,
                redundancy=own[0].redundancy,
                ratings=ratings | severity,
            )


def without_bare_modes(rows: Sequence[Row]) -> list[Row]:
    """A row with no mechanism only introduces its mode, if the next rows give it mechanisms."""
    explained = {row.mode_key + row.effect_key for row in rows if row.mechanism}
    return [
        row
        for row in rows
        if row.mechanism
        or row.own & {"mechanism", "occurrence", "model", "stressors"}
        or row.mode_key + row.effect_key not in explained
    ]
