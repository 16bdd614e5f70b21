import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from likelihoods import Lifetime
from mrm import Bernoulli, Exponential, InputError, Intermediate
from tests.support import known_log_likelihood, known_log_reliability, study_of


@st.composite
def trees(draw):
    """Random trees with shared events, votes and copies."""
    rates = {f"b{i}": draw(st.floats(0.05, 2)) for i in range(draw(st.integers(2, 5)))}
    joints, usable = {}, list(rates)
    for number in range(draw(st.integers(1, 5))):
        inputs = draw(st.lists(st.sampled_from(usable[:]), min_size=1, max_size=3, unique=True))
        copies, shared = 1, []
        if draw(st.integers(0, 2)) == 0:
            # A copied unit: its own event and some of the existing ones, which stay single.
            own, unit = f"own{number}", f"unit{number}"
            rates[own], copies, shared = draw(st.floats(0.05, 2)), draw(st.integers(2, 3)), inputs
            joints[unit] = Intermediate(
                logic=draw(st.sampled_from(["or", "and"])), of=[own, *inputs]
            )
            inputs = [unit]
        k = draw(st.integers(1, len(inputs) * copies))
        extra = {"copies": copies, "shared": shared} if shared else {}
        joints[f"g{number}"] = Intermediate(logic="at_least", k=k, of=inputs, **extra)
        usable.append(f"g{number}")
    return dict(reversed(joints.items())), rates


def units_below(name, joints, copy=""):
    """The tree written out in full: a unit's name, or (how many must fail, inputs)."""
    if name not in joints:
        return name + (copy if name.startswith("own") else "")
    event = joints[name]
    inputs = [
        units_below(below, joints, f"#{number}" if event.copies > 1 else copy)
        for below in event.of
        for number in range(event.copies)
    ]
    return {"or": 1, "and": len(inputs)}.get(event.logic, event.k), inputs


def leaves(tree):
    return {tree} if isinstance(tree, str) else set().union(*map(leaves, tree[1]))


def has_failed(tree, failed):
    if isinstance(tree, str):
        return tree in failed
    return sum(has_failed(below, failed) for below in tree[1]) >= tree[0]


def enumerate_states(joints, rates):
    """F(1), and the density at time 1 by cause, from every state of every unit."""
    tree = units_below(next(iter(joints)), joints)
    rate = {unit: rates[unit.split("#")[0]] for unit in leaves(tree)}
    assume(len(rate) <= 11)
    unreliability, density = 0.0, dict.fromkeys(rates, 0.0)
    for state in itertools.product([False, True], repeat=len(rate)):
        failed = set(itertools.compress(rate, state))
        chance = math.prod(
            -math.expm1(-r) if u in failed else math.exp(-r) for u, r in rate.items()
        )
        if has_failed(tree, failed):
            unreliability += chance
            continue
        for unit in rate.keys() - failed:
            density[unit.split("#")[0]] += chance * rate[unit] * has_failed(tree, failed | {unit})
    return unreliability, density


@pytest.mark.slow
@given(trees())
def test_probability_and_density_match_enumeration(tree):
    joints, rates = tree
    unreliability, density = enumerate_states(joints, rates)
    events = joints | {name: Exponential(rate=rate) for name, rate in rates.items()}
    assert -math.expm1(known_log_reliability(events)) == pytest.approx(unreliability, rel=1e-11)

    def failure(**cause):
        evidence = Lifetime(event=next(iter(events)), time=1, status="failed", **cause)
        return math.exp(known_log_likelihood(events, evidence))

    assert failure() == pytest.approx(sum(density.values()), rel=1e-11)
    for name, part in density.items():
        if part:
            assert failure(cause=name) == pytest.approx(part, rel=1e-11)
        else:
            with pytest.raises(InputError):
                failure(cause=name)


@given(trees(), st.data())
def test_events_that_a_test_does_not_cover_cannot_fail(tree, data):
    joints, rates = tree
    present = {unit.split("#")[0] for unit in leaves(units_below(next(iter(joints)), joints))}
    covers = data.draw(st.lists(st.sampled_from(sorted(present)), min_size=1, unique=True))
    unreliability, _ = enumerate_states(joints, {n: r * (n in covers) for n, r in rates.items()})
    events = joints | {name: Exponential(rate=rate) for name, rate in rates.items()}
    evidence = Lifetime(event=next(iter(events)), time=1, status="survived", covers=covers)
    assert math.exp(known_log_likelihood(events, evidence)) == pytest.approx(1 - unreliability)


@pytest.mark.parametrize("k", [1, 2, 20, 39, 40])
@pytest.mark.parametrize("p", [1e-6, 0.3, 0.999])
def test_a_vote_over_copies_is_binomial(k, p):
    events = {"top": Intermediate(logic="at_least", k=k, of=["x"], copies=40), "x": Bernoulli(p=p)}
    log_r = known_log_reliability(events)
    assert -math.expm1(log_r) == pytest.approx(stats.binom.sf(k - 1, 40, p), rel=1e-10, abs=0)
    assert math.exp(log_r) == pytest.approx(stats.binom.cdf(k - 1, 40, p), rel=1e-10, abs=0)


@pytest.mark.parametrize("logic", ["or", "and"])
def test_wide_events_with_copies(logic):
    p = np.linspace(0.01, 0.9, 65)
    events = {f"x{i}": Bernoulli(p=value) for i, value in enumerate(p)}
    top = {"top": Intermediate(logic=logic, of=list(events), copies=2)}
    expected = 2 * np.log1p(-p).sum() if logic == "or" else np.log1p(-(np.prod(p) ** 2))
    assert known_log_reliability(top | events) == pytest.approx(expected, rel=1e-12, abs=0)


def test_nested_copies_share_at_their_own_level():
    events = {
        "plant": Intermediate(logic="and", of=["skid"], copies=2),
        "skid": Intermediate(logic="and", of=["train"], copies=3, shared=["power"]),
        "train": Intermediate(logic="or", of=["pump", "power"]),
        "pump": Bernoulli(p=0.4),
        "power": Bernoulli(p=0.1),
    }
    assert -math.expm1(known_log_reliability(events)) == pytest.approx((0.1 + 0.9 * 0.4**3) ** 2)


def test_tiny_probabilities_keep_their_digits_through_shared_events():
    events = {
        "top": Intermediate(logic="and", of=["a", "b"]),
        "a": Intermediate(logic="or", of=["x", "common"]),
        "b": Intermediate(logic="or", of=["y", "common"]),
        "x": Bernoulli(p=1e-12),
        "y": Bernoulli(p=2e-12),
        "common": Bernoulli(p=3e-24),
    }
    assert -known_log_reliability(events) == pytest.approx(5e-24, rel=1e-12, abs=0)


def test_a_rare_cause_keeps_its_digits_beside_a_common_one():
    events = {
        "top": Intermediate(logic="or", of=["a", "b"]),
        "a": Intermediate(logic="and", of=["x", "y"]),
        "b": Intermediate(logic="or", of=["z", "c"]),
        "c": Intermediate(logic="and", of=["y", "z"]),
        "x": Exponential(rate=1),
        "y": Exponential(rate=1e-25),
        "z": Exponential(rate=1),
    }
    evidence = Lifetime(event="top", time=1, status="failed", cause="x")
    assert known_log_likelihood(events, evidence) == pytest.approx(math.log(1e-25) - 2)


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ({"of": ["a", "x"], "copies": 2}, "'x' is copied here and is also named under"),
        ({"of": ["a"], "copies": 2, "shared": ["q"]}, "'q' is not below 'top'"),
        ({"of": ["a", "top"]}, "cycle: top -> top"),
        ({"of": ["a", "x"], "logic": "at_least", "k": 3}, "cannot exceed the number of inputs, 2"),
        ({"of": ["a", "a"]}, "'a' is named twice"),
    ],
)
def test_ill_formed_trees_are_refused(top, message):
    events = {
        "top": {"logic": "or", **top},
        "a": Intermediate(logic="or", of=["x", "y"]),
        "x": Bernoulli(p=0.1),
        "y": Bernoulli(p=0.1),
    }
    with pytest.raises(InputError, match=message):
        study_of(events)


def test_a_deep_chain_that_shares_one_event():
    events = {f"g{i}": Intermediate(logic="or", of=[f"g{i + 1}", "x"]) for i in range(99)}
    events |= {"g99": Bernoulli(p=0.5), "x": Bernoulli(p=0.5)}
    assert known_log_reliability(events) == pytest.approx(math.log(0.25))
