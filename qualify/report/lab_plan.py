"""What a test plan tells the lab: what to run, what to record, and how it will be judged."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from gates import Plan, Result
from gates.planning.assurance import PlanResult
from gates.planning.plans import Prepared, Trial
from gates.programmes.acceptance import Criterion, Failures
from gates.programmes.ranking import NIL
from likelihoods.evidence import Evidence
from likelihoods.subject import grouped
from mrm.inputs.errors import listed
from mrm.inputs.units import split
from mrm.tree import FaultTree
from mrm.usage import is_as_in_service
from qualify.report.blocks import Block, Bullets, Heading, Report, Signatures
from qualify.views.programmes.criteria import allowance
from qualify.views.programmes.rows import (
    conditions_phrase,
    duration_phrase,
    event_phrase,
    row_labels,
)
from qualify.views.programmes.sheets import USUAL_READINGS, ResultSheet, is_timed_exactly
from qualify.views.wording import (
    Tabulated,
    decimals_beside,
    percent,
    requirement_title,
    shortfall_phrase,
    stated_percent,
    value_phrase,
)

RESULTS_FILE = "results.xlsx"

_METHODS = {
    "pass_fail": "Check each unit at the end. Do not repair or replace one that fails.",
    "lifetime": "Note when each failure comes. Do not repair or replace a unit that fails.",
    "counts": "Repair each failure, without renewing the unit, and go on. Count the failures.",
    "recurrent": "Repair each failure, without renewing the unit, and go on. Note when each comes.",
    "measurement": "Measure each specimen once, after any ageing, and do not use it again.",
    "estimate": "This is an analysis, not a test. Estimate the probability for the stated mission.",
}
_RECORDS = {
    "pass_fail": "a line for each group of units that were run alike, with how many were tested "
    "and how many of them failed",
    "lifetime": "a line for each unit, with its status, and the use that it had when it failed or "
    "was taken off",
    "counts": "a line for each group of units that were run alike, with how many there were and "
    "their failures together since they were new",
    "recurrent": "a line with the status failed for each failure, at the unit's age then; and one "
    "with the status survived for the end of each unit's test",
    "degradation": "a line for each reading of each unit, with its value as read, not smoothed",
    "measurement": "a line for each specimen, with its value. If it held a load without giving "
    "way, give that load and the status survived. Name its batch, if known",
    "estimate": "the probability p, and the error factor within which it is 90% sure to lie",
}
_COLUMNS = {
    "since": "If a failure was found at a check, give the time of the previous check under since",
    "cause": "Under cause, give the name in brackets above, if the cause is known",
    "count": "Under count, give the number of units that a line stands for",
}


@dataclass(frozen=True, eq=False)
class LabPlan:
    """A plan as it is judged today, with a criterion for each of its stages, or just one."""

    result: Result
    judged: PlanResult
    ready: Prepared
    criteria: Sequence[Criterion]
    sheets: Sequence[ResultSheet]

    @property
    def stages(self) -> Sequence[Plan]:
        return self.ready.stages or (self.judged.plan,)

    @property
    def tree(self) -> FaultTree:
        return self.ready.stage.tree

    @cached_property
    def labels(self) -> Mapping[Trial, str]:
        return row_labels(self.ready.trials)

    def test(self, trial: Trial) -> Evidence:
        return self.stages[trial.stage].tests[trial.number]

    @property
    def hopeless(self) -> str:
        """Why no result can be accepted. Empty if one can."""
        found = self.judged.prospects
        is_nil = (found.assurance.value or 0) < NIL
        if any(each.passing for each in self.criteria):
            return ""
        if any(each.passing is None for each in self.criteria):
            chance = f"its chance of meeting the requirement is under {stated_percent(NIL)}"
            return f"This plan cannot be expected to pass: {chance}." * is_nil
        if not is_nil:
            return (
                "This plan cannot be promised to pass, even with no failure: the risk would be too "
                "near its limit, or too unsure, for the verdict met."
            )
        limit = self.result.study.requirements[self.ready.requirement].limit
        whole = self.judged.staged.all_at_once if self.judged.staged else found
        if (risk := whole.risk_if_no_failures.value) is None:
            return "This plan cannot pass."
        return (
            "This plan cannot pass. Even with no failure the risk would be "
            f"{percent(risk, decimals_beside(limit))}, and its limit is {stated_percent(limit)}."
        )


def lab_report(lab: LabPlan, subtitle: str, advice: Sequence[str], basis: str) -> Report:
    blocks: list[Block] = [Heading("Do not start this test"), lab.hopeless] if lab.hopeless else []
    blocks += [Heading("Purpose"), *_purpose(lab), *advice]
    blocks += [Heading("What to run"), *_tests(lab)]
    blocks += [Heading("Acceptance criterion"), *_acceptance(lab)]
    blocks += [Heading("What to record"), *_records(lab)]
    blocks += [Heading("Basis"), basis]
    warnings = [*lab.result.gates[-1].warnings, *lab.judged.prospects.warnings]
    if warnings:
        blocks += ["Whoever approves this plan should weigh these warnings:", Bullets(warnings)]
    roles = ["Prepared by", "Approved by", "Accepted for the lab by"]
    blocks += [Heading("Sign-off"), Signatures(roles)]
    return Report(f"Test plan: {lab.judged.plan.name}", subtitle, blocks)


def _purpose(lab: LabPlan) -> Iterator[Block]:
    last, found = lab.result.gates[-1], lab.judged.prospects
    today = last.requirements[lab.ready.requirement]
    limit = today.requirement.limit
    yield f"{requirement_title(lab.result.study, lab.judged.requirement)}."
    yield (
        f"At {last.name} it is {today.verdict}. The risk that "
        f"{shortfall_phrase(today.requirement)} is {percent(today.risk, decimals_beside(limit))}, "
        f"and may be at most {stated_percent(limit)}. On what is known today, the chance that it "
        f"is met after this plan is {percent(found.assurance.value, 0)}."
    )
    if found.consumers_risk.value is not None and not lab.hopeless:
        staged = lab.judged.staged
        at_once = staged and staged.all_at_once.consumers_risk.value
        yield (
            f"Equipment that passes has a {percent(found.consumers_risk.value)} chance of missing "
            "the target all the same."
            + (
                f" If all stages were run regardless, it would be {percent(at_once)}."
                if at_once
                else ""
            )
        )


def _tests(lab: LabPlan) -> Iterator[Block]:
    if len(lab.stages) > 1:
        yield "Run the stages in turn. Start the next only if the acceptance criterion says so."
    if changes := lab.stages[0].changes:
        events = listed((event_phrase(change.event, lab.tree) for change in changes), 200)
        yield f"The units must have the new design of {events}. The old design will not do."
    for stage, plan in enumerate(lab.stages):
        trials = [trial for trial in lab.ready.trials if trial.stage == stage]
        rows = [
            [
                lab.labels[trial],
                lab.test(trial).name or event_phrase(trial.event, lab.tree),
                "-" if trial.kind == "estimate" else f"{trial.units:,}",
                _conditions(lab, trial),
                duration_phrase(
                    trial.given, lab.test(trial), trial.subject(lab.tree), trial.cycles
                ),
            ]
            for trial in trials
        ]
        title = f"{_stage_title(lab, stage)}: {plan.name}" if lab.ready.stages else ""
        headings = ["Test", "What", "Units", "Conditions", "Duration, for each unit"]
        yield Tabulated(title, headings, rows, text_columns=range(5))
        yield Bullets([_method(lab, own) for own in grouped(trials, lambda t: t.number)])


def _stage_title(lab: LabPlan, stage: int) -> str:
    return f"Stage {lab.judged.plan.stages.index(lab.stages[stage].name) + 1}"


def _conditions(lab: LabPlan, trial: Trial) -> str:
    """Those that it states, and the levels of service for the other stresses that matter."""
    test, subject = lab.test(trial), trial.subject(lab.tree)
    # The lab needs the level that the word stands for.
    given = {key: own for key, own in trial.given.items() if not is_as_in_service(own)}
    parts = [conditions_phrase(given, test, lab.tree)]
    steps = given.get("profile") or [{}]
    has_own = any(getattr(event, "conditions", None) for event in subject.events.values())
    for name in sorted(subject.needs.stresses - given.keys()):
        if trial.exposure.time and not all(name in step for step in steps):
            is_plain = not has_own and name not in subject.varying
            level = f" ({value_phrase(lab.result.study.conditions[name])})" * is_plain
            parts.append(f"{name} as in service{level}")
    if test.in_service:
        parts.append("under the duty of service")
    elif any(event.modes for event in subject.events.values()):
        parts.append("stressed all the time")
    return "; ".join(filter(None, parts)) or "as in service"


def _method(lab: LabPlan, trials: Sequence[Trial]) -> str:
    first, test = trials[0], lab.test(trials[0])
    modes = listed((event_phrase(name, lab.tree) for name in first.covered), 200)
    parts = [f"{lab.labels[first].partition('.')[0]}."]
    if first.covered != (first.event,):
        parts.append(f"A unit is one {event_phrase(first.event, lab.tree)}.")
    if first.kind in ("measurement", "estimate"):
        parts.append(f"It is for {modes}.")
    else:
        which = "each of these failures" if len(first.covered) > 1 else "this failure"
        parts.append(f"The test must be able to cause and to show {which}: {modes}.")
    if named := [name for trial in trials for name in trial.named]:
        left = " Leave out any that an earlier stage has failed." * any(
            trial.follows and not trial.repaired for trial in trials
        )
        parts.append(
            f"It goes on with {listed(named, 200)}, whose durations are totals since new.{left}"
        )
    if first.kind != "estimate" and not all(trial.named for trial in trials):
        used = any("entry" in trial.given for trial in trials)
        parts.append(
            f"{'Other units' if named else 'Units'} are {'of the stated age' if used else 'new'}."
        )
    if batches := dict.fromkeys(f"{lab.labels[t]} from {t.batch}" for t in trials if t.batch):
        parts.append(f"Take the specimens by batch: {listed(batches, 200)}.")
    parts.append(_readings(test) if first.kind == "degradation" else _METHODS[first.kind])
    if first.kind == "lifetime" and not is_timed_exactly(first, test, lab.tree):
        parts.append("For every failure, note too when the unit was last seen working, as since.")
    if test.note and "note" not in lab.tree.units.service:
        parts.append(str(test.note))
    return " ".join(parts)


def _readings(test: Evidence) -> str:
    count = getattr(test, "readings", None) or USUAL_READINGS
    then = "at the end" if count == 1 else f"{count:,} times at even intervals, the last at the end"
    text = f"Read each unit when new, and then {then}."
    if (threshold := getattr(test, "threshold", None)) is not None:
        text += f" A unit has failed when it reads {value_phrase(threshold)}."
    if isinstance(noise := getattr(test, "noise", None), str | float) and split(noise)[0]:
        text += (
            f" The plan counts on a scatter of at most {value_phrase(noise)} (one sd) in a reading."
        )
    return text


def _acceptance(lab: LabPlan) -> Iterator[Block]:
    if lab.hopeless:
        yield "There is none. The results would still count as evidence, if it is run all the same."
        return
    for stage, criterion in enumerate(lab.criteria):
        yield from (
            _stop_or_go(lab, stage, criterion) if lab.ready.stages else _alone(lab, criterion)
        )
    if any(each.passing for each in lab.criteria):
        yield (
            "This holds only if all the units have the full duration under the stated conditions. "
            "A shorter or milder test, or one with fewer units, has to be judged anew."
        )
    if len(lab.result.study.requirements) > 1:
        yield (
            f"A pass speaks for requirement {lab.judged.requirement} alone. The results may move "
            "the other requirements either way."
        )


def _allowed(
    lab: LabPlan, criterion: Criterion, outcomes: frozenset[Failures], title: str
) -> tuple[str, Tabulated | None]:
    earlier = lab.criteria[: lab.criteria.index(criterion)]
    passed = {outcome for each in earlier for outcome in each.passing or ()}
    return allowance(outcomes, [lab.labels[trial] for trial in criterion.trials], title, passed)


def _by_values(lab: LabPlan) -> str:
    limit = lab.result.study.requirements[lab.ready.requirement].limit
    return (
        "There is no pass mark for the lab to apply, and having no failure is not a pass. Every "
        "value goes into the study, with the earlier evidence, and the result passes if the risk "
        f"is then within {stated_percent(limit)}. Both their level and their scatter count."
    )


def _alone(lab: LabPlan, criterion: Criterion) -> Iterator[Block]:
    if criterion.passing is None:
        yield _by_values(lab)
        return
    words, table = _allowed(lab, criterion, criterion.passing, "Failures allowed")
    beyond = "With more, it does not pass."
    if criterion.is_timed:
        beyond = "With more, report when they came: that may decide it."
    elif criterion.is_cut_short:
        beyond = "With more, report the results: they may still pass."
    yield f"The plan passes with {words}. {beyond}"
    yield from [table] if table else []


def _stop_or_go(lab: LabPlan, stage: int, criterion: Criterion) -> Iterator[Block]:
    title, is_last = _stage_title(lab, stage), stage == len(lab.stages) - 1
    wait = "Report the results" + ("." if is_last else ", and wait to be told whether to go on.")
    yield f"After {title.lower()}{', counting the failures of all stages so far' * bool(stage)}:"
    if criterion.passing is None:
        yield Bullets([_by_values(lab), wait])
        return
    rules, tables = [], []
    if criterion.passing:
        words, table = _allowed(lab, criterion, criterion.passing, f"{title} passes")
        rules.append(f"With {words}: STOP. It has passed.")
        tables.append(table)
    elif not criterion.is_cut_short:
        rules.append("It cannot pass at this stage.")
    otherwise = "Otherwise, with" if criterion.passing else "With"
    if criterion.going_on is None:
        rules.append(f"{'Otherwise' if criterion.passing else 'Whatever the result'}: GO ON.")
    else:
        if criterion.going_on - criterion.passing:
            words, table = _allowed(lab, criterion, criterion.going_on, f"{title} goes on")
            rules.append(f"{otherwise} {words}: GO ON.")
            tables.append(table)
        rest = "With more failures" if criterion.passing | criterion.going_on else "In any case"
        if criterion.is_timed or criterion.is_cut_short:
            rules.append(f"{rest}: the results have to be judged in the study. {wait}")
        else:
            lost = "It has not passed" if is_last else "No later stage could make it pass"
            rules.append(f"{rest}: STOP. {lost}.")
    yield Bullets(rules)
    yield from filter(None, tables)


def _records(lab: LabPlan) -> Iterator[Block]:
    yield (
        f"Fill in {RESULTS_FILE}. Enter the durations and conditions that were really reached, in "
        "the units of the headings, and not the planned ones. Report every unit that was started "
        "and every failure, even one that is put down to the rig."
    )
    items = []
    for own in grouped(lab.sheets, lambda each: (each.test.kind, *each.sheet.headings)):
        names, headings = listed(each.sheet.name for each in own), own[0].sheet.headings
        notes = [f"{_COLUMNS[h.split()[0]]}." for h in headings if h.split()[0] in _COLUMNS]
        items.append(
            f"Sheet{'s' * (len(own) > 1)} {names}: {_RECORDS[own[0].test.kind]}. "
            f"{' '.join([*notes, 'The columns are'])} {listed(headings)}."
        )
    yield Bullets(items)
    yield "Report any departure from this plan, and keep the units, with their serial numbers."
