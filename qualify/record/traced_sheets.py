"""The sheets of a record that go event by event: its traceability, and the FMECA given back."""

from __future__ import annotations

from typing import Any

import numpy as np

from gates import Result
from gates.tracing.traces import Tracer
from mrm.numerics.summary import Summary
from qualify.views.dossier.sources import Sources
from qualify.views.dossier.tests_in_words import numbers_of_tests
from qualify.views.dossier.traceability import (
    basis_phrase,
    fmeca_rows,
    links_phrase,
    narrowed_phrase,
)


def traceability_rows(result: Result) -> list[dict[str, Any]]:
    tracer, numbers = Tracer(result.gates[-1]), numbers_of_tests(result)
    names = {test: f"{number} {test.evidence.title}" for test, number in numbers.items()}
    rows = []
    for each in tracer.traces():
        event, sources = tracer.gate._stage.tree.basic_events[each.event], Sources()
        tests = [link for link in each.links if link.is_test]
        times = [link.credit.service_time.median for link in tests if link.credit.service_time]
        rows.append(
            {
                "event": each.event,
                "label": event.label,
                "trl": event.trl,
                "fmeca": ", ".join(row.row for row in fmeca_rows(result, each.event) if row.row),
                "prior": basis_phrase(result, each.event, sources),
                "sources": "\n".join(f"[{n}] {phrase}" for phrase, n in sources.numbers.items()),
                "tests": links_phrase(each, names),
                "longest_service_time": max(times, default=None),
                "failures": sum(link.failures for link in each.links),
                "possible_failures": sum(link.possible for link in each.links),
                "narrowed": each.narrowed,
                "standing": narrowed_phrase(each),
                "requirement": each.requirement,
                "unreliability_share": each.share,
                "variance_share": each.variance_share,
                **_figures("prior", each.prior),
                **_figures("probability", each.posterior),
            }
        )
    return rows


def fmeca_with_probabilities(result: Result) -> list[dict[str, Any]]:
    """Each row with its event's probability, and that of its mode by any of the mechanisms."""
    tracer, numbers = Tracer(result.gates[-1]), numbers_of_tests(result)
    events = [name for name in tracer.gate._stage.tree.basic_events if fmeca_rows(result, name)]
    entries = [(row, name) for name in events for row in fmeca_rows(result, name)]
    modes: dict[object, dict[str, None]] = {}
    for row, name in entries:
        modes.setdefault((row.item, row.mode) if row.mode else name, {})[name] = None
    rows = []
    for row, name in entries:
        own: dict[str, Any] = {**dict(row), "event": name}
        if (index := tracer.requirement_of(name)) is not None:
            within = tracer.gate.requirements[index]
            trace = tracer.trace(name, within)
            mechanisms = modes[(row.item, row.mode) if row.mode else name]
            chances = [tracer.chances(each, within) for each in mechanisms]
            draws = min(map(len, chances))
            either = -np.expm1(sum(np.log1p(-np.minimum(c[:draws], 1 - 1e-16)) for c in chances))
            own |= {
                "requirement": index + 1,
                **_figures("probability", trace.posterior),
                **_figures("mode_probability", Summary.of(either)),
                "tests": links_phrase(trace, numbers),
                "narrowed": narrowed_phrase(trace),
            }
        rows.append(own)
    return rows


def _figures(name: str, summary: Summary) -> dict[str, float]:
    return {name: summary.mean, f"{name}_p05": summary.p05, f"{name}_p95": summary.p95}
