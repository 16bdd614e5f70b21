"""How the last gate's verdicts move with each piece of evidence left out, and each prior altered.

The block that is touched is solved again, and all others are reused. Reweighting would not do:
undoing evidence, or widening a prior, needs draws where the posterior has few or none.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gates.planning.executor import executor
from gates.requirement import Requirement
from gates.results import Result, strict
from gates.sampling.engine import Engine, EngineName
from gates.sampling.progress import Progress, silent
from gates.sampling.solution import REPLICATES, behind, joint_draws
from gates.stages import Stage
from gates.tests_run import Test
from gates.updating import failed_checks
from gates.verdict import Verdict, judge
from mrm.inputs.errors import Findings
from mrm.parameters import Parameter
from mrm.priors import Prior, written
from mrm.priors.widening import altered
from mrm.records import positive

if TYPE_CHECKING:
    import pandas as pd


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

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.as_dict()["variations"])

    def as_dict(self) -> dict[str, Any]:
        """What `mrm sensitivity --json` prints."""
        lists = {
            key: [vars(each) | {"prior": written(each.prior)} for each in getattr(self, key)]
            for key in ("baseline", "variations")
        }
        return strict(lists | {"warnings": self.warnings})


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
    last = result.gates[-1]
    requirements = tuple(result.study.requirements)
    base = _Base(last._stage, requirements, result._solver.name, result.seed, result._solver.size)
    variants = [
        _Variant(f"{test.evidence.title} ({test.gate})", "left out", test=index)
        for index, test in enumerate(base.tests)
    ]
    variants += [
        v
        for block in base.stage.blocks()
        for p in block.parameters
        if not p.weak or p.key == "curvature"
        for v in _prior_variants(p, base.stage, widen, shift)
    ]
    with executor(_vary, base, scheduler, progress or silent) as evaluate:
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
    return Sensitivity(baseline, tuple(variations), tuple(dict.fromkeys([*last.warnings, *faults])))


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
        if without or behind(stated.parameters, touched):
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
