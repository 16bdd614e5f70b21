"""How the last gate's verdicts move with each piece of evidence left out, and each prior altered.

The block that is touched is solved again, and all others are reused. Reweighting would not do:
undoing evidence, or widening a prior, needs draws where the posterior has few or none.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from gates.planning.executor import executor
from gates.requirement import Requirement
from gates.results import Result, strict
from gates.sampling.engine import Engine, EngineName
from gates.sampling.progress import Progress, silent
from gates.sampling.solution import REPLICATES, behind, joint_draws
from gates.stages import Stage
from gates.tests_run import Test
from gates.tracing.turning_points import TurningPoint, turning_points
from gates.updating import failed_checks
from gates.verdict import Verdict, judge
from mrm.inputs.errors import Findings
from mrm.numerics.cores import cached_property
from mrm.parameters import Parameter
from mrm.priors import Prior, written
from mrm.priors.widening import altered
from mrm.records import positive

if TYPE_CHECKING:
    import pandas as pd

_LEADING, _MOST_EVENTS, _MOST_TESTS, _ROUGH_SIZE = 3, 6, 16, 512


@dataclass(frozen=True)
class Variation:
    """One requirement under one `change`: left out, widened, lowered or raised."""

    requirement: int  # Numbered from 1.
    subject: str
    change: str
    prior: Prior | None
    risk: float
    risk_error: float
    limit: float
    verdict: Verdict


@dataclass(frozen=True)
class Sensitivity:
    """`baseline` is each requirement as it stands, and `variations` start with the largest move."""

    baseline: tuple[Variation, ...]
    variations: tuple[Variation, ...]
    warnings: tuple[str, ...]
    turning_points: tuple[TurningPoint, ...] = ()

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.as_dict()["variations"])

    def as_dict(self) -> dict[str, Any]:
        """What `mrm sensitivity --json` prints."""
        lists = {
            key: [vars(each) | {"prior": written(each.prior)} for each in getattr(self, key)]
            for key in ("baseline", "variations")
        }
        turning = [vars(each) for each in self.turning_points]
        return strict(lists | {"turning_points": turning, "warnings": self.warnings})


@dataclass(frozen=True)
class _Variant:
    subject: str
    change: str
    test: int | None = None
    parameter: str | None = None
    prior: Prior | None = None


@dataclass(frozen=True, eq=False)
class _Base:
    stage: Stage
    requirements: tuple[Requirement, ...]
    engine: EngineName
    seed: int
    size: int
    is_brief: bool = False  # Then a test is listed only under the requirements that it bears on.

    @cached_property
    def solver(self) -> Engine:
        solver = Engine(self.engine, self.seed, self.size)
        solver.posterior(self.stage.blocks())
        return solver

    @property
    def tests(self) -> list[Test]:
        return list(dict.fromkeys(each.test for each in self.stage.applied))


def sensitivity(
    result: Result,
    *,
    widen: float = 2.0,
    shift: float = 1.0,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """Each prior is widened by the factor `widen`, and moved each way by `shift` of its own sd."""
    found = Findings()
    widen, shift = (
        found.convert(k, v, _moderate) or 0 for k, v in [("widen", widen), ("shift", shift)]
    )
    if 0 < widen <= 1:
        found.wrong("widen", widen, "it must be above 1")
    found.raise_errors()
    base = _base(result, result._solver.name, result._solver.size)
    return _varied(result, base, widen, shift, None, scheduler, progress or silent)


def leading_sensitivity(result: Result, progress: Progress = silent) -> Sensitivity:
    """For a report: the tests and the priors of the largest drivers, on a part of the draws."""
    events: dict[str, None] = {}
    for rank in range(_LEADING):
        ranked = (
            sorted(each.drivers, key=lambda d: -(d.variance_share or 0))[rank : rank + 1]
            for each in result.gates[-1].requirements
        )
        events |= {d.event: None for own in ranked for d in own if (d.variance_share or 0) > 0.05}
    base = replace(_base(result, "auto", min(result._solver.size, _ROUGH_SIZE)), is_brief=True)
    return _varied(result, base, 2.0, 1.0, list(events)[:_MOST_EVENTS], None, progress)


def _base(result: Result, engine: EngineName, size: int) -> _Base:
    requirements = tuple(result.study.requirements)
    return _Base(result.gates[-1]._stage, requirements, engine, result.seed, size)


def _varied(
    result: Result,
    base: _Base,
    widen: float,
    shift: float,
    events: Sequence[str] | None,
    scheduler: str | None,
    progress: Progress,
) -> Sensitivity:
    """With `events`, only their priors are varied, and of very many tests only theirs."""
    last, tests = result.gates[-1], list(enumerate(base.tests))
    chosen = {p for name in events or () for p in base.stage.tree.parameters[name]}
    if events is not None and len(tests) > _MOST_TESTS:
        tests = [each for each in tests if set(events) & set(each[1].subject.covered)][
            -_MOST_TESTS:
        ]
    variants = [
        _Variant(f"{test.evidence.title} ({test.gate})", "left out", test=index)
        for index, test in tests
    ]
    variants += [
        v
        for block in base.stage.blocks()
        for p in block.parameters
        if (not p.weak or p.key == "curvature") and (events is None or p in chosen)
        for v in _prior_variants(p, base.stage, widen, shift)
    ]
    with executor(_vary, base, scheduler, progress) as evaluate:
        varied = evaluate(variants)
    baseline = tuple(
        Variation(
            number,
            last.name,
            "none",
            None,
            each.risk,
            each.risk_error,
            each.requirement.limit,
            each.verdict,
        )
        for number, each in enumerate(last.requirements, start=1)
    )
    variations = sorted(
        (variation for variations, _ in varied for variation in variations),
        key=lambda v: (v.requirement, -abs(v.risk - baseline[v.requirement - 1].risk)),
    )
    faults = [fault for _, own in varied for fault in own]
    deciding = {
        each.subject
        for each in variations
        if each.change == "left out" and each.verdict != baseline[each.requirement - 1].verdict
    }
    points, refusals = turning_points(result, base.size, deciding, progress)
    warnings = tuple(dict.fromkeys([*last.warnings, *faults, *refusals]))
    return Sensitivity(baseline, tuple(variations), warnings, points)


def _moderate(value: object) -> float:
    if (number := positive(value)) > 10:
        raise ValueError("it can be at most 10")
    return number


def _vary(base: _Base, variant: _Variant) -> tuple[list[Variation], list[str]]:
    """The requirements that a variant bears on, and the checks that failed under it."""
    without = [] if variant.test is None else [base.tests[variant.test]]
    priors = {variant.parameter: variant.prior} if variant.parameter and variant.prior else {}
    posterior = base.solver.fork().posterior(base.stage.blocks(without, priors))
    touched = [solution for solution in posterior if solution.block not in base.solver.solutions]
    values, draws = joint_draws(posterior), REPLICATES * base.size
    applied = [each for each in base.stage.applied if each.test not in without]
    variations = []
    for index, stated in enumerate(base.stage.missions):
        if (without and not base.is_brief) or behind(stated.parameters, touched):
            mission = stated.fitted(values, base.seed)
            log_r = mission.log_reliability(values, draws)
            [risk] = judge(
                [base.requirements[index]], mission, log_r, posterior, applied, refine=False
            )
            figures = risk.value, risk.error, base.requirements[index].limit, risk.verdict
            variations.append(
                Variation(index + 1, variant.subject, variant.change, variant.prior, *figures)
            )
    named = f"With {variant.subject} {variant.change}"
    return variations, [f"{named}: {fault}" for fault in failed_checks(touched)]


def _prior_variants(
    parameter: Parameter, stage: Stage, widen: float, shift: float
) -> Iterator[_Variant]:
    for change, stretch, move in (
        ("widened", widen, 0),
        ("lowered", 1, -shift),
        ("raised", 1, shift),
    ):
        prior = altered(
            parameter.prior, (parameter.domain.low, parameter.domain.high), stretch, move
        )
        replaced = parameter.version != stage.tree.version(parameter.event)
        subject = parameter.label + f" of version {parameter.version}" * replaced
        yield _Variant(subject, change, parameter=parameter.name, prior=prior)
