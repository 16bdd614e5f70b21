"""A qualification study: its tree, its requirements and the evidence at each gate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from elicitation import Elicitation, Expert
from gates import formats
from gates.planning.catalogue import Search
from gates.planning.plans import Plan
from gates.programmes.carried_out import prepare_plans
from gates.requirement import Requirement
from gates.stages import Gate, Stage, read_gate
from likelihoods.kinds import KEYS
from mrm.dependence.common_cause import CommonCause
from mrm.inputs.errors import Findings, listed, shown
from mrm.inputs.units import Quantity
from mrm.priors import Prior
from mrm.records import error_factor, mapping, read_list, sequence, text
from mrm.service import read_service
from mrm.structure import MAX_EVENTS
from mrm.tree import Event, FaultTree, read_event

if TYPE_CHECKING:
    from elicitation.completion import Elicited
    from elicitation.review import Review

PRIOR_GATE = "Gate 0"
HEAD_KEYS = ("document", "revision", "author")
MAX_ENTRIES = {"events": MAX_EVENTS, "gates": 200, "requirements": 200, "plans": 1000}

_READ_ONLY = ("events", "conditions", "modes")  # Mappings behind a proxy, which cannot pickle.


@dataclass(frozen=True, kw_only=True)
class Study:
    """Everything that a study file says. Building one checks it, and reports all its mistakes.

    Under `format` 2 a test must say what it did. Format 1 takes defaults, which can flatter.
    `min_error_factor` is the least spread of any prior that says how likely an event is.
    `document`, `revision` and `author` are for the head of the report.
    """

    events: Mapping[str, Event]
    requirements: Sequence[Requirement]
    name: str = "Study"
    time_unit: str | None = None
    format: int = 1
    conditions: Mapping[str, Quantity | Prior] = field(default_factory=dict)
    service: Sequence[Mapping[str, Quantity | Prior]] = ()
    common_causes: Sequence[CommonCause] = ()
    modes: Mapping[str, Mapping[str, Quantity | Mapping[str, Quantity]]] = field(
        default_factory=dict
    )
    experts: Sequence[Expert] = ()
    elicitation: Sequence[Elicitation] = ()
    gates: Sequence[Gate] = ()
    plans: Sequence[Plan] = ()
    search: Search | None = None
    min_error_factor: float | None = None
    document: str | None = None
    revision: str | None = None
    author: str | None = None

    _elicited: tuple[Elicited, ...] = field(init=False, repr=False, compare=False)
    _stages: tuple[Stage, ...] = field(init=False, repr=False, compare=False)
    _fleets: Mapping[str, str] = field(init=False, repr=False, compare=False, default_factory=dict)

    def __post_init__(self) -> None:
        # Parts may still be mappings. Reading them here, one by one, lets checking go on past
        # a faulty part, so that one pass finds every mistake.
        found = Findings()
        for key, most in MAX_ENTRIES.items():
            if isinstance(given := getattr(self, key), dict | list | tuple) and len(given) > most:
                found.error(f"there are {len(given):,} {key}; the limit is {most:,}.", key)
        format = found.convert("format", self.format, formats.read_format) or 1
        found.raise_errors()
        least = self.min_error_factor
        least = None if least is None else found.convert("min_error_factor", least, error_factor)
        conditions = found.convert("conditions", self.conditions, mapping) or {}
        for name in KEYS.intersection(conditions):
            found.at("conditions").error(f"{name!r} is a key of evidence, so not a stress.", name)
        units, service = read_service(self.time_unit, conditions, self.service, found)
        stated = found.convert("events", self.events, mapping) or {}
        events = {n: found.at("events").convert(n, e, read_event) for n, e in stated.items()}
        beliefs = found.at()
        experts = read_list("experts", self.experts, Expert.read, beliefs)
        _check_names("experts", experts, beliefs)
        entries = read_list("elicitation", self.elicitation, Elicitation.read, beliefs)
        eliciting = found.at("elicitation")
        if beliefs.failed:
            eliciting.give_up()
        if len(experts) < len(found.convert("experts", self.experts, sequence) or ()):
            entries = {}  # Their answers would be reported as an unknown expert's.
        groups = read_list("common_causes", self.common_causes, CommonCause.read, found)
        _check_names("common_causes", groups, found)
        grouped = {name for group in groups.values() for name in group.of}
        meant = {index: formats.belief_as_meant(entry, format) for index, entry in entries.items()}
        completed: Mapping[str, Event | None] = events
        notes: list[str] = []
        elicited: tuple[Elicited, ...] = ()
        if meant or eliciting.failed:
            from elicitation.completion import complete, grouped_notes

            completed, elicited = complete(
                events, list(experts.values()), meant, grouped, units, service, eliciting, least
            )
            notes = grouped_notes(elicited)
        tree = FaultTree.build(completed, units, found, groups, self.modes, service, least)
        for name, fault in formats.cycle_faults(tree, format, KEYS):
            found.at("events", name).error(fault, "cycle_rate")

        requirements = read_list("requirements", self.requirements, Requirement.read, found)
        if not requirements and not found.failed:
            found.error("requirements is empty; a study needs at least one.", "requirements")
        missions = [r.mission(tree, found.at("requirements", i)) for i, r in requirements.items()]
        if not found.failed:
            _warn_of_loose_events(tree, [r.event for r in requirements.values()], found)
            _warn_of_idle_steps(tree, found)
        warnings = (*map(str, found.warnings), *notes)
        stages = [
            Stage(PRIOR_GATE, tree, tuple(filter(None, missions)), warnings=warnings, format=format)
        ]

        gates: dict[int, Gate] = {}
        for index, given in enumerate(found.convert("gates", self.gates, sequence) or ()):
            gate, stage = read_gate(index, given, stages[-1], requirements, found.at("gates"))
            gates |= {index: gate} if gate else {}
            stages.append(stage)
        _check_names("gates", gates, found, taken=[PRIOR_GATE])
        _check_names("requirements", requirements, found)
        plans = read_list("plans", self.plans, Plan.read, found)
        _check_names("plans", plans, found)
        search = None if self.search is None else found.convert("search", self.search, Search.read)
        prepare_plans(plans, gates, stages, requirements, found)
        if search:
            search.prepare(stages[-1], requirements, found.at("search"))
        head = {key: own for key in HEAD_KEYS if (own := getattr(self, key)) is not None}
        head = {k: found.convert(k, own, text) for k, own in {"name": self.name, **head}.items()}
        found.raise_errors()

        settled = {
            **head,
            "format": format,
            "service": tuple(map(dict, self.service)),
            "conditions": MappingProxyType(conditions),
            "events": MappingProxyType(events),
            "requirements": tuple(requirements.values()),
            "gates": tuple(gates.values()),
            "plans": tuple(plans.values()),
            "common_causes": tuple(groups.values()),
            "modes": MappingProxyType({mode: dict(rates) for mode, rates in self.modes.items()}),
            "experts": tuple(experts.values()),
            "elicitation": tuple(entries.values()),
            "search": search,
            "min_error_factor": least,
            "_elicited": elicited,
            "_stages": tuple(stages),
        }
        for key, value in settled.items():
            object.__setattr__(self, key, value)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {key: dict(getattr(self, key)) for key in _READ_ONLY}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, **{key: MappingProxyType(state[key]) for key in _READ_ONLY})

    def review_elicitation(self) -> Review:
        """For every entry of the elicitation, what was said beside what the priors imply."""
        from elicitation.review import review

        return review(self._elicited, self._stages[0].tree, self._stages[0].warnings)


STUDY_KEYS = tuple(entry.name for entry in fields(Study) if entry.init)


def with_origins(study: Study, warnings: Sequence[str], fleets: Mapping[str, str]) -> Study:
    """The study with what a reader knows of where its priors came from.

    Every gate repeats the `warnings`. `fleets` names the table behind each fleet prior.
    """
    first, *later = study._stages
    noted = with_stages(study, (replace(first, warnings=(*warnings, *first.warnings)), *later))
    vars(noted).update(_fleets=dict(fleets))
    return noted


def with_stages(study: Study, stages: tuple[Stage, ...]) -> Study:
    """A copy that is not checked all over again."""
    copy = object.__new__(Study)
    vars(copy).update(vars(study), _stages=stages)
    return copy


def _check_names(
    key: str,
    items: Mapping[int, CommonCause | Expert | Gate | Plan | Requirement],
    found: Findings,
    taken: Sequence[str] = (),
) -> None:
    seen = set(taken)
    for index, item in items.items():
        if item.name in seen:
            other = "the prior, which is implicit" if item.name in taken else "an earlier one"
            found.at(key, index).error(f"the name {shown(item.name)} is taken by {other}.", "name")
        if item.name is not None:
            seen.add(item.name)


def _warn_of_loose_events(tree: FaultTree, tops: Sequence[str], found: Findings) -> None:
    """An event left out of its parent's list would quietly make the equipment look better."""
    counted = set(tree.graph.branch(*tops))
    # A coupon may be there only to tell of the parameters that it shares.
    shared = {
        p
        for name in counted & tree.basic_events.keys()
        for p in tree.parameters[name]
        if p.event in tree.basic_events
    }
    apart = (name for name in tree.basic_events if name not in counted)
    if loose := [name for name in apart if shared.isdisjoint(tree.parameters[name])]:
        found.at("events").warn(f"no requirement depends on {listed(loose, 8)}.")


def _warn_of_idle_steps(tree: FaultTree, found: Findings) -> None:
    felt = {
        stress for event in tree.basic_events.values() for stress in getattr(event, "stresses", ())
    }
    varied = (name for name in tree.service.base if len(tree.service.levels_of(name)) > 1)
    if idle := [name for name in varied if name not in felt]:
        found.at("service").warn(
            f"no event has a life-stress law in {listed(idle)}, so its steps change nothing. "
            "Give the events that feel it a law, with life."
        )
