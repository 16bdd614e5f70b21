"""One timed event updated by its field records, with the sampler that serves studies too."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fielddata.estimate import EVEN_LEVELS
from gates.sampling import blocks, conjugate, prior_conflict
from gates.sampling.engine import Engine
from gates.sampling.solution import REPLICATES, Solution, joint_draws
from likelihoods.evidence import Evidence
from likelihoods.subject import Likelihood
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units
from mrm.numerics.sobol import sobol
from mrm.parameters import Values
from mrm.priors import Mixture, Prior
from mrm.timed_events import TimedEvent
from mrm.tree import FaultTree
from mrm.xp import Floats

# The priors that a fit takes where none are stated.
SLOPE_MEDIAN, SLOPE_SIGMA = 1.5, 1.0
LIFE_ERROR_FACTOR = 1000.0
LAW_SD = 10.0  # Of the change in log life across the tested stresses.

_EVENT, _TEST = "life", "the records"
_MOST_CELLS = 1 << 28  # Rows times draws. A long table leaves little doubt, and needs fewer draws.


def prior_draws(stated: Mapping[str, float | Prior], size: int) -> Values:
    """From the same Sobol points every time. A number stays as it is."""
    points = sobol(len(stated), size, np.random.default_rng(0))
    return {
        key: _draws(own, u) if isinstance(own, Prior) else own
        for (key, own), u in zip(stated.items(), points, strict=True)
    }


def _draws(prior: Prior, u: Floats) -> Floats:
    return prior.from_free(prior.free_draws(u)) if isinstance(prior, Mixture) else prior.quantile(u)


def update(
    event: TimedEvent,
    units: Units,
    kind: type[Evidence],
    rows: Sequence[Mapping[str, Any]],
    seed: int,
    **keys: object,
) -> tuple[dict[str, Floats], list[str]]:
    """Draws of the uncertain parameters by their keys, and any warnings.

    Any other `keys` are those of the evidence.
    """
    found = Findings()
    tree = FaultTree.build({_EVENT: event}, units, found, {}, {})
    evidence = kind.read({"event": _EVENT, "name": _TEST, "rows": rows, **keys})
    likelihood = evidence.likelihood(tree, found)
    found.raise_errors()
    assert likelihood
    size = 2048
    while size > 256 and len(rows) * REPLICATES * size > _MOST_CELLS:
        size //= 2
    solutions, warnings = solve(tree, likelihood, evidence.title, seed, size)
    draws = {name.partition(".")[2]: row for name, row in joint_draws(solutions).items()}
    if exact := conjugate.solved(solutions[0].block):  # Even quantiles have no sampling error.
        [parameter] = exact.parameters
        draws = {parameter.key: parameter.prior.quantile(EVEN_LEVELS)}
    return draws, [re.sub(rf"moves ({_EVENT}|{_TEST})\.", "moves ", own) for own in warnings]


def solve(
    tree: FaultTree, likelihood: Likelihood, title: str, seed: int, size: int
) -> tuple[tuple[Solution, ...], tuple[str, ...]]:
    """The posterior with `size` draws in each replicate, and any warnings."""
    engine = Engine("auto", seed, size)
    before = joint_draws(engine.posterior(blocks.split(tree, [])))
    solutions = engine.posterior(blocks.split(tree, likelihood.terms))
    warnings = (
        *prior_conflict.surprising_counts([(title, likelihood.tallies)], before, size),
        *prior_conflict.displaced_parameters([(title, likelihood.terms)], solutions),
        *(
            f"the posterior failed its accuracy check, and cannot be trusted: {fault}."
            for solution in solutions
            for fault in solution.check.faults
        ),
    )
    return solutions, warnings
