"""Plans: design changes and tests that have not been run yet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from gates import formats
from gates.changes import Changes
from gates.requirement import Requirement
from gates.stages import Stage, in_context
from gates.vague_priors import falsely_vague
from likelihoods import Degradation, Measurement, Recurrent
from likelihoods.counts import check_repairable
from likelihoods.degradation.planned import PlannedReadings
from likelihoods.evidence import Account, Evidence
from likelihoods.history.named_units import Ledger, records_of
from likelihoods.kinds import read_evidence
from likelihoods.rows import UNIT_KEYS, FollowedRow, Row
from likelihoods.subject import Subject, grouped
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings, InputError, Problem, hint, listed
from mrm.parameters import Parameter
from mrm.records import ErrorFactor, NotNegative, PositiveCount, Record, Text, checked, each, text
from mrm.tree import FaultTree

OUTCOME_KEYS = ("failed", "failures", "status", "since", "cause", "value", "data")
WITHOUT_FAILURES = ("measurement", "estimate")
REPAIRED = ("counts", "recurrent")
MEASURED = ("degradation", "measurement")
REACH = 1000  # Readings without noise show the crossings up to this many times their duration.
MOST_UNITS = 10_000_000
MOST_STAGES = 10


class PlannedRow(FollowedRow):
    """Each kind of evidence has its own word for the number of units. A plan takes any."""

    tested: PositiveCount | None = None
    units: PositiveCount | None = None
    count: PositiveCount | None = None

    def _check(self, found: Findings) -> None:
        given = [key for key in UNIT_KEYS if getattr(self, key)]
        if len(given) > 1:
            found.error(f"{given[0]} and {given[1]} both give the number of units.", given[1])
        if given and getattr(self, given[0]) > MOST_UNITS:
            found.error(f"{given[0]} is over the limit, {MOST_UNITS:,}.", given[0])


class PlannedSpecimens(PlannedRow):
    batch: Text | None = None

    def _check(self, found: Findings) -> None:
        super()._check(found)
        for key in (key for key in ("unit", "entry") if getattr(self, key) is not None):
            found.error(f"a measurement takes no {key}, as it destroys its specimen.", key)


class PlannedEstimate(Row):
    error_factor: ErrorFactor


def planned_row(kind: str) -> type[Row]:
    if kind == "estimate":
        return PlannedEstimate
    return PlannedSpecimens if kind == "measurement" else PlannedRow


@dataclass(frozen=True, eq=False)
class Trial:
    """Some units of one planned test that all get the same exposure.

    `named` are those on test already that it continues. `cycles` are as the plan states them, and
    `defaults` are the keys that format 1 has supplied. The trials of one `test` share its learned
    figures. A degradation test is of the events `causes`, and has `readings` if those have noise.

    `number` is its test's position in its plan, and `given` its row as written. In a programme it
    belongs to a `stage`, and `follows` the trial of an earlier one whose units it takes over.
    """

    kind: str
    event: str
    covered: tuple[str, ...]
    exposure: Exposure
    units: int
    relevance: float
    named: tuple[str, ...] = ()
    cycles: Mapping[str, float | None] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)
    test: object = None
    causes: tuple[str, ...] = ()
    readings: PlannedReadings | None = None
    batch: str | None = None
    batch_share: float | Parameter = 0.0
    error_factor: float = 1.0  # Of an estimate.
    number: int = 0
    given: Mapping[str, Any] = field(default_factory=dict)
    stage: int = 0
    follows: Trial | None = None

    @property
    def is_measured(self) -> bool:
        """Whether it can pass or not without any failure."""
        return self.kind in MEASURED

    @property
    def is_judged_by_values(self) -> bool:
        """Whether a number of failures does not say how it went."""
        return self.is_measured or self.kind in WITHOUT_FAILURES

    @property
    def repaired(self) -> bool:
        return self.kind in REPAIRED

    @property
    def counted(self) -> bool:
        """Whether its outcome is a number of failures, and not their times."""
        return self.kind in ("pass_fail", "counts")

    def subject(self, tree: FaultTree) -> Subject:
        return Subject(tree, self.event, self.covered)

    def units_left(self, failures: Mapping[Trial, Any]) -> Any:
        """Its units, less those that earlier stages are known to have lost."""
        if self.follows is None or self.repaired:
            return self.units
        return self.follows.units_left(failures) - failures.get(self.follows, 0)


def names_a_plan(evidence: Evidence, tree: FaultTree) -> bool:
    """A study may have a stress or a kind of cycle that is called plan."""
    taken = *tree.units.service, *tree.cycle_kinds.values()
    return evidence.plan is not None and "plan" not in taken


def ledger_after(test: Evidence, stage: Stage) -> Ledger:
    """Where a planned test would leave the named units, if none failed."""
    test = _row_for_each_unit(test) or test
    account = test.account(stage.tree, Findings(), stage.ledger, planned_row(test.kind))
    return account.ledger if account else stage.ledger


def trials_of(test: Evidence, stage: Stage, found: Findings) -> list[Trial]:
    """A planned test, row by row."""
    own_cause = {"cause"} if isinstance(test, Degradation) else set()
    stated: list[Collection[str]] = [test.stated().keys() - own_cause]
    stated += test.rows if isinstance(test.rows, tuple) else ()
    outcomes = (*OUTCOME_KEYS, "p") if test.kind == "estimate" else OUTCOME_KEYS
    for key in (key for key in outcomes if any(key in row for row in stated)):
        found.error(
            f"{key} is an outcome, and a planned test has none. "
            "Put a test that has been run under a gate.",
            key,
        )
    if names_a_plan(test, stage.tree):
        found.error("plan belongs to a test that has been run, under a gate.", "plan")
    if (
        isinstance(test, Recurrent)
        and (how := test._repair_in(stage.tree, Findings())) != "minimal"
    ):
        found.error(f"a plan cannot take repair: {how}. Its repairs are minimal.", "repair")
    several = None if found.failed else found.attempt(_row_for_each_unit, test)
    test = several or test
    if (
        found.failed
        or (account := test.account(stage.tree, found, stage.ledger, planned_row(test.kind)))
        is None
    ):
        return []
    subject = account.subject
    meant = test.model_copy(update={"new_units": bool(test.new_units)})  # In either format.
    defaults = formats.settle_unsaid(meant, account, stage.format, stage.longest_mission, found)
    if test.kind in REPAIRED:
        check_repairable(subject, found)
    shared = _shared_by_rows(formats.as_meant(test, stage.format, planned=True), account, found)
    if test.is_of_lives:
        subject.check_coherent(found)
    if test.kind == "estimate":
        return [
            Trial(
                test.kind,
                test.event,
                subject.covered,
                own.exposure,
                1,
                test.relevance,
                defaults=defaults,
                error_factor=max(own.row.error_factor, stage.tree.min_error_factor or 1),
                given=own.given,
            )
            for own in account.rows
        ]
    trials = []
    for each_row in account.rows:
        row, exposure = each_row.row, each_row.exposure
        units, name = row.tested or row.units or row.count, None if test.new_units else row.unit
        if name and not each_row.goes_on:
            known = (other for other in stage.ledger if records_of(other, subject, stage.ledger))
            each_row.found.error(
                f"no unit {name!r} of {test.event} has been on test.{hint(name, known)} For new "
                "units, leave unit out.",
                "unit",
            )
        elif name and test.kind == "degradation":
            each_row.found.error("a planned degradation test cannot continue a unit.", "unit")
        elif name:
            units = units or account.named_again[name].working
        elif units is None and test.kind not in REPAIRED and not row.unit:
            each_row.found.error("tested is missing: the number of units.")
        if subject.probe([exposure]) is None:
            each_row.found.warn(f"{test.event} cannot occur in this test, so it shows nothing.")
        named = (name,) if name else ()
        own = exposure, units or 1, test.relevance, named, each_row.use.cycles, defaults
        trials.append(
            Trial(
                test.kind,
                test.event,
                subject.covered,
                *own,
                batch=getattr(row, "batch", None),
                given=each_row.given,
                **shared,
            )
        )
    return _joined(trials) if several else trials


def _shared_by_rows(test: Evidence, account: Account, found: Findings) -> dict[str, Any]:
    """The keys of a Trial that belong to its test."""
    subject, shared = account.subject, {"test": object()}
    if isinstance(test, Measurement) and (event := test.strength(subject, found)):
        test.check_ageing(event, account.rows, found)
        batched = any(each.row.batch for each in account.rows)
        return shared | {"batch_share": test.share(subject, batched, found)}
    if not isinstance(test, Degradation):
        return shared
    test.check_method(found)
    is_lenient = test.method == "crossings" and test.cause is None
    causes = test.causes(subject, Findings() if is_lenient else found) or subject.covered
    shared["causes"] = tuple(causes)
    if test.noise is None:
        joint = "" if test.method == "joint" else "method: joint, "
        found.warn(
            "a degradation test without noise is taken to show each unit's crossing exactly, up to "
            f"{REACH:,} times its duration, so its assurance is about the most that it could have. "
            f"State {joint}noise, start and threshold."
        )
    elif any(each.exposure.past for each in account.rows):
        found.error("a planned test with noise is of new units, so it takes no entry.", "entry")
    elif not found.failed:
        cause = replace(subject, event=causes[0], covered=tuple(causes))
        shared["readings"] = PlannedReadings.of(test, cause, found)
    return shared


def _row_for_each_unit(test: Evidence) -> Evidence | None:
    """The same test with rows, if it lists its units as in unit: [P1, P2]."""
    stated = test.stated()
    if not isinstance(names := stated.pop("unit", None), list | tuple):
        return None
    if other := next((key for key in ("rows", *UNIT_KEYS) if key in stated), None):
        raise InputError(Problem(f"unit lists the units, so leave out {other}.", key=other))
    return test.read(stated | {"rows": [{"unit": name} for name in names]})


def _joined(trials: Sequence[Trial]) -> list[Trial]:
    """Units with the same history are one trial."""
    return [
        replace(own[0], units=sum(t.units for t in own), named=sum((t.named for t in own), ()))
        for own in grouped(trials, lambda trial: repr(trial.exposure))
    ]


def check_continued_once(trials: Sequence[Trial], tree: FaultTree, found: Findings) -> None:
    """Whether a unit could go on to a second test would depend on the outcome of the first."""
    uses = Counter(
        (name, event) for each in trials for name in each.named for event in tree.below(each.event)
    )
    if twice := dict.fromkeys(name for (name, _), count in uses.items() if count > 1):
        found.error(
            f"unit {listed(twice, 5)} goes on in more than one test here. Give it one, with a "
            "profile if its stress changes.",
            "tests",
        )


def requirement_index(
    choice: str | None, requirements: Mapping[int, Requirement], found: Findings, default: int = 0
) -> int:
    """The position of the requirement with this name, or this number counted from 1."""
    names = {r.name: index for index, r in requirements.items() if r.name}
    known = {str(index + 1): index for index in requirements} | names
    if choice is not None and choice not in known:
        found.error(f"unknown requirement {choice!r}.{hint(choice, known)}", "requirement")
    return known.get(choice or "", default)


def requirement_choice(requirements: Sequence[Requirement], index: int) -> str:
    """What a plan's `requirement` must say to mean the one at this position."""
    return requirements[index].name or str(index + 1)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A plan as the engine takes it: the design after its changes, and its trials.

    `stages` are the plans that a programme has still to run.
    """

    stage: Stage
    requirement: int
    trials: tuple[Trial, ...]
    warnings: tuple[str, ...]
    stages: tuple[Plan, ...] = ()


class Plan(Record):
    """`tests` that could be run next, as evidence without outcomes, after any design `changes`.

    A programme has `stages` instead: the names of other plans, which are run in turn until the
    requirement is met or no longer can be.

    It is judged against the requirement whose name or number is `requirement`. Without that, it is
    the first that is not met; or in format 1, the first.
    """

    name: Text
    tests: Annotated[tuple[Evidence, ...], checked(each(read_evidence))] = ()
    changes: Changes = ()
    cost: NotNegative | None = None
    requirement: Text | None = None
    stages: Annotated[tuple[str, ...], checked(each(text))] = ()

    def _check(self, found: Findings) -> None:
        if not (self.tests or self.changes or self.stages):
            found.error("tests is missing; a plan needs tests or changes, or else stages.")
        for key in ("tests", "changes", "cost") if self.stages else ():
            if getattr(self, key) not in ((), None):
                found.error(f"a plan with stages takes its {key} from them. Leave it out.", key)
        if len(self.stages) > MOST_STAGES:
            found.error(
                f"there are {len(self.stages):,} stages; the limit is {MOST_STAGES}.", "stages"
            )

    def refuse_stages(self, what: str) -> None:
        if self.stages:
            raise InputError(
                f"the plan {self.name!r} has stages, so {what}. Take one of them: they are "
                f"{listed(map(repr, self.stages))}."
            )

    def prepare(
        self,
        last: Stage,
        requirements: Mapping[int, Requirement],
        found: Findings,
        default: int = 0,
    ) -> Prepared:
        stage = last.changed(self.changes, requirements, found)
        trials = [
            replace(trial, number=index)
            for index, test in enumerate(self.tests)
            for trial in trials_of(test, stage, found.at("tests", index))
        ]
        check_continued_once(trials, stage.tree, found)
        index = requirement_index(self.requirement, requirements, found, default)
        untested = stage.dropped_after((trial.covered, trial.exposure) for trial in trials)
        dropped = (each for each in untested.values() if each not in last.dropped.values())
        unchanged = stage.tree.basic_events.keys() - {change.event for change in self.changes}
        is_whole = self.changes and len(stage.missions) == len(requirements)
        vague = falsely_vague(stage, list(requirements.values()), unchanged) if is_whole else ()
        warnings = *map(in_context, found.warnings), *dropped, *vague
        return Prepared(stage, index, tuple(trials), warnings)
