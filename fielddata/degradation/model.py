"""A table as the evidence on a tree of one event, just as a study would take it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fielddata.degradation.table import AgedTable
from gates.sampling.blocks import Block
from likelihoods.evidence import Account, Evidence
from likelihoods.subject import Likelihood
from mrm.ageing import AgeingEvent
from mrm.inputs.errors import Findings, InputError, Problem, hint
from mrm.inputs.units import Quantity
from mrm.parameters import Values, read_uncertain
from mrm.priors import Prior
from mrm.tree import FaultTree
from mrm.xp import Array

EVENT, TEST = "the fit", "the table"
Given = Mapping[str, Quantity | Prior]


@dataclass(frozen=True, eq=False)
class Model:
    """The service of its `tree` is at the stresses that suit the fit, not those of the results."""

    table: AgedTable
    tree: FaultTree
    account: Account
    likelihood: Likelihood
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, table: AgedTable, event: AgeingEvent, levels: Mapping[str, float], evidence: Evidence
    ) -> Model:
        found = Findings()
        tree = FaultTree.build({EVENT: event}, replace(table.units, service=levels), found, {}, {})
        account = None if found.failed else evidence.account(tree, found)
        likelihood = account and evidence.likelihood(tree, found, account)
        warnings = (*table.warnings, *_warnings(found))
        assert account and likelihood
        return cls(table, tree, account, likelihood, warnings)

    @property
    def event(self) -> Any:
        return self.tree.basic_events[EVENT]

    @cached_property
    def block(self) -> Block:
        terms = self.likelihood.terms
        parameters = {p.name: p for term in terms for p in term.parameters}
        if not parameters:
            raise InputError("every parameter is fixed, so there is nothing to fit.")
        return Block(tuple(parameters.values()), terms)

    def own(self, values: Values) -> Values:
        """The event's parameters by their keys, the fixed ones too."""
        return self.event.own_values(values)

    def log_pace(self, own: Values) -> Array:
        """How much faster it ages under the conditions of the results than in its tree."""
        factor = self.table.log_factor
        return factor(own, self.tree.units.service) - factor(own, self.table.units.service)


def _warnings(found: Findings) -> list[str]:
    """Raises any errors. Neither names the event, of which the user knows nothing."""

    def plain(problem: Problem) -> Problem:
        inner = problem.place[:2] == ("events", EVENT)
        message = problem.message.replace(f"for {EVENT}", "in every row")
        for study_words, own_words in _IN_A_FIT.items():
            message = message.replace(study_words, own_words)
        return replace(problem, message=message, place=problem.place[2 * inner :])

    try:
        found.raise_errors()
    except InputError as error:
        raise InputError(*map(plain, error.problems)) from None
    return [str(plain(problem)) for problem in found.warnings]


_IN_A_FIT = {
    "use kind: measurement, on an event with model: strength": "give --load or --limit instead",
    "direction: rising or falling": "--direction rising or falling",
    f"{EVENT} has not aged in unit": "there is no reading after age 0 of unit",
    f"{EVENT}'s load": "the load",
}


def read_given(stated: Mapping[str, object], keys: Collection[str], method: str) -> dict[str, Any]:
    """The parameters that were stated, each as a number with its unit or as a prior."""
    found, given = Findings(), {}
    for key, value in stated.items():
        if key not in keys:
            found.error(f"this model has no parameter {key!r}.{hint(key, keys)}")
        elif value is not None:
            given[key] = found.convert(key, value, read_uncertain)
            if isinstance(given[key], Prior) and method != "bayes":
                found.error(f"{key} has a prior, which only method bayes can use.")
    found.raise_errors()
    return given


def numbers_of(given: Given) -> dict[str, Any]:
    return {key: value for key, value in given.items() if not isinstance(value, Prior)}
