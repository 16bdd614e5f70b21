"""Runs a study: the joint posterior at each gate, and where each requirement then stands."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from gates.advice.untested import tested_events
from gates.assumptions.contradictions import AssumptionChecker
from gates.credit import large_known_factors, single_levels
from gates.drivers import influences
from gates.path_check import PathChecker, degradation_fits
from gates.reruns.assessments import same_assessments
from gates.results import Assessment, GateResult, Result
from gates.sampling import prior_conflict
from gates.sampling.engine import Engine, EngineName
from gates.sampling.progress import Progress, silent
from gates.sampling.solution import REPLICATES, Solution, behind, joint_draws
from gates.stages import Stage
from gates.study import Study
from gates.tests_run import Test
from gates.vague_priors import falsely_vague
from gates.verdict import judge
from mrm.evaluation.unlike_members import unlike_members
from mrm.inputs.errors import Findings, listed
from mrm.numerics.summary import Summary
from mrm.parameters import Values
from mrm.records import whole
from mrm.tree import FaultTree

DEFAULT_SEED = 0
_FULL_REPLICATE_SIZE, _LEAST_REPLICATE_SIZE = 2048, 256
_LONG_CHAIN = 8
_GATES_DOUBTED = 3  # The latest. Each costs a new solution of all the evidence before it.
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
    size = replicate_size(study._stages[0].tree)
    with threadpool_limits(1):  # So that the last digits do not depend on the number of cores.
        return solved(study, Engine(engine, seed, size), progress or silent)


def solved(
    study: Study, solver: Engine, report: Progress, known: Sequence[GateResult] = ()
) -> Result:
    """`known` are the gates of an earlier run, whose assessments serve again where they can."""
    draws = REPLICATES * solver.size
    results: list[GateResult] = []
    lasting: list[str] = []  # Warnings about the input and the evidence hold at later gates too.
    elicited = {name for entry in study._elicited for name in entry.parameters}
    summarise, paths = cache(_summaries), PathChecker(solver.seed)
    assumptions = AssumptionChecker(solver.seed)
    for stage in study._stages:
        working = replace(solver, progress=_prefixed(report, stage.name))
        working.progress("updating")
        earlier = working.posterior(stage.blocks(without=stage.tests))
        before = joint_draws(earlier)
        new = [(test.evidence.title, test.likelihood.tallies) for test in stage.tests]
        lasting += [*stage.warnings, *prior_conflict.surprising_counts(new, before, draws)]
        terms = [(test.evidence.title, test.likelihood.terms) for test in stage.tests]
        lasting += prior_conflict.surprising_estimates(terms, before, draws)
        lasting += _surprising_carry_over(stage, working, draws)
        posterior = working.posterior(stage.blocks(), earlier)
        summaries = {name: s for solution in posterior for name, s in summarise(solution).items()}
        parameters = {label: summaries[p.name] for label, p in stage.parameters.items()}

        working.progress("judging the requirements")
        values = joint_draws(posterior)
        judged = [*results[-1:], *known[len(results) :][:1]]
        assessments = _assess(study, stage, posterior, values, solver, judged)
        undecided = [warning for each in assessments for warning in each._warnings]
        fits = tuple(degradation_fits(stage, values))
        of_paths, changed = paths.doubts(
            stage, fits, study.requirements, [a.verdict for a in assessments]
        )
        assessments = tuple(
            replace(each, verdict="undecided", _in_doubt=True) if index in changed else each
            for index, each in enumerate(assessments)
        )
        informing = [(each.test.evidence.title, each.terms) for each in stage.applied]
        displaced = prior_conflict.displaced_parameters(informing, posterior)
        is_recent = len(study._stages) - len(results) <= _GATES_DOUBTED
        doubts = (
            *of_paths,
            *single_levels(stage),
            *(w for m in stage.missions for w in unlike_members(stage.tree, m.exposure, m.events)),
            *falsely_vague(stage, study.requirements, elicited),
            *stage.dropped.values(),
            *_resting_on_known_laws(stage, assessments, working, draws),
            *_resting_on_estimates(stage, assessments, working, draws),
            *(assumptions.doubts(stage, assessments, values) if is_recent else ()),
        )
        warnings = dict.fromkeys(
            [*lasting, *doubts, *displaced, *failed_checks(posterior), *undecided]
        )
        results.append(
            GateResult(
                stage.name, assessments, parameters, tuple(warnings), posterior, stage, before, fits
            )
        )
    return Result(study, solver.name, solver.seed, tuple(results), solver)


def _surprising_carry_over(stage: Stage, solver: Engine, draws: int) -> Iterator[str]:
    """Earlier tests that are said to hold for a new version whose prior they contradict."""
    for each in stage.carried:
        if all(each.tree.version(n) == stage.tree.version(n) for n in each.test.subject.covered):
            apart = joint_draws(solver.posterior(stage.blocks(without=[each.test, *stage.tests])))
            counts = [(each.test.evidence.title, each.tallies)]
            for warning in prior_conflict.surprising_counts(counts, apart, draws):
                yield f"Carried over to the new design, {warning}"


def _resting_on(
    tests: Sequence[Test],
    stage: Stage,
    assessments: Sequence[Assessment],
    solver: Engine,
    draws: int,
) -> set[str]:
    """The owners of the parameters behind each `met` that would not hold without some tests."""
    met = [each for each in assessments if each.verdict == "met" and tests]
    values = joint_draws(solver.posterior(stage.blocks(without=tests))) if met else {}
    resting: set[str] = set()
    for each in met:
        log_r = each._mission.fitted(values, solver.seed).log_reliability(values, draws)
        short = each.requirement.falls_short(log_r)
        if short.mean() > each.requirement.limit:
            resting |= {parameter.owner for parameter in each._mission.parameters}
    return resting


def _resting_on_estimates(
    stage: Stage, assessments: Sequence[Assessment], solver: Engine, draws: int
) -> Iterator[str]:
    """Estimates that make a `met` of events which have failed on test."""
    counted = [(test, name) for test, name, weight in stage.weights() if weight]
    estimated = [(test, name) for test, name in counted if test.evidence.kind == "estimate"]
    failed = {name for test, name in counted if estimated and test.failures_of(name)}
    against = [(test, name) for test, name in estimated if name in failed]
    resting = _resting_on([test for test, _ in against], stage, assessments, solver, draws)
    for test, name in against:
        if not resting.isdisjoint(p.owner for p in stage.tree.parameters[name]):
            yield (
                f"{test.evidence.title}: the verdict met rests on an estimate, of what has failed "
                "on test. Check that its error factor allows for that."
            )


def _resting_on_known_laws(
    stage: Stage, assessments: Sequence[Assessment], solver: Engine, draws: int
) -> Iterator[str]:
    """Large factors of acceleration that admit no doubt, where a `met` needs their tests."""
    is_met = any(each.verdict == "met" for each in assessments)
    factors = list(large_known_factors(stage)) if is_met else []
    resting = _resting_on([f.test for f in factors], stage, assessments, solver, draws)
    for f in factors:
        if not resting.isdisjoint(p.owner for p in stage.tree.parameters[f.event]):
            yield (
                f"{f.test.evidence.title}: the verdict met rests on this test, in which {f.event} "
                f"is accelerated about {float(f'{f.factor:.2g}'):,.0f} times by a law that is "
                f"taken as known. A small error in the law would make a large one in that. Give "
                f"{listed(f'{f.event}.{key}' for key in f.keys)} a prior that says how sure you "
                f"are."
            )


def _summaries(solution: Solution) -> dict[str, Summary]:
    return {name: Summary.of(row) for name, row in solution.named(solution.draws).items()}


def replicate_size(tree: FaultTree) -> int:
    parameters, size = len(tree.labelled), _FULL_REPLICATE_SIZE
    size //= 4 if tree.has_chains else 1  # More follow wherever a verdict is close.
    if tree.longest_chain >= _LONG_CHAIN and size > _LEAST_REPLICATE_SIZE:
        size //= 2
    while size > _LEAST_REPLICATE_SIZE and parameters * REPLICATES * size > _MOST_VALUES:
        size //= 2
    return size


def _prefixed(progress: Progress, gate: str) -> Progress:
    return lambda message: progress(f"{gate}: {message}")


def _assess(
    study: Study,
    stage: Stage,
    posterior: Sequence[Solution],
    values: Values,
    solver: Engine,
    judged: Sequence[GateResult],
) -> tuple[Assessment, ...]:
    """The assessments in the study's order."""
    alike: dict[object, list[int]] = {}
    for index, mission in enumerate(stage.missions):
        alike.setdefault(mission.key, []).append(index)
    assessments: dict[int, Assessment] = {}
    draws, tested = REPLICATES * solver.size, tested_events(stage)
    for indices in alike.values():
        mission = stage.missions[indices[0]].fitted(values, solver.seed)
        requirements = [study.requirements[index] for index in indices]
        solutions = behind(mission.parameters, posterior)
        if same := same_assessments(judged, indices, requirements, mission, solutions):
            now: dict[str, Any] = {"_mission": mission, "_values": values, "_tested": tested}
            assessments |= {index: replace(each, **now) for index, each in same.items()}
            continue
        driving = influences(mission, requirements, values, draws)
        if len(log_r := driving.log_reliability) < draws:
            log_r = mission.log_reliability(values, draws)
        unreliability = Summary.of(-np.expm1(log_r) + 0.0)
        reliability = Summary.of(np.exp(log_r))
        if unreliability.mean < 0.5:
            reliability = replace(reliability, sd=unreliability.sd)  # That side has the digits.
        risks = judge(requirements, mission, log_r, posterior, stage.applied)
        for row, (index, risk) in enumerate(zip(indices, risks, strict=True)):
            assessments[index] = Assessment(
                requirement=requirements[row],
                reliability=reliability,
                unreliability=unreliability,
                risk=risk.value,
                risk_error=risk.error,
                risk_draws=risk.draws,
                verdict=risk.verdict,
                drivers=driving.drivers(row, improve=risk.verdict != "met"),
                _mission=mission,
                _values=values,
                _log_reliability=log_r,
                _independent=min((s.check.effective_size for s in solutions), default=np.inf),
                _tested=tested,
                _warnings=risk.warnings,
            )
    return tuple(assessments[index] for index in sorted(assessments))


def failed_checks(posterior: Sequence[Solution]) -> Iterator[str]:
    for check in (solution.check for solution in posterior if solution.check.faults):
        yield (
            f"The draws of {listed(check.events, 8)} failed their accuracy check: "
            f"{listed(check.faults)}. Figures that depend on them cannot be trusted, and those "
            "requirements are undecided. Narrower priors often mend this."
        )
