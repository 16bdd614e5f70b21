"""The order of plans, the advice that goes with it, and the requirement that they are for."""

from dataclasses import replace
from functools import cache

import pytest

from gates import Plan, Search, assurance_map, compare_plans, run, search_plans, size_test, what_if
from likelihoods import PassFail
from mrm import Bernoulli, Beta, Intermediate
from tests.support import study_of


@cache
def latch(b):
    """The risk is 93% for b = 4, 36% for 20, and 6% for 40."""
    return run(study_of({"x": Bernoulli(p=Beta(a=2, b=b))}))


def compared(result, *offers):
    plans = [
        Plan(name=f"{n} for {c}", cost=c, tests=[PassFail(event="x", tested=n)]) for n, c in offers
    ]
    return compare_plans(result, plans)


def order(comparison):
    return [each.plan.name for each in sorted(comparison.plans, key=lambda each: each.rank)]


def test_plans_that_cannot_pass_rank_by_the_risk_that_they_leave_and_none_beats_another():
    found = compared(latch(4), (1, 10), (5, 900), (3, 100))
    assert order(found) == ["5 for 900", "3 for 100", "1 for 10"]
    assert not any(each.beaten_by for each in found.plans)
    assert "No test of the present design can have more than 10% assurance" in found.advice[1]
    assert "redesign x to cut its hazard" in found.as_dict()["warnings"][-1]


def test_a_cheap_plan_that_cannot_pass_ranks_below_one_that_can():
    found = compared(latch(20), (1, 10), (10, 500))
    assert order(found) == ["10 for 500", "1 for 10"]
    assert not found.warnings


def test_equals_are_not_beaten_and_the_cheaper_is_first():
    found = compared(latch(20), (10, 500), (10, 100))
    assert order(found) == ["10 for 100", "10 for 500"]
    assert not any(each.beaten_by for each in found.plans)


def test_plans_of_one_assurance_rank_by_the_risk_that_they_leave():
    redesigns = [
        Plan(
            name=str(b),
            cost=b,
            changes=[{"event": "x", "to": {"p": Beta(a=2, b=b)}, "carry_over": 0}],
        )
        for b in (35, 60)
    ]
    found = compare_plans(latch(4), redesigns)
    assert [(p.prospects.assurance.value, p.rank, p.beaten_by) for p in found.plans] == [
        (1, 2, None),
        (1, 1, None),
    ]
    assert not found.advice


def test_a_test_that_is_only_too_small_is_not_told_that_none_can_pass():
    advice = compared(latch(20), (1, 10)).advice[1]
    assert "Larger tests" in advice
    assert "No test of the present design" not in advice


def test_a_plan_that_may_pass_but_never_likely_is_told_to_redesign():
    found = compared(latch(8), (60, 10))
    assert 0.01 < found.plans[0].prospects.assurance.value < found.plans[0].prospects.ceiling < 0.5
    assert "No plan here is likely" in found.advice[1]
    assert "redesign x" in found.advice[1]


def test_a_requirement_that_is_met_is_said_to_be():
    assert "Requirement 1 is met already" in compared(latch(40), (5, 10)).warnings[0]


@pytest.mark.parametrize(("format", "number"), [(1, 1), (2, 2)])
def test_format_2_plans_for_the_first_requirement_that_is_not_met(format, number):
    events = {"top": Intermediate(logic="or", of=["x"]), "x": Bernoulli(p=Beta(a=2, b=20))}
    study = study_of(events, format=format)
    needs = [study.requirements[0].replace(reliability=each) for each in (0.7, 0.9, 0.95)]
    result = run(replace(study, requirements=needs))
    plan = Plan(name="P", tests=[PassFail(event="x", tested=10)])
    search = Search(
        assurance=0.3,
        tests=[{"kind": "pass_fail", "event": "x", "tested": [10], "cost": {"fixed": 1}}],
    )
    found = compare_plans(result, [plan])
    answers = (
        found.plans[0],
        size_test(result, plan),
        what_if(result, plan),
        search_plans(result, search),
    )
    assert [each.requirement for each in answers] == [number] * 4
    stated = plan.replace(requirement=number)
    assert assurance_map(result, plan, units=[10]) == assurance_map(result, stated, units=[10])
    assert ("state requirement: 2" in " ".join(found.warnings)) == (format == 1)
