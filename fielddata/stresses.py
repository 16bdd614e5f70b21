"""The columns of a table that a life-stress law depends on, and their levels."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from fielddata.columns import Records
from mrm import Exponential
from mrm.inputs.errors import Findings, InputError, listed
from mrm.inputs.table import Table
from mrm.inputs.units import Quantity, Units
from mrm.life_stress import LAWS, Factor, LifeLaw, life_law, read_life

MIXED_TEMPERATURES = (
    "the rows have different temperatures, and this fit mixes them as if they had one. "
    "Choose a life-stress law that uses temperature, such as arrhenius."
)


# A law's name, or laws that multiply as in a study: [{"law": "power", "stress": "load"}, ...].
StatedLaw = str | Sequence[Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class TableLaw:
    """An event's `life` and `stress`, without the `coefficients` that a list of laws stated."""

    life: str | tuple[Factor, ...] | None = None
    stress: str | None = None
    coefficients: Mapping[str, Any] = field(default_factory=dict)

    @property
    def law(self) -> LifeLaw:
        return life_law(self.life, self.stress)

    @property
    def name(self) -> str | None:
        """For a product, as in "arrhenius * power(load)"."""
        if not isinstance(self.life, tuple):
            return self.life
        return " * ".join(own.law + f"({own.stress})" * bool(own.stress) for own in self.life)

    @property
    def keys(self) -> dict[str, Any]:
        return {key: own for key in ("life", "stress") if (own := getattr(self, key))}

    def with_coefficients(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        if twice := [key for key in self.coefficients if key in parameters]:
            raise InputError(f"{twice[0]} is given twice: in its law, and as a parameter.")
        return {**self.coefficients, **parameters}

    def check_units(self, units: Units, found: Findings) -> None:
        """As a study does: a thermal law needs a temperature, and a swing must not pass for one."""
        event = Exponential(**self.keys)
        for key, name in self.law.stress_of.items():
            event._check_stress(name, event.place_of(key, found)[0], found, units)


def read_law(
    records: Records,
    life: StatedLaw | None,
    stress: str | None,
    keys: Collection[str],
    found: Findings,
) -> TableLaw:
    """`keys` are the columns that cannot be a stress."""
    read = None if life is None else found.convert("life", life, read_life)
    found.raise_errors()
    if isinstance(read, tuple):
        if stress is not None:
            found.error("life lists its laws, so stress belongs in one of them.")
        stated = {own.key: getattr(own, own.own_key) for own in read}
        law = TableLaw(
            tuple(own.model_copy(update={own.own_key: None}) for own in read),
            coefficients={key: value for key, value in stated.items() if value is not None},
        )
    else:
        law = TableLaw(read, _only_stress(records, read, stress, keys, found))
    for name in (name for name in law.law.stresses if name in keys):
        found.wrong("stress", name, "that is a key of life data, so not a stress")
    found.raise_errors()
    return law


def _only_stress(
    records: Records, life: str | None, stress: str | None, keys: Collection[str], found: Findings
) -> str | None:
    if not (life and LAWS[life].uses_stress):
        if stress is not None:
            found.error("stress needs a life-stress law that depends on it.")
        return None
    if stress is not None:
        return stress
    if len(others := columns_beside(records, keys)) == 1:
        return others[0]
    if others:
        found.error(f"stress is missing. Say which column it is, of {listed(others)}.")
    else:
        found.error(f"the {life} law needs a column for its stress, and the table has none.")
    return None


def columns_beside(records: Records, keys: Collection[str]) -> list[str]:
    usual = {*keys, "temperature", "cause"}
    if isinstance(records, Table):
        usual |= {"start", "end", "failed_on", "frequency", "tested", "failed"}
        return [
            c.name for c in records.columns if c.has_heading and not any(map(c.stands_for, usual))
        ]
    first = records[0] if isinstance(records, Sequence) and records else records
    return [
        str(key) for key in (first.keys() if hasattr(first, "keys") else ()) if key not in usual
    ]


def level_of(units: Units, name: str, cell: object) -> float:
    if (level := units.stress(name, cell)) <= 0:
        raise ValueError("it must be above 0, since the life-stress law depends on it")
    return level


def service_levels(
    conditions: Mapping[str, Quantity], units: Units, found: Findings
) -> dict[str, float]:
    service = {}
    for name, level in conditions.items():
        if name not in units.service:
            used = f"It uses {listed(units.service)}" if units.service else "It has no such law"
            found.error(f"{name!r} is not a stress of this fit's life-stress law. {used}.")
        elif number := found.convert(name, level, partial(level_of, units, name)):
            service[name] = number
    return service
