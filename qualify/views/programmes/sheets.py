"""The sheets on which a lab enters a plan's results, and the evidence that reads them back.

Nothing that the lab is to report is filled in for it, so a plan cannot be read back as done.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gates.planning.plans import Plan, Prepared, Trial
from likelihoods.evidence import Evidence
from likelihoods.rows import UNIT_KEYS
from likelihoods.subject import grouped
from mrm.inputs.units import split
from mrm.provenance import SOURCE_KEYS
from mrm.tree import FaultTree
from mrm.usage import AS_IN_SERVICE, is_as_in_service
from qualify.files.spreadsheets import Sheet
from qualify.views.programmes.rows import bare_time_unit, row_labels

USUAL_READINGS = 5
_MOST_LINES = 2000  # For one trial. The lab can add more.
_OF_ROWS = ("rows", "unit", "time", "entry", "cycles", "demands", "profile", "batch", *UNIT_KEYS)
# A plan's noise is a guess. The readings show the real one.
_OF_PLANS = ("readings", "noise", "error_factor", *SOURCE_KEYS)
_OUTCOMES = {
    "pass_fail": ("tested", "failed"),
    "counts": ("units", "failures"),
    "lifetime": ("status",),
    "recurrent": ("status",),
    "degradation": ("value",),
    "measurement": ("value", "status", "batch"),
    "estimate": ("p", "error_factor"),
}
_FOLLOWED = ("lifetime", "recurrent", "degradation")  # Each unit has its own lines.


@dataclass(frozen=True, eq=False)
class ResultSheet:
    """A sheet for some trials of one test. `keys` are what its evidence states beside the table."""

    sheet: Sheet
    plan: Plan
    trials: Sequence[Trial]
    keys: Mapping[str, Any]

    @property
    def test(self) -> Evidence:
        return self.plan.tests[self.trials[0].number]

    def evidence(self, planned: Mapping[str, Any], tree: FaultTree, file: str) -> dict[str, Any]:
        """From the test as the study file has it."""
        left_out = {*_OF_ROWS, *_OF_PLANS, *tree.units.service, *tree.cycle_kinds.values()}
        kept = {key: own for key, own in planned.items() if key not in left_out and own is not None}
        name = self.test.name or f"{self.plan.name}, {self.sheet.name}"
        data = {"file": file, "sheet": self.sheet.name}
        return {"name": name, "plan": self.plan.name, **kept, **self.keys, "data": data}


def result_sheets(plan: Plan, ready: Prepared) -> Iterator[ResultSheet]:
    """One for each test, or several if its rows differ in what a table cannot hold."""
    plans, tree, labels = ready.stages or (plan,), ready.stage.tree, row_labels(ready.trials)

    def layout(trial: Trial) -> tuple[dict[str, str], dict[str, Any]]:
        return _layout(trial, plans[trial.stage].tests[trial.number], tree)

    for own in grouped(ready.trials, lambda t: (t.stage, t.number, repr(layout(t)))):
        first, (columns, keys) = own[0], layout(own[0])
        is_whole = sum((t.stage, t.number) == (first.stage, first.number) for t in labels) == len(
            own
        )
        name = labels[first].partition(".")[0] if is_whole else labels[first]
        test = plans[first.stage].tests[first.number]
        lines = [line for trial in own for line in _lines(trial, test, labels[trial])]
        sheet = Sheet(
            name,
            [f"{key} [{unit}]" if unit else key for key, unit in columns.items()],
            [[line.get(key) for key in columns] for line in lines],
            f"Results of {name}. Enter what was really done, as the test plan describes. Delete "
            "the lines that were not run.",
            choices={"status": ("failed", "survived")},
        )
        yield ResultSheet(sheet, plans[first.stage], own, keys)


def _layout(trial: Trial, test: Evidence, tree: FaultTree) -> tuple[dict[str, str], dict[str, Any]]:
    """Each column with its unit; and the keys that are taken from the plan."""
    given, keys = trial.given, dict[str, Any]()
    columns = {"unit": ""} if trial.named or trial.kind in _FOLLOWED else {}
    if columns:
        keys["new_units"] = not trial.named
    steps = given.get("profile") or [{}]
    for key, stated in (
        ("time", given.get("time", steps[0].get("time"))),
        ("entry", given.get("entry")),
    ):
        if stated is not None and (split(stated)[0] or trial.kind == "measurement"):
            columns[key] = split(stated)[1] or bare_time_unit(test, tree) or ""
        elif stated is not None:
            keys[key] = 0
    for kind, count in trial.cycles.items():
        if count:
            columns[kind] = ""
        else:
            keys[kind] = AS_IN_SERVICE if count is None else 0
    if isinstance(demands := given.get("demands"), list | tuple):
        keys["demands"] = list(demands)
    elif demands is not None:
        columns["demands"] = ""
    if given.get("profile"):
        keys["profile"] = [dict(step) for step in steps]
    for name in (name for name in tree.units.service if name in given):
        if is_as_in_service(given[name]):
            keys[name] = AS_IN_SERVICE
        else:
            columns[name] = split(given[name])[1]
    columns |= dict.fromkeys(_OUTCOMES[trial.kind], "")
    if "value" in columns:
        columns["value"] = _measure(test, tree)
    if trial.kind == "lifetime":
        columns |= {"since": columns["time"]} if "time" in columns else {}
        columns |= (
            {"cause": ""} if len(trial.covered) > 1 and is_timed_exactly(trial, test, tree) else {}
        )
        columns |= {"count": ""} if trial.units > len(_names(trial, "")) else {}
    return columns, keys


def is_timed_exactly(trial: Trial, test: Evidence, tree: FaultTree) -> bool:
    """Whether a failure may have an exact time and a cause. On a demand, it can have neither."""
    is_hidden = test.in_service and trial.subject(tree).seen_by_mode
    return not (trial.exposure.demands or is_hidden)


def _measure(test: Evidence, tree: FaultTree) -> str:
    if test.kind == "measurement":
        return getattr(tree.basic_events[test.event], "_measure", "")
    threshold = getattr(test, "threshold", None)
    return "" if threshold is None else split(threshold)[1]


def _names(trial: Trial, label: str) -> Sequence[str]:
    return trial.named or [f"{label}-{n + 1}" for n in range(min(trial.units, _MOST_LINES))]


def _lines(trial: Trial, test: Evidence, label: str) -> list[dict[str, Any]]:
    if trial.kind == "measurement":
        return [{"batch": trial.batch}] * min(trial.units, _MOST_LINES)
    if not (trial.named or trial.kind in _FOLLOWED):
        return [{}]
    each = (getattr(test, "readings", None) or USUAL_READINGS) + 1
    each = min(each, _MOST_LINES) if trial.kind == "degradation" else 1
    names = _names(trial, label)[: _MOST_LINES // each]
    return [{"unit": name} for name in names for _ in range(each)]
