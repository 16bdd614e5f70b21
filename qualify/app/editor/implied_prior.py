"""What an event's prior says of the mission, by a study of that event alone."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

import gates
from mrm import InputError
from qualify.app import show
from qualify.app.editor.form import Form
from qualify.app.open_study import Content
from qualify.study import event_edits
from qualify.study.content import entries, events_of, inputs_below
from qualify.views.wording import small_percent, time_phrase


def draw_implied(form: Form, content: Content, name: str) -> None:
    """The `form` holds the event that the `content` has under this `name`."""
    mission = event_edits.mission_of(content, name)
    by = form.value.get("by")
    use = {"time": by if isinstance(by, str) else "1 year"} | mission
    setting = {key: own for key, own in content.items() if key not in ("gates", "plans", "search")}

    def sentence() -> str | InputError:
        try:
            study = event_edits.alone(content, name, use)
            chance = gates.run(study).gates[0].requirements[0].unreliability
        except InputError as error:
            return error
        requirement, span = study.requirements[0], []
        if study._stages[0].tree.basic_events[name].ages:
            span.append(f" within {time_phrase(use['time'], study.time_unit)}")
        if requirement.demands:
            span.append(f" in {requirement.demands} demands".replace(" 1 demands", " one demand"))
        low, mean, high = map(small_percent, (chance.p05, chance.mean, chance.p95))
        spread = f", and very likely between {low} and {high}" if low != high else ", with no doubt"
        return f"Before any test, the chance that one unit fails{''.join(span)} is {mean}{spread}."

    said = show.remembered("implied-prior", (setting, name), sentence)
    if isinstance(said, InputError):
        own = (p for p in said.problems if p.place[:2] == ("events", name))
        form.note(
            replace(p, place=(*form.place, *p.place[2:])) for p in own if "missing" not in p.message
        )
        asked = any(
            name in inputs_below(events_of(content), str(e.get("event")))
            for e in entries(content, "elicitation")
        )
        st.caption(
            "Experts shows what their answers imply."
            if asked
            else "Once its figures are complete, what they imply is shown here."
        )
    else:
        show.finding(said)
