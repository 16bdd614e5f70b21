"""One fault tree for each system effect, as in Azevedo (2024), 2.2.3.2."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from mrm.inputs.table import folded
from qualify.fmeca.cells import Redundancy
from qualify.fmeca.rows import Key, Row, grouped

_LONGEST_PART = 30


@dataclass(frozen=True)
class Joint:
    name: str
    label: str
    inputs: tuple[str, ...]
    redundancy: Redundancy = field(default_factory=Redundancy)


@dataclass(frozen=True)
class Leaf:
    name: str
    row: Row


@dataclass(frozen=True)
class Tree:
    """`events` are those that no earlier tree has. `rows` are all that lead to the effect."""

    top: Joint
    events: tuple[Joint | Leaf, ...]
    rows: tuple[Row, ...]


def build_trees(rows: Sequence[Row]) -> list[Tree]:
    builder = _Builder()
    effects = list(grouped(rows, lambda row: row.effect_key).values())
    names = [builder.name("effect", own[0].effect) for own in effects]
    return [builder.tree(name, own) for name, own in zip(names, effects, strict=True)]


@dataclass
class _Builder:
    """Makes each event once, however many trees it serves.

    What stands below copies may not be named elsewhere, and `shared` would undo the redundancy.
    So those events belong to a scope, which two trees share only if they fail the item alike.
    """

    taken: set[str] = field(default_factory=set)
    made: dict[Hashable, str] = field(default_factory=dict)
    fresh: list[Joint | Leaf] = field(default_factory=list)

    def name(self, kind: str, *texts: str) -> str:
        """A name that needs no quotes, in YAML or in a shell."""
        stem = "_".join(filter(None, map(_slug, texts)))
        if not stem[:1].isalpha() or stem in ("true", "false", "null"):
            stem = f"{kind}_{stem}".rstrip("_")
        numbered = (f"{stem}_{number}" for number in itertools.count(2))
        name = next(name for name in itertools.chain([stem], numbered) if name not in self.taken)
        self.taken.add(name)
        return name

    def tree(self, name: str, rows: Sequence[Row]) -> Tree:
        self.fresh = []
        # In one tree for all, an item may be redundant against some failures and not others.
        items = grouped(rows, lambda row: (*row.item_key, str(row.redundancy))).values()
        inputs = tuple(below for own in items for below in self._item(own))
        return Tree(Joint(name, rows[0].effect, inputs), tuple(self.fresh), tuple(rows))

    def _item(self, rows: Sequence[Row]) -> tuple[str, ...]:
        first = rows[0]
        if first.redundancy.units == 1:
            return self._modes(rows, None)
        scope = first.redundancy, _mechanisms(rows)
        if scope not in self.made:
            start, inputs = len(self.fresh), self._modes(rows, scope)
            if len(inputs) > 1:  # The units need not all fail in the same mode.
                unit = Joint(
                    self.name("item", first.item, "unit"), f"{first.part}: one fails", inputs
                )
                self.fresh.insert(start, unit)
                inputs = (unit.name,)
            count = f"{first.redundancy.failures} of {first.redundancy.units}"
            label = f"{first.part or first.mode}: {count} fail"
            self.made[scope] = self.name("item", first.item_name, "group")
            self.fresh.insert(start, Joint(self.made[scope], label, inputs, first.redundancy))
        return (self.made[scope],)

    def _modes(self, rows: Sequence[Row], scope: Hashable) -> tuple[str, ...]:
        modes = grouped(rows, lambda row: row.mode_key).values()
        return tuple(self._mode(own, scope) for own in modes)

    def _mode(self, rows: Sequence[Row], scope: Hashable) -> str:
        first, key = rows[0], ("mode", scope, _mechanisms(rows))
        if not any(row.mechanism for row in rows):
            return self._mechanism(first, scope)
        if key not in self.made:
            start, self.made[key] = len(self.fresh), self.name("mode", first.item, first.mode)
            inputs = tuple(dict.fromkeys(self._mechanism(row, scope) for row in rows))
            self.fresh.insert(start, Joint(self.made[key], first.failure, inputs))
        return self.made[key]

    def _mechanism(self, row: Row, scope: Hashable) -> str:
        key = "mechanism", scope, row.mechanism_key
        if key not in self.made:
            words = (row.item_name, row.mechanism) if row.mechanism else (row.item, row.mode)
            self.made[key] = self.name("mechanism" if row.mechanism else "mode", *words)
            self.fresh.append(Leaf(self.made[key], row))
        return self.made[key]


def _mechanisms(rows: Sequence[Row]) -> frozenset[Key]:
    return frozenset(row.mechanism_key for row in rows)


def _slug(text: str) -> str:
    words = "_".join(re.findall(r"[a-z0-9]+", folded(text)))
    if len(words) <= _LONGEST_PART:
        return words
    return words[: _LONGEST_PART + 1].rpartition("_")[0] or words[:_LONGEST_PART]
