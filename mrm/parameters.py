"""The parameters of basic events: each a known number or a prior, within its own domain."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated

from mrm import xp
from mrm.inputs.errors import Findings, nearest
from mrm.inputs.units import Dimension, Quantity, Units
from mrm.priors import Gamma, Lognormal, Mixture, Prior, ProbabilityQuantiles, Quantiles, read_prior
from mrm.records import Record, Text, checked, quantity
from mrm.xp import Array

Values = Mapping[str, Array]  # Draws of parameters, by name.

CAP_WARNING = 0.001


class SameAs(Record):
    """The very number that another parameter is, as in "seal.a". Tests of either inform both."""

    same_as: Text

    def _check(self, found: Findings) -> None:
        if not all(self.source):
            found.wrong("same_as", self.same_as, "it must name an event and its key, as in seal.a")

    @property
    def source(self) -> tuple[str, str]:
        event, _, key = self.same_as.rpartition(".")
        return event, key


def read_uncertain(value: object) -> Quantity | Prior:
    return read_prior(value) if isinstance(value, Prior | Mapping) else quantity(value)


def read_stated(value: object) -> Quantity | Prior | SameAs:
    joined = (
        isinstance(value, Mapping)
        and "dist" not in value
        and nearest("same_as", map(str, value), 0.75)
    )
    return SameAs.read(value) if joined or isinstance(value, SameAs) else read_uncertain(value)


Uncertain = Annotated[Quantity | Prior, checked(read_uncertain)]
Stated = Annotated[Quantity | Prior | SameAs, checked(read_stated)]


@dataclass(frozen=True)
class Domain:
    """The dimension of a parameter and the values that it can take."""

    dimension: Dimension
    low: float = 0.0
    high: float = math.inf
    excluded: float | None = None  # A bound that is itself left out.
    # Whether it is a number that may be written in %. That is only a way of writing it.
    takes_percent: bool = field(default=False, compare=False)

    @property
    def written_as(self) -> Dimension:
        return "ratio" if self.takes_percent else self.dimension

    def settle(
        self, key: str, value: Quantity | Prior | SameAs, units: Units, found: Findings
    ) -> float | Prior | None:
        """A stated parameter in the study's units, or None if it is not within this domain."""
        if isinstance(value, SameAs):
            found.error("same_as joins the parameters of a study's events, so not here.", key)
            return None
        if not isinstance(value, Prior):
            return found.convert(key, value, lambda given: self.number(given, units))
        if isinstance(value, Mixture):
            place = found.at(key, "of")
            parts = [self.settle(key, own, units, place.at(n)) for n, own in enumerate(value.of)]
            return None if place.failed else value.replace(of=parts)
        prior = found.convert(key, value, lambda given: self._in_units(given, units))
        if prior is None:
            return None
        low, high = prior.support
        if 0 <= low < self.low and (short := prior.cdf(self.low)) > CAP_WARNING:
            found.at(key).error(
                f"{short:.1%} of this prior lies below {self.low:g}, which is the least."
            )
        elif low < min(self.low, 0):
            advice = "Use a lognormal or a gamma, or a uniform that starts at 0 or above"
            found.at(key).error(f"this prior allows a negative {key}. {advice}.")
        elif high > self.high and not isinstance(prior, Lognormal | Gamma):
            found.at(key).error("this prior allows a probability above 1.")
        elif high > self.high and (beyond := 1 - prior.cdf(self.high)) > CAP_WARNING:
            found.at(key).warn(f"{beyond:.1%} of this prior lies above 1 and is capped there.")
        return prior

    def _in_units(self, prior: Prior, units: Units) -> Prior:
        prior = prior.in_units(units, self.written_as)
        if isinstance(prior, Quantiles) and self.high == 1:
            return ProbabilityQuantiles(**prior.stated())
        return prior

    def number(self, value: object, units: Units) -> float:
        number = units.convert(value, self.written_as)
        if self.low <= number <= self.high and number != self.excluded:
            return number
        if self.high == 1:
            raise ValueError(f"it must lie between 0 and 1{', and below 1' if number == 1 else ''}")
        if self.low > 0:
            raise ValueError(f"it must be at least {self.low:g}")
        raise ValueError("it cannot be negative" if self.excluded is None else "it must be above 0")


PROBABILITY = Domain("fraction", high=1.0)
ANCHOR = Domain("fraction", high=1.0, excluded=1)
FACTOR = Domain("fraction")
RATE = Domain("rate")
LIFE = Domain("time", excluded=0)
SHAPE = Domain("number", excluded=0)
SCATTER = Domain("number", excluded=0, takes_percent=True)  # The sd of a logarithm.
ACTIVATION = Domain("activation", low=-math.inf)
EXPONENT = Domain("number", low=-math.inf)


def owner(event: str, version: int) -> str:
    return event if version == 1 else f"{event} (version {version})"


@dataclass(frozen=True)
class Parameter:
    """An uncertain parameter of one version of a basic event, in the study's units.

    For a beta factor, `event` is the group or the event whose copies it joins. For a level of the
    study's service, it is "conditions". Other events may share it.
    """

    event: str
    key: str
    prior: Prior
    domain: Domain
    version: int = 1
    weak: bool = False  # Whether its prior is a default that is only meant to be wide.

    @property
    def owner(self) -> str:
        return owner(self.event, self.version)

    @property
    def name(self) -> str:
        """The key of its draws, which differs from version to version."""
        return f"{self.owner}.{self.key}"

    @property
    def label(self) -> str:
        return f"{self.event}.{self.key}"

    def from_free(self, free: Array) -> Array:
        value = self.prior.from_free(free)
        low, high = self.prior.support
        value = xp.maximum(value, self.domain.low) if low < self.domain.low else value
        return xp.minimum(value, self.domain.high) if high > self.domain.high else value


def owned(
    test: str,
    key: str,
    stated: Quantity | Prior | None,
    default: Prior,
    domain: Domain,
    units: Units,
    found: Findings,
) -> float | Parameter:
    """One test's own figure: known, with a stated prior, or learned under a `default`."""
    value = default if stated is None else domain.settle(key, stated, units, found)
    if isinstance(value, Prior):
        return Parameter(test, key, value, domain, weak=stated is None)
    return value or 0.0


def value_of(figure: float | Parameter, values: Values) -> Array:
    return values[figure.name] if isinstance(figure, Parameter) else figure
