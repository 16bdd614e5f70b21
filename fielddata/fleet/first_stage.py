"""Stage 1: the prior for a new population, from the failure counts of others."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from fielddata.columns import Records
from fielddata.fleet import marginal, predictive
from fielddata.fleet.counts import Fleet, read_fleet
from fielddata.fleet.empirical import empirical, read_boxes
from fielddata.fleet.hierarchical import hierarchical, read_hyperpriors
from fielddata.fleet.oreda import oreda
from fielddata.fleet.predictive import Predicted
from fielddata.hypothesis_test import HypothesisTest
from fielddata.lives import MODELS, Lives
from fielddata.posterior import prior_draws
from gates.sampling.prior_conflict import UNLIKELY
from mrm import Lognormal
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import Quantity
from mrm.priors import Prior
from mrm.records import one_of, whole
from mrm.timed_events import TimedEvent

METHODS = ("hierarchical", "empirical", "oreda")
_DRAWS = 4096
_ROUGH_QUADRATURE = 0.02  # In the log-likelihood of one population.


@dataclass(frozen=True, eq=False)
class FleetFit:
    """`event` is the basic event with the priors for a new population, which `prior` has by key.

    The hierarchical method alone fills the last four fields. Its event has the `mixture`s, and
    `prior` only sums each up as the closest gamma or lognormal. `log_likelihood` is that of the
    counts, where each population draws from `prior`.
    """

    model: str
    method: str
    time_unit: str | None
    prior: Mapping[str, Prior]
    log_likelihood: float
    nrmse: float
    populations: tuple[Predicted, ...] = field(repr=False)
    checks: tuple[HypothesisTest, ...]
    warnings: tuple[str, ...]
    hyperpriors: Mapping[str, Prior] = field(default_factory=dict)
    hyperparameters: Mapping[str, float] = field(default_factory=dict)  # Their posterior means.
    # Of `prior` from the exact one.
    ks_distances: Mapping[str, float] = field(default_factory=dict)
    mixture: Mapping[str, Prior] = field(default_factory=dict, repr=False)

    @property
    def event(self) -> TimedEvent:
        return MODELS[self.model].read(self.mixture or self.prior)


def fit_fleet(
    counts: Records,
    *,
    model: Literal["exponential", "weibull"],
    method: Literal["hierarchical", "empirical", "oreda"] = "hierarchical",
    bounds: Literal["published"] | Mapping[str, Sequence[Quantity]] | None = None,
    hyperpriors: Mapping[str, Prior] | None = None,
    time_unit: str | None = None,
    seed: int = 0,
) -> FleetFit:
    """The prior from rows of `population`, `failures`, `time` (each unit's age) and `units`.

    `bounds` are for the empirical method, as in {"shape.mean": (0.5, 5)}, and so is the `seed`.
    `hyperpriors` replace the hierarchical method's, as in {"shape.mean": Lognormal(...)}.
    """
    found = Findings()
    name = str(found.convert("model", model, one_of(*marginal.KEYS)))
    how = str(found.convert("method", method, one_of(*METHODS)))
    seed = found.convert("seed", seed, whole) or 0
    if how == "oreda" and name == "weibull":
        found.error("the OREDA estimator is for a constant rate, the model exponential.")
    if bounds is not None and how != "empirical":
        found.error("bounds belong to the method empirical.")
    if hyperpriors and how != "hierarchical":
        found.error("hyperpriors belong to the method hierarchical.")
    found.raise_errors()
    fleet = read_fleet(counts, time_unit)

    prior: Mapping[str, Prior]
    own: dict[str, Any] = {}
    means = None
    if how == "oreda":
        rate, warnings = oreda(fleet)
        prior = {"rate": rate}
    elif how == "empirical":
        prior, warnings = empirical(fleet, read_boxes(bounds, fleet, name), seed % 2**32)
    else:
        stated = read_hyperpriors(hyperpriors, fleet, name)
        result = hierarchical(fleet, name, stated)
        prior = {key: summary.prior for key, summary in result.predictive.items()}
        distances = {key: summary.ks_distance for key, summary in result.predictive.items()}
        own = {
            "hyperpriors": stated,
            "hyperparameters": result.hyperparameters,
            "ks_distances": distances,
            "mixture": dict(sorted(result.mixtures.items(), reverse=True)),
        }
        means, warnings = result.populations, [*result.warnings, *_rests_on(fleet, name)]

    log_likelihood, plugged_in = marginal.under_priors(fleet, prior)
    error = abs(marginal.under_priors(fleet, prior, fineness=0.7)[0] - log_likelihood)
    if error > _ROUGH_QUADRATURE * len(fleet.populations):
        warnings.append(
            f"a coarser grid moves the log-likelihood by {error:.2g}, so the quadrature is rough. "
            "The counts are very many, or some lie far from the prior."
        )
    lives = prior_lives(MODELS[name].read(own.get("mixture", prior)), fleet.time_unit)
    pairs = zip(fleet.populations, means or plugged_in, strict=True)
    populations = tuple(predictive.predicted(population, lives, mean) for population, mean in pairs)
    if odd := [p.population for p in populations if p.p_value * len(populations) < 2 * UNLIKELY]:
        warnings.append(
            f"the prior makes the count of population {listed(odd, 5)} very unlikely. It may be "
            "other equipment, or the prior too narrow."
        )
    nrmse = predictive.nrmse(fleet, lives, _mean(prior["rate"]) if "rate" in prior else None)
    return FleetFit(
        name,
        how,
        fleet.time_unit,
        dict(sorted(prior.items(), reverse=True)),
        log_likelihood,
        nrmse,
        populations,
        (predictive.homogeneity(fleet),),
        (*fleet.warnings, *warnings),
        **own,
    )


def _mean(prior: Any) -> float:
    if isinstance(prior, Lognormal):
        return float(np.exp(prior.log_moments[0] + prior.log_moments[1] ** 2 / 2))
    return prior.shape / prior.rate


def prior_lives(event: TimedEvent, time_unit: str | None) -> Lives:
    values = prior_draws({key: getattr(event, key) for key in event.domains}, _DRAWS)
    return Lives.of(event, values, time_unit)


def _rests_on(fleet: Fleet, model: str) -> list[str]:
    warnings = []
    if not fleet.failures.any():
        warnings.append(
            "no unit has failed, so the counts only bound the life from below. How long it may be "
            "is the hyperpriors' doing, and can flatter the equipment."
        )
    if len(fleet.populations) == 1:
        warnings.append(
            "with one population, the spread between populations is the hyperprior's alone."
        )
    if model == "weibull" and not any(np.ptp(each.time) for each in fleet.populations):
        warnings.append(
            "the units of each population have one age, so the counts cannot tell ageing from a "
            "difference between populations. The prior of the shape is largely the hyperpriors'."
        )
    return warnings
