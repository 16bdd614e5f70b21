"""Basic events, and the two that occur on demand rather than with age."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np

from mrm import xp
from mrm.exposure import Exposure, Exposures
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units
from mrm.parameters import (
    FACTOR,
    LIFE,
    PROBABILITY,
    RATE,
    SHAPE,
    Domain,
    Parameter,
    SameAs,
    Stated,
    Values,
)
from mrm.provenance import FmecaRows, Readiness, Sourced
from mrm.records import Flag, Names, PositiveAmount, Text, checked, one_of
from mrm.state import State, from_reliability, from_unreliability

MODE_KEYS = ("ages_in", "demanded_by", "shows_in")
UPKEEP = {"dormancy": PROBABILITY, "proof_coverage": PROBABILITY, "repair": LIFE}
GROWTHS = ("linear", "power", "logarithmic")
GROWTH_TIME_IS_MISSING = (
    "growth_time is missing: the span in which a time that does not grow linearly is counted, "
    "such as 1 year."
)


class BasicEvent(Sourced):
    """A failure mechanism at the foot of the fault tree. A parameter is a number or a prior."""

    label: Text | None = None
    trl: Readiness | None = None
    fmeca: FmecaRows = ()
    shows_in: Names | None = None  # It stays hidden until the equipment is in one of these modes.

    # In a tree, the uncertain parameters that it depends on, by the keys that its formulas use.
    _parameters: Mapping[str, Parameter] = {}

    @property
    def ages(self) -> bool:
        """Whether it can occur as time goes on."""
        return False

    @property
    def at_start(self) -> bool:
        """Whether it can have occurred at time 0."""
        return False

    @property
    def modes(self) -> dict[str, tuple[str, ...]]:
        """The operating modes that it names, by the key that names them."""
        return {key: modes for key in MODE_KEYS if (modes := getattr(self, key, None))}

    @property
    def upkeep(self) -> dict[str, Domain]:
        """Those of its parameters that say how it is kept in service, and not how it fails."""
        return {key: own for key, own in UPKEEP.items() if getattr(self, key, None) is not None}

    @property
    def is_mended(self) -> bool:
        """Whether its failures are found and put right in service."""
        return False

    @property
    @abstractmethod
    def domains(self) -> Mapping[str, Domain]:
        """The parameters that this event needs."""

    @abstractmethod
    def can_occur(self, exposure: Exposure) -> bool:
        """False when no value of the parameters lets the event occur in this exposure."""

    @abstractmethod
    def state(self, values: Values, exposures: Exposures, density: bool = False) -> State:
        """The state after each exposure, for the event's parameters by their own names."""

    def settled(self, units: Units, found: Findings) -> Self:
        """The same event with every parameter present, in range and in the study's units.

        Those that are the same as another stay so, until the tree joins them.
        """
        numbers = {}
        for key, domain in self.domains.items():
            written, place = self.place_of(key, found)
            if (value := getattr(self, key)) is None:
                place.error(f"{written} is missing{self._instead_of(key)}.")
            elif not isinstance(value, SameAs):
                numbers[key] = domain.settle(written, value, units, place)
        return self.model_copy(update=numbers)

    def place_of(self, key: str, found: Findings) -> tuple[str, Findings]:
        """The key under which a parameter is written, and the findings of that place."""
        return key, found

    def folded(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """New values of parameters, by their names, as new values of the keys that hold them."""
        return dict(changes)

    def own_values(self, values: Values) -> Values:
        """Its parameters by their own names: the known ones, and its draws among `values`."""
        own = {key: getattr(self, key) for key in self.domains}
        return own | {key: values[parameter.name] for key, parameter in self._parameters.items()}

    def _instead_of(self, key: str) -> str:
        return ""


class Bernoulli(BasicEvent):
    """Occurs at time 0 with probability `p`, as in an installation."""

    p: Stated | None = None

    @property
    def domains(self) -> Mapping[str, Domain]:
        return {"p": PROBABILITY}

    @property
    def at_start(self) -> bool:
        return True

    def can_occur(self, exposure: Exposure) -> bool:
        return self.p != 0

    def state(self, values: Values, exposures: Exposures, density: bool = False) -> State:
        log_p = xp.log(values["p"])
        # At time 0, the only time it can be a cause, its whole probability stands for a density.
        return from_unreliability(log_p, log_p if density else None)


class Demand(BasicEvent):
    """Occurs on a demand at time t, after d earlier ones, with a probability that grows with both.

    That is min(1, base + per_demand * d + per_time * t), or with `relative`,
    min(1, base * (1 + per_demand * d + per_time * t)).

    With `growth: power`, d ** exponent stands for d; with `logarithmic`, ln(1 + d). Time grows in
    the same way, counted in spans of `growth_time`.
    """

    base: Stated | None = None
    per_demand: Stated = 0.0
    per_time: Stated = 0.0
    relative: Flag = False
    growth: Annotated[str, checked(one_of(*GROWTHS))] = "linear"
    exponent: Stated | None = None
    growth_time: PositiveAmount | None = None
    demanded_by: Names | None = None  # In service, entering one of these modes is a demand.

    def _check(self, found: Findings) -> None:
        if self.shows_in and not self.demanded_by:
            found.error("shows_in needs demanded_by, to say when the demands come.", "shows_in")
        if self.exponent is not None and self.growth != "power":
            found.error("exponent belongs to growth: power.", "exponent")
        if self.growth == "linear" and self.growth_time is not None:
            found.error("growth_time belongs to growth: power or logarithmic.", "growth_time")
        if self.growth != "linear" and self.demanded_by:
            found.error(
                f"growth: {self.growth} cannot be used with demanded_by. Leave demanded_by out, "
                "and state the demands in the requirement.",
                "growth",
            )

    def settled(self, units: Units, found: Findings) -> Self:
        event = super().settled(units, found)
        if self.growth == "linear":
            return event
        if self.per_demand == 0 and self.per_time == 0:
            found.error("growth needs per_demand or per_time, to say how fast it is.", "growth")
        elif self.per_time != 0 and self.growth_time is None:
            found.error(GROWTH_TIME_IS_MISSING)
        if self.growth_time is None:
            return event
        span = found.convert("growth_time", self.growth_time, units.time)
        return event.model_copy(update={"growth_time": span})

    @property
    def domains(self) -> Mapping[str, Domain]:
        power = {"exponent": SHAPE} if self.growth == "power" else {}
        return {"base": PROBABILITY, "per_demand": FACTOR, "per_time": RATE, **power}

    def can_occur(self, exposure: Exposure) -> bool:
        if not exposure.demands or (self.relative and self.base == 0):
            return False
        worn = self.per_demand != 0 and len(exposure.demands) > 1
        aged = self.per_time != 0 and exposure.demands[-1] > 0
        return self.base != 0 or worn or aged

    def grown(self, values: Values, amount: xp.Array, span: float = 1.0) -> xp.Array:
        """What stands for a number of earlier demands, or for a time in spans of this length."""
        if self.growth == "linear":
            return amount
        if self.growth == "logarithmic":
            return span * np.log1p(amount / span)
        # Through logarithms, since the slope of 0 ** exponent is not a number.
        log_power = values["exponent"] * np.log(np.where(amount > 0, amount / span, 1.0))
        return span * (amount > 0) * xp.exp(xp.minimum(log_power, 300.0))

    def on_demand(self, values: Values, earlier: xp.Array, time: xp.Array) -> xp.Array:
        """The probability of failure on one demand."""
        earlier = self.grown(values, earlier)
        time = self.grown(values, time, float(self.growth_time or 1))
        growth = values["per_demand"] * earlier + values["per_time"] * time
        return xp.minimum(values["base"] + (values["base"] if self.relative else 1) * growth, 1.0)

    def state(self, values: Values, exposures: Exposures, density: bool = False) -> State:
        demands = exposures.demands if self.growth == "linear" else exposures.demands.graded
        if self.per_demand == 0 and self.per_time == 0:
            return from_reliability(demands.weights.sum(axis=0) * xp.log1p(-values["base"]))
        each = xp.log1p(-self.on_demand(values, demands.earlier, demands.times))
        return from_reliability(xp.total(demands.weights * each, axis=0))
