"""A table of readings or of specimens: what ages its rows, and at which stresses."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from fielddata.columns import Columns, Records
from fielddata.posterior import LAW_SD
from fielddata.stresses import (
    MIXED_TEMPERATURES,
    StatedLaw,
    TableLaw,
    level_of,
    read_law,
    service_levels,
)
from likelihoods.rows import Row
from mrm import Normal
from mrm.ageing import UNNAMED_CYCLES, AgeingEvent
from mrm.inputs.errors import Findings, InputError, Problem, listed
from mrm.inputs.rows import Rows, is_blank, read_rows
from mrm.inputs.table import Table
from mrm.inputs.units import Quantity, Units, cycle_kind, split, study_units
from mrm.parameters import Values
from mrm.records import duration
from mrm.xp import Array, Floats

E = TypeVar("E", bound=AgeingEvent)


@dataclass(frozen=True, eq=False)
class AgedTable:
    """`ages` are the rows' times, or their cycles. `levels` are those of the rows that aged."""

    rows: Rows
    columns: Columns
    found: Findings  # Of the whole table and of its rows.
    law: TableLaw
    by_cycles: bool
    ages: Floats
    levels: Mapping[str, Floats]
    units: Units  # Its service levels are those at which results are given.
    warnings: tuple[str, ...]

    @property
    def life(self) -> str | None:
        return self.law.name

    def event(self, kind: type[E], keys: Mapping[str, Any]) -> E:
        """The coefficients are put in by name, since those of a product belong to its laws."""
        coefficients = {key: keys[key] for key in self.law_keys if key in keys}
        rest = {key: value for key, value in keys.items() if key not in coefficients}
        return kind.read(rest).replace(**coefficients)

    @property
    def ageing(self) -> dict[str, object]:
        """The keys that make an event age as the rows do. A cycle counts as one unit of time."""
        return self.law.keys | ({"cycle_rate": 1.0} if self.by_cycles else {})

    @property
    def law_keys(self) -> tuple[str, ...]:
        return tuple(self.law.law.domains)

    @property
    def middle(self) -> dict[str, float]:
        """Amid the stresses, where the data fix a life almost independently of the law."""
        return {name: math.exp(np.log(own).mean()) for name, own in self.levels.items()}

    @property
    def usual_age(self) -> float:
        return math.exp(np.log(self.ages[self.ages > 0]).mean())

    def age(self, stated: object) -> float:
        return _cycles(stated) if self.by_cycles else self.units.time(duration(stated))

    def log_factor(self, values: Values, levels: Mapping[str, Array]) -> Array:
        return self.law.law.log_factor(values, levels) if self.life else 0.0

    def effects(self, levels: Mapping[str, Array]) -> dict[str, Floats]:
        """What each parameter of the law is multiplied by in the log life."""
        none = dict.fromkeys(self.law_keys, 0.0)
        base = self.log_factor(none, levels)
        return {key: self.log_factor(none | {key: 1.0}, levels) - base for key in none}

    def law_priors(self) -> dict[str, Normal]:
        return {
            key: Normal(mean=0, sd=LAW_SD / float(np.ptp(own) or np.abs(own).max() or 1))
            for key, own in self.effects(self.levels).items()
        }

    def refuse_unvaried(self, given: Collection[str]) -> None:
        """A law's parameter needs stresses that tell it from the others, or a value or a prior."""
        unknown = {key: own for key, own in self.effects(self.levels).items() if key not in given}
        changes = [(own - own[0]) / (np.abs(own).max() or 1) for own in unknown.values()]
        if changes and np.linalg.matrix_rank(np.array(changes), 1e-9) < len(changes):
            apart = " that vary apart" * (len(self.levels) > 1)
            raise self.error(
                f"the {self.life} law needs ageing at two levels or more of {listed(self.levels)}"
                f"{apart}. Else fix {listed(unknown)}, or state a prior in the Bayesian fit."
            )

    def error(self, message: str) -> InputError:
        return InputError(Problem(message, source=self.columns.whole.source))


def _cycles(stated: object) -> float:
    number, unit = split(stated)
    if number < 0 or (unit and not cycle_kind(unit, [UNNAMED_CYCLES])):
        raise ValueError("it must be a number of cycles, 0 or more")
    return number


def read_aged_table(
    records: Records,
    kind: type[Row],
    life: StatedLaw | None,
    stress: str | None,
    conditions: Mapping[str, Quantity] | None,
    time_unit: str | None,
) -> AgedTable:
    """The evidence checks the rest of each row, and warns of columns that are not used."""
    found, keys = Findings(), list(kind.model_fields)
    rows = found.convert("rows", records, read_rows)
    found.raise_errors()
    assert rows is not None
    stated = read_law(rows, life, stress, keys, found)
    law, stresses = stated.name, stated.law.stresses
    needed = [key for key in keys if kind.model_fields[key].is_required()]
    known = [*keys, *dict.fromkeys([*stresses, "temperature"])]
    columns = Columns.read(rows, known, [*needed, *stresses], found, optional=["entry"])
    by_cycles = "cycles" in columns.cells
    if by_cycles and "time" in columns.cells:
        columns.whole.error(
            "it has both time and cycles, and a fit follows one. Leave the other out, as in "
            "'{file: ..., ignore: [time]}'."
        )
    elif by_cycles and time_unit is not None:
        columns.whole.error("it counts cycles, so lives are in cycles. Leave out --time-unit.")
    elif time_unit is not None and "time" not in columns.cells:
        columns.whole.error("it has no column time, so leave out --time-unit.")
    columns.refuse_column("demands", "If they wear the unit, call the column cycles.")
    found.raise_errors()

    first = {name: next(c for c in columns.cells[name] if not is_blank(c)) for name in stresses}
    unit = columns.time_unit(time_unit) if "time" in columns.cells else None
    units = study_units(unit, first, Findings())  # A faulty cell is reported below, with its row.
    if by_cycles:
        ages = np.array(columns.each("cycles", _cycles, 0.0), float)
    else:
        ages = np.nan_to_num(columns.times("time", units, optional=True))
    levels = {
        name: np.array(columns.each(name, partial(level_of, units, name), math.nan), float)
        for name in stresses
    }
    service = service_levels(conditions or {}, units, found)
    found.raise_errors()
    for name, own in levels.items():
        columns.refuse(np.isnan(own) & (ages > 0), f"{name} is empty; the {law} law needs it.")
    if law and not ages.any():
        columns.whole.error(f"no row has a time or cycles above 0, which the {law} law needs.")
    found.raise_errors()

    levels = {name: own[ages > 0] for name, own in levels.items()}
    units = replace(
        units, service={name: float(own.min()) for name, own in levels.items()} | service
    )
    warnings: tuple[str, ...] = ()
    if "temperature" not in stresses:
        cells = zip(columns.cells.get("temperature", ()), ages, strict=False)
        warnings = (MIXED_TEMPERATURES,) * (len({str(cell) for cell, age in cells if age}) > 1)
        if not isinstance(rows, Table):  # The evidence would refuse it as an unknown key.
            rows = tuple({k: v for k, v in row.items() if k != "temperature"} for row in rows)
    return AgedTable(rows, columns, found, stated, by_cycles, ages, levels, units, warnings)
