"""Another target: the requirement with another mission, reliability or confidence."""

from __future__ import annotations

import streamlit as st

from qualify.app import show
from qualify.app.editor.form import form_for
from qualify.app.editor.requirements_section import requirement_fields
from qualify.app.what_if.beside_today import compare_results, tried
from qualify.app.what_if.question import Question
from qualify.files.yaml_changes import with_entry
from qualify.study.content import entries


def draw(question: Question) -> None:
    every, place = entries(question.content, "requirements"), ("requirements", question.index)
    controls, answers = st.columns(2, gap="large")
    with controls, form_for(place, every[question.index], "target") as form:
        requirement_fields(form, question.content)
        if form.value == form.given:
            with answers:
                compare_results(question, "This target", question.result)
                show.finding("Change the mission, the target or the confidence, on the left.")
            return
        with answers:
            result = tried(question, lambda content: with_entry(content, place, form.value))
            if isinstance(result, tuple):
                form.note(result)
                show.finding("To see the verdict, mend what is marked in red.")
                return
            compare_results(question, "This target", result)
        with st.container(horizontal=True):
            if form.button("Add it as another requirement", primary=True):
                form.place = ("requirements", len(every))
                form.save("The requirement was added.", refuses=lambda _: True)
            if form.button("Replace the requirement"):
                form.save("The requirement was replaced.", refuses=lambda _: True)
