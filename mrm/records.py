"""The base of everything that a user states, and the kinds of value its fields take.

A record is built the same way from Python and from a study file, so both get the same checks
and the same messages.
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError
from pydantic_core import CoreSchema, core_schema

from mrm.inputs import units
from mrm.inputs.errors import Findings, hint, listed, nearest, shown
from mrm.inputs.units import Quantity

T = TypeVar("T")
R = TypeVar("R", bound="Record")


class Record(BaseModel):
    """An immutable statement with keyword-only fields. Mistakes raise one InputError."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, arbitrary_types_allowed=True
    )

    _misplaced: ClassVar[Mapping[str, str]] = {}  # Keys of its kin, each with what to write here.

    def __init__(self, /, **given: Any) -> None:
        found = Findings()
        try:
            super().__init__(**given)
        except ValidationError as error:
            _translate(error, type(self), given, found)
        else:
            self._check(found)
        found.raise_errors()

    def _check(self, found: Findings) -> None:
        """Note what is wrong between fields that are each right on their own."""

    @classmethod
    def read(cls, given: object) -> Self:
        """The record itself, or the record that a mapping of its fields describes."""
        return given if isinstance(given, cls) else cls(**mapping(given))

    def stated(self) -> dict[str, Any]:
        """The fields that were given, and not left to their defaults."""
        return {key: value for key, value in self if key in self.model_fields_set}

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked like a new record."""
        return type(self)(**self.stated() | changes)

    def __repr_args__(self) -> Iterable[tuple[str, Any]]:
        return self.stated().items()


def _translate(
    error: ValidationError, kind: type[Record], given: Mapping[str, Any], found: Findings
) -> None:
    for detail in error.errors():
        key = str(detail["loc"][0])
        if detail["type"] == "extra_forbidden" and key in kind._misplaced:
            found.error(kind._misplaced[key], key)
        elif detail["type"] == "extra_forbidden":
            check_keys([key], kind.model_fields, found)
        elif detail["type"] == "missing":
            found.error(f"{key} is missing.")
            unknown = (other for other in given if other not in kind.model_fields)
            if slip := nearest(key, unknown, cutoff=0.75):
                check_keys([slip], kind.model_fields, found)
        else:
            cause = detail.get("ctx", {}).get("error", ValueError(detail["msg"].lower()))
            found.reject(key, given[key], cause)


def check_keys(given: Iterable[str], known: Collection[str], found: Findings) -> None:
    for key in given:
        if key not in known:
            found.error(f"unknown key {key!r}.{hint(key, known)}", key)


def tagged(given: object, tag: str, kinds: Mapping[str, type[R]]) -> R:
    """The record of the kind that the key `tag` names, as `dist` names a prior's."""
    if isinstance(given, tuple(kinds.values())):
        return given  # type: ignore[return-value]
    if isinstance(given, Record):
        raise ValueError(f"it must be one of {listed(kind.__name__ for kind in kinds.values())}")
    fields = dict(mapping(given))
    found = Findings()
    if tag not in fields:
        slip = nearest(tag, fields, cutoff=0.7)
        advice = f"Did you mean it by {slip!r}?" if slip else f"The choices are {listed(kinds)}."
        found.error(f"{tag} is missing. {advice}", slip)
        found.raise_errors()
    name = found.convert(tag, fields.pop(tag), one_of(*kinds))
    found.raise_errors()
    return kinds[str(name)](**fields)


def mapping(value: object) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError("it must be a mapping of keys to values")
    return {str(key): item for key, item in value.items()}


def sequence(value: object) -> tuple[Any, ...]:
    if isinstance(value, str | Mapping | Record) or not isinstance(value, Iterable):
        raise ValueError("it must be a list")
    return tuple(value)


def each(converter: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    """A converter for a list, from the converter for one of its items."""

    def convert(value: object) -> tuple[T, ...]:
        found = Findings()
        items = [found.convert(i, item, converter) for i, item in enumerate(sequence(value))]
        found.raise_errors()
        return tuple(items)  # type: ignore[arg-type]

    return convert


def read_list(key: str, given: object, read: Callable[[Any], T], found: Findings) -> dict[int, T]:
    """The sound items of a list, by their positions in it."""
    items = enumerate(found.convert(key, given, sequence) or ())
    read_items = {index: found.at(key).convert(index, item, read) for index, item in items}
    return {index: item for index, item in read_items.items() if item is not None}


def one_of(*choices: str) -> Callable[[Any], str]:
    def convert(value: object) -> str:
        if (word := str(value).strip().lower()) in choices:
            return word
        if match := nearest(value, choices):
            raise ValueError(f"did you mean {match!r}?")
        raise ValueError(f"the choices are {listed(choices)}")

    convert.choices = choices  # type: ignore[attr-defined]  # For the JSON Schema.
    return convert


def text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise ValueError("it must be a name or some text")
    return str(value)


def _names(value: object) -> tuple[str, ...]:
    names = each(text)([value] if isinstance(value, str) else value)
    if not names:
        raise ValueError("it must name at least one event")
    seen: set[str] = set()
    found = Findings()
    for index, name in enumerate(names):
        if name in seen:
            found.error(f"{shown(name)} is named twice.", index)
        seen.add(name)
    found.raise_errors()
    return names


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("it must be true or false")
    return value


def positive(value: object) -> float:
    if (number := units.bare(value)) <= 0:
        raise ValueError("it must be above 0")
    if number < 1e-300:  # Dividing by it would overflow.
        raise ValueError("it must be at least 1e-300")
    return number


def _positive_ratio(value: object) -> float:
    return positive(units.fraction(value))


def error_factor(value: object) -> float:
    if not 1 < (number := units.bare(value)) <= 1e9:
        why = ". At 1 there is no spread, and no test could change the figure" * (number == 1)
        raise ValueError(f"it must be above 1, and at most 1e9{why}")
    return number


def _not_negative(value: object) -> float:
    if (number := units.bare(value)) < 0:
        raise ValueError("it cannot be negative")
    return number


def whole(value: object, least: int = 0) -> int:
    number = units.bare(value)
    if number != int(number) or number < least:
        raise ValueError(f"it must be a whole number, {least} or more")
    return int(number)


def probability(value: object) -> float:
    if not 0 <= (number := units.fraction(value)) <= 1:
        advice = f", or be written {number:g}%" if 1 < number <= 100 else ""
        raise ValueError(f"it must lie between 0 and 1{advice}")
    return number


def open_probability(value: object) -> float:
    if (number := probability(value)) in (0, 1):
        raise ValueError("it must be above 0 and below 1")
    return number


def quantity(value: object) -> Quantity:
    """A quantity, kept as written until the study's units are known."""
    number, unit = units.split(value)
    return str(value) if unit else number


def positive_quantity(value: object) -> Quantity:
    if units.split(value)[0] <= 0:
        raise ValueError("it must be above 0")
    return quantity(value)


def duration(value: object) -> Quantity:
    number, unit = units.split(value)
    if unit:
        units.seconds_in(unit)
    if number < 0:
        raise ValueError("it cannot be negative")
    return quantity(value)


class _Converted(PlainValidator):
    """Spares Pydantic a schema of the field's type, which is slow to build and never used."""

    def __get_pydantic_core_schema__(self, source_type: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.func)  # type: ignore[arg-type]


def checked(converter: Callable[[Any], Any]) -> PlainValidator:
    """Marks a field as converted, and checked, by `converter` alone."""
    return _Converted(converter)


Text = Annotated[str, checked(text)]
Names = Annotated[tuple[str, ...], checked(_names)]
Flag = Annotated[bool, checked(_flag)]
Number = Annotated[float, checked(units.bare)]
Positive = Annotated[float, checked(positive)]
PositiveRatio = Annotated[float, checked(_positive_ratio)]  # It may be written in %.
ErrorFactor = Annotated[float, checked(error_factor)]
NotNegative = Annotated[float, checked(_not_negative)]
Count = Annotated[int, checked(whole)]
PositiveCount = Annotated[int, checked(lambda value: whole(value, least=1))]
Probability = Annotated[float, checked(probability)]
OpenProbability = Annotated[float, checked(open_probability)]
Amount = Annotated[Quantity, checked(quantity)]
PositiveAmount = Annotated[Quantity, checked(positive_quantity)]
Time = Annotated[Quantity, checked(duration)]


class Trials(Record):
    """Of `tested` units, `failed` had failed."""

    tested: PositiveCount
    failed: Count

    def _check(self, found: Findings) -> None:
        if self.failed > self.tested:
            found.wrong("failed", self.failed, f"it cannot exceed tested, which is {self.tested}")


def iso_date(value: object) -> datetime.datetime:
    try:
        return datetime.datetime.fromisoformat(str(value).strip()).replace(tzinfo=None)
    except ValueError:
        raise ValueError("it must be a date with the year first, as in 2024-01-31") from None


Date = Annotated[
    str, checked(lambda value: iso_date(value).isoformat(" ").removesuffix(" 00:00:00"))
]
