"""What the equipment goes through in service: stresses, their steps, modes and common causes."""

from __future__ import annotations

from typing import Any

import streamlit as st

from mrm.inputs.errors import Problem
from qualify.app import open_study
from qualify.app.editor import to_do
from qualify.app.editor.form import Form, form_for, grid
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.study.content import as_mapping, entries, names_in

_STRESSES = {
    "name": ("Stress", "temperature"),
    "low": ("Level of stress", "60 degC"),
    "high": ("Up to, if unsure, for stress", ""),
}
_MODES = {
    "mode": ("From mode", "open"),
    "to": ("To mode", "closed"),
    "rate": ("Rate of change", "2 /year"),
}
_CAUSES = {
    "name": ("Common cause", "supply"),
    "of": ("Events struck by cause", "pump_a, pump_b"),
    "beta": ("Beta factor of cause", "5%"),
}
_KEYS = ("conditions", "service", "modes", "common_causes")


def draw(draft: Draft, content: Content) -> None:
    st.write(
        "Name each stress that makes a part age faster, with its usual level in service. A test at "
        "a higher level then counts for more. Empty a row to remove it."
    )
    given = {key: content[key] for key in _KEYS if content.get(key)}
    with form_for((), given, "service") as form:
        _conditions(form)
        with st.expander("Parts of the time at other levels", "service" in given):
            _steps(form)
        with st.expander("Operating modes", "modes" in given):
            _modes(form)
        with st.expander("Common causes of different events", "common_causes" in given):
            _causes(form)
        to_do.placeholder_note(draft, form, ("conditions",))
        if form.button("Save the service", primary=True):
            own = {key: form.value.get(key) for key in _KEYS}
            edit = open_study.restated(lambda before: {**before, **own})
            form.save("The service was saved.", edit, _is_of_service)


def _is_of_service(problem: Problem) -> bool:
    return (*problem.place, problem.key)[0] in _KEYS


def _conditions(form: Form) -> None:
    rows = []
    for name, level in as_mapping(form.was("conditions")).items():
        is_range = as_mapping(level).keys() == {"dist", "low", "high"}
        rows.append({"name": name, **(level if is_range else {"low": level})})
    conditions = {
        str(row.get("name", "")): {
            "dist": "uniform",
            "low": row.get("low", ""),
            "high": row["high"],
        }
        if "high" in row
        else row.get("low", "")
        for row in grid(form, "conditions", _STRESSES, rows)
    }
    form.set("conditions", conditions)
    form.slot("conditions", "The stresses")


def _steps(form: Form) -> None:
    st.caption("The shares must add up to 100%. A level that is left blank is the usual one.")
    names = as_mapping(form.value.get("conditions"))
    labels = {"share": ("Share of the time in step", "5%")} | {
        n: (f"{n} in step", "") for n in names
    }
    form.set("service", grid(form, "service", labels, entries(form.given, "service")))
    form.slot("service", "The steps")


def _modes(form: Form) -> None:
    st.caption("Service starts in the first mode. Each event's form then asks in which it ages.")
    stated = as_mapping(form.was("modes")).items()
    rows = [
        {"mode": mode, "to": to, "rate": rate}
        for mode, own in stated
        for to, rate in as_mapping(own).items()
    ]
    modes: dict[str, dict[str, Any]] = {}
    for row in grid(form, "modes", _MODES, rows):
        modes.setdefault(str(row.get("mode", "")), {})[str(row.get("to", ""))] = row.get("rate", "")
    lasting = {mode: own for mode, own in stated if not own and modes}
    form.set("modes", modes | {mode: own for mode, own in lasting.items() if mode not in modes})
    form.slot("modes", "The modes")


def _causes(form: Form) -> None:
    st.caption(
        "The beta factor is the part of their failures that strikes all at once. For copies of one "
        "part, state it in the form of the event above them."
    )
    rows = [
        own | {"of": ", ".join(names_in(own.get("of")))}
        for own in entries(form.given, "common_causes")
    ]
    causes = [
        row | {"of": [name.strip() for name in str(row.get("of", "")).split(",") if name.strip()]}
        for row in grid(form, "causes", _CAUSES, rows)
    ]
    form.set("common_causes", causes)
    form.slot("common_causes", "The common causes")
