"""The Fleet page's first step: what is known of similar equipment elsewhere."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st

import fielddata
from fielddata.fleet.first_stage import FleetFit
from fielddata.fleet.stated import StatedPrior
from qualify.app import fields
from qualify.app.editor.form import Form, form_for
from qualify.app.field_data import steps
from qualify.study.field_files import read_prior_file

_RUN = "Work out what to expect"
_SOURCES = {
    "counts": "Failure counts of other installations",
    "typed": "Figures that I type in",
    "saved": "A file that was saved from this step",
}
_AGEING = "Can age change how often it fails?"
_MODELS = {"weibull": "Yes (Weibull)", "exponential": "No: a constant rate"}
_METHODS: dict[str, tuple[str, dict[str, str]]] = {
    "hierarchical": ("Recommended: hierarchical Bayes", {}),
    "empirical": ("Empirical Bayes", {"method": "empirical"}),
    "published": (
        "Empirical Bayes, in Cunha's box",
        {"method": "empirical", "bounds": "published"},
    ),
    "oreda": ("The OREDA estimator", {"method": "oreda"}),
}
_METHOD_HELP = (
    "The recommended one allows for how little a few installations can tell. The others are for "
    "comparing with published figures."
)
# Each parameter's label, what it means, and a low, a likely and a high example.
_PARAMETERS = {
    "shape": ("Shape", "Above 1 it wears out; below 1 it fails mostly early.", ("0.8", "1.5", "3")),
    "scale": ("Scale", "The age by which 63% have first failed.", ("2000 h", "8000 h", "30000 h")),
    "rate": ("Failure rate", "Failures in each unit of time.", ("2e-5", "1e-4", "5e-4")),
}
_WAYS: dict[str, tuple[str, dict[str, tuple[str, int | None]]]] = {
    "quantiles": (
        "Low, likely and high",
        {"p05": ("low", 0), "median": ("likely", 1), "p95": ("high", 2)},
    ),
    "lognormal": (
        "A best guess, and a factor either way",
        {"median": ("best guess", 1), "error_factor": ("factor either way", None)},
    ),
    "uniform": ("Anywhere between two values", {"low": ("from", 0), "high": ("to", 2)}),
    "gamma": (
        "A gamma distribution, with the mean alpha / beta",
        {"shape": ("alpha", None), "rate": ("beta", None)},
    ),
}


@dataclass(frozen=True)
class Sources:
    """The files and the choices behind the results so far, for the report."""

    files: dict[str, fields.Upload] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)


def ask(example: Path, sources: Sources) -> FleetFit | StatedPrior | None:
    source = fields.named_choice("What you have", "source", _SOURCES, width=400)
    with form_for((), {"model": "weibull"}, "fleet") as form:
        if source == "counts":
            return _from_counts(form, example, sources)
        if source == "typed":
            _typed(form)
            sources.files["prior"] = fields.as_file("prior", form.value)
            given = form.value
            return steps.on_request(form, _RUN, given, lambda: StatedPrior.read(dict(given)))
        if not (saved := fields.uploaded("The saved file", "prior", ["yaml", "yml"])):
            return None
        sources.files["prior"] = saved
        return steps.on_request(form, _RUN, saved, lambda: read_prior_file(saved.saved()))


def _from_counts(form: Form, example: Path, sources: Sources) -> FleetFit | None:
    st.write(
        "Give a row for each unit: the installation that it is in (`population`), its `failures`, "
        "and its `time` in service."
    )
    counts = fields.uploaded_table("Failure counts", "generic", example, fields.FLEET_COUNTS)
    if counts is None:
        return None
    with _model_and_unit(form):
        unsuited = "oreda" if form.value["model"] == "weibull" else "published"
        names = {key: name for key, (name, _) in _METHODS.items() if key != unsuited}
        method = form.pick("method", "Method", names, "hierarchical", help=_METHOD_HELP)
    chosen = form.value | _METHODS[method][1]
    sources.files["generic"] = counts
    sources.options.update(chosen)
    return steps.on_request(
        form, _RUN, (counts, chosen), lambda: fielddata.fit_fleet(counts.table(), **chosen)
    )


def _model_and_unit(form: Form) -> Any:
    """Gives the column that is left beside them."""
    left, middle, right = st.columns(3)
    with left:
        form.choice("model", _AGEING, _MODELS)
    with middle:
        form.set("time_unit", fields.time_unit("fleet-unit"))
        form.slot("time_unit", "Unit of time")
    return right


def _typed(form: Form) -> None:
    _model_and_unit(form)
    for key in ("shape", "scale") if form.value["model"] == "weibull" else ("rate",):
        label, meaning, examples = _PARAMETERS[key]
        with st.container(border=True):
            names = {way: words for way, (words, _) in _WAYS.items()}
            way = form.pick(f"{key}:way", label, names, "quantiles", width=400)
            st.caption(meaning)
            labels = {
                name: (f"{label}, {words}", "" if at is None else examples[at])
                for name, (words, at) in _WAYS[way][1].items()
            }
            form.set((key, "dist"), way)
            form.row(labels, within=(key,))
            form.slot(key, label)
    st.caption("The truth should lie between low and high, or within the factor, 9 times in 10.")
