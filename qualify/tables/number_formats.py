"""What a workbook's number format says of a number: its unit, and the scale it is shown in."""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from mrm.inputs.table import Doubt
from mrm.inputs.units import is_time_unit
from qualify.tables.grid import Stored, trimmed
from qualify.tables.headings import name_and_unit

BUILT_IN = {9: "0%", 10: "0.00%", 67: "0%", 68: "0.00%"}  # The others hold no unit.

_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].|general|e[-+]|/\d+|.', re.I | re.DOTALL)
_DIGITS = re.compile(r"[0#?@]|general|e[-+]|/\d+", re.I)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\]", re.I)
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
# 1500 shown as 1.5 k or as 1.5 kN is 1500, or 1500 N.
_MULTIPLES = {
    1: re.compile(r"(?:thousands?|K)\b\s*|k(?!si|ip)\s*"),
    2: re.compile(r"(?:millions?|mn|mio|MM|m)\b\s*|M(?!\w\w\w)\s*"),
}


@dataclass(frozen=True)
class Section:
    """The part of a format that applies to some numbers, such as the negative ones."""

    unit: str = ""
    factor: float = 1.0  # From the stored number to the one in that unit.
    condition: tuple[str, float] | None = None
    has_digits: bool = True
    is_split: bool = False  # Whether words stand between its digits, as in 0 "h" 00 "min".
    unread: str = ""  # How it shows the number, where that may matter and is not read.


def shown(number: float, code: str) -> tuple[Stored | Doubt, str]:
    """The number with the unit that it is shown in, and what else is shown that is not read."""
    section = _section_for(number, _sections(code))
    if section.is_split:
        return Doubt(f"has the format {code}, which gives it two units. Give it one."), ""
    return Stored(number * section.factor, section.unit), section.unread


def is_plain(code: str) -> bool:
    return not any(each.unit or each.unread for each in _sections(code))


def _section_for(number: float, sections: tuple[Section, ...]) -> Section:
    first = sections[0]
    if not any(each.condition for each in sections):
        own = sections[1] if number < 0 and len(sections) > 1 else first
        return first if first.unit and not own.unit else own
    for index, each in enumerate(sections):
        # The second of three sections is for negative numbers, unless it says otherwise.
        condition = each.condition or (("<", 0) if index == 1 and len(sections) > 2 else None)
        if not condition or _TESTS[condition[0]](number, condition[1]):
            # A dash for zero is in the unit of the other numbers.
            return each if each.has_digits else next((s for s in sections if s.has_digits), each)
    return Section()


@lru_cache(maxsize=1024)
def _sections(code: str) -> tuple[Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    numeric = [part for part in parts[:3] if "@" not in part] or parts[:1]
    return tuple(map(_section, numeric))


def _section(tokens: list[str]) -> Section:
    stated = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    section = Section(condition=(stated[1], float(stated[2])) if stated else None)
    digits = [index for index, token in enumerate(tokens) if _DIGITS.fullmatch(token)]
    if not digits:
        return replace(section, has_digits=False)
    if "%" in tokens:  # Without quotes, it multiplies what is shown by 100.
        per = _text(tokens[max(tokens.index("%"), digits[-1]) + 1 :]).rstrip(") ")
        return replace(section, unit="%" + per * per.startswith("/"), factor=100.0)
    end = digits[-1] + 1
    while tokens[end : end + 1] in ([","], ["."]):
        end += 1
    thousands = tokens[digits[-1] : end].count(",")  # Each comma there divides by 1000.
    before, unit = _text(tokens[: digits[0]]), _text(tokens[end:])
    if "(" in before:
        unit = trimmed(unit.replace(")", " ", 1))
    unit = unit.strip("- ") if not re.search(r"\w-$", unit) else unit[:-1]
    if not unit and len(before) > 2 and is_time_unit(before):  # As in "Day 30".
        unit = before
    if thousands in _MULTIPLES and (multiple := _MULTIPLES[thousands].match(unit)):
        unit, thousands = unit[multiple.end() :], 0
    unread = "after a sign such as < or >" if re.search("[<>≤≥]", before) else ""
    if not (unit := _as_in_a_heading(unit)):
        return replace(section, unread="in thousands or millions" if thousands else unread)
    between = _text([token for token in tokens[digits[0] : end] if not _DIGITS.fullmatch(token)])
    is_split = any(map(str.isalpha, between))
    return replace(section, unit=unit, factor=1000.0**-thousands, is_split=is_split, unread=unread)


def _text(tokens: list[str]) -> str:
    """What the tokens print, without their padding, colours and locales."""
    printed = []
    for token in tokens:
        if token[0] in "_*":
            continue
        if token[0] == "[":
            printed.append(token[2:-1].partition("-")[0] if token.startswith("[$") else "")
        else:
            printed.append(token[1:] if token[0] == "\\" else token.strip('"'))
    return trimmed("".join(printed))


def _as_in_a_heading(unit: str) -> str:
    """So that "horas" is h, and "pcs" is no unit."""
    if unit in ('"', "''", "\N{DOUBLE PRIME}"):
        return "in"
    if bracketed := re.fullmatch(r"\((.*)\)|\[(.*)\]", unit):
        unit = bracketed[1] or bracketed[2] or ""
    return unit if re.search(r"[\[\]]", unit) else name_and_unit(f"x [{unit}]")[1]
