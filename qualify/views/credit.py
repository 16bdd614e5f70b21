"""What each test was taken to mean, as a table for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path

from gates import Result
from gates.credit import Credit
from gates.path_check import DegradationFit
from gates.tests_run import Test
from likelihoods import Degradation
from mrm.inputs.errors import Findings, listed
from mrm.numerics.summary import Summary
from qualify.views.degradation import left_as_read, rounded, times
from qualify.views.wording import Tabulated, plural, stated_percent

_NOTE = (
    "A test stands for the longest time in service that one of its units has earned. Acceleration "
    "is how much faster than service it aged that unit. In brackets are 90% intervals."
)
_WEIGHT_NOTE = " Units at under 100% count for less, by their test's relevance and carry-over."
_CYCLES_NOTE = (
    " A test that states only cycles has no known pace, so its acceleration is per cycle: the wear "
    "of one of its cycles over that of one in service."
)
_MOST_TABLES = 6
_READINGS_NOTE = (
    " For degradation, that is only the time for which units were read. The result also rests on "
    "their paths beyond it, and the factor is the middle unit's life over the time it was read."
)


def credit_table(
    result: Result, most_rows: int | None = None, numbers: Mapping[Test, str] = {}
) -> Tabulated:
    """The events of a test that got the same credit share a row."""
    rows = list(_rows(result, numbers))
    hidden = max(len(rows) - (most_rows or len(rows)), 0)
    note = _NOTE + _CYCLES_NOTE * any(each._per_cycle for each in result.gates[-1].credit)
    note += _READINGS_NOTE * bool(result.gates[-1].degradation)
    note += _WEIGHT_NOTE * any(0 < each.weight < 1 - 1e-9 for each in result.gates[-1].credit)
    for own in result.gates[-1].repairs:
        note += (
            f" In {own.test}, the part q of its age that a repaired unit keeps is "
            f"{_spread(own.q)}. The time that it stands for takes q at the least of its prior."
        )
    note += _guessed_columns(result, _MOST_TABLES if most_rows else None)
    note += f" The report and the JSON have {plural(hidden, 'earlier row')} too." * bool(hidden)
    unit = f" [{result.study.time_unit}]" if result.study.time_unit else ""
    headings = ["Test", "Event", "Units", "Acceleration", f"Stands for{unit}"]
    title = f"Credit for each test, at {result.gates[-1].name}"
    return Tabulated(title, headings, rows[hidden:], note, text_columns=(0, 1, 2, 3, 4))


def _guessed_columns(result: Result, most: int | None) -> str:
    """For the columns that were matched by their usual names or their layout, and so by guess."""
    read = (
        (Path(matched.table.source).name, ", ".join(matched.guesses))
        for test in dict.fromkeys(test for test, _, _ in result.gates[-1]._stage.weights())
        if test.evidence.data and (matched := test.evidence._matched(test.subject))
    )
    said = [f" Read in {file}: {guesses}." for file, guesses in dict.fromkeys(read) if guesses]
    shown = said[-most:] if most else said
    rest = len(said) - len(shown)
    return "".join(shown) + f" The report has {plural(rest, 'earlier table')} too." * bool(rest)


def _rows(result: Result, numbers: Mapping[Test, str]) -> Iterator[list[str]]:
    last = result.gates[-1]
    fits = {fit._test: fit for fit in last.degradation}
    tests = (test for test, _, _ in last._stage.weights())  # In the order of the credits.
    for test, own in groupby(zip(tests, last.credit, strict=True), lambda pair: pair[0]):
        alike: dict[tuple[str, ...], list[Credit]] = {}
        for _, each in own:
            alike.setdefault(_cells(each, test, fits.get(test)), []).append(each)
        for number, (cells, same) in enumerate(alike.items()):
            title = f"{numbers[test]}. {same[0].test}" if numbers else _title(same[0])
            yield [title * (not number), listed((each.event for each in same), 6), *cells]


def _title(credit: Credit) -> str:
    return f"{credit.gate}: {credit.test}"


def _cells(credit: Credit, test: Test, fit: DegradationFit | None) -> tuple[str, str, str]:
    units = f"{credit.units:,}" + f" ({credit.continued:,} go on)" * bool(credit.continued)
    if not credit.weight:
        return units, "-", "nothing"
    units = "None" if test.evidence.kind == "estimate" else units
    units += f", at {stated_percent(round(credit.weight, 4))}" * (credit.weight < 1 - 1e-9)
    if test.evidence.kind == "estimate":
        return units, "-", "no test; an estimate"
    if test.evidence.kind == "measurement" and not (
        credit.service_time and credit.service_time.p95
    ):
        return units, "-", "its value when new" if credit.service_time else "its measured value"
    if credit.acceleration and credit.service_time:
        time = _spread(credit.service_time) + _beyond(credit, test, fit)
        return units, _spread(credit.acceleration) + " per cycle" * credit._per_cycle, time
    return units, "-", "one trial" if credit.demands is None else plural(credit.demands, "demand")


def _beyond(credit: Credit, test: Test, fit: DegradationFit | None) -> str:
    """Readings are credited with lives that were never seen, which the time alone would hide."""
    if not isinstance(test.evidence, Degradation):
        return ""
    if credit.event not in test.evidence.causes(test.subject, Findings()):
        return ""
    if fit is None:
        return " as read, then extrapolated"
    if left_as_read(fit) == credit.units:
        return " as read; not extrapolated"
    if fit.extrapolation > 1:
        return f" as read; middle unit extrapolated {times(fit.extrapolation)}"
    some = not fit._fit or any(unit.reach < 1 for unit in fit._fit.units)
    return " as read" + "; some units extrapolated" * some


def _spread(summary: Summary) -> str:
    low, median, high = (rounded(each) for each in (summary.p05, summary.median, summary.p95))
    return median if low == high else f"{median} ({low} to {high})"
