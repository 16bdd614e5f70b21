"""Starts a study from a fault tree in Open-PSA's XML."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from mrm import InputError
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units
from mrm.records import duration
from qualify.app import fields, show
from qualify.app.server import MOST_UPLOAD_MB
from qualify.open_psa.model import DEFAULT_HOURS, read_model
from qualify.open_psa.to_study import as_study


def draw() -> str | None:
    """The text of the study, once it is asked for."""
    help = f"At most {MOST_UPLOAD_MB} MB each."
    uploads = st.file_uploader("The model's files", ["xml"], True, "open-psa", help)
    if not uploads:
        return None
    stated = fields.text("Mission time", "psa-time", default=f"{DEFAULT_HOURS:g} h", width=200)
    found = Findings()
    hours = found.convert("Mission time", stated, lambda own: Units("hour").time(duration(own)))
    found.raise_errors()
    files = [(each.name, each.getvalue()) for each in uploads]
    paths = (show.workspace().saved(f"psa-{n}", *each) for n, each in enumerate(files))
    model = show.remembered("psa", (files, hours), lambda: read_model(list(paths), hours or 0.0))
    if not model.tops:
        raise InputError("the model has no gate.")
    top = fields.choice("Top event", "psa-top", model.tops, width=400)
    content, warnings = show.remembered(
        "psa-study", (files, hours, top), lambda: as_study(model, top, Path(files[0][0]).stem)
    )
    show.warnings([*warnings, "Open-PSA states no target. Replace the requirement with your own."])
    return content.decode() if st.button("Start from this tree", type="primary") else None
