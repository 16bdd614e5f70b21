"""What a test's readings say of their own scale: stray ones, and weak priors for its figures."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from likelihoods.degradation.paths import PATHS, unsuited
from likelihoods.degradation.traces import Trace, Traces
from likelihoods.subject import Failure
from mrm import Lognormal, Normal
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity, Units
from mrm.parameters import Domain, Parameter, owned
from mrm.priors import Prior

Stated = Quantity | Prior | None

_ANY_READING = Domain("measure", low=-math.inf)
_NOISE = Domain("measure", excluded=0)
_FINEST = 1e-3  # Of the readings' range. No path is truer, and the sampler needs some room.
_STRAY = 6  # Times the usual step from one reading to the next.


def without_strays(trace: Trace, threshold: float, rising: bool, found: Findings) -> Trace:
    """The trace less each reading that leaps past the threshold, and is taken back by the next."""
    past = trace.values >= threshold if rising else trace.values <= threshold
    alone = past & ~np.append(False, past[:-1]) & ~np.append(past[1:], True)
    if not alone.any() or (~alone).sum() < 3:
        return trace
    step = np.abs(np.diff(trace.values[~alone])).mean()
    stray = alone & (np.abs(np.append(np.diff(trace.values), 0)) > _STRAY * step)
    for value in trace.values[stray]:
        found.warn(
            f"unit {trace.name} reads {value:g} once, past the threshold, and is then back where "
            f"it was. That is left out as a stray reading. Mend or remove it; if the unit did fail "
            "then, end its readings there."
        )
    return _only(trace, ~stray) if stray.any() else trace


def _only(trace: Trace, kept: np.ndarray) -> Trace:
    return replace(trace, times=trace.times[kept], used=trace.used[kept], values=trace.values[kept])


def seen_to_fail(trace: Trace, threshold: float, rising: bool, found: Findings) -> Failure | None:
    """For a count of failures: between which readings a unit passed the threshold for good."""
    past = trace.values >= threshold if rising else trace.values <= threshold
    if not past[-1]:
        return None
    since = float(trace.times[~past].max(initial=0.0))
    later = trace.times[trace.times > max(since, trace.exposure.watched_from)]
    return Failure(trace.exposure.until(float(later[0])), 1, found, since) if later.size else None


def _units(test: Traces) -> Units:
    return Units(measure=test.measure, bare_measures=True)


def stated_start(stated: Quantity | Prior, test: Traces, found: Findings) -> float:
    start = _ANY_READING.settle("start", stated, _units(test), found)
    return float(start.quantile(0.5)) if isinstance(start, Prior) else start or 0.0


def _likely_start(test: Traces, rising: bool) -> float:
    """The middle first reading, or else a level clearly on the safe side of the threshold."""
    first, width = float(np.median([trace.values[0] for trace in test.traces])), _width(test)
    is_safe = first < test.threshold if rising else first > test.threshold
    return first if is_safe else test.threshold + (-width if rising else width)


def _width(test: Traces) -> float:
    """The range of the readings; or if they never change, a little of the way to the threshold."""
    values = np.concatenate([trace.values for trace in test.traces])
    return float(np.ptp(values)) or abs(test.threshold - values[0]) / 100 or 1.0


def _resolution(test: Traces, start: float) -> float:
    """The sd of rounding to the readings' last digit, within bounds that keep it harmless."""
    values, way = np.concatenate([t.values for t in test.traces]), abs(test.threshold - start)
    steps = (10.0**power for power in range(6, -12, -1) if 10.0**power <= np.abs(values).max())
    digit = next(
        (s for s in steps if np.allclose(np.round(values / s) * s, values, 0, s / 1e3)), 0.0
    )
    return max(min(digit / math.sqrt(12), 2e-3 * way), _FINEST * _width(test))


def for_check(test: Traces, rising: bool) -> Traces | None:
    """A test under the method crossings, with what the fits of other paths need."""
    if any(test.subject.probe([trace.exposure]) is None for trace in test.traces):
        return None
    start = _likely_start(test, rising)
    return replace(test, start=start, resolution=_resolution(test, start))


def _can_start(test: Traces, start: float, rising: bool, found: Findings) -> bool:
    if start == test.threshold or (start < test.threshold) != rising:
        side = "below" if rising else "above"
        found.error(f"the start, {start:g}, must be {side} the threshold.", "start")
    elif reason := unsuited(test.path, start, test.threshold):
        found.error(f"{reason}. Here they are {start:g} and {test.threshold:g}.", "path")
    return not found.failed


def _with_curvature(test: Traces, stated: Stated, found: Findings) -> Traces:
    kind = PATHS[test.path]
    if (prior := kind.weak_prior) is None:
        return test
    own = owned(test.subject.test, "curvature", stated, prior, kind.domain, _units(test), found)
    return replace(test, curvature=own)


def as_planned(
    test: Traces, start: Stated, noise: Stated, curvature: Stated, found: Findings
) -> Traces | None:
    """A test that has no readings yet, with a stated noise, and the middle of its start."""
    likely = 0.0 if start is None else stated_start(start, test, found)
    if found.failed or not _can_start(test, likely, likely < test.threshold, found):
        return None
    own = owned(
        test.subject.test, "noise", noise, Normal(mean=0, sd=1), _NOISE, _units(test), found
    )
    test = _with_curvature(replace(test, start=likely, noise=own), curvature, found)
    return None if found.failed else test


def with_figures(
    test: Traces, rising: bool, start: Stated, noise: Stated, curvature: Stated, found: Findings
) -> Traces | None:
    """A test with its start, its noise and its curvature: as stated, or else to be learned."""
    owner, units, kind = test.subject.test, _units(test), PATHS[test.path]
    at_zero = [trace.values[0] for trace in test.traces if trace.times[0] == 0]
    # Readings that are all exactly alike at age 0 were set so, as a loss of 0 or a ratio of 100%.
    is_set = len(at_zero) == len(test.traces) > 1 and len(set(at_zero)) == 1
    start = float(at_zero[0]) if start is None and is_set else start
    likely = _likely_start(test, rising) if start is None else stated_start(start, test, found)
    if found.failed:
        return None
    if not _can_start(test, likely, rising, found):
        return None
    width, edge = _width(test), test.threshold + (likely - test.threshold) / 100
    low = likely / 100 if kind.needs_ratio else -math.inf
    safe = Domain("measure", *((low, edge) if rising else (edge, math.inf)))
    own = owned(owner, "start", start, Normal(mean=likely, sd=width), _ANY_READING, units, found)
    if is_set and own == at_zero[0]:
        test = replace(test, traces=tuple(_only(trace, trace.times > 0) for trace in test.traces))
    scatter = Lognormal(median=width / 10, sigma=2)
    known_noise = noise is not None and not isinstance(noise, Prior)
    test = replace(
        test,
        start=replace(own, domain=safe) if isinstance(own, Parameter) else own,
        noise=owned(owner, "noise", noise, scatter, _NOISE, units, found),
        resolution=0.0 if known_noise else _resolution(test, likely),
    )
    if start is None:
        test = replace(
            test, spread=owned(owner, "start_spread", None, scatter, _NOISE, units, found)
        )
    test = _with_curvature(test, curvature, found)
    return None if found.failed else test
