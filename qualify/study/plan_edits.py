"""Edits for planning: KEY=VALUE settings of a plan's tests, and the entries that forms make."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import count
from typing import Any

from gates import Plan
from gates.planning.catalogue import with_a_key_for_each_kind
from likelihoods.evidence import Evidence
from likelihoods.rows import UNIT_KEYS
from mrm.inputs.errors import Findings, InputError
from mrm.inputs.units import split
from mrm.priors import written
from mrm.provenance import SOURCE_KEYS
from mrm.tree import FaultTree
from mrm.usage import AS_IN_SERVICE
from qualify.study.content import entries, mappings
from qualify.study.form_edits import design_before

_SETTING = re.compile(r"(?:(\d{1,6})\.)?([^=]+?)\s*=\s*(.+)")


def edited(plan: Plan, settings: Sequence[str], tree: FaultTree) -> Plan:
    """The plan with other values. Its stated cost no longer holds, and is dropped."""
    plan.refuse_stages("--set cannot change it")
    tests = [with_a_key_for_each_kind(test, tree) for test in plan.tests]
    counts = ["cycles", *dict.fromkeys(tree.cycle_kinds.values()), "demands"]
    for setting in settings:
        if not (match := _SETTING.fullmatch(setting.strip())):
            raise InputError(f"--set {setting}: write KEY=VALUE, as in tested=20.")
        number, key, value = match.groups()
        if not tests or (number and not 1 <= int(number) <= len(tests)):
            raise InputError(f"--set {setting}: the plan has {len(tests)} tests.")
        found = Findings()
        for index in [int(number) - 1] if number else range(len(tests)):
            test = tests[index]
            kinds = [kind for kind in counts[1:-1] if kind in test.stated()]
            own = kinds[0] if key == "cycles" and len(kinds) == 1 else key
            new = found.convert(
                key, value, partial(_value, test, own, [*UNIT_KEYS, "time", *counts])
            )
            paced = {
                other: _value(test, other, counts, value)
                for other in counts
                if key == "time"
                and new not in (None, value)
                and _is_number(test.stated().get(other))
            }
            kept = {k: v for k, v in test.stated().items() if not {k, key} <= set(UNIT_KEYS)}
            tests[index] = (
                found.attempt(type(test).read, kept | paced | {own: new or value}) or test
            )
        if found.failed:
            raise InputError(*(f"--set {setting}: {problem}" for problem in found.errors))
    stated = {key: value for key, value in plan.stated().items() if key != "cost"}
    return Plan.read(stated | {"name": f"{plan.name} ({', '.join(settings)})", "tests": tests})


def _is_number(value: object) -> bool:
    return isinstance(value, str | int | float) and value != AS_IN_SERVICE


def _value(test: Evidence, key: str, scaled: Sequence[str], value: str) -> str:
    """The value itself; or for a factor such as 0.5x, that multiple of the test's own."""
    if not re.fullmatch(r"[\d.]+x", value):
        return value
    stated = test.stated()
    own = next((stated[k] for k in (UNIT_KEYS if key in UNIT_KEYS else [key]) if k in stated), None)
    if key not in scaled or own is None:
        raise ValueError("a factor needs the test to state its units, time, cycles or demands")
    number, unit = split(own)
    number *= split(value)[0]
    number = math.ceil(number - 1e-9) if key in (*UNIT_KEYS, "demands") else number
    return f"{number:.12g} {unit}".strip()


def free_name(content: Mapping[str, Any], key: str, wanted: str, numbered: bool = False) -> str:
    """A name that none of the study's plans, or gates, has yet."""
    taken = [str(each.get("name")) for each in entries(content, key)]
    if numbered:
        names = (f"{wanted} {number}" for number in count(len(taken) + 1))
    else:
        names = (f"{wanted} ({number})" if number > 1 else wanted for number in count(1))
    return next(name for name in names if name not in taken)


def with_gate(content: Mapping[str, Any], gate: Mapping[str, Any]) -> dict[str, Any]:
    return {**content, "gates": [*entries(content, "gates"), gate]}


def without_plans_to_come(content: dict[str, Any]) -> dict[str, Any]:
    """They change no verdict, but may not suit a design or a target that is only being tried."""
    named = {str(test.get("plan")) for _, test in mappings(content, ("gates", "evidence"))}
    done = [
        {key: own for key, own in plan.items() if key != "requirement"}
        for plan in entries(content, "plans")
        if str(plan.get("name")) in named
    ]
    rest = {key: own for key, own in content.items() if key not in ("plans", "search")}
    return rest | ({"plans": done} if done else {})


def design_today(content: dict[str, Any], name: str) -> dict[str, Any]:
    """A basic event as the study states it, after the changes at its gates."""
    return design_before(content, len(entries(content, "gates")))[name]


def new_version(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A change's `to`: the keys that differ, or the whole event if that is the only way to say it.

    With only the keys, the event keeps what its experts supplied. Empty if nothing differs.
    """
    differing = {key: own for key, own in new.items() if own != old.get(key)}
    if old.keys() <= new.keys() and not {"model", "like"} & differing.keys():
        # A probability means nothing without its time.
        return differing | ({"by": new["by"]} if "p" in differing and "by" in new else {})
    return {key: own for key, own in new.items() if key not in SOURCE_KEYS}


def as_written(value: Any) -> Any:
    """What the library holds, in the plain values of a study file."""
    if isinstance(value := written(value), Mapping):
        return {key: as_written(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_written, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
