"""One row of a test in words: its name, how long it lasts and under what conditions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from gates.planning.plans import Trial
from likelihoods.evidence import Evidence
from likelihoods.subject import Subject
from mrm.inputs.errors import listed
from mrm.inputs.units import split
from mrm.tree import FaultTree
from qualify.views.wording import time_phrase, value_phrase

Given = Mapping[str, Any]  # A row as it was written.


def row_labels(trials: Sequence[Trial]) -> dict[Trial, str]:
    """T1, T2 and so on through all the stages; and T2.1, T2.2 where a test has several rows."""
    sizes = Counter((trial.stage, trial.number) for trial in trials)
    numbers = {test: number for number, test in enumerate(sizes, start=1)}
    seen, labels = Counter[tuple[int, int]](), {}
    for trial in trials:
        seen[test := (trial.stage, trial.number)] += 1
        labels[trial] = f"T{numbers[test]}" + f".{seen[test]}" * (sizes[test] > 1)
    return labels


def event_phrase(name: str, tree: FaultTree) -> str:
    label = getattr(tree.events.get(name), "label", None)
    return f"{label} ({name})" if label else name


def bare_time_unit(test: Evidence, tree: FaultTree) -> str | None:
    return test.units_in(tree).bare_times or tree.units.time_unit


def duration_phrase(
    given: Given, test: Evidence, subject: Subject, cycles: Mapping[str, float | None]
) -> str:
    """`cycles` are the row's, by kind. A kind that has no number is as in service."""
    tree = subject.tree
    unit, parts = bare_time_unit(test, tree), []
    if (time := given.get("time")) is not None:
        parts.append(time_phrase(time, unit) if split(time)[0] else "no ageing")
    elif given.get("profile"):
        parts.append("the whole profile")
    if (entry := given.get("entry")) is not None:
        parts.append(f"from an age of {time_phrase(entry, unit)}")
    for kind in subject.needs.kinds:
        if (count := cycles.get(kind)) is not None:
            parts.append(f"{count:,.10g} {kind}")
        elif given.get("profile") or split(time or 0)[0]:
            pace = f"{subject.cycle_rates[kind]:,.6g} in {time_phrase(1, tree.units.time_unit)}"
            parts.append(f"{kind} as in service ({pace})")
    if isinstance(demands := given.get("demands"), list | tuple):
        parts.append(f"demands at {listed((time_phrase(at, unit) for at in demands), 200)}")
    elif demands is not None:
        count = split(demands)[0]
        parts.append(f"{count:,.10g} demand{'s' * (count != 1)}")
    return ", ".join(parts) or ("no ageing" if test.kind == "measurement" else "one trial")


def conditions_phrase(given: Given, test: Evidence, tree: FaultTree) -> str:
    """Empty if the row states no stress."""

    def levels(own: Given) -> list[str]:
        stated = (name for name in tree.units.service if own.get(name) is not None)
        return [f"{name} {value_phrase(own[name])}" for name in stated]

    steps = [
        f"{time_phrase(step['time'], bare_time_unit(test, tree))} at "
        f"{listed(levels(step)) or 'no other stress'}"
        for step in given.get("profile") or ()
    ]
    return "; ".join(filter(None, [", ".join(levels(given)), ", then ".join(steps)]))
