"""The model and the evidence as they were stated, in tables that a reviewer can check."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from gates import Result
from gates.sampling.solution import REPLICATES
from likelihoods.evidence import Evidence
from mrm.inputs.errors import listed
from mrm.inputs.rows import Table
from mrm.tree import MODELS, Event
from qualify.report.blocks import Block, Bullets
from qualify.views.wording import Tabulated, plural, stated_percent, value_phrase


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
            "that is stated. Copies share their parameters. Priors are independent of each other.",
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
            "Tested units stand for those in service, to the relevance that is stated. Under a "
            "changing stress, damage adds up.",
            *[f"Service conditions are constant: {conditions}."] * bool(conditions),
            *[f"Bare times and rates are by the {study.time_unit}."] * bool(study.time_unit),
            *[
                f"The figures come from {REPLICATES * result._solver.size:,} draws. Of the last "
                f"gate's {plural(len(methods), 'independent block')} of parameters, MRM "
                f"solved {solved}."
            ]
            * bool(methods),
        ]
    )
    rows = [
        [name, event.label or "", event_phrase(event)]
        for name, event in study._stages[0].tree.events.items()
    ]
    yield Tabulated("Events", ["Event", "Label", "Model"], rows, text_columns=(0, 1, 2))
    rows = []
    for gate in study.gates:
        for change in gate.changes:
            part = stated_percent(change.carry_over)
            new = event_phrase(
                next(s for s in study._stages if s.name == gate.name).tree.events[change.event]
            )
            rows.append(
                [
                    gate.name,
                    f"Redesign of {change.event}",
                    f"{new}; {part} of its evidence carries over",
                ]
            )
        rows += [[gate.name, each.title, _evidence_phrase(each)] for each in gate.evidence]
    if rows:
        yield Tabulated("Evidence", ["Gate", "What", "As stated"], rows, text_columns=(0, 1, 2))


def event_phrase(event: Event) -> str:
    model = [name for name, kind in MODELS.items() if type(event) is kind]
    stated = ((key, value) for key, value in event.stated().items() if key != "label")
    return "; ".join([*model, *(f"{key} {value_phrase(value)}" for key, value in stated)])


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
