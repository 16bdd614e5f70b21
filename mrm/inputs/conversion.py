"""Converts between two units as they are written, if every reading of them gives one answer."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

from mrm.inputs.errors import listed
from mrm.inputs.unit_names import BASES, AmbiguousUnitError, readings, registry

_MOST_LENGTH, _MOST_READINGS = 60, 200
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# Spellings in several words or with marks, each with the plain one.
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"\*\*": "^",
        r"[·⋅]|(?<=[^\W\d])[.-](?=[^\W\d])": " ",
        r"(?i)\s+per\s+|^per\s+|^1\s*/": "/",
        r"(?i)\b(?:cubic|cu)\s+([^\W\d]+)": r"\1^3",
        r"(?i)\b(?:square|sq)\s+([^\W\d]+)": r"\1^2",
        r"(?i)\s+cubed\b": "^3",
        r"(?i)\s+squared\b": "^2",
        r"(?i)\b(psi|m?bar|[km]pa)\s*(?:\((?=\w+\))|\s)(?:(g)(?:auge)?|(a)(?:bs)?)\b\)?": r"\1\2\3",
        r"(?i)(?<!_)(?:\bdeg(?:rees?)?|[°º])\s*([cf])\b": r"deg\1",
        r"(?i)\b(mm|cm|m|in|ft)\s+(hg|h2o)\b": r"\1\2",
        r"(?i)\b(metric|short|long)\s+ton(?:ne)?s?\b": r"\1_ton",
        r"(?i)\bus\s*gal(?:lon)?s?\b": "gallon",
        r"(?i)\b(?:uk|imp|imperial)\s*gal(?:lon)?s?\b": "imperial_gallon",
        r"(?i)\bfl\s+oz\b": "floz",
        r"(?i)^b/d$": "bpd",
        r"(?i)^r/min$": "rpm",
        # Alone, mPa and MV may be slips for MPa and mV. In a viscosity or a field they are not.
        r"\b(?:mPa|mpa|MPA)\s*[ *]\s*(?:s|S|sec)\b": "centipoise",
        r"\bMV(?=\s*/\s*[cm]?m\b)": "megavolt",
    }.items()
]
# Pint evaluates arithmetic, so it is only shown names with small powers.
_TERM = re.compile(
    r"\s*([*/]?)\s*((?:(?i:h2o)|[^\W\d]|°)++|[%‰])(?:\s*\^\s*(-?\d)|(-?[1-4]))?+(?!\w)"
)
_DIFFERENCES = ("degC", "degF", "degree_Celsius", "degree_Fahrenheit", "degree_Reaumur")


@dataclass(frozen=True)
class _Term:
    name: str
    power: int
    is_loose: bool = False  # As the K of "W/m K", which may be above or below the line.

    @property
    def key(self) -> tuple[str, int, bool]:
        """The same for the singular and the plural of a word, as Tons and ton."""
        is_word = len(self.name) > 2 and self.name[0] not in "mM" and self.name[1:].islower()
        stem = self.name.lower() if is_word else self.name
        return re.sub(r"(?<=\w{3})s$", "", stem), self.power, self.is_loose


@dataclass(frozen=True)
class _Reading:
    names: tuple[str, ...]  # One for each term.
    unit: Any
    root: Any  # To Pint a radian is 1, so 50 Hz would be 477 rpm. Root units keep the radian.


def converted(value: float, given: str, unit: str) -> float:
    source, target = _meant(given, unit)
    try:
        return float(registry().Quantity(value, source).m_as(target))
    except (ArithmeticError, ValueError):
        raise ValueError(f"{given!r} cannot be converted to {unit!r}") from None


@lru_cache(maxsize=256)
def _meant(given: str, unit: str) -> tuple[Any, Any]:
    refusal = f"{given!r} cannot be converted to {unit!r}"
    source, target = _terms(given), _terms(unit)
    if not source or not target:
        raise ValueError(refusal)
    are_compound = [len(terms) > 1 or terms[0].power != 1 for terms in (source, target)]
    # What stands on both sides cancels, whatever it means: 24 ton/day is 1 ton/h.
    for term in list(source):
        if same := next((other for other in target if other.key == term.key), None):
            source.remove(term)
            target.remove(same)
    try:
        sources, targets = map(_readings, (source, target), are_compound)
    except AmbiguousUnitError as error:
        raise ValueError(f"{refusal}, as {error}") from None
    pairs = [(a, b) for a in sources for b in targets if a.root == b.root]
    sizes = {pair: size for pair in pairs if (size := _size(*pair))}
    if not sizes:
        raise ValueError(refusal + _advice(source + target, sources, targets))
    first, size = next(iter(sizes.items()))
    for other in (pair for pair in sizes if not math.isclose(sizes[pair], size, rel_tol=1e-9)):
        raise ValueError(f"{refusal}, as {_difference(source + target, first, other)}")
    return first[0].unit, first[1].unit


def _terms(unit: str) -> list[_Term]:
    """None of them, unless it is a product of names with small powers."""
    if len(unit) > _MOST_LENGTH:
        return []
    unit = unit.replace("\N{MICRO SIGN}", "μ").replace("℃", "degC").replace("℉", "degF")
    unit = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: f"^{m[0].translate(_SUPERSCRIPTS)} ", unit)
    for pattern, plain in _SPELLINGS:
        unit = pattern.sub(plain, unit)
    unit = re.sub(
        r"/\s*\(([^()/]+)\)", lambda m: "/" + "/".join(re.findall(r"[^\s*]+", m[1])), unit
    )
    terms, at, is_below = [], 0, False
    while at < len(unit.rstrip()):
        if not (match := _TERM.match(unit, at)):
            return []
        name, power, divides = match[2], int(match[3] or match[4] or 1), match[1] == "/"
        if abs(power) == 3:
            name, power = f"{name}^3", power // 3
        terms.append(_Term(name, -power if divides else power, is_below and not divides))
        at, is_below = match.end(), is_below or divides
    return terms


def _readings(terms: list[_Term], is_compound: bool) -> list[_Reading]:
    choices = [readings(term.name) for term in terms]
    if math.prod(map(len, choices)) > _MOST_READINGS:
        return []
    found = []
    for sign, names in product((-1, 1)[: 1 + any(t.is_loose for t in terms)], product(*choices)):
        factors = (
            f"({'delta_' * (is_compound and name in _DIFFERENCES)}{name})"
            f"**{term.power * (sign if term.is_loose else 1)}"
            for name, term in zip(names, terms, strict=True)
        )
        try:
            unit = registry().parse_units("*".join(factors))
            found.append(_Reading(names, unit, registry().get_root_units(unit)[1]))
        except Exception:  # Pint's parser raises errors of many unrelated kinds.
            continue
    return found


def _size(source: _Reading, target: _Reading) -> float | None:
    try:
        return float(registry().Quantity(2.0, source.unit).m_as(target.unit))
    except Exception:  # As for a temperature and a difference of two.
        return None


def _difference(
    terms: list[_Term], first: tuple[_Reading, _Reading], other: tuple[_Reading, _Reading]
) -> str:
    ones, others = (a.names + b.names for a, b in (first, other))
    for term, *names in zip(terms, ones, others, strict=True):
        if names[0] != names[1]:
            words = " or ".join(str(registry().parse_units(name)) for name in names)
            return f"{term.name!r} is ambiguous: it may be {words}. Write the one that is meant"
    return "what follows the / is ambiguous. Put it in brackets, as in W/(m K)"


def _advice(terms: list[_Term], sources: list[_Reading], targets: list[_Reading]) -> str:
    if unknown := [repr(term.name) for term in terms if not readings(term.name)]:
        return f". MRM does not know {listed(unknown)}, so write both in the same unit"
    if {term.name for term in terms} & {"C", "F"}:
        return ". C and F are coulombs and farads. Write degC or degF, or for a swing delta_degC"
    for basis, advice in BASES.items():
        if len({basis in str(each.root) for each in sources[:1] + targets[:1]}) > 1:
            return f". {advice}"
    return ""
