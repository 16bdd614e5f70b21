"""Warnings and refusals that hold only for the events which depend on some part of a model."""

from __future__ import annotations

from dataclasses import dataclass, field

import networkx as nx

from mrm.inputs.errors import InputError, Problem
from qualify.open_psa.definitions import Definition


@dataclass(frozen=True)
class Caveats:
    """A plant's model holds many trees, and what is doubtful in one need not trouble another.

    Edges of `uses` run from a definition to those that it needs. A warning about None is about all.
    """

    uses: nx.DiGraph = field(default_factory=nx.DiGraph)
    _warnings: list[tuple[Definition | None, Problem]] = field(default_factory=list)
    _refusals: list[tuple[Definition, Problem]] = field(default_factory=list)

    def warn(self, about: Definition | None, source: str, message: str) -> None:
        self._warnings.append((about, Problem(message, source=source)))

    def refuse(self, about: Definition, source: str, message: str) -> None:
        self._refusals.append((about, Problem(message, source=source)))

    def check(self, top: Definition) -> list[str]:
        """The warnings that bear on a definition, each at its first place. Refusals are raised."""
        needed = {None, top} | nx.descendants(self.uses, top)
        if refused := dict.fromkeys(each for about, each in self._refusals if about in needed):
            raise InputError(*refused)
        first: dict[str, Problem] = {}
        for about, warning in self._warnings:
            if about in needed:
                first.setdefault(warning.message, warning)
        return [str(warning) for warning in first.values()]
