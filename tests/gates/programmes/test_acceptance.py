"""Acceptance criteria, against exact posteriors."""

import math
from dataclasses import replace
from itertools import product

import pytest
from scipy import special

from gates import Plan, run
from gates.planning.knowledge import prepared
from gates.programmes.acceptance import criteria
from likelihoods import Counts, Lifetime, PassFail
from tests.gates.programmes.test_stages import ON_TEST, go_on, latch, leak
from tests.support import study_from


def criterion(result, *tests):
    return criteria(result, prepared(result, Plan(name="P", tests=tests)))[0]


def passes(failed, tested):
    return special.betaincc(2 + failed, 20 + tested - failed, 0.1) <= 0.2


@pytest.mark.parametrize("units", [3, 10, 45, 120])
def test_the_failures_allowed_in_one_test(units):
    found = criterion(latch(), PassFail(event="x", tested=units))
    assert found.passing == {(k,) for k in range(units + 1) if passes(k, units)}


def test_a_failure_in_a_test_of_half_the_relevance_counts_half():
    found = criterion(
        latch(), PassFail(event="x", tested=30), PassFail(event="x", tested=30, relevance=0.5)
    )
    assert found.passing == {
        (a, b) for a, b in product(range(31), repeat=2) if passes(a + b / 2, 45)
    }
    assert (0, 5) in found.passing


def test_a_lifetime_test_allows_only_the_failures_that_pass_however_early_they_come():
    def meets(failures, exposure):
        return special.gammaincc(2 + failures, (20 + exposure) * -math.log(0.9)) <= 0.2

    assert meets(1, 24 - 0.6) and not meets(1, 18)
    assert criterion(leak(), Lifetime(event="x", tested=4, time=6)).passing == {(0,)}
    assert criterion(leak(), Counts(event="x", units=4, time=6)).passing == {(0,), (1,)}


def test_a_stage_goes_on_from_just_those_outcomes_that_can_still_pass():
    plans = [Plan(name=str(n), tests=[PassFail(event="x", tested=n)]) for n in (10, 35)]
    first, second = criteria(latch(), prepared(latch(), Plan(name="P", stages=["10", "35"]), plans))
    assert first.passing == {(0,)}
    assert first.going_on == {(k,) for k in range(11) if passes(k, 45)}
    assert second.passing == {(a, b) for a, b in product(range(11), repeat=2) if passes(a + b, 45)}


def test_a_unit_that_has_failed_earns_nothing_in_the_next_stage():
    """Failing in the first stage loses about 6 more unit-years than in the second."""
    plans = [
        {"name": "A", **go_on(2)},
        {"name": "B", **go_on(7.5)},
        {"name": "P", "stages": ["A", "B"]},
    ]
    result = run(study_from(ON_TEST, plans=plans))
    assert criteria(result, prepared(result, result.study.plans[2]))[1].passing == {(0, 0), (0, 1)}


def test_nothing_is_accepted_while_the_verdict_is_in_doubt():
    [gate] = latch().gates
    doubted = replace(gate, requirements=(replace(gate.requirements[0], _in_doubt=True),))
    assert not criterion(replace(latch(), gates=(doubted,)), PassFail(event="x", tested=45)).passing


def test_a_criterion_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("gates.programmes.acceptance.MOST_JUDGED", 2)
    found = criterion(latch(), PassFail(event="x", tested=120))
    assert (found.passing, found.is_cut_short) == ({(0,), (1,)}, True)


@pytest.mark.slow
def test_no_stage_is_given_up_because_the_draws_ran_out_in_a_later_one():
    plans = [Plan(name=str(n), tests=[PassFail(event="x", tested=n)]) for n in (10, 9_000_000)]
    first, second = criteria(
        latch(), prepared(latch(), Plan(name="P", stages=["10", "9000000"]), plans)
    )
    assert (first.passing, first.is_cut_short, second.passing) == ({(0,)}, True, set())
