"""What to do next about a requirement, in a sentence or two."""

from __future__ import annotations

from gates.advice.knowing import HARDLY, ceiling, worth_of_knowing
from gates.advice.redesign import allocation_phrase, redesign_advice
from gates.planning.assurance import PlanComparison, PlanResult
from gates.results import Assessment, Result
from mrm.inputs.errors import listed
from qualify.views.wording import percent

_MUCH_UNTESTED = 0.25  # Of the unreliability, or of its variance.
_CONSIDERED, _MOST_NAMED = 6, 3
_LIKELY = 0.5


def next_step(result: Result, index: int, plans: PlanComparison | None = None) -> str:
    """For the requirement at `index`, from 0, at the last gate."""
    assessment = result.gates[-1].requirements[index]
    if assessment.verdict == "met":
        return _when_met(assessment)
    if assessment.verdict == "undecided":
        return _when_undecided(assessment)
    most, best = ceiling(assessment), _best_plan(plans, index)
    if best and _assurance(best) >= HARDLY:
        return _run_plan(assessment, best)
    if most < HARDLY:
        return f"{_little_chance(most)} {redesign_advice(result, index)}"
    return _test_first(assessment, has_plans=best is not None)


def _when_met(assessment: Assessment) -> str:
    untested = [each for each in assessment.drivers if each.event not in assessment._tested]
    variance = sum(each.variance_share or 0 for each in untested)
    if max(assessment.untested_share, variance) < _MUCH_UNTESTED:
        return "Nothing more is needed for this requirement."
    first = max(untested, key=lambda d: (d.unreliability_share or 0) + (d.variance_share or 0))
    figure = "PFDavg" if assessment.requirement.pfd else "unreliability"
    part = (
        f"{percent(assessment.untested_share, 0)} of the {figure}"
        if assessment.untested_share >= _MUCH_UNTESTED
        else f"{percent(min(variance, 1), 0)} of the uncertainty"
    )
    return (
        f"It is met, but {part} comes from events that were never tested. Test {first.event} "
        "first, or justify what is believed of it."
    )


def _when_undecided(assessment: Assessment) -> str:
    if assessment._in_doubt:
        return (
            "The verdict depends on which path the degradation follows. Read the units for "
            "longer, or justify the path: see the warnings."
        )
    if abs(assessment.risk - assessment.requirement.limit) > 2 * assessment.risk_error:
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
        f"{_chance(_assurance(best))}."
    )
    if _assurance(best) >= _LIKELY or not assessment.allocation:
        return advice
    return f"{advice} If that is too low, {allocation_phrase(assessment.allocation)}."


def _chance(value: float) -> str:
    return percent(min(value, 0.999), 0)  # Draws cannot show certainty.


def _little_chance(most: float) -> str:
    if most < 0.01:
        return "No test of this design can be expected to meet it."
    return f"No test of this design has more than a {percent(most, 0)} chance of meeting it."


def _test_first(assessment: Assessment, has_plans: bool) -> str:
    uncertain = sorted(
        (each for each in assessment.drivers if each.variance_share),
        key=lambda each: -(each.variance_share or 0),
    )[:_CONSIDERED]
    chances = {d.event: worth_of_knowing(assessment, d.event).chance_met for d in uncertain}
    first = max(chances, key=chances.__getitem__, default=None)
    lead = "None of the plans is likely to meet it, so " if has_plans else ""
    if first and (most := chances[first]) >= HARDLY:
        test = f"test {first} (mrm suggest sizes a test)"
        odds = f"even a perfect test of it has only a {_chance(most)} chance of meeting it"
        if most >= _LIKELY:
            odds = f"a test of it has up to a {_chance(most)} chance of meeting it"
    else:
        test = f"test {listed(list(chances)[:_MOST_NAMED])} together"
        odds = (
            "no one event's test is likely to be enough, and tests of all have at most a "
            f"{_chance(most := ceiling(assessment))} chance"
        )
    advice = f"{lead}{test}: {odds}."
    advice = advice[0].upper() + advice[1:]
    if not assessment.allocation:
        return advice
    return f"{advice} Otherwise, {allocation_phrase(assessment.allocation)}."
