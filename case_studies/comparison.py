"""Prints computed figures beside published ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qualify import terminal


def compare(
    title: str,
    rows: Iterable[Sequence[str]],
    note: str = "",
    headings: Sequence[str] = ("", "Computed", "Published"),
) -> None:
    screen = terminal.console()
    screen.print(terminal.plain(f"\n{title}\n", "bold"))
    screen.print(terminal.table(headings, rows, left=[0]))
    if note:
        screen.print(terminal.plain(f"\n{note}"))
