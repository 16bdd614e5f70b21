"""The model and the evidence as they were stated, in tables that a reviewer can check."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from gates import Result
from gates.sampling.solution import REPLICATES
from likelihoods.evidence import Evidence
from mrm import Like, SameAs, Strength
from mrm.inputs.errors import listed
from mrm.inputs.table import Table
from mrm.priors import Prior
from mrm.sharing import original
from mrm.tree import MODELS, FaultTree
from qualify.report.blocks import Block, Bullets
from qualify.views.wording import Tabulated, plural, stated_percent, value_phrase

_MEASURED = "median", "load", "limit"  # The keys of a strength that are in its own unit.


def assumptions(result: Result) -> Iterator[Block]:
    study = result.study
    conditions = listed(f"{name} {value_phrase(level)}" for name, level in study.conditions.items())
    methods = [check.method for check in result.gates[-1].checks]
    solved = listed(
        f"{methods.count(method)} by {how}"
        for method, how in (
            ("direct", "direct draws"),
            ("importance", "importance sampling"),
            ("nuts", "NUTS"),
        )
        if method in methods
    )
    yield Bullets(
        [
            "Given their parameters, basic events occur independently but for any common cause "
            "that is stated. Copies share their parameters, as do events joined by like or "
            "same_as. Other priors are independent of each other.",
            *(
                f"{listed(group.of)} have the common cause {group.name}, with a beta factor of "
                f"{value_phrase(group.beta)}."
                for group in study.common_causes
            ),
            *(
                f"In service, the mode {mode} changes to {other} at the rate {value_phrase(rate)}."
                for mode, rates in study.modes.items()
                for other, rate in rates.items()
            ),
            *[
                "A proof test takes no time and does no harm. Units with the same interval are "
                "tested together, first after one interval. What is mended is as old as it was, "
                "and each repair has its own crew. Only a requirement on PFDavg takes credit for "
                "tests and repair; one on reliability takes none."
            ]
            * any(e.is_mended for stage in study._stages for e in stage.tree.basic_events.values()),
            "Tested units stand for those in service, to the relevance that is stated. Under a "
            "changing stress, damage adds up.",
            *[f"Service conditions are {'usually' if study.service else 'constant'}: {conditions}."]
            * bool(conditions),
            *(f"A step of service has {value_phrase(step)[1:-1]}." for step in study.service),
            *[
                f"Beliefs, priors and estimates are widened to an error factor of at least "
                f"{study.min_error_factor or 1:g}. The priors below are as widened."
            ]
            * bool(study.min_error_factor),
            *[f"Bare times and rates are by the {study.time_unit}."] * bool(study.time_unit),
            *[
                f"The figures come from {REPLICATES * result._solver.size:,} draws. Of the last "
                f"gate's {plural(len(methods), 'independent block')} of parameters, MRM "
                f"solved {solved}."
            ]
            * bool(methods),
        ]
    )
    first = study._stages[0].tree
    rows = [
        [name, event.label or "", event_phrase(first, name)] for name, event in first.events.items()
    ]
    yield Tabulated("Events", ["Event", "Label", "Model"], rows, text_columns=(0, 1, 2))
    rows = []
    for gate, (before, stage) in zip(study.gates, pairwise(study._stages), strict=True):
        followers = before.tree.followers([change.event for change in gate.changes])
        for change in gate.changes:
            names = [
                change.event,
                *(n for n, leader in followers.items() if leader == change.event),
            ]
            new, part = event_phrase(stage.tree, change.event), stated_percent(change.carry_over)
            rows.append(
                [
                    gate.name,
                    f"Redesign of {listed(names)}",
                    f"{new}; {part} of its evidence carries over",
                ]
            )
        rows += [[gate.name, each.title, _evidence_phrase(each)] for each in gate.evidence]
    if rows:
        yield Tabulated("Evidence", ["Gate", "What", "As stated"], rows, text_columns=(0, 1, 2))


def event_phrase(tree: FaultTree, name: str) -> str:
    """In the study's units, but with what it shares as that was written."""
    event, written = tree.events[name], tree.stated.get(name)
    model = [word for word, kind in MODELS.items() if type(event) is kind]
    if isinstance(written, Like):
        model, stated = [], written.stated()
    else:
        own = original(name, tree.stated).event if written else event
        stated = event.stated() | {key: value for key, value in own if isinstance(value, SameAs)}
    measure = event._measure if isinstance(event, Strength) else ""
    figures = (
        f"{key} {value_phrase(value)}{_unit(value, measure) * (key in _MEASURED)}"
        for key, value in stated.items()
        if key != "label"
    )
    return "; ".join([*model, *figures])


def _unit(value: object, measure: str) -> str:
    """What is still as it was written has its own."""
    if measure and isinstance(value, Prior):
        return f" in {measure}"
    return f" {measure}" if measure and isinstance(value, int | float) else ""


def _evidence_phrase(evidence: Evidence) -> str:
    parts = [evidence.kind]
    for key, value in evidence.stated().items():
        if isinstance(value, Table):
            parts.append(f"{plural(len(value.lines), 'row')} from {Path(value.source).name}")
        elif key == "rows" and len(value) > 6:
            parts.append(plural(len(value), "row"))
        elif key != "name":
            parts.append(f"{key} {value_phrase(value)}")
    return "; ".join(parts)
