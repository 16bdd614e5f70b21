"""The fault tree in standard symbols, from left to right so that a wide one stays legible."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gates.results import Result
from mrm.dependence.common_cause import Factor
from mrm.priors import Prior
from mrm.structure import Intermediate
from mrm.tree import FaultTree
from qualify.plots import style
from qualify.plots.style import BLUE, GREY, INK, literal
from qualify.views.wording import event_title, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Lengths are in inches.
_ROW, _BOX, _GATE, _GAP, _LABEL = 0.28, 0.86, 0.26, 0.1, 3.0
_LEVEL = _BOX + _GATE + 3 * _GAP
_MOST_ROWS, _MOST_LEVELS, _KEY_COLUMNS, _MOST_CAUSES = 30, 4, 4, 8


@dataclass
class _Node:
    """An event where it is drawn. A `transfer` stands for what is drawn elsewhere, or nowhere."""

    name: str
    share: float
    level: int
    inputs: list[_Node] = field(default_factory=list)
    transfer: str = ""
    y: float = 0.0

    def all(self) -> Iterator[_Node]:
        yield self
        for below in self.inputs:
            yield from below.all()


@dataclass(frozen=True)
class _Layout:
    tree: FaultTree
    top: _Node

    @classmethod
    def of(cls, result: Result, requirement: int) -> _Layout:
        assessment = style.numbered(result.gates[-1].requirements, requirement)
        tree = assessment._mission.tree
        shares = {each.event: each.unreliability_share or 0.0 for each in assessment.drivers}
        top = _opened(tree, assessment.requirement.event, shares)
        for row, node in enumerate(node for node in top.all() if not node.inputs):
            node.y = -_ROW * (row + 0.8)
        for node in reversed(list(top.all())):
            if node.inputs:
                node.y = (node.inputs[0].y + node.inputs[-1].y) / 2
        return cls(tree, top)

    @property
    def logics(self) -> list[str]:
        return sorted({self.tree.joints[n.name].logic for n in self.top.all() if n.inputs})

    @property
    def key_rows(self) -> int:
        return 1 + math.ceil(len(self.logics) / _KEY_COLUMNS) + len(self.causes)

    @cached_property
    def causes(self) -> dict[str, Factor]:
        """The common causes of the events that are drawn, by their marks."""
        drawn = {node.name for node in self.top.all()}
        own = [f for f in self.tree.factors if not drawn.isdisjoint(f.members or [f.owner])]
        return {f"C{number}": each for number, each in enumerate(own[:_MOST_CAUSES], start=1)}

    def marks(self, name: str) -> str:
        causes = self.causes.items()
        return " ".join(mark for mark, each in causes if name in (each.members or [each.owner]))

    @property
    def size(self) -> tuple[float, float]:
        nodes = list(self.top.all())
        width = _LEVEL * max(node.level for node in nodes) + _LABEL + 0.4
        return max(width, 5.0), 0.42 + _ROW * self.key_rows - min(node.y for node in nodes)


def _opened(tree: FaultTree, top: str, shares: Mapping[str, float]) -> _Node:
    """The tree opened where its unreliability is, for as long as there is room."""

    def node(name: str, level: int) -> _Node:
        return _Node(name, sum(shares.get(below, 0) for below in tree.below(name)), level)

    root, rows, drawn = node(top, 0), 1, set()
    waiting = [root]
    while waiting := sorted((n for n in waiting if n.name in tree.joints), key=lambda n: n.share):
        parent = waiting.pop()
        room = _MOST_ROWS - rows + 1
        if parent.name in drawn or parent.level == _MOST_LEVELS or room < 2:
            parent.transfer = "drawn elsewhere" if parent.name in drawn else "not drawn"
            continue
        drawn.add(parent.name)
        parent.inputs = [node(name, parent.level + 1) for name in tree.joints[parent.name].of]
        if len(parent.inputs) > room:
            ranked = sorted(parent.inputs, key=lambda each: -each.share)
            parent.inputs, rest = ranked[: room - 1], ranked[room - 1 :]
            share = sum(each.share for each in rest)
            parent.inputs.append(
                _Node(f"{len(rest)} more", share, parent.level + 1, [], "not drawn")
            )
        rows += len(parent.inputs) - 1
        waiting += [each for each in parent.inputs if not each.transfer]
    return root


def tree_size(result: Result, requirement: int) -> tuple[float, float]:
    """The width and the height, in inches, that `fault_tree` is laid out for."""
    return _Layout.of(result, requirement).size


def fault_tree(result: Result, requirement: int = 1, *, ax: Axes | None = None) -> Axes:
    """A requirement's tree. Darker events have more of the mean unreliability at the last gate."""
    layout = _Layout.of(result, requirement)
    width, height = layout.size
    ax = style.axes(ax, width, height)
    largest = max((node.share for node in layout.top.all() if not node.inputs), default=0) or 1
    for node in layout.top.all():
        if node.inputs:
            _intermediate(ax, node, layout.tree.joints[node.name])
        else:
            _foot(ax, node, layout.tree, node.share / largest)
        if marks := layout.marks(node.name):
            x = _BOX + _GAP + _GATE / 2 if node.inputs else 0.12
            _mark(ax, _LEVEL * node.level + x, node.y - 0.2 * bool(node.inputs), marks)
    for row, (mark, factor) in enumerate(reversed(layout.causes.items())):
        y = 0.2 - height + _ROW * row
        _mark(ax, 0.12, y, mark)
        ax.text(_GATE + 0.08, y, _cause_phrase(factor), va="center", size=7.5, color=GREY)
    _key(ax, 0.2 - height + _ROW * len(layout.causes), layout.logics)
    ax.set(xlim=(-0.05, width), ylim=(-height, 0.05), aspect="equal")
    ax.set_axis_off()
    return ax


def _mark(ax: Axes, x: float, y: float, text: str) -> None:
    box = {"boxstyle": "round,pad=0.15", "color": BLUE}
    ax.text(x, y, text, ha="center", va="center", size=5.5, color="white", bbox=box, zorder=4)


def _cause_phrase(factor: Factor) -> str:
    beta = factor.beta
    middle = float(beta.quantile(0.5)) if isinstance(beta, Prior) else beta
    part = f"{'about ' * isinstance(beta, Prior)}{100 * middle:.2g}% of their hazard"
    name = literal(factor.owner, 28)
    who = (
        f"{name}: strikes the marked events" if factor.members else f"strikes all copies in {name}"
    )
    return f"common cause, {who} at once, with {part}"


def _line(ax: Axes, xs: list[float], ys: list[float]) -> None:
    ax.plot(xs, ys, color=INK, lw=0.7, zorder=1, solid_capstyle="projecting")


def _shape(ax: Axes, xs: Any, ys: Any, colour: Any = "white") -> None:
    ax.fill(xs, ys, facecolor=colour, edgecolor=INK, lw=0.8, zorder=2)


def _intermediate(ax: Axes, node: _Node, joint: Intermediate) -> None:
    x, y = _LEVEL * node.level, node.y
    name = "\n".join(textwrap.wrap(literal(node.name, 28).replace("_", "_ "), 15)).replace(
        "_ ", "_"
    )
    _shape(ax, x + _BOX * np.array([0, 1, 1, 0]), y + 0.135 * np.array([-1, -1, 1, 1]), "0.96")
    ax.text(x + _BOX / 2, y, name, ha="center", va="center", size=7, linespacing=0.95, zorder=3)
    bus = x + _LEVEL - _GAP
    _line(ax, [x + _BOX, bus], [y, y])
    _line(ax, [bus, bus], [node.inputs[0].y, node.inputs[-1].y])
    for below in node.inputs:
        _line(ax, [bus, bus + _GAP], [below.y, below.y])
    gate = x + _BOX + _GAP
    _gate(ax, gate, y, joint.logic, f"≥{joint.k}" if joint.k else "")
    if joint.copies > 1:
        ax.text(
            gate + _GATE / 2,
            y + 0.12,
            f"\N{MULTIPLICATION SIGN}{joint.copies}",
            ha="center",
            va="bottom",
            size=6.5,
        )


def _gate(ax: Axes, x: float, y: float, logic: str, text: str = "") -> None:
    """A gate with its output at x, on the left."""
    across = np.linspace(-1, 1, 31)
    if logic in ("or", "at_least", "xor"):
        front, back = np.abs(across) ** 1.8, 1 - 0.22 * (1 - across**2)
    elif logic == "not":
        front, back = 0.25 + 0.75 * np.abs(across), np.ones_like(across)
        _circle(ax, x + 0.125 * _GATE, y, "white", radius=0.125 * _GATE)
    elif logic == "inhibit":
        front, back = 0.3 * np.abs(across), 1 - 0.3 * np.abs(across)
    else:
        front, back = 0.55 * (1 - np.sqrt(1 - across**2)), np.ones_like(across)
    _shape(ax, x + _GATE * np.append(front, back), y + 0.115 * np.append(across, across[::-1]))
    if logic in ("priority_and", "sequence"):
        ax.plot([x + 0.82 * _GATE] * 2, [y - 0.115, y + 0.115], color=INK, lw=0.7, zorder=3)
    if logic == "xor":
        ax.plot(x + _GATE * (back + 0.15), y + 0.115 * across, color=INK, lw=0.7, zorder=3)
    text = "S" if logic == "sequence" else text
    ax.text(x + 0.45 * _GATE, y, text, ha="center", va="center", size=5.5, zorder=3)


def _foot(ax: Axes, node: _Node, tree: FaultTree, darkness: float) -> None:
    from matplotlib import colormaps

    x, y, colour = _LEVEL * node.level, node.y, colormaps["Oranges"](0.03 + 0.85 * darkness)
    if node.transfer:
        _shape(ax, x + np.array([0, 0.24, 0.24]), y + np.array([0, 0.12, -0.12]), colour)
        note = node.transfer
    else:
        _circle(ax, x + 0.12, y, colour)
        note = tree.events[node.name].label or ""
        note += " (shared)" * (len(tree.graph.users(node.name)) > 1)
    ax.text(x + 0.7, y, percent(node.share), ha="right", va="center", size=7.5, weight="bold")
    words = textwrap.wrap(literal(event_title(node.name, note.strip()), 80), 44)
    ax.text(x + 0.78, y, "\n".join(words[:2]), va="center", size=7.5, linespacing=0.95)


def _circle(ax: Axes, x: float, y: float, colour: Any, radius: float = 0.12) -> None:
    turn = np.linspace(0, 2 * np.pi, 40)
    _shape(ax, x + radius * np.cos(turn), y + radius * np.sin(turn), colour)


def _key(ax: Axes, bottom: float, logics: list[str]) -> None:
    def explain(x: float, y: float, words: str) -> None:
        ax.text(x + _GATE + 0.08, y, words, va="center", size=7.5, color=GREY)

    for place, logic in enumerate(logics):
        row, column = divmod(place, _KEY_COLUMNS)
        x, y = 1.15 * column, bottom + _ROW * (row + 1)
        _gate(ax, x, y, logic, "≥k" if logic == "at_least" else "")
        explain(x, y, logic.replace("_", " "))
    _circle(ax, 0.12, bottom, "white")
    explain(0, bottom, "basic event, with its share of the mean probability of failure")
