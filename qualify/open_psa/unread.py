"""Checks what a file says but no figure is read from: units, and what the standard lacks."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mrm.inputs.errors import listed, nearest, shown
from qualify.open_psa.definitions import REFERENCES
from qualify.open_psa.elements import Element
from qualify.open_psa.expressions import TIME

_UNITS = ("hours", "hours-1", "years", "years-1", "fit", "demands", "bool", "int", "float")
# How a figure in each is taken, and what would make that right.
_NOT_HOURS = {
    "years": ("in hours", "multiply it by 8760"),
    "years-1": ("per hour", "divide it by 8760"),
    "fit": ("per hour", "multiply it by 1e-9"),
}
_TIMED = ("hours", "hours-1", *_NOT_HOURS)
# Spellings outside the standard under which a figure is still read rightly.
_HOUR = r"(h|hrs?|hours?)"
_HARMLESS = {
    "hours": _HOUR,
    "hours-1": rf"{_HOUR} ?(\^?-1|⁻¹)|(1|f|failures?)? ?(/|per)[ _-]?{_HOUR}",
    "demands": r"(1? ?/|per[ _-]?)?demands?(-1)?|cycles?",
    "float": r"1|-|none|probability|dimensionless|kelvin|k|(deg|°)[cf]|bar[ag]?|[km]?pa|psi[ag]?"
    r"|ev|k?v|mm|kg",
}
_LEAVES = {
    **dict.fromkeys(("float", "int", "bool", "constant"), ("value",)),
    **dict.fromkeys(REFERENCES, ("name", "type")),
    TIME: (),
}
_ATTRIBUTES = {
    **_LEAVES,
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    "factor": ("level",),
    "define-CCF-group": ("role", "model"),
}
_DESCRIPTIVE = ("name", "id", "label", "description", "comment", "author", "version", "date")
# Here a unit may be one of the plant's, so one that is unknown is no reason to refuse.
_NOT_FIGURES = re.compile(r"define-(?!parameter).*|model-data|.*-?psa.*|gate|.*event")


def doubts(element: Element, name: str, target: Element | None = None) -> Iterator[str]:
    """Warnings about an element within `name`. `target` is the definition that it refers to."""
    yield from _strays(element)
    if element.tag == TIME:
        what = "the mission time"
    elif "name" in element.attributes:
        what = repr(element.attributes["name"])
    else:
        what = f"a <{element.tag}> in {name}"
    yield from _units(element, what, target)


def _strays(element: Element) -> Iterator[str]:
    tag = element.tag
    known = (*_ATTRIBUTES.get(tag, ("role",) if tag.startswith("define-") else ()), *_DESCRIPTIVE)
    for key in element.attributes:
        if key not in known and not _is_unit(key) and not re.search("^xmlns|:", key):
            yield f"Open-PSA's <{tag}> has no attribute {key[:80]}, so it is not read."
    if text := "".join(element.text).strip():
        yield f"the text {shown(text)} in <{tag}> is not read. Open-PSA has text only in a <label>."
    if tag in _LEAVES and element.content:
        yield f"Open-PSA's <{tag}> holds nothing, so the <{element.content[0].tag}> is not read."


def _units(element: Element, what: str, target: Element | None) -> Iterator[str]:
    for stated in _stated(element):
        if (unit := _meaning(stated)) is None:
            message = f"the unit of {what} is {shown(stated)}; {_advice(stated)}"
            if not _NOT_FIGURES.fullmatch(element.tag):
                raise element.error(message)
            yield message
            continue
        if element.tag == TIME and unit != "hours":
            raise element.error(f"a mission time in {stated!r} is not supported, only in hours.")
        for defined in _stated(target) if target else ():
            if (other := _meaning(defined)) != unit and unit in _TIMED and other in _TIMED:
                raise element.error(
                    f"the unit of {what} is {stated} here, but {defined} where it is defined. "
                    "Units are not converted, so make them agree."
                )
        if unit in _NOT_HOURS:
            yield _not_converted(unit, what)
        elif stated not in _UNITS:
            yield f"{stated!r} is no unit of Open-PSA, and converts nothing. Write {unit} instead."
    # Among a definition's own remarks, a unit may as well be one of the plant's.
    remarks = (each for part in element.children for each in part.children)
    for remark in (each.attributes for each in remarks if each.tag == "attribute"):
        if _is_unit(remark.get("name", "")) and remark.get("value") in _NOT_HOURS:
            yield _not_converted(remark["value"], what)


def _is_unit(key: str) -> bool:
    return bool(re.fullmatch("(time[-_]?)?units?", key.casefold()))


def _stated(element: Element) -> list[str]:
    return [value for key, value in element.attributes.items() if _is_unit(key) and value]


def _meaning(stated: str) -> str | None:
    word = stated.casefold()
    spelt = (unit for unit, pattern in _HARMLESS.items() if re.fullmatch(pattern, word))
    return word if word in _UNITS else next(spelt, None)


def _advice(stated: str) -> str:
    match = nearest(stated, _UNITS, cutoff=0.8)
    return (
        f"Open-PSA has only {listed(_UNITS)}. No unit is converted, so give times in hours and "
        f"rates per hour.{f' Did you mean {match!r}?' if match else ''}"
    )


def _not_converted(unit: str, what: str) -> str:
    taken, remedy = _NOT_HOURS[unit]
    return (
        f"the unit {unit} of {what} is not converted, so the figure is taken {taken}. Unless the "
        f"model does so itself, {remedy}."
    )
