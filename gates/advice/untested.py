"""Which basic events a test has tried, as against those that rest on belief or analysis alone."""

from __future__ import annotations

from collections.abc import Collection, Hashable

from gates.stages import Stage
from gates.tests_run import Test
from mrm.basic_events import BasicEvent, Bernoulli, Demand
from mrm.evaluation.probe import can_occur
from mrm.strength import Strength
from mrm.tree import FaultTree


def tested_events(stage: Stage) -> frozenset[str]:
    """Those that could have failed a test which still counts, and those that are like them.

    An estimate is no test. Nor is one with no weight, or one that gave the event no cycles.
    """
    tested: set[str] = set()
    tried: dict[Test, Collection[str]] = {}
    for test, name, weight in stage.weights():
        if weight and test.evidence.kind != "estimate":
            if test not in tried:
                tried[test] = tried_by(test)
            tested |= {name} if name in tried[test] else set()
    return events_like(stage.tree, tested)


def events_like(tree: FaultTree, names: Collection[str]) -> frozenset[str]:
    """These basic events, and those that have the model and all the parameters of one of them."""
    events = tree.basic_events
    known = {_how_it_fails(events[name]) for name in names}
    return frozenset(
        name for name, each in events.items() if known and _how_it_fails(each) in known
    )


def tried_by(test: Test) -> Collection[str]:
    """The covered events that were stressed, and whose failure the test could have shown."""
    subject, extent = test.subject, test.extent

    def is_stressed(name: str, event: BasicEvent) -> bool:
        if isinstance(event, Bernoulli | Strength):
            return True
        if isinstance(event, Demand) and extent.demands:
            return True
        if isinstance(event, Demand) and not extent.longest:
            return bool(event.demanded_by and test.evidence.in_service)
        return any(can_occur(subject.tree, name, exposure) for exposure, _ in extent.longest)

    stressed = [name for name, event in subject.events.items() if is_stressed(name, event)]
    logic = subject.tree.logic(subject.event, stressed) if extent.units else None
    return logic.events if logic else ()


def _how_it_fails(event: BasicEvent) -> Hashable:
    """Equal for events with one model and the very same parameters, whatever their use."""
    keys = sorted(event.domains.keys() - event.upkeep.keys())
    shared = event._parameters
    own = [(key, shared[key].name if key in shared else getattr(event, key)) for key in keys]
    if shared.keys().isdisjoint(keys):
        return id(event)  # That known numbers are equal does not make two parts the same.
    return type(event), *own
