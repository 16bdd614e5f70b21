"""Leaves of a formula that are not basic events, but are worked out from some."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from mrm.boolean.formula import Formula, Leaf, evaluate
from mrm.exposure import Exposures
from mrm.parameters import Values
from mrm.state import State


@dataclass(frozen=True, eq=False)
class Context:
    """What a leaf's state is worked out from. `state_of` gives that of a basic event.

    Inside an ordered event, `cells` is the size of its grid of times, and `ascending` says that
    the first axis of `exposures` is such a grid already. `fineness` multiplies the usual cells.
    """

    state_of: Callable[[str, Exposures], State]
    values: Values
    exposures: Exposures
    cells: int = 0
    ascending: bool = False
    fineness: int = 1

    def basic(self, name: str) -> State:
        return self.state_of(name, self.exposures)


class Derived(ABC):
    @property
    @abstractmethod
    def events(self) -> Mapping[str, int]:
        """The basic events that it comes from, each with its number of units."""

    @property
    @abstractmethod
    def factors(self) -> tuple[str, ...]:
        """The owners of the beta factors that it depends on."""

    @abstractmethod
    def state(self, context: Context) -> State: ...

    @property
    def last(self) -> Collection[str]:
        """The basic events that can be the one to bring it about."""
        return self.events

    @property
    def integrals(self) -> int:
        """How many integrals over time are nested in it."""
        return 0


@dataclass(frozen=True, eq=False)
class Logic:
    """A formula, and those of its leaves that are derived. The others are basic events."""

    formula: Formula
    derived: Mapping[str, Derived] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Derived]:
        return (self.derived[name] for name in self.formula.events if name in self.derived)

    @cached_property
    def events(self) -> Mapping[str, int]:
        """The basic events behind it, each with at least its number of units."""
        units: dict[str, int] = {}
        for leaf, count in self.formula.events.items():
            own = self.derived[leaf].events if leaf in self.derived else {leaf: 1}
            units |= {name: units.get(name, 0) + count * each for name, each in own.items()}
        return units

    @property
    def is_basic(self) -> bool:
        """Whether it is just one basic event."""
        return isinstance(self.formula, Leaf) and self.formula.name not in self.derived

    @cached_property
    def last(self) -> frozenset[str]:
        plain = self.formula.events.keys() - self.derived.keys()
        return frozenset(plain).union(*(leaf.last for leaf in self))

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(owner for leaf in self for owner in leaf.factors))

    @property
    def integrals(self) -> int:
        return max((leaf.integrals for leaf in self), default=0)

    def leaves(self, context: Context) -> dict[str, State]:
        return {
            name: self.derived[name].state(context) if name in self.derived else context.basic(name)
            for name in self.formula.events
        }

    def state(self, context: Context) -> State:
        return evaluate(self.formula, self.leaves(context))
