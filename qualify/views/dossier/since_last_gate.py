"""What has changed since the gate before: the design, the evidence and the figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from gates import Result
from gates.tests_run import Test
from gates.tracing.traces import Tracer
from mrm.inputs.errors import listed
from qualify.views.dossier.events import model_phrase
from qualify.views.dossier.sources import Sources
from qualify.views.dossier.standing import shown_figure
from qualify.views.wording import (
    Tabulated,
    decimals_beside,
    event_title,
    percent,
    plural,
    small_percent,
    stated_percent,
)

_MOVED, _MOST_EVENTS, _MOST_TRIED = 1.1, 8, 200


def redesigns(result: Result, number: int, sources: Sources) -> Iterator[tuple[str, str]]:
    """The title and the sentences of each change at a gate, where the prior is gate 0."""
    study, changes = result.study, result.study.gates[number - 1].changes
    before, after = (result.gates[index]._stage.tree for index in (number - 1, number))
    followers = before.followers([change.event for change in changes])
    for change in changes:
        names = [change.event, *(n for n, leader in followers.items() if leader == change.event)]
        old, new = (
            model_phrase(study, tree, change.event, sources).splitlines()
            for tree in (before, after)
        )
        gone, added = ([line for line in a if line not in b] for a, b in ((old, new), (new, old)))
        said = (
            f"It now has {'; '.join(added)}." if added else "Its model and its prior are as before."
        )
        said += f" It had {'; '.join(gone)}." * bool(gone)
        part = "None" if not change.carry_over else stated_percent(change.carry_over)
        said += f" {part} of its earlier evidence carries over{sources.cite(change)}."
        links = (
            link for name in names for link in Tracer(result.gates[number - 1]).links.get(name, ())
        )
        if change.carry_over < 1 and (
            failed := sum(link.failures for link in links if link.credit.weight)
        ):
            said += f" That evidence held {plural(failed, 'failure')}."
        yield f"Redesign of {listed(names)}", said


def news(result: Result, numbers: Mapping[Test, str], sources: Sources) -> list[str]:
    before, last = result.gates[-2:]
    lines = [
        f"{title}. {text}" for title, text in redesigns(result, len(result.gates) - 1, sources)
    ]
    tests = [f"{numbers[test]} ({test.evidence.title})" for test in last._stage.tests]
    lines.append(f"New evidence: {listed(tests, 12)}." if tests else "There is no new evidence.")
    if fresh := len(set(last.warnings) - set(before.warnings)):
        lines.append(f"{fresh} of the warnings {'is' if fresh == 1 else 'are'} new.")
    return lines


def requirements_table(result: Result) -> Tabulated:
    before, last = result.gates[-2:]
    rows = []
    for number, pair in enumerate(
        zip(before.requirements, last.requirements, strict=True), start=1
    ):
        requirement = pair[0].requirement
        decimals = decimals_beside(requirement.limit)
        figures = (
            [e.verdict for e in pair],
            map(shown_figure, pair),
            (percent(e.risk, decimals) for e in pair),
        )
        rows.append(
            [f"{number}. {requirement.name or requirement.event}", *map(" → ".join, figures)]
        )
    return Tabulated("", ["Requirement", "Verdict", "Shown", "Risk"], rows, text_columns=(0, 1))


def events_table(result: Result) -> Tabulated | None:
    """The events whose mean probability has moved most."""
    before, last = map(Tracer, result.gates[-2:])
    moves = {}
    for index, assessment in enumerate(last.gate.requirements):
        names = (each.event for each in assessment.drivers[:_MOST_TRIED])
        for name in (name for name in names if last.requirement_of(name) == index):
            then, now = (
                float(t.chances(name, t.gate.requirements[index]).mean()) for t in (before, last)
            )
            if max(then, now) > _MOVED * min(then, now):
                moves[name] = then, now
    if not moves:
        return None
    largest = sorted(moves, key=lambda name: -abs(moves[name][1] - moves[name][0]))[:_MOST_EVENTS]
    events = last.gate._stage.tree.events
    rows = [[event_title(n, events[n].label), *map(small_percent, moves[n])] for n in largest]
    headings = [
        "Events whose mean probability moved most",
        f"At {before.gate.name}",
        f"At {last.gate.name}",
    ]
    return Tabulated("", headings, rows)
