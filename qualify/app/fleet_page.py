"""Two-stage Bayes, from generic counts to one unit's curves, availability and cost."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st

import fielddata
from fielddata.estimate import CONFIDENCE
from fielddata.fleet.first_stage import FleetFit
from fielddata.fleet.second_stage import UnitFit
from fielddata.fleet.stated import StatedPrior
from fielddata.maintenance import Maintenance, Upkeep
from qualify.app import fields, maintenance_form, show
from qualify.record.field_reports import report_files
from qualify.report.field_pictures import (
    curves_picture,
    first_pictures,
    second_pictures,
    upkeep_pictures,
)
from qualify.study import field_files as files
from qualify.study.cases import case_folder
from qualify.views.fleet import FleetAnalysis
from qualify.views.upkeep import upkeep_tables

_GUIDE = """
1. **Stage 1** turns the failure counts of other installations into a prior. Each row is one unit:
   its `population`, its `failures`, and its `time` in service. Or type the priors yourself.
2. **Stage 2** updates that prior with your own unit. Each row is an age, `time`, and a `status`:
   failed, or survived if the unit was still running then.
3. Enter how the unit is maintained, for its availability and its yearly cost.

The examples are the booster pumps of Cunha (2025). The generic counts are from OREDA.
"""
_SOURCES = {"counts": "From generic counts", "typed": "Typed in", "saved": "From a saved stage 1"}
_MODELS = {"weibull": "Weibull: the intensity changes with age", "exponential": "A constant rate"}
_METHODS: dict[str, tuple[str, dict[str, str]]] = {
    "hierarchical": ("Hierarchical Bayes", {}),
    "empirical": ("Empirical Bayes", {"method": "empirical"}),
    "published": (
        "Empirical Bayes, in Cunha's box",
        {"method": "empirical", "bounds": "published"},
    ),
    "oreda": ("The OREDA estimator", {"method": "oreda"}),
}
_REPAIRS = {
    "minimal": "Minimal: as old as it was",
    "renewal": "Renewal: as good as new",
    "none": "None: each row is a life of its own",
}
_AXES = {
    (False, False): "Linear",
    (True, False): "Log time",
    (False, True): "Log value",
    (True, True): "Log-log",
}
_PRIORS = {
    "gamma": ("shape", "rate"),
    "lognormal": ("median", "error_factor"),
    "uniform": ("low", "high"),
}


@dataclass(frozen=True)
class _Sources:
    """The files and the choices behind the results so far, for the report."""

    files: dict[str, fields.Upload] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)


def draw() -> None:
    examples = {name: case_folder("booster_pump") / name for name in ("generic.csv", "unit.csv")}
    st.title("Fleet")
    show.guide(_GUIDE, {name: path.read_bytes() for name, path in examples.items()})
    sources = _Sources()
    with show.reporting():
        st.subheader("Stage 1: the prior")
        if (first := _first_stage(examples["generic.csv"], sources)) is None:
            return
        before = FleetAnalysis(first)
        show.warnings(first.warnings)
        show.drawn("first", first, lambda: [*before.first_tables(), *first_pictures(before)])
        if isinstance(first, FleetFit):
            saved = "prior.yaml", files.prior_text(first)
            show.downloads({"Download stage 1, to resume from": saved}, "prior")

        st.subheader("Stage 2: your unit")
        unit = _second_stage(first, examples["unit.csv"], sources)
        after = FleetAnalysis(first, unit)
        show.drawn(
            "second", (first, unit), lambda: [*after.second_tables(), *second_pictures(after)]
        )
        axes = fields.named_choice("Axes of the curves", "axes", _AXES, width=260)
        show.drawn("curves", (first, unit, axes), lambda: [curves_picture(after, *axes)])
        upkeep = _upkeep(unit, sources) if unit else None

        def report() -> dict[str, bytes]:
            inputs = {role: upload.saved() for role, upload in sources.files.items()}
            read_with = {role: upload.options for role, upload in sources.files.items()}
            analysis = FleetAnalysis(first, unit, upkeep=upkeep)
            return report_files(analysis, inputs, sources.options | read_with)

        st.subheader("Report")
        if written := show.on_request("Prepare the report", (first, unit, upkeep), report):
            show.report_downloads("fleet", written, "fleet")


def _second_stage(
    first: FleetFit | StatedPrior, example: Path, sources: _Sources
) -> UnitFit | None:
    if (history := fields.uploaded_table("The unit's history", "unit", example)) is None:
        return None
    repair = fields.named_choice("Repairs", "repair", _REPAIRS, width=340)
    time_unit = None if first.time_unit else fields.time_unit("history-unit")
    with show.reporting():
        if unit := show.on_request(
            "Run stage 2",
            (first, history, repair, time_unit),
            lambda: fielddata.fit_unit(history.table(), first, repair=repair, time_unit=time_unit),
        ):
            sources.files["unit"], sources.options["repair"] = history, repair
            show.warnings(unit.warnings)
            return unit
    return None


def _upkeep(unit: UnitFit, sources: _Sources) -> Upkeep | None:
    st.subheader("Availability and cost")
    given = maintenance_form.stated()
    with show.reporting():
        if upkeep := show.on_request(
            "Work them out", (unit, given), lambda: fielddata.upkeep(unit, Maintenance.read(given))
        ):
            sources.files["maintenance"] = fields.as_file("maintenance", given)
            show.drawn(
                "upkeep",
                upkeep,
                lambda: [*upkeep_tables(upkeep, CONFIDENCE), *upkeep_pictures(upkeep)],
            )
            return upkeep
    return None


def _first_stage(example: Path, sources: _Sources) -> FleetFit | StatedPrior | None:
    source = fields.named_choice("The prior", "source", _SOURCES, width=340)
    if source == "counts":
        if (counts := fields.uploaded_table("Generic counts", "generic", example)) is None:
            return None
        left, middle, right = st.columns(3)
        with left:
            model = fields.named_choice("Model", "fleet-model", _MODELS)
        with middle:
            unsuited = "oreda" if model == "weibull" else "published"
            method = fields.named_choice(
                "Method", "fleet-method", {k: m[0] for k, m in _METHODS.items() if k != unsuited}
            )
        with right:
            chosen: dict[str, Any] = {
                "model": model,
                "time_unit": fields.time_unit("fleet-unit"),
                **_METHODS[method][1],
            }
        sources.files["generic"] = counts
        sources.options.update(chosen)
        return show.on_request(
            "Run stage 1", (counts, chosen), lambda: fielddata.fit_fleet(counts.table(), **chosen)
        )

    prior = (
        _typed()
        if source == "typed"
        else fields.uploaded("A saved stage 1", "prior", ["yaml", "yml"])
    )
    if prior is None:
        return None
    sources.files["prior"] = prior
    return show.on_request("Use these priors", prior, lambda: files.read_prior_file(prior.saved()))


def _typed() -> fields.Upload:
    left, right, _ = st.columns(3)
    with left:
        model = fields.named_choice("Model", "fleet-model", _MODELS)
    with right:
        unit = fields.time_unit("fleet-unit")
    given: dict[str, Any] = {"model": model, **({"time_unit": unit} if unit else {})}
    for key in ("shape", "scale") if model == "weibull" else ("rate",):
        first, rest = st.columns([1, 2])
        with first:
            dist = fields.choice(f"Prior of the {key}", f"dist:{key}", list(_PRIORS))
        with rest:
            wanted = {
                name: (f"{key.capitalize()}'s {dist} {name.replace('_', ' ')}", "")
                for name in _PRIORS[dist]
            }
            given[key] = {"dist": dist, **fields.row(f"prior:{key}", wanted, 2)}
    st.caption("A gamma's mean is its shape over its rate.")
    return fields.as_file("prior", given)
