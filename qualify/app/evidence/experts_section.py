"""The experts and the beliefs: all in tables, and one of each in a form."""

from __future__ import annotations

import streamlit as st

from qualify.app import open_study, show
from qualify.app.editor.form import form_for
from qualify.app.editor.selection import NEW, select, selected
from qualify.app.evidence import belief_form, trying
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.study import form_edits
from qualify.study.content import entries, events_of, file_of
from qualify.views.wording import Tabulated, plural, value_phrase


def draw(draft: Draft, content: Content) -> None:
    st.write(
        "Where you have no figure for an event, ask people who know the equipment. Add them, then "
        "enter how likely they believe the failure to be. Their answers become its prior."
    )
    for key in ("experts", "elicitation"):
        if content.get(key) and not entries(content, key):
            show.mistake(f"Under Text, {key} is not written as a list of entries. Mend it there.")
            return
    left, right = st.columns([1, 2], gap="large")
    implied = st.container()
    with left:
        _experts(content)
    with right:
        st.subheader("Beliefs")
        if not events_of(content):
            st.caption("Add the event that they are asked about under Events first.")
            return
        beliefs = entries(content, "elicitation")
        rows = [_row(number, each) for number, each in enumerate(beliefs, 1)]
        headings = ["", "Event", "By", "What was said"]
        show.blocks([Tabulated("", headings, rows, "", range(4))] * bool(rows))
        names = {index: f"{row[0]}. {row[1]}" for index, row in enumerate(rows)}
        index = selected("Belief", "elicitation", names, "A new belief")
        trial = belief_form.draw(draft, content, index)
    with implied:
        belief_form.draw_implied(trial)


def _row(number: int, entry: Content) -> list[str]:
    said = [_said(each) for each in entries(entry, "points") or [entry]]
    if shares := entry.get("shares"):
        said.append("with shares" if isinstance(shares, list) else f"shares in {file_of(shares)}")
    return [str(number), str(entry.get("event", "")), str(entry.get("time", "")), "; ".join(said)]


def _said(source: Content) -> str:
    if rows := entries(source, "estimates"):
        return f"{plural(len(rows), 'expert')} answered"
    if "estimates" in source:
        return f"answers in {file_of(source['estimates'])}"
    belief = source.get("belief", "nothing yet")
    if isinstance(belief, dict) and "dist" not in belief:
        return ", ".join(f"{key.replace('_', ' ')} {own}" for key, own in belief.items())
    return value_phrase(belief)


def _experts(content: Content) -> None:
    st.subheader("Experts")
    experts = entries(content, "experts")
    rows = [
        [str(each.get("name", "")), str(each.get("weight", 1)), str(each.get("error_factor", "-"))]
        for each in experts
    ]
    show.blocks([Tabulated("", ["Name", "Weight", "Error factor"], rows)] * bool(rows))
    st.session_state.setdefault("chosen:experts", NEW)
    index = selected("Expert", "experts", dict(enumerate(row[0] for row in rows)), "A new expert")
    at, given = (len(experts), None) if index is NEW else (index, experts[index])
    with form_for(("experts", at), given, f"expert:{index}:{open_study.edition()}") as form:
        form.text("name", "Name of the expert", "Design")
        left, right = st.columns(2)
        with left:
            form.text("weight", "Weight", "1", help="How much they count, beside the others.")
        with right:
            help = (
                "Needed if they answer with one figure. 3 says that the truth is very likely "
                "within 3 times that figure, either way."
            )
            form.text("error_factor", "Error factor", "3", help=help)
        with st.expander("Who they are"):
            form.row({k: (f"{v[0]} for the expert", v[1]) for k, v in trying.SOURCES.items()}, 1)
        with st.container(horizontal=True):
            is_saved = form.button("Save the expert", primary=True)
            is_removed = index is not NEW and form.button("Remove the expert")
        if index is not NEW:
            st.caption("Their typed answers follow a new name, and are removed with them.")
        if is_saved:
            select("experts", index)
            edit = open_study.restated(lambda c: form_edits.with_expert(c, at, form.value))
            trying.save(form, "The expert was saved.", edit)
        if is_removed:
            select("experts", NEW)
            edit = open_study.restated(lambda before: form_edits.without_expert(before, at))
            trying.save(form, "The expert was removed.", edit)
