import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrm import Intermediate, xp
from mrm.boolean.decompose import Decomposer
from mrm.boolean.importance import MEASURES, influences
from mrm.inputs.errors import Findings
from mrm.state import from_unreliability
from mrm.structure import build_graph


def influences_of(joints, chances, draws=1):
    joints = {name: Intermediate(**fields) for name, fields in joints.items()}
    graph, _ = build_graph({**joints, **chances}, Findings())
    formula = Decomposer(graph, joints, chances).formula("top")
    leaves = {name: from_unreliability(xp.log(p)) for name, p in chances.items()}
    return influences(formula, leaves, draws)


def measures_of(joints, chances):
    found = {name: each.measures() for name, each in influences_of(joints, chances).items()}
    return {name: {m: getattr(each, m).item() for m in MEASURES} for name, each in found.items()}


def occurs(name, joints, failed):
    if name not in joints:
        return failed[name]
    joint = joints[name]
    count = sum(occurs(below, joints, failed) for below in joint["of"])
    rules = {"or": count > 0, "and": count == len(joint["of"]), "xor": count == 1, "not": not count}
    return rules.get(joint["logic"], count >= joint.get("k", 0))


def enumerated(joints, chances):
    total = 0.0
    for row in itertools.product((False, True), repeat=len(chances)):
        failed = dict(zip(chances, row, strict=True))
        if occurs("top", joints, failed):
            total += math.prod(p if failed[name] else 1 - p for name, p in chances.items())
    return total


@st.composite
def trees(draw):
    chances = {name: draw(st.floats(0.01, 0.99)) for name in "abcdef"}
    joints = {}
    for name in ("g1", "g2", "g3", "g4", "top"):
        logic = draw(st.sampled_from(["or", "and", "at_least", "not", "xor"]))
        size = {"not": 1, "xor": 2}.get(logic) or draw(st.integers(3, 4))
        last = list(joints)[-1:]
        others = [each for each in (*chances, *joints) if each not in last]
        inputs = [*last, *draw(st.permutations(others))][:size]
        joints[name] = {"logic": logic, "of": inputs, **({"k": 2} if logic == "at_least" else {})}
    return joints, chances


@given(trees())
def test_conditional_probabilities_match_enumeration(tree):
    joints, chances = tree
    for name, influence in influences_of(joints, chances).items():
        given_it, without = (enumerated(joints, chances | {name: p}) for p in (1, 0))
        assert influence.top == pytest.approx(enumerated(joints, chances), rel=1e-11, abs=0)
        assert influence.given == pytest.approx(given_it, rel=1e-11, abs=0)
        assert influence.without == pytest.approx(without, rel=1e-11, abs=0)
        assert influence.birnbaum == pytest.approx(given_it - without, abs=1e-13)


SERIES_PARALLEL = {
    "top": {"logic": "and", "of": ["a", "either"]},
    "either": {"logic": "or", "of": ["b", "c"]},
}


def test_each_measure_follows_its_definition():
    found = measures_of(SERIES_PARALLEL, {"a": 0.1, "b": 0.2, "c": 0.3})["b"]
    top, given_it, without = 0.044, 0.1, 0.03
    assert found == pytest.approx(
        {
            "birnbaum": 0.07,
            "criticality": 0.2 * 0.07 / top,
            "fussell_vesely": 0.2 * given_it / top,
            "achievement_worth": given_it / top,
            "reduction_worth": top / without,
        }
    )


def test_a_necessary_event_has_an_infinite_reduction_worth():
    shared = {
        "top": {"logic": "or", "of": ["one", "other"]},
        "one": {"logic": "and", "of": ["a", "b"]},
        "other": {"logic": "and", "of": ["a", "c"]},
    }
    for joints in (SERIES_PARALLEL, shared):
        found = measures_of(joints, {"a": 0.1, "b": 0.2, "c": 0.3})["a"]
        assert found["reduction_worth"] == math.inf
        assert found["criticality"] == pytest.approx(1)


def test_a_top_probability_of_zero_gives_defined_measures():
    found = measures_of(SERIES_PARALLEL, {"a": 0.0, "b": 0.2, "c": 0.3})
    assert list(found["a"].values()) == pytest.approx([0.44, 0, 0, math.inf, 1])
    assert list(found["b"].values()) == [0, 0, 0, 1, 1]


def test_an_event_that_prevents_the_top_has_negative_importance():
    joints = {"top": {"logic": "and", "of": ["a", "no_b"]}, "no_b": {"logic": "not", "of": ["b"]}}
    found = measures_of(joints, {"a": 0.1, "b": 0.2})["b"]
    assert list(found.values()) == pytest.approx([-0.1, -0.25, 0, 0, 0.8])


def test_a_rare_cause_beside_a_common_one_keeps_its_digits():
    joints = {
        "top": {"logic": "or", "of": ["a", "both"]},
        "both": {"logic": "and", "of": ["b", "c"]},
    }
    found = measures_of(joints, {"a": 0.5, "b": 1e-9, "c": 1e-20})
    assert found["b"]["birnbaum"] == pytest.approx(0.5e-20, rel=1e-12, abs=0)


def test_under_copies_the_importance_is_that_of_one_unit():
    p = np.array([0.1, 0.3, 0.8])
    joints = {"top": {"logic": "at_least", "k": 2, "of": ["a"], "copies": 3}}
    influence = influences_of(joints, {"a": p}, draws=3)["a"]
    assert influence.birnbaum == pytest.approx(2 * p * (1 - p))
    assert influence.without == pytest.approx(p**2)
    top = 3 * p**2 - 2 * p**3
    pooled = influence.measures(pooled=True)
    assert pooled.reduction_worth == pytest.approx(top.mean() / (p**2).mean())
