"""What a gate report says. It answers first, and then shows why."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from elicitation.review import Review
from gates import Result
from gates.planning.assurance import PlanComparison
from gates.predictions import predictions
from gates.results import Assessment
from qualify import plots
from qualify.plots import elicited, evidence, style, tree
from qualify.report.ageing import ageing_blocks
from qualify.report.assumptions import assumptions
from qualify.report.blocks import Answer, Block, Bullets, Heading, Picture, Report, Signatures
from qualify.views import elicitation as elicit_view
from qualify.views import plans as plan_view
from qualify.views import proof_testing
from qualify.views import run as run_view
from qualify.views.credit import credit_table
from qualify.views.wording import (
    Tabulated,
    decimals_beside,
    percent,
    plural,
    requirement_title,
    shortfall_phrase,
    stated_percent,
    with_error,
)

T = TypeVar("T")

_MOST_PARAMETERS, _MOST_ROWS = 12, 28  # In one picture.


def gate_report(
    result: Result, review: Review, plans: PlanComparison, subtitle: str, provenance: Tabulated
) -> Report:
    last = result.gates[-1]
    warnings = run_view.warnings_by_gate(result)
    warnings += [w for w in plans.warnings if w not in last.warnings]
    blocks = verdicts(result)
    if warnings:
        blocks.append(f"Read the {plural(len(warnings), 'warning')} near the end before you sign.")
    shown: set[object] = set()
    for number, each in enumerate(last.requirements, start=1):
        blocks += requirement_blocks(result, number, is_new_mission=each._mission.key not in shown)
        shown.add(each._mission.key)
    blocks += [
        *credit_blocks(result),
        *ageing_blocks(result),
        *_parameters(result),
        *_tests(result),
        *_elicitation(review),
        *plan_blocks(result, plans),
    ]
    blocks += [Heading("Assumptions"), *assumptions(result)]
    blocks += [Heading("Warnings"), Bullets(warnings) if warnings else "There are none."]
    blocks += [Heading("Record"), provenance]
    blocks += [Heading("Sign-off"), Signatures(["Prepared by", "Checked by", "Approved by"])]
    return Report(result.study.name, subtitle, blocks)


def verdicts(result: Result) -> list[Block]:
    answers = (
        Answer(each.verdict, requirement_title(result.study, number), _sentence(each))
        for number, each in enumerate(result.gates[-1].requirements, start=1)
    )
    return [Heading(run_view.conclusion(result)), *answers]


def _sentence(each: Assessment) -> str:
    short, limit = shortfall_phrase(each.requirement), each.requirement.limit
    decimals = decimals_beside(limit) + 1
    side = {"met": "within", "not met": "above", "undecided": "which cannot be told from"}
    if each._in_doubt:
        return (
            f"Under the stated path, the risk that {short} "
            f"is {with_error(each.risk, each.risk_error, decimals)}, against a limit of "
            f"{stated_percent(limit)}. A degradation path that fits the readings clearly better "
            "gives another verdict; see the warnings."
        )
    residual = f"a residual uncertainty of {percent(each.residual, decimals)}"
    residual = residual if each.residual else "no residual uncertainty"
    return (
        f"The risk that {short} is "
        f"{with_error(each.risk, each.risk_error, decimals)}, {side[each.verdict]} the limit of "
        f"{stated_percent(limit)}. That leaves {residual}."
    )


def requirement_blocks(result: Result, number: int, is_new_mission: bool) -> Iterator[Block]:
    def picture(
        plot: Callable[..., object], caption: str, height: float, width: float = 7
    ) -> Picture:
        drawing = style.drawn(lambda ax: plot(result, number, ax=ax), width, height)
        return Picture.of(drawing, caption)

    each, last = result.gates[-1].requirements[number - 1], result.gates[-1].name
    yield Heading(requirement_title(result.study, number))
    yield picture(plots.residual_uncertainty, "The risk at each gate, against its limit.", 2.8)
    table = run_view.gates_table(result, number - 1)
    yield replace(table, title="", note=run_view.legend([each.requirement]).replace("\n", " "))
    yield from [table.note] * bool(table.note)
    figure = "PFDavg" if each.requirement.pfd else "reliability"
    if not is_new_mission:
        yield f"Its {figure}, its tree and its drivers are those of an earlier requirement."
        return
    caption = f"The distribution of {figure} at each gate. The hatched part is the risk."
    yield picture(
        plots.reliability_distribution,
        caption,
        min(1 + 0.5 * len(result.gates), 9) + 0.4 * bool(each.sil),
    )
    if each.sil:
        yield proof_testing.sil_table(result, number - 1)
        caption = "The probability of failure on demand through the mission. PFDavg is its average."
        yield picture(plots.reliability_curve, caption, 2.8)
    elif each._mission.exposure.time:
        yield picture(plots.reliability_curve, "Reliability through the mission.", 2.8)
    if len(each.drivers) > 1:
        width, height = tree.tree_size(result, number)
        yield picture(plots.fault_tree, f"The fault tree at {last}.", height, width)
        rows = len(run_view.leading_drivers(each, 10))
        yield picture(plots.drivers, f"The events that drive it at {last}.", 0.9 + 0.25 * rows)
        yield run_view.drivers_table(result, each)


def credit_blocks(result: Result) -> Iterator[Block]:
    if result.gates[-1].credit:
        table = credit_table(result)
        yield from (Heading(table.title), replace(table, title=""))


def _parameters(result: Result) -> Iterator[Block]:
    last = result.gates[-1]
    by_label = {label: p.prior for label, p in last._stage.parameters.items()}
    priors = {name: prior.quantile([0.05, 0.5, 0.95]) for name, prior in by_label.items()}
    if len(result.gates) == 1 or not priors:
        return

    def moved(name: str) -> float:
        summary = last.parameters[name]
        levels = by_label[name].cdf(np.array([summary.p05, summary.median, summary.p95]))
        return float(np.abs(levels - [0.05, 0.5, 0.95]).max())

    names = [name for name in sorted(priors, key=moved, reverse=True) if moved(name) > 0.005]
    yield Heading("Prior against posterior")
    if names := names[:_MOST_PARAMETERS]:
        rows = math.ceil(len(names) / 3)
        drawing = style.figure(7, 0.3 + 1.45 * rows)
        for place, name in enumerate(names, start=1):
            ax = plots.prior_and_posterior(result, name, ax=drawing.add_subplot(rows, 3, place))
        handles = ax.get_legend_handles_labels()
        drawing.legend(*handles, loc="outside upper left", ncols=2, frameon=False, fontsize=9)
        yield Picture.of(drawing, "The parameters that the evidence has moved most.")
    else:
        yield "The evidence has not moved any parameter noticeably."
    figures = [
        [name, *_quantiles(*priors[name]), *_quantiles(s.p05, s.median, s.p95)]
        for name, s in last.parameters.items()
    ]
    headings = ["Parameter", "Prior median", "90% interval", "Posterior median", "90% interval"]
    yield Tabulated("", headings, figures)


def _quantiles(low: float, median: float, high: float) -> list[str]:
    return [f"{median:.4g}", f"{low:.4g} to {high:.4g}"]


def _tests(result: Result) -> Iterator[Block]:
    if not (found := predictions(result)):
        return
    yield Heading("Each test, as observed and as predicted")
    for part in _in_parts(found):
        drawing = style.drawn(partial(evidence.draw_predictions, part), 7, 1 + 0.33 * len(part))
        yield Picture.of(drawing, "Failures in each test, with their predicted 90% intervals.")
    rows = [
        [each.gate, each.title, f"{each.observed:,}"]
        + [f"{median:,} ({low:,} to {high:,})" for low, median, high in (each.before, each.after)]
        for each in found
    ]
    headings = ["Gate", "Test", "Failures", "Predicted before", "Predicted after"]
    note = (
        "Predictions are the median and the 90% interval. For lifetimes and degradation they are "
        "of the failures that the time on test would bring if failed units were replaced."
    )
    yield Tabulated("", headings, rows, note, text_columns=(0, 1))


def _in_parts(rows: Sequence[T]) -> Iterator[Sequence[T]]:
    size = math.ceil(len(rows) / math.ceil(len(rows) / _MOST_ROWS))
    return (rows[start : start + size] for start in range(0, len(rows), size))


def _elicitation(review: Review) -> Iterator[Block]:
    if not review.entries:
        return
    yield Heading("Elicitation")
    caption = "What was said beside what the priors imply. d counts earlier demands; t is time."
    for measure, rows in elicited.rows_by_measure(review.entries).items():
        for part in _in_parts(rows):
            yield Picture.of(elicited.figure_of({measure: part}, review.time_unit), caption)
    yield elicit_view.overview(review)
    yield from (table for entry in review.entries for table in elicit_view.pool_tables(entry))


def plan_blocks(result: Result, plans: PlanComparison) -> Iterator[Block]:
    if not plans.plans:
        return
    yield Heading("Plans")
    drawing = style.drawn(
        lambda ax: plots.plans(plans, ax=ax), 7, min(0.8 + 0.35 * len(plans.plans), 9)
    )
    yield Picture.of(drawing, "The assurance of each plan. A pale one is beaten by another.")
    unit = result.study.time_unit
    yield Bullets([f"{p.plan.name}. {plan_view.plan_phrase(p.plan, unit)}." for p in plans.plans])
    yield from plan_view.plan_tables(result, plans)
