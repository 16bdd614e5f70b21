"""The Bayesian fit, and the priors that it takes where none are stated."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fielddata.life import known_shape
from fielddata.life.data import LifeData
from fielddata.life.known_shape import KnownShape
from fielddata.life.linear import LinearForm
from fielddata.life.maximum import Surface, maximum
from fielddata.posterior import (
    LAW_SD,
    LIFE_ERROR_FACTOR,
    SLOPE_MEDIAN,
    SLOPE_SIGMA,
    prior_draws,
    update,
)
from likelihoods import Lifetime
from mrm import Exponential, Gamma, InputError, Lognormal, Normal, Uniform, Weibull
from mrm.inputs.units import Units
from mrm.life_stress import TEMPERATURE
from mrm.parameters import Values
from mrm.priors import Prior
from mrm.timed_events import TimedEvent
from mrm.xp import Floats

Parameters = Mapping[str, float | Prior]
Update = Callable[[TimedEvent, Units], tuple[dict[str, Floats], list[str]]]

_FEW_FAILURES = 3
_PRIOR_DRAWS = 1 << 15


@dataclass(frozen=True, eq=False)
class Bayes:
    thetas: Floats
    priors: Mapping[str, Prior]
    warnings: tuple[str, ...]
    closed_form: KnownShape | None = None
    draws: Mapping[str, Floats] = field(default_factory=dict)  # Of what each prior is on.
    prior_thetas: Floats | None = None  # None under a non-informative prior, which has no draws.


def posterior(form: LinearForm, given: Parameters, seed: int) -> Bayes:
    return _closed_form(form, given) or sampled(
        form, given, partial(update, kind=Lifetime, rows=_rows(form.data), seed=seed)
    )


def _closed_form(form: LinearForm, given: Parameters) -> Bayes | None:
    model, data, prior = form.model, form.data, given.get("rate")
    shape = 1.0 if isinstance(model, Exponential) else given.get("shape")
    simple = not (model.life or data.has_intervals or "scale" in given)
    if not (simple and isinstance(shape, float) and isinstance(prior, Gamma | Uniform | None)):
        if isinstance(model, Weibull) and prior is not None:
            raise InputError(
                "a Weibull's rate takes a gamma or a uniform prior, with a fixed shape, exact "
                "failure times, and no scale or life-stress law. Else give scale a prior."
            )
        return None
    exact = KnownShape.of(data, shape, prior)
    warnings = known_shape.conflict(data.failures, exact.exposure, prior) if prior else []
    if prior is None and not data.failures:
        warnings = [
            "with no failure, the data bound the life only from below. The estimates and the "
            "upper bounds rest on Jeffreys' prior. State a prior of your own."
        ]

    def thetas(values: Values) -> Floats:
        return form.theta(shape, -np.log(np.maximum(values["rate"], 1e-300)) / shape, {})

    priors, draws = {"rate": prior} if prior else {}, {"rate": exact._rates()}
    before = thetas(prior_draws(priors, _PRIOR_DRAWS)) if prior else None
    return Bayes(thetas(draws), priors, tuple(warnings), exact, draws, before)


def sampled(form: LinearForm, given: Parameters, updated: Update) -> Bayes:
    model, data = form.model, form.data
    amid = data.part(data.failed) if data.failures else data
    middle = {name: _geometric_mean(own, amid) for name, own in amid.levels.items()}
    defaults: dict[str, Prior] = {k: Normal(mean=0, sd=LAW_SD / s) for k, s in form.spans.items()}
    if key := model.shape_key:
        defaults[key] = Lognormal(
            median=float(form.from_ratio(key, SLOPE_MEDIAN)), sigma=SLOPE_SIGMA
        )
    stated: Values = {**defaults, **given}
    event, z, name = model.model_copy(update=stated), 0.0, model.scale_key
    priors = {key: prior for key, prior in stated.items() if isinstance(prior, Prior)}
    if model.location_key not in given:
        # The prior goes on a B-life amid the failures, since under heavy censoring one on the scale
        # would be one on the shape too. An exponential has no shape.
        failed = float(f"{(data.failures or 0.5) / data.size / 2:.2g}")
        time = _geometric_mean(amid.time, amid)
        z = float(model.standard_quantile(failed)) if model.shape_key else 0.0
        location = Lognormal(
            median=time if model.shape_key else 2 * failed / time, error_factor=LIFE_ERROR_FACTOR
        )
        event = event.centred(location, z)
        name = f"B{100 * failed:.2g}" if model.shape_key else model.scale_key
        priors[name] = location
    stress_units = {name: "K" * (name in _other_temperatures(data)) for name in middle}
    units = Units(data.units.time_unit, middle, stress_units)
    draws, warnings = updated(event, units)

    def thetas(drawn: Values) -> Floats:
        values = {**stated, **drawn}
        slope, law = model.slope(values), {key: values[key] for key in form.law_keys}
        if "b" in given:
            log_life = np.log(values["b"]) + model.log_factor(law, middle)
        else:
            log_life = model.log_scale(values[model.scale_key]) - z / slope
        return LinearForm(model, replace(data, units=units)).theta(slope, log_life, law)

    if not any(isinstance(value, Prior) for value in given.values()):
        warnings = [
            warning.replace("with the prior", "with the default priors") for warning in warnings
        ]
    by_key = {model.scale_key if key == name else key: own for key, own in priors.items()}
    with np.errstate(all="ignore"):  # The far tail of a wide prior can leave the parameter's range.
        before = thetas(prior_draws(by_key, _PRIOR_DRAWS))
    return Bayes(
        thetas(draws),
        priors,
        (*warnings, *_resting_on_defaults(form, given)),
        draws={name if key == model.scale_key else key: own for key, own in draws.items()},
        prior_thetas=before[:, np.isfinite(before).all(axis=0)],
    )


def _geometric_mean(values: Floats, data: LifeData) -> float:
    return math.exp(np.average(np.log(values), weights=data.count))


def _resting_on_defaults(form: LinearForm, given: Parameters) -> list[str]:
    failures, left = form.data.failures, len(set(form.keys) - set(given))
    medians = {k: float(v.quantile(0.5)) if isinstance(v, Prior) else v for k, v in given.items()}
    if failures < _FEW_FAILURES * left:
        reason = f"with {failures or 'no'} failure{'s' * (failures != 1)},"
    elif left and maximum(Surface.of(form), form.constraints(medians)) is None:
        reason = "these data cannot settle every parameter, so"
    else:
        return []
    return [
        f"{reason} the figures rest heavily on the default priors, which know nothing of your "
        "equipment and can flatter it. State priors of your own."
    ]


def _other_temperatures(data: LifeData) -> set[str | None]:
    """Levels go to the sampler as bare numbers, but these must show it that they are in kelvin."""
    return {term.temperature for term in data.law.law.terms} - {TEMPERATURE}


def _rows(data: LifeData) -> list[dict[str, object]]:
    """Rows of lifetime evidence, with like ones joined."""
    keys = ("time", "since", "entry", "status", *data.levels)
    since = [None if math.isnan(time) else time for time in data.since.tolist()]
    entry = [age or None for age in data.entry.tolist()]
    status = np.where(data.failed, "failed", "survived").tolist()
    levels = (
        [f"{level!r} K" for level in own.tolist()] if name in _other_temperatures(data) else own
        for name, own in data.levels.items()
    )
    cells = zip(data.time.tolist(), since, entry, status, *levels, strict=True)
    counts: Counter[tuple[object, ...]] = Counter()
    for row, count in zip(cells, data.count.tolist(), strict=True):
        counts[row] += int(count)
    return [dict(zip(keys, row, strict=True), count=count) for row, count in counts.items()]
