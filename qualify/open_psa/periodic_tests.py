"""The unavailability of a unit whose failures stay hidden until a test: <periodic-test>."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from mrm.xp import Array

RULE = (
    "its interval must be above 0, and its rates and times cannot be negative. Of 11 arguments, "
    "the 6th, 9th and 10th are probabilities, the 7th is a duration within the interval, and the "
    "8th is true or false"
)
_ROUNDING = 1e-12  # A time this near to a test is that test's, whatever its conversion to hours.


class FullTest(NamedTuple):
    """The 11 arguments, in the standard's order."""

    rate: Array
    rate_in_test: Array
    repair: Array
    interval: Array
    first: Array
    harm: Array  # The chance that starting a test fails the unit.
    duration: Array
    available: Array  # Whether it can still act during a test.
    detection: Array
    bad_restart: Array
    time: Array


FULL = len(FullTest._fields)


def allows(*terms: Array) -> bool:
    if len(terms) < FULL:
        return min(terms) >= 0 and terms[-3] > 0
    test = FullTest(*terms)
    return (
        min(terms) >= 0
        and max(test.harm, test.detection, test.bad_restart) <= 1
        and test.interval > 0
        and test.duration <= test.interval
        and test.available in (0, 1)
    )


def unavailability(*terms: Array) -> Array:
    if len(terms) < FULL:
        return _instant(*terms)
    return _full(FullTest(*np.broadcast_arrays(*terms)))


@np.errstate(all="ignore")
def doubts(test: FullTest, name: str) -> list[str]:
    """What a user should know of a test with these values."""
    found = []
    if test.bad_restart > 0:
        found.append(
            "a bad restart, the 10th argument of <periodic-test>, is taken to follow a repair "
            "only, as in SCRAM. In the text of the Open-PSA standard it also follows every test, "
            "which gives a higher probability. Check which this file means."
        )
    if _is_out_of_service(test):
        found.append(
            f"at {test.time:g} h, {name!r} is out of service for a test, and so counts as failed. "
            "Use --time for a moment between tests."
        )
    return found


def _failed(rate: Array, span: Array) -> Array:
    return -np.expm1(-rate * span)


def _mended(rate: Array, repair: Array, span: Array) -> Array:
    """The chance that a unit under repair is working after a span without a test."""
    slower, gap = np.minimum(rate, repair), np.abs(repair - rate)
    return repair * span * np.exp(-slower * span) * special.exprel(-gap * span)


def _instant(rate: Array, *rest: Array) -> Array:
    """With 4 or 5 arguments. At the very time of a test, the value is that just before."""
    *repair, interval, first, time = rest
    tests = np.maximum(np.ceil((time * (1 - _ROUNDING) - first) / interval), 0)
    since = np.where(tests > 0, np.minimum(time - first - (tests - 1) * interval, interval), time)
    if not repair:
        return _failed(rate, since)
    # The chance u of being down at a test follows u' = fresh + carried * u, a geometric series.
    fresh = _failed(rate, interval)
    carried = np.exp(-rate * interval) - _mended(rate, repair[0], interval)
    steps = np.maximum(tests - 1, 0)
    series = np.where(carried < 1, (1 - carried**steps) / (1 - carried), steps)
    down = np.where(tests > 0, carried**steps * _failed(rate, first) + fresh * series, 0)
    return (1 - down) * _failed(rate, since) + down * (1 - _mended(rate, repair[0], since))


def _position(test: FullTest) -> tuple[Array, Array, Array]:
    """Whether the tests have begun, the whole intervals since then, and the time left over."""
    begun = test.time * (1 - _ROUNDING) > test.first
    whole = np.maximum(np.floor((test.time * (1 + _ROUNDING) - test.first) / test.interval), 0)
    return begun, whole, np.clip(test.time - test.first - whole * test.interval, 0, test.interval)


def _is_out_of_service(test: FullTest) -> Array:
    begun, _, since = _position(test)
    within = (test.duration > 0) & (since <= test.duration + test.time * _ROUNDING)
    return begun & within & (test.available == 0)


def _full(test: FullTest) -> Array:
    """A chain of three states: working, failed unseen, and under repair."""
    test = test._replace(
        **{key: np.clip(getattr(test, key), 0, 1) for key in ("harm", "detection", "bad_restart")}
    )
    begun, whole, since = _position(test)
    cycle = _testing(test, test.duration) @ _waiting(test, test.interval - test.duration)
    state = _waiting(test, test.first)[..., :1, :] @ _power(cycle, whole)
    tested = np.minimum(since, test.duration)
    last = _testing(test, tested) @ _waiting(test, since - tested)
    down = last[..., 1:].sum(axis=-1)
    # A unit that was under repair when the test began is not taken out for it.
    down[..., :2] = np.where(_is_out_of_service(test)[..., None], 1, down[..., :2])
    result = np.minimum((state[..., 0, :] * down).sum(axis=-1), 1)
    result = np.where(begun, result, _failed(test.rate, test.time))
    return np.where(test.duration <= test.interval, result, np.nan)


def _waiting(test: FullTest, span: Array) -> Array:
    """The chances of going from each state to each, over a span without a test."""
    zero = np.zeros_like(span)
    working = (1 - test.bad_restart) * _mended(test.rate, test.repair, span)
    failed_again = np.maximum(_failed(test.repair, span) - working, 0)
    rows = [
        [np.exp(-test.rate * span), _failed(test.rate, span), zero],
        [zero, zero + 1, zero],
        [working, failed_again, np.exp(-test.repair * span)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _testing(test: FullTest, span: Array) -> Array:
    """The same over a test. What it finds goes to repair when it ends."""
    steps = _waiting(test, span)
    steps[..., 0, 0] = (1 - test.harm) * np.exp(-test.rate_in_test * span)
    fails = test.harm + (1 - test.harm) * _failed(test.rate_in_test, span)
    for state, failed in enumerate((fails, 1)):
        steps[..., state, 1] = failed * (1 - test.detection)
        steps[..., state, 2] = failed * test.detection
    return steps


def _power(steps: Array, count: Array) -> Array:
    """By squaring, since each draw may have its own count, and a count may be huge."""
    result = np.where(np.isfinite(count)[..., None, None], np.eye(3), np.nan)
    count = np.where(np.isfinite(count), count, 0)
    while count.any():
        result = np.where((count % 2 == 1)[..., None, None], result @ steps, result)
        steps, count = steps @ steps, count // 2
        steps /= steps.sum(axis=-1, keepdims=True)  # Or rounding would double with each square.
    return result
