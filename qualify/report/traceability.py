"""The report's way back from a figure to its inputs: events, tests, parameters and sources."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

from gates import Result
from gates.tests_run import Test
from gates.tracing.traces import Tracer
from qualify import plots
from qualify.plots import style
from qualify.plots.stated import profiles
from qualify.report.blocks import Block, Bullets, Entry, Heading, Picture
from qualify.views.credit import credit_table
from qualify.views.dossier import since_last_gate
from qualify.views.dossier.parameters import moved_parameters, parameters_table
from qualify.views.dossier.sources import Sources
from qualify.views.dossier.tests_in_words import numbers_of_tests, sentences_of
from qualify.views.dossier.traceability import basis_table, matrices
from qualify.views.programmes.planned_and_done import planned_and_done

_MOST_DRAWN, _MOST_PROFILES, _MOST_STRESSES = 9, 12, 4


def change_blocks(result: Result, sources: Sources) -> Iterator[Block]:
    if len(result.gates) == 1:
        return
    yield Heading(f"What has changed since {result.gates[-2].name}")
    yield Bullets(since_last_gate.news(result, numbers_of_tests(result), sources))
    yield since_last_gate.requirements_table(result)
    yield from filter(None, [since_last_gate.events_table(result)])


def traceability_blocks(result: Result, sources: Sources) -> Iterator[Block]:
    tracer, numbers = Tracer(result.gates[-1]), numbers_of_tests(result)
    if not (traces := tracer.traces()):
        return
    yield Heading("Traceability: each failure mode against its tests")
    yield from matrices(result, traces, numbers)
    yield basis_table(result, traces, sources)


def evidence_blocks(result: Result, sources: Sources, pictures: bool = True) -> Iterator[Block]:
    numbers = numbers_of_tests(result)
    drawn = list(islice(filter(profiles.stepped_stresses, numbers), _MOST_PROFILES * pictures))
    if not any(gate.changes or gate.evidence for gate in result.study.gates):
        return
    yield Heading("Tests and design changes")
    for index, gate in enumerate(result.gates[1:], start=1):
        trl = result.study.gates[index - 1].trl
        at = gate.name + f" (TRL {trl})" * (trl is not None)
        for title, text in since_last_gate.redesigns(result, index, sources):
            yield Entry(f"{title}, at {at}.", text)
        for test in gate._stage.tests:
            lead = f"{numbers[test]}. {test.evidence.title}, at {at}{sources.cite(test.evidence)}."
            yield Entry(lead, sentences_of(test))
            if test in drawn:
                yield _profile(test, numbers[test])
    if result.gates[-1].credit:
        yield credit_table(result, numbers=numbers)
    yield from planned_and_done(result)


def _profile(test: Test, number: str) -> Picture:
    stresses = profiles.stepped_stresses(test)[:_MOST_STRESSES]
    drawing = style.stacked([(partial(profiles.draw_profile, test, own), 2) for own in stresses])
    return Picture.of(drawing, f"The steps of stress in {number}, as far as its longest unit went.")


def parameter_blocks(result: Result) -> Iterator[Block]:
    if not (moved := moved_parameters(result)):
        return
    yield Heading("Parameters that the evidence has moved")
    drawn = moved[:_MOST_DRAWN]
    rows = math.ceil(len(drawn) / 3)
    drawing = style.figure(7, 0.3 + 1.45 * rows)
    for place, name in enumerate(drawn, start=1):
        ax = plots.prior_and_posterior(result, name, ax=drawing.add_subplot(rows, 3, place))
    handles = ax.get_legend_handles_labels()
    drawing.legend(*handles, loc="outside upper left", ncols=2, frameon=False, fontsize=9)
    yield Picture.of(drawing, "The parameters that have moved most, before and after the evidence.")
    yield parameters_table(result, moved)


def source_blocks(sources: Sources) -> Iterator[Block]:
    if sources.numbers:
        yield Heading("Sources")
        yield from (Entry(f"[{number}]", phrase) for phrase, number in sources.numbers.items())


def page_blocks(result: Result) -> list[Block]:
    """Those that the web page shows under a requirement."""
    sources = Sources()
    blocks = [*traceability_blocks(result, sources), *evidence_blocks(result, sources, False)]
    return [*blocks, *source_blocks(sources)]
