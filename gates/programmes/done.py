"""Sets what was done beside the plan that it names, and finds where it fell short."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gates.changes import Change
from gates.planning.knowledge import plans_done, prepared
from gates.planning.plans import Plan, Trial, names_a_plan
from gates.programmes.acceptance import Criterion, criteria
from gates.programmes.carried_out import as_it_stood
from gates.results import Result
from gates.tests_run import Test
from likelihoods.extent import medians, service_times
from likelihoods.subject import Subject
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings, InputError
from mrm.tree import FaultTree

_NEARLY = 0.999  # Of what was planned. The rest is the rounding between two units.


@dataclass(frozen=True, eq=False)
class Run:
    """Some `units` that were tested alike. Those `finished` had all the `exposure`, or failed."""

    test: Test
    name: str | None
    units: int
    finished: int
    failures: int
    exposure: Exposure
    cycles: Mapping[str, float | None]
    given: Mapping[str, Any]
    readings: int = 0

    @property
    def all_failed(self) -> bool:
        return self.test.evidence.kind in ("pass_fail", "lifetime") and self.failures == self.units


@dataclass(frozen=True, eq=False)
class Row:
    """One planned trial, and the runs that stand for it."""

    trial: Trial
    runs: tuple[Run, ...]
    shortfalls: tuple[str, ...]

    @property
    def failures(self) -> int:
        return sum(run.failures for run in self.runs)


@dataclass(frozen=True, eq=False)
class CarriedOut:
    """`criterion` is as it stood at the gate `before`. Both that and `gates` count from Gate 0.

    `as_stage` has its criterion in each programme of which it was then the next stage.
    """

    plan: Plan
    requirement: int  # Numbered from 1.
    before: int
    gates: tuple[int, ...]
    rows: tuple[Row, ...]
    unplanned: tuple[Run, ...]
    changes_not_made: tuple[Change, ...]
    criterion: Criterion
    tree: FaultTree  # After its changes.
    as_stage: Mapping[str, Criterion]

    @property
    def falls_short(self) -> bool:
        return bool(self.changes_not_made) or any(row.shortfalls for row in self.rows)


def plans_carried_out(result: Result) -> Iterator[CarriedOut]:
    study, done = result.study, plans_done(result)
    gates, requirements = dict(enumerate(study.gates)), dict(enumerate(study.requirements))
    for plan in (each for each in study.plans if each.name in done and not each.stages):
        before, then = as_it_stood(plan, done[plan.name], gates, study._stages, requirements)
        earlier = replace(result, gates=result.gates[: before + 1])
        ready = prepared(earlier, then)
        tests = [
            (number, test)
            for number, stage in enumerate(study._stages)
            for test in stage.tests
            if names_a_plan(test.evidence, stage.tree) and test.evidence.plan == plan.name
        ]
        numbers = tuple(dict.fromkeys([done[plan.name] + 1, *(number for number, _ in tests)]))
        runs = _runs([test for _, test in tests])
        shared = _shared_out(runs, ready.trials, plan)
        made = [change for gate in study.gates[before : numbers[0]] for change in gate.changes]
        yield CarriedOut(
            plan,
            ready.requirement + 1,
            before,
            numbers,
            tuple(
                Row(t, tuple(own), tuple(_shortfalls(t, own, plan, t.subject(ready.stage.tree))))
                for t, own in shared.items()
            ),
            tuple(run for run in runs if not any(run in own for own in shared.values())),
            tuple(change for change in then.changes if change not in made),
            criteria(earlier, ready)[0],
            ready.stage.tree,
            dict(_as_stage(earlier, then)),
        )


def _as_stage(earlier: Result, plan: Plan) -> Iterator[tuple[str, Criterion]]:
    for programme in (each for each in earlier.study.plans if plan.name in each.stages):
        # Its later stages are checked from the last gate, and may not have been possible then.
        with suppress(InputError):
            ready = prepared(earlier, programme, [plan])
            if len(ready.stages) > 1 and ready.stages[0] is plan:
                yield programme.name, criteria(earlier, ready)[0]


def _runs(tests: Sequence[Test]) -> list[Run]:
    """A named unit is one run, however many rows and tests follow it."""
    runs: list[Run] = []
    latest: dict[tuple[str, str], int] = {}
    for test in tests:
        evidence, seen = test.evidence, set[str]()
        account = evidence.account(test.subject.tree, Findings(), test.ledger)
        rows = [each for each in (account.rows if account else ()) if each.size]
        for each in sorted(rows, key=lambda each: each.exposure.time):
            name = getattr(each.row, "unit", None)
            failures = getattr(each.row, "failures", each.lost + each.failures_before)
            run = Run(
                test,
                name,
                each.size,
                each.size,
                0 if evidence.kind == "measurement" else failures - each.failures_before,
                each.exposure,
                each.use.cycles,
                each.given,
                readings=int(each.exposure.time > 0),
            )
            key = evidence.event, name or ""
            if key in latest and (each.goes_on or (evidence.rows_are_records and name in seen)):
                runs[latest[key]] = _continued(runs[latest[key]], run)
                continue
            if name:
                latest[key] = len(runs)
                seen.add(name)
            runs.append(run)
    return runs


def _continued(first: Run, then: Run) -> Run:
    lost = first.failures * (then.test.evidence.kind in ("pass_fail", "lifetime"))
    return replace(
        then,
        units=max(first.units, then.units),
        finished=min(then.units + lost, max(first.units, then.units)),
        failures=first.failures + then.failures,
        exposure=replace(then.exposure, past=first.exposure.past),
        readings=first.readings + then.readings,
    )


def _shared_out(runs: Sequence[Run], trials: Sequence[Trial], plan: Plan) -> dict[Trial, list[Run]]:
    """Each run goes to the trial of its event that is most like it, of those that lack units."""
    shared: dict[Trial, list[Run]] = {trial: [] for trial in trials}

    def kinship(run: Run, trial: Trial) -> tuple[bool, bool, bool]:
        test = run.test.evidence
        same_kind = trial.kind == test.kind
        return (
            run.name not in trial.named,
            plan.tests[trial.number].name != test.name,
            not same_kind,
        )

    def distance(run: Run, trial: Trial) -> tuple[bool, float, float]:
        ours, theirs = (each.exposure.steps_reached[-1].levels for each in (run, trial))
        usual = run.test.subject.tree.units.service
        levels = sum(_gap(ours.get(n, at), theirs.get(n, at)) for n, at in usual.items())
        lengths = 0.0 if run.all_failed else _gap(run.exposure.time, trial.exposure.time)
        return run.all_failed, round(levels, 6), lengths

    def candidates(run: Run) -> list[Trial]:
        is_estimate = run.test.evidence.kind == "estimate"
        own = (t for t in trials if t.event == run.test.evidence.event)
        return [t for t in own if (t.kind == "estimate") == is_estimate]

    planned = [run for run in runs if candidates(run)]
    for run in sorted(planned, key=lambda run: min(distance(run, t) for t in candidates(run))):
        full = {t: sum(each.units for each in own) >= t.units for t, own in shared.items()}
        keys = {t: (kinship(run, t), full[t], distance(run, t)) for t in candidates(run)}
        shared[min(keys, key=keys.__getitem__)].append(run)
    return shared


def _gap(one: float, other: float) -> float:
    return abs(one - other) / (abs(one) + abs(other) or 1)


def _shortfalls(trial: Trial, runs: Sequence[Run], plan: Plan, subject: Subject) -> Iterator[str]:
    if not runs:
        yield "not done"
        return
    units, planned = sum(run.units for run in runs), trial.exposure
    if units < trial.units:
        yield "fewer units"

    def lasted(figure: Callable[[Run], float], wanted: float) -> Callable[[Run], int]:
        return lambda run: run.finished * (run.all_failed or figure(run) >= _NEARLY * wanted)

    def had(is_so: Callable[[Run], bool]) -> Callable[[Run], int]:
        return lambda run: run.units * is_so(run)

    def cycles(own: Run | Trial, kind: str) -> float:
        count = own.cycles.get(kind)
        return subject.cycle_rates[kind] * own.exposure.time if count is None else count

    def time_on_test(run: Run) -> float:
        """Both the age that it reached, and the part of that on test, must be as planned."""
        own = run.exposure
        late = max(own.watched_from - planned.watched_from, 0)
        return own.time - late if own.clocked else math.inf

    checks = {"shorter": lasted(time_on_test, planned.time)} if planned.clocked else {}
    for kind in subject.needs.kinds:
        checks[f"fewer {kind}"] = lasted(lambda r, k=kind: cycles(r, k), cycles(trial, kind))  # type: ignore[misc]
    if planned.demands:
        checks["fewer demands"] = lasted(lambda r: len(r.exposure.demands), len(planned.demands))
    if readings := getattr(plan.tests[trial.number], "readings", None):
        checks["fewer readings"] = lasted(lambda run: run.readings, readings)
    pace = _paces(subject, planned)
    checks |= {
        "milder": had(lambda run: not (_paces(subject, run.exposure) < _NEARLY * pace).any()),
        "covers less": had(lambda run: set(run.test.subject.covered) >= set(trial.covered)),
        "less relevant": had(lambda run: run.test.evidence.relevance >= trial.relevance),
    }
    for shortfall, as_planned in checks.items():
        if sum(map(as_planned, runs)) < min(units, trial.units):
            yield shortfall


def _paces(subject: Subject, exposure: Exposure) -> np.ndarray:
    """How fast its stresses age each event, by the event's own law: lower may be the harsher."""
    steps = tuple(replace(step, cycling={}) for step in exposure.steps)
    start = exposure.watched_from
    end = exposure.time if exposure.time > start else start + 1
    spans = [Exposure(time, steps) for time in (start, end)]
    ages = (
        service_times(subject.tree, name, event, spans, medians(subject.tree, name))[:, 0]
        for name, event in subject.ageing.items()
    )
    return np.array([(after - before) / (end - start) for before, after in ages])
