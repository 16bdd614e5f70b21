"""An event after given exposures, as a function of the tree's uncertain parameters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np

from mrm import xp
from mrm.basic_events import Demand
from mrm.boolean.formula import Formula, evaluate, evaluate_with, series_parts
from mrm.dependence.dependent_leaves import Context, Derived, Logic
from mrm.dependence.grid_choice import cells, choose_grid, relative_errors
from mrm.dependence.mean_use import under_modes
from mrm.dependence.ordered_events import Ordered, ordered_in
from mrm.dependence.time_grid import Grid
from mrm.evaluation.scaled_hazard import with_hazard
from mrm.evaluation.trial_draws import from_posterior, from_priors
from mrm.exposure import Exposure, Exposures
from mrm.inputs.errors import InputError
from mrm.numerics.cores import cached_property, side_by_side
from mrm.parameters import Parameter, Values
from mrm.state import State, from_unreliability
from mrm.tree import FaultTree
from mrm.xp import Floats

_CELLS_IN_ONE_ARRAY = 1 << 17  # Few calls of NumPy, on arrays that stay in the processor's cache.
_CELLS_IN_ALL_ARRAYS = 1 << 23
_CELLS_OF_AN_INTEGRAL, _CELLS_KEPT = 1 << 17, 1 << 21
# The relative error that a grid aims at, and the most cells that it may take for one draw.
_FOR_KNOWN, _FOR_POSTERIOR, _FOR_PRIORS = (1e-7, 1 << 17), (6e-4, 1 << 13), (2e-3, 1 << 11)
_CELLS_FOR_A_THREAD = 1 << 16
_HEAVY = 4096
_TRIAL_ROWS = 4

T = TypeVar("T")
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

    Its approximations are chosen to suit the `trial` draws, or else the priors. An `effort` below
    1 lets them be rougher. Its ordered events take the `grids` that it is given, if any.
    The basic events in `hazards` have only that part of their hazard.
    """

    tree: FaultTree
    logic: Logic
    exposures: Exposures
    trial: Values | None = field(default=None, kw_only=True)
    effort: float = field(default=1.0, kw_only=True)
    grids: Mapping[Ordered, Grid] | None = field(default=None, kw_only=True)
    hazards: Mapping[str, Floats | float] = field(default_factory=dict, kw_only=True)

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
        stacked = Exposures.stack(exposures)
        if stacked.in_steps and any(leaf.restarts > 1 for leaf in ordered_in(logic)):
            raise InputError(
                f"below {event}, sequences start within the later inputs of sequences, more than "
                "two deep. That cannot be worked out for a test whose stress changes in steps."
            )
        return Probe(tree, logic, stacked)

    @property
    def formula(self) -> Formula:
        return self.logic.formula

    @property
    def events(self) -> Mapping[str, int]:
        return self.logic.events

    @property
    def spans(self) -> Exposures:
        """What its logic is evaluated over."""
        return self.exposures

    @property
    def rows(self) -> int:
        return len(self.exposures)

    @property
    def is_costly(self) -> bool:
        """Whether each draw is integrated over time, or averaged over many cases."""
        return self.logic.has_order

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        owners = *self.events, *self.logic.factors
        return tuple({p.name: p for name in owners for p in self.tree.parameters[name]}.values())

    def fitted(self, values: Values, seed: int) -> Self:
        """The same, with its approximations chosen for these draws."""
        return replace(self, trial=from_posterior(self.parameters, values))

    def finer(self) -> Self:
        """The same on grids that are twice as fine."""
        return replace(self, grids={leaf: grid.finer() for leaf, grid in self._grids.items()})

    def with_hazards(self, parts: Mapping[str, Floats | float]) -> Self:
        """The same, with its approximations, if some basic events kept a part of their hazard.

        Its states have no densities.
        """
        return replace(self, hazards=parts, grids=self._grids)

    def fitted_to_hazards(self, parts: Mapping[str, float]) -> Self:
        """As `with_hazards`, but with its approximations chosen afresh."""
        return replace(self, hazards=parts, grids=None)

    def relative_error(self, values: Values, draws: int) -> float:
        """The most by which its approximations can move the cumulative hazard of a few draws."""
        if not self.logic.has_order:
            return 0.0
        own, fine = (-each.log_reliability(values, draws) for each in (self, self.finer()))
        return float(relative_errors(own, fine).max())

    @cached_property
    def trial_values(self) -> Values:
        return self.trial or from_priors(self.parameters)

    @cached_property
    def _grids(self) -> Mapping[Ordered, Grid]:
        if not (leaves := ordered_in(self.logic)) or self.grids is not None:
            return self.grids or {}
        few = self.exposures
        if len(few) > _TRIAL_ROWS:
            ranks = np.linspace(0, len(few) - 1, _TRIAL_ROWS).astype(int)
            few = few.take(np.argsort(few.time[:, 0])[ranks])
        trial = Probe(self.tree, self.logic, few, hazards=self.hazards).context(self.trial_values)
        aim = _FOR_POSTERIOR if self.trial or not self.parameters else _FOR_PRIORS
        if (
            not self.parameters
            and self.effort >= 1
            and few is self.exposures
            and len(self.spans) == len(few)
        ):
            aim = _FOR_KNOWN
        return {leaf: choose_grid(leaf, trial, *aim) for leaf in leaves}

    @property
    def shortfall(self) -> float:
        """The relative error of an ordered event whose grid could not be made fine enough."""
        return max((grid.shortfall for grid in self._grids.values()), default=0.0)

    @cached_property
    def work(self) -> int:
        """About how many values of a life distribution one draw takes in its integrals."""
        in_steps = self.spans.in_steps
        return len(self.spans) * sum(
            cells(leaf, grid, in_steps) * (len(leaf.tables(in_steps)) or 1)
            for leaf, grid in self._grids.items()
        )

    @property
    def is_heavy(self) -> bool:
        """Whether one draw takes as much work as a chain of ten spares."""
        return self.work > _HEAVY

    @cached_property
    def batch_size(self) -> int:
        """How many draws to evaluate at once."""
        on_demand = any(isinstance(self.tree.basic_events[name], Demand) for name in self.events)
        widest = max(self.rows, len(self.exposures) * len(self.exposures.demands) * on_demand)
        held = self.rows * self.formula.size
        size = max(16, min(_CELLS_IN_ONE_ARRAY // widest, _CELLS_IN_ALL_ARRAYS // held))
        for leaf, grid in self._grids.items():
            own = len(self.spans) * cells(leaf, grid, self.spans.in_steps)
            size = min(size, max(2, _CELLS_OF_AN_INTEGRAL // own))
        return size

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
        state = with_hazard(state, self.hazards.get(name))
        if shown is None:
            return state
        log_density = xp.log_product(state.log_density, np.log(shown))
        return from_unreliability(state.log_unreliability + np.log(shown), log_density)

    def context(self, values: Values, causes: Collection[str] = ()) -> Context:
        kept: dict[str, State] = {}  # A common cause asks for each member twice.

        def state_of(name: str, exposures: Exposures) -> State:
            if exposures is not self.spans:
                return self.basic_state(name, exposures, values, name in causes)
            if name not in kept:
                kept[name] = self.basic_state(name, exposures, values, name in causes)
            return kept[name]

        return Context(state_of, values, self.spans, lambda leaf: self._grids[leaf], bool(causes))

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
        """The state, and a function that gives it again with some basic events' states altered.

        An alteration must be one that does to a function of those events what it does to each.
        """
        state, altered = self._alterable(values)
        return self.overall(state), lambda names, alter: self.overall(altered(names, alter))

    def _alterable(
        self, values: Values
    ) -> tuple[State, Callable[[Sequence[str], Alteration], State]]:
        context = self.context(values)
        leaves = self.logic.leaves(context)
        known: dict[Formula, State] = {}

        def altered(names: Sequence[str], alter: Alteration) -> State:
            def state_of(other: str, exposures: Exposures) -> State:
                state = context.state_of(other, exposures)
                return alter(state) if other in names else state

            def is_spared(derived: Derived) -> bool:
                return derived.events.keys().isdisjoint(names)

            def again(leaf: str, derived: Derived) -> State:
                if derived.events.keys() <= set(names) and not derived.factors:
                    return alter(leaves[leaf])
                kept = {key: table for key, table in context.tables.items() if is_spared(key[0])}
                return derived.state(replace(context, state_of=state_of, tables=kept))

            changed = {
                leaf: again(leaf, derived)
                for leaf, derived in self.logic.derived.items()
                if leaf in leaves and not is_spared(derived)
            }
            changed |= {n: alter(leaves[n]) for n in names if n in leaves and n not in changed}
            return evaluate_with(self.formula, leaves, known, changed)

        return evaluate(self.formula, leaves, known), altered

    def log_reliability(self, values: Values, draws: int) -> Floats:
        """log R, of shape (exposures, draws)."""
        result = np.empty((len(self.exposures), draws))

        def fill(part: slice, batch: Values) -> None:
            result[:, part] = self.state(batch).log_reliability

        over_batches(fill, [self], values, draws)
        return result


def over_batches(
    work: Callable[[slice, Values], T],
    probes: Sequence[Probe],
    values: Values,
    draws: int,
    size: int | None = None,
    parameters: Sequence[Parameter] | None = None,
) -> list[T]:
    """The `work` on the draws that some probes need, in batches that bound the memory used."""
    parameters = parameters or [parameter for probe in probes for parameter in probe.parameters]
    names = {parameter.name for parameter in parameters}
    size = (size or min(probe.batch_size for probe in probes)) if names else draws
    # Once it has freed a block this large, glibc keeps memory for the next batch. Without that it
    # hands every array back to the system, which takes longer than the arithmetic.
    np.empty(_CELLS_KEPT)

    def on_batch(start: int) -> T:
        part = slice(start, min(start + size, draws))
        # A single value stands for every draw.
        return work(part, {n: row[part] if len(row := values[n]) > 1 else row for n in names})

    cells = size * max(max(probe.rows, probe.work) for probe in probes)
    return side_by_side(on_batch, range(0, draws, size), pays=cells >= _CELLS_FOR_A_THREAD)
