"""The form for a design change at a gate."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from mrm import InputError
from mrm.inputs.errors import Problem
from qualify.app import open_study
from qualify.app.editor.form import Form, form_for
from qualify.app.editor.implied_prior import draw_implied
from qualify.app.editor.model_fields import MODEL_NAMES, model_fields, model_kind
from qualify.app.editor.selection import NEW, select
from qualify.app.evidence import trying
from qualify.app.evidence.gate_field import Placing, gate_field
from qualify.app.open_study import Content
from qualify.files.yaml_changes import entry_at
from qualify.study import form_edits
from qualify.study.content import as_mapping, event_titles
from qualify.study.form_edits import Position
from qualify.study.plan_edits import new_version

_CARRY_OVER = "Part of the earlier evidence that still holds"


def draw(content: Content, old: Position | None) -> None:
    st.write(
        "A redesign gives a basic event a new prior. It applies before the tests of its gate, so "
        "those count for the new design."
    )
    given = entry_at(content, ("gates", *old)) if old else None
    with form_for((), given, f"change:{old}:{open_study.edition()}") as form:
        left, right = st.columns(2)
        with left:
            placing = gate_field(form, content, old, "changes")
        events = form_edits.design_before(content, placing.new[0])
        with right:
            basic = {name: own for name, own in events.items() if "logic" not in own}
            name = form.choice("event", "Event that is redesigned", event_titles(basic))
        help = "100% if earlier tests say as much of the new design as of the old; 0 if nothing."
        form.text("carry_over", _CARRY_OVER, "50%", help=help)
        if name not in basic:
            _end(form, placing)
            return
        # The new version has a form of its own, which starts from the old one.
        stated = as_mapping(form.was("to")) if name == form.was("event") else {}
        shown = form_edits.redesigned(basic[name], stated)
        with form_for((*form.place, "to"), shown, f"{form.key}:{name}") as version:
            st.markdown("**The new design.** Change what differs from the old one.")
            kind = version.pick("kind", "How does it occur?", MODEL_NAMES, model_kind(shown))
            version.slot("model", "How does it occur?")
            if kind in MODEL_NAMES:
                with model_fields(version, kind, {**content, "events": events}, name):
                    design = {"events": events | {name: version.value}, "elicitation": None}
                    draw_implied(version, content | design, name)
            if version.value == shown:
                form.set("to", stated)
            elif form_edits.is_whole(stated):
                form.set("to", version.value)
            else:
                form.set("to", new_version(basic[name], version.value))
            _end(form, placing, version)


def _end(form: Form, placing: Placing, version: Form | None = None) -> None:
    with st.expander("Where the new figures come from"):
        form.row(trying.SOURCES, 4)
    with st.container(horizontal=True):
        is_saved = form.button("Save the design change", primary=True)
        is_removed = bool(placing.old) and form.button("Remove the design change")
    if is_saved and version and "to" not in form.value:
        version.note([Problem("the new design is the same as the old one.", version.place)])
    elif is_saved:
        select("gates", placing.new)
        form.attempt(lambda: _save(form, placing, version))
    if is_removed and (old := placing.old):
        select("gates", NEW)
        edit = open_study.restated(lambda before: form_edits.without_placed(before, old))
        form.remove("The design change was removed.", edit)


def _save(form: Form, placing: Placing, version: Form | None) -> None:
    """Each of the two forms gets its own mistakes."""

    def refuses(problem: Problem) -> bool:
        return form.owns(problem) or (problem.place, problem.key) == (form.place[:2], "changes")

    def refuse(problems: Sequence[Problem]) -> None:
        if problems:
            raise InputError(*problems)

    try:
        refuse(placing.problems)
        open_study.change(placing.edit(form.value), "The design change was saved.", refuses)
    except InputError as error:
        inner = [each for each in error.problems if version and each.place and version.owns(each)]
        if version:
            version.attempt(lambda: refuse(inner))
        refuse([each for each in error.problems if each not in inner])
