"""A table of lifetimes: as it was read, its checks, its fit and its probability plot."""

from __future__ import annotations

from typing import Any

import streamlit as st

import fielddata
from fielddata.life.data import other_columns
from fielddata.life.fitting import check_life
from fielddata.lives import MODELS
from mrm.life_stress import LAWS
from qualify.app import fields, show
from qualify.files.yaml_document import inline_value
from qualify.record.field_reports import report_files
from qualify.report.blocks import Block
from qualify.report.field_pictures import pictures
from qualify.study.cases import case_folder
from qualify.views.estimates import checks_table
from qualify.views.life import METHOD_NAMES, LifeAnalysis

_GUIDE = """
1. Upload a table with a `time` and a `status`, failed or survived, for each unit. Add `count` for
   several alike, `since` for a failure found at an inspection, and `temperature [degC]` or another
   stress for an accelerated test.
2. Check that it was read as you meant, and run the checks. A p-value below 5% is a finding.
3. Fit a model. The points of the probability plot should follow its line.

The example is the compressor of Abe, Amiolemhen and Ikpoza (2025).
"""
_METHODS: dict[str, tuple[str, dict[str, str]]] = {
    "mle": (METHOD_NAMES["mle"], {"method": "mle"}),
    "lse-x": (f"{METHOD_NAMES['lse']}, time on rank", {"method": "lse"}),
    "lse-y": (f"{METHOD_NAMES['lse']}, rank on time", {"method": "lse", "regress": "y"}),
    "bayes": (METHOD_NAMES["bayes"], {"method": "bayes"}),
}


def draw() -> None:
    example = case_folder("compressor") / "lifetimes.csv"
    st.title("Life data")
    show.guide(_GUIDE, {example.name: example.read_bytes()})
    if (upload := fields.uploaded_table("Failure and survival times", "life", example)) is None:
        return
    st.subheader("Model and checks")
    model = _model(other_columns(upload.table()))
    with show.reporting():
        if checked := show.on_request(
            "Run the checks", (upload, model), lambda: check_life(upload.table(), **model)
        ):
            show.blocks([checks_table("", checked)])

    st.subheader("Fit")
    with show.reporting():
        options = model | _method(model)

        def fitted() -> tuple[LifeAnalysis, list[Block]]:
            given = dict(options)
            times = given.pop("times")
            analysis = LifeAnalysis(fielddata.fit_life(upload.table(), **given), times=times)
            return analysis, [analysis.read_as, *pictures(analysis), *analysis.tables()]

        if (found := show.on_request("Fit", (upload, options), fitted)) is None:
            return
        analysis, blocks = found
        show.warnings(analysis.warnings)
        show.blocks(blocks)
        if report := show.on_request(
            "Prepare the report",
            analysis,
            lambda: report_files(
                analysis, {"table": upload.saved()}, options | {"table": upload.options}
            ),
        ):
            show.report_downloads("life-data", report, "life")


def _model(stresses: list[str]) -> dict[str, Any]:
    first, second, third, fourth = st.columns(4)
    with first:
        names = sorted(MODELS, key=lambda name: name != "weibull")
        model: dict[str, Any] = {
            "model": fields.choice("Life model", "life-model", names, str.capitalize)
        }
    with second:
        model["life"] = (
            fields.choice(
                "Life-stress law",
                "law",
                ["", *LAWS],
                lambda law: law.replace("_", " ").capitalize() or "None",
            )
            or None
        )
    with third:
        model["time_unit"] = fields.time_unit("life-unit")
    if model["life"] and LAWS[model["life"]].uses_stress and stresses:
        with fourth:
            model["stress"] = fields.choice("Column of the stress", "stress-column", stresses)
    return model


def _method(model: dict[str, Any]) -> dict[str, Any]:
    first, second, third, fourth = st.columns(4)
    with first:
        names = {key: name[0].upper() + name[1:] for key, (name, _) in _METHODS.items()}
        options: dict[str, Any] = dict(
            _METHODS[fields.named_choice("Method", "life-method", names)][1]
        )
    with second:
        options["confidence"] = fields.text("Confidence, two-sided", "confidence", default="90%")
    with third:
        options["times"] = [
            time for time in [fields.text("Reliability at this time", "at-time", "1000")] if time
        ]
    if key := MODELS[model["model"]].shape_key:
        with fourth:
            help = "A number; or for Bayes a prior, as in {dist: uniform, low: 1, high: 3}."
            if known := fields.text(f"Known {key}", f"known-{key}", help=help):
                options[key] = inline_value(known, key)
    if model["life"]:
        law, wanted = LAWS[model["life"]], {}
        if law.uses_temperature:
            wanted["temperature"] = "Temperature in service", "90 degC"
        if model.get("stress"):
            wanted[model["stress"]] = f"{show.literal(model['stress'].capitalize())} in service", ""
        options["conditions"] = fields.row("service", wanted)
    return options
