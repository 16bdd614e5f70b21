"""The targets: all in a table, and one in a form."""

from __future__ import annotations

import streamlit as st

from qualify.app import show
from qualify.app.editor import to_do
from qualify.app.editor.form import Form, form_for
from qualify.app.editor.selection import NEW, select, selected
from qualify.app.editor.tree_view import draw_tree
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.study.content import entries, event_titles, events_of, inputs_below, model_of
from qualify.views.wording import Tabulated, value_phrase

_TARGETS = {
    "reliability": "A reliability over the whole mission",
    "pfd": "A PFDavg, for equipment that is proof-tested",
}
_TARGET_FIELDS = {"reliability": ("Reliability", "90%"), "pfd": ("Highest PFDavg", "1e-2")}
_COLUMNS = {
    "name": "Name",
    "event": "Event",
    "time": "Time",
    "demands": "Demands",
    "reliability": "Reliability",
    "pfd": "PFDavg",
    "confidence": "Confidence",
}


def draw(draft: Draft, content: Content) -> None:
    st.write("A requirement says which failure must stay away, for how long, and how surely.")
    every, events = entries(content, "requirements"), events_of(content)
    if not events:
        st.caption("Add its event under Events first.")
        return
    keys = [key for key in _COLUMNS if any(key in each for each in every)]
    rows = [
        [str(n), *(value_phrase(each.get(key, "")) for key in keys)]
        for n, each in enumerate(every, 1)
    ]
    headings = ["", *map(_COLUMNS.__getitem__, keys)]
    show.blocks([Tabulated("", headings, rows, "", range(len(headings)))] * bool(rows))
    left, right = st.columns([2, 3], gap="large")
    with right:
        names = {
            n: f"{n + 1}. {each.get('name') or each.get('event')}" for n, each in enumerate(every)
        }
        index = selected("Requirement", "requirements", names, "A new requirement")
        place = ("requirements", len(every) if index is NEW else index)
        with form_for(place, None if index is NEW else every[index]) as form:
            event = requirement_fields(form, content)
            to_do.placeholder_note(draft, form, place)
            with st.container(horizontal=True):
                if form.button("Save the requirement", primary=True):
                    select("requirements", place[1])
                    form.save("The requirement was saved.")
                if index is not NEW and form.button("Remove the requirement"):
                    form.remove("The requirement was removed.")
    with left:
        draw_tree(content, event, {})


def requirement_fields(form: Form, content: Content) -> str:
    """Gives the event that is chosen."""
    events = events_of(content)
    form.text("name", "Name of the requirement", "Design life")
    default = str(form.was("event") or next(iter(events)))
    event = form.pick("event", "The event that must not occur", event_titles(events), default)
    form.set("event", event)
    form.slot("event", "The event")
    target = form.pick(
        "target", "Kind of target", _TARGETS, "pfd" if form.was("pfd") else "reliability"
    )
    form.set("pfd" if target == "reliability" else "reliability", None)
    wanted = {"time": ("Mission time", "27 years")}
    on_demand = any(
        model_of(events, n).get("model") == "demand" for n in inputs_below(events, event)
    )
    if (on_demand and target != "pfd") or form.was("demands") is not None:
        wanted["demands"] = "Demands in the mission", "25"
    form.row(wanted | {target: _TARGET_FIELDS[target], "confidence": ("Confidence", "80%")}, 2)
    return str(event)
