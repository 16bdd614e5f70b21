"""How a basic event ages: stress, load cycles and modes all come down to a time in service."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Self

import numpy as np

from mrm import xp
from mrm.basic_events import BasicEvent
from mrm.exposure import Exposure, Exposures, Stretch
from mrm.inputs.errors import Findings, hint
from mrm.inputs.units import Quantity, Units, is_time_unit
from mrm.life_stress import LAWS, TEMPERATURE, Factor, Life, LifeLaw, life_law
from mrm.parameters import Stated, Values
from mrm.records import Names, PositiveAmount, Text, checked, mapping, positive_quantity
from mrm.service import Service, drawn
from mrm.xp import Array

UNNAMED_CYCLES = "cycles"


def _cycle_rate(value: object) -> Quantity | Mapping[str, Quantity]:
    if not isinstance(value, Mapping):
        return positive_quantity(value)
    if len(value) != 1:
        raise ValueError(
            "it names one kind of cycle, as in {strokes: 24}. Give each kind an event of its own"
        )
    [(kind, rate)], found = mapping(value).items(), Findings()
    if is_time_unit(kind) or not re.fullmatch(r"[^\W\d]\w*(?:[ /-]\w+)*", kind):
        advice = "Use words that are no unit of time, such as strokes or open-close."
        found.error(f"{kind!r} cannot name a kind of cycle. {advice}", kind)
    number = found.convert(kind, rate, positive_quantity)
    found.raise_errors()
    return {kind: number or 0.0}


CycleRate = Annotated[Quantity | Mapping[str, Quantity], checked(_cycle_rate)]
Conditions = Annotated[Mapping[str, Any], checked(mapping)]


class AgeingEvent(BasicEvent):
    """`life` names a life-stress law, or lists several that multiply, each in its own stress.

    `by` is the time in service for which its ageing is stated.
    `cycle_rate` is the number of load cycles per unit of time in service, with the name of their
    kind as in {strokes: 24}. `conditions` are its own levels of stress in service. `ages_in` names
    the only operating modes in which it ages. `dormancy` is the pace, from 0 to 1, at which it ages
    while it waits its turn in a sequence.
    """

    life: Life | None = None
    stress: Text | None = None
    a: Stated | None = None
    c: Stated | None = None
    n: Stated | None = None
    by: PositiveAmount | None = None
    cycle_rate: CycleRate | None = None
    conditions: Conditions | None = None
    ages_in: Names | None = None
    dormancy: Stated | None = None

    _service: Service = Service()
    # Where its life was stated for another use than its own: the service under which its anchor
    # holds, and how many times as fast it is cycled.
    _anchor: Service | None = None
    _wear: float = 1.0

    @property
    def ages(self) -> bool:
        return True

    @property
    def law(self) -> LifeLaw:
        return life_law(self.life, self.stress)

    @property
    def stresses(self) -> tuple[str, ...]:
        """The stresses that the life depends on."""
        return self.law.stresses

    @property
    def factors(self) -> tuple[Factor, ...]:
        return self.life if isinstance(self.life, tuple) else ()

    @property
    def coefficients(self) -> dict[str, Any]:
        """Those that stand in a list of laws, by their names as parameters."""
        return {each.key: getattr(each, each.own_key) for each in self.factors}

    def _show_coefficients(self) -> None:
        """So that they are read by name, like any other parameter."""
        self.__dict__.update(self.coefficients)

    def folded(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        rest = dict(changes)
        if "life" in rest or rest.keys().isdisjoint(each.key for each in self.factors):
            return rest
        life = tuple(
            each.model_copy(update={each.own_key: rest.pop(each.key)}) if each.key in rest else each
            for each in self.factors
        )
        return rest | {"life": life}

    def replace(self, **changes: Any) -> Self:
        return super().replace(**self.folded(changes))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        event = super().model_copy(update=self.folded(update or {}), deep=deep)
        event._show_coefficients()
        return event

    def place_of(self, key: str, found: Findings) -> tuple[str, Findings]:
        for index, each in enumerate(self.factors):
            if each.key == key:
                return each.own_key, found.at("life", index)
        return key, found

    @property
    def cycle_kind(self) -> str | None:
        if isinstance(self.cycle_rate, Mapping):
            return next(iter(self.cycle_rate))
        return None if self.cycle_rate is None else UNNAMED_CYCLES

    @property
    def cycles_in_service(self) -> Any:
        """The `cycle_rate` without its name."""
        rate = self.cycle_rate
        return next(iter(rate.values())) if isinstance(rate, Mapping) else rate

    @property
    def law_keys(self) -> tuple[str, ...]:
        return tuple(self.law.domains)

    def _check(self, found: Findings) -> None:
        if isinstance(self.life, tuple):
            for key in ("stress", *"acn"):
                if key in self.model_fields_set and getattr(self, key) is not None:
                    found.error(f"life lists its laws, so {key} belongs in one of them.", key)
            self._show_coefficients()
            return
        for key in (
            key for key in "acn" if getattr(self, key) is not None and key not in self.law_keys
        ):
            if self.life:
                found.error(f"the {self.life} law has no parameter {key}.", key)
            else:
                found.error(f"{key} belongs to a life-stress law, but life is missing.", key)
        uses_stress = self.life is not None and LAWS[self.life].uses_stress
        if uses_stress and self.stress is None:
            found.error(f"stress is missing: the condition that the {self.life} law depends on.")
        if self.stress is not None and not uses_stress:
            found.error("stress needs a life-stress law that depends on it.", "stress")

    def settled(self, units: Units, found: Findings) -> Self:
        for key, name in self.law.stress_of.items():
            self._check_stress(name, *self.place_of(key, found), units)
        numbers, own = self.settled_cycle_rate(units, found), self.own_units(units)
        if self.by is not None and "by" not in self.domains:
            numbers["by"] = found.convert("by", self.by, own.time)
        return super().settled(own, found).model_copy(update=numbers)

    def _check_stress(self, name: str, coefficient: str, found: Findings, units: Units) -> None:
        is_thermal, key = coefficient == "a", "stress"
        if is_thermal and name == TEMPERATURE:  # The law implies it, so no key names it.
            key = "law" if self.factors else "life"
        if name not in units.service:
            advice = hint(name, units.service)
            found.error(f"the stress {name!r} is not declared in conditions.{advice}", key)
        elif units.service[name] <= 0:
            found.error(f"{self.needs_above_zero(name)} in service.", key)
        elif name == TEMPERATURE or is_thermal == (units.stress_units[name] == "K"):
            return
        elif is_thermal:
            found.error(f"{name} is no temperature. For another stress, use law: exponential.", key)
        else:
            found.warn(f"{name} is taken in kelvin. State a difference in delta_degC.", key)

    def needs_above_zero(self, stress: str) -> str:
        law = next(t.law for t in self.law.terms if stress in (t.stress, t.temperature))
        return f"the {law} law needs {stress} above 0"

    def own_units(self, units: Units) -> Units:
        """With its kind of cycle as one more unit of time."""
        if not self.cycle_kind:
            return units
        rate = self.model_copy(update=self.settled_cycle_rate(units, Findings())).cycles_in_service
        return replace(units, cycle_rates={self.cycle_kind: rate or 1.0})

    @property
    def anchored(self) -> bool:
        """Whether its ageing is stated for its service, whatever its law."""
        return self.by is not None

    def settled_cycle_rate(self, units: Units, found: Findings) -> dict[str, Any]:
        if self.cycle_rate is None:
            return {}
        to_rate = partial(units.convert, dimension="rate")
        rate = found.convert("cycle_rate", self.cycles_in_service, to_rate)
        return {
            "cycle_rate": {self.cycle_kind: rate} if isinstance(self.cycle_rate, Mapping) else rate
        }

    def ages_through(self, exposure: Exposure) -> bool:
        kind = self.cycle_kind or ""
        ages = any(step.cycling.get(kind, exposure.clocked) for step in exposure.steps_reached)
        return ages and exposure.time > 0

    def as_stated(self, values: Values, log_age: Array) -> Array:
        """A log age in its own service, as one under the use that its life was stated for."""
        worn = log_age + math.log(self._wear)
        if self._anchor is None:
            return worn
        return worn + (self.log_life_under(values, self._anchor) - self.log_life_under(values))

    def log_service_age(self, values: Values, exposures: Exposures) -> tuple[Array, Array]:
        """The logs of the time in service that does equal damage, and of its rate of growth.

        Damage adds up over the steps of a profile as the sum of time / life.
        """
        ages, paces = [], []
        for step in exposures.steps:
            cycling = step.cycling.get(self.cycle_kind or "")
            if step.share is None or (cycling is not None and not cycling.all()):
                paces.append(-np.inf)
                continue
            pace = self.log_acceleration(values, step)
            if cycling is None:
                part, final_part = np.log(step.share), np.log(step.final_share)
            else:
                part = final_part = np.log(cycling / self.cycles_in_service)
            ages.append(pace + xp.log(step.duration) + part)
            paces.append(pace + final_part)
        if self.dormancy and exposures.waited and ages:
            waited, _ = self.log_service_age(values, exposures.waited)
            ages.append(xp.log(values["dormancy"]) + waited)
        log_pace = paces[-1]
        for ended, pace in reversed(list(zip(exposures.ended, paces, strict=False))):
            log_pace = xp.where(ended, pace, log_pace)
        return xp.log_sum(*ages), log_pace

    def log_acceleration(self, values: Values, step: Stretch) -> Array:
        """The log of how much faster than in service the stresses of a step make it age."""
        service = self._service
        stated = {name: step.levels[name] for name in service.base if name in step.levels}
        usual = (service.is_plain(n) and (at == service.base[n]).all() for n, at in stated.items())
        if all(usual) and (step.in_service or not service.steps):
            return 0.0
        tested = service if step.in_service else Service(service.base)
        return self.log_life_under(values) - self.log_life_under(values, tested, stated)

    def log_life_under(
        self, values: Values, service: Service | None = None, held: Mapping[str, Array] = {}
    ) -> Array:
        """The logarithm of life / b in its own service or another, with some stresses `held`."""
        parts = [
            (share, self.log_factor(values, {**drawn(levels, values), **held}))
            for share, levels in (service or self._service).parts
            if share
        ]
        if len(parts) == 1:
            return parts[0][1]
        return -xp.log_sum(*(math.log(share) - log_life for share, log_life in parts))

    def log_factor(self, values: Values, levels: Mapping[str, Array]) -> Array:
        """The logarithm of life / b under the law, at these stresses."""
        return self.law.log_factor(values, levels)
