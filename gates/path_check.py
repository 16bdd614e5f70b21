"""Checks each degradation test's path against the others, and says how far it is carried on."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from gates.requirement import Mission, Requirement
from gates.sampling.engine import Engine
from gates.sampling.solution import REPLICATES, joint_draws
from gates.stages import Stage
from gates.tests_run import Applied, Test
from gates.verdict import Verdict
from likelihoods.degradation.crossings import AXES, squares_about_lines
from likelihoods.degradation.path_fits import PathFit, clearly_better, fit_path, fit_paths
from likelihoods.degradation.traces import Traces
from mrm.inputs.errors import Findings, InputError
from mrm.numerics.summary import Summary
from mrm.parameters import Parameter, Values

_MUCH = 1.25  # A factor between two paths' lives that is worth a warning by itself.
_SIZE = 256  # Of a replicate under another path.
_HINT = 2.71  # Twice a log likelihood ratio that a given wrong path reaches at most 5% of the time.


@dataclass(frozen=True)
class ComparedPath:
    """`scatter` is the readings' sd about it. `extrapolation` is as for the test's own path."""

    path: str
    scatter: float | None
    extrapolation: float
    clearly_better: bool


@dataclass(frozen=True)
class DegradationFit:
    """How one degradation test was read. Its figures are in the readings' own `unit`.

    `extrapolation` is how many times as long as it was read the middle unit lives, on its path.
    """

    test: str
    gate: str
    event: str
    method: str
    path: str
    path_reason: str | None
    unit: str
    threshold: float
    start: Summary | None
    noise: Summary | None
    curvature: Summary | None
    extrapolation: float
    paths: tuple[ComparedPath, ...]
    _test: Test = field(repr=False, compare=False)
    _fit: PathFit | None = field(repr=False, compare=False)  # By least squares, under its own path.
    _hinted: ComparedPath | None = field(default=None, repr=False, compare=False)


def degradation_fits(stage: Stage, values: Values) -> Iterator[DegradationFit]:
    for test in dict.fromkeys(test for test, _, weight in stage.weights() if weight):
        if isinstance(traces := test.likelihood.detail, Traces):
            yield _fitted(test, traces, values)


def middle_values(traces: Traces, values: Values) -> Values:
    """One draw at the posterior's medians, or at the priors' for what has not been drawn."""
    own = *traces.subject.tree.parameters[traces.subject.event], *traces.parameters
    return {
        p.name: np.atleast_1d(
            np.median(values[p.name]) if p.name in values else p.prior.quantile(0.5)
        )
        for p in own
    }


def _fitted(test: Test, traces: Traces, values: Values) -> DegradationFit:
    middle, is_joint = middle_values(traces, values), traces.method == "joint"
    fits = fit_paths(traces, middle)
    own = fits.get(traces.path)
    if own and is_joint and traces.curvature and not getattr(traces.curvature, "weak", False):
        stated = traces.shape(middle).k  # Its own curvature may be what is wrong with it.
        own = fit_path(traces, middle, traces.path, float(np.ravel(stated)[0]))
    size = sum(len(trace.times) for trace in traces.traces)
    squares, freedom = (
        (own.squares, own.freedom) if own else (np.inf, size - 2 * len(traces.traces))
    )
    if not is_joint:
        lines = squares_about_lines(AXES[traces.path], traces.traces) + size * traces.resolution**2
        squares, freedom = min(squares, lines), size - 2 * len(traces.traces)
    better = clearly_better(fits, squares, freedom)

    def summary(figure: float | Parameter) -> Summary | None:
        draws = values.get(figure.name) if isinstance(figure, Parameter) else np.array([figure])
        return Summary.of(draws) if is_joint and draws is not None else None

    ranked = sorted(fits.values(), key=lambda fit: fit.scatter or 0)
    paths = {f.name: ComparedPath(f.name, f.scatter, 1 / f.reach, f in better) for f in ranked}
    hinted = _hinted(fits, own, better) if own and is_joint else None
    return DegradationFit(
        test=test.evidence.title,
        gate=test.gate,
        event=traces.subject.event,
        method=traces.method,
        path=traces.path,
        path_reason=getattr(test.evidence, "path_reason", None),
        unit=traces.measure,
        threshold=traces.threshold,
        start=summary(traces.start),
        noise=summary(traces.noise),
        curvature=summary(traces.curvature) if traces.curvature else None,
        extrapolation=1 / (own or fits["linear"]).reach,
        paths=tuple(paths.values()),
        _test=test,
        _fit=own,
        _hinted=paths[hinted.name] if hinted else None,
    )


def _hinted(fits: Mapping[str, PathFit], own: PathFit, better: Sequence[PathFit]) -> PathFit | None:
    """Of the paths that fit better, but not clearly, the one that shortens the lives most."""
    rivals = (
        fit
        for fit in fits.values()
        if fit not in better
        and fit.reach > own.reach
        and fit.freedom > 1
        and own.squares > fit.squares * math.exp(_HINT / fit.freedom)
    )
    return max(rivals, key=lambda fit: fit.reach, default=None)


@dataclass(eq=False)
class PathChecker:
    """Solves a study again under each path that fits a test clearly better than its own.

    A path that is only hinted at leaves the verdict as it is, but warns of a met that it undoes.
    """

    seed: int
    _solver: Engine = field(init=False)
    _quick: Engine = field(init=False)
    _under: dict[tuple[Applied, str], Applied | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._solver = Engine("auto", self.seed, _SIZE)
        self._quick = Engine("auto", self.seed, _SIZE, with_nuts=False)

    def doubts(
        self,
        stage: Stage,
        fits: Sequence[DegradationFit],
        requirements: Sequence[Requirement],
        verdicts: Sequence[Verdict],
    ) -> tuple[list[str], set[int]]:
        """Warnings, and the positions of the requirements whose verdicts another path changes."""
        warnings, changed = [], set[int]()
        for fit in fits:
            warnings += _understated_noise(fit)
            better = [each for each in fit.paths if each.clearly_better]
            if fit.path_reason:
                continue
            if not better:
                warnings += self._undone_by_hint(stage, fit, requirements, verdicts)
                continue
            rival, indices = better[0], set[int]()
            for each in better if fit.method == "joint" else ():
                # Any better path can undo a met. Only the best can undo its opposite.
                open_ones = [
                    i
                    for i, v in enumerate(verdicts)
                    if v == "met" or (v == "not met" and each is better[0])
                ]
                if indices := self._changed(
                    stage, fit, each.path, requirements, verdicts, open_ones
                ):
                    rival = each
                    break
            changed |= indices
            if indices or not 1 / _MUCH < rival.extrapolation / fit.extrapolation < _MUCH:
                warnings.append(_warning(fit, rival, better[0].path, bool(indices)))
            else:
                warnings += self._undone_by_hint(stage, fit, requirements, verdicts)
        return warnings, changed

    def _undone_by_hint(
        self,
        stage: Stage,
        fit: DegradationFit,
        requirements: Sequence[Requirement],
        verdicts: Sequence[Verdict],
    ) -> list[str]:
        met = _resting_on(stage, fit, [i for i, v in enumerate(verdicts) if v == "met"])
        if not (met and (rival := fit._hinted) and (other := self._bent(stage, fit, rival.path))):
            return []
        try:
            posterior = self._quick.posterior(other.blocks())
        except InputError:  # No proposal suits it.
            return []
        if any(each.check.faults for each in posterior):
            return []
        values = joint_draws(posterior)
        for index in met:
            risk = self._risk(stage.missions[index], requirements[index], values)
            if risk > requirements[index].limit:
                return [_hint_warning(fit, rival, risk)]
        return []

    def _changed(
        self,
        stage: Stage,
        fit: DegradationFit,
        path: str,
        requirements: Sequence[Requirement],
        verdicts: Sequence[Verdict],
        among: Sequence[int],
    ) -> set[int]:
        if not among or (other := self._bent(stage, fit, path)) is None:
            return set()
        values, changed = joint_draws(self._solver.posterior(other.blocks())), set()
        for index in _resting_on(stage, fit, among):
            risk = self._risk(stage.missions[index], requirements[index], values)
            is_met = risk <= requirements[index].limit
            changed |= {index} if is_met != (verdicts[index] == "met") else set()
        return changed

    def _risk(self, mission: Mission, requirement: Requirement, values: Values) -> float:
        log_r = mission.fitted(values, self.seed).log_reliability(values, REPLICATES * _SIZE)
        return float(requirement.falls_short(log_r).mean())

    def _bent(self, stage: Stage, fit: DegradationFit, path: str) -> Stage | None:
        """The stage with one test on another path, if that suits it."""
        applied = [
            self._with_path(each, path) if each.test is fit._test else each
            for each in stage.applied
        ]
        return None if None in applied else replace(stage, applied=tuple(filter(None, applied)))

    def _with_path(self, applied: Applied, path: str) -> Applied | None:
        if (applied, path) not in self._under:
            evidence = applied.test.evidence.model_copy(update={"path": path, "curvature": None})
            likelihood = replace(applied.test, evidence=evidence).in_design(
                applied.tree, Findings()
            )
            terms = (
                tuple(term.to_power(applied.power) for term in likelihood.terms)
                if likelihood
                else ()
            )
            self._under[applied, path] = replace(applied, terms=terms) if terms else None
        return self._under[applied, path]


def _resting_on(stage: Stage, fit: DegradationFit, among: Sequence[int]) -> list[int]:
    """Those of some requirements that share a parameter with the event that was read."""
    own = set(stage.tree.parameters[fit.event])
    return [index for index in among if not own.isdisjoint(stage.missions[index].parameters)]


def _warning(fit: DegradationFit, rival: ComparedPath, best: str, undecided: bool) -> str:
    own = "with a curvature of its own" if rival.path == fit.path else f"than the {fit.path} one"
    lives = f"gives the units {rival.extrapolation / fit.extrapolation:.2g} times the life"
    outcome = "changes the verdict, which is therefore undecided" if undecided else lives
    joint = " with method: joint" * (fit.method != "joint" and best not in AXES)
    change = (
        "Leave out curvature" if best == fit.path else f"Use path: {best}{joint}, which fits best"
    )
    return (
        f"{fit.test}: the {rival.path} path fits the readings clearly better {own}, and {outcome}. "
        f"{change}; or say under path_reason why the path holds as stated."
    )


def _hint_warning(fit: DegradationFit, rival: ComparedPath, risk: float) -> str:
    if rival.path == fit.path:
        claim, other, change = "its curvature", "Another", "Leave out curvature"
    else:
        claim, other = f"the {fit.path} path", f"The {rival.path} path"
        change = f"Use path: {rival.path}"
    return (
        f"{fit.test}: the verdict met rests on {claim}. {other} fits the readings somewhat better, "
        f"and with it the risk is {risk:.0%}. {change}, or read the units for longer; or say under "
        "path_reason why the path holds as stated."
    )


def _understated_noise(fit: DegradationFit) -> list[str]:
    known = fit.noise and fit._fit and not fit.noise.sd and fit._fit.freedom > 1
    if not (known and fit.noise and fit._fit):
        return []
    ratio, freedom = (fit._fit.scatter or 0) / fit.noise.mean, fit._fit.freedom
    if ratio < 1.3 or special.chdtrc(freedom, freedom * ratio**2) > 0.001:
        return []
    return [
        f"{fit.test}: the readings scatter {ratio:.2g} times as much about their paths as its "
        "noise says, so the lives look surer than they are. Leave noise out, to have it learned."
    ]
