"""Exact posteriors: a beta prior on a Bernoulli event, a gamma prior on an exponential rate.

A mixture of either stays one, with new weights.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from gates.sampling.blocks import Block
from likelihoods.terms import Entered, FailedAt, RepairAt, Repairs, RepairsWithin, Survived, Term
from mrm import Bernoulli, Beta, Exponential, Gamma
from mrm.basic_events import BasicEvent
from mrm.priors import Mixture, Prior


def solved(block: Block) -> Block | None:
    """The block with its posterior for a prior and no terms left, where that has a closed form."""
    if not block.terms:
        return block
    if len(block) > 1 or not all(term.probe.logic.is_basic for term in block.terms):
        return None
    [parameter] = block.parameters
    posterior = _updated(parameter.prior, parameter.key, block.terms)
    return Block((replace(parameter, prior=posterior),), ()) if posterior else None


def _updated(prior: Prior, key: str, terms: tuple[Term, ...]) -> Prior | None:
    if isinstance(prior, Beta):
        return _beta(prior, terms)
    if isinstance(prior, Gamma) and key == "rate":
        return _gamma(prior, terms)
    if not isinstance(prior, Mixture) or {type(own) for own in prior.of} not in ({Beta}, {Gamma}):
        return None
    weights, before = zip(*prior.parts, strict=True)
    after = list(filter(None, (_updated(own, key, terms) for own in before)))
    if not after:
        return None
    gains = np.subtract(list(map(_log_norm, after)), list(map(_log_norm, before)))
    return Mixture(of=tuple(after), weights=special.softmax(np.log(weights) + gains).tolist())


def _log_norm(prior: Any) -> float:
    if isinstance(prior, Beta):
        return special.betaln(prior.a, prior.b)
    return special.gammaln(prior.shape) - prior.shape * np.log(prior.rate)


def _event_of(term: Term) -> tuple[str, BasicEvent]:
    [name] = term.probe.events
    return name, term.probe.tree.basic_events[name]


def _beta(prior: Beta, terms: tuple[Term, ...]) -> Beta | None:
    passed = failed = 0.0
    for term in terms:
        name, event = _event_of(term)
        may_hide = term.probe.seen_by(name, term.probe.exposures)[1] is not None
        if may_hide or not isinstance(event, Bernoulli) or getattr(term, "before", None):
            return None
        if isinstance(term, Survived | Entered):
            passed += _sign(term) * term.counts.sum()
        else:
            failed += term.counts.sum()
    return Beta(a=prior.a + failed, b=prior.b + passed)


def _gamma(prior: Gamma, terms: tuple[Term, ...]) -> Gamma | None:
    failures, exposure = 0.0, 0.0
    for term in terms:
        name, event = _event_of(term)
        kinds = (Survived, Entered, FailedAt, Repairs, RepairsWithin, RepairAt)
        if type(term) not in kinds or not isinstance(event, Exponential):
            return None
        if not isinstance(term, Survived | Entered):
            failures += term.counts.sum()
        if isinstance(term, Survived | Entered | FailedAt):
            log_age, _ = event.log_service_age(
                {}, term.probe.seen_by(name, term.probe.exposures)[0]
            )
            exposure += _sign(term) * event._wear * (term.counts * np.exp(log_age)).sum()
    return Gamma(shape=prior.shape + failures, rate=float(prior.rate) + exposure)


def _sign(term: Term) -> int:
    return -1 if isinstance(term, Entered) else 1
