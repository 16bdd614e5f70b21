"""Each plan that has been carried out, beside what was done."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from gates import Result
from gates.programmes.done import CarriedOut, Run, plans_carried_out
from likelihoods.subject import grouped
from mrm.inputs.errors import listed
from qualify.views.programmes.criteria import allowance
from qualify.views.programmes.rows import conditions_phrase, duration_phrase, row_labels
from qualify.views.wording import Tabulated

_MOST_LISTED = 3
_IN_SERVICE = "as in service"
_HEADINGS = ("Test", "", "Units", "Conditions", "Duration", "Failures", "Shortfall")


def planned_and_done(result: Result) -> list[Tabulated]:
    """A table for each such plan, and one more for a criterion that has many combinations."""
    return [table for each in plans_carried_out(result) for table in _tables(result, each)]


def _tables(result: Result, done: CarriedOut) -> Iterator[Tabulated]:
    tree, labels = done.tree, row_labels(done.criterion.trials)
    rows = []
    for row in done.rows:
        trial, test = row.trial, done.plan.tests[row.trial.number]
        conditions = conditions_phrase(trial.given, test, tree) or _IN_SERVICE
        duration = duration_phrase(trial.given, test, trial.subject(tree), trial.cycles)
        planned = [f"{trial.units:,}", conditions, duration]
        rows.append([f"{labels[trial]}. {test.name or test.event}", "Planned", *planned, "", ""])
        rows.append(["", "Done", *_as_run(row.runs), ", ".join(row.shortfalls).upper() or "none"])
    for own in grouped(done.unplanned, lambda run: run.test):
        rows.append([own[0].test.evidence.title, "Not planned", *_as_run(own), ""])
    gates = listed(result.gates[number].name for number in done.gates)
    criterion, table = _criterion(result, done, list(labels.values()))
    after = result.gates[done.gates[-1]]
    verdict = after.requirements[done.requirement - 1].verdict
    notes = [
        criterion,
        *_as_stage(done),
        f"At {after.name}, requirement {done.requirement} is {verdict}.",
    ]
    if done.changes_not_made:
        events = listed(change.event for change in done.changes_not_made)
        notes.insert(0, f"The change to {events} was not made as planned before these tests.")
    title = f"{done.plan.name}, carried out at {gates}"
    yield Tabulated(title, _HEADINGS, rows, " ".join(notes), text_columns=range(7))
    yield from [table] if table else []


def _as_run(runs: Sequence[Run]) -> list[str]:
    if not runs:
        return ["0", "-", "-", "-"]
    ordered = sorted(runs, key=lambda run: run.exposure.time)
    conditions = (conditions_phrase(r.given, r.test.evidence, r.test.subject.tree) for r in ordered)
    durations = (
        duration_phrase(r.given, r.test.evidence, r.test.subject, r.cycles) for r in ordered
    )
    by_values = all(
        r.test.evidence.kind in ("degradation", "measurement", "estimate") for r in runs
    )
    return [
        f"{sum(run.units for run in runs):,}",
        _several((each or _IN_SERVICE for each in conditions), "others"),
        _several(durations, "between"),
        "-" if by_values else f"{sum(run.failures for run in runs):,}",
    ]


def _several(phrases: Iterable[str], what: str) -> str:
    first, *others = dict.fromkeys(phrases)
    if len(others) >= _MOST_LISTED:
        others = [f"{len(others) - 1} {what}", others[-1]]
    return "\n".join([first, *others])


def _as_stage(done: CarriedOut) -> Iterator[str]:
    """A stage that has not passed may still be doing what its programme expects of it."""
    failures = tuple(row.failures for row in done.rows)
    for name, criterion in done.as_stage.items():
        if criterion.passing is None or failures in criterion.passing or done.falls_short:
            continue
        if criterion.going_on is None or failures in criterion.going_on:
            yield f"As a stage of {name}, the rule was then to go on."
        elif not (criterion.is_timed or criterion.is_cut_short):
            yield f"As a stage of {name}, the rule was then to stop, as no later stage could pass."


def _criterion(result: Result, done: CarriedOut, labels: list[str]) -> tuple[str, Tabulated | None]:
    passing, stood = done.criterion.passing, f"As things stood at {result.gates[done.before].name}"
    if not done.rows:
        return "The plan had no tests, and so no criterion.", None
    if passing is None:
        text = f"{stood}, it was to be judged by its values, and not by a number of failures."
        return text + " What was done falls short of the plan." * done.falls_short, None
    if not passing:
        return f"{stood}, it could not be counted on to pass, even with no failure.", None
    words, table = allowance(passing, labels, f"Failures allowed in {done.plan.name}")
    if tuple(row.failures for row in done.rows) not in passing:
        outcome = "The failures are beyond that."
    elif done.falls_short:
        outcome = "What was done falls short of the plan, so it cannot pass by that criterion."
    elif any(run.failures for run in done.unplanned):
        outcome = "The planned tests are within that, but a test that was not planned had failures."
    else:
        outcome = "The result is within that."
    return f"{stood}, it was to pass with {words}. {outcome}", table
