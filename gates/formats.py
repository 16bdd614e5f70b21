"""The two formats of a study, which differ only in what a test may leave unsaid.

Format 2 asks. Format 1 takes a default, and warns where that could flatter the equipment. Nothing
below this module knows of formats.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from elicitation import Elicitation
from likelihoods import Degradation
from likelihoods.degradation.paths import PATHS
from likelihoods.evidence import ALL, STUDY_UNIT, Account, Evidence
from likelihoods.rows import Observed
from likelihoods.subject import Subject
from mrm import Like
from mrm.ageing import UNNAMED_CYCLES, AgeingEvent
from mrm.inputs.errors import Findings, listed, shown
from mrm.inputs.units import Units, cycle_kind, seconds_in, split
from mrm.parameters import Parameter
from mrm.tree import FaultTree
from mrm.usage import AS_IN_SERVICE

FORMATS = (1, 2)
NEWEST = FORMATS[-1]
_AGES = ("time", "since", "entry")


@dataclass(frozen=True)
class Unsaid:
    """What format 1 takes as said, with any `caution`; and the `question` that format 2 asks."""

    defaults: Mapping[str, Any]
    question: str = ""
    caution: str = ""


def read_format(value: object) -> int:
    if isinstance(value, bool) or str(value).removesuffix(".0") not in map(str, FORMATS):
        raise ValueError(f"this version of MRM reads format {listed(FORMATS)}")
    return int(float(str(value)))


def as_meant(evidence: Evidence, format: int, planned: bool = False) -> Evidence:
    """With those defaults of format 1 that decide how it is read at all."""
    defaults: dict[str, object] = {}
    if format == 1 and evidence.new_units is None and not planned:
        defaults["new_units"] = True
    if format == 1 and isinstance(evidence, Degradation) and "method" not in evidence.stated():
        defaults["method"] = "crossings"
    if format > 1:
        return evidence
    meant = evidence.model_copy(update=defaults)
    meant._new_by_format, meant._lenient = "new_units" in defaults or evidence._new_by_format, True
    return meant


def belief_as_meant(entry: Elicitation, format: int) -> Elicitation:
    """With format 2's defaults. Percentiles under maxent cannot follow parts that are widened."""
    unsaid = {"pool": "mixture", "keep_spread": entry.match != "percentiles"} if format > 1 else {}
    defaults = {key: value for key, value in unsaid.items() if key not in entry.model_fields_set}
    meant = entry.model_copy(update=defaults)
    meant._spread_by_format = "keep_spread" in defaults
    return meant


def settle_unsaid(
    evidence: Evidence, account: Account, format: int, mission: float, found: Findings
) -> dict[str, Any]:
    """Ask or warn about all that a test leaves unsaid. Gives the keys that would spell it out."""
    defaults: dict[str, Any] = {}
    for each in (
        *_times(evidence, account.subject, _bare_times(account.rows), mission),
        *_covers(evidence, account.subject),
        *unsaid_cycles(evidence, account),
        *_kinds(account),
        *unsaid_stresses(evidence, account),
        *(_units(evidence, account) if format == 1 else ()),
        *_modes(evidence, account.subject),
        *_degradation(evidence),
    ):
        defaults |= each.defaults
        if format > 1 and each.question:
            found.error(each.question)
        elif format == 1 and each.caution:
            found.warn(each.caution)
    return defaults


def ask_despite_faults(evidence: Evidence, tree: FaultTree, format: int, found: Findings) -> None:
    """The questions that a faulty table does not bear on, so that they need no second run."""
    subject = evidence.subject(tree, Findings(), "") if format > 1 and evidence.data else None
    if subject is None:
        return
    matched = evidence._matched(subject)
    columns = {key: own for key, own in (matched.used if matched else {}).items() if key in _AGES}
    times = [
        (key, amount[0])
        for key, column in columns.items()
        for cell in set(column.cells(key))
        if (amount := Findings().convert(key, cell, split)) and not amount[1]
    ]
    for each in (
        *_times(evidence, subject, times, 0.0),
        *_covers(evidence, subject),
        *_modes(evidence, subject),
        *_degradation(evidence),
    ):
        if each.question:
            found.error(each.question)


def _times(
    evidence: Evidence, subject: Subject, bare: Iterable[tuple[str, float]], mission: float
) -> Iterator[Unsaid]:
    if evidence.time_unit:
        return
    key, longest = max(bare, key=lambda each: each[1], default=("", 0.0))
    if not longest:
        return
    units, number = subject.tree.units, f"{key} {shown(longest)}"
    remedy = (
        f"Write it as in '{shown(longest)} h', head its column as in '{key} [h]', or give the test "
        "a time_unit."
    )
    if units.time_unit is None:
        remedy += " The study then needs a time_unit too."
    taken = (
        f"is read in the study's time_unit, {units.time_unit}"
        if units.time_unit
        else ("is read in the same unit as the mission")
    )
    caution = f"{number} has no unit, and {taken}. That is long for a test. {remedy}"
    yield Unsaid(
        {"time_unit": units.time_unit or STUDY_UNIT},
        f"{number} has no unit. {remedy}",
        caution if _is_long(longest, mission, units) else "",
    )


def _bare_times(rows: Iterable[Observed[Any]]) -> Iterator[tuple[str, float]]:
    return (each for row in rows for each in _bare_times_of(row))


def _bare_times_of(row: Observed[Any]) -> Iterator[tuple[str, float]]:
    given, listed_demands = row.given, row.row.demands if isinstance(row.row.demands, tuple) else ()
    times = [(key, given.get(key)) for key in _AGES]
    times += [("time", step["time"]) for step in given.get("profile") or ()]
    for key, stated in (*times, *(("the demand at", time) for time in listed_demands)):
        if stated is not None and not (parts := split(stated))[1]:
            yield key, parts[0]


def _is_long(time: float, mission: float, units: Units) -> bool:
    """Whether a bare time may well have been meant in a shorter unit, such as hours."""
    if units.time_unit is None:
        return time > 10 * mission > 0
    longer_unit = seconds_in(units.time_unit) > seconds_in("hour")
    return longer_unit and (time > units.time("1 year") or time > mission > 0)


def _covers(evidence: Evidence, subject: Subject) -> Iterator[Unsaid]:
    if evidence.covers or evidence.event in subject.tree.basic_events:
        return
    remedy = "List those that it stressed under covers, or state covers: all."
    caution = f"it is taken to have stressed all of {listed(subject.covered, 8)}."
    if subject.at_once and len(subject.at_once) < len(subject.covered):
        once = listed((name for name in subject.covered if name in subject.at_once), 5)
        caution += f" So each unit also counts as one trial of {once}, as if it had been installed."
    yield Unsaid(
        {"covers": list(subject.covered) if ALL in subject.below else ALL},
        f"covers is missing. Below {evidence.event} are {listed(subject.covered, 8)}. {remedy}",
        f"{caution} {remedy}" if len(subject.covered) > 1 else "",
    )


def unsaid_cycles(evidence: Evidence, account: Account) -> Iterator[Unsaid]:
    if evidence.kind == "estimate" and evidence.in_service:  # Its mission is that of service.
        return
    needs = account.subject.needs
    rows = [each for each in account.rows if each.exposure.time > each.exposure.watched_from]
    partial = [each.use.cycles for each in rows if len(each.use.cycles) < len(needs.kinds)]
    if not (kinds := [kind for kind in needs.kinds if any(kind not in own for own in partial)]):
        return
    events = listed((name for name, kind in needs.cycled.items() if kind in kinds), 5)
    example = "{" + ", ".join(f"{kind}: 0" for kind in kinds) + "}"
    example = "0" if len(needs.kinds) == 1 else example
    what = "cycles" if kinds == [UNNAMED_CYCLES] else f"cycles ({listed(kinds)})"
    remedy = (
        f"State how many each unit had: cycles: {example} if none, or {AS_IN_SERVICE} in the place "
        "of the number if as many as in service."
    )
    caution = f"it states no {what}, so {events} is credited with those of service. {remedy}"
    yield Unsaid(
        dict.fromkeys(kinds if any(partial) else ["cycles"], AS_IN_SERVICE),
        f"the {what} of {events} are missing. {remedy}",
        "" if evidence.in_service else caution,
    )


def _kinds(account: Account) -> Iterator[Unsaid]:
    unnamed = unnamed_cycles(account.subject.tree, account.subject.needs.cycled)
    if len(unnamed) > 1 and any(each.use.cycles.get(UNNAMED_CYCLES) for each in account.rows):
        yield Unsaid(
            {},
            caution=f"its cycles count for {listed(unnamed, 8)} alike. Name the kind that each "
            "event counts, as in cycle_rate: {strokes: 24}, so that a test ages only those of its "
            "kind.",
        )


def unsaid_stresses(evidence: Evidence, account: Account) -> Iterator[Unsaid]:
    """A rig that sets one stress seldom has the others of service: an oven has no load."""
    if evidence.in_service or not account.subject.needs.together:
        return
    rows = [each for each in account.rows if each.exposure.time > each.exposure.watched_from]
    gaps = [
        (stress, name, changed)
        for name, event in account.subject.ageing.items()
        if len(event.stresses) > 1
        for row in rows
        for stress, changed in _left_out(event, row)
    ]
    for stress in dict.fromkeys(stress for stress, _, _ in gaps):
        own = [gap for gap in gaps if gap[0] == stress]
        events = listed(dict.fromkeys(name for _, name, _ in own), 5)
        others = listed(dict.fromkeys(other for _, _, changed in own for other in changed))
        in_part = any(stress in said for row in rows for said in row.use.loading.said)
        where = " from some rows or steps" * in_part
        why = f"The test sets {others}, and the life of {events} depends on {stress} too."
        remedy = f"State the level that it had, or {stress}: {AS_IN_SERVICE} if as in service."
        yield Unsaid(
            {stress: AS_IN_SERVICE},
            f"{stress} is missing{where}. {why} {remedy}",
            f"{stress} is left out{where}, and is taken as in service. {why} {remedy}",
        )


def _left_out(event: AgeingEvent, row: Observed[Any]) -> Iterator[tuple[str, list[str]]]:
    """Each stress that a step is silent on, with those that it moves from their usual levels."""
    loading, usual = row.use.loading, event._service.base
    for step, said in zip(loading.steps, loading.said, strict=True):
        changed = [
            stress
            for stress in event.stresses
            if stress in step.levels and not _is_at(step.levels[stress], usual[stress])
        ]
        silent = [stress for stress in event.stresses if stress not in said]
        if changed and silent and event.ages_through(row.use.exposure()):
            yield from ((stress, changed) for stress in silent)


def _is_at(level: float, usual: float | Parameter) -> bool:
    return not isinstance(usual, Parameter) and math.isclose(level, usual)


def _units(evidence: Evidence, account: Account) -> Iterator[Unsaid]:
    if evidence.new_units is None and account.named_again:
        tests = listed(dict.fromkeys(record.test for record in account.named_again.values()), 3)
        yield Unsaid(
            {"new_units": True},
            caution=f"unit {listed(account.named_again, 5)} was named before, in {tests}, and "
            "counts here as another unit from new. State new_units: false if it is the same one, "
            "so that it counts once, or else new_units: true.",
        )


def _modes(evidence: Evidence, subject: Subject) -> Iterator[Unsaid]:
    moded = listed((name for name, event in subject.events.items() if event.modes), 5)
    if moded and evidence.in_service is None:
        remedy = (
            "State in_service: true for units that ran under the study's modes, or false for a "
            "test that stressed them all the time."
        )
        yield Unsaid(
            {"in_service": False},
            f"in_service is missing, as {moded} depends on the operating modes. {remedy}",
            f"it is taken to have stressed {moded} all the time, whatever the modes. {remedy}",
        )


def _degradation(evidence: Evidence) -> Iterator[Unsaid]:
    """These need no caution of their own: the readings show where they flatter."""
    if isinstance(evidence, Degradation) and "method" not in evidence.stated():
        yield Unsaid({"method": "crossings"})
    if isinstance(evidence, Degradation) and "path" not in evidence.stated():
        yield Unsaid(
            {"path": evidence.path},
            f"path is missing. It decides how the readings are carried on to the threshold, so "
            f"take it from the physics. The choices are {listed(PATHS)}.",
        )


def unnamed_cycles(tree: FaultTree, among: Collection[str]) -> list[str]:
    """The events that count cycles of no stated kind. One that is like another counts as that."""
    leaders = {_leader(tree, name): name for name in among}
    rates = (
        (name, getattr(tree.basic_events[name], "cycle_rate", {})) for name in leaders.values()
    )
    return [name for name, rate in rates if not isinstance(rate, Mapping)]


def _leader(tree: FaultTree, name: str) -> str:
    while isinstance(like := tree.stated[name], Like):
        name = like.like
    return name


def cycle_faults(tree: FaultTree, format: int, taken: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each event whose kind of cycle will not do, and why. `taken` are the other keys of a test."""
    kinds = dict.fromkeys(tree.cycle_kinds.values())
    for name, kind in tree.cycle_kinds.items():
        if kind != UNNAMED_CYCLES and (kind in taken or kind in tree.units.service):
            yield name, f"{kind!r} is a stress or a key of evidence, so not a kind of cycle."
        elif (other := cycle_kind(kind, kinds)) != kind:
            yield name, f"another event spells this kind of cycle {other!r}. Use one spelling."
    several = len({_leader(tree, name) for name in tree.cycle_kinds}) > 1
    for name in unnamed_cycles(tree, tree.cycle_kinds) if format > 1 and several else ():
        yield (
            _leader(tree, name),
            "several events count cycles, so name the kind, as in cycle_rate: {strokes: 24}. "
            "Events that the same cycles wear get the same name.",
        )
