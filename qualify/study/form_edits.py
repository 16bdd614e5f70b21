"""The changes that a form can make to the text of a study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from gates import Study
from mrm import InputError
from mrm.timed_events import LIFE_KEYS
from qualify.files.yaml_edits import appended, content_of, flow, without
from qualify.study.content import entries, events_of, inputs_below
from qualify.study.event_edits import alone

# The parameters that an elicitation supplies. A shape and a law's coefficients stay.
_SUPPLIED = (
    "p",
    "by",
    "rate",
    "scale",
    "median",
    "b",
    "base",
    "per_demand",
    "per_time",
    "fleet",
    *LIFE_KEYS,
)


def with_evidence(text: str, gate: str, evidence: Mapping[str, Any] | None) -> str:
    """Evidence at the gate of this name, which is added after the others if it is new."""
    names = [each.get("name") for each in entries(content_of(text), "gates")]
    if gate not in names:
        more = {"evidence": [evidence]} if evidence else {}
        return appended(text, ("gates",), {"name": gate, **more})
    if evidence is None:
        raise InputError(f"there is a gate {gate!r} already.")
    return appended(text, ("gates", names.index(gate), "evidence"), evidence)


def with_elicitation(
    text: str, entry: Mapping[str, Any], experts: Sequence[Mapping[str, Any]]
) -> str:
    """A belief in the place of the priors below its event, and of earlier beliefs about them."""
    content = content_of(text)
    events = events_of(content)
    below = inputs_below(events, entry["event"])
    for index, earlier in reversed(list(enumerate(entries(content, "elicitation")))):
        if str(earlier.get("event")) in below:
            text = without(text, ("elicitation", index))
    for name in below:
        supplied: Sequence[str] = _SUPPLIED
        if events[name].get("model") == "strength":
            supplied = ("p", "p_at", "retention" if "by" in events[name] else "median")
        for key in (key for key in supplied if key in events[name]):
            text = without(text, ("events", name, key))
    known = {str(expert.get("name")): expert for expert in entries(content, "experts")}
    for expert in experts:
        stated = content_of(flow(expert))
        if (name := stated.get("name")) not in known:
            text = appended(text, ("experts",), expert)
        elif known[name] | stated != known[name]:
            others = flow(entries(content_of(text), "elicitation"))
            if "error_factor" in known[name] and "estimates" in others:
                raise InputError(
                    f"{name} has the error factor {known[name]['error_factor']} in all answers, "
                    "and the study has others. Leave it blank, or change it under Study text."
                )
            listed = [each.get("name") for each in entries(content_of(text), "experts")]
            text = without(text, ("experts", listed.index(name)))
            text = appended(text, ("experts",), known[name] | stated)
    return appended(text, ("elicitation",), entry)


def last_belief_alone(text: str) -> Study:
    """A study of just the events below its last belief. The others may still lack their priors."""
    content = content_of(text)
    entry = content["elicitation"][-1]
    return alone(content, entry["event"], {"time": entry.get("time", 1)}, [entry])
