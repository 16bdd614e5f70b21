"""Applies the command line's KEY=VALUE settings to a plan's tests."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import partial

from gates import Plan
from gates.planning.catalogue import with_a_key_for_each_kind
from likelihoods.evidence import Evidence
from likelihoods.rows import UNIT_KEYS
from mrm.inputs.errors import Findings, InputError
from mrm.inputs.units import split
from mrm.tree import FaultTree
from mrm.usage import AS_IN_SERVICE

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
