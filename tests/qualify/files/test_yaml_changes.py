"""Whatever is changed, the text says just that, and keeps its comments and its other lines."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from qualify.files.yaml_changes import entry_at, saying, with_entry
from qualify.files.yaml_edits import content_of

TEXT = """\
# The head.
format: 2  # Newest.
name: "Seal #1"
requirements:
  - event: top  # The first.
    time: 5 years
  # Between.
  - {event: a, time: 1 year}
events:
  top: {logic: or, of: [a, b]}  # In series.
  a:
    # From the handbook.
    model: weibull
    shape: &shape {dist: uniform, low: 1, high: 3}
    p:
      dist: beta  # Agreed.
      a: 1
      b: 9
  b: {model: weibull,  # Over two lines.
      shape: *shape}
plans:
gates:
- name: G
  evidence:
  - kind: lifetime
    rows:
    - {time: 1 h}  # Doubtful.
    - {time: 2 h}
# The foot.
"""


def places(value, place=()):
    yield place
    if isinstance(value, dict | list):
        for key, own in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places(own, (*place, key))
        yield *place, "new" if isinstance(value, dict) else len(value)


def as_text(value):
    """By another reader than MRM's."""
    if isinstance(value, dict):
        return {k: as_text(own) for k, own in value.items() if own is not None}
    return [as_text(own) for own in value] if isinstance(value, list) else str(value)


WORDS = st.sampled_from(["3", "5%", "a: b", "# no comment", "[x]", "*star", "long " * 30 + "end"])
VALUES = st.recursive(
    WORDS,
    lambda own: (
        st.lists(own, min_size=1, max_size=3)
        | st.dictionaries(
            st.sampled_from(["a", "dist", "time", "x y"]), own, min_size=1, max_size=3
        )
    ),
    max_leaves=5,
)


@given(st.data())
def test_any_changes(data):
    text = TEXT
    for _ in range(3):
        content = content_of(text)
        place = data.draw(st.sampled_from(list(places(content))[2:]))
        wanted = with_entry(content, place, data.draw(st.none() | VALUES))
        text = saying(text, wanted)
        assert as_text(YAML(typ="safe").load(text)) == as_text(wanted)
        assert all(each in text for each in re.findall(r"# [A-Z].*", TEXT))


@pytest.mark.parametrize(
    ("place", "value", "gone", "new"),
    [
        (("events", "a", "p", "b"), 19, ["      b: 9"], ["      b: 19"]),
        (("events", "c"), {"like": "a"}, [], ["  c: {like: a}"]),
        (("requirements", 1), None, ["  - {event: a, time: 1 year}"], []),
        (("plans", 0), {"name": "P"}, ["plans:"], ["plans:", "  - {name: P}"]),
    ],
)
def test_only_the_lines_that_differ_change(place, value, gone, new):
    after = saying(TEXT, with_entry(content_of(TEXT), place, value)).splitlines()
    before = TEXT.splitlines()
    assert [line for line in before if line not in gone] == [x for x in after if x not in new]


def test_a_changed_anchor_leaves_its_aliases_as_they_were():
    after = saying(TEXT, with_entry(content_of(TEXT), ("events", "a", "shape", "high"), 4))
    assert entry_at(content_of(after), ("events", "b", "shape", "high")) == "3"


def test_a_renamed_entry_keeps_its_place():
    content = content_of(TEXT)
    content["events"] = {"all" if k == "top" else k: own for k, own in content["events"].items()}
    assert saying(TEXT, content) == TEXT.replace("  top:", "  all:")
