"""The form for experts' answers, and what those imply."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from elicitation.review import Review
from qualify.app import fields, open_study, show
from qualify.app.evidence_form import event_choice
from qualify.app.workspace import Draft
from qualify.files.yaml_edits import content_of
from qualify.plots import elicited
from qualify.report.blocks import Block, Picture
from qualify.study import form_edits
from qualify.study.content import events_of, inputs_below
from qualify.views import elicitation as elicit_view

_FORMS = {
    "estimates": "Each expert's own probability",
    "ranges": "Each expert's own 5%, 50% and 95% points",
    "quantiles": "Agreed 5%, 50% and 95% points",
    "range": "An agreed low, likely and high value",
    "counts": "Counts from similar equipment",
}
_BELIEFS = {
    "quantiles": {
        "p05": ("5% point", "0.5%"),
        "median": ("Median", "2%"),
        "p95": ("95% point", "8%"),
    },
    "range": {"low": ("Low", "0.5%"), "likely": ("Likely", "2%"), "high": ("High", "8%")},
    "counts": {"tested": ("Similar units", "900"), "failed": ("Of those, failed", "3")},
}
_MEASURES = {
    "probability": "A probability",
    "b10": "The B10 life, as in 15 years",
    "mttf": "The mean life, as in 400000 h",
    "rate": "The rate, as in 250 FIT",
}
_MOST_EXPERTS = 8


def draw(draft: Draft) -> None:
    with show.reporting():
        content = show.remembered("content", draft.text, lambda: content_of(draft.text))
        if events := events_of(content):
            _form(draft, events)


def _form(draft: Draft, events: dict[str, dict[str, Any]]) -> None:
    st.write(
        "The answers replace the priors below the event, and earlier answers. The priors of a "
        "shape and of a life-stress law stay as they are."
    )
    basic_first = dict(sorted(events.items(), key=lambda pair: "of" in pair[1]))
    left, right = st.columns(2)
    with left:
        event = event_choice("How probable is this event?", "asked-event", basic_first)
    with right:
        form = fields.named_choice("Form of the answer", "form", _FORMS)
    key, below = f"belief-{open_study.edition()}:{event}", inputs_below(events, event)
    basic = [events[name] for name, inputs in below.items() if not inputs]
    parents = {name: inputs for name, inputs in below.items() if len(inputs) > 1}
    experts = _experts(form == "estimates") if form in ("estimates", "ranges") or parents else []
    names = [each["name"] for each in experts]
    entry: dict[str, Any] = {"event": event}
    if {each.get("model") for each in basic} == {"demand"}:
        entry["points"] = _points(key, form, names)
    else:
        entry |= _settings(key, basic) | _answer(key, form, names)
    if shares := _shares(key, parents, names):
        entry["shares"] = shares

    edit = open_study.retexted(lambda text: form_edits.with_elicitation(text, entry, experts))
    with st.container(horizontal=True):
        look = st.button("See what they imply", type="primary")
        use = st.button("Use them in the study")
    if use:
        open_study.change(edit, "The answers are now in the study.")
    asked = draft, entry, experts
    if look or st.session_state.get("implied", [None])[0] == asked:

        def implied() -> tuple[list[Block], Sequence[str]]:
            review = form_edits.last_belief_alone(edit(draft).text).review_elicitation()
            return _blocks(review, event), review.warnings

        blocks, warnings = show.remembered("implied", asked, implied)
        show.warnings(warnings)
        show.blocks(blocks)


def _experts(with_estimates: bool) -> list[dict[str, str]]:
    count = st.number_input("Experts", 1, _MOST_EXPERTS, 2, key="experts", width=160, **fields.KEPT)
    experts = []
    for number in range(1, count + 1):
        wanted = {"name": (f"Name of expert {number}", f"Expert {number}")}
        if with_estimates:
            wanted["error_factor"] = f"Error factor of expert {number}", "3"
        experts.append({"name": f"Expert {number}"} | fields.row(f"expert-{number}", wanted, 3))
    if with_estimates:
        st.caption(
            "An error factor of 3 says that the truth is very likely within 3 times the estimate. "
            "It belongs to the expert, and holds for all their answers."
        )
    return experts


def _answer(key: str, form: str, experts: Sequence[str]) -> dict[str, Any]:
    of = {}
    if form in ("ranges", "quantiles"):
        measure = fields.named_choice("The points are of", f"{key}:of", _MEASURES)
        of = {} if measure == "probability" else {"of": measure}
    if form in _BELIEFS:
        return {"belief": of | fields.row(f"{key}:{form}", _BELIEFS[form], 3)}
    if form == "ranges":
        rows = []
        for number, name in enumerate(experts):
            points = {
                k: (f"{label} by {show.literal(name)}", example)
                for k, (label, example) in _BELIEFS["quantiles"].items()
            }
            if answer := fields.row(f"{key}:range-{number}", points, 3):
                rows.append({"expert": name, **of, **answer})
        return {"estimates": rows}
    wanted = {
        str(n): (f"Probability by {show.literal(name)}", "2%") for n, name in enumerate(experts)
    }
    given = fields.row(f"{key}:p", wanted, 3)
    return {"estimates": [{"expert": experts[int(n)], "p": p} for n, p in given.items()]}


def _settings(key: str, basic: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The time that is asked about, and ranges for the parameters that have no prior."""
    timed = [each for each in basic if _ages(each)]
    wanted = {"time": ("By this time", "27 years")} if timed else {}
    timed = [each for each in timed if each.get("model") != "strength"]  # It takes no ranges.
    if any(
        each.get("model") != "exponential" and not {"shape", "sigma"} & {*each} for each in timed
    ):
        wanted["shape_range"] = "Range of the shape", "1 to 5"
    if any(
        "arrhenius" in f"{each.get('model')}{each.get('life')}" and "a" not in each
        for each in timed
    ):
        wanted["activation_range"] = "Range of the activation energy", "0.5 eV to 1 eV"
    given = fields.row(key, wanted, 3)
    return {name: value if name == "time" else value.split(" to ") for name, value in given.items()}


def _ages(event: Mapping[str, Any]) -> bool:
    if event.get("model") == "strength":
        return bool(event.keys() & {"retention", "by", "exponent", "life", "cycle_rate", "ages_in"})
    return event.get("model") not in ("bernoulli", "demand")


def _points(key: str, form: str, experts: Sequence[str]) -> list[dict[str, Any]]:
    st.write("The probability of failing on the first demand, when new:")
    points = [_answer(key, form, experts)]
    for name, label, example in (
        ("earlier_demands", "If wear matters: on a demand after so many earlier ones", "5"),
        ("time", "If age matters: on a first demand at this age", "10 years"),
    ):
        if value := fields.text(label, f"{key}:{name}", example):
            points.append({name: value, **_answer(f"{key}:{name}", form, experts)})
    return points


def _shares(
    key: str, parents: Mapping[str, Sequence[str]], experts: Sequence[str]
) -> list[dict[str, str]]:
    rows = []
    for parent, inputs in parents.items():
        st.markdown(f"If **{show.literal(parent)}** occurs, how often is each of these the cause?")
        for name in inputs:
            wanted = {
                str(number): (show.literal(f"Share of {name}, by {expert}"), "40%, or likely")
                for number, expert in enumerate(experts)
            }
            given = fields.row(f"{key}:share:{name}", wanted, max(3, len(experts)))
            rows += [
                {"expert": experts[int(n)], "event": name, "share": s} for n, s in given.items()
            ]
    return rows


def _blocks(review: Review, event: str) -> list[Block]:
    entry = [each for each in review.entries if each.event == event][-1]
    drawing = elicited.figure_of(elicited.rows_by_measure([entry]), review.time_unit)
    caption = "What was said, beside what the priors imply."
    return [Picture.of(drawing, caption), *elicit_view.tables(entry, review.time_unit)]
