"""The Life data page: a table of lifetimes or of repairs, its fit and its checks."""

from __future__ import annotations

from typing import Any

import streamlit as st

import fielddata
from fielddata.life.data import other_columns
from fielddata.life.fitting import check_life
from fielddata.lives import MODELS
from mrm.life_stress import LAWS
from qualify.app import fields, show
from qualify.app.editor.form import Form, form_for
from qualify.app.field_data import answers, repair_fields, steps
from qualify.app.field_data.repair_fields import NOT_REPAIRED
from qualify.record.field_reports import report_files
from qualify.study.cases import case_folder
from qualify.views.estimates import checks_table
from qualify.views.life import LifeAnalysis

_GUIDE = """
1. Give a table with a `time` and a `status`, failed or survived, for each unit. Add `count` for
   several alike, `since` for a failure found at an inspection, and `temperature [degC]` or another
   stress for an accelerated test. Name repaired units in a column `unit`.
2. Check that it was read as you meant, and press Fit. The choices suit most tables as they are.
3. Read any warning first. The points of the probability plot should follow its line.

To use the same table as evidence for a requirement, add it as a test under Study.

The example is the compressor of Abe, Amiolemhen and Ikpoza (2025).
"""
_MODELS = {
    "weibull": "Weibull: wear-out, or early failures",
    "lognormal": "Lognormal: often fatigue or corrosion",
    "exponential": "Exponential: age makes no difference",
}
_LAWS = {
    None: "No",
    "arrhenius": "By temperature (Arrhenius)",
    "eyring": "By temperature (Eyring)",
    "power": "By another stress (power law)",
    "exponential": "By another stress (exponential law)",
    "power_exponential": "By temperature and another stress",
    "dual_exponential": "By temperature and humidity",
}
_METHODS: dict[str, tuple[str, dict[str, str]]] = {
    "mle": ("Maximum likelihood: the usual choice", {"method": "mle"}),
    "bayes": ("Bayes: for few failures, or none", {"method": "bayes"}),
    "lse-x": ("Rank regression, time on rank", {"method": "lse"}),
    "lse-y": ("Rank regression, rank on time", {"method": "lse", "regress": "y"}),
}
_START = {"repair": NOT_REPAIRED, "model": "weibull", "confidence": "90%"}


def draw() -> None:
    example = case_folder("compressor") / "lifetimes.csv"
    st.title("Life data")
    st.write(
        "How long do your units last? Give the ages at which some failed, and those that the rest "
        "have reached. You get the Weibull plot, the B10 life and the reliability at any age, each "
        "with its range. This page needs no study."
    )
    show.guide(_GUIDE, {example.name: example.read_bytes()})
    st.subheader("1. Your data")
    st.write("Give a row for each unit: its age (`time`), and its `status`, failed or survived.")
    upload = fields.uploaded_table("Failure and survival times", "life", example, fields.LIVES)
    if upload is None:
        return
    st.subheader("2. The fit")
    with form_for((), _START, "life") as form:
        _model(form, other_columns(upload.table()))
        _method(form)
        options = {k: v for k, v in form.value.items() if (k, v) != ("repair", NOT_REPAIRED)}
        with st.container():
            if "repair" not in options:
                _checks(form, upload)
        analysis = steps.on_request(form, "Fit", (upload, options), lambda: _fit(upload, options))
    if analysis is None:
        return
    steps.warnings(analysis.warnings)
    steps.present("life", analysis, lambda: answers.of_lives(analysis))

    def report() -> dict[str, bytes]:
        inputs = {"table": upload.saved()}
        return report_files(analysis, inputs, options | {"table": upload.options})

    if written := show.on_request("Prepare the report", analysis, report):
        show.report_downloads("life-data", written, "life")


def _fit(upload: fields.Upload, options: dict[str, Any]) -> LifeAnalysis:
    given = dict(options)
    times = [given.pop("time")] if "time" in given else []
    fit = fielddata.fit_repairs if "repair" in given else fielddata.fit_life
    analysis = LifeAnalysis(fit(upload.table(), **given), times=times)
    analysis.document()  # Its figures are lazy, and a wrong time must show beside its field.
    return analysis


def _checks(form: Form, upload: fields.Upload) -> None:
    model = {key: form.value.get(key) for key in ("model", "life", "stress", "time_unit")}
    with st.expander("Check the data first"):
        st.write(
            "The checks ask whether the model suits the data, whether groups of units differ, and "
            "whether failures come ever faster or slower. A fit runs them too, and warns you."
        )
        if checked := steps.on_request(
            form, "Run the checks", (upload, model), lambda: check_life(upload.table(), **model)
        ):
            show.blocks([checks_table("", checked)])


def _model(form: Form, stresses: list[str]) -> None:
    left, right = st.columns(2)
    with left:
        repair_fields.draw(form)
    with right:
        form.choice("model", "Life model", _MODELS)
    if form.value["repair"] != NOT_REPAIRED:
        return
    first, second, third = st.columns(3)
    with first:
        names = _LAWS | {law: law.replace("_", " ") for law in LAWS if law not in _LAWS}
        law = LAWS.get(form.choice("life", "Was the test accelerated?", names))
    if law and law.uses_temperature:
        with second:
            form.text(("conditions", "temperature"), "Temperature in service", "90 degC")
    if law and law.uses_stress and stresses:
        with third if law.uses_temperature else second:
            stress = form.pick("stress", "Its column", {s: s for s in stresses}, stresses[0])
            form.set("stress", stress)
            form.text(("conditions", stress), f"{stress.capitalize()} in service")
    form.slot("conditions", "The levels in service")


def _method(form: Form) -> None:
    first, second, third = st.columns(3)
    with first:
        suited = _METHODS if form.value["repair"] == NOT_REPAIRED else ("mle", "bayes")
        method = form.pick("method", "Method", {key: _METHODS[key][0] for key in suited}, "mle")
        form.value = form.value | _METHODS[method][1]
    with second:
        form.text("time", "Reliability at this age", "1000 h")
    with third:
        help = "Two-sided. At 90%, a range's lower end is a one-sided 95% bound."
        form.text("confidence", "Confidence of the ranges", help=help)
    first, second, _ = st.columns(3)
    with first:
        form.set("time_unit", fields.time_unit("life-unit"))
        form.slot("time_unit", "Unit of time")
    if key := MODELS[form.value["model"]].shape_key:
        with second:
            help = (
                "Leave it blank unless you know it from experience. With Bayes, a Weibull's shape "
                "also gives the zero-failure (Weibayes) bound and the weighted-loss estimate. It "
                "may then be a range instead, as in {dist: uniform, low: 1, high: 3}."
            )
            form.text(key, f"Known {key}", help=help)
