"""Warns of a met that rests on a shape, a law or a prior which the evidence speaks against.

A known number cannot move at all, and a prior with hard bounds hardly. So their conflict with the
evidence shows only when the event is solved again with wide priors in their place.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gates.assumptions.suspects import Suspect, suspects, telling_tests, with_unknown
from gates.requirement import Mission
from gates.results import Assessment
from gates.sampling.engine import Engine
from gates.sampling.prior_conflict import UNLIKELY, outer_part
from gates.sampling.solution import REPLICATES, joint_draws
from gates.stages import Stage
from gates.tests_run import Applied, Test
from mrm.inputs.errors import Findings, InputError, listed
from mrm.inputs.units import BOLTZMANN_EV
from mrm.numerics.summary import LEVELS
from mrm.parameters import Values
from mrm.priors import Prior
from mrm.tree import FaultTree

_AGAINST = 0.05  # In one tail, shared among the events that a gate checks.
_SIZE = 128  # Of a replicate under the wide priors.
_DRAWS = REPLICATES * _SIZE
_MOST_EVENTS, _MOST_PARAMETERS = 3, 60  # Bound the time that a large study spends on it.


@dataclass(frozen=True)
class _Trial:
    """An event solved again: the tree and the new draws under `wide` priors.

    `tail` is the chance that the `worst` figure is as far out as was stated.
    """

    tree: FaultTree
    wide: Values
    worst: Suspect
    tail: float


@dataclass(eq=False)
class AssumptionChecker:
    """Keeps what it has solved, for later gates with the same evidence on an event."""

    seed: int
    _solver: Engine = field(init=False)
    _read: dict[tuple[Applied, tuple[Suspect, ...]], Applied] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._solver = Engine("auto", self.seed, _SIZE, with_nuts=False)

    def doubts(
        self, stage: Stage, assessments: Sequence[Assessment], values: Values
    ) -> Iterator[str]:
        met = [each for each in assessments if each.verdict == "met"]
        tests = telling_tests(stage) if met else {}
        values = {name: row[:_DRAWS] for name, row in values.items()}
        chosen = _leading_suspects(stage.tree, met, tests, values)
        for name, own in chosen.items():
            for trial in self._contradicted(stage, own, met, values, _AGAINST / len(chosen)):
                if _is_named(trial.worst, values):
                    break
                if risk := self._lost(met, trial, values):
                    yield _warning(tests[name], trial.worst, trial.wide, risk)
                    break

    def _contradicted(
        self,
        stage: Stage,
        own: Sequence[Suspect],
        met: Sequence[Assessment],
        values: Values,
        level: float,
    ) -> list[_Trial]:
        """The trials that speak against a figure, the clearest first.

        Figures that are all set free can stand in for each other, so that none looks wrong. If the
        met may then be lost, each is tried alone.
        """
        together = self._widened(stage, own)
        if together and together.tail <= level:
            return [together]
        if len(own) == 1 or (together and not self._lost(met, together, values)):
            return []
        alone = filter(None, (self._widened(stage, [each]) for each in own))
        return sorted((each for each in alone if each.tail <= level), key=lambda each: each.tail)

    def _widened(self, stage: Stage, own: Sequence[Suspect]) -> _Trial | None:
        """None unless it is cheap and accurate."""
        if known := tuple(each for each in own if each.is_known):
            owner = known[0].wide.event
            family = {owner, *stage.tree.followers([owner])}
            stage = replace(
                stage,
                tree=with_unknown(stage.tree, family, known),
                applied=tuple(self._reread(a, stage.tree, family, known) for a in stage.applied),
            )
        priors = {each.wide.name: each.wide.prior for each in own}
        blocks = [b for b in stage.blocks(priors=priors) if not priors.keys().isdisjoint(b.names)]
        if sum(map(len, blocks)) > _MOST_PARAMETERS:
            return None
        try:
            solutions = self._solver.posterior(blocks)
        except InputError:  # No proposal suits it.
            return None
        if any(each.check.faults for each in solutions):
            return None
        wide = joint_draws(solutions)
        tails = {each: 0.5 - abs(each.chance_above(wide) - 0.5) for each in own}
        worst = min(own, key=tails.__getitem__)
        return _Trial(stage.tree, wide, worst, tails[worst])

    def _reread(
        self, applied: Applied, tree: FaultTree, family: set[str], known: tuple[Suspect, ...]
    ) -> Applied:
        covered = family.intersection(applied.test.subject.covered)
        if not (names := [n for n in covered if applied.tree.version(n) == tree.version(n)]):
            return applied
        if (applied, known) not in self._read:
            other = with_unknown(applied.tree, names, known)
            likelihood = applied.test.in_design(other, Findings())
            terms = [t.to_power(applied.power) for t in likelihood.terms] if likelihood else None
            self._read[applied, known] = replace(applied, terms=tuple(terms or applied.terms))
        return self._read[applied, known]

    def _lost(self, met: Sequence[Assessment], trial: _Trial, values: Values) -> float | None:
        """The risk of the first requirement that a trial no longer meets."""
        values = {**values, **trial.wide}
        for each in met:
            was = each._mission
            mission = Mission.of(trial.tree, was.event, was.exposure, was.averaged)
            log_r = mission.fitted(values, self.seed).log_reliability(values, _DRAWS)
            if (risk := float(each.requirement.falls_short(log_r).mean())) > each.requirement.limit:
                return risk
        return None


def _leading_suspects(
    tree: FaultTree, met: Sequence[Assessment], tests: dict[str, list[Test]], values: Values
) -> dict[str, list[Suspect]]:
    """Those of the events that matter most. Coupons that share a driver's parameters come last."""
    drivers = [driver for each in met for driver in each.drivers]
    drivers.sort(key=lambda driver: -(driver.unreliability_share or 0))
    behind = {parameter for each in met for parameter in each._mission.parameters}
    coupons = (name for name in tests if not behind.isdisjoint(tree.parameters[name]))
    chosen: dict[str, list[Suspect]] = {}
    for name in dict.fromkeys([*(driver.event for driver in drivers), *coupons]):
        if name in tests and (own := list(suspects(tree, name, tests[name], values))):
            chosen[name] = own
            if len(chosen) == _MOST_EVENTS:
                break
    return chosen


def _is_named(suspect: Suspect, values: Values) -> bool:
    """Whether the check of displaced parameters warns of it already."""
    if not isinstance(suspect.stated, Prior):
        return False
    return outer_part(suspect.stated, values[suspect.wide.name]) < UNLIKELY


def _warning(tests: Sequence[Test], suspect: Suspect, wide: Values, risk: float) -> str:
    parameter, stated = suspect.wide, suspect.stated

    def figure(value: float) -> str:
        is_energy = parameter.domain.dimension == "activation"
        return f"{value * BOLTZMANN_EV:.2g} eV" if is_energy else f"{value:.3g}"

    low, middle, high = map(figure, np.quantile(wide[parameter.name], LEVELS))
    freed = "With wide priors it is"
    if suspect.pivots:
        claim, freed = f"{parameter.event} having a constant rate", "Its Weibull shape is"
        change = "Use model: weibull, with a prior of shape that allows"
    elif isinstance(stated, Prior):
        ends = " to ".join(map(figure, stated.quantile([0.05, 0.95])))
        claim, change = f"the prior of {parameter.label} ({ends})", "Widen that prior to allow"
    else:
        claim, change = f"{parameter.label} being {figure(stated)}", "Give it a prior that allows"
    return (
        f"{listed(dict.fromkeys(test.evidence.title for test in tests), 5)}: the verdict met rests "
        f"on {claim}, which the evidence speaks against. {freed} about {middle} "
        f"({low} to {high}), and the risk is {risk:.0%}. {change} for this, or test more."
    )
