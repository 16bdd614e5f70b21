"""An event after given exposures, as a function of the tree's uncertain parameters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrm import xp
from mrm.basic_events import Demand
from mrm.boolean.formula import Formula, evaluate, evaluate_with, series_parts
from mrm.dependence.dependent_leaves import Context, Logic
from mrm.dependence.mean_use import under_modes
from mrm.dependence.ordered_events import CELLS, FINEST, FINEST_IF_KNOWN
from mrm.exposure import Exposure, Exposures
from mrm.numerics.sobol import sobol
from mrm.parameters import Parameter, Values
from mrm.state import State, from_unreliability
from mrm.tree import FaultTree
from mrm.xp import Floats

_CELLS_IN_ONE_ARRAY = 1 << 15  # Small enough to stay in the processor's cache.
_CELLS_IN_ALL_ARRAYS = 1 << 23
_TRIAL_DRAWS, _CLOSE, _LEAST_LOG = 32, 7e-4, -20.0

Alteration = Callable[[State], State]


def can_occur(tree: FaultTree, name: str, exposure: Exposure) -> bool:
    event = tree.basic_events[name]
    if "demanded_by" in event.modes and exposure.steps[-1].in_service:
        exposure = replace(exposure, demands=(exposure.time,) * 2 * (exposure.time > 0))
    return name not in exposure.untried and event.can_occur(exposure.seen_by(name))


@dataclass(frozen=True, eq=False)
class Probe:
    """For draws of shape (draws,), its states broadcast to shape (exposures, draws).

    In service, an event with modes has its mean use. A `DutyProbe` averages over the histories.
    """

    tree: FaultTree
    logic: Logic
    exposures: Exposures

    @staticmethod
    def of(
        tree: FaultTree,
        event: str,
        exposures: Sequence[Exposure],
        covered: Collection[str] | None = None,
    ) -> Probe | None:
        """The probe for exposures of one layout, or None if the event cannot occur in them."""
        covered = tree.below(event) if covered is None else covered
        active = [name for name in covered if can_occur(tree, name, exposures[0])]
        if (logic := tree.logic(event, active)) is None:
            return None
        return Probe(tree, logic, Exposures.stack(exposures))

    @property
    def formula(self) -> Formula:
        return self.logic.formula

    @property
    def events(self) -> Mapping[str, int]:
        return self.logic.events

    @property
    def rows(self) -> int:
        return len(self.exposures)

    @property
    def is_costly(self) -> bool:
        """Whether each draw is integrated over time, or averaged over a duty cycle."""
        return self.logic.integrals > 0 or self.rows > len(self.exposures)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        owners = *self.events, *self.logic.factors
        return tuple({p.name: p for name in owners for p in self.tree.parameters[name]}.values())

    @cached_property
    def fineness(self) -> int:
        """Of its ordered events' grids: the least that a finer one confirms over the priors."""
        if not (integrals := self.logic.integrals):
            return 1
        if not self.parameters:
            return (
                FINEST_IF_KNOWN[integrals]
                if len(self.exposures) <= _TRIAL_DRAWS
                else FINEST[integrals]
            )
        points = sobol(len(self.parameters), _TRIAL_DRAWS, np.random.default_rng(0))
        values = {
            p.name: p.from_free(p.prior.free_draws(u))
            for p, u in zip(self.parameters, points, strict=True)
        }
        few = self.with_few_rows()
        fineness, coarse = 1, few.state_at(1, values).log_unreliability
        while fineness < FINEST[integrals]:
            fine = few.state_at(2 * fineness, values).log_unreliability
            misses = np.abs(np.maximum(fine, _LEAST_LOG) - np.maximum(coarse, _LEAST_LOG))
            if np.quantile(misses, 0.9) < _CLOSE:
                break
            fineness, coarse = 2 * fineness, fine
        return fineness

    def with_few_rows(self) -> Probe:
        if len(self.exposures) <= 3 or self.exposures.demands:
            return self
        order = np.argsort(self.exposures.time[:, 0])
        return replace(self, exposures=self.exposures.take(order[[0, len(order) // 2, -1]]))

    def state_at(self, fineness: int, values: Values) -> State:
        return self.overall(self.logic.state(self.context(values, fineness=fineness)))

    @cached_property
    def batch_size(self) -> int:
        """How many draws to evaluate at once."""
        on_demand = any(isinstance(self.tree.basic_events[name], Demand) for name in self.events)
        nodes = (CELLS.get(self.logic.integrals, 1) * self.fineness) ** self.logic.integrals
        across = max(nodes, len(self.exposures.demands) * on_demand)
        widest = max(self.rows, len(self.exposures) * across)
        held = self.rows * self.formula.size
        return max(16, min(_CELLS_IN_ONE_ARRAY // widest, _CELLS_IN_ALL_ARRAYS // held))

    def in_series(self) -> Iterator[tuple[Probe, int]]:
        """The parts whose reliabilities multiply to this one's, each with its number of units."""
        for part, units in series_parts(self.formula):
            yield replace(self, logic=replace(self.logic, formula=part)), units

    @cached_property
    def _under_modes(self) -> dict[str, tuple[Exposures, Floats | None]]:
        duty, events = self.tree.duty, self.tree.basic_events
        if duty is None or not any(step.in_service for step in self.exposures.steps):
            return {}
        moded = (name for name in self.events if events[name].modes)
        return {n: under_modes(duty, events[n], self.exposures.seen_by(n)) for n in moded}

    def seen_by(self, name: str, exposures: Exposures) -> tuple[Exposures, Floats | None]:
        """One basic event's own use, and the chance that its failure shows, if that is below 1."""
        return self._under_modes.get(name) or (exposures.seen_by(name), None)

    def basic_state(self, name: str, exposures: Exposures, values: Values, density: bool) -> State:
        event, (own, shown) = self.tree.basic_events[name], self.seen_by(name, exposures)
        state = event.state(event.own_values(values), own, density)
        if shown is None:
            return state
        log_density = xp.log_product(state.log_density, np.log(shown))
        return from_unreliability(state.log_unreliability + np.log(shown), log_density)

    def context(self, values: Values, causes: Collection[str] = (), fineness: int = 0) -> Context:
        def state_of(name: str, exposures: Exposures) -> State:
            return self.basic_state(name, exposures, values, name in causes)

        return Context(state_of, values, self.exposures, fineness=fineness or self.fineness)

    def overall(self, state: State) -> State:
        """The event's state from that of its formula."""
        return state

    def state(self, values: Values, causes: Collection[str] = ()) -> State:
        """The event's state, with the density of its occurring through any of `causes`."""
        return self.overall(self.logic.state(self.context(values, causes)))

    def leaves(self, values: Values) -> dict[str, State]:
        return self.logic.leaves(self.context(values))

    def alterable(
        self, values: Values
    ) -> tuple[State, Callable[[Sequence[str], Alteration], State]]:
        """The state, and a function that gives it again with some basic events' states altered."""
        context = self.context(values)
        leaves = self.logic.leaves(context)
        known: dict[Formula, State] = {}

        def altered(names: Sequence[str], alter: Alteration) -> State:
            def state_of(other: str, exposures: Exposures) -> State:
                state = context.state_of(other, exposures)
                return alter(state) if other in names else state

            changed = {
                leaf: derived.state(replace(context, state_of=state_of))
                for leaf, derived in self.logic.derived.items()
                if leaf in leaves and not derived.events.keys().isdisjoint(names)
            }
            if changed or len(names) > 1:
                changed |= {
                    name: alter(leaves[name])
                    for name in names
                    if name in leaves and name not in changed
                }
                return self.overall(evaluate(self.formula, leaves | changed))
            [name] = names
            return self.overall(
                evaluate_with(self.formula, leaves, known, name, alter(leaves[name]))
            )

        return self.overall(evaluate(self.formula, leaves, known)), altered

    def log_reliability(self, values: Values, draws: int) -> Floats:
        """log R, of shape (exposures, draws)."""
        result = np.empty((len(self.exposures), draws))
        for part, batch in batches([self], values, draws):
            result[:, part] = self.state(batch).log_reliability
        return result


def batches(probes: Sequence[Probe], values: Values, draws: int) -> Iterator[tuple[slice, Values]]:
    """The draws that some probes need, in batches that bound the memory used."""
    parameters = [parameter for probe in probes for parameter in probe.parameters]
    return in_batches(parameters, min(probe.batch_size for probe in probes), values, draws)


def in_batches(
    parameters: Sequence[Parameter], size: int, values: Values, draws: int
) -> Iterator[tuple[slice, Values]]:
    names = {parameter.name for parameter in parameters}
    size = size if names else draws
    for start in range(0, draws, size):
        part = slice(start, min(start + size, draws))
        # A single value stands for every draw.
        yield part, {n: row[part] if len(row := values[n]) > 1 else row for n in names}
