"""Basic events that occur with age.

Each is a log-location-scale model: z = slope * log(age / life) has a standard distribution.
Stress and load cycles change only the age, so a new life model needs to say just four things:
its slope, its standard distribution, that distribution's quantile, and its mean life.
"""

from __future__ import annotations

import math
import re
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from scipy import special

from mrm import xp
from mrm.basic_events import BasicEvent
from mrm.exposure import Exposure, Exposures, Stretch
from mrm.inputs.errors import Findings, hint
from mrm.inputs.units import Quantity, Units, is_time_unit
from mrm.life_stress import LAWS
from mrm.parameters import ANCHOR, LIFE, RATE, SHAPE, Domain, Stated, Values
from mrm.records import Names, PositiveAmount, Text, checked, mapping, one_of, positive_quantity
from mrm.service import Service, drawn
from mrm.state import State
from mrm.xp import Array

UNNAMED_CYCLES = "cycles"

LawName = Annotated[str, checked(one_of(*LAWS))]


def _cycle_rate(value: object) -> Quantity | Mapping[str, Quantity]:
    if not isinstance(value, Mapping):
        return positive_quantity(value)
    if len(value) != 1:
        raise ValueError(
            "it names one kind of cycle, as in {strokes: 24}. Give each kind an event of its own"
        )
    [(kind, rate)], found = mapping(value).items(), Findings()
    if is_time_unit(kind) or not re.fullmatch(r"[^\W\d]\w*", kind):
        found.error(f"{kind!r} cannot name a kind of cycle. Use one word, such as strokes.", kind)
    number = found.convert(kind, rate, positive_quantity)
    found.raise_errors()
    return {kind: number or 0.0}


CycleRate = Annotated[Quantity | Mapping[str, Quantity], checked(_cycle_rate)]
Conditions = Annotated[Mapping[str, Any], checked(mapping)]


class TimedEvent(BasicEvent):
    """An event whose life is its own scale parameter, or follows a law, or is anchored.

    `life` names a life-stress law, whose `b` takes the place of the scale. `p` and `by` take the
    place of either: the event occurs by that time in service with that probability.
    `cycle_rate` is the number of load cycles per unit of time in service, with the name of their
    kind as in {strokes: 24}. `conditions` are its own levels of stress in service. `ages_in` names
    the only operating modes in which it ages.
    """

    life: LawName | None = None
    stress: Text | None = None
    a: Stated | None = None
    b: Stated | None = None
    c: Stated | None = None
    n: Stated | None = None
    p: Stated | None = None
    by: PositiveAmount | None = None
    cycle_rate: CycleRate | None = None
    conditions: Conditions | None = None
    ages_in: Names | None = None

    _z_at_scale: float | None = None  # See `centred`.
    _service: Service = Service()
    # Where its life was stated for another use than its own: the service under which its anchor
    # holds, and how many times as fast it is cycled.
    _anchor: Service | None = None
    _wear: float = 1.0

    scale_key: ClassVar[str]
    scale_domain: ClassVar[Domain] = LIFE
    shape_key: ClassVar[str | None] = None

    @abstractmethod
    def slope(self, values: Values) -> Array: ...

    @abstractmethod
    def standard(self, z: Array, density: bool) -> State:
        """The standard distribution at z, with its density in z if asked for."""

    @abstractmethod
    def standard_quantile(self, p: Array) -> Array: ...

    @abstractmethod
    def log_mean(self, slope: Array) -> Array:
        """The logarithm of the mean time to failure, in lives."""

    def log_scale(self, scale: Array) -> Array:
        """The logarithm of the life, from the model's own scale parameter."""
        return xp.log(scale)

    @property
    def anchored(self) -> bool:
        return self.p is not None or self.by is not None

    @property
    def stresses(self) -> tuple[str, ...]:
        """The stresses that the life depends on."""
        thermal = self.life and LAWS[self.life].uses_temperature
        return ("temperature",) * bool(thermal) + ((self.stress,) if self.stress else ())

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
        return tuple(LAWS[self.life].domains) if self.life else ()

    @property
    def location_key(self) -> str:
        """The parameter that sets how long the life is."""
        has_b = self.life and self._z_at_scale is None
        return "p" if self.anchored else "b" if has_b else self.scale_key

    def centred(self, scale: Stated, z: float) -> Self:
        """The same event, with a scale that is the time in service at which it reaches `z`.

        Life data fix a time amid their failures almost independently of the shape and of a law's
        parameters. They do not so fix the true scale, or `b`.
        """
        event = self.model_copy(update={"b": None, self.scale_key: scale})
        event._z_at_scale = z
        return event

    @property
    def domains(self) -> Mapping[str, Domain]:
        location = {"p": ANCHOR, "b": LIFE}.get(self.location_key, self.scale_domain)
        shape = {self.shape_key: SHAPE} if self.shape_key else {}
        law = LAWS[self.life].domains if self.life else {}
        return {**law, self.location_key: location, **shape}

    def _check(self, found: Findings) -> None:
        for key in ("a", "b", "c", "n", self.scale_key):
            if getattr(self, key) is None or key in self.domains:
                continue
            if key in ("b", self.scale_key) and self.anchored:
                found.error(f"give either {key} or the anchored form, p and by.", key)
            elif key == self.scale_key:
                found.error(f"the {self.life} law replaces {key}; give its b instead.", key)
            elif self.life:
                found.error(f"the {self.life} law has no parameter {key}.", key)
            else:
                found.error(f"{key} belongs to a life-stress law, but life is missing.", key)
        if self.p is not None and self.by is None:
            found.error("by is missing: the time by which the event has probability p.")
        uses_stress = self.life is not None and LAWS[self.life].uses_stress
        if uses_stress and self.stress is None:
            found.error(f"stress is missing: the condition that the {self.life} law depends on.")
        if self.stress is not None and not uses_stress:
            found.error("stress needs a life-stress law that depends on it.", "stress")

    def _instead_of(self, key: str) -> str:
        return " (or give p and by)" if key in ("b", self.scale_key) else ""

    def settled(self, units: Units, found: Findings) -> Self:
        for name in self.stresses:
            key = "stress" if name == self.stress else "life"
            if name not in units.service:
                advice = hint(name, units.service)
                found.error(f"the stress {name!r} is not declared in conditions.{advice}", key)
            elif units.service[name] <= 0:
                found.error(f"the {self.life} law needs {name} above 0 in service.", key)
            elif name != "temperature" and units.stress_units[name] == "K":
                found.warn(f"{name} is taken in kelvin. State a difference in delta_degC.", key)
        numbers = self.settled_cycle_rate(units, found)
        if self.cycle_kind:
            rate = self.model_copy(update=numbers).cycles_in_service
            units = replace(units, cycle_rates={self.cycle_kind: rate or 1.0})
        if self.by is not None:
            numbers["by"] = found.convert("by", self.by, units.time)
        return super().settled(units, found).model_copy(update=numbers)

    def settled_cycle_rate(self, units: Units, found: Findings) -> dict[str, Any]:
        if self.cycle_rate is None:
            return {}
        to_rate = partial(units.convert, dimension="rate")
        rate = found.convert("cycle_rate", self.cycles_in_service, to_rate)
        return {
            "cycle_rate": {self.cycle_kind: rate} if isinstance(self.cycle_rate, Mapping) else rate
        }

    def can_occur(self, exposure: Exposure) -> bool:
        kind = self.cycle_kind or ""
        ages = any(step.cycling.get(kind, exposure.clocked) for step in exposure.steps_reached)
        return ages and exposure.time > 0 and getattr(self, self.location_key) != 0

    def state(self, values: Values, exposures: Exposures, density: bool = False) -> State:
        log_age, log_pace = self.log_service_age(values, exposures)
        slope, worn = self.slope(values), log_age + math.log(self._wear)
        if self.by is not None:
            if anchor := self._anchor:
                harsher = self.log_life_under(values, anchor) - self.log_life_under(values)
                worn = worn + harsher
            z = self.standard_quantile(values["p"]) + slope * (worn - np.log(float(self.by)))
        elif "b" in values:
            z = slope * (worn - (xp.log(values["b"]) + self.log_life_under(values)))
        else:
            z = slope * (worn - self.log_scale(values[self.scale_key]))
            z = z + offset if (offset := self._z_at_scale) else z
        state = self.standard(z, density)
        if not density:
            return state
        return replace(state, log_density=state.log_density + xp.log(slope) + log_pace - log_age)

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

    def ridge_terms(self, values: Values) -> list[Array]:
        """Where a test has fixed z, the location parameter is close to linear in these."""
        slope = self.slope(values)
        law = [values[key] for key in self.law_keys]
        return [slope, *(slope * term for term in law)] if self.anchored else [1 / slope, *law]

    def log_factor(self, values: Values, levels: Mapping[str, Array]) -> Array:
        """The logarithm of life / b under the law, at these stresses."""
        law = LAWS[str(self.life)]
        return law.log_factor(values, levels.get("temperature"), levels.get(self.stress or ""))


class _ExtremeValue(TimedEvent):
    """R = exp(-exp(z)): z is the logarithm of the cumulative hazard."""

    def standard(self, z: Array, density: bool) -> State:
        z = xp.minimum(z, 600.0)  # Far past certain failure; it keeps inf - inf out of the sums.
        hazard = xp.exp(z)

        def log_unreliability() -> Array:
            # Below exp(-40), F equals the hazard to the last digit, and z cannot underflow.
            return xp.where(z < -40, z, xp.log1mexp(-xp.maximum(hazard, 1e-18)))

        return State(lambda: -hazard, log_unreliability, z - hazard if density else None)

    def standard_quantile(self, p: Array) -> Array:
        return xp.log(-xp.log1p(-p))

    def log_mean(self, slope: Array) -> Array:
        return special.gammaln(1 + 1 / slope)


class Exponential(_ExtremeValue):
    """R(t) = exp(-rate * t). Under a life-stress law the life is 1 / rate."""

    rate: Stated | None = None

    scale_key = "rate"
    scale_domain = RATE

    def slope(self, values: Values) -> Array:
        return 1.0

    def log_scale(self, scale: Array) -> Array:
        return -xp.log(scale)


class Weibull(_ExtremeValue):
    """R(t) = exp(-(t / scale) ** shape)."""

    shape: Stated | None = None
    scale: Stated | None = None

    scale_key = "scale"
    shape_key = "shape"

    def slope(self, values: Values) -> Array:
        return values["shape"]


class ArrheniusWeibull(Weibull):
    """A Weibull whose scale is b * exp(a / T)."""

    life: Annotated[str, checked(one_of("arrhenius"))] = "arrhenius"


class LognormalLife(TimedEvent):
    """F(t) = Phi(log(t / median) / sigma)."""

    median: Stated | None = None
    sigma: Stated | None = None

    scale_key = "median"
    shape_key = "sigma"

    def slope(self, values: Values) -> Array:
        return 1 / values["sigma"]

    def standard(self, z: Array, density: bool) -> State:
        z = xp.clip(z, -1e100, 1e100)  # So that its square is finite.
        log_density = -0.5 * z**2 - xp.LOG_SQRT_2PI if density else None
        return State(lambda: xp.log_ndtr(-z), lambda: xp.log_ndtr(z), log_density)

    def standard_quantile(self, p: Array) -> Array:
        return xp.ndtri(p)

    def log_mean(self, slope: Array) -> Array:
        return 0.5 / slope**2
