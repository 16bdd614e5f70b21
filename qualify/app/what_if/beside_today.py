"""Runs a version of the study that is only being tried, and sets its figures beside today's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from gates import Requirement, Result
from gates.programmes.lower_hazard import Standing
from gates.results import Assessment
from mrm.inputs.errors import InputError, Problem
from qualify.app import open_study, show
from qualify.app.open_study import Content
from qualify.app.what_if.question import Question
from qualify.files.yaml_changes import saying
from qualify.study.plan_edits import without_plans_to_come
from qualify.views.wording import (
    Tabulated,
    decimals_beside,
    percent,
    pfd_figure,
    stated_percent,
    with_error,
)

_SLOT = "what-if:tried"

Column = tuple[Requirement, Assessment | Standing]


def today_phrase(today: Assessment) -> str:
    limit = today.requirement.limit
    return (
        f"Today it is {today.verdict}. The risk of missing the target is "
        f"{percent(today.risk, decimals_beside(limit))}, against a limit of "
        f"{stated_percent(limit)}."
    )


def tried(question: Question, edit: Callable[[Content], Content]) -> Result | tuple[Problem, ...]:
    """The result after an edit, or the mistakes that it brings."""
    content = edit(without_plans_to_come(question.content))
    try:
        text = show.remembered(
            f"{_SLOT}:text", (question.draft, content), lambda: saying(question.draft.text, content)
        )
        return open_study.result(replace(question.draft, text=text), _SLOT)
    except InputError as error:
        return error.problems


def compare(question: Question, heading: str, other: Column) -> None:
    today = question.today
    cells = [_cells(*column) for column in ((today.requirement, today), other)]
    is_pfd = [bool(each.pfd) for each in (today.requirement, other[0])]
    measure = "PFDavg" if all(is_pfd) else "Reliability or PFDavg" if any(is_pfd) else "Reliability"
    names = ["Verdict", f"{measure} shown", "Target", "Risk", "Limit of the risk"]
    note = "What is shown is the figure that holds at the required confidence."
    if "undecided" in (today.verdict, other[1].verdict):
        note += " Undecided means that the error of the calculation could change the verdict."
    rows = list(zip(names, *cells, strict=True))
    show.blocks([Tabulated("", ["", "Today", heading], rows, note)])


def compare_results(question: Question, heading: str, result: Result) -> None:
    """With the other requirements whose verdicts would change, and any new warnings."""
    before, after = question.result.gates[-1], result.gates[-1]
    own = after.requirements[question.index]
    compare(question, heading, (own.requirement, own))
    pairs = enumerate(zip(before.requirements, after.requirements, strict=True))
    show.blocks(
        f"Requirement {index + 1} would go from {old.verdict} to {new.verdict}."
        for index, (old, new) in pairs
        if index != question.index and old.verdict != new.verdict
    )
    show.warnings([each for each in after.warnings if each not in before.warnings])


def _cells(requirement: Requirement, own: Assessment | Standing) -> Sequence[str]:
    if requirement.pfd:
        shown, target = pfd_figure(1 - own.shown), pfd_figure(requirement.pfd)
    else:
        reliability = requirement.reliability or 0
        decimals = decimals_beside(1 - reliability) + 1
        shown, target = percent(own.shown, decimals), stated_percent(reliability)
    risk = with_error(own.risk, own.risk_error, decimals_beside(requirement.limit))
    return own.verdict, shown, target, risk, stated_percent(requirement.limit)
