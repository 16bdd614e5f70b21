"""Basic events, and the two that occur on demand rather than with age."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import Self

from mrm import xp
from mrm.exposure import Exposure, Exposures
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units
from mrm.parameters import (
    FACTOR,
    LIFE,
    PROBABILITY,
    RATE,
    Domain,
    Parameter,
    SameAs,
    Stated,
    Values,
)
from mrm.provenance import FmecaRows, Readiness, Sourced
from mrm.records import Flag, Names, Text
from mrm.state import State, from_reliability, from_unreliability

MODE_KEYS = ("ages_in", "demanded_by", "shows_in")
UPKEEP = {"dormancy": PROBABILITY, "proof_coverage": PROBABILITY, "repair": LIFE}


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
            if (value := getattr(self, key)) is None:
                found.error(f"{key} is missing{self._instead_of(key)}.")
            elif not isinstance(value, SameAs):
                numbers[key] = domain.settle(key, value, units, found)
        return self.model_copy(update=numbers)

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
    """

    base: Stated | None = None
    per_demand: Stated = 0.0
    per_time: Stated = 0.0
    relative: Flag = False
    demanded_by: Names | None = None  # In service, entering one of these modes is a demand.

    def _check(self, found: Findings) -> None:
        if self.shows_in and not self.demanded_by:
            found.error("shows_in needs demanded_by, to say when the demands come.", "shows_in")

    @property
    def domains(self) -> Mapping[str, Domain]:
        return {"base": PROBABILITY, "per_demand": FACTOR, "per_time": RATE}

    def can_occur(self, exposure: Exposure) -> bool:
        if not exposure.demands or (self.relative and self.base == 0):
            return False
        worn = self.per_demand != 0 and len(exposure.demands) > 1
        aged = self.per_time != 0 and exposure.demands[-1] > 0
        return self.base != 0 or worn or aged

    def on_demand(self, values: Values, earlier: xp.Array, time: xp.Array) -> xp.Array:
        """The probability of failure on one demand."""
        growth = values["per_demand"] * earlier + values["per_time"] * time
        return xp.minimum(values["base"] + (values["base"] if self.relative else 1) * growth, 1.0)

    def state(self, values: Values, exposures: Exposures, density: bool = False) -> State:
        demands = exposures.demands
        if self.per_demand == 0 and self.per_time == 0:
            return from_reliability(demands.weights.sum(axis=0) * xp.log1p(-values["base"]))
        each = xp.log1p(-self.on_demand(values, demands.earlier, demands.times))
        return from_reliability(xp.total(demands.weights * each, axis=0))
