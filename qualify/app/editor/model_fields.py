"""The fields of a basic event's model. They serve a new event and a redesign alike."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from mrm.ageing import UNNAMED_CYCLES
from mrm.basic_events import MODE_KEYS
from mrm.life_stress import FACTOR_LAWS, LAWS
from mrm.tree import MODELS
from qualify.app.editor.form import Form
from qualify.app.editor.prior_field import Parameter, prior_field
from qualify.study.content import event_titles, events_of, names_in
from qualify.study.event_edits import mission_of

MODEL_NAMES = {
    "weibull": "Wears out or ages (Weibull)",
    "exponential": "Fails at a constant rate",
    "bernoulli": "Fails at the start, or never",
    "demand": "Fails on a demand",
    "lognormal": "Wears out or ages (lognormal)",
    "strength": "A measured strength, against its load",
    "like": "Is of the same design as another event",
}
_RANGE = ("uniform", "quantiles", "lognormal")
_CHANCE = ("quantiles", "lognormal", "beta", "uniform")
_LIFE = ("20 years", "60 years", "200 years")
_PARAMETERS = {
    "p": Parameter("Probability", ("0.5%", "2%", "8%"), _CHANCE, True),
    "base": Parameter("Probability on a demand", ("0.01%", "0.1%", "1%"), _CHANCE, True),
    "per_demand": Parameter("Growth with each demand", ("0", "0.001%", "0.01%"), _RANGE),
    "per_time": Parameter("Growth with time", ("0 /year", "1e-4 /year", "1e-3 /year"), _RANGE),
    "rate": Parameter(
        "Failure rate",
        ("80 FIT", "250 FIT", "750 FIT"),
        ("lognormal", "quantiles", "gamma", "uniform"),
        True,
    ),
    "mtbf": Parameter("MTBF", _LIFE),
    "mttf": Parameter("Mean life", _LIFE),
    "l10": Parameter("L10 life", _LIFE),
    "scale": Parameter("Characteristic life", _LIFE),
    "median": Parameter("Median life", _LIFE),
    "b": Parameter("Coefficient b of the law", ("", "", "")),
    "shape": Parameter("Weibull shape", ("1.5", "2", "4"), _RANGE),
    "sigma": Parameter("Scatter of the logarithm", ("0.3", "0.5", "1"), _RANGE),
    "a": Parameter("Activation energy", ("0.6 eV", "0.8 eV", "1 eV"), (*_RANGE, "normal")),
    "n": Parameter("Exponent of the stress", ("2", "3", "4"), (*_RANGE, "normal")),
    "c": Parameter("Coefficient of the stress", ("0", "0.5", "1"), (*_RANGE, "normal")),
    "exponent": Parameter("Power of the growth", ("1.2", "1.5", "2"), _RANGE),
    "retention": Parameter("Part of the strength that is left", ("60%", "80%", "95%"), _RANGE),
}
_OF_A_STRENGTH = {
    "median": Parameter(
        "Median strength when new", ("800 bar", "1000 bar", "1300 bar"), is_elicited=True
    ),
    "sigma": Parameter("Scatter of the logarithm", ("0.02", "0.05", "0.15"), _RANGE),
}
_LIVES = {
    "p": "Its probability of failing by a time",
    "rate": "Its failure rate",
    "mtbf": "Its MTBF",
    "l10": "Its L10 life, by which 10% fail",
    "mttf": "Its mean life",
    "scale": "Its characteristic life",
    "median": "Its median life",
    "b": "The coefficient b of its law",
    "fleet": "A table of counts from other fleets",
    "experts": "Nothing yet: the experts will say",
}
_PRODUCT = "product"
_LAWS = {
    None: "Nothing: a test counts only for its duration",
    "arrhenius": "Temperature (Arrhenius)",
    "power": "Another stress (power law)",
    "power_exponential": "Temperature and another stress",
    "dual_exponential": "Temperature and humidity",
    "eyring": "Temperature (Eyring)",
    "exponential": "Another stress (exponential law)",
    _PRODUCT: "Several stresses, each with its own law",
}
_GROWTHS = {
    None: "In a straight line",
    "power": "As a power",
    "logarithmic": "As a logarithm, ever more slowly",
}
_UPKEEP = {
    "proof_test": ("Proof test every", "1 year"),
    "proof_coverage": ("Part that the test reveals", "90%"),
    "repair": ("Mean time to repair", "8 h"),
    "dormancy": ("Pace of ageing as a spare", "10%"),
}
_MODE_LABELS = {
    "ages_in": "It ages only in these modes",
    "demanded_by": "Entering these modes is a demand",
    "shows_in": "It shows only in these modes",
}
_MODEL_KEYS = {"model", "like", "fleet"}.union(*(kind.model_fields for kind in MODELS.values()))


def model_kind(event: Mapping[str, Any]) -> str | None:
    model = "like" if "like" in event else event.get("model")
    return {"arrhenius_weibull": "weibull"}.get(str(model), model and str(model))


def model_fields(form: Form, kind: str, content: Mapping[str, Any], name: str) -> Any:
    """`kind` is one of MODEL_NAMES. The keys of other models are dropped.

    It gives a place just below the priors, for what they imply.
    """
    own = set(MODELS["weibull" if kind == "like" else kind].model_fields) | {"fleet"}
    if kind == "like":
        own = {"label", "trl", "fmeca", "conditions", "cycle_rate", *MODE_KEYS, *_UPKEEP}
        own |= {"source", "report", "date", "note"}
    for key in _MODEL_KEYS - own - {"like" if kind == "like" else "model"}:
        form.set(key, None)
    if kind == "like":
        others = {n: e for n, e in events_of(content).items() if n != name and "logic" not in e}
        form.choice("like", "The other event", event_titles(others))
        st.caption("They share their parameters, so a test of either counts for both.")
    elif kind != model_kind(form.given or {}):
        form.set("model", kind)
    if kind == "bernoulli":
        prior_field(form, "p", _PARAMETERS["p"])
    elif kind == "demand":
        prior_field(form, "base", _PARAMETERS["base"])
    elif kind == "strength":
        _strength(form, content)
    elif kind != "like":
        _timed(form, kind, content, name)
    below_priors = st.container()
    with st.expander("More about its use", any(form.was(key) for key in _USE)):
        _use(form, kind, content)
    return below_priors


_USE = ("cycle_rate", "conditions", "per_demand", "per_time", "growth", *MODE_KEYS, *_UPKEEP)


def _timed(form: Form, kind: str, content: Mapping[str, Any], name: str) -> None:
    keys = MODELS[kind].model_fields
    stated = next((key for key in _LIVES if form.was(key) is not None), None)
    offered = {
        k: words
        for k, words in _LIVES.items()
        if k in (stated, "experts") or (k in keys and k != "b")
    }
    usual = "rate" if kind == "exponential" else "p"
    default = (
        stated
        if stated in offered and stated in {*keys, "fleet"}
        else "experts"
        if model_kind(form.given or {}) and not stated
        else usual
    )
    life = form.pick(f"life:{kind}", "What do you know of its life?", offered, default)
    for key in _LIVES.keys() - {life}:
        form.set(key, None)
    if life == "p":
        by = form.was("by") or mission_of(dict(content), name).get("time")
        form.set("by", form.typed("by", "By this time in service", "20 years", by))
        form.slot("by", "By this time in service")
    else:
        form.set("by", None)
    if life == "fleet":
        form.text("fleet", "The table's file")
    elif life != "experts":
        prior_field(form, life, _PARAMETERS[life])
    for key in (key for key in ("shape", "sigma") if key in keys and life != "fleet"):
        prior_field(
            form,
            key,
            _PARAMETERS[key],
            optional=life == "experts"
            and form.was(key) is None
            and bool(model_kind(form.given or {})),
        )
    _law(form, content)


def _law(form: Form, content: Mapping[str, Any]) -> None:
    is_built_in = form.value.get("model") == "arrhenius_weibull"
    was = form.was("life")
    stated = "arrhenius" if is_built_in else _PRODUCT if isinstance(was, list) else was
    law = form.pick("law", "What makes it age faster?", _LAWS, stated)
    form.slot("life", "What makes it age faster?")
    if law != stated or not (is_built_in or law == _PRODUCT):
        form.set("life", None if law == _PRODUCT else law)
        form.set("model", model_kind(form.value))
    _coefficients(form, law, content, is_kept=law == stated)
    if law == _PRODUCT:
        _product(form, was if stated == _PRODUCT else [], content)


def _product(form: Form, was: list[Any], content: Mapping[str, Any]) -> None:
    """A law for each stress, with always one more to choose."""
    names = {law: _LAWS[law] if law else "None" for law in (None, *FACTOR_LAWS)}
    factors: list[object] = []
    for number in itertools.count():
        own = was[number] if number < len(was) and isinstance(was[number], dict) else {}
        law = form.pick(f"law:{number}", f"Law {number + 1}", names, own.get("law"))
        if law is None and number >= len(was):
            break
        if law is not None:
            part = form.part(("life", number), ("life", len(factors)))
            part.set("law", law)
            _coefficients(part, law, content, law == own.get("law"), f" of law {number + 1}")
            factors.append(part.value)
    form.set("life", factors)


def _coefficients(
    form: Form, law: str | None, content: Mapping[str, Any], is_kept: bool, of: str = ""
) -> None:
    if law in LAWS and LAWS[law].uses_stress:
        stresses = content.get("conditions")
        names = {
            n: n for n in (stresses if isinstance(stresses, dict) else ()) if n != "temperature"
        }
        form.choice("stress", f"The stress{of}", names, help="One of those under Service.")
    elif not (is_kept and of):  # In a product, Arrhenius' law may name another temperature.
        form.set("stress", None)
    for key in "anc":
        if law in LAWS and key in LAWS[law].domains:
            parameter = replace(_PARAMETERS[key], label=_PARAMETERS[key].label + of)
            prior_field(form, key, parameter, optional=is_kept and not form.was(key))
        else:
            form.set(key, None)


def _strength(form: Form, content: Mapping[str, Any]) -> None:
    for key, parameter in _OF_A_STRENGTH.items():
        prior_field(form, key, parameter)
    bounds = {"load": "Below its load", "limit": "Above its limit"}
    stated = "load" if form.was("limit") is None else "limit"
    bound = form.pick("bound", "It fails when the value is", bounds, stated)
    form.set("limit" if bound == "load" else "load", None)
    form.row(
        {bound: (bound.capitalize(), "690 bar"), "load_sigma": ("Its scatter between sites", "0")},
        2,
    )
    prior_field(form, "retention", _PARAMETERS["retention"], optional=True)
    if form.value.get("retention") is not None or form.was("by") is not None:
        form.row({"by": ("After this time", "20 years"), "exponent": ("Power of the age", "1")}, 2)
        _law(form, content)


def _use(form: Form, kind: str, content: Mapping[str, Any]) -> None:
    keys = _USE if kind == "like" else MODELS[kind].model_fields
    if kind == "demand":
        for key in ("per_demand", "per_time"):
            prior_field(form, key, _PARAMETERS[key], optional=True)
        _growth(form)
    if "cycle_rate" in keys:
        _cycles(form, str(content.get("time_unit") or "unit of time"))
        stresses = content.get("conditions")
        own = {n: (f"Its own {n}", "") for n in (stresses if isinstance(stresses, dict) else ())}
        form.row(own, 2, ("conditions",))
        form.set("conditions", form.value.get("conditions"))
    form.row({key: labels for key, labels in _UPKEEP.items() if key in keys}, 2)
    for key in (key for key in MODE_KEYS if key in keys and isinstance(content.get("modes"), dict)):
        chosen = form.several(key, _MODE_LABELS[key], content["modes"], names_in(form.was(key)))
        form.set(key, chosen)
        form.slot(key, _MODE_LABELS[key])
    if kind == "bernoulli" and not content.get("modes"):
        st.caption("There is nothing more to say of this kind of event.")


def _growth(form: Form) -> None:
    growth = form.choice("growth", "How does the probability grow?", _GROWTHS)
    if growth == "power":
        prior_field(form, "exponent", _PARAMETERS["exponent"])
    else:
        form.set("exponent", None)
    if growth in ("power", "logarithmic"):
        form.text("growth_time", "If it grows with time, count that in spans of", "1 year")
    else:
        form.set("growth_time", None)


def _cycles(form: Form, unit: str) -> None:
    was = form.was("cycle_rate")
    kind, rate = next(iter(was.items()), (None, None)) if isinstance(was, dict) else (None, was)
    left, right = st.columns(2)
    with left:
        rate = form.typed("cycles", f"Cycles per {unit} in service, if cycles wear it", "24", rate)
    with right:
        kind = form.typed("cycle-kind", "One word for those cycles", "strokes", kind)
    form.set(
        "cycle_rate", {kind: rate} if rate and kind not in (None, "", UNNAMED_CYCLES) else rate
    )
    form.slot("cycle_rate", "Cycles in service")
