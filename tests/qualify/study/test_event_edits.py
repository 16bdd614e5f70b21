"""Edits of events that reach other parts of a study, and the placeholders of a draft."""

from gates import Study, run
from qualify.files.yaml_edits import content_of
from qualify.study.event_edits import renamed, with_event, with_parents, without_event
from qualify.study.placeholders import placeholders, unmarked

STUDY = """
format: 2
time_unit: year
requirements: [{event: top, time: 5, reliability: 90%, confidence: 80%}]
common_causes: [{name: sand, of: [mttf, twin], beta: 5%}]
events:
  top: {logic: or, of: [mttf, twin, other]}
  mttf: {model: weibull, shape: 2}
  twin: {like: mttf, label: mttf}
  other: {model: weibull, shape: {same_as: mttf.shape}, scale: 90}
elicitation: [{event: mttf, belief: {of: mttf, p05: 20 years, median: 50 years, p95: 90 years}}]
gates:
  - name: G
    evidence:
      - {kind: lifetime, event: top, covers: [mttf], cause: mttf, status: failed, time: 9 years}
"""


def test_a_renamed_event_is_followed_everywhere_and_other_words_stay():
    old = content_of(STUDY)
    new = renamed(old, "mttf", "seal")
    assert list(new["events"]) == ["top", "seal", "twin", "other"]
    assert new["events"]["twin"] == {"like": "seal", "label": "mttf"}
    risks = (run(Study(**each)).gates[-1].requirements[0].risk for each in (old, new))
    assert abs(next(risks) - next(risks)) < 0.005


def test_new_inputs_are_added_blank_and_a_removed_event_leaves_its_parents():
    content = with_event(content_of(STUDY), None, "pair", {"logic": "and", "of": ["other", "new"]})
    events = with_parents(content, "pair", ["top"])["events"]
    assert events["new"] == {} and events["top"]["of"] == ["mttf", "twin", "other", "pair"]
    less = without_event(content, "mttf")
    assert less["events"]["top"]["of"] == ["twin", "other"] and less["elicitation"] is None


def test_placeholders_are_marks_and_names_but_no_other_mention():
    text = (
        "# Each PLACEHOLDER is made up.\nname: A PLACEHOLDER\nevents:\n  e:\n"
        "    label: PLACEHOLDER\n    p: {dist: uniform, low: 0, high: 1}   # PLACEHOLDER\n"
    )
    assert placeholders(text) == {("name",): 2, ("events", "e", "p"): 6}
    assert unmarked(text, [6]) == text.replace("   # PLACEHOLDER", "")
