"""The array namespace of the model's formulas.

Each function here runs in NumPy on numbers and arrays, and in PyTensor on symbolic variables.
A formula written with them serves both importance sampling and NUTS.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = Any  # A float, a NumPy array or a PyTensor variable.
Floats = NDArray[np.float64]

LEAST_LOG = -700.0  # Stands for the log of 0 in a sum, where 0 times -inf would be NaN.
LOG_HALF = float(np.log(0.5))
LOG_SQRT_2PI = float(0.5 * np.log(2 * np.pi))


def is_symbolic(value: object) -> bool:
    return type(value).__module__.startswith("pytensor")


def _either(
    numeric: Callable[..., Array], symbolic: str | Callable[..., Array]
) -> Callable[..., Array]:
    def function(*args: Array, **options: Any) -> Array:
        if "pytensor" not in sys.modules or not any(map(is_symbolic, args)):
            # Infinities are answers here: log(0) is an event that cannot happen.
            with np.errstate(divide="ignore", over="ignore"):
                return numeric(*args, **options)
        import pytensor.tensor as pt

        if isinstance(symbolic, str):
            return getattr(pt, symbolic)(*args, **options)
        return symbolic(pt, *args, **options)

    return function


def _log1mexp(x: Array) -> Array:
    x = np.asarray(x, dtype=float)
    far = x < LOG_HALF
    if not far.any():
        return np.log(-np.expm1(x))
    flat, result = x.ravel(), np.empty(x.size)
    low, high = np.flatnonzero(far), np.flatnonzero(~far)
    result[low], result[high] = np.log1p(-np.exp(flat[low])), np.log(-np.expm1(flat[high]))
    return result.reshape(x.shape)


def _logsumexp(x: Array, axis: int) -> Array:
    top = np.maximum(np.max(x, axis=axis, keepdims=True), -1e300)
    return np.log(np.exp(x - top).sum(axis=axis)) + np.squeeze(top, axis)


def _symbolic_log_ndtr(pt: Any, z: Array) -> Array:
    # Each branch sees only arguments on its own side, or its unused gradient could be NaN.
    low, high = pt.minimum(z, -1.0), pt.maximum(z, -1.0)
    root_two = np.sqrt(2.0)
    below = pt.log(pt.erfcx(-low / root_two) / 2) - low**2 / 2
    return pt.where(z < -1, below, pt.log1p(-pt.erfc(high / root_two) / 2))


exp = _either(np.exp, "exp")
log = _either(np.log, "log")
expm1 = _either(np.expm1, "expm1")
log1p = _either(np.log1p, "log1p")
logaddexp = _either(np.logaddexp, "logaddexp")
logsumexp = _either(_logsumexp, "logsumexp")
log1mexp = _either(_log1mexp, "log1mexp")  # log(1 - exp(x)), for x <= 0
expit = _either(special.expit, "sigmoid")
log_expit = _either(special.log_expit, lambda pt, x: -pt.softplus(-x))
log_ndtr = _either(special.log_ndtr, _symbolic_log_ndtr)  # log of the normal distribution function
ndtri = _either(special.ndtri, lambda pt, p: -np.sqrt(2.0) * pt.erfcinv(2 * p))
gammaln = _either(special.gammaln, "gammaln")
minimum = _either(np.minimum, "minimum")
maximum = _either(np.maximum, "maximum")
clip = _either(np.clip, "clip")
where = _either(np.where, "where")
cumsum = _either(np.cumsum, "cumsum")
_joined = _either(lambda *parts: np.concatenate(parts), lambda pt, *parts: pt.concatenate(parts))
total = _either(np.sum, "sum")
dot = _either(np.dot, "dot")
# The sum of products along the third axis from the end.
inner = _either(
    lambda one, other: np.einsum("...jud,...jud->...ud", one, other),
    lambda pt, one, other: (one * other).sum(axis=-3),
)


def concatenate(parts: list[Array]) -> Array:
    return _joined(*parts)


def log_sum(*terms: Array) -> Array:
    """The log of a sum, from the logs of its terms. None stands for a term that is exactly 0."""
    result = None
    for term in terms:
        if term is not None:
            result = term if result is None else logaddexp(result, term)
    return result


def log_product(*factors: Array) -> Array:
    """The log of a product, from the logs of its factors. None stands for a factor of 0."""
    if any(factor is None for factor in factors):
        return None
    return sum(factors[1:], factors[0])
