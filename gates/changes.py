"""Design changes: a basic event gets a new version, with its own prior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np

from mrm.ageing import AgeingEvent
from mrm.basic_events import BasicEvent
from mrm.dependence.checks import check_dormancy
from mrm.inputs.errors import Findings, listed
from mrm.priors import Prior
from mrm.provenance import SOURCE_KEYS, Sourced
from mrm.records import Probability, Text, checked, each, mapping, tagged
from mrm.sharing import USE_KEYS, Like, Reused, Statement, original
from mrm.structure import ORDERED
from mrm.timed_events import LIFE_KEYS, TimedEvent
from mrm.tree import MODELS, FaultTree, read_like


def _version(value: object) -> BasicEvent | Like | Mapping[str, Any]:
    if isinstance(value, Like) or (isinstance(value, Mapping) and "like" in value):
        return value if isinstance(value, Like) else read_like(mapping(value))
    if isinstance(value, BasicEvent) or "model" in mapping(value):
        return tagged(value, "model", MODELS)
    if not value:
        raise ValueError("it needs the new version, or the parameters that differ")
    return mapping(value)


class Change(Sourced):
    """`event` is redesigned `to` a new basic event; or, without a model, to some new parameters.

    `carry_over` is the part of the earlier evidence on it that holds for the new version. The
    events that are like it change with it.
    """

    event: Text
    to: Annotated[BasicEvent | Like | Mapping[str, Any], checked(_version)]
    carry_over: Probability


Changes = Annotated[tuple[Change, ...], checked(each(Change.read))]


def redesigned(
    tree: FaultTree, changes: Sequence[Change], found: Findings
) -> tuple[FaultTree, dict[str, float]]:
    """The tree after those of the changes that are sound, and each new version's carry-over."""
    new: dict[str, Statement] = {}
    places, parts = {}, {}
    for index, change in enumerate(changes):
        place, name = found.at("changes", index), change.event
        if not tree.require(name, "event", place):
            continue
        if name in places or name in tree.joints:
            reason = (
                "is changed twice here"
                if name in places
                else "is not a basic event; change those below it"
            )
            place.error(f"{name!r} {reason}.", "event")
            continue
        places[name], parts[name] = place.at("to"), change.carry_over
        if statement := places[name].attempt(_next_version, tree, name, change.to):
            new[name] = statement
    if not new:
        return tree, {}
    followers = tree.followers(new)
    own = {name: Findings() for name in followers}
    after = tree.redesigned(new | {name: tree.stated[name] for name in followers}, places | own)
    for name, leader in followers.items():
        places[name], parts[name] = places[leader], parts[leader]
        for problem in own[name].errors:
            places[name].error(f"{name} is like it, and cannot follow: {problem.message}")
    _warn_of_sharers(tree, changes, followers, places)
    changed = [name for name in places if after.version(name) > tree.version(name)]
    for name in changed:
        event = after.basic_events[name]
        if _only_paces(tree.basic_events[name], event):
            places[name].warn(
                f"the life of {name} is stated in time, so a new cycle_rate leaves its prior as it "
                "was, and only revalues its tests. State the life at the new rate too."
            )
        check_dormancy(name, event, tree.joints, tree.graph, places[name])
        if tree.duty:
            tree.duty.check(event, places[name])
        if _is_tied(tree, name) and _nature(event) != _nature(tree.basic_events[name]):
            places[name].error(
                f"a common cause, an order or an inhibit depends on {name}, so it must keep its "
                "kind and its modes."
            )
    if any(place.failed for place in places.values()):
        return tree, {}
    return after, {name: parts[name] for name in changed}


def _next_version(
    tree: FaultTree, name: str, to: BasicEvent | Like | Mapping[str, Any]
) -> Statement:
    now, old = tree.stated[name], original(name, tree.stated)
    if not isinstance(to, Mapping):
        return to.model_copy(update={"label": to.label or tree.events[name].label})
    if isinstance(now, Like) and to.keys() <= set(USE_KEYS):
        return now.replace(**to)
    new = old.event.folded({key: value for key, value in to.items() if key != "conditions"})
    kept = old.event.stated()
    lives = {"p", "by", "b", getattr(old.event, "scale_key", "p"), *LIFE_KEYS}
    if not lives.isdisjoint(new) and not {*new, *kept}.isdisjoint(LIFE_KEYS):  # In other words.
        kept = {key: value for key, value in kept.items() if key not in lives}
    if isinstance(to.get("life"), list | tuple):  # It holds its own coefficients.
        kept = {key: value for key, value in kept.items() if key not in ("stress", *"acn")}
    if not to.keys() <= set(USE_KEYS):  # The old source does not vouch for new figures.
        kept = {key: value for key, value in kept.items() if key not in SOURCE_KEYS}
    event = old.event.read(kept | new)
    # Unless its life is stated anew, that stays the life under the use that it was stated for.
    moved = {key: to[key] for key in to if key == "conditions" or key in old.use}
    use = {**old.use, **Like(like=name, **moved).use}
    if "conditions" in to:
        use["conditions"] = {**old.use.get("conditions", {}), **use["conditions"]}
    if not use:
        return event
    if lives.isdisjoint(to) and "retention" not in to:
        return Reused(old.event.replace(**{k: v for k, v in to.items() if k not in moved}), use)
    if "conditions" in use:
        use["conditions"] = {**(getattr(event, "conditions", None) or {}), **use["conditions"]}
    return event.replace(**use)


def _warn_of_sharers(
    tree: FaultTree,
    changes: Sequence[Change],
    followers: Mapping[str, str],
    places: Mapping[str, Findings],
) -> None:
    for name, leader in followers.items():
        places[leader].warn(
            f"{name} is like {leader}, so it gets the new design too. To confirm that, add a "
            f"change of {name} to {{like: {leader}}}; to keep its design, one to its own "
            f"parameters."
        )
    for change in (own for own in changes if own.event in places):
        own = tree.basic_events[change.event]._parameters
        keys = change.to if isinstance(change.to, Mapping) else own
        restated = {own[key] for key in keys if key in own and own[key].event == change.event}
        others = (name for name in tree.basic_events if name not in places) if restated else ()
        if staying := [name for name in others if not restated.isdisjoint(tree.parameters[name])]:
            places[change.event].warn(
                f"the old {listed(sorted(p.label for p in restated))} stays with "
                f"{listed(staying, 5)}, through same_as. Add to the changes whatever is redesigned "
                f"too."
            )


def is_same_belief(old: BasicEvent, new: BasicEvent) -> bool:
    """Whether a new version says nothing new of how likely it is, to within a few percent."""

    def keys(event: BasicEvent) -> list[str]:
        return [event.location_key] if isinstance(event, TimedEvent) else list(event.domains)

    def figures(event: BasicEvent) -> list[float]:
        values = [getattr(event, "by", None) or 0.0, *(getattr(event, key) for key in keys(event))]
        spread = (v.quantile([0.05, 0.95]) if isinstance(v, Prior) else [v, v] for v in values)
        return [figure for pair in spread for figure in pair]

    return keys(old) == keys(new) and np.allclose(figures(old), figures(new), rtol=0.05, atol=0)


def _only_paces(old: BasicEvent, new: BasicEvent) -> bool:
    """Whether the cycles of service differ, while the life in time is said to be the same."""
    if not (isinstance(old, AgeingEvent) and isinstance(new, AgeingEvent) and old.cycle_rate):
        return False
    return old.cycle_rate != new.cycle_rate and new._wear == old._wear and is_same_belief(old, new)


def _is_tied(tree: FaultTree, name: str) -> bool:
    above = (tree.joints.get(each) for each in tree.graph.ancestors(name))
    ordered = any(joint and joint.logic in (*ORDERED, "inhibit") for joint in above)
    return ordered or any(name in factor.members for factor in tree.factors)


def _nature(event: BasicEvent) -> tuple[type, bool]:
    return TimedEvent if isinstance(event, TimedEvent) else type(event), bool(event.modes)
