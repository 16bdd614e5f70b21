"""Leaves of a formula that are not basic events, but are worked out from some."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mrm.boolean.formula import Formula, Leaf, evaluate
from mrm.dependence.time_grid import Grid
from mrm.exposure import Exposures
from mrm.numerics.cores import cached_property
from mrm.parameters import Values
from mrm.state import State


@dataclass(frozen=True, eq=False)
class Context:
    """What a leaf's state is worked out from. `state_of` gives that of a basic event.

    `grid_of` gives an outermost ordered event its grid, which is the `grid` of all within it. The
    inner ones are tabulated over the exposures of the `frame`. `dense` says that densities are due.
    """

    state_of: Callable[[str, Exposures], State]
    values: Values
    exposures: Exposures
    grid_of: Callable[[Any], Grid]
    dense: bool = False
    grid: Grid | None = None
    frame: Exposures | None = None
    tables: dict[tuple[Derived, Grid, Exposures], Any] = field(default_factory=dict)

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
    def is_ordered(self) -> bool:
        return False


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
    def has_order(self) -> bool:
        return any(leaf.is_ordered for leaf in self)

    def leaves(self, context: Context) -> dict[str, State]:
        return {
            name: self.derived[name].state(context) if name in self.derived else context.basic(name)
            for name in self.formula.events
        }

    def state(self, context: Context) -> State:
        return evaluate(self.formula, self.leaves(context))
