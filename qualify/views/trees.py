"""The analysis of a tree as tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from qualify.trees.analysis import Analysis, Figure, Importance
from qualify.trees.logic_only import LogicOnly
from qualify.views.wording import Tabulated, plural, time_phrase

_HEADINGS = ("Probability", "Birnbaum", "Criticality", "Diagnostic factor", "RAW", "RRW")
_DEFINITIONS = (
    "P is the top event's probability and p the event's. P1 and P0 are P given that the event has "
    "occurred, and that it has not. Birnbaum is P1 - P0. Criticality is p (P1 - P0) / P, which "
    "many tools call Fussell-Vesely. The diagnostic factor is p P1 / P, risk achievement worth "
    "(RAW) P1 / P, and risk reduction worth (RRW) P / P0."
)


def tables(analysis: Analysis | LogicOnly, most: int) -> Iterator[Tabulated]:
    if isinstance(analysis, LogicOnly):
        yield _shortest_sets(analysis)
        return
    yield _probability(analysis)
    if analysis.cut_set_count is not None:
        yield _cut_sets(analysis, analysis.cut_set_count)
    if analysis.importance is not None:
        yield _importance(analysis.importance, most, bool(analysis.interval_draws))


def _probability(analysis: Analysis) -> Tabulated:
    subject, spread = analysis.subject, analysis.uncertainty
    mission = [time_phrase(subject.time, subject.time_unit)] if subject.time else []
    mission += [plural(subject.demands, "demand")] if subject.demands else []
    title = subject.top + (f" after {' and '.join(mission)}" if mission else "")
    title += f", at {subject.gate}" if subject.gate else ""
    cells, note = {"Probability": f"{subject.probability:.6g}"}, ""
    if draws := len(subject.samples):
        if subject.point is not None:
            cells["Mean"] = f"{spread.mean:.4g}"
        cells["SD"], cells["Median"] = f"{spread.sd:.3g}", f"{spread.median:.4g}"
        cells["90% interval"] = f"{spread.p05:.4g} to {spread.p95:.4g}"
        at = "is the mean" if subject.point is None else "has each deviate at its mean"
        note = f"From {plural(draws, 'draw')}. The probability {at}."
    return Tabulated(title, list(cells), [list(cells.values())], note, text_columns=())


def _counted(count: int) -> str:
    return f"{count:,} minimal cut set{'' if count == 1 else 's'}"


def _shortest_sets(found: LogicOnly) -> Tabulated:
    rows = [[", ".join(events) or "(no failure)", str(len(events))] for events in found.shortest]
    note = f"The shortest {len(rows):,}; --most lists more." if len(rows) < found.count else ""
    return Tabulated(f"{found.top}: {_counted(found.count)}", ["Events", "Order"], rows, note)


def _cut_sets(analysis: Analysis, count: int) -> Tabulated:
    columns = 3 if analysis.interval_draws else 2
    rows = []
    for each in analysis.cut_sets:
        names = [name if n == 1 else f"{n} of {name}" for name, n in Counter(each.events).items()]
        figure = each.probability
        interval = f"{figure.p05:.3g} to {figure.p95:.3g}"
        rows.append([", ".join(names) or "(no failure)", f"{figure.value:.4g}", interval][:columns])
    title = _counted(count)
    note = f"The likeliest {len(rows):,}; --most lists more." if len(rows) < count else ""
    if len({each.events for each in analysis.cut_sets}) < len(rows):
        note = f"Sets that look alike differ in which units fail. {note}".rstrip()
    return Tabulated(title, ["Events", "Probability", "90% interval"][:columns], rows, note)


def _importance(ranking: Sequence[Importance], most: int, uncertain: bool) -> Tabulated:
    rows = []
    for each in ranking[:most]:
        figures: list[Figure] = [each.probability, *each.measures.values()]
        name = each.event if each.units == 1 else f"{each.event} (1 of {each.units:,})"
        rows.append([name, *(f"{figure.value:.4g}" for figure in figures)])
        if uncertain:
            rows.append(["  5%", *(f"{figure.p05:.3g}" for figure in figures)])
            rows.append(["  95%", *(f"{figure.p95:.3g}" for figure in figures)])
    note = _DEFINITIONS if ranking else "No basic event bears on this event."
    if len(ranking) > most:
        note = f"The {most:,} most critical of {len(ranking):,}; --most lists more.\n{note}"
    return Tabulated("Importance", ["Event", *_HEADINGS], rows, note)
