"""What to do next about a requirement, in a sentence or two."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gates.advice.knowing import HARDLY, ceiling, is_unsound, worth_of_knowing
from gates.advice.redesign import allocation_phrase, redesign_advice
from gates.results import Assessment, GateResult, Result
from gates.tracing.traces import Tracer
from mrm.inputs.errors import listed
from qualify.views.wording import percent

if TYPE_CHECKING:
    from gates.planning.assurance import PlanComparison, PlanResult

_MUCH_BELIEF = 0.25  # Of the unreliability, or of its variance.
_CONSIDERED, _MOST_NAMED = 6, 3
_LIKELY = 0.5


def next_step(result: Result, index: int, plans: PlanComparison | None = None) -> str:
    """For the requirement at `index`, from 0, at the last gate."""
    assessment = result.gates[-1].requirements[index]
    if assessment.verdict == "met":
        return _when_met(result, assessment)
    if assessment.verdict == "undecided":
        return _when_undecided(assessment)
    most, best = ceiling(assessment), _best_plan(plans, index)
    if best and _assurance(best) >= HARDLY:
        return _run_plan(assessment, best)
    if most < HARDLY:
        return f"{_little_chance(most)} {redesign_advice(result, index)}"
    return _test_first(result.gates[-1], index, has_plans=best is not None)


def _when_met(result: Result, assessment: Assessment) -> str:
    belief = Tracer(result.gates[-1]).belief(assessment)
    doubted = {*belief.untested, *belief.barely_narrowed}
    doubted |= {each.event for each in assessment.drivers} - assessment._tested
    resting = [each for each in assessment.drivers if each.event in doubted]
    mean = sum(each.unreliability_share or 0 for each in resting)
    variance = sum(each.variance_share or 0 for each in resting)
    if max(mean, variance) < _MUCH_BELIEF:
        proviso = ", once the warnings are answered" if result.gates[-1].warnings else ""
        return f"Nothing more is needed for this requirement{proviso}."
    first = max(resting, key=lambda d: (d.unreliability_share or 0) + (d.variance_share or 0))
    if first.variance_share is None or not assessment._mission.tree.parameters[first.event]:
        return (
            f"The verdict rests on figures that are stated as known, above all for {first.event}. "
            "Justify them, or give them priors and test them."
        )
    return (
        "The verdict rests in good part on belief that tests have not narrowed. Test "
        f"{first.event} first, or justify its prior."
    )


def _when_undecided(assessment: Assessment) -> str:
    if assessment._in_doubt:
        return (
            "The verdict depends on which path the degradation follows. Read the units for "
            "longer, or justify the path: see the warnings."
        )
    if is_unsound(assessment):
        return "The figures failed an accuracy check. Mend what the warnings name, and run again."
    uncertain = [each for each in assessment.drivers if each.variance_share]
    first = max(uncertain, key=lambda each: each.variance_share or 0, default=None)
    close = "It is too close to call, so do not count it as met."
    if first:
        return f"{close} Test {first.event}, which has the largest share of the uncertainty."
    return f"{close} Give the design more margin."


def _assurance(plan: PlanResult) -> float:
    return plan.prospects.assurance.value or 0.0


def _best_plan(plans: PlanComparison | None, index: int) -> PlanResult | None:
    """The likeliest to pass, or the first in rank that is as likely within the errors."""
    own = [each for each in plans.plans if each.requirement == index + 1] if plans else []
    if not own:
        return None
    top = max(own, key=_assurance)
    least = _assurance(top) - 2 * (top.prospects.assurance.error or 0)
    return min((each for each in own if _assurance(each) >= least), key=lambda each: each.rank)


def _run_plan(assessment: Assessment, best: PlanResult) -> str:
    advice = (
        f'Of the plans, "{best.plan.name}" is the likeliest to meet it, with a chance of '
        f"{chance(_assurance(best))}."
    )
    if best.plan.changes:
        return f"{advice} That counts on what is believed of the new design, so justify its prior."
    if _assurance(best) >= _LIKELY or not assessment.allocation:
        return advice
    return f"{advice} If that is too low, {allocation_phrase(assessment.allocation)}."


def chance(value: float) -> str:
    return percent(min(value, 0.999), 0)  # Draws cannot show certainty.


def _little_chance(most: float) -> str:
    if most < 0.01:
        return "No test of this design can be expected to meet it."
    return f"No test of this design can have a chance above {chance(most)} of meeting it."


def _test_first(gate: GateResult, index: int, has_plans: bool) -> str:
    assessment = gate.requirements[index]
    uncertain = sorted(
        (each for each in assessment.drivers if each.variance_share),
        key=lambda each: -(each.variance_share or 0),
    )[:_CONSIDERED]
    chances = {d.event: worth_of_knowing(gate, index, d.event).chance_met for d in uncertain}
    first = max(chances, key=chances.__getitem__, default=None)
    verb = "None of the plans is likely to meet it, so test" if has_plans else "Test"
    if first is None:  # Only a beta factor is uncertain.
        advice = "Test redundant units together, since only their common cause is uncertain."
    elif chances[first] >= HARDLY or len(chances) == 1:
        advice = (
            f"{verb} {first} (see mrm suggest): if it were known perfectly, the chance of meeting "
            f"the requirement would be {chance(chances[first])}."
        )
    else:
        advice = (
            f"{verb} {listed(list(chances)[:_MOST_NAMED])} together (see mrm suggest), though no "
            f"tests can have a chance above {chance(ceiling(assessment))} of meeting it."
        )
    if not assessment.allocation:
        return advice
    return f"{advice} Otherwise, {allocation_phrase(assessment.allocation)}."
