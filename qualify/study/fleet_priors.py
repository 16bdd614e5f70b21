"""Gives a study's events their priors from the tables of generic counts that they name."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from mrm.inputs.errors import Findings, Place, listed
from mrm.timed_events import LIFE_KEYS
from qualify.study.content import fleet_events

FLEET_MODELS = {"exponential": ("rate",), "weibull": ("shape", "scale")}
FLEET_OPTIONS = ("method", "bounds", "hyperpriors")
_RIVALS = ("life", "p", "by", *LIFE_KEYS)  # Other ways to say how long the life is.


def take_options(named: object) -> dict[str, Any]:
    """The options of the analysis, taken out from among those of its table."""
    if not isinstance(named, dict):
        return {}
    return {key: named.pop(key) for key in FLEET_OPTIONS if key in named}


def supply_fleet_priors(content: dict[str, Any], found: Findings) -> Iterator[Place]:
    """Put priors in the place of each loaded table, and yield the events where that failed."""
    for name, event in fleet_events(content):
        from fielddata import fit_fleet

        place, given = found.at("events", name), event.pop("fleet")
        model: Any = str(event.get("model")).strip().lower()
        if model not in FLEET_MODELS:
            place.error("generic counts give the priors of an exponential or a weibull.", "fleet")
        elif rivals := [key for key in (*FLEET_MODELS[model], *_RIVALS) if key in event]:
            place.error(
                f"fleet gives this event its priors, so leave out {listed(rivals)}.", "fleet"
            )
        elif given:
            given["counts"] = replace(given["counts"], lenient=str(content.get("format")) == "1")
            analyse = partial(fit_fleet, **given, model=model, time_unit=content.get("time_unit"))
            if fit := place.at("fleet").attempt(analyse):
                event |= fit.mixture or fit.prior
                for warning in fit.warnings:
                    place.warn(warning)
                continue
        yield "events", name
