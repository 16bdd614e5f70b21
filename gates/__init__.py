"""Development gates: updating, verdicts, drivers, design changes and test planning."""

from gates.advice.suggestions import suggest
from gates.changes import Change
from gates.planning.assurance import compare_plans
from gates.planning.catalogue import Candidate, Cost, Range, Search
from gates.planning.mapping import assurance_map
from gates.planning.plans import Plan
from gates.planning.search import search_plans
from gates.planning.sensitivity import sensitivity
from gates.planning.sizing import size_test
from gates.planning.stated_outcome import what_if
from gates.requirement import Requirement
from gates.results import Result
from gates.stages import Gate
from gates.study import Study
from gates.updating import run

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
