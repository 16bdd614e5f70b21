"""The Fleet page: from similar equipment to one unit's failures, availability and cost."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

import fielddata
from fielddata.fleet.first_stage import FleetFit
from fielddata.fleet.second_stage import UnitFit
from fielddata.fleet.stated import StatedPrior
from fielddata.maintenance import Maintenance, Upkeep
from likelihoods.repairs.virtual_age import KIJIMA
from qualify.app import fields, show
from qualify.app.editor.form import form_for
from qualify.app.field_data import answers, fleet_prior, maintenance_form, repair_fields, steps
from qualify.app.field_data.fleet_prior import Sources
from qualify.record.field_reports import report_files
from qualify.report.field_pictures import curves_picture
from qualify.study.cases import case_folder
from qualify.study.field_files import prior_text
from qualify.views.fleet import FleetAnalysis

_GUIDE = """
1. **Similar equipment.** Failure counts from other installations, or from a handbook such as OREDA,
   say what to expect of a unit of this type, and how much installations differ.
2. **Your unit.** Its own record corrects that expectation. The longer the record, the less the
   other installations count.
3. **Availability and cost** follow once you say how it is maintained.

The report calls the steps *stage 1* and *stage 2*. What is expected after the first is the *prior*,
and after the second the *posterior*. *Intensity* is the failure rate of a unit that is repaired.

The examples are the booster pumps of Cunha (2025). The counts are from OREDA.
"""
_STEPS = ("1. Similar equipment elsewhere", "2. Your own unit", "3. Availability and cost")
_AXES = {
    (False, False): "Linear",
    (True, False): "Log time",
    (False, True): "Log value",
    (True, True): "Log-log",
}


def draw() -> None:
    examples = {name: case_folder("booster_pump") / name for name in ("generic.csv", "unit.csv")}
    st.title("Fleet")
    st.write(
        "How often will your equipment fail in service, and what will that cost? Its own record "
        "is often too short to say. So start from how similar equipment has done elsewhere, and "
        "then add your own failures. This page needs no study."
    )
    show.guide(_GUIDE, {name: path.read_bytes() for name, path in examples.items()})
    sources = Sources()
    with show.reporting():
        st.subheader(_STEPS[0])
        if (first := fleet_prior.ask(examples["generic.csv"], sources)) is None:
            _to_come(1)
            return
        steps.warnings(first.warnings)
        steps.present("first", first, lambda: answers.of_fleet(FleetAnalysis(first)))
        if isinstance(first, FleetFit):
            saved = "prior.yaml", prior_text(first)
            show.downloads({"Save this step, for other units": saved}, "prior")

        st.subheader(_STEPS[1])
        unit = _own_unit(first, examples["unit.csv"], sources)
        after = FleetAnalysis(first, unit)
        if unit:
            steps.warnings(unit.warnings)
            steps.present("second", unit, lambda: answers.of_unit(after))
        with st.expander("Curves of reliability and failure rate by age"):
            axes = fields.named_choice("Axes of the curves", "axes", _AXES, width=260)
            show.drawn("curves", (first, unit, axes), lambda: [curves_picture(after, *axes)])
        upkeep = _upkeep(unit, sources) if unit else None
        _to_come(3 if unit else 2)
        _report(FleetAnalysis(first, unit, upkeep=upkeep), sources)


def _to_come(done: int) -> None:
    for title in _STEPS[done:]:
        st.subheader(title)
        st.caption("This opens after the step above.")


def _own_unit(first: FleetFit | StatedPrior, example: Path, sources: Sources) -> UnitFit | None:
    st.write(
        "Give a row for each failure: the unit's age since new (`time`), and the `status` failed. "
        "If it has run on since, end with its age today and the status survived. For several "
        "units, name each in a column `unit`."
    )
    history = fields.uploaded_table("The unit's history", "unit", example, fields.LIVES)
    if history is None:
        return None
    with form_for((), {"repair": "minimal"}, "unit") as form:
        left, right = st.columns(2)
        with left:
            repair_fields.draw(form)
        if not first.time_unit:
            with right:
                form.set("time_unit", fields.time_unit("history-unit"))
                form.slot("time_unit", "Unit of time")
        chosen = form.value
        unit = steps.on_request(
            form,
            "Add this record",
            (first, history, chosen),
            lambda: fielddata.fit_unit(history.table(), first, **chosen),
        )
    if unit:
        sources.files["unit"] = history
        sources.options.update(chosen)
    return unit


def _upkeep(unit: UnitFit, sources: Sources) -> Upkeep | None:
    st.subheader(_STEPS[2])
    if unit.repair in KIJIMA:
        show.finding(
            'These are not worked out for repairs that are in between. Try "As old as it was" and '
            'then "As good as new", to see how much the repairs matter.'
        )
        return None
    with form_for((), {"usage": "1 year"}, "upkeep") as form:
        maintenance_form.draw(form)
        given = form.value
        upkeep = steps.on_request(
            form,
            "Work them out",
            (unit, given),
            lambda: fielddata.upkeep(unit, Maintenance.read(given)),
        )
    if upkeep:
        sources.files["maintenance"] = fields.as_file("maintenance", given)
        steps.present("upkeep", upkeep, lambda: answers.of_upkeep(upkeep))
    return upkeep


def _report(analysis: FleetAnalysis, sources: Sources) -> None:
    def report() -> dict[str, bytes]:
        inputs = {role: upload.saved() for role, upload in sources.files.items()}
        read_with = {role: upload.options for role, upload in sources.files.items()}
        return report_files(analysis, inputs, sources.options | read_with)

    st.subheader("Report")
    key = analysis.first, analysis.unit, analysis.upkeep
    if written := show.on_request("Prepare the report", key, report):
        show.report_downloads("fleet", written, "fleet")
