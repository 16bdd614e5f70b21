"""Reads the files of a model into one fault tree, and reports all their mistakes at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import networkx as nx

from mrm.inputs.errors import Findings, InputError, Problem, hint, listed
from mrm.numerics.graph import Graph
from mrm.structure import MAX_EVENTS, Intermediate, build_graph
from qualify.files.text import file_error
from qualify.open_psa import event_trees
from qualify.open_psa.building import Builder, Chance
from qualify.open_psa.caveats import Caveats
from qualify.open_psa.definitions import EVENT_KINDS, Definition, Definitions
from qualify.open_psa.elements import read_xml
from qualify.open_psa.expressions import Evaluation

DEFAULT_HOURS = 8760.0


@dataclass(frozen=True, eq=False)
class Model:
    """A tree at a mission `time` in hours. Edges of `graph` run from an event to its inputs.

    `constants` are the house events and the gates that they settle. `tops` are the gates that no
    other gate names. A basic event with no probability is in neither `joints` nor `chances`.
    """

    time: float
    graph: Graph
    joints: Mapping[str, Intermediate]
    chances: Mapping[str, Chance]
    constants: Mapping[str, bool]
    tops: tuple[str, ...]
    owners: Mapping[str, Definition]
    caveats: Caveats

    def top(self, name: str | None) -> str:
        """The event that was asked for, or else the model's one top gate."""
        if name is None and len(self.tops) != 1:
            has = f"several top gates, {listed(self.tops)}" if self.tops else "no gate"
            raise InputError(f"the model has {has}. Name an event with --top.")
        if name is not None and name not in self.owners:
            raise InputError(f"--top: unknown event {name!r}.{hint(name, self.graph)}")
        return name or self.tops[0]

    def below(self, top: str) -> list[str]:
        """An event and all that it depends on, from the top down."""
        return self.graph.branch(top) if top in self.graph else []

    def bare(self, top: str) -> list[str]:
        """The basic events below an event that have no probability."""
        return [n for n in self.below(top) if n not in self.joints and n not in self.chances]

    def check(self, top: str, *, quantified: bool = True) -> list[str]:
        """The warnings that bear on an event. Raises what keeps it from being analysed."""
        warnings = self.caveats.check(self.owners[top])
        if quantified and (bare := self.bare(top)):
            has = (
                f"the basic event {bare[0]!r} has"
                if len(bare) == 1
                else f"the basic events {listed(bare, 8)} have"
            )
            raise file_error(
                self.owners[bare[0]].element.source,
                f"{has} no probability. If another file holds the data, name it too. Only "
                "--cut-sets, by itself, needs no probabilities.",
            )
        return warnings


def read_model(paths: Sequence[Path], time: float = DEFAULT_HOURS) -> Model:
    found = Findings()
    roots = [found.attempt(read_xml, path) for path in paths]
    found.raise_errors()  # Every name in an unreadable file would be reported as undefined.
    definitions = Definitions(found)
    for root in filter(None, roots):
        definitions.collect(root)
    definitions.imply_basic_events()
    _check_size(len(definitions.of_kind(*EVENT_KINDS, "member")), paths[-1])
    built = Builder(definitions, Evaluation(time))
    built.link()
    caveats = built.caveats
    event_trees.note_passed_over(definitions, caveats)
    waiting = event_trees.without_value(definitions, caveats)
    for definition in reversed(list(nx.topological_sort(caveats.uses))):
        found.attempt(built.leave_bare if definition in waiting else built.build, definition)
        _check_size(len(built.owners), definition.element.source)
    _raise_in_order(found, paths)

    joining = Findings()
    leaves = {**built.chances, **dict.fromkeys(sorted(built.bare))}
    graph, _ = build_graph({**built.joints, **leaves}, joining)
    for problem in joining.errors:
        source = built.owners[str(problem.place[0])].element.source
        found.adopt(InputError(replace(problem, source=source)))
    _raise_in_order(found, paths)
    built.doubt_expressions()
    gates = definitions.of_kind("gate")
    tops = tuple(gate.name for gate in gates if not caveats.uses.in_degree(gate))
    constants = {name: term for name, term in built.terms.items() if isinstance(term, bool)}
    owners = built.owners | {name: definitions.named["event", name] for name in constants}
    return Model(time, graph, built.joints, built.chances, constants, tops, owners, caveats)


def _check_size(events: int, source: Path | str) -> None:
    if events > MAX_EVENTS:
        raise file_error(
            source,
            "with its nested formulas and common causes, the model has more events than the "
            f"limit, {MAX_EVENTS:,}.",
        )


def _raise_in_order(found: Findings, paths: Sequence[Path]) -> None:
    files = {str(path): index for index, path in enumerate(paths)}

    def position(problem: Problem) -> tuple[int, int]:
        file, _, line = problem.source.rpartition(":")
        return (files[file], int(line)) if file in files else (len(files), 0)

    if found.failed:
        raise InputError(*sorted(found.errors, key=position))
