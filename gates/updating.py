"""Runs a study: the joint posterior at each gate, and where each requirement then stands."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gates import blocks, conflict
from gates.drivers import drivers
from gates.engine import REPLICATES, Engine, EngineName, Progress, Solution
from gates.results import Assessment, GateResult, Result
from gates.study import Study, Test
from gates.verdict import judge
from mrm.errors import Findings, listed
from mrm.parameters import Values
from mrm.records import whole
from mrm.summary import Summary
from mrm.tree import FaultTree

DEFAULT_SEED = 0
_REPLICATE_SIZE, _LEAST_REPLICATE_SIZE = 2048, 256
_MOST_VALUES = 1 << 25  # Draws times parameters, which bounds the memory of a large study.


def run(
    study: Study,
    *,
    engine: EngineName = "auto",
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
) -> Result:
    """Update a study gate by gate, and judge its requirements at each.

    The same study and seed give the same digits. `engine="nuts"` sends every block with evidence
    to PyMC, as a second opinion. `progress` is called with a few words at each step.
    """
    found = Findings()
    if not isinstance(study, Study):
        found.wrong("study", study, "it must be a Study, as qualify.read_study returns")
    if engine not in ("auto", "nuts"):
        found.wrong("engine", engine, "the choices are auto and nuts")
    seed = found.convert("seed", seed, whole) or 0
    found.raise_errors()
    report = progress or (lambda message: None)
    tree = study._tree
    solver = Engine(engine, seed, replicate_size(tree), report)
    draws = REPLICATES * solver.size

    results = []
    tests: list[Test] = []
    lasting: list[str] = []  # Warnings about the input and the evidence hold at later gates too.
    values: Values = {}
    summaries: dict[Solution, dict[str, Summary]] = {}
    for stage in study._stages:
        solver = replace(solver, progress=_prefixed(report, stage.name))
        solver.progress("updating")
        lasting += [*stage.warnings, *conflict.surprising_counts(stage.tests, values, draws)]
        tests += stage.tests
        terms = [term for test in tests for term in test.likelihood.terms]
        posterior = tuple(solver.solve(block) for block in blocks.split(tree, terms))
        values = {name: row for s in posterior for name, row in s.named(s.draws).items()}
        for solution in posterior:
            if solution not in summaries:
                named = solution.named(solution.draws)
                summaries[solution] = {name: Summary.of(row) for name, row in named.items()}
        merged = {name: summary for s in posterior for name, summary in summaries[s].items()}
        parameters = {p.name: merged[p.name] for own in tree.parameters.values() for p in own}

        solver.progress("judging the requirements")
        assessments, undecided = _assess(study, posterior, values, draws)
        displaced = conflict.displaced_parameters(tests, posterior)
        warnings = dict.fromkeys([*lasting, *displaced, *_failed_checks(posterior), *undecided])
        results.append(GateResult(stage.name, assessments, parameters, tuple(warnings), posterior))
    return Result(study, engine, seed, tuple(results))


def replicate_size(tree: FaultTree) -> int:
    parameters, size = sum(map(len, tree.parameters.values())), _REPLICATE_SIZE
    while size > _LEAST_REPLICATE_SIZE and parameters * REPLICATES * size > _MOST_VALUES:
        size //= 2
    return size


def _prefixed(progress: Progress, gate: str) -> Progress:
    return lambda message: progress(f"{gate}: {message}")


def _assess(
    study: Study, posterior: Sequence[Solution], values: Values, draws: int
) -> tuple[tuple[Assessment, ...], list[str]]:
    """The assessments in the study's order, and the warnings about undecided ones."""
    alike: dict[object, list[int]] = {}
    for index, mission in enumerate(study._missions):
        alike.setdefault(mission.key, []).append(index)
    assessments = {}
    warnings: list[str] = []
    for indices in alike.values():
        mission = study._missions[indices[0]]
        requirements = [study.requirements[index] for index in indices]
        log_r = mission.log_reliability(values, draws)
        unreliability = Summary.of(-np.expm1(log_r) + 0.0)
        reliability = Summary.of(np.exp(log_r))
        if unreliability.mean < 0.5:
            reliability = replace(reliability, sd=unreliability.sd)  # That side has the digits.
        driving = drivers(mission, requirements, values, draws)
        for index, requirement, own in zip(indices, requirements, driving, strict=True):
            risk = judge(requirement, mission, log_r, posterior)
            warnings += risk.warnings
            assessments[index] = Assessment(
                requirement=requirement,
                reliability=reliability,
                unreliability=unreliability,
                risk=risk.value,
                risk_error=risk.error,
                risk_draws=risk.draws,
                verdict=risk.verdict,
                drivers=own,
                _mission=mission,
                _values=values,
                _log_reliability=log_r,
            )
    return tuple(assessments[index] for index in sorted(assessments)), warnings


def _failed_checks(posterior: Sequence[Solution]) -> Iterator[str]:
    for check in (solution.check for solution in posterior if solution.check.faults):
        yield (
            f"The draws of {listed(check.events, 8)} failed their accuracy check: "
            f"{listed(check.faults)}. Figures that depend on them cannot be trusted, and those "
            "requirements are undecided. Narrower priors often mend this."
        )
