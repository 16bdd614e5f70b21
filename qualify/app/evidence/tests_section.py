"""The development gates, with their tests and redesigns: all in a table, and one in a form."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import streamlit as st

from qualify.app import open_study, show
from qualify.app.editor.form import form_for
from qualify.app.editor.selection import NEW, select, selected
from qualify.app.evidence import change_form, result_form, trying
from qualify.app.evidence.result_fields import KIND_NAMES
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.study import form_edits
from qualify.study.content import entries, events_of, file_of
from qualify.views.wording import Tabulated, plural, value_phrase

_NEW_GATE, _NEW_CHANGE = "new gate", "new change"
_BRIEF = {
    "tested": "{} tested",
    "failed": "{} failed",
    "units": "{} units",
    "failures": "{} failures",
    "count": "{} units",
    "status": "{}",
    "value": "{}",
    "p": "probability {}",
    "time": "time {}",
    "demands": "demands {}",
    "cycles": "cycles {}",
}


def draw(draft: Draft, content: Content) -> None:
    st.write(
        "A gate is a step of the development, such as the prototype tests. Enter what each test "
        "did and found, and check what it is credited with before you save it."
    )
    if not events_of(content):
        st.caption("Add the event that was tested under Events first.")
        return
    gates = entries(content, "gates")
    if content.get("gates") and not gates:
        show.mistake("The gates are not written as a list of gates. Mend them under Text.")
        return
    listed = list(_listed(gates, content))
    headings = ["", "Gate or test", "Event", "Kind", "In brief"]
    rows = [row for _, row in listed]
    show.blocks([Tabulated("", headings, rows, "", range(len(headings)))] * bool(rows))
    names: dict[Any, str] = {_NEW_GATE: "A new gate", _NEW_CHANGE: "A new design change"}
    names |= {entry: f"{row[0]} {row[1]}" for entry, row in listed}
    chosen = st.session_state.setdefault("chosen:gates", NEW)
    if isinstance(chosen, tuple) and chosen not in names:  # As for a gate's name, or its trl.
        st.session_state["chosen:gates"] = chosen[0]
    entry = selected("Test, gate or design change", "gates", names, "A new test")
    if entry == _NEW_GATE or isinstance(entry, int):
        _gate(gates, None if entry == _NEW_GATE else entry)
    elif entry == _NEW_CHANGE or (entry and entry[1] == "changes"):
        change_form.draw(content, None if entry == _NEW_CHANGE else entry)
    else:
        result_form.draw(draft, content, entry)


def _listed(gates: list[Content], content: Content) -> Iterator[tuple[Any, list[str]]]:
    for index, gate in enumerate(gates):
        level = f"To confirm TRL {gate.get('trl')}" * ("trl" in gate)
        yield index, [f"Gate {index + 1}", str(gate.get("name", "")), "", "", level]
        for at, change in enumerate(entries(gate, "changes")):
            event, kept = str(change.get("event", "")), change.get("carry_over", "?")
            row = [f"Redesign of {event}", event, "Design change", f"carry-over {kept}"]
            yield (index, "changes", at), [f"{index + 1}.R{at + 1}", *row]
        for at, test in enumerate(entries(gate, "evidence")):
            event, kind = str(test.get("event", "")), str(test.get("kind", ""))
            title = str(test.get("name") or f"Test of {event}")
            row = [title, event, KIND_NAMES.get(kind, kind).partition(":")[0]]
            yield (index, "evidence", at), [f"{index + 1}.{at + 1}", *row, _brief(test, content)]


def _brief(test: Content, content: Content) -> str:
    stresses = content.get("conditions")
    words = _BRIEF | dict.fromkeys(stresses if isinstance(stresses, dict) else (), "{}")
    parts = [file_of(test["data"])] if "data" in test else []
    parts += [plural(len(entries(test, "rows")), "row")] * ("rows" in test)
    parts += [own.format(value_phrase(test[key])) for key, own in words.items() if key in test]
    parts += [plural(len(entries(test, "profile")), "step")] * ("profile" in test)
    return ", ".join(parts)


def _gate(gates: list[Content], index: int | None) -> None:
    at = len(gates) if index is None else index
    given = None if index is None else gates[index]
    with form_for(("gates", at), given, f"gate:{index}:{open_study.edition()}") as form:
        labels = {
            "name": ("Name of the gate", "Prototype tests"),
            "trl": ("Readiness level (TRL) that it is to confirm", "4"),
        }
        form.row(labels, 2)
        others = [str(each.get("name")) for n, each in enumerate(gates) if n != index]
        places = {0: "First"} | {n: f"After {name}" for n, name in enumerate(others, 1)}
        position = form.pick("position", "Its place", places, at) if others else 0
        form.place = ("gates", position)
        held = sum(len(entries(given, key)) for key in ("evidence", "changes"))
        with st.container(horizontal=True):
            if form.button("Save the gate", primary=True):
                select("gates", position)
                edit = open_study.restated(
                    lambda before: form_edits.with_gate(before, index, position, form.value)
                )
                trying.save(form, "The gate was saved.", edit)
            label = "Remove the gate" + ", with all in it" * bool(held)
            if index is not None and form.button(label):
                form.place = ("gates", index)
                select("gates", NEW)
                form.remove("The gate was removed.")
