"""Common-cause groups, as one independent event for each set of members that can fail together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate, combinations

from qualify.open_psa.definitions import Definition
from qualify.open_psa.elements import Element
from qualify.open_psa.expressions import Evaluation, Expression, call

MAX_EVENTS = 4096
MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
# How far from 1 rounded factors may add up. Alpha factors are scaled afterwards, phi factors not.
_SUM_TOLERANCE = {"alpha-factor": 0.01, "phi-factor": 0.001}


def causes(
    group: Definition,
    read: Callable[[Element], Expression],
    means: Evaluation,
    warn: Callable[[str], None],
) -> Iterator[tuple[str, tuple[str, ...], Expression]]:
    """Each cause's name, the members that it fails, and its probability."""
    element, members = group.element, [member.name for member in group.members]
    size = len(members)
    if (model := element.attribute("model")) not in MODELS:
        raise element.error(
            f"the common-cause model {model!r} is not supported, only {', '.join(MODELS)}."
        )
    if size < 2:
        raise element.error(f"the group {group.name!r} needs two or more members.")
    for part in element.content:
        if part.tag not in ("members", "distribution", "factors", "factor"):
            raise part.error(f"<{part.tag}> is not supported in a common-cause group.")
    stated = [part for part in element.content if part.tag == "distribution"]
    if len(stated) != 1:
        raise element.error(f"the group {group.name!r} needs one <distribution>.")
    total = read(stated[0].only("expression"))
    means.probability(total, f"the probability of {group.name!r}", stated[0].source)
    factors, values = {}, {}
    for level, factor in _factors(element, model, size).items():
        factors[level] = read(factor.only("expression"))
        what = f"the factor of level {level}"
        values[level] = means.probability(factors[level], what, factor.source)
    counts = accumulate(math.comb(size, level) for level in sorted({1, *factors}))
    if any(count > MAX_EVENTS + size for count in counts):
        raise element.error(f"this group has more common causes than the limit, {MAX_EVENTS:,}.")
    for doubt in _doubts(group, model, values):
        warn(doubt)
    for level, share in _shares(model, factors, size).items():
        chance = call("mul", share, total, source=element.source)
        for failed in combinations(members, level):
            which = "all" if level == size else ", ".join(failed)
            yield (
                f"{failed[0]} (alone)" if level == 1 else f"{group.name} ({which})",
                failed,
                chance,
            )


def _doubts(group: Definition, model: str, factors: Mapping[int, float]) -> Iterator[str]:
    size, highest, total = len(group.members), max(factors), sum(factors.values())
    # Under MGL, a factor of 0 settles all the levels above it.
    if highest < size and not (model == "MGL" and 0 in factors.values()):
        yield (
            f"the group {group.name!r} has {size} members, but no factor above level {highest}. "
            f"So no cause fails more than {highest} of them, which may flatter a redundant system. "
            f"Give a factor for each level up to {size}, if only 0."
        )
    if abs(total - 1) <= _SUM_TOLERANCE.get(model, math.inf):
        return
    added = f"the factors of {group.name!r} add up to {total:.6g}, not 1."
    if model == "alpha-factor":
        yield f"{added} They are scaled so that they do. Check them."
        return
    # The standard also has the factors add up to 1 over the causes of any one member.
    of_member = sum(math.comb(size - 1, level - 1) * each for level, each in factors.items())
    if abs(of_member - 1) > _SUM_TOLERANCE[model]:
        raise group.element.error(f"{added} A phi factor is a share of the group's probability.")


def _factors(group: Element, model: str, size: int) -> dict[int, Element]:
    """The factors by level. One that states no level has the next."""
    lowest = {
        "beta-factor": size,
        "MGL": 2,
    }.get(model, 1)
    listed = [f for p in group.content for f in (p.content if p.tag == "factors" else [p])]
    for part in (each for p in group.content if p.tag == "factors" for each in p.content):
        if part.tag != "factor":
            raise part.error(f"<factors> holds only <factor> elements, not <{part.tag}>.")
    factors: dict[int, Element] = {}
    level = lowest - 1
    for factor in (each for each in listed if each.tag == "factor"):
        level = factor.whole("level") if "level" in factor.attributes else level + 1
        if level in factors or not lowest <= level <= size:
            levels = f"level {size}" if lowest == size else f"each level from {lowest} to {size}"
            raise factor.error(f"level is {level}; this {model} group has one factor, of {levels}.")
        factors[level] = factor
    for level in range(lowest, max(factors, default=lowest) + 1):
        if level not in factors:
            raise group.error(f"the factor of level {level} is missing.")
    return dict(sorted(factors.items()))


def _shares(model: str, factors: Mapping[int, Expression], size: int) -> dict[int, Expression]:
    """For each level k, the part of a member's probability that one given set of k members has."""
    if model == "beta-factor":
        return {1: call("sub", 1, factors[size]), size: factors[size]}
    if model == "phi-factor":
        return dict(factors)
    if model == "alpha-factor":
        weighted = {level: call("mul", level, factor) for level, factor in factors.items()}
        whole = call("add", *weighted.values())
        of_level = {level: call("div", part, whole) for level, part in weighted.items()}
    else:
        of_level = {
            level: call(
                "mul",
                *(factors[lower] for lower in range(2, level + 1)),
                call("sub", 1, factors.get(level + 1, 0)),
            )
            for level in (1, *factors)
        }
    sets = {level: math.comb(size - 1, level - 1) for level in of_level}
    return {level: call("div", part, sets[level]) for level, part in of_level.items()}
