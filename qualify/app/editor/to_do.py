"""What a study still lacks: its mistakes and its placeholders, each with a way to its form."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from mrm.inputs.errors import Place, Problem, listed
from qualify.app import open_study, show
from qualify.app.editor.form import Form
from qualify.app.editor.selection import NEW, go_to
from qualify.app.evidence.messages import in_page_words
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.files.yaml_changes import entry_at
from qualify.study.content import events_of
from qualify.study.placeholders import unmarked
from qualify.views.wording import plural

_MOST_SHOWN = 6
_SECTIONS = {
    "events": "Events",
    "requirements": "Requirements",
    **dict.fromkeys(("conditions", "service", "modes", "common_causes"), "Service"),
    **dict.fromkeys(("experts", "elicitation"), "Experts"),
    "gates": "Tests",
    **dict.fromkeys(("name", "time_unit", "min_error_factor"), "Title"),
}
_NOUNS = {
    "requirements": "Requirement",
    "elicitation": "Belief",
    "experts": "Expert",
    "common_causes": "Common cause",
    "plans": "Plan",
    "gates": "Gate",
}
_WORDS = {
    "model": "way that it occurs",
    "p": "probability",
    "by": "time of that probability",
    "base": "probability on a demand",
    "rate": "failure rate",
    "scale": "life",
    "median": "median",
    "a": "activation energy",
    "n": "exponent of the stress",
    "c": "coefficient of the stress",
    "per_demand": "growth with each demand",
    "per_time": "growth with time",
}


def draw(draft: Draft, content: Content) -> None:
    items: dict[Place, list[str]] = {}
    for problem in open_study.mistakes(draft):
        if owners := open_study.table_owners(content, problem):
            # Its form lists them all.
            items[_entry(replace(problem, place=owners[0], key=None))] = [
                "Its table has a mistake."
            ]
        else:
            place = _entry(problem)
            items.setdefault(place, []).append(_plainly(problem, place))
    made_up: dict[Place, list[str]] = {}
    for place in sorted(open_study.marked(draft), key=lambda each: each == ("name",)):
        made_up.setdefault(place[:2] if len(place) > 2 else place[:1], []).append(_word(place[-1]))
    for place, keys in made_up.items():
        lines = items.setdefault(place, [])
        if figures := [key for key in keys if key != "name"]:
            lines.append(f"Replace or confirm what is made up: the {listed(figures)}.")
        if "name" in keys:  # It cannot be confirmed, since it holds the mark.
            lines.append("Give it a name of your own.")
    if not items:
        show.finding("The study is complete, and can be run. See Qualification for its verdicts.")
        return
    with st.expander(f"To do: {plural(len(items), 'item')}", expanded=True, key="to-do"):
        for number, (place, lines) in enumerate(list(items.items())[:_MOST_SHOWN]):
            section = _SECTIONS.get(str(place[0]), "Text") if place else "Text"
            entry = (place[1] if len(place) == 2 else place[1:]) if place[1:] else NEW
            part = str(place[0]) if place else ""
            with st.container(horizontal=True, wrap=False):
                title = show.literal(_title(content, place)[:60])
                st.button(
                    title,
                    f"to-do:{number}",
                    on_click=go_to,
                    args=(section, part, entry),
                    type="tertiary",
                )
                show.blocks([" ".join(dict.fromkeys(lines))])
        if len(items) > _MOST_SHOWN:
            st.caption(f"{len(items) - _MOST_SHOWN} more follow once these are done.")


def _entry(problem: Problem) -> Place:
    """The part of the study that has a form of its own."""
    whole = (*problem.place, *([] if problem.key is None else [problem.key]))
    if not whole and (missing := re.match(r"(events|requirements) is missing", problem.message)):
        return (missing[1],)
    if whole[:1] == ("gates",) and len(whole) > 3:
        return whole[:4]
    return whole[: 1 + (whole[:1] in [(key,) for key in ("events", *_NOUNS)])]


def _plainly(problem: Problem, place: Place) -> str:
    message = in_page_words(problem.message, is_typed=True)
    if len(place) == 1 and re.match(r"(events|requirements) is (missing|empty)", message):
        return "There are none yet."
    if place[:1] == ("events",) and len(problem.place) == 2:
        if message.startswith("model is missing"):
            return "Say how it occurs."
        if missing := re.match(r"(\w+) is missing(?: \(or give p and by\))?\.", message):
            what = "life" if missing[1] == "b" else _word(missing[1])
            return (
                f"Give its {what}"
                + ", or ask the experts." * (what in _ASKED)
                + "." * (what not in _ASKED)
            )
        if stress := re.match(r"the stress '(.*)' is not declared", message):
            return f"Give the level of {stress[1]} in service, under Service."
    text = str(replace(problem, place=())) if not place else message
    return text[:1].upper() + text[1:] if place else text


_ASKED = ("probability", "probability on a demand", "failure rate", "life", "median")


def _word(key: object) -> str:
    return _WORDS.get(str(key), str(key))


def _title(content: Content, place: Place) -> str:
    if len(place) < 2:
        return _SECTIONS.get(str(place[0]), str(place[0])) if place else "The study"
    if place[0] == "events":
        return str(place[1])
    own = entry_at(content, place)
    name = isinstance(own, dict) and (own.get("name") or own.get("event"))
    noun = (
        {"evidence": "Test", "changes": "Redesign"}[str(place[2])]
        if place[2:]
        else _NOUNS[str(place[0])]
    )
    number = place[-1] + 1 if isinstance(place[-1], int) else place[-1]
    return f"{noun} {number}" + f" ({name})" * bool(name)


def event_states(draft: Draft) -> dict[str, str]:
    places: Sequence[tuple[Place, str]] = [
        *((place, "placeholder") for place in open_study.marked(draft)),
        *((_entry(each), "to do") for each in open_study.mistakes(draft)),
    ]
    events = events_of(open_study.content(draft))
    return {
        str(p[1]): state
        for p, state in places
        if p[:1] == ("events",) and p[1:2] and p[1] in events
    }


def placeholder_note(draft: Draft, form: Form, place: Place) -> None:
    """A made-up figure may happen to be right, and is then confirmed and not replaced.

    One that has been typed over is left out, or its old value would pass for a real one.
    """
    depth = len(form.place)
    own = {
        key: line
        for key, line in open_study.marked(draft).items()
        if key[: len(place)] == place
        and key[-1] != "name"
        and entry_at(form.value, key[depth:]) == form.was(key[depth:])
    }
    if not own:
        return
    show.warnings([f"still made up here: the {listed(_word(key[-1]) for key in own)}."])
    if st.button("Those are right as they are saved", f"confirm:{place}"):
        edit = open_study.retexted(lambda text: unmarked(text, own.values()))
        open_study.change(edit, "They no longer count as placeholders.")
