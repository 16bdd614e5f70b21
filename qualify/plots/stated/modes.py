"""The operating modes, the changes between them, and their failures (Azevedo, Fig. 11).

Modes stand one below another. Each change has a line of its own to the left, and joins the one lane
that leads to its mode. So no two labels can meet, however many modes there are.
"""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gates import Study
from mrm.inputs.errors import InputError
from qualify.plots import style
from qualify.plots.style import BLUE, GREY, INK, ORANGE, PALE_BLUE, literal, name_of
from qualify.views.dossier.stays import brief_change
from qualify.views.wording import plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Lengths are in inches.
WIDTH, _ROW, _GAP, _HEAD = 7.0, 0.21, 0.13, 0.3
_LANES, _LEFT, _RIGHT, _EVENTS = 0.65, 3.45, 4.6, 4.82
_MOST_MODES, _MOST_ROWS = 20, 60
_ROLES = {"ages_in": "ages", "demanded_by": "is demanded", "shows_in": "shows"}


@dataclass(frozen=True)
class _Mode:
    """Its first row is for the way in. A change that leads to None has no line drawn."""

    name: str
    top: float
    changes: Sequence[tuple[str | None, str]]
    events: Sequence[str]

    @property
    def height(self) -> float:
        return _ROW * max(1 + len(self.changes), len(self.events), 2)

    def row(self, number: int) -> float:
        return self.top + _ROW * (number + 0.5)


def mode_diagram(study: Study, *, ax: Axes | None = None) -> Axes:
    """The modes and their changes, with the events that age, are demanded or show in each."""
    modes = _laid_out(study)
    height = diagram_height(study)
    ax = style.axes(ax, WIDTH, height)
    ax.set(xlim=(0, WIDTH), ylim=(height, 0))
    ax.set_axis_off()
    for x, heading in ((_LANES, "Changes"), (_LEFT, "Modes"), (_EVENTS, "Events in that mode")):
        _write(ax, x, _HEAD / 3, heading, fontweight="bold")
    for mode in modes:
        _draw_mode(ax, mode, is_first=mode is modes[0])
    _draw_changes(ax, modes)
    _write(ax, _LANES, height - _ROW / 2, _left_out(study), color=GREY)
    return ax


def diagram_height(study: Study) -> float:
    last = _laid_out(study)[-1]
    return last.top + last.height + _GAP + _ROW


def _laid_out(study: Study) -> list[_Mode]:
    if not (names := list(study.modes)[:_MOST_MODES]):
        raise InputError("the study has no operating modes.")
    events = study._stages[-1].tree.basic_events
    rows, top, modes = min(_MOST_ROWS // len(names), 12), _HEAD, []
    for name in names:
        changes: list[tuple[str | None, str]] = [
            (
                other if other in names else None,
                f"to {name_of(other, 12)}: {literal(brief_change(when, study.time_unit), 38)}",
            )
            for other, when in study.modes[name].items()
        ]
        if len(changes) > rows - 1:
            changes[rows - 2 :] = [(None, f"and {len(changes) - rows + 2} more changes")]
        own = [line for key, each in events.items() if (line := _role(key, each.modes, name))]
        if len(own) > rows:
            own[rows - 1 :] = [f"and {len(own) - rows + 1:,} more events"]
        modes.append(_Mode(name, top, changes, own))
        top += modes[-1].height + _GAP
    return modes


def _role(event: str, named: Mapping[str, Sequence[str]], mode: str) -> str:
    roles = ", ".join(_ROLES[key] for key, modes in named.items() if mode in modes)
    return roles and f"{name_of(event, 33 - len(roles))} {roles}"


def _left_out(study: Study) -> str:
    events = study._stages[-1].tree.basic_events.values()
    others, more = sum(not each.modes for each in events), len(study.modes) - _MOST_MODES
    notes = [f"Not drawn: {plural(more, 'further mode')}."] * (more > 0)
    return " ".join(notes + [f"{plural(others, 'event')} can occur in any mode."] * bool(others))


def _write(ax: Axes, x: float, y: float, text: str, **look: Any) -> None:
    look.setdefault("color", INK)
    ax.text(x, y, text, fontsize=7.5, va="center", in_layout=False, **look)


def _draw_mode(ax: Axes, mode: _Mode, is_first: bool) -> None:
    from matplotlib.patches import Rectangle

    look: dict[str, Any] = {"fc": PALE_BLUE, "ec": BLUE, "lw": 2 if is_first else 0.8}
    ax.add_patch(Rectangle((_LEFT, mode.top), _RIGHT - _LEFT, mode.height, **look))
    lines = textwrap.wrap(mode.name, 16)
    lines = [name_of(line, 16) for line in (*lines[:1], " ".join(lines[1:])) if line]
    middle = (_LEFT + _RIGHT) / 2, mode.top + mode.height / 2
    _write(ax, *middle, "\n".join(lines + ["(start)"] * is_first), ha="center")
    for number, line in enumerate(mode.events):
        y = mode.row(number)
        ax.plot([_RIGHT, _EVENTS - 0.1], [y, y], "-o", color=ORANGE, lw=1, ms=5, markevery=[1])
        _write(ax, _EVENTS, y, line)


def _draw_changes(ax: Axes, modes: Sequence[_Mode]) -> None:
    leaving: dict[str | None, list[float]] = {}
    for mode in modes:
        for number, (other, label) in enumerate(mode.changes, start=1):
            leaving.setdefault(other, []).append(y := mode.row(number) + 0.07)
            _write(ax, _LEFT - 0.05, y - 0.075, label, ha="right")
    entered = [mode for mode in modes if mode.name in leaving]
    for number, mode in enumerate(entered):
        lane = 0.05 + (_LANES - 0.15) * (number + 0.5) / len(entered)
        way_in, sources = mode.row(0), leaving[mode.name]
        look: dict[str, Any] = {"color": BLUE, "lw": 0.8}
        for y in sources:
            line = [_LEFT, lane, lane, _LEFT - 0.05], [y, y, way_in, way_in]
            ax.plot(*line, "-o", ms=2.5, markevery=[1], gid="change", **look)
        ax.plot(_LEFT - 0.05, way_in, ">", ms=5, **look)
