"""The Study page: its sections, and the two small ones."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from qualify.app import fields, open_study, show
from qualify.app.editor import events_section, requirements_section, service_section, to_do
from qualify.app.editor.form import form_for
from qualify.app.evidence import experts_section, tests_section
from qualify.app.open_study import Content
from qualify.app.starting import chooser
from qualify.app.workspace import Draft

_GUIDE = """
1. **Events.** Build the fault tree, and give each failure a prior: your belief before any test.
2. **Requirements.** State the target, such as 90% reliability over 27 years with 80% confidence.
3. **Service.** Name the stresses that your tests raise, such as the temperature.
4. **Experts.** Where you have no figure, enter what your experts say.
5. **Tests.** Add the results at each development gate, and any redesigns.

The list *To do* says what is still missing. Then see the verdicts under **Qualification**, and plan
the next test under **What-if**. The example is a small study with one table, and is illustrative.
"""
_TITLE = {
    "name": ("Name of the study", "Subsea valve actuator"),
    "document": ("Document number", "Q-0417"),
    "revision": ("Revision", "A"),
    "author": ("Author", ""),
    "time_unit": ("Unit of time of the results, and of bare numbers", "year"),
    "min_error_factor": ("Least error factor of any prior, if any", "2"),
}


def draw() -> None:
    st.title("Study")
    st.write(
        "Describe your equipment, its target, what you believe of it and what you have tested."
    )
    show.guide(_GUIDE, dict(open_study.case_files("")))
    if (draft := chooser.opened()) is None:
        return
    content = None
    with st.container(), show.reporting():
        content = open_study.content(draft)
        to_do.draw(draft, content)
    sections = {
        "Events": events_section.draw,
        "Requirements": requirements_section.draw,
        "Service": service_section.draw,
        "Experts": experts_section.draw,
        "Tests": tests_section.draw,
        "Title": _title,
        "Text": _text,
    }
    st.session_state.setdefault("section", "Events")
    section = st.segmented_control(
        "Part of the study",
        list(sections),
        key="section",
        required=True,
        label_visibility="collapsed",
        **fields.KEPT,
    )
    with show.reporting():
        sections["Text" if content is None else section](draft, content or {})


def _title(draft: Draft, content: Content) -> None:
    st.write("These head the report.")
    with form_for((), {key: content[key] for key in _TITLE if key in content}, "title") as form:
        form.row(_TITLE, 2)
        if form.button("Save the title", primary=True):
            own = {key: form.value.get(key) for key in _TITLE}
            edit = open_study.restated(lambda before: {**before, **own})
            form.save("The title was saved.", edit, lambda problem: problem.key in _TITLE)


def _text(draft: Draft, content: Content) -> None:
    st.write("The study as its file has it. The forms change this text, and keep its comments.")
    key = open_study.text_key(draft)
    text = st.text_area("The study file", draft.text, height=500, key=key, **fields.KEPT)
    st.html("<style>textarea { font: 13px/1.4 monospace !important; white-space: pre }</style>")
    with st.container(horizontal=True):
        if st.button("Apply the text", type="primary") and text != draft.text:
            open_study.keep(replace(draft, text=text), "The study was changed.")
        st.button(
            "Discard the changes", on_click=st.session_state.update, args=({key: draft.text},)
        )
    with st.expander("With line numbers"):
        st.code(draft.text, "yaml", line_numbers=True)
    if problems := open_study.mistakes(draft):
        show.mistake("\n".join(map(str, problems[:50])))
