"""A parameter in an engineer's words: a known value, a range, a best guess or past experience."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from mrm.provenance import SOURCE_KEYS
from qualify.app.editor.form import Form, Path


@dataclass(frozen=True)
class Parameter:
    """`examples` are a low, a likely and a high value. Of its `ways`, the first is usual."""

    label: str
    examples: tuple[str, str, str]
    ways: Sequence[str] = ("quantiles", "lognormal", "uniform")
    is_elicited: bool = False  # Whether experts' answers can supply it.


_WAYS = {
    "quantiles": "Low, likely and high",
    "lognormal": "A best guess, and a factor either way",
    "uniform": "Anywhere between two values",
    "normal": "A mean and a standard deviation",
    "beta": "As if so many had failed, and so many not",
    "gamma": "As if so many failures in so much time",
    "known": "Known exactly",
    "same_as": "The same number as another event's",
    "open": "Left to the experts",
    "none": "None",
    "written": "As a study file would write it",
}
# Each key's label, and its example or the place of that among the parameter's.
_KEYS: Mapping[str, Mapping[str, tuple[str, int | str]]] = {
    "quantiles": {
        "p05": ("low", 0),
        "median": ("likely", 1),
        "p95": ("high", 2),
    },
    "lognormal": {"median": ("best guess", 1), "error_factor": ("factor either way", "3")},
    "uniform": {"low": ("from", 0), "high": ("to", 2)},
    "normal": {"mean": ("mean", 1), "sd": ("standard deviation", "")},
    "beta": {"a": ("failed", "1"), "b": ("did not fail", "99")},
    "gamma": {"shape": ("failures", "1"), "rate": ("in this time", "200 years")},
}
_HELP = (
    "The truth should lie between low and high, or within the factor, 9 times in 10. No test can "
    "change what is known exactly."
)


def prior_field(form: Form, path: Path, parameter: Parameter, optional: bool = False) -> None:
    place, was = (path,) if isinstance(path, str) else path, form.was(path)
    label, unstated = parameter.label, "none" if optional else "open"
    ways = [*parameter.ways, "known", "same_as", *[unstated] * (optional or parameter.is_elicited)]
    usual = _way_of(was) or (unstated if unstated in ways and (optional or form.given) else ways[0])
    names = {way: _WAYS[way] for way in (*ways, usual, "written")}
    with st.container(border=True):
        way = form.pick(f"{place}:way", label, names, usual, help=_HELP)
        own = was if way == usual else None
        if way in _KEYS:
            _distribution(form, place, parameter, way, own or {})
        elif way == "same_as":
            name = form.typed(
                f"{place}:same", f"{label}, the same as", f"seal.{place[-1]}", own and own[way]
            )
            form.set(place, {way: name} if name else None)
        elif way == "known":
            form.set(
                place, form.typed(f"{place}:known", f"{label}, value", parameter.examples[1], own)
            )
        elif way == "written":
            example = "{dist: lognormal, mu: -5, sigma: 1}"
            form.set(place, form.typed(f"{place}:written", f"{label}, prior", example, was))
        else:
            form.set(place, None)
        form.slot(place, label)


def _way_of(value: Any) -> str | None:
    if not isinstance(value, dict):
        return None if value is None else "written" if isinstance(value, list) else "known"
    if list(value) == ["same_as"]:
        return "same_as"
    dist = str(value.get("dist"))
    is_plain = dist in _KEYS and value.keys() <= {"dist", *_KEYS[dist], *SOURCE_KEYS}
    return dist if is_plain else "written"


def _distribution(
    form: Form, place: tuple[Any, ...], parameter: Parameter, way: str, was: Mapping[str, Any]
) -> None:
    typed = {}
    for column, (key, (words, at)) in zip(
        st.columns(len(_KEYS[way])), _KEYS[way].items(), strict=True
    ):
        with column:
            example = parameter.examples[at] if isinstance(at, int) else at
            label = f"{parameter.label}, {words}"
            typed[key] = form.typed(f"{place}:{way}:{key}", label, example, was.get(key))
            form.slot((*place, key), words.capitalize())
    prior = {
        key: value
        for key, value in {"dist": way, **was, **typed}.items()
        if value not in (None, "")
    }
    form.set(place, prior if any(typed.values()) else None)
