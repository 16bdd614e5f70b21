"""What each element of an expression computes, on numbers and on arrays of draws."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import special

from mrm.xp import Array
from qualify.open_psa import periodic_tests


@dataclass(frozen=True)
class Operator:
    """`counts` are the numbers of arguments that it takes, or None for any from one up.

    A deviate has a `quantile`, whose first argument is the level, and its `value` is its mean.
    `allows` says whether some arguments are usable, and `rule` says that in words.
    """

    value: Callable[..., Array]
    counts: tuple[int, ...] | None = None
    allows: Callable[..., Array] = lambda *_: True
    rule: str = ""
    quantile: Callable[..., Array] | None = None


def _folded(function: Callable[..., Array]) -> Operator:
    return Operator(lambda *terms: reduce(function, terms))


def _test(function: Callable[..., Array], count: int = 2) -> Operator:
    return Operator(lambda *terms: 1.0 * function(*terms), (count,))


def _switch(*terms: Array) -> Array:
    """The terms are each case's condition and value, and last the default."""
    result = terms[-1]
    for index in range(len(terms) - 3, -1, -2):
        result = np.where(terms[index] != 0, terms[index + 1], result)
    return result


def _exponential(rate: Array, time: Array) -> Array:
    return -np.expm1(-rate * time)


def _repairable(on_demand: Array, rate: Array, repair: Array, time: Array) -> Array:
    settling = (rate + repair) * time
    return on_demand * np.exp(-settling) + rate * time * special.exprel(-settling)


def _weibull(scale: Array, shape: Array, shift: Array, time: Array) -> Array:
    return -np.expm1(-np.power(np.maximum(time - shift, 0) / scale, shape))


def log_moments(*terms: Array) -> tuple[Array, Array]:
    """A lognormal's mu and sigma: as given, or from its mean, error factor and that one's level."""
    if len(terms) == 2:
        return terms[0], terms[1]
    mean, error_factor, level = terms
    sigma = np.log(error_factor) / special.ndtri(level)
    return np.log(mean) - sigma**2 / 2, sigma


def _lognormal_mean(*terms: Array) -> Array:
    return terms[0] if len(terms) == 3 else np.exp(terms[0] + terms[1] ** 2 / 2)


def _lognormal_quantile(u: Array, *terms: Array) -> Array:
    mu, sigma = log_moments(*terms)
    return np.exp(mu + sigma * special.ndtri(u))


def _is_lognormal(*terms: Array) -> bool:
    return terms[1] > 0 if len(terms) == 2 else terms[0] > 0 and terms[1] > 1 and 0.5 < terms[2] < 1


def _bins(terms: tuple[Array, ...]) -> list[tuple[Array, Array, Array]]:
    """Each bin's bounds and share, from the lowest bound and each bin's upper bound and weight."""
    bounds, total = [terms[0], *terms[1::2]], sum(terms[2::2])
    return [(bounds[i], bounds[i + 1], weight / total) for i, weight in enumerate(terms[2::2])]


def _histogram_quantile(u: Array, *terms: Array) -> Array:
    result, below = terms[0], 0.0
    for low, high, share in _bins(terms):
        result = np.where(
            (u >= below) & (share > 0), low + (high - low) * (u - below) / share, result
        )
        below = below + share
    return result


_UNARY = {
    **{name: getattr(np, name) for name in ("abs", "cos", "sin", "tan", "cosh", "sinh", "tanh")},
    **{name: getattr(np, name) for name in ("exp", "log", "log10", "sqrt", "ceil", "floor")},
    **{"neg": np.negative, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan},
}
_NOT_NEGATIVE = "its rates and times cannot be negative"

OPERATORS: dict[str, Operator] = {
    **{name: Operator(function, (1,)) for name, function in _UNARY.items()},
    "pi": Operator(lambda: math.pi, (0,)),
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": Operator(lambda *terms: sum(terms) / len(terms)),
    "mod": Operator(np.fmod, (2,)),
    "pow": Operator(np.power, (2,)),
    "not": _test(np.logical_not, 1),
    "and": Operator(lambda *terms: 1.0 * reduce(np.logical_and, terms, np.True_)),
    "or": Operator(lambda *terms: 1.0 * reduce(np.logical_or, terms, np.False_)),
    "eq": _test(np.equal),
    "df": _test(np.not_equal),
    "lt": _test(np.less),
    "gt": _test(np.greater),
    "leq": _test(np.less_equal),
    "geq": _test(np.greater_equal),
    "ite": Operator(_switch, (3,)),
    "switch": Operator(_switch),
    "exponential": Operator(_exponential, (2,), lambda *terms: min(terms) >= 0, _NOT_NEGATIVE),
    "GLM": Operator(
        _repairable,
        (4,),
        lambda *terms: min(terms) >= 0 and terms[0] <= 1,
        f"it starts with a probability, and {_NOT_NEGATIVE}",
    ),
    "Weibull": Operator(
        _weibull,
        (4,),
        lambda *terms: min(terms) >= 0 and min(terms[:2]) > 0,
        "its scale and shape must be above 0, and its times cannot be negative",
    ),
    "periodic-test": Operator(
        periodic_tests.unavailability,
        (4, 5, periodic_tests.FULL),
        periodic_tests.allows,
        periodic_tests.RULE,
    ),
    "uniform-deviate": Operator(
        lambda low, high: (low + high) / 2,
        (2,),
        lambda low, high: low < high,
        "its lower bound comes first",
        lambda u, low, high: low + u * (high - low),
    ),
    "normal-deviate": Operator(
        lambda mean, sd: mean,
        (2,),
        lambda mean, sd: sd > 0,
        "its standard deviation must be above 0",
        lambda u, mean, sd: mean + sd * special.ndtri(u),
    ),
    "lognormal-deviate": Operator(
        _lognormal_mean,
        (2, 3),
        _is_lognormal,
        "it takes a mean above 0, an error factor above 1 and a level between 0.5 and 1, "
        "or else mu and a sigma above 0",
        _lognormal_quantile,
    ),
    "gamma-deviate": Operator(
        np.multiply,
        (2,),
        lambda *terms: min(terms) > 0,
        "its shape and scale must be above 0",
        lambda u, shape, scale: scale * special.gammaincinv(shape, u),
    ),
    "beta-deviate": Operator(
        lambda a, b: a / (a + b),
        (2,),
        lambda *terms: min(terms) > 0,
        "both must be above 0",
        lambda u, a, b: special.betaincinv(a, b, u),
    ),
    "histogram": Operator(
        lambda *terms: sum(share * (low + high) / 2 for low, high, share in _bins(terms)),
        None,
        lambda *terms: (
            sum(terms[2::2]) > 0
            and min(terms[2::2]) >= 0
            and all(low < high for low, high, _ in _bins(terms))
        ),
        "its bounds must rise, and its weights cannot be negative or all 0",
        _histogram_quantile,
    ),
}
