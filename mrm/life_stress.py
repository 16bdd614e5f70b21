"""Life-stress laws: how the life of a mechanism changes with temperature T and a stress S."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from mrm.parameters import ACTIVATION, EXPONENT, Domain
from mrm.xp import Array


@dataclass(frozen=True)
class Law:
    """life = b * exp(log_factor(parameters, T, S)), with T in kelvin."""

    domains: Mapping[str, Domain]
    log_factor: Callable[[Mapping[str, Array], Array, Array], Array]
    uses_temperature: bool = True
    uses_stress: bool = False


LAWS = {
    "arrhenius": Law({"a": ACTIVATION}, lambda v, t, s: v["a"] / t),
    "eyring": Law({"a": ACTIVATION}, lambda v, t, s: v["a"] / t - np.log(t)),
    "power": Law(
        {"n": EXPONENT},
        lambda v, t, s: -v["n"] * np.log(s),
        uses_temperature=False,
        uses_stress=True,
    ),
    "dual_exponential": Law(
        {"a": ACTIVATION, "c": EXPONENT},
        lambda v, t, s: v["a"] / t + v["c"] / s,
        uses_stress=True,
    ),
    "power_exponential": Law(
        {"a": ACTIVATION, "n": EXPONENT},
        lambda v, t, s: v["a"] / t - v["n"] * np.log(s),
        uses_stress=True,
    ),
}
