"""Intermediate events, and the rules for joining events into a fault tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from graphlib import CycleError
from typing import TYPE_CHECKING, Annotated, Any

from mrm.inputs.errors import Findings, hint, listed
from mrm.numerics.graph import Graph
from mrm.parameters import Stated
from mrm.provenance import Readiness
from mrm.records import Names, PositiveCount, Record, Text, checked, one_of

if TYPE_CHECKING:
    import networkx as nx

MAX_EVENTS = 100_000
MAX_DEPTH = 1000
MAX_COPIES = 10_000
MAX_UNITS = 10**12  # That one event stands for, under copies of copies.
MAX_ORDERED_DEPTH = 20
MAX_IN_SEQUENCE = 200

ORDERED = ("priority_and", "sequence")
NEGATING = ("not", "xor")
LOGICS = ("or", "and", "at_least", "inhibit", *ORDERED, *NEGATING)
_INPUTS = {"not": 1, "xor": 2, "inhibit": 2}


class Intermediate(Record):
    """An event that occurs when any (`or`), all (`and`) or `at_least` `k` of its inputs have.

    With `copies`, each input and all below it stands for that many units, which share parameters
    and fail independently. The events listed under `shared` stay single. `common_cause` is the part
    of each copied event's hazard that strikes all its units at once.

    The other logics are `inhibit`, `priority_and`, `sequence`, `not` and `xor`.
    """

    logic: Annotated[str, checked(one_of(*LOGICS))]
    of: Names
    k: PositiveCount | None = None
    copies: PositiveCount = 1
    shared: Names = ()
    common_cause: Stated | None = None
    label: Text | None = None
    trl: Readiness | None = None

    def _check(self, found: Findings) -> None:
        if self.logic != "at_least" and self.k is not None:
            found.error("k belongs to the logic at_least.", "k")
        if self.logic == "at_least" and self.k is None:
            found.error("k is missing: how many of the inputs must fail.")
        if (count := _INPUTS.get(self.logic)) and len(self.of) != count:
            found.error(
                f"the logic {self.logic} takes {'one input' if count == 1 else 'two inputs'}.", "of"
            )
        if self.copies > 1 and self.logic not in ("or", "and", "at_least", "sequence"):
            found.error(f"the logic {self.logic} takes no copies.", "copies")
        if self.logic in ORDERED and len(self.of) * self.copies < 2:
            found.error(f"the logic {self.logic} takes two inputs or more.", "of")
        for key in ("shared", "common_cause"):
            if getattr(self, key) not in (None, ()) and (self.copies == 1 or self.logic in ORDERED):
                found.error(f"{key} applies only to copies under or, and or at_least.", key)
        if self.copies > MAX_COPIES:
            found.wrong("copies", self.copies, f"the limit is {MAX_COPIES:,}")

    def needed(self, inputs: int) -> int:
        """How many of that many inputs must fail."""
        return {"or": 1, "and": inputs, "inhibit": inputs}.get(self.logic) or self.k or 1


def build_graph(events: Mapping[str, object], found: Findings) -> tuple[Graph, set[str]]:
    """The graph, with edges from each event to its inputs, and the events that are ill joined."""
    joints = {name: event for name, event in events.items() if isinstance(event, Intermediate)}
    places = {name: found.at(name) for name in joints}
    inputs_of: dict[str, list[str]] = {name: [] for name in events}
    for name, event in joints.items():
        for index, below in enumerate(event.of):
            if below in events:
                inputs_of[name].append(below)
            else:
                others = (other for other in events if other != name)
                places[name].at("of").error(f"unknown event {below!r}.{hint(below, others)}", index)
    graph = _without_cycles(Graph(inputs_of), places)
    within_limits = _check_nesting(graph, joints, places)
    for name, event in joints.items():
        if within_limits and not places[name].failed:
            _check_copies(name, graph, joints, places[name])
        inputs = len(event.of) * event.copies
        if event.shared and not places[name].failed:
            single = single_events(graph, event).intersection(event.of)
            inputs -= len(single) * (event.copies - 1)
        if event.k is not None and event.k > inputs:
            places[name].wrong("k", event.k, f"it cannot exceed the number of inputs, {inputs}")
    return graph, {name for name, place in places.items() if place.failed}


def single_events(graph: Graph, event: Intermediate) -> set[str]:
    """What stays one event under the copies of `event`: the shared ones and all below them."""
    return set(graph.branch(*event.shared))


def _without_cycles(graph: Graph, places: Mapping[str, Findings]) -> Graph:
    with suppress(CycleError):
        graph.upwards()
        return graph
    import networkx as nx

    edges = nx.DiGraph(dict(graph))
    for route, loop in cut_cycles(edges):
        places[route[0]].error(f"the tree has a cycle: {' -> '.join(route)}.", "of")
        for name in loop:
            places[name].give_up()
    return Graph(edges.adj)


def cut_cycles(graph: nx.DiGraph) -> Iterator[tuple[list[Any], set[Any]]]:
    """Remove the edges of every loop. Each gives a way round it, and all its nodes."""
    import networkx as nx

    order = {node: index for index, node in enumerate(graph)}
    for loop in list(nx.strongly_connected_components(graph)):
        nodes = sorted(loop, key=order.__getitem__)
        if inside := [(a, b) for a in nodes for b in graph[a] if b in loop]:
            cycle = [node for node, _ in nx.find_cycle(nx.DiGraph(inside), nodes[0])]
            graph.remove_edges_from(inside)
            yield [*cycle, cycle[0]], loop


def _check_nesting(
    graph: Graph, joints: Mapping[str, Intermediate], places: Mapping[str, Findings]
) -> bool:
    """Whether the tree is within the limits. If not, the lowest event that passes one is noted."""
    depth, units, ordered = (dict.fromkeys(graph, least) for least in (1, 1, 0))
    for name in graph.upwards():
        if name not in joints or not (inputs := graph[name]):
            continue
        depth[name] = 1 + max(depth[below] for below in inputs)
        units[name] = joints[name].copies * max(units[below] for below in inputs)
        ordered[name] = (joints[name].logic in ORDERED) + max(ordered[below] for below in inputs)
        if depth[name] > MAX_DEPTH:
            message = f"the tree below it is deeper than the limit, {MAX_DEPTH:,} levels."
        elif units[name] > MAX_UNITS:
            message = f"its copies of copies make more units than the limit, {MAX_UNITS:,}."
        elif ordered[name] > MAX_ORDERED_DEPTH:
            message = f"ordered events nest deeper below it than the limit, {MAX_ORDERED_DEPTH}."
        else:
            continue
        places[name].error(message)
        for place in places.values():
            place.give_up()
        return False
    return True


def _check_copies(
    name: str, graph: Graph, joints: Mapping[str, Intermediate], found: Findings
) -> None:
    event = joints[name]
    if event.copies == 1:
        return
    below = graph.descendants(name)
    for index, single in enumerate(event.shared):
        if single not in below:
            advice = hint(single, sorted(below))
            found.at("shared").error(f"{single!r} is not below {name!r}.{advice}", index)
    if found.failed:
        return
    singles = single_events(graph, event)
    for top in event.of:
        unit = (set(graph.branch(top))) - singles
        for copied in sorted(unit):
            allowed = {name} if copied == top else unit
            if outside := sorted(set(graph.users(copied)) - allowed):
                found.error(
                    f"{copied!r} is copied here and is also named under {listed(outside)}. List it "
                    "under shared if it is one event, or give the other use its own name.",
                    "copies",
                )
            inner = joints.get(copied)
            if inner and inner.copies > 1 and all(other in graph for other in inner.shared):
                clash = (graph.descendants(copied) & singles) - single_events(graph, inner)
                if clash:
                    found.error(
                        f"{listed(sorted(clash))} cannot be shared here and copied by {copied!r}. "
                        "List it under shared there too.",
                        "shared",
                    )
