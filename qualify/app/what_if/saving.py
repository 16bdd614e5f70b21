"""Saves a plan into the study, as an ordinary edit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import streamlit as st

from qualify.app.editor.form import Form, form_for
from qualify.app.what_if.question import Question
from qualify.study.content import entries
from qualify.study.plan_edits import free_name

_SAVED = "The plan was saved in the study. See it under Saved plans."


def plan_form(question: Question, plan: Mapping[str, Any], key: str, label: str) -> None:
    """Asks for its name and its cost."""
    with form_for(next_place(question), None, f"save:{key}") as form:
        left, middle, right = st.columns([3, 2, 2], vertical_alignment="top")
        with left:
            name = form.text("name", "Name of the plan", "Longer soak")
        with middle:
            cost = form.text("cost", "Cost", "90000")
        with right:
            st.space(12)
            is_saved = form.button(label, primary=True)
        if is_saved:
            own = {"name": name or free_name(question.content, "plans", "Plan", numbered=True)}
            save(form, own | ({"cost": cost} if cost else {}) | question.aim | dict(plan))


def save_button(question: Question, plan: Mapping[str, Any], key: str, label: str) -> None:
    """For a plan that has a name already."""
    with form_for(next_place(question), None, f"save:{key}") as form:
        if form.button(label):
            save(form, {**plan, "name": free_name(question.content, "plans", plan["name"])})


def next_place(question: Question) -> tuple[str, int]:
    return "plans", len(entries(question.content, "plans"))


def save(form: Form, plan: Mapping[str, Any]) -> None:
    form.value = dict(plan)
    form.save(_SAVED, refuses=lambda _: True)
