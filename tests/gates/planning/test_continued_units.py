"""Plans, sizes and searches that continue the units on test, against closed forms."""

import math

import pytest
from pytest import approx

from gates import assurance_map, compare_plans, run, search_plans, size_test, what_if
from mrm import InputError
from tests.likelihoods.history.test_named_units import prototypes

GO_ON = {"kind": "pass_fail", "event": "seal", "unit": ["P1", "P2", "P3", "P4"], "time": "18 years"}


def planned(*tests, **more):
    return run(prototypes(8, 12, plans=[{"name": "On", "tests": list(tests)}], **more))


@pytest.mark.parametrize("kind", ["pass_fail", "lifetime"])
def test_a_plan_continues_the_units_on_test(kind):
    result = planned(GO_ON | {"kind": kind})
    found = compare_plans(result).plans[0].prospects
    assert found.p_no_failures.value == approx(9.76 / 16.96, abs=2e-3)
    assert found.risk_if_no_failures.value == approx(0.9**16.96, abs=3e-3)
    assert found.risk_after_mean.value == approx(0.9**9.76, abs=0.01)
    assert what_if(result, result.study.plans[0]).verdict == "met"


@pytest.mark.slow
def test_continued_units_are_sized_from_their_age():
    result = planned(GO_ON)
    [plan] = result.study.plans
    sizing, needed = size_test(result, plan), math.log(0.2) / math.log(0.9)
    assert sizing.duration.value == approx(10 * math.sqrt((needed - 4) / 4), rel=0.005)
    assert sizing.units.value == 4
    grid = assurance_map(result, plan)
    assert (grid.units, grid.durations[0]) == ((1, 2, 3, 4), 13.5)


def test_a_search_pays_only_for_the_added_time():
    candidate = GO_ON | {"time": ["14 years", "18 years"], "cost": {"per_hour": 1}}
    result = run(prototypes(8, 12, search={"assurance": 0.5, "deadline": 7, "tests": [candidate]}))
    assert search_plans(result).best.plan.cost == approx(6 * 8766)


@pytest.mark.parametrize(
    ("tests", "message"),
    [
        ([GO_ON | {"unit": "P9"}], "no unit 'P9' of seal has been on test"),
        ([GO_ON | {"time": "5 years"}], "goes back in time"),
        ([GO_ON | {"tested": 4}], "leave out tested"),
        ([GO_ON, GO_ON | {"unit": "P2"}], "P2 goes on in more than one test"),
    ],
)
def test_a_plan_cannot_continue_what_is_not_there(tests, message):
    with pytest.raises(InputError, match=message):
        planned(*tests)
