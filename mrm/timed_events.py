"""Basic events that occur with age.

Each is a log-location-scale model: z = slope * log(age / life) has a standard distribution.
Stress and load cycles change only the age, so a new life model needs to say just four things:
its slope, its standard distribution, that distribution's quantile, and its mean life.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Self

from mrm import xp
from mrm.ageing import AgeingEvent
from mrm.exposure import Exposure, Exposures
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity, Units
from mrm.parameters import ANCHOR, LIFE, RATE, SCATTER, SHAPE, Domain, Stated, Values
from mrm.priors import Prior, read_prior
from mrm.records import PositiveAmount, checked, one_of, positive_quantity
from mrm.state import State
from mrm.xp import Array

LIFE_KEYS = ("mttf", "mtbf", "l10")
_PART_FAILED = Domain("fraction", low=1e-12, high=1.0, excluded=1)
# Taken as the mean life of a part that wears out, a handbook's figure would flatter it greatly.
_OF_A_CONSTANT_RATE = {
    key: f"{key} belongs to model: exponential, whose failure rate is constant. Use that model "
    "for a figure from a handbook or from failures counted in service. For the mean age at which "
    "units wear out, write mttf."
    for key in ("mtbf", "rate")
}


def _time_or_prior(value: object) -> Quantity | Prior:
    return read_prior(value) if isinstance(value, Prior | Mapping) else positive_quantity(value)


class TimedEvent(AgeingEvent):
    """An event whose life is its own scale parameter, or follows a law, or is anchored.

    `life` names a life-stress law, and the scale is then that in service, unless the law's `b`
    takes its place. `p` and `by` take the place of either: the event occurs by that time in service
    with that probability. So does `mttf`, the mean life in service, or `l10`, the time in service
    by which 10% have failed.

    Tests at intervals of `proof_test` reveal the part `proof_coverage` of its hazard, and `repair`
    is the mean time to mend it. With `repair` alone, a failure shows at once. Only a requirement
    with `pfd` takes credit for these.
    """

    b: Stated | None = None
    p: Stated | None = None
    by: Annotated[Quantity | Prior, checked(_time_or_prior)] | None = None  # type: ignore[assignment]
    mttf: Stated | None = None
    l10: Stated | None = None
    proof_test: PositiveAmount | None = None
    proof_coverage: Stated | None = None
    repair: Stated | None = None

    _z_at_scale: float | None = None  # See `centred`.

    _misplaced = _OF_A_CONSTANT_RATE

    scale_key: ClassVar[str]
    scale_domain: ClassVar[Domain] = LIFE
    shape_key: ClassVar[str | None] = None
    shape_domain: ClassVar[Domain] = SHAPE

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
    def life_key(self) -> str | None:
        """The key of a life in service that takes the place of the scale."""
        return next((key for key in LIFE_KEYS if getattr(self, key, None) is not None), None)

    @property
    def anchored(self) -> bool:
        key = self.location_key
        return key != "b" and (key != self.scale_key or bool(self.life))

    @property
    def location_key(self) -> str:
        """The parameter that sets how long the life is."""
        if key := self.life_key:
            return key
        if self.p is not None or self.by is not None:
            return "by" if isinstance(self.by, Prior) else "p"
        has_scale = self.b is None and getattr(self, self.scale_key) is not None
        return "b" if self.life and not has_scale else self.scale_key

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
        key = self.location_key
        location = {
            key: ANCHOR if key == "p" else self.scale_domain if key == self.scale_key else LIFE
        }
        shape = {self.shape_key: self.shape_domain} if self.shape_key else {}
        anchor = {"p": _PART_FAILED} if key == "by" else {}
        return {**self.law.domains, **anchor, **location, **shape, **self.upkeep}

    @property
    def is_mended(self) -> bool:
        return self.proof_test is not None or self.repair is not None

    def settled(self, units: Units, found: Findings) -> Self:
        event = super().settled(units, found)
        if self.proof_test is None:
            return event
        interval = found.convert("proof_test", self.proof_test, units.time)
        return event.model_copy(update={"proof_test": interval})

    def _check(self, found: Findings) -> None:
        if self.proof_coverage is not None and self.proof_test is None:
            found.error("proof_coverage needs proof_test, the interval of tests.", "proof_coverage")
        others = ("p", "by", "b", self.scale_key, *LIFE_KEYS) if self.life_key else ()
        if rivals := [
            k for k in others if k != self.life_key and getattr(self, k, None) is not None
        ]:
            found.error(f"give either {self.life_key} or {rivals[0]}.", rivals[0])
            return
        for key in ("b", self.scale_key):
            if getattr(self, key) is None or key in self.domains:
                continue
            if self.anchored:
                found.error(f"give either {key} or the anchored form, p and by.", key)
            elif key == self.scale_key:
                found.error(f"give either {key}, which holds in service, or the law's b.", key)
            else:
                found.error(f"{key} belongs to a life-stress law, but life is missing.", key)
        if self.p is not None and self.by is None:
            found.error("by is missing: the time by which the event has probability p.")
        super()._check(found)

    def _instead_of(self, key: str) -> str:
        return " (or give p and by)" if key in ("b", self.scale_key) else ""

    def can_occur(self, exposure: Exposure) -> bool:
        return self.ages_through(exposure) and getattr(self, self.location_key) != 0

    def state(self, values: Values, exposures: Exposures, density: bool = False) -> State:
        log_age, log_pace = self.log_service_age(values, exposures)
        state = self.standard(self.score(values, log_age), density)
        if not density:
            return state
        log_slope = xp.log(self.slope(values))
        return replace(state, log_density=state.log_density + log_slope + log_pace - log_age)

    def score(self, values: Values, log_age: Array) -> Array:
        """z, after so long in service."""
        slope, worn = self.slope(values), self.as_stated(values, log_age)
        if self.by is not None:
            return self.standard_quantile(values["p"]) + slope * (
                worn - xp.log(values.get("by", self.by))
            )
        if key := self.life_key:
            z = self.standard_quantile(0.1) if key == "l10" else slope * self.log_mean(slope)
            return z + slope * (worn - xp.log(values[key]))
        if "b" in values:
            return slope * (worn - (xp.log(values["b"]) + self.log_life_under(values)))
        z = slope * (worn - self.log_scale(values[self.scale_key]))
        return z + offset if (offset := self._z_at_scale) else z

    def ridge_terms(self, values: Values) -> list[Array]:
        """Where a test has fixed z, the location parameter is close to linear in these."""
        slope = self.slope(values)
        law = [values[key] for key in self.law_keys]
        return (
            [slope, *(slope * term for term in law)]
            if self.location_key == "p"
            else [1 / slope, *law]
        )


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
        return xp.gammaln(1 + 1 / slope)


class Exponential(_ExtremeValue):
    """R(t) = exp(-rate * t). Under a life-stress law the life is 1 / rate.

    `mtbf` is 1 / rate in service.
    """

    rate: Stated | None = None
    mtbf: Stated | None = None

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
    shape_domain = SCATTER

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
