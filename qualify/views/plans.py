"""The results of planning as tables, for the terminal and the report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from gates import Plan, Result
from gates.advice.redesign import allocation_phrase
from gates.planning.assurance import PlanComparison, PlanResult
from gates.planning.mapping import AssuranceMap
from gates.planning.search import SearchResult
from gates.planning.sizing import Size, Sizing
from gates.planning.stated_outcome import WhatIf
from gates.programmes.ranking import NIL
from gates.results import Assessment
from likelihoods.evidence import STUDY_UNIT, Evidence
from likelihoods.rows import UNIT_KEYS
from mrm.inputs.errors import listed
from mrm.inputs.units import split
from mrm.usage import AS_IN_SERVICE
from qualify.views.programmes.figures import cost_phrase, estimate_phrase
from qualify.views.programmes.stages import stage_tables
from qualify.views.wording import (
    Tabulated,
    decimals_beside,
    duration_label,
    percent,
    pfd_figure,
    plural,
    requirement_title,
    stated_percent,
    time_phrase,
    value_phrase,
    with_error,
)

_MOST_ON_THE_FRONT = 12
_LEGEND = (
    "Assurance is the probability that the requirement is met after the plan: that it passes. The "
    "consumer's risk is that equipment which passes is below the target; the producer's, that "
    "equipment which does not pass is not. ± is the Monte Carlo error."
)


def plan_phrase(plan: Plan, time_unit: str | None) -> str:
    if plan.stages:
        return f"In stages: {', then '.join(plan.stages)}"
    changes = [f"redesign {listed((c.event for c in plan.changes), 5)}"] if plan.changes else []
    return "; ".join([*changes, *(_test_phrase(test, time_unit) for test in plan.tests)])


def _test_phrase(test: Evidence, time_unit: str | None) -> str:
    parts = []
    stated = dict(test.model_extra or {})
    if isinstance(stated.get("cycles"), Mapping):
        stated |= stated.pop("cycles")
    for key, value in stated.items():
        if key == "unit":
            parts.append(f"continues {value_phrase(value)}")
        elif isinstance(value, list | tuple | Mapping):
            parts.append(f"listed {key}" if key == "demands" else f"a {key}")
        elif key == "time":
            own = time_unit if test.time_unit in (None, STUDY_UNIT) else test.time_unit
            parts.append(time_phrase(value, own) if split(value)[0] else "at time 0")
        elif value == AS_IN_SERVICE:
            parts.append(f"{key} as in service")
        else:
            shown = f"{value:.10g}" if isinstance(value, float) else value
            counted = "units" if key in UNIT_KEYS else key
            is_count = counted in ("units", "cycles", "demands") and not split(shown)[1]
            parts.append(plural(float(shown), counted[:-1]) if is_count else f"{key} {shown}")
    parts += [plural(len(test.rows), "row")] if isinstance(test.rows, tuple) else []
    if readings := getattr(test, "readings", None):
        parts.append(plural(readings, "reading"))
    return f"{test.name or test.event}: {', '.join(parts)}"


def _absorbed(each: PlanResult) -> str:
    value = each.prospects.failures_absorbed.value
    return "-" if value is None or not (each.plan.tests or each.staged) else f"{value:.0f}"


def _standing(result: Result, requirement: int) -> str:
    last = result.gates[-1]
    each = last.requirements[requirement - 1]
    limit = each.requirement.limit
    return (
        f"At {last.name} it is {each.verdict}: the risk is "
        f"{percent(each.risk, decimals_beside(limit))} and its limit {stated_percent(limit)}."
    )


def plan_tables(
    result: Result, comparison: PlanComparison, with_advice: bool = True
) -> list[Tabulated]:
    tables = []
    for number in sorted({each.requirement for each in comparison.plans}):
        plans = sorted(
            (p for p in comparison.plans if p.requirement == number), key=lambda p: p.rank
        )
        decimals = decimals_beside(result.study.requirements[number - 1].limit)
        ranked = [
            [
                each.plan.name,
                cost_phrase(each.expected_cost),
                estimate_phrase(each.prospects.assurance),
                estimate_phrase(each.prospects.p_no_failures),
                estimate_phrase(each.prospects.risk_if_no_failures, decimals),
                _absorbed(each),
            ]
            for each in plans
        ]
        spread = [
            [
                each.plan.name,
                f"{percent(each.prospects.risk_after_p05.value, decimals)} to "
                f"{percent(each.prospects.risk_after_p95.value, decimals)}",
                estimate_phrase(each.prospects.consumers_risk),
                estimate_phrase(each.prospects.producers_risk),
            ]
            for each in plans
        ]
        is_met = result.gates[-1].requirements[number - 1].verdict == "met"
        notes = " ".join([_standing(result, number), *_ranking_notes(plans, decimals, is_met)])
        notes += (
            f"\n\n{advice}" if with_advice and (advice := comparison.advice.get(number)) else ""
        )
        chances = ["Chance of\nno failures", "Risk if\nno failures", "Failures\nabsorbed"]
        risks = ["Risk afterwards,\n90% interval", "Consumer's\nrisk", "Producer's\nrisk"]
        title = requirement_title(result.study, number)
        tables += [
            Tabulated(title, ["Plan", "Cost", "Assurance", *chances], ranked, notes),
            Tabulated("", ["Plan", *risks], spread, _LEGEND),
            *(table for each in plans for table in stage_tables(each)),
        ]
    if comparison.carried_out:
        rows = [list(each) for each in comparison.carried_out.items()]
        tables.append(Tabulated("No longer to come", ["Plan", "Carried out at"], rows, "", (0, 1)))
    return tables


def _ranking_notes(ranked: Sequence[PlanResult], decimals: int, is_met: bool) -> Iterator[str]:
    if any(each.staged for each in ranked):
        yield "The cost of a plan in stages is its expected cost."
    # Where it is met, the test that shows least has the most assurance, which is no merit.
    for each in (each for each in ranked if each.beaten_by and not is_met):
        yield f"{each.beaten_by} beats {each.plan.name}: it assures more, and costs no more."
    nil = [each for each in ranked if (each.prospects.assurance.value or 0) < NIL]
    if len(nil) > 1:
        yield (
            f"Plans with under {stated_percent(NIL)} assurance stand in the order of the risk that "
            "a good outcome would leave, which is the low end of the interval below. For "
            f"{nil[0].plan.name}, that is "
            f"{percent(nil[0].prospects.risk_after_p05.value, decimals)}."
        )


def what_if_tables(result: Result, plan: Plan, outcome: WhatIf) -> list[Tabulated]:
    last = result.gates[-1]
    requirement = result.study.requirements[outcome.requirement - 1]
    decimals = decimals_beside(requirement.limit) + 1

    def row(name: str, each: Assessment | WhatIf) -> list[str]:
        risk = with_error(each.risk, each.risk_error, decimals)
        mean, residual = percent(each.reliability.mean, decimals), percent(each.residual, decimals)
        mean = pfd_figure(1 - each.reliability.mean) if requirement.pfd else mean
        return [name, mean, risk, residual, each.verdict]

    rows = [
        row(last.name, last.requirements[outcome.requirement - 1]),
        row(f"{plan.name}, {listed(outcome.failures) or 'none'} failed", outcome),
    ]
    note = (
        f"{plan_phrase(plan, result.study.time_unit)}. "
        f"Today's knowledge gives this outcome a probability of {percent(outcome.probability)}."
    )
    headings = [
        "After",
        "Mean PFDavg" if requirement.pfd else "Mean R",
        "Risk",
        "Residual",
        "Verdict",
    ]
    title = requirement_title(result.study, outcome.requirement)
    return [Tabulated(title, headings, rows, note, text_columns=(0, 4))]


def rounded_up(value: float) -> float:
    """To 4 digits, and never to less than is needed."""
    step = 10.0 ** (math.floor(math.log10(value)) - 3)
    return float(f"{math.ceil(value / step - 1e-9) * step:.4g}")


def sizing_tables(
    result: Result, plan: Plan, sizing: Sizing, grid: AssuranceMap
) -> list[Tabulated]:
    def length(value: float) -> str:
        if sizing.measure == "time":
            return time_phrase(rounded_up(value), sizing.unit)
        return plural(math.ceil(value - 1e-9), str(sizing.measure)[:-1])

    def row(label: str, size: Size, is_length: bool) -> list[str]:
        def shown(value: float | None, otherwise: str) -> str:
            return (
                otherwise
                if value is None
                else length(value)
                if is_length
                else plural(value, "unit")
            )

        ours = shown(size.value, "not known" if size.out_of_draws else "none does")
        classical = shown(size.classical, "-")
        if sizing.assurance:
            return [label, ours, percent(size.assurance, 0)]
        return [label, ours, percent(size.p_within), classical]

    stated = f", for {length(sizing.stated_duration)}" if sizing.stated_duration else ""
    rows = [row(f"Fewest units{stated}", sizing.units, False)]
    if sizing.duration:
        rows.append(
            row(f"Shortest test of {plural(sizing.stated_units, 'unit')}", sizing.duration, True)
        )
    allowed = f"With {plural(sizing.failures, 'failure')} allowed"
    headings = [
        allowed,
        "Meets the\nrequirement",
        "Chance of no\nmore failures",
        "Classical,\nwith no prior",
    ]
    if sizing.assurance:
        headings = [
            f"For {stated_percent(sizing.assurance)} assurance",
            "Least size",
            "Its assurance",
        ]
    cells = [
        [f"{units:,}", *(percent(value, 0) for value in values)]
        for units, values in zip(grid.units, grid.assurance, strict=True)
    ]
    durations = ["Assurance" if d is None else f"{d:.4g}" for d in grid.durations]
    across = duration_label(grid).lower()
    note = f"{plan_phrase(plan, result.study.time_unit)}. {_standing(result, sizing.requirement)}"
    if plan.tests[0].rows:
        note += " Sizes are those of the largest and the longest row; the others keep in step."
    return [
        Tabulated(requirement_title(result.study, sizing.requirement), headings, rows, note),
        Tabulated(
            f"Assurance, by units{f' and {across}' if across else ''}",
            ["Units", *durations],
            cells,
            text_columns=(),
        ),
    ]


def search_answer(result: Result, found: SearchResult) -> str:
    wanted = f"{stated_percent(found.wanted)} assurance"
    if found.met_already:
        return "The requirement is met without another test."
    if found.best:
        return (
            f"The cheapest plan {'' if found.exhaustive else 'found '}with {wanted} costs "
            f"{cost_phrase(found.best.plan.cost)}, and has "
            f"{estimate_phrase(found.best.prospects.assurance)}. "
            f"{plan_phrase(found.best.plan, result.study.time_unit)}."
        )
    ceiling = percent(found.ceiling)
    remedy = (
        allocation_phrase(found.allocation)
        if found.allocation
        else f"redesign the system so that it does not depend on {listed(found.redesign)}"
    )
    if found.ceiling < found.wanted:
        answer = f"No test of this design can reach {wanted}: the ceiling is {ceiling}."
        return f"{answer} {remedy[0].upper()}{remedy[1:]}."
    return (
        f"No plan {'' if found.exhaustive else 'found '}within the catalogue, the budget and the "
        f"deadline reaches {wanted}. The ceiling is {ceiling}, so larger or other tests may. "
        f"Failing that, {remedy}."
    )


def search_tables(result: Result, found: SearchResult) -> list[Tabulated]:
    front = found.front
    stride = math.ceil(len(front) / _MOST_ON_THE_FRONT) or 1
    shown = [
        p for i, p in enumerate(front) if (len(front) - 1 - i) % stride == 0 or p is found.best
    ]
    rows = [
        [
            cost_phrase(each.plan.cost),
            estimate_phrase(each.prospects.assurance),
            _absorbed(each),
            plan_phrase(each.plan.replace(changes=()), result.study.time_unit).replace("; ", "\n"),
        ]
        for each in shown
    ]
    judged = (
        f"All {found.evaluated:,}"
        if found.exhaustive
        else f"A local search chose which {found.evaluated:,}"
    )
    notes = [f"{judged} plans were judged."] * bool(found.evaluated)
    notes += [f"{len(shown)} of the {len(front)} on the front are shown."] * (stride > 1)
    notes.append(_standing(result, found.requirement))
    notes += [f"After the design changes, the risk is {percent(found.risk)}."] * found.changed
    note = f"{' '.join(notes)}\n\n{search_answer(result, found)}"
    headings = ["Cost", "Assurance", "Failures\nabsorbed", "The plans that no cheaper one matches"]
    title = requirement_title(result.study, found.requirement)
    return [Tabulated(title, headings, rows, note, text_columns=(3,))]
