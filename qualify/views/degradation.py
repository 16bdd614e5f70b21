"""How each degradation test was read, and each strength's margin, as tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from gates import Result
from gates.margins import Margin
from gates.path_check import DegradationFit
from mrm.inputs.errors import listed
from mrm.numerics.summary import Summary
from qualify.views.wording import Tabulated, plural, time_phrase

FLAT = 1000  # Beyond this factor a unit hardly moves, and the factor itself is mostly noise.

_METHODS = {
    "joint": "joint: the readings and the lives are fitted together",
    "crossings": "crossings: each unit's own line gives it a failure time",
}
_CURVATURES = {
    "power": "the power of the age; 1 is a straight line",
    "bending": "above 0 it levels off, below 0 it speeds up",
    "logarithmic": "near 0 is a straight line",
    "crack": "half of Paris' exponent m",
}
_PATHS_NOTE = (
    "Each path is fitted by least squares, with a free life for every unit. Scatter is the sd of "
    "the readings about it. The life is the middle unit's, over the time for which it was read."
)
_MARGINS_NOTE = (
    "The margin is the median strength over the median load, or the limit over the median. At 1, "
    "half of the units fail; through scatter, some fail at any margin. In brackets are 90% "
    "intervals."
)


def tables(result: Result) -> Iterator[Tabulated]:
    """All of them in brief, for the terminal."""
    for fit in result.gates[-1].degradation:
        yield fit_table(fit, brief=True)
    if result.gates[-1].margins:
        yield margins_table(result)


def fit_table(fit: DegradationFit, brief: bool = False) -> Tabulated:
    """A `brief` one sums up what the report has beside it: the other paths, and the reason."""
    threshold = f"{fit.threshold:.6g} {fit.unit}".strip()
    rows = [
        ["Method", _METHODS[fit.method]],
        ["Path", f"{fit.path}, to the threshold of {threshold}"],
    ]
    for name, summary, unit, meaning in (
        ("Start", fit.start, fit.unit, ""),
        ("Noise", fit.noise, fit.unit, "the sd of one reading"),
        ("Curvature", fit.curvature, "", _CURVATURES.get(fit.path, "")),
    ):
        if summary:
            rows.append([name, _estimate(summary, unit) + f"; {meaning}" * bool(meaning)])
    rows.append(["Extrapolation", extrapolation_sentences(fit)])
    if brief:
        rows.append(["Other paths", _other_paths(fit)])
        rows += [["Path's reason", fit.path_reason]] if fit.path_reason else []
    title = f"{fit.gate}: {fit.test}"
    return Tabulated(title, ["Readings of", fit.event], rows, text_columns=(0, 1))


def _estimate(summary: Summary, unit: str) -> str:
    if summary.p05 == summary.p95:
        return f"{summary.median:.6g} {unit}".strip() + ", taken as known"
    low, median, high = _told_apart(summary)
    return f"{median} {unit}".strip() + f" (90% interval {low} to {high})"


def _told_apart(summary: Summary) -> list[str]:
    """The median between its bounds, with as many digits as it takes to differ from them."""
    for digits in range(3, 8):
        figures = [rounded(each, digits) for each in (summary.p05, summary.median, summary.p95)]
        if len(set(figures)) == 3:
            break
    return figures


def rounded(value: float, digits: int = 3) -> str:
    near = float(f"{value:.{digits}g}")
    return f"{near:,.0f}" if 10 ** (digits - 1) <= abs(near) < 1e9 else f"{near:,.{digits}g}"


def times(factor: float) -> str:
    return f"over {FLAT:,} times" if factor > FLAT else f"{rounded(factor, 2 + (factor < 2))} times"


def _lives(factor: float) -> str:
    if factor <= 1:
        return "reaches the threshold within its readings"
    return f"lives {times(factor)} as long as it was read"


def left_as_read(fit: DegradationFit) -> int:
    """The units to which the method crossings gives no failure time."""
    if fit.method == "joint":
        return 0
    crossed = sum(tally.failures for tally in fit._test.likelihood.tallies[:1])
    return max(fit._test.extent.units - round(crossed), 0)


def extrapolation_sentences(fit: DegradationFit) -> str:
    if (survivors := left_as_read(fit)) == fit._test.extent.units:
        return (
            "None. No unit heads for the threshold, so each counts only for the time it was read."
        )
    on = "its path" if fit._fit else "a straight line"
    sentences = [f"On {on}, the middle unit {_lives(fit.extrapolation)}."]
    if fit.extrapolation > FLAT:
        sentences.append("It hardly moves, and the readings cannot show that its path holds.")
    if fit._fit:
        reaches = [each.reach for each in fit._fit.units]
        reached, furthest = sum(each >= 1 for each in reaches), 1 / max(min(reaches), 1e-300)
        sentences.append(
            f"{reached or 'None'} of {plural(len(reaches), 'unit')} "
            f"{'was' if reached < 2 else 'were'} read as far as the threshold."
        )
        if survivors:
            sentences.append(f"With no crossing, {survivors} counted only for the time read.")
        elif furthest > 1 and times(furthest) != times(fit.extrapolation):
            sentences.append(f"The one that is carried furthest {_lives(furthest)}.")
        if any(len(each.trace.exposure.steps_reached) > 1 for each in fit._fit.units):
            sentences.append("As the stress changed, lengths are compared as times in service.")
    return " ".join(sentences)


def _other_paths(fit: DegradationFit) -> str:
    others = [each.extrapolation for each in fit.paths if each.path != fit.path]
    if better := [each for each in fit.paths if each.clearly_better]:
        names = (each.path + " with a free curvature" * (each.path == fit.path) for each in better)
        return (
            f"Clearly better: {listed(names)}. On the best, the middle unit "
            f"{_lives(better[0].extrapolation)}."
        )
    if not others or (fit._fit and fit._fit.freedom < 2):
        return "There are too few readings to compare paths."
    if max(others) <= 1 and fit.extrapolation <= 1:
        return "None fits clearly better."
    worst = f"On the worst of the others, the middle unit {_lives(min(others))}."
    return f"None fits clearly better. {worst}"


def paths_table(fit: DegradationFit) -> Tabulated:
    rows = [
        [
            each.path + " (stated)" * (each.path == fit.path),
            "-" if each.scatter is None else rounded(each.scatter),
            times(each.extrapolation),
            "yes" if each.clearly_better else "-" if each.path == fit.path else "no",
        ]
        for each in fit.paths
    ]
    scatter = f"Scatter [{fit.unit}]" if fit.unit else "Scatter"
    headings = ["Path", scatter, "Life over time read", "Fits clearly better"]
    note = _PATHS_NOTE
    if any(each.clearly_better and each.path == fit.path for each in fit.paths):
        note += " The stated path fits better here because its curvature is left free."
    return Tabulated("", headings, rows, note)


def margins_table(result: Result) -> Tabulated:
    last = result.gates[-1]
    rows = [_margin_row(result, each) for each in last.margins]
    headings = ["Strength", "Against", "Margin when new", "At the end", "After"]
    title = f"Margin of each strength, at {last.name}"
    return Tabulated(title, headings, rows, _MARGINS_NOTE, text_columns=range(5))


def _margin_row(result: Result, margin: Margin) -> list[str]:
    event: Any = result.gates[-1]._stage.tree.basic_events[margin.event]
    bound = getattr(event, event.bound_key)
    against = f"an uncertain {event.bound_key}"
    if isinstance(bound, int | float):
        against = f"a {event.bound_key} of {bound:.6g} {event._measure}".strip()
    new, at_end = (_margin(each) for each in (margin.new, margin.at_end))
    if not event.ages:
        return [margin.event, against, new, "does not age", "-"]
    after = time_phrase(float(f"{margin.time:.4g}"), result.study.time_unit)
    return [margin.event, against, new, at_end, after]


def _margin(summary: Summary) -> str:
    if summary.p05 == summary.p95:
        return rounded(summary.median)
    low, median, high = _told_apart(summary)
    return f"{median} ({low} to {high})"
