"""The fields that say how a unit is maintained."""

from __future__ import annotations

import streamlit as st

from qualify.app.editor.form import Form

_STATES = {
    0: "No: it works, or it has failed",
    1: "Yes: it can run degraded",
    2: "Yes: degraded, and before that with an incipient fault",
}
_GENERAL = {
    "repair": ("Mean time to repair", "20 h"),
    "travel": ("Travel before a repair", "2 h"),
    "labour_rate": ("Labour cost of an hour", "120"),
    "parts": ("Parts for a repair", "500"),
    "usage": ("Operation in a year", "8000 h"),
    "horizon": ("Follow availability for", "1 year"),
}
_PREVENTIVE = {
    "every": ("Preventive service every", "720 h"),
    "takes": ("A service takes", "0.5 h"),
    "travel": ("Travel for a service", "0.25 h"),
}


def draw(form: Form) -> None:
    """The form's value is then what a maintenance file would say."""
    st.write(
        "Only the time to repair is needed for the availability. Add the labour cost for the "
        "yearly cost."
    )
    form.row(_GENERAL)
    _group(form, "preventive", "Preventive service", _PREVENTIVE)
    count = form.pick("states", "Can it run with a fault?", _STATES, 0, width=440)
    for name in ("degraded", "incipient")[:count]:
        labels = {
            "share": (f"Failures that begin {name}", "40%"),
            "repair": (f"Mean time to repair when {name}", "5 days"),
            "worsens": (f"Mean time to worsen when {name}", "30 days"),
        }
        _group(form, name, f"The {name} state", labels)
        # Else a state that was chosen and left blank would be dropped without a word.
        form.value = {name: {}} | form.value


def _group(form: Form, key: str, label: str, labels: dict[str, tuple[str, str]]) -> None:
    form.row(labels, within=(key,))
    form.slot(key, label)
