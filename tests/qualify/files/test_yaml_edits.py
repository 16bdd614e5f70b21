import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrm import InputError
from qualify.files.yaml_edits import appended, content_of, flow, with_values, without


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("a:\n- 1  # one\n\n# of b\nb: 2", "a:\n- 1  # one\n- {x: 1}\n\n# of b\nb: 2\n"),
        ("a:  # none yet\nb: 2\n", "a:  # none yet\n  - {x: 1}\nb: 2\n"),
        ("a: []\n", "a: [{x: 1}]\n"),
        ("a: [1,  # one\n  ]\n", "a: [1, {x: 1},  # one\n  ]\n"),
        ("{b: 2}", "{b: 2, a: [{x: 1}]}\n"),
        ("b: 2\n# the end\n", "b: 2\n\na:\n  - {x: 1}\n# the end\n"),
    ],
)
def test_an_item_joins_a_list_of_any_style(before, after):
    assert appended(before, ("a",), {"x": 1}) == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "e:\n  p:  # why\n    q: 1\n  # of r\n  r: 2\n",
            "e:\n  # p:  # why\n    # q: 1\n  # of r\n  r: 2\n",
        ),
        ("e: {p: {q: 1}, r: 2}  # c\n", "e: {r: 2}  # c\n"),
        ("e: {r: 2, p: 1}\n", "e: {r: 2}\n"),
    ],
)
def test_a_key_leaves_without_its_comments(before, after):
    assert without(before, ("e", "p")) == after


def test_an_edit_that_an_alias_would_spread_is_refused():
    with pytest.raises(InputError, match="Make this change in the study's text"):
        without("e: &same {p: 1, r: 2}\nf: *same\n", ("e", "p"))


@given(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1) | st.just("null"))
def test_any_text_stays_that_text(text):
    assert content_of(flow({"k": text})) == {"k": text}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("e: {p: 1}  # c\n", "e: {p: 2 h, q: false}  # c\n"),
        ("e:\n  p: 1  # c\n\n# of f\nf: 1\n", "e:\n  p: 2 h  # c\n  q: false\n\n# of f\nf: 1\n"),
        ("e:\n  p: 1\n  r:\n  - 1\n", "e:\n  p: 2 h\n  q: false\n  r:\n  - 1\n"),
        ("e: &a {p: 1}\nf: *a  # c\n", "e: &a {p: 2 h, q: false}\nf: {p: 1}  # c\n"),
        ("f: &a {p: 1}\ne: *a\n", "f: &a {p: 1}\ne: {p: 2 h, q: false}\n"),
        ("f: &a {p: 1}\ne: {<<: *a}\n", "f: &a {p: 1}\ne: {<<: {p: 2 h}, q: false}\n"),
        ("f: &a 5\ne: {p: 1, r: *a}\n", "f: &a 5\ne: {p: 2 h, r: *a, q: false}\n"),
        ("f: &a 5\ne: {p: *a}\n", "f: &a 5\ne: {p: 2 h, q: false}\n"),
    ],
)
def test_values_change_in_their_own_place_alone(before, after):
    assert with_values(before, {("e", "p"): "2 h", ("e", "q"): False}) == after
