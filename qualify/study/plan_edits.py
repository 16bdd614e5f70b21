"""Applies the command line's KEY=VALUE settings to a plan's tests."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from gates import Plan
from gates.planning.plans import UNIT_KEYS
from likelihoods.evidence import Evidence
from mrm.inputs.errors import Findings, InputError
from mrm.inputs.units import split

_SETTING = re.compile(r"(?:(\d{1,6})\.)?([^=]+?)\s*=\s*(.+)")
_SCALED = (*UNIT_KEYS, "time", "cycles", "demands")


def edited(plan: Plan, settings: Sequence[str]) -> Plan:
    """The plan with other values. Its stated cost no longer holds, and is dropped."""
    tests = list(plan.tests)
    for setting in settings:
        if not (match := _SETTING.fullmatch(setting.strip())):
            raise InputError(f"--set {setting}: write KEY=VALUE, as in tested=20.")
        number, key, value = match.groups()
        if not tests or (number and not 1 <= int(number) <= len(tests)):
            raise InputError(f"--set {setting}: the plan has {len(tests)} tests.")
        found = Findings()
        for index in [int(number) - 1] if number else range(len(tests)):
            test = tests[index]
            new = found.convert(key, value, lambda v, test=test, key=key: _value(test, key, v))  # type: ignore[misc]
            paced = {
                other: _value(test, other, value)
                for other in ("cycles", "demands")
                if key == "time"
                and new not in (None, value)
                and _is_number(test.stated().get(other))
            }
            kept = {k: v for k, v in test.stated().items() if not {k, key} <= set(UNIT_KEYS)}
            tests[index] = (
                found.attempt(type(test).read, kept | paced | {key: new or value}) or test
            )
        if found.failed:
            raise InputError(*(f"--set {setting}: {problem}" for problem in found.errors))
    stated = {key: value for key, value in plan.stated().items() if key != "cost"}
    return Plan.read(stated | {"name": f"{plan.name} ({', '.join(settings)})", "tests": tests})


def _is_number(value: object) -> bool:
    return isinstance(value, str | int | float)


def _value(test: Evidence, key: str, value: str) -> str:
    """The value itself; or for a factor such as 0.5x, that multiple of the test's own."""
    if not re.fullmatch(r"[\d.]+x", value):
        return value
    stated = test.stated()
    own = next((stated[k] for k in (UNIT_KEYS if key in UNIT_KEYS else [key]) if k in stated), None)
    if key not in _SCALED or own is None:
        raise ValueError("a factor needs the test to state its units, time, cycles or demands")
    number, unit = split(own)
    number *= split(value)[0]
    return (
        f"{number if key in ('time', 'cycles') else math.ceil(number - 1e-9):.12g} {unit}".strip()
    )
