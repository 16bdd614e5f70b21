"""The fault tree, and the form for one of its events."""

from __future__ import annotations

from typing import Any

import streamlit as st

from mrm.inputs.errors import Problem
from qualify.app import open_study
from qualify.app.editor import to_do
from qualify.app.editor.form import Form, form_for
from qualify.app.editor.implied_prior import draw_implied
from qualify.app.editor.model_fields import MODEL_NAMES, model_fields, model_kind
from qualify.app.editor.prior_field import Parameter, prior_field
from qualify.app.editor.selection import NEW, select, selected
from qualify.app.editor.tree_view import draw_tree
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.study import event_edits
from qualify.study.content import event_titles, events_of, inputs_below, names_in

_LOGICS = {
    "or": "Occurs if any of its inputs does (OR)",
    "and": "Occurs if all of its inputs do (AND)",
    "at_least": "Occurs if so many of its inputs do",
    "sequence": "Occurs when the last of a row of spares fails",
    "priority_and": "Occurs if all of its inputs do, in order",
    "inhibit": "Occurs if its first input does, and its second holds",
    "xor": "Occurs if just one of two inputs does",
    "not": "Occurs if its input does not",
}
_JOINT_KEYS = ("logic", "of", "k", "copies", "shared", "common_cause")
_BETA = Parameter("Part of the failures that strike all copies at once", ("2%", "5%", "10%"))
_SOURCES = {
    "source": ("Source of its figures", "OREDA"),
    "report": ("Report number", ""),
    "date": ("Date", "2024"),
    "note": ("Note", ""),
    "trl": ("Technology readiness level", "4"),
}


def draw(draft: Draft, content: Content) -> None:
    st.write(
        "Start with the top event, the failure that the requirement is about, and name its inputs. "
        "Then say how each of those fails, and how likely you believe that to be."
    )
    events, states = events_of(content), to_do.event_states(draft)
    if states:
        st.session_state.setdefault("chosen:events", next(iter(states)))
    left, right = st.columns([2, 3], gap="large")
    with right:
        name = selected("Event", "events", event_titles(events), "A new event")
        with form_for(("events", name or ""), events.get(name or "")) as form:
            shown, name = _form(form, draft, content, name)
    with left:
        draw_tree(shown, name, states)


def _form(form: Form, draft: Draft, content: Content, old: str | None) -> tuple[Content, str]:
    """Gives the content as it would be saved, and the event's name in that."""
    events, given = events_of(content), form.given or {}
    left, right = st.columns([2, 3])
    with left:
        name = str(form.typed(f"name:{old}", "Name", "seal", old) or "")
        form.slot("name", "Name")
    with right:
        form.text("label", "Description", "Stem seal leaks")
    stated = given.get("logic") or model_kind(given) or (None if events else "or")
    kind = form.pick(f"kind:{old}", "How does it occur?", MODEL_NAMES | _LOGICS, stated)
    form.slot("model", "How does it occur?")
    below = inputs_below(events, old) if old else ()
    joints = [n for n, own in events.items() if "logic" in own and n not in below]
    parents = event_edits.parents_of(content, old) if old else []
    if joints:
        parents = form.several(f"parents:{old}:{parents}", "It is an input of", joints, parents)
    if kind in _LOGICS:
        _joint(form, kind, [each for each in events if each != old])
    elif kind in MODEL_NAMES:
        for key in _JOINT_KEYS:
            form.set(key, None)
        below_priors = model_fields(form, kind, content, old or name)
        with st.expander("Where its figures come from"):
            form.row(_SOURCES, 3)
    is_taken = name != old and name in (content.get("events") or {})
    own = old or "new event" if is_taken or not name else name
    form.place = ("events", own)

    def edited(before: Content) -> Content:
        after = event_edits.with_event(before, old, own, form.value)
        return event_edits.with_parents(after, own, parents)

    if kind in MODEL_NAMES:
        with below_priors:
            draw_implied(form, edited(content), own)
    to_do.placeholder_note(draft, form, ("events", old or ""))
    with st.container(horizontal=True):
        is_saved = form.button("Save the event", primary=True)
        is_removed = bool(old) and form.button("Remove the event")
    if is_saved and own != name:
        reason = "is that of another event" if is_taken else "is missing"
        form.note([Problem(f"name {reason}.", form.place, "name")])
    elif is_saved:
        select("events", next(_blank_events(edited(content), own), own))
        form.save(
            "The event was saved.",
            open_study.restated(edited),
            lambda p: form.owns(p) and not _can_wait(p, form),
        )
    if is_removed and old:
        select("events", NEW)
        form.remove(
            "The event was removed.",
            open_study.restated(lambda c: event_edits.without_event(c, old)),
        )
    return (edited(content) if old or name else content), own


def _blank_events(content: Content, but: str) -> Any:
    return (name for name, own in events_of(content).items() if not own and name != but)


def _can_wait(problem: Problem, form: Form) -> bool:
    """A prior may still come from the experts, and a stress may still be declared."""
    is_own = problem.place == form.place
    waits = " is missing" in problem.message and "model" in form.value
    return is_own and (waits or "is not declared in conditions" in problem.message)


def _joint(form: Form, logic: str, others: list[str]) -> None:
    for key in form.value.keys() - {"label", "trl", *_JOINT_KEYS}:
        form.set(key, None)
    form.set("logic", logic)
    hint = "Choose, or type a new name and press Enter"
    inputs = form.several(
        "of",
        "Its inputs",
        others,
        names_in(form.was("of")),
        accept_new_options=True,
        placeholder=hint,
    )
    form.set("of", inputs)
    form.slot("of", "Its inputs")
    counts = {"k": ("How many must fail", "2")} if logic == "at_least" else {}
    if logic in ("or", "and", "at_least", "sequence"):
        counts["copies"] = "Copies of each input, if several", "2"
    form.row(counts, 2)
    for key in {"k", "copies"} - counts.keys():
        form.set(key, None)
    if form.value.get("copies") not in (None, "1") and logic != "sequence":
        prior_field(form, "common_cause", _BETA, optional=True)
        label = "Events below it that all copies share"
        form.set("shared", form.several("shared", label, others, names_in(form.was("shared"))))
        form.slot("shared", label)
    else:
        form.set("common_cause", None)
        form.set("shared", None)
