"""What each test was taken to mean, as a table for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from gates import Result
from gates.credit import Credit
from mrm.inputs.errors import listed
from mrm.numerics.summary import Summary
from qualify.views.wording import Tabulated, plural, stated_percent

_NOTE = (
    "A test stands for the longest time in service that one of its units has earned. Acceleration "
    "is how much faster than service it aged that unit. In brackets are 90% intervals."
)


def credit_table(result: Result, most_rows: int | None = None) -> Tabulated:
    """The events of a test that got the same credit share a row."""
    rows = list(_rows(result))
    hidden = max(len(rows) - (most_rows or len(rows)), 0)
    note = (
        f"{_NOTE} The report and the JSON have {plural(hidden, 'earlier row')} too."
        if hidden
        else _NOTE
    )
    unit = f" [{result.study.time_unit}]" if result.study.time_unit else ""
    headings = ["Test", "Event", "Units", "Acceleration", f"Stands for{unit}"]
    title = f"Credit for each test, at {result.gates[-1].name}"
    return Tabulated(title, headings, rows[hidden:], note, text_columns=(0, 1, 2, 3, 4))


def _rows(result: Result) -> Iterator[list[str]]:
    for _, own in groupby(result.gates[-1].credit, lambda each: (each.gate, each.test, each.units)):
        alike: dict[tuple[str, ...], list[Credit]] = {}
        for each in own:
            alike.setdefault(_cells(each), []).append(each)
        for number, (cells, same) in enumerate(alike.items()):
            yield [_title(same[0]) * (not number), listed((each.event for each in same), 6), *cells]


def _title(credit: Credit) -> str:
    return f"{credit.gate}: {credit.test}"


def _cells(credit: Credit) -> tuple[str, str, str]:
    units = f"{credit.units:,}" + f" ({credit.continued:,} go on)" * bool(credit.continued)
    if not credit.weight:
        return units, "-", "nothing"
    units += f", at {stated_percent(round(credit.weight, 4))}" * (credit.weight < 1 - 1e-9)
    if credit.acceleration and credit.service_time:
        return units, _spread(credit.acceleration), _spread(credit.service_time)
    return units, "-", "one trial" if credit.demands is None else plural(credit.demands, "demand")


def _spread(summary: Summary) -> str:
    low, median, high = (_figure(each) for each in (summary.p05, summary.median, summary.p95))
    return median if low == high else f"{median} ({low} to {high})"


def _figure(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e9 else f"{rounded:.3g}"
