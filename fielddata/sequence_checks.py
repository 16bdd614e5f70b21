"""Whether a repaired unit's failures come ever faster or slower, or in runs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from fielddata.hypothesis_test import HypothesisTest
from mrm.xp import Floats

TREND, SERIAL = "trend", "serial correlation"
_FEWEST = 5
_SHUFFLES, _MOST_SHUFFLED = 1999, 1000


def trend(records: Sequence[tuple[Floats, float]], renewal: bool) -> HypothesisTest:
    """Laplace's test on each unit's failure ages and the end of its record.

    It takes the gaps to be exponential. For any other renewal process, Lewis and Robinson divide
    it by their coefficient of variation.
    """
    # A record that ends at a failure leaves that one no freedom.
    fractions = np.concatenate([ages[: len(ages) - (end in ages)] / end for ages, end in records])
    gaps = np.concatenate([np.diff(ages, prepend=0) for ages, _ in records])
    if len(fractions) < _FEWEST - 1 or not np.ptp(gaps):
        return HypothesisTest.not_made(TREND, f"it needs {_FEWEST} failures at uneven gaps")
    score = (fractions.mean() - 0.5) * np.sqrt(12 * len(fractions))
    if renewal:
        score /= gaps.std(ddof=1) / gaps.mean()
    return HypothesisTest.made(
        TREND,
        "Lewis-Robinson" if renewal else "Laplace",
        score,
        2 * special.ndtr(-abs(score)),
        f"failures come ever {'faster' if score > 0 else 'slower'}, so the times between them are "
        "not lives from one distribution. Use a Weibull under minimal repair",
    )


def serial_correlation(gaps: Sequence[Floats]) -> HypothesisTest:
    """The correlation of each gap's rank with the next one's, against shuffles within units."""
    series = [_centred_ranks(own) for own in gaps if len(own) > 2]
    size, squares = sum(map(len, series)), sum(own @ own for own in series)
    if size < _FEWEST or not squares:
        return HypothesisTest.not_made(SERIAL, f"it needs {_FEWEST} failures at uneven gaps")
    observed = sum(own[1:] @ own[:-1] for own in series) / squares
    centre = -sum(own @ own / len(own) for own in series) / squares
    if size > _MOST_SHUFFLED:
        variance = sum((own @ own) ** 2 * (len(own) - 2) ** 2 / len(own) ** 3 for own in series)
        p_value = 2 * special.ndtr(-abs(observed - centre) * squares / np.sqrt(variance))
    else:
        rng = np.random.default_rng(0)
        shuffled = (rng.permuted(np.tile(own, (_SHUFFLES, 1)), axis=1) for own in series)
        chance = sum((each[:, 1:] * each[:, :-1]).sum(axis=1) for each in shuffled) / squares
        as_far = np.abs(chance - centre) >= abs(observed - centre) - 1e-12
        p_value = (1 + as_far.sum()) / (1 + _SHUFFLES)
    return HypothesisTest.made(
        SERIAL,
        "ranks at lag 1",
        float(observed),
        p_value,
        "each time between failures depends on the one before, so the bounds are not reliable",
    )


def _centred_ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    ranks = (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2
    return (ranks - ranks.mean()) / len(ranks)
