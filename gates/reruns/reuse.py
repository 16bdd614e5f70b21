"""A rerun solves only the blocks that an edit has touched, and gives the digits of a whole run.

The engine knows a block by its parameters and by the very objects that are its terms. So each term
that the edit has left alone is swapped for its twin in the earlier study.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from gates.results import Result
from gates.sampling.engine import Engine
from gates.sampling.progress import Progress, silent
from gates.stages import Stage
from gates.study import Study, with_stages
from gates.tests_run import Applied, Test
from gates.updating import replicate_size, solved
from likelihoods.terms import Term
from mrm.inputs.table import Table
from mrm.records import Record
from mrm.tree import FaultTree

_SETTING = ("format", "time_unit", "conditions", "service", "modes", "common_causes")


def rerun(earlier: Result, study: Study, progress: Progress = silent) -> Result:
    """With the engine and the seed of an `earlier` result, of the same study before an edit."""
    size = replicate_size(study._stages[0].tree)
    solver = Engine(earlier._solver.name, earlier.seed, size)
    is_alike = all(getattr(earlier.study, key) == getattr(study, key) for key in _SETTING)
    if is_alike := is_alike and size == earlier._solver.size:
        twins = dict(_twins(earlier.study, study))
        study = with_stages(study, _with_twins(study._stages, twins))
        live = set(twins.values())
        known = earlier._solver.solutions.items()
        solver.solutions.update((b, own) for b, own in known if live.issuperset(b.terms))
    with threadpool_limits(1):
        return solved(study, solver, progress, earlier.gates if is_alike else ())


def _twins(old: Study, new: Study) -> Iterator[tuple[Term, Term]]:
    is_same_so_far = True
    for before, stage in zip(old._stages, new._stages, strict=False):
        earlier = {_identity(each): each for each in before.applied}
        tests = [[_said(test.evidence) for test in each.tests] for each in (before, stage)]
        for each in stage.applied:
            twin = earlier.get(_identity(each))
            has_history = each.test.ledger or each.test.replaces
            if twin and (not has_history or (is_same_so_far and tests[0] == tests[1])):
                yield from _same_terms(each, twin)
        is_same_so_far &= tests[0] == tests[1]


def _identity(applied: Applied) -> tuple[object, ...]:
    test = applied.test
    versions = tuple(applied.tree.version(name) for name in test.subject.covered)
    return test.subject.test, test.subject.covered, versions, applied.power


def _said(value: Any) -> Any:
    """A statement with its tables opened, as those compare only by identity."""
    if isinstance(value, Record):
        return type(value), {key: _said(own) for key, own in value}
    return (value.columns, value.as_of) if isinstance(value, Table) else value


def _same_terms(new: Applied, old: Applied) -> Iterator[tuple[Term, Term]]:
    if _said(new.test.evidence) != _said(old.test.evidence) or len(new.terms) != len(old.terms):
        return
    if bool(new.test.ledger) != bool(old.test.ledger) or _logic(new.tree) != _logic(old.tree):
        return
    trees = new.tree, old.tree
    covered = new.test.subject.covered
    changed = [n for n in covered if new.tree.basic_events[n] != old.tree.basic_events[n]]
    # A term shows that it depends on an event only through that event's parameters.
    if not all(tree.parameters[name] for tree in trees for name in changed):
        return
    touched = {each.name for tree in trees for name in changed for each in tree.parameters[name]}
    for term, twin in zip(new.terms, old.terms, strict=True):
        is_alike = (type(term), term.parameters, term.of_joint_test) == (
            type(twin),
            twin.parameters,
            twin.of_joint_test,
        )
        if is_alike and term.parameters and touched.isdisjoint(p.name for p in term.parameters):
            yield term, twin


def _logic(tree: FaultTree) -> object:
    return dict(tree.joints), tree.factors


def _with_twins(stages: tuple[Stage, ...], twins: Mapping[Term, Term]) -> tuple[Stage, ...]:
    swapped: dict[Applied, Applied] = {}
    tests: dict[Test, Test] = {}

    def terms(own: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple(twins.get(term, term) for term in own)

    def test(own: Test) -> Test:
        likelihood = replace(own.likelihood, terms=terms(own.likelihood.terms))
        return tests.get(own) or tests.setdefault(own, replace(own, likelihood=likelihood))

    def applied(own: Applied) -> Applied:
        return swapped.setdefault(own, replace(own, test=test(own.test), terms=terms(own.terms)))

    return tuple(
        replace(
            stage,
            tests=tuple(map(test, stage.tests)),
            applied=tuple(map(applied, stage.applied)),
            carried=tuple(map(applied, stage.carried)),
        )
        for stage in stages
    )
