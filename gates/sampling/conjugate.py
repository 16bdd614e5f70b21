"""Exact posteriors: a beta prior on a Bernoulli event, a gamma prior on an exponential rate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gates.sampling.blocks import Block
from likelihoods.terms import FailedAt, RepairAt, Repairs, Survived, Term
from mrm import Bernoulli, Beta, Exponential, Gamma
from mrm.priors import Prior


def solved(block: Block) -> Block | None:
    """The block with its posterior for a prior and no terms left, where that has a closed form."""
    if not block.terms:
        return block
    if len(block) > 1 or not all(term.probe.logic.is_basic for term in block.terms):
        return None
    [parameter] = block.parameters
    event = block.models.get(parameter.owner)
    posterior: Prior | None = None
    if isinstance(event, Bernoulli) and isinstance(parameter.prior, Beta):
        posterior = _beta(parameter.prior, block.terms)
    elif isinstance(event, Exponential) and parameter.key == "rate":
        posterior = _gamma(parameter.prior, event, block.terms)
    return Block((replace(parameter, prior=posterior),), ()) if posterior else None


def _beta(prior: Beta, terms: tuple[Term, ...]) -> Beta:
    passed = sum(term.counts.sum() for term in terms if isinstance(term, Survived))
    failed = sum(term.counts.sum() for term in terms if not isinstance(term, Survived))
    return Beta(a=prior.a + failed, b=prior.b + passed)


def _gamma(prior: Prior, event: Exponential, terms: tuple[Term, ...]) -> Gamma | None:
    if not isinstance(prior, Gamma):
        return None
    failures, exposure = 0.0, 0.0
    for term in terms:
        if type(term) not in (Survived, FailedAt, Repairs, RepairAt):
            return None
        if not isinstance(term, Survived):
            failures += term.counts.sum()
        if isinstance(term, Survived | FailedAt):
            log_age, _ = event.log_service_age({}, term.probe.exposures)
            exposure += (term.counts * np.exp(log_age)).sum()
    return Gamma(shape=prior.shape + failures, rate=float(prior.rate) + exposure)
