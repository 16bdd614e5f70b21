"""Samples a block with PyMC's NUTS, from the same formulas that importance sampling uses."""

from __future__ import annotations

import itertools
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from gates.sampling.adaptation import Adapted
from gates.sampling.blocks import Block
from gates.sampling.normal_mixture import Component
from gates.sampling.weights import normalised
from mrm.priors import Mixture
from mrm.xp import Array, Floats

CHAINS = 4
WARM_UP = 700
TARGET_ACCEPTANCES = (0.9, 0.99)  # The second is tried if the first fails its check.
MOST_R_HAT = 1.01
LEAST_EFFECTIVE_SIZE = 400
MOST_DIVERGENT = 0.001
_QUICK_TO_COMPILE = "-O1 -g0"  # Compiling takes longer than sampling, which -O3 barely speeds.


class NoCompilerWarning(UserWarning):
    """About this computer and not about the study, so it is none of a result's warnings."""


@dataclass(frozen=True, eq=False)
class Chains:
    free: Floats  # Of shape (parameters, chains, draws).
    r_hat: float
    effective_size: float
    divergences: int

    @property
    def faults(self) -> list[str]:
        """The checks that failed."""
        checks = {
            f"R-hat is {self.r_hat:.3f}": self.r_hat <= MOST_R_HAT,
            f"the effective sample size is {self.effective_size:.0f}": (
                self.effective_size >= LEAST_EFFECTIVE_SIZE
            ),
            f"{self.divergences} transitions diverged": (
                self.divergences <= MOST_DIVERGENT * self.free[0].size
            ),
        }
        return [fault for fault, passed in checks.items() if not passed]


def log_density(block: Block, free: Array) -> Array:
    """The posterior's at one point, but for a constant."""
    values = block.values(free)
    return block.log_prior(free) + sum(term.total(values).sum() for term in block.terms)


def sample(block: Block, guide: Adapted, draws: int, rng: np.random.Generator) -> Chains:
    """`draws` in each chain. The guide gives starting points and a scaling, never the answer."""
    weights = normalised(guide.log_weights)
    shift, root = block.frame[0], np.diagflat(block.frame[1])
    if guide.efficiency * len(weights) > 10 * len(block):
        whole = Component.fit(guide.free, weights)
        shift, root = whole.mean, whole.root
    chosen = rng.choice(len(weights), CHAINS, p=weights)
    mixed = [row for row, each in enumerate(block.parameters) if isinstance(each.prior, Mixture)]
    if mixed:  # Two chains start far apart, so that R-hat shows a valley that they cannot cross.
        ranks = _ranks(guide.free[mixed], weights).sum(axis=0)
        chosen[:2] = [np.abs(_ranks(ranks[None], weights)[0] - u).argmin() for u in (0.005, 0.995)]
    starts = np.linalg.solve(root, guide.free[:, chosen] - shift).T

    _warn_without_compiler()
    with _quiet():
        import arviz as az
        import pymc as pm
        from pytensor import config

        flags = f"{_QUICK_TO_COMPILE} {config.gcc__cxxflags}"
        with config.change_flags(gcc__cxxflags=flags), pm.Model():
            whitened = pm.Flat("whitened", shape=len(block))
            free = shift[:, 0] + (root * whitened).sum(axis=1)
            pm.Potential("posterior", log_density(block, free))
            for acceptance in TARGET_ACCEPTANCES:
                trace = pm.sample(
                    draws,
                    tune=WARM_UP,
                    chains=CHAINS,
                    cores=1,
                    init="adapt_diag",
                    initvals=[{"whitened": start} for start in starts],
                    target_accept=acceptance,
                    nuts_sampler="pymc",
                    random_seed=int(rng.integers(2**31)),
                    progressbar=False,
                    compute_convergence_checks=False,
                    callback=_stop_after_a_cut_chain(WARM_UP + draws),
                )
                sampled = trace.posterior["whitened"].to_numpy()
                if sampled.shape[:2] != (CHAINS, draws):
                    raise KeyboardInterrupt  # PyMC swallows it, and returns what it has.
                sizes = [az.ess(trace, method=kind)["whitened"].min() for kind in ("bulk", "tail")]
                chains = Chains(
                    free=shift[:, :, None] + np.einsum("ij,cdj->icd", root, sampled),
                    r_hat=float(az.rhat(trace)["whitened"].max(skipna=False)),
                    effective_size=float(min(sizes)),
                    divergences=int(trace.sample_stats["diverging"].sum()),
                )
                if not chains.faults:
                    break
    return chains


@cache  # Once is enough, however many blocks there are.
def _warn_without_compiler() -> None:
    with _quiet():
        from pytensor import config
        from pytensor.compile.mode import get_default_mode
        from pytensor.link.basic import JITLinker

        # PyMC 6 compiles with Numba, which needs no compiler of the system's.
        compiles = config.cxx or isinstance(get_default_mode().linker, JITLinker)
    if not compiles:
        warnings.warn(
            "PyMC finds no C++ compiler, so NUTS will be many times slower. Install g++, or "
            "use Python 3.12 or later with PyMC 6, which needs none.",
            NoCompilerWarning,
            stacklevel=2,
        )


def _ranks(rows: Floats, weights: Floats) -> Floats:
    """The weight below each point, row by row. A point with no weight has none."""
    order = np.argsort(rows, axis=1)
    below = np.take_along_axis(weights[order].cumsum(axis=1), order.argsort(axis=1), axis=1)
    return np.where(weights > 0, below, -1)


class _InterruptedError(Exception):
    """PyMC would swallow a KeyboardInterrupt."""


def _stop_after_a_cut_chain(length: int) -> Callable[..., None]:
    """After Ctrl-C, PyMC ends only the chain that is running, and goes on with the others."""
    drawn = itertools.count()

    def callback(trace: Any, draw: Any) -> None:
        if draw.chain > next(drawn) // length:
            raise _InterruptedError

    return callback


@contextmanager
def _quiet() -> Iterator[None]:
    """PyMC's own messages speak of a model that the user never wrote. Ours replace them."""
    disabled = logging.root.manager.disable
    logging.disable(max(disabled, logging.WARNING))
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except _InterruptedError:
        raise KeyboardInterrupt from None
    finally:
        logging.disable(disabled)
