"""A prior of any shape for a probability, as sharing a belief down a tree calls for."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from scipy import special

from mrm import xp
from mrm.inputs.errors import Findings
from mrm.inputs.units import bare
from mrm.priors.families import Prior, held_exp, normal_log_density
from mrm.records import checked, each
from mrm.xp import Array, Floats

KNOTS = np.linspace(-4, 5, 46)
_STEP = 0.2


class TabulatedPrior(Prior):
    """The `log_hazards`, ln(-ln(1 - p)), at the normal scores -4, -3.8 and so on up to 5.

    Straight lines join them, and go on beyond both ends. The free coordinate is the score.
    """

    log_hazards: Annotated[tuple[float, ...], checked(each(bare))]

    def _check(self, found: Findings) -> None:
        if len(self.log_hazards) != len(KNOTS) or np.diff(self.log_hazards).min() < 0:
            found.error(f"log_hazards needs {len(KNOTS)} numbers, in rising order.", "log_hazards")

    def log_hazard(self, score: Array) -> Array:
        heights = np.array(self.log_hazards)
        slopes = np.diff(heights) / _STEP
        if xp.is_symbolic(score):
            bends = xp.total(np.diff(slopes) * xp.maximum(score - KNOTS[1:-1], 0.0))
            return heights[0] + slopes[0] * (score - KNOTS[0]) + bends
        beyond = slopes[0] * np.minimum(score - KNOTS[0], 0) + slopes[-1] * np.maximum(
            score - KNOTS[-1], 0
        )
        return np.interp(score, KNOTS, heights) + beyond

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def cdf(self, value: Array) -> Array:
        scores: Floats = np.array([-40, *KNOTS, 40])
        return special.ndtr(
            np.interp(xp.log(-xp.log1p(-np.minimum(value, 1.0))), self.log_hazard(scores), scores)
        )

    def from_free(self, free: Array) -> Array:
        return -xp.expm1(-held_exp(self.log_hazard(free)))

    def free_quantile(self, u: Array) -> Array:
        return np.clip(special.ndtri(u), -40, 40)

    def free_log_density(self, free: Array) -> Array:
        return normal_log_density(free, 0, 1)
