"""Which events are worth a test, and a first test of each, with no catalogue to go by."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from itertools import count
from typing import Any, Literal

from gates.advice.allocation import Allocation
from gates.advice.knowing import HARDLY, ceiling, is_unsound, worth_of_knowing
from gates.advice.stress_limits import Use, harshest, uses_in
from gates.advice.trial_sizes import Size, sizes
from gates.advice.untested import events_like
from gates.drivers import Driver
from gates.planning.assurance import PlanResult, Prospects, judge_plan, quick_prospects
from gates.planning.knowledge import Knowledge, prepared
from gates.planning.plans import Plan, requirement_choice, requirement_index
from gates.results import Assessment, Result, strict
from gates.sampling.progress import Progress, silent
from gates.verdict import Verdict
from mrm import Strength
from mrm.ageing import AgeingEvent
from mrm.inputs.errors import Findings, InputError, listed, wrong

Advice = Literal["none", "check", "test", "redesign"]

_MOST_DRIVERS, _CONSIDERED, _MOST_TOGETHER = 12, 6, 3
_ENOUGH = 0.75  # Of what the largest tests achieve.
_NO_ASSURANCE, _WORTH_ADDING = 0.01, 0.03
_TELLS_NOTHING = 0.005  # The standard deviation of the risk over a test's outcomes.
_LEAST_FALL = 0.02


@dataclass(frozen=True)
class FirstTest:
    """A plan as a study file would state it, and what is predicted of it."""

    stated: Mapping[str, Any]
    judged: PlanResult

    @property
    def assurance(self) -> float:
        return self.judged.prospects.assurance.value or 0.0

    def as_dict(self) -> dict[str, Any]:
        return {"plan": self.stated, **self.judged.prospects.as_dict()}


@dataclass(frozen=True)
class Suggestion:
    """For one driver: what knowing it perfectly would do, and a `test` of it or else `why_not`.

    `chance_met` is the probability that the requirement would then be met. `risk_at_best` is the
    risk if it proved to be within its best 5%. `stress_from` names the test or plan whose stress
    the test takes, and is None for that of service.
    """

    event: str
    chance_met: float
    chance_met_error: float
    risk_at_best: float
    test: FirstTest | None
    why_not: str | None
    stress_from: str | None

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {"test": self.test and self.test.as_dict()}


@dataclass(frozen=True)
class Suggestions:
    """The leading `drivers`, the most worth knowing first, and their best tests `together`.

    `advice` is redesign if the `ceiling`, the most assurance that any test can have, is low.
    It is check if the figures are in doubt, and none if the requirement is met.
    `chance_if_all_known` is the probability that the equipment is in truth good enough.
    """

    requirement: int  # Numbered from 1.
    verdict: Verdict
    advice: Advice
    risk: float
    chance_if_all_known: float
    ceiling: float
    drivers: tuple[Suggestion, ...]
    together: FirstTest | None
    allocation: Allocation | None
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """What `mrm suggest --json` prints. Each `plan` can be pasted into a study."""
        parts = {
            "drivers": [each.as_dict() for each in self.drivers],
            "together": self.together and self.together.as_dict(),
            "allocation": self.allocation and asdict(self.allocation),
        }
        return strict(vars(self) | parts)


def suggest(
    result: Result, requirement: int | str | None = None, *, progress: Progress | None = None
) -> Suggestions:
    """For the requirement with this name, or number from 1. By default, the first not met."""
    if not isinstance(result, Result):
        raise InputError(wrong("result", result, "it must be a Result, as gates.run returns"))
    last, found = result.gates[-1], Findings()
    first = next((i for i, each in enumerate(last.requirements) if each.verdict != "met"), 0)
    choice = None if requirement is None else str(requirement)
    index = requirement_index(choice, dict(enumerate(result.study.requirements)), found, first)
    found.raise_errors()
    assessment, drivers, together = last.requirements[index], list[Suggestion](), None
    if (advice := _advice(assessment)) in ("test", "redesign"):
        knowledge = _with_margin(Knowledge.of(result, last._stage, index))
        sizer = _Sizer(result, index, knowledge, uses_in(result))
        for driver in _leading(assessment):
            (progress or silent)(f"sizing a test of {driver.event}")
            drivers.append(sizer.suggestion(driver))
        drivers.sort(key=lambda each: (-round(each.chance_met, 2), each.risk_at_best))
        together = sizer.together([each.test for each in drivers if each.test])
    tests = [*(each.test for each in drivers), together]
    doubts = [f"{t.stated['name']}: {w}" for t in tests if t for w in t.judged.prospects.warnings]
    if assessment.verdict == "undecided" and advice != "check":
        doubts.append(
            "The requirement is undecided, so a test may pass by a margin that is too small to "
            "make it met. Take these assurances as rough, and mend what the other warnings name."
        )
    return Suggestions(
        requirement=index + 1,
        verdict=assessment.verdict,
        advice=advice,
        risk=assessment.risk,
        chance_if_all_known=1 - assessment.risk,
        ceiling=ceiling(assessment),
        drivers=tuple(drivers),
        together=together,
        allocation=assessment.allocation,
        warnings=tuple(dict.fromkeys([*last.warnings, *doubts])),
    )


def _advice(assessment: Assessment) -> Advice:
    if assessment.verdict == "met":
        return "none"
    if is_unsound(assessment):
        return "check"  # Every assurance would rest on what is in doubt.
    return "redesign" if ceiling(assessment) < HARDLY else "test"


def _with_margin(knowledge: Knowledge) -> Knowledge:
    """With a lower limit. The least test would else be one whose pass is too close to call."""
    requirement = knowledge.requirement
    error = math.sqrt(requirement.limit * requirement.confidence / knowledge.draws)
    limit = max(requirement.limit - 3 * error, requirement.limit / 2)
    return replace(knowledge, requirement=requirement.replace(confidence=1 - limit))


def _leading(assessment: Assessment) -> list[Driver]:
    def part(driver: Driver) -> float:
        return max(driver.unreliability_share or 0, driver.variance_share or 0)

    return sorted(assessment.drivers, key=part, reverse=True)[:_MOST_DRIVERS]


@dataclass(frozen=True, eq=False)
class _Sizer:
    result: Result
    index: int
    knowledge: Knowledge
    uses: Collection[Use]

    def suggestion(self, driver: Driver) -> Suggestion:
        name, medians = driver.event, self.knowledge.medians
        known = worth_of_knowing(self.result.gates[-1], self.index, name)
        worth, why_not = asdict(known), self._untestable(driver)
        at_best = known.risk_at_best
        if at_best > max(self.knowledge.risk - _LEAST_FALL, self.knowledge.requirement.limit):
            why_not = why_not or "even at its best it would leave the risk much as it is"
        if why_not:
            return Suggestion(name, **worth, test=None, why_not=why_not, stress_from=None)
        conditions = harshest(self.result, name, self.uses, medians)
        try:
            size = self._smallest(sizes(self.knowledge.mission, name, conditions, medians))
        except InputError as error:
            size, why_not = None, f"no test of it can be planned: {error.problems[0].message}"
        if size is None:
            why_not = why_not or self._tells_nothing(driver)
            return Suggestion(name, **worth, test=None, why_not=why_not, stress_from=None)
        test = self._judged(f"Test {name}", [size.test])
        return Suggestion(name, **worth, test=test, why_not=None, stress_from=conditions.source)

    def together(self, tests: Sequence[FirstTest]) -> FirstTest | None:
        """Tests added one by one, each the best to add, if they assure more than any one alone."""

        def merit(chosen: Sequence[Mapping[str, Any]]) -> tuple[float, float]:
            found = self.tried_by(chosen)
            return round(_assurance(found), 2), _fall(found)

        telling = sorted(tests, key=lambda each: -_fall(each.judged.prospects))[:_CONSIDERED]
        left, chosen = [each.stated["tests"][0] for each in telling], list[Mapping[str, Any]]()
        best, most = 0, 0.0
        while left and len(chosen) < _MOST_TOGETHER:
            (assurance, _), place = max((merit([*chosen, t]), -n) for n, t in enumerate(left))
            chosen.append(left[-place])
            kin = events_like(self.knowledge.tree, [chosen[-1]["event"]])
            left = [each for each in left if each["event"] not in kin]
            if assurance > most + _WORTH_ADDING:
                best, most = len(chosen), assurance
        if best < 2:
            return None
        return self._judged(f"Test {listed(t['event'] for t in chosen[:best])}", chosen[:best])

    def _untestable(self, driver: Driver) -> str | None:
        tree = self.knowledge.tree
        event = tree.basic_events[driver.event]
        if not tree.parameters[driver.event]:
            return "its parameters are all stated as known, so no test can change them"
        unseen = set(event.upkeep)
        if isinstance(event, Strength) and event.p is None:
            unseen |= {event.bound_key, "load_sigma"}
        hidden = (
            p for key, p in event._parameters.items() if key in unseen or key not in event.domains
        )
        if set(hidden) == set(tree.parameters[driver.event]):
            labels = listed(each.label for each in tree.parameters[driver.event])
            return f"all that is uncertain is {labels}, which a test of the part does not show"
        return None

    def _tells_nothing(self, driver: Driver) -> str:
        event = self.knowledge.tree.basic_events[driver.event]
        little = "no test of a practical size would lower the risk much"
        stage = self.result.gates[-1]._stage
        kinds = {test.evidence.kind for test, name, _ in stage.weights() if name == driver.event}
        if "degradation" in kinds:
            return "passing or failing would tell little, so plan more readings of its degradation"
        if not (isinstance(event, AgeingEvent) and event.ages) or event.cycle_kind:
            return little
        if event.stresses:
            return f"{little}, at a {listed(event.stresses)} that the study has used for it"
        return f"{little}, and it has no life-stress law by which to speed one up"

    def _smallest(self, every: Sequence[Size]) -> Size | None:
        """The least test that achieves most of what the largest do. None if they tell nothing.

        That is assurance, or where no test of this event alone has any, a fall in the risk.
        """
        judged = cache(lambda place: self.tried_by([every[place].test]))
        most_units = max(each.units for each in every)
        largest = [judged(n) for n, each in enumerate(every) if each.units == most_units]
        if max(map(_spread, largest)) < _TELLS_NOTHING:
            return None
        merit = _assurance if max(map(_assurance, largest)) >= _NO_ASSURANCE else _fall
        if merit is _fall and max(map(_fall, largest)) < _LEAST_FALL:
            return None
        wanted = _ENOUGH * max(map(merit, largest))
        # Assurance is a sawtooth, so each size is tried in turn.
        return next(each for n, each in enumerate(every) if merit(judged(n)) >= wanted)

    def tried_by(self, tests: Sequence[Mapping[str, Any]]) -> Prospects:
        plan = Plan.read(self._stated("Trial", tests))
        return quick_prospects(self.knowledge, prepared(self.result, plan).trials)

    def _stated(self, name: str, tests: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        study = self.result.study
        taken = {plan.name for plan in study.plans}
        names = (f"{name} ({number})" if number > 1 else name for number in count(1))
        stated: dict[str, Any] = {"name": next(each for each in names if each not in taken)}
        if len(study.requirements) > 1:
            stated["requirement"] = requirement_choice(study.requirements, self.index)
        return stated | {"tests": list(tests)}

    def _judged(self, name: str, tests: Sequence[Mapping[str, Any]]) -> FirstTest:
        stated = self._stated(name, tests)
        return FirstTest(stated, judge_plan(self.result, Plan.read(stated)))


def _assurance(prospects: Prospects) -> float:
    return prospects.assurance.value or 0.0


def _fall(prospects: Prospects) -> float:
    """In the risk, if the test goes well."""
    return (prospects.risk_before.value or 0.0) - (prospects.risk_after_p05.value or 0.0)


def _spread(prospects: Prospects) -> float:
    return prospects.risk_after_sd.value or 0.0
