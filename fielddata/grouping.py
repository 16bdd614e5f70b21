"""Groups of populations that a failed test of homogeneity cannot tell apart."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from fielddata.hypothesis_test import HypothesisTest
from mrm.xp import Floats


def with_groups(
    test: Callable[[list[int]], HypothesisTest],
    names: Sequence[str],
    observed: Floats,
    expected: Floats,
) -> HypothesisTest:
    """The `test` of all the populations by their numbers, with groups if it fails.

    `expected` are their failures if all were alike. In the order of observed over expected, they
    are cut where they differ most until each part passes the test.
    """
    whole = test(list(range(len(names))))
    if not whole.warning:
        return whole

    def gain(part: list[int]) -> float:
        """Its term in the Poisson log-likelihood, with a rate of its own."""
        seen = observed[part].sum()
        return special.xlogy(seen, seen / max(expected[part].sum(), 1e-300))

    def are_alike(part: list[int]) -> bool:
        return len(part) == 1 or (len(part) < len(names) and not test(sorted(part)).warning)

    def divided(part: list[int]) -> list[list[int]]:
        if are_alike(part):
            return [part]
        cut = max(range(1, len(part)), key=lambda cut: gain(part[:cut]) + gain(part[cut:]))
        return divided(part[:cut]) + divided(part[cut:])

    # One that was expected to have no failure has shown nothing, and goes in the middle.
    ratios = (observed + 1e-12) / (expected + 1e-12)
    first, *others = divided(np.argsort(-ratios, kind="stable").tolist())
    groups = [first]
    for part in others:  # An early cut may have gone through a group.
        if are_alike(groups[-1] + part):
            groups[-1] = groups[-1] + part
        else:
            groups.append(part)
    return replace(whole, groups=tuple(tuple(names[i] for i in sorted(own)) for own in groups))
