"""The event that `mrm tree` analyses, taken from an Open-PSA model or from a study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from gates.requirement import Mission
from gates.sampling.engine import Engine
from gates.sampling.progress import Progress
from gates.sampling.solution import REPLICATES, joint_draws
from gates.stages import Stage
from gates.study import Study
from gates.updating import failed_checks, replicate_size
from mrm import xp
from mrm.boolean.decompose import Decomposer
from mrm.boolean.diagram import ALWAYS
from mrm.boolean.formula import Combination, Formula, evaluate
from mrm.inputs.errors import Findings, InputError, Problem, listed
from mrm.numerics.sobol import sobol
from mrm.parameters import CAP_WARNING
from mrm.state import State
from mrm.xp import Floats
from qualify.open_psa.building import Chance
from qualify.open_psa.expressions import Evaluation, Expression, deviates
from qualify.open_psa.model import Model

DEFAULT_DRAWS = 4096
_BATCH = 4096
_MOST_POSTERIOR_VALUES = 1 << 27
_AT_A_MOMENT = (
    "This is the probability at that very time, with proof tests and repairs, and just before any "
    "test that is then due. For PFDavg, use mrm run."
)


@dataclass(frozen=True, eq=False)
class Subject:
    """`samples` are the top event's probability at each draw; none if nothing is uncertain.

    `leaves` gives the states of the basic events at the first so many of those draws. `point` has
    them with each deviate at its mean. A study has no such point: its figures are posterior means.
    """

    top: str
    time: float
    time_unit: str | None
    probability: float
    samples: Floats
    formula: Formula | None
    leaves: Callable[[int], Mapping[str, State]]
    point: Mapping[str, State] | None = None
    gate: str | None = None
    demands: int | None = None
    warnings: tuple[str, ...] = ()


def of_model(model: Model, top: str, draws: int | None, seed: int, progress: Progress) -> Subject:
    noted = model.check(top)
    progress("building the decision diagrams")
    chances = {name: model.chances[name] for name in model.below(top) if name in model.chances}
    point = {name: _state(chance.probability) for name, chance in chances.items()}
    formula = formula_of(model, top)
    uncertain = {name: each for name, each in chances.items() if deviates([each.expression])}
    draws = (draws or DEFAULT_DRAWS) if uncertain else 0
    sampled = partial(_sampled, uncertain, model.time, seed, draws)

    samples, capped = np.empty(draws), Counter[str]()
    for start, batch in zip(range(0, draws, _BATCH), sampled(), strict=True):
        progress(f"draw {start + 1:,} of {draws:,}")
        capped.update({name: int(((p < 0) | (p > 1)).sum()) for name, p in batch.items()})
        states = {name: _state(p) for name, p in batch.items()}
        samples[start : start + _BATCH] = _probability(formula, point | states)

    def leaves(count: int) -> dict[str, State]:
        batches = [batch for _, batch in zip(range(0, count, _BATCH), sampled(), strict=False)]
        joined = {name: np.concatenate([b[name] for b in batches])[:count] for name in uncertain}
        return point | {name: _state(p) for name, p in joined.items()}

    probability = float(_probability(formula, point))
    warnings = (*noted, *_cap_warnings(capped, draws))
    return Subject(
        top, model.time, "hour", probability, samples, formula, leaves, point, warnings=warnings
    )


def formula_of(model: Model, top: str) -> Formula | None:
    if top in model.constants:
        return Combination(ALWAYS, ()) if model.constants[top] else None
    return Decomposer(model.graph, model.joints, {*model.chances, *model.bare(top)}).formula(top)


def _state(probability: xp.Array) -> State:
    capped = np.clip(probability, 0, 1)
    return State(lambda: xp.log1p(-capped), lambda: xp.log(capped))


def _probability(formula: Formula | None, leaves: Mapping[str, State]) -> xp.Array:
    return np.exp(evaluate(formula, leaves).log_unreliability) if formula else 0.0


def _sampled(
    chances: Mapping[str, Chance], time: float, seed: int, draws: int
) -> Iterator[dict[str, Floats]]:
    """Batches of draws of the basic events' probabilities, which may stray outside 0 to 1."""
    drawn: list[Expression] = deviates(chance.expression for chance in chances.values())
    rng = np.random.default_rng(seed)
    for start in range(0, draws, _BATCH):
        levels = sobol(len(drawn), min(_BATCH, draws - start), rng)
        evaluation = Evaluation(time, dict(zip(drawn, levels, strict=True)))
        batch = {name: evaluation.value(chance.expression) for name, chance in chances.items()}
        if undefined := [name for name, p in batch.items() if np.isnan(p).any()]:
            advice = "is undefined at some draws. Use deviates that stay within their range."
            raise InputError(
                *(
                    Problem(f"the probability of {name!r} {advice}", source=chances[name].source)
                    for name in undefined
                )
            )
        yield batch


def _cap_warnings(capped: Counter[str], draws: int) -> Iterator[str]:
    if names := [name for name, count in capped.most_common() if count > CAP_WARNING * draws]:
        yield (
            f"Up to {capped[names[0]] / draws:.1%} of the draws of {listed(names, 8)} lie outside "
            "0 to 1, and are capped there."
        )


def study_mission(
    study: Study, stage: Stage, top: str | None, time: str | None, demands: int | None
) -> Mission:
    """The mission of the top event's first requirement, or else of the study's, but as asked."""
    own = (requirement for requirement in study.requirements if requirement.event == top)
    asked = {"event": top, "time": time, "demands": demands}
    stated = {key: value for key, value in asked.items() if value is not None}
    found = Findings()
    mission = next(own, study.requirements[0]).replace(**stated).mission(stage.tree, found)
    found.raise_errors()
    assert mission is not None
    return mission


def of_study(
    study: Study, stage: Stage, mission: Mission, draws: int | None, seed: int, progress: Progress
) -> Subject:
    size = replicate_size(study._stages[0].tree)  # As in a run, for the same digits.
    draws = draws or REPLICATES * size
    if draws * len(stage.parameters) > _MOST_POSTERIOR_VALUES:
        most = _MOST_POSTERIOR_VALUES // len(stage.parameters)
        raise InputError(f"--draws is {draws:,}; the limit for this study is {most:,}.")
    while REPLICATES * size < draws:
        size *= 2
    posterior = Engine("auto", seed, size, progress).posterior(stage.blocks())
    values = joint_draws(posterior)
    mission = mission.fitted(values, seed)
    is_averaged = mission.averaged
    mission = mission.at(mission.exposure.time, values) if is_averaged else mission
    probe = mission.probe
    samples = -np.expm1(mission.log_reliability(values, draws if values else 1)) + 0.0
    certain = not mission.parameters

    def leaves(count: int) -> Mapping[str, State]:
        return probe.leaves({name: row[:count] for name, row in values.items()}) if probe else {}

    so_far = study._stages[: study._stages.index(stage) + 1]
    noted = [warning for each in so_far for warning in each.warnings]
    noted += [_AT_A_MOMENT] * is_averaged
    return Subject(
        mission.event,
        mission.exposure.time,
        study.time_unit,
        float(samples.mean()),
        samples[:0] if certain else samples,
        getattr(probe, "formula", None),
        leaves,
        gate=stage.name,
        demands=len(mission.exposure.demands) or None,
        warnings=tuple(dict.fromkeys([*noted, *failed_checks(posterior)])),
    )
