"""A run's result as tables for the terminal."""

from __future__ import annotations

from collections.abc import Iterator

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table

from gates.results import Assessment, Result
from qualify import terminal
from qualify.terminal import plain
from qualify.wording import (
    decimals_beside,
    percent,
    requirement_phrase,
    risk_phrase,
    stated_percent,
)

_STYLES = {"met": "bold green", "not met": "bold red", "undecided": "bold yellow"}
_MOST_DRIVERS = 6


def show(result: Result) -> None:
    """Print a result as `mrm run` does."""
    screen = terminal.console()
    for part in _parts(result):
        screen.print(part)


def _parts(result: Result) -> Iterator[RenderableType]:
    study, last = result.study, result.gates[-1]
    yield plain(study.name, "bold")
    for index, assessment in enumerate(last.requirements):
        phrase = requirement_phrase(assessment.requirement, study.time_unit)
        yield plain(f"\nRequirement {index + 1}. {phrase}\n", "bold")
        yield _indented(_gates(result, index))
        if len(assessment.drivers) > 1:
            yield ""
            yield _indented(_drivers(result, assessment))
    if warnings := list(warnings_by_gate(result)):
        yield plain("\nWarnings", "bold yellow")
        yield from (_indented(plain(warning)) for warning in warnings)
    yield plain(
        "\nRisk is the probability that reliability is below the target, ± its Monte Carlo error."
        "\nResidual is how far the risk is above its limit.\n",
        "dim",
    )
    yield plain(_conclusion(result), _STYLES["met" if result.met else "not met"])


def warnings_by_gate(result: Result) -> Iterator[str]:
    """Each warning once, under the first gate that has it."""
    first: dict[str, str] = {}
    for gate in result.gates:
        for warning in gate.warnings:
            first.setdefault(warning, gate.name)
    return (f"{gate}: {warning}" for warning, gate in first.items())


def _indented(part: RenderableType) -> Padding:
    return Padding(part, (0, 0, 0, 2), expand=False)


def _gates(result: Result, index: int) -> Table:
    requirement = result.study.requirements[index]
    decimals = decimals_beside(1 - requirement.reliability)
    rows = []
    for gate in result.gates:
        each = gate.requirements[index]
        low, mean, high = each.reliability.p05, each.reliability.mean, each.reliability.p95
        rows.append(
            [
                plain(gate.name),
                plain(percent(mean, decimals)),
                plain(f"{percent(low, decimals)} to {percent(high, decimals)}"),
                plain(risk_phrase(each)),
                plain(percent(each.residual, decimals_beside(requirement.limit) + 1)),
                plain(each.verdict, _STYLES[each.verdict]),
                plain(", ".join(_leading(each))),
            ]
        )
    risk = f"Risk (limit {stated_percent(requirement.limit)})"
    headings = ["Gate", "Mean R", "90% interval", risk, "Residual", "Verdict", "Driven by"]
    return terminal.table(headings, rows, left=[0, 5, 6])


def _leading(assessment: Assessment) -> list[str]:
    """Up to three events that each make a tenth or more of the unreliability, or the largest."""
    drivers = assessment.drivers[:3]
    large = [driver for driver in drivers if (driver.unreliability_share or 0) >= 0.1]
    return [driver.event for driver in large or drivers[:1]]


def _drivers(result: Result, assessment: Assessment) -> Table:
    drivers, events = assessment.drivers, result.study.events
    chosen = [
        driver
        for rank, driver in enumerate(drivers)
        if rank < _MOST_DRIVERS
        or len(drivers) == _MOST_DRIVERS + 1
        or (driver.variance_share or 0) > 0.1
    ]
    decimals = decimals_beside(assessment.requirement.limit)
    rows = [
        [
            f"{driver.event} {events[driver.event].label or ''}".strip(),
            percent(driver.unreliability_share),
            percent(driver.variance_share),
            f"{driver.risk_without:.{decimals}%}",
        ]
        for driver in chosen
    ]
    if rest := [driver for driver in drivers if driver not in chosen]:
        mean = sum(driver.unreliability_share or 0 for driver in rest)
        variance = sum(driver.variance_share or 0 for driver in rest)
        rows.append([f"{len(rest)} other events", percent(mean), percent(variance), ""])
    headings = [
        f"Drivers at {result.gates[-1].name}",
        "Share of\nunreliability",
        "Share of\nvariance",
        "Risk if it\ncould not fail",
    ]
    return terminal.table(headings, rows, left=[0])


def _conclusion(result: Result) -> str:
    last = result.gates[-1]
    verdicts = [assessment.verdict for assessment in last.requirements]
    if len(verdicts) == 1:
        return f"At {last.name}, the requirement is {verdicts[0]}."
    if result.met:
        return f"At {last.name}, every requirement is met."
    short = [f"requirement {i + 1} is {v}" for i, v in enumerate(verdicts) if v != "met"]
    return f"At {last.name}, {'; '.join(short)}."
