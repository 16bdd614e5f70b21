"""Sizes one test: the fewest units, the shortest duration, and a map of assurance over both."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
from scipy import special

from gates.engine import Progress, silent
from gates.executor import executor
from gates.planning.assurance import quick_prospects
from gates.planning.knowledge import LEAST_EFFECTIVE, Knowledge, more_and_more, prepared
from gates.planning.plans import MOST_UNITS, Plan, Prepared, Trial, trials_of
from gates.planning.stated_outcome import reweighted
from gates.results import Result, strict
from likelihoods.evidence import Evidence
from mrm.errors import Findings, InputError, listed
from mrm.exposure import Exposure
from mrm.records import each, positive_quantity, whole
from mrm.units import Quantity, split
from mrm.usage import MAX_DEMANDS

_GROWTH = 1.5
_SHORTEST, _LONGEST = 1e-4, 1e6  # Of the duration that the plan states.


@dataclass(frozen=True)
class Size:
    """The least that meets the requirement, or None if nothing does.

    `classical` is the demonstration test that shows the same target with no prior at all.
    """

    value: float | None
    p_within: float | None  # The probability of no more failures than are allowed.
    classical: float | None
    out_of_draws: bool = False  # Whether a larger test, that could not be judged, may meet it.


@dataclass(frozen=True)
class Sizing:
    """`units` is at the stated duration, and `duration` is with the stated units.

    `measure` says what a duration is: time, cycles or demands. A time is in `unit`, the plan's own.
    """

    name: str
    requirement: int  # Numbered from 1.
    failures: int
    measure: str | None
    unit: str | None
    stated_units: int
    stated_duration: float | None
    units: Size
    duration: Size | None
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        return strict(asdict(self))


@dataclass(frozen=True)
class AssuranceMap:
    """`assurance` has a row for each of `units`, and a column for each of `durations`."""

    measure: str | None
    unit: str | None
    units: tuple[int, ...]
    durations: tuple[float | None, ...]
    assurance: tuple[tuple[float, ...], ...]
    assurance_error: tuple[tuple[float, ...], ...]
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        return strict(asdict(self))


@dataclass(frozen=True)
class _Scalable:
    """A plan's one test, at other sizes."""

    ready: Prepared
    test: Evidence

    @classmethod
    def of(cls, result: Result, plan: Plan) -> _Scalable:
        ready = prepared(result, plan)
        if len(ready.trials) != 1 or plan.tests[0].rows:
            raise InputError(f"the plan {plan.name!r} must be one test, without rows, to be sized.")
        return cls(ready, plan.tests[0])

    @property
    def measure(self) -> str | None:
        stated = self.test.stated()
        if "time" in stated and not self.ready.trials[0].exposure.time:
            del stated["time"]
        if isinstance(stated.get("demands"), list | tuple):
            return None
        if "time" in stated or ("profile" in stated and self.ready.trials[0].exposure.clocked):
            return "time"
        return next((key for key in ("cycles", "demands") if key in stated), None)

    @property
    def duration(self) -> float | None:
        exposure = self.ready.trials[0].exposure
        if self.measure == "demands":
            return len(exposure.demands) or None
        return (self.measure and float(f"{exposure.time / self.unit_length:.12g}")) or None

    @property
    def unit(self) -> str | None:
        if self.measure != "time":
            return None
        return split(self.test.stated().get("time", 0))[1] or self.ready.stage.tree.units.time_unit

    @property
    def unit_length(self) -> float:
        return self.ready.stage.tree.units.time(f"1 {self.unit or ''}")

    def scaled(self, duration: float) -> dict[str, float]:
        """A longer test has more cycles and demands too, at the same pace."""
        stated, factor = self.test.stated(), duration / (self.duration or 1)
        changes = {str(self.measure): duration * self.unit_length}
        if "cycles" in stated:
            changes["cycles"] = factor * float(stated["cycles"])
        if "demands" in stated:
            changes["demands"] = min(int(factor * float(stated["demands"]) + 1e-9), MAX_DEMANDS)
        return changes

    def trial(self, units: float, duration: float | None) -> Trial:
        test = self.test
        if duration is not None and duration != self.duration:
            test = test.replace(**self.scaled(duration))
        found = Findings()
        trials = trials_of(test, self.ready.stage.tree, found)
        found.raise_errors()
        return replace(trials[0], units=int(units))


def size_test(result: Result, plan: Plan, *, failures: int = 0) -> Sizing:
    """The least test that meets the requirement even if it has this many failures."""
    found = Findings()
    failures = found.convert("failures", failures, whole) or 0
    found.raise_errors()
    scalable = _Scalable.of(result, plan)
    stated = scalable.ready.trials[0]
    fewest = 1 if stated.repaired else max(failures, 1)
    axes: list[tuple[Callable[[float], Trial], float, float, bool]] = [
        (lambda units: scalable.trial(units, None), fewest, MOST_UNITS, True)
    ]
    if (length := scalable.duration) and stated.units >= fewest:
        counted = scalable.measure == "demands"
        low, high = (1, MAX_DEMANDS) if counted else (_SHORTEST * length, _LONGEST * length)
        axes.append((lambda duration: scalable.trial(stated.units, duration), low, high, counted))
    for knowledge in more_and_more(result, scalable.ready):
        mission = scalable.ready.stage.missions[scalable.ready.requirement].exposure
        sizes = [_size(knowledge, mission, failures, *axis) for axis in axes]
        if not any(thin for _, thin in sizes):
            break
    warnings = [*result.gates[-1].warnings, *scalable.ready.warnings, *knowledge.faults]
    if any(thin for _, thin in sizes):
        warnings.append(
            f"Before the test was large enough, an outcome with {failures} failures became too "
            "unlikely to judge."
        )
    if knowledge.risk <= knowledge.requirement.limit:
        warnings.append("The requirement is met already; these sizes only keep it met.")
    if not _in_series(knowledge, stated):
        sizes = [(replace(size, classical=None), thin) for size, thin in sizes]
        warnings.append(
            "There is no classical test, as the target is not that of a redundant part."
        )
    elif stated.event != knowledge.requirement.event or plan.tests[0].covers:
        warnings.append("The classical test shows the target only for the events that it covers.")
    if len(sizes) > 1 and (shortest := sizes[1][0].value):
        scaled = scalable.scaled(shortest)
        if paced := [f"{math.ceil(n):,} {k}" for k, n in scaled.items() if k != scalable.measure]:
            warnings.append(f"The shortest test keeps the stated pace, so it has {listed(paced)}.")
    return Sizing(
        name=plan.name,
        requirement=scalable.ready.requirement + 1,
        failures=failures,
        measure=scalable.measure,
        unit=scalable.unit,
        stated_units=stated.units,
        stated_duration=scalable.duration,
        units=sizes[0][0],
        duration=sizes[1][0] if len(sizes) > 1 else None,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _size(
    knowledge: Knowledge,
    mission: Exposure,
    failures: int,
    trial_at: Callable[[float], Trial],
    low: float,
    high: float,
    counted: bool,
) -> tuple[Size, bool]:
    """A size along one axis, and whether the draws ran out before one was found."""
    thin = judged = False

    def meets(size: float) -> bool:
        nonlocal thin, judged
        if thin and judged:  # The draws have run out, and a larger test leaves still fewer.
            return False
        _, weights = reweighted(knowledge, [trial_at(size)], [failures])
        thin = knowledge.effective(weights) < LEAST_EFFECTIVE
        judged |= not thin
        risk = weights[knowledge.short].sum() / weights.sum()
        return not thin and bool(risk <= knowledge.requirement.limit)

    def demonstrates(size: float) -> bool:
        passing = _classical_pass(knowledge, mission, trial_at(size), failures)
        return passing <= knowledge.requirement.limit

    classical = _least(demonstrates, low, high, counted)
    value = _least(meets, low, high, counted)
    if value is None:
        return Size(None, None, classical, thin), thin
    within = sum(reweighted(knowledge, [trial_at(value)], [k])[0] for k in range(failures + 1))
    return Size(value, within, classical), False


def _least(
    suffices: Callable[[float], bool], low: float, high: float, counted: bool
) -> float | None:
    """Climb until it suffices, then bisect. With the failures fixed, risk has no sawtooth."""
    below, above = low, low
    while not suffices(above):
        if above >= high:
            return None
        below, above = above, min(high, math.ceil(above * _GROWTH) if counted else above * _GROWTH)
    while above - below > (1 if counted else 1e-6 * above):
        middle = (below + above) // 2 if counted else (below + above) / 2
        below, above = (below, middle) if suffices(middle) else (middle, above)
    return above


def _in_series(knowledge: Knowledge, trial: Trial) -> bool:
    """Whether the tested event alone brings about the requirement's."""
    tree, top = knowledge.tree, knowledge.requirement.event
    between = nx.ancestors(tree.graph, trial.event) & ({top} | nx.descendants(tree.graph, top))
    return all(tree.joints[name].logic == "or" for name in between)


def _classical_pass(knowledge: Knowledge, mission: Exposure, trial: Trial, failures: int) -> float:
    """The chance that equipment exactly on the target passes.

    Such a test takes as known how much harsher it is than the mission. That ratio of cumulative
    hazards is taken at the parameters' medians.
    """
    subject = trial.subject(knowledge.tree)
    tested, served = -subject.log_reliability([trial.exposure, mission], knowledge.medians, 1)[:, 0]
    if not 0 < served < np.inf:
        return 1.0
    hazard = -math.log(knowledge.requirement.reliability) * min(float(tested), 1e100) / served
    if trial.repaired:
        return float(special.pdtr(failures, trial.units * hazard))
    return float(special.bdtr(failures, trial.units, -math.expm1(-hazard)))


def assurance_map(
    result: Result,
    plan: Plan,
    *,
    units: Sequence[int] | None = None,
    durations: Sequence[Quantity] | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> AssuranceMap:
    """A test's assurance over units and durations: by default 1/4 to 4 times its own."""
    scalable, found = _Scalable.of(result, plan), Findings()
    factors = np.array([0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4])
    if units is None:
        units = np.unique(np.ceil(factors * scalable.ready.trials[0].units)).tolist()
    counts = found.convert("units", units, each(lambda value: whole(value, least=1))) or ()
    lengths: Sequence[float | None] = [None]
    if durations is not None and not scalable.duration:
        found.error("durations cannot vary, as the test has no time, cycles or demands.")
    elif durations is not None:
        tree, timed = scalable.ready.stage.tree, scalable.measure == "time"
        size = each(
            lambda x: tree.units.convert(positive_quantity(x), "time" if timed else "number")
        )
        converted = found.convert("durations", durations, size) or ()
        lengths = [length / scalable.unit_length for length in converted]
    elif scalable.duration:
        scaled = factors * scalable.duration
        lengths = (np.unique(np.ceil(scaled)) if scalable.measure == "demands" else scaled).tolist()
    if not found.failed and not (counts and lengths):
        found.error("units and durations each need at least one value.")
    found.raise_errors()

    knowledge = Knowledge.of(result, scalable.ready.stage, scalable.ready.requirement)
    plans = [[scalable.trial(count, length)] for length in lengths for count in counts]
    with executor(quick_prospects, knowledge, scheduler, progress or silent) as evaluate:
        cells = evaluate(plans)
    rows = [[cell.assurance for cell in cells[row :: len(counts)]] for row in range(len(counts))]
    rough = sum(cell.rough for cell in cells)
    return AssuranceMap(
        measure=scalable.measure,
        unit=scalable.unit,
        units=counts,
        durations=tuple(lengths),
        assurance=tuple(tuple(cell.value or 0.0 for cell in row) for row in rows),
        assurance_error=tuple(tuple(cell.error or 0.0 for cell in row) for row in rows),
        warnings=(f"{rough} cells of the map rest on too few effective draws.",) * bool(rough),
    )
