"""A blank workbook in which experts give their shares and estimates for a study's tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from elicitation import Expert
from elicitation.ranges import MEASURES
from elicitation.shares import VERBAL
from mrm import Intermediate
from mrm.inputs.errors import Findings, hint
from mrm.inputs.units import study_units
from mrm.priors.quantiles import POINTS
from mrm.records import Count, Record, Text, Time, each, mapping
from mrm.structure import build_graph
from mrm.tree import Event, read_event
from qualify.files.spreadsheets import Sheet, workbook
from qualify.study.content import fleet_events
from qualify.study.reading import located, open_study

_SHARES = (
    "Suppose that the parent has occurred. How often would each event be the cause? Give a share "
    "in %, a verbal answer, or both. Answer for all the events under a parent, or for none."
)
_ESTIMATES = (
    "How probable is the event by that time? Where earlier_demands is given: how probable is it on "
    "one demand at that time, after so many earlier ones? Give your range: p05, which you "
    "are 95% sure that it is above; your median; and p95, which you are 95% sure that it is below. "
    "For a life or a rate instead, choose it under of, and write its unit, as in 15 years or "
    "250 FIT. Or give only p, or leave the row blank."
)
_ANSWERS = ("p", *POINTS, "of")


class _Question(Record):
    event: Text
    time: Time | None = None
    earlier_demands: Count | None = None


def answer_sheet(path: Path) -> bytes:
    """The sheet for a study, which need not have its answers or its priors yet."""
    found = Findings()
    document = open_study(path, found)
    content = document.content
    for _, event in fleet_events(content):
        del event["fleet"]
    stated = found.convert("events", content.get("events", {}), mapping) or {}
    events = {name: found.at("events").convert(name, e, read_event) for name, e in stated.items()}
    graph, _ = build_graph(events, found.at("events"))
    experts = found.convert("experts", content.get("experts", ()), each(Expert.read)) or ()
    entries = found.convert("elicitation", content.get("elicitation", ()), each(mapping)) or ()
    questions = []
    for index, entry in enumerate(entries):
        place = found.at("elicitation", index)
        questions += [(q, asks) for q, asks in _questions(entry, place) if q]
        if "event" in entry and str(entry["event"]) not in events:
            place.error(f"unknown event {entry['event']!r}.{hint(entry['event'], events)}", "event")
    if not experts and not found.failed:
        found.error("experts is missing; an answer sheet has rows for each of them.")
    units = study_units(content.get("time_unit"), {}, found)
    asked = {question.time for question, _ in questions} - {None}
    times = {time: found.at("elicitation").convert("time", time, units.time) for time in asked}
    time_heading = f"time [{units.time_unit}]" if units.time_unit else "time"
    if found.failed:
        raise located(document, list(found.errors))

    tops = {question.event for question, _ in questions} or set(events)
    wanted = set(graph.branch(*tops))
    shares = [
        (expert.name, parent, name, _label(events[name]), None, None)
        for expert in experts
        for parent, joint in events.items()
        if parent in wanted and isinstance(joint, Intermediate) and len(joint.of) > 1
        for name in joint.of
    ]
    estimates = [
        (
            expert.name,
            q.event,
            _label(events[q.event]),
            times.get(q.time),
            q.earlier_demands,
            *[None] * len(_ANSWERS),
        )
        for expert in experts
        for q, asks in questions
        if asks
    ]
    share_headings = ["expert", "parent", "event", "label", "share", "verbal"]
    estimate_headings = ["expert", "event", "label", time_heading, "earlier_demands", *_ANSWERS]
    sheets = [
        Sheet("shares", share_headings, shares, _SHARES, ["share"], {"verbal": list(VERBAL)}),
        Sheet(
            "estimates",
            estimate_headings,
            estimates,
            _ESTIMATES,
            ["p", *POINTS],
            {"of": list(MEASURES)},
        ),
    ]
    return workbook([sheet for sheet in sheets if sheet.rows] or sheets)


def _questions(
    entry: Mapping[str, Any], found: Findings
) -> Iterator[tuple[_Question | None, bool]]:
    """An entry's questions, each with whether it is put to the experts."""
    points = found.convert("points", entry.get("points", ()), each(mapping))
    for source in points or [entry]:
        given = {"earlier_demands": 0, "time": 0} if points else {}
        given |= {key: value for key, value in source.items() if key in _Question.model_fields}
        given |= {"event": entry["event"]} if "event" in entry else {}
        yield found.attempt(_Question.read, given), "belief" not in source


def _label(event: Event | None) -> str | None:
    return event.label if event else None
