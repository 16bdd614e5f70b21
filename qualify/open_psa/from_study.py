"""Writes a study's tree as Open-PSA, with its copies and common causes written out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from gates.requirement import Mission
from gates.stages import Stage
from gates.study import Study
from mrm.boolean.circuit import bottom_up
from mrm.boolean.decompose import Instance, Unit
from mrm.dependence.common_cause import Factor
from mrm.dependence.rewriting import copied_events
from mrm.inputs.errors import Findings, InputError, listed
from mrm.structure import MAX_EVENTS, ORDERED, single_events
from qualify.files.yaml_document import read_document
from qualify.open_psa import event_expressions as terms
from qualify.open_psa.event_expressions import Occurrence
from qualify.open_psa.expressions import Expression
from qualify.open_psa.model import DEFAULT_HOURS
from qualify.open_psa.writing import Document, Reference
from qualify.study.reading import located


def as_open_psa(
    study: Study, stage: Stage, mission: Mission, path: Path
) -> tuple[bytes, list[str]]:
    """The file for a mission's event, and warnings about it. `path` is the study's own."""
    tree, found = stage.tree, Findings()
    below = tree.in_order(tree.graph.branch(mission.event))
    if stage.applied:
        advice = "Open-PSA cannot say a posterior. Add --gate-0 to write the tree of Gate 0."
        found.at("gates").error(f"the study has evidence, and {advice}")
    occurrences, drawn = {}, dict[str, Expression]()
    grouped = [m for f in tree.factors if set(f.members).intersection(below) for m in f.members]
    for name in dict.fromkeys([*below, *grouped]):
        place = found.at("events", name)
        if joint := tree.joints.get(name):
            if joint.logic in ORDERED:
                place.error(f"Open-PSA has no {joint.logic}, nor any order of events.", "logic")
            if joint.copies > 1 and (inside := copied_events(tree.graph, joint) & set(grouped)):
                members = listed(sorted(inside))
                place.error(f"copies of {members}, in a common-cause group, cannot be written.")
        elif keys := tree.basic_events[name].modes:
            place.error(f"Open-PSA has no operating modes, which {listed(keys)} needs.")
        elif own := place.attempt(
            terms.occurrence,
            tree.basic_events[name],
            mission.exposure,
            tree.units,
            drawn,
            mission.averaged,
        ):
            occurrences[name] = own
    if found.failed:
        raise located(read_document(path, Findings()), list(found.errors))

    hours = mission.exposure.time * terms.hours_in(tree.units)
    writer = _Writer(mission, occurrences, Document(below))
    for name, own in occurrences.items():
        for key, expression in own.parameters.items():
            writer.document.name_parameter(expression, f"{name}-{key}")
    writer.top()
    label = study.name + (f". The mission time is {hours:.12g} h." if hours else "")
    warnings = []
    if hours not in (0, DEFAULT_HOURS):
        warnings.append(f"Open-PSA holds no mission time. Analyse it with --time {hours:.12g}.")
    if mission.parameters:
        warnings.append("the priors became deviates. Compare the study with the mean of the draws.")
    if near := [each.label for each in mission.parameters if terms.is_approximated(each.prior)]:
        warnings.append(
            f"Open-PSA has no deviate for the prior of {listed(near, 8)}. Each became the "
            "lognormal with the same median and 95% point, so the figures will differ."
        )
    if hours and tree.units.time_unit is None:
        warnings.append("the study has no time_unit, so its times are written as hours.")
    mended = [name for name in occurrences if tree.basic_events[name].is_mended]
    if mended and not mission.averaged:
        warnings.append(
            f"the requirement is on reliability, so the tests and repair of {listed(mended, 8)} "
            "are left out. One with pfd has them written."
        )
    if fixed := [name for name, own in occurrences.items() if own.fixed]:
        warnings.append(f"the probabilities of {listed(fixed, 8)} hold for this mission alone.")
    return writer.document.content(study.name, label), warnings


@dataclass(frozen=True)
class _Writer:
    mission: Mission
    occurrences: dict[str, Occurrence]
    document: Document
    written: dict[tuple[str, str, Unit], Reference] = field(default_factory=dict)
    met: set[Instance] = field(default_factory=set)
    singles: dict[str, set[str]] = field(default_factory=dict)
    factors: dict[str, Factor] = field(default_factory=dict)  # By the basic events that they join.
    betas: dict[str, Expression] = field(default_factory=dict)

    def top(self) -> None:
        tree, top = self.mission.tree, self.mission.event
        below = set(tree.graph.branch(top))
        self.singles.update(
            {name: single_events(tree.graph, tree.joints[name]) for name in below & {*tree.joints}}
        )
        for factor in (each for each in tree.factors if each.members or each.owner in below):
            members = factor.members or copied_events(tree.graph, tree.joints[factor.owner])
            self.factors.update(dict.fromkeys(members, factor))
            source = factor.parameter.event if factor.parameter else factor.owner
            beta = self.betas.setdefault(source, terms.capped(terms.parameter(factor.beta)))
            self.betas[factor.owner] = beta
            self.document.name_parameter(self.betas[factor.owner], f"{factor.owner}-beta")
        if (root := self._event(top)).kind != "gate":
            self.document.gate(f"{top}-top", None, "or", [root])

    def _event(self, top: str) -> Reference:
        """Write an event, each part after its inputs."""
        root: Instance = top, ()
        for name, unit in bottom_up(root, self._inputs):
            joined = name in self.mission.tree.joints
            write = self._gate if joined else self._basic
            self.written["event", name, unit] = write(name, unit)
        return self.written["event", top, ()]

    def _inputs(self, instance: Instance) -> Iterator[Instance]:
        name, unit = instance
        if (joint := self.mission.tree.joints.get(name)) is None:
            return
        units = (
            [(*unit, (name, copy)) for copy in range(joint.copies)] if joint.copies > 1 else [unit]
        )
        for below, own in product(joint.of, units):
            self.met.add(each := (below, tuple(s for s in own if below not in self.singles[s[0]])))
            if len(self.met) > MAX_EVENTS:
                raise InputError(f"written out, the copies pass the limit, {MAX_EVENTS:,} events.")
            yield each

    def _gate(self, name: str, unit: Unit) -> Reference:
        joint = self.mission.tree.joints[name]
        inputs = dict.fromkeys(self.written["event", *each] for each in self._inputs((name, unit)))
        logic = "and" if joint.logic == "inhibit" else joint.logic
        return self.document.gate(_numbered(name, unit), joint.label, logic, list(inputs), joint.k)

    def _basic(self, name: str, unit: Unit) -> Reference:
        own, label = self.occurrences[name], self.mission.tree.events[name].label
        title = _numbered(name, unit)
        if (factor := self.factors.get(name)) is None:
            return self.document.basic_event(title, label, own.probability)
        kept = own.part(terms.folded("sub", 1, self.betas[factor.owner]))
        alone = self.document.basic_event(f"{title}-alone", label, kept.probability)
        return self.document.gate(title, label, "or", [alone, self._common(name, unit, factor)])

    def _common(self, name: str, unit: Unit, factor: Factor) -> Reference:
        if factor.members:
            name = factor.owner
        else:
            unit = unit[: [copier for copier, _ in unit].index(factor.owner)]
        if (key := ("common", name, unit)) not in self.written:
            members, beta = factor.members or (name,), self.betas[factor.owner]
            share = terms.folded("div", beta, len(members)) if factor.members else beta
            parts = [self.occurrences[each].part(share) for each in members]
            p = parts[0].probability
            if factor.members:
                p = terms.from_hazard(terms.folded("add", *(each.hazard for each in parts)))
            self.written[key] = self.document.basic_event(
                f"{_numbered(name, unit)}-common", None, p
            )
        return self.written[key]


def _numbered(name: str, unit: Unit) -> str:
    return "-".join([name, *(str(copy + 1) for _, copy in unit)])
