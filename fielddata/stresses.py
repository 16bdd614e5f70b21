"""The columns of a table that a life-stress law depends on, and their levels."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from fielddata.columns import Records
from mrm.inputs.errors import Findings, listed
from mrm.inputs.table import Table
from mrm.inputs.units import Quantity, Units
from mrm.life_stress import LAWS

MIXED_TEMPERATURES = (
    "the rows have different temperatures, and this fit mixes them as if they had one. "
    "Choose a life-stress law that uses temperature, such as arrhenius."
)


def law_stresses(
    records: Records, life: str | None, stress: str | None, keys: Collection[str], found: Findings
) -> list[str]:
    """The columns that a law depends on. `keys` are those that cannot be a stress."""
    law = LAWS[life] if life else None
    if law and law.uses_stress and stress is None:
        others = columns_beside(records, keys)
        if len(others) == 1:
            stress = others[0]
        elif others:
            found.error(f"stress is missing. Say which column it is, of {listed(others)}.")
        else:
            found.error(f"the {life} law needs a column for its stress, and the table has none.")
    elif stress is not None and not (law and law.uses_stress):
        found.error("stress needs a life-stress law that depends on it.")
    elif stress in keys:
        found.wrong("stress", stress, "that is a key of life data, so not a stress")
    found.raise_errors()
    thermal = ["temperature"] if law and law.uses_temperature else []
    return thermal + ([stress] if stress else [])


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
