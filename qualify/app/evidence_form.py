"""The form for a test result or a new gate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from likelihoods.evidence import ALL
from mrm import InputError
from mrm.ageing import UNNAMED_CYCLES
from mrm.basic_events import MODE_KEYS
from qualify.app import fields, open_study, show
from qualify.app.workspace import Draft
from qualify.files.yaml_edits import content_of
from qualify.study import form_edits
from qualify.study.content import entries, events_of, inputs_below, model_of

_KINDS = {
    "pass_fail": "Pass or fail: so many tested, so many failed",
    "counts": "Failures of repaired units, counted",
    "lifetime": "Failure and survival times, in a table",
    "recurrent": "Failure ages of repaired units, in a table",
    "degradation": "Degradation readings, in a table",
    "measurement": "Measured strengths of specimens, in a table",
    "estimate": "An estimate: an analysis, a simulation or a judgement",
}
_OUTCOMES = {
    "estimate": {"p": ("Probability of failure", "2%"), "error_factor": ("Error factor", "3")},
    "pass_fail": {"tested": ("Units tested", "10"), "failed": ("Units failed", "0")},
    "counts": {"units": ("Units watched", "10"), "failures": ("Failures", "2")},
    "degradation": {
        "threshold": ("Failure threshold", "10"),
        "path": ("Path", "linear"),
        "start": ("Reading when new, if known", "0"),
        "noise": ("Noise of a reading (sd), if known", "0.2"),
        "path_reason": ("Why this path holds, if known", "Wear is steady after running in"),
    },
}
_COLUMNS = {
    "lifetime": "time and status",
    "recurrent": "unit, time and status",
    "degradation": "unit, time and value",
    "measurement": "value, with time and stresses if aged",
}
_METHODS = {
    None: "Not stated",
    "joint": "Joint: readings and lives fitted together",
    "crossings": "Crossings: a failure time from each unit's line",
}
_PLACES = "In service, under the study's modes and steps", "In a test, stressed all the time"
_UNITS = "Are new, whatever their names", "Go on from earlier tests"
_NEW_GATE = "A new gate"


def event_choice(label: str, key: str, events: dict[str, dict[str, Any]]) -> str:
    names = {n: f"{n}: {e['label']}" if e.get("label") else n for n, e in events.items()}
    return fields.named_choice(label, key, names)


def draw(draft: Draft) -> None:
    with show.reporting():
        content = show.remembered("content", draft.text, lambda: content_of(draft.text))
        if events := events_of(content):
            _form(draft, content, events)


def _form(draft: Draft, content: dict[str, Any], events: dict[str, dict[str, Any]]) -> None:
    gates = [str(gate.get("name")) for gate in entries(content, "gates")]
    # The fields start blank once a test is in, so that a second click cannot count it twice.
    form, last = f"evidence-{open_study.edition()}", st.session_state.get("last-gate")
    left, right = st.columns(2)
    with left:
        gate = fields.choice(
            "Gate", "gate", sorted([_NEW_GATE, *gates[::-1]], key=lambda name: name != last)
        )
        event = event_choice("Event tested", "tested-event", events)
    with right:
        is_new, usual = gate == _NEW_GATE, f"Gate {len(gates) + 1}"
        new_name = fields.text("Name of the new gate", f"{form}:gate", usual, disabled=not is_new)
        kind = fields.named_choice("Kind of result", "kind", _KINDS)
    gate = (new_name or usual) if is_new else gate

    below = {
        name: model_of(events, name) for name, of in inputs_below(events, event).items() if not of
    }
    covers: list[str] = []
    if len(below) > 1:
        label, key = "Basic events that it stressed", f"{form}:covers:{event}"
        covers = st.multiselect(label, [ALL, *below], key=key, placeholder="Choose", **fields.KEPT)
    covered = [own for name, own in below.items() if name in covers or ALL in covers or not covers]
    given = fields.row(form, _wanted(kind, covered, content.get("conditions")))
    evidence: dict[str, Any] = {"name": given["name"]} if "name" in given else {}
    evidence |= {"kind": kind, "event": event, **given}
    plans = [str(each.get("name")) for each in entries(content, "plans") if each.get("tests")]
    choices = {None: "None"} | {name: name for name in plans}
    if plans and (plan := fields.named_choice("Plan that it carries out", f"{form}:plan", choices)):
        evidence["plan"] = plan
    if covers or (len(below) == 1 and event not in below):
        evidence["covers"] = covers if covers and ALL not in covers else ALL
    if content.get("service") or any(own.keys() & set(MODE_KEYS) for own in covered):
        evidence |= fields.yes_or_no("Where did it run?", f"{form}:served", "in_service", _PLACES)
    if kind == "degradation" and (
        method := fields.named_choice("Method", f"{form}:method", _METHODS)
    ):
        evidence["method"] = method
    if kind in _COLUMNS and kind != "measurement":  # A specimen is destroyed, so none goes on.
        evidence |= fields.yes_or_no("Units with names", f"{form}:new", "new_units", _UNITS)
    upload = (
        fields.uploaded_table(f"A table of {_COLUMNS[kind]}", form) if kind in _COLUMNS else None
    )

    def with_test(before: Draft) -> Draft:
        tables = dict(before.tables)
        if kind in _COLUMNS:
            if upload is None:
                raise InputError(f"upload the table of {_COLUMNS[kind]}.")
            name = (named := upload.named())["file"]
            if tables.get(name, upload.content) != upload.content and name in before.text:
                raise InputError(f"the study has another table named {name}. Rename the new one.")
            tables[name], evidence["data"] = upload.content, named if len(named) > 1 else name
        text = form_edits.with_evidence(before.text, gate, evidence)
        return replace(before, text=text, tables=tables)

    with st.container(horizontal=True):
        add_test = st.button("Add the test", type="primary")
        add_gate = is_new and st.button("Add the gate alone")
    if add_test or add_gate:
        st.session_state["last-gate"] = gate
    if add_test:
        open_study.change(with_test, "The test was added.")
    if add_gate:
        edit = open_study.retexted(lambda text: form_edits.with_evidence(text, gate, None))
        open_study.change(edit, "The gate was added.")


def _wanted(kind: str, below: list[dict[str, Any]], conditions: Any) -> dict[str, tuple[str, str]]:
    """The fields that a test of these basic events can have, each with a label and an example."""
    wanted = {"name": ("Name of the test", "Hot soak"), **_OUTCOMES.get(kind, {})}
    if kind in _COLUMNS:
        wanted["time_unit"] = "Unit of time, if the table has none", "h"
    else:
        wanted |= {} if kind == "estimate" else {"unit": ("Name of the unit, if it goes on", "P1")}
        wanted["time"] = (
            ("By this time", "20 years") if kind == "estimate" else ("Duration", "90 days")
        )
        if any(each.get("model") == "demand" for each in below):
            wanted["demands"] = "Demands on each unit", "6"
    for rate in (each["cycle_rate"] for each in below if "cycle_rate" in each):
        name = str(next(iter(rate), UNNAMED_CYCLES)) if isinstance(rate, dict) else UNNAMED_CYCLES
        label = "Load cycles" if name == UNNAMED_CYCLES else f"Cycles: {show.literal(name)}"
        wanted[name] = label + ", unless in the table" * (kind in _COLUMNS), "400, 0 or service"
    for name, level in conditions.items() if isinstance(conditions, dict) else ():
        example = next(reversed(level.values()), "") if isinstance(level, dict) else level
        wanted[name] = f"{show.literal(name.capitalize())}, if not as in service", str(example)
    return wanted | {"relevance": ("Relevance, if below 100%", "50%")}
