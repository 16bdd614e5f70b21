"""What lies below and above an event, and which things are joined.

NetworkX does this too, but importing it takes a tenth of a whole small run.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Graph(Mapping[str, tuple[str, ...]]):
    """Each event with its inputs, in the order given. An input that is not listed has none."""

    def __init__(self, inputs: Mapping[str, Iterable[str]]) -> None:
        self._inputs = {name: tuple(dict.fromkeys(own)) for name, own in inputs.items()}
        self._users: dict[str, list[str]] = {}
        for name, own in list(self._inputs.items()):
            for below in own:
                self._inputs.setdefault(below, ())
                self._users.setdefault(below, []).append(name)

    def __getitem__(self, name: str) -> tuple[str, ...]:
        return self._inputs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._inputs)

    def __len__(self) -> int:
        return len(self._inputs)

    def users(self, name: str) -> tuple[str, ...]:
        """The events that have it as an input."""
        return tuple(self._users.get(name, ()))

    def branch(self, *tops: str) -> list[str]:
        """Some events and all below them, depth first."""
        return _reached(tops, self.__getitem__)

    def descendants(self, name: str) -> set[str]:
        return set(self.branch(*self[name]))

    def ancestors(self, *names: str) -> set[str]:
        return set(_reached([user for name in names for user in self.users(name)], self.users))

    def upwards(self) -> list[str]:
        """Each event after all its inputs. A cycle raises `graphlib.CycleError`."""
        return list(TopologicalSorter(self._inputs).static_order())


def _reached(starts: Iterable[str], onward: Callable[[str], tuple[str, ...]]) -> list[str]:
    seen, pending = dict[str, None](), list(starts)[::-1]
    while pending:
        if (name := pending.pop()) not in seen:
            seen[name] = None
            pending += onward(name)[::-1]
    return list(seen)


class Groups(Generic[T]):
    """Things that are joined, directly or through others. Indexing gives a group's leader."""

    def __init__(self) -> None:
        self._leaders: dict[T, T] = {}

    def __getitem__(self, member: T) -> T:
        passed = []
        while member in self._leaders:
            passed.append(member)
            member = self._leaders[member]
        self._leaders |= dict.fromkeys(passed, member)
        return member

    def join(self, *members: T) -> None:
        leaders = list(dict.fromkeys(self[member] for member in members))
        for other in leaders[1:]:
            self._leaders[other] = leaders[0]

    def among(self, members: Iterable[T]) -> list[list[T]]:
        groups: dict[T, list[T]] = {}
        for member in members:
            groups.setdefault(self[member], []).append(member)
        return list(groups.values())
