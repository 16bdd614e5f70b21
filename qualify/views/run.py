"""A run's result as tables, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Sequence

from gates import Requirement
from gates.drivers import Driver
from gates.results import Assessment, Result
from qualify.views import degradation, proof_testing, terminal
from qualify.views.advice.tables import improvement_table
from qualify.views.credit import credit_table
from qualify.views.dossier.parameters import moved_parameters, parameters_table
from qualify.views.dossier.standing import readiness_sentence, standing
from qualify.views.terminal import VERDICT_STYLES, plain
from qualify.views.wording import (
    Tabulated,
    decimals_beside,
    event_title,
    percent,
    pfd_figure,
    plural,
    requirement_title,
    stated_percent,
    with_error,
)

_MOST_DRIVERS, _MOST_CREDITS, _MOST_MOVED = 6, 30, 6


def legend(requirements: Sequence[Requirement]) -> str:
    sides = {"PFDavg is above" if each.pfd else "reliability is below" for each in requirements}
    missing = sides.pop() if len(sides) == 1 else "the equipment misses"
    return (
        f"Risk is the probability that {missing} the target, ± its "
        "Monte Carlo error.\nResidual is how far the risk is above its limit."
    )


def show(result: Result) -> None:
    """Print a result as `mrm run` does."""
    screen = terminal.console()
    screen.print(plain(result.study.name, "bold"))
    for index, assessment in enumerate(result.gates[-1].requirements):
        terminal.print_table(screen, gates_table(result, index))
        if assessment.sil:
            terminal.print_table(screen, proof_testing.sil_table(result, index))
        if len(assessment.drivers) > 1:
            terminal.print_table(screen, drivers_table(result, assessment))
        if improvements := improvement_table(result, index):
            terminal.print_table(screen, improvements)
    if result.gates[-1].credit:
        terminal.print_table(screen, credit_table(result, _MOST_CREDITS))
        if moved := moved_table(result):
            terminal.print_table(screen, moved)
    for table in degradation.tables(result):
        terminal.print_table(screen, table)
    terminal.print_warnings(screen, warnings_by_gate(result))
    screen.print(plain(f"\n{legend(result.study.requirements)}\n", "dim"))
    for index, assessment in enumerate(result.gates[-1].requirements):
        title = requirement_title(result.study, index + 1)
        screen.print(plain(f"{title}: {assessment.verdict}", VERDICT_STYLES[assessment.verdict]))
        terminal.print_lines(screen, standing(result, index))
    if readiness := readiness_sentence(result):
        screen.print(plain(readiness))
    screen.print(plain(conclusion(result), VERDICT_STYLES["met" if result.met else "not met"]))


def warnings_by_gate(result: Result) -> list[str]:
    """Each warning once, under the first gate that has it."""
    first: dict[str, str] = {}
    for gate in result.gates:
        for warning in gate.warnings:
            first.setdefault(warning, gate.name)
    return [f"{gate}: {warning}" for warning, gate in first.items()]


def gates_table(result: Result, index: int) -> Tabulated:
    requirement = result.study.requirements[index]
    rows = []
    for gate in result.gates:
        each = gate.requirements[index]
        low, mean, high = _figures(each)
        rows.append(
            [
                gate.name,
                mean,
                f"{low} to {high}",
                with_error(each.risk, each.risk_error, decimals_beside(requirement.limit) + 1),
                percent(each.residual, decimals_beside(requirement.limit) + 1),
                each.verdict,
                ", ".join(_leading(each)),
            ]
        )
    title = requirement_title(result.study, index + 1)
    risk = f"Risk (limit {stated_percent(requirement.limit)})"
    mean = "Mean PFDavg" if requirement.pfd else "Mean R"
    headings = ["Gate", mean, "90% interval", risk, "Residual", "Verdict", "Driven by"]
    note = proof_testing.interval_sentence(result, index) or proof_testing.no_credit_sentence(each)
    return Tabulated(title, headings, rows, note, text_columns=(0, 5, 6))


def _figures(each: Assessment) -> list[str]:
    """The 5% point, the mean and the 95% point of what the requirement is on."""
    if (target := each.requirement.reliability) is None:
        pfd = each.unreliability
        return [pfd_figure(figure) for figure in (pfd.p05, pfd.mean, pfd.p95)]
    figures = each.reliability.p05, each.reliability.mean, each.reliability.p95
    # A reliability within rounding of 1 is still not certainty.
    ceiling = 1 - 1e-16 if each.unreliability.mean else 1
    return [percent(min(figure, ceiling), decimals_beside(1 - target)) for figure in figures]


def _leading(assessment: Assessment) -> list[str]:
    """Up to three events that each make a tenth or more of the unreliability, or the largest."""
    drivers = assessment.drivers[:3]
    large = [driver for driver in drivers if (driver.unreliability_share or 0) >= 0.1]
    return [driver.event for driver in large or drivers[:1]]


def leading_drivers(assessment: Assessment, most: int) -> list[Driver]:
    """The largest drivers, and any other with over a tenth of the variance."""
    drivers = assessment.drivers
    most += len(drivers) == most + 1
    return [d for rank, d in enumerate(drivers) if rank < most or (d.variance_share or 0) > 0.1]


def drivers_table(result: Result, assessment: Assessment) -> Tabulated:
    drivers, events = assessment.drivers, result.study.events
    chosen = leading_drivers(assessment, _MOST_DRIVERS)
    decimals = decimals_beside(assessment.requirement.limit)
    rows = [
        [
            event_title(driver.event, events[driver.event].label),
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
        "Share of\n" + ("PFDavg" if assessment.requirement.pfd else "unreliability"),
        "Share of\nvariance",
        "Risk if it\ncould not fail",
    ]
    return Tabulated("", headings, rows)


def moved_table(result: Result) -> Tabulated | None:
    """The report's table of parameters, cut down to a line for each of the most moved."""
    if not (moved := moved_parameters(result)):
        return None
    whole, rest = parameters_table(result, moved[:_MOST_MOVED]), len(moved[_MOST_MOVED:])
    rows = [
        [label + f" [{unit}]" * bool(unit), *(each.replace("\n", " ") for each in figures)]
        for label, _, unit, *figures in whole.rows
    ]
    note = whole.note + f" The report has {plural(rest, 'other')} that moved less." * bool(rest)
    headings = [whole.headings[0], *whole.headings[-2:]]
    return Tabulated("Parameters that the tests moved", headings, rows, note, (0, 1, 2))


def conclusion(result: Result) -> str:
    last = result.gates[-1]
    verdicts = [assessment.verdict for assessment in last.requirements]
    if len(verdicts) == 1:
        return f"At {last.name}, the requirement is {verdicts[0]}."
    if result.met:
        return f"At {last.name}, every requirement is met."
    short = [f"requirement {i + 1} is {v}" for i, v in enumerate(verdicts) if v != "met"]
    return f"At {last.name}, {'; '.join(short)}."
