"""Development gates: updating, verdicts, drivers, design changes and test planning."""

from importlib import import_module
from typing import TYPE_CHECKING

from gates.changes import Change
from gates.planning.catalogue import Candidate, Cost, Range, Search
from gates.planning.plans import Plan
from gates.requirement import Requirement
from gates.results import Result
from gates.stages import Gate
from gates.study import Study
from gates.updating import run

if TYPE_CHECKING:
    from gates.advice.suggestions import suggest
    from gates.planning.assurance import compare_plans
    from gates.planning.mapping import assurance_map
    from gates.planning.search import search_plans
    from gates.planning.sensitivity import sensitivity
    from gates.planning.sizing import size_test
    from gates.planning.stated_outcome import what_if

__all__ = [
    "Candidate",
    "Change",
    "Cost",
    "Gate",
    "Plan",
    "Range",
    "Requirement",
    "Result",
    "Search",
    "Study",
    "assurance_map",
    "compare_plans",
    "run",
    "search_plans",
    "sensitivity",
    "size_test",
    "suggest",
    "what_if",
]

# Loaded on first use, since a run needs none of them.
_MODULES = {
    "assurance_map": "planning.mapping",
    "compare_plans": "planning.assurance",
    "search_plans": "planning.search",
    "sensitivity": "planning.sensitivity",
    "size_test": "planning.sizing",
    "suggest": "advice.suggestions",
    "what_if": "planning.stated_outcome",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'gates' has no attribute {name!r}")
    return getattr(import_module(f"gates.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
