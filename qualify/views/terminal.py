"""Writing to the terminal. Users' text is never read as markup or as control codes."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from qualify.files.text import printable
from qualify.views.wording import Tabulated

VERDICT_STYLES = {"met": "bold green", "not met": "bold red", "undecided": "bold yellow"}
_SILENT_FOR = 5.0  # Seconds of work between lines of progress in a log.


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="replace")  # A legacy code page must not end a finished run.
    width = None if stream.isatty() else 100
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def print_table(screen: Console, table: Tabulated) -> None:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, heading in enumerate(table.headings):
        justify: Any = "left" if index in table.text_columns else "right"
        # Text gives way on a narrow screen. Figures do not, unless they could never fit.
        fixed = justify == "right" and screen.width >= 80
        grid.add_column(
            plain(heading), justify=justify, overflow="fold", no_wrap=fixed, min_width=5
        )
    for row in table.rows:
        grid.add_row(*(plain(cell, VERDICT_STYLES.get(cell, "")) for cell in row))
    if table.title:
        screen.print(plain(f"\n{table.title}", "bold"))
    if table.rows:
        screen.print(Padding(grid, (1, 0, 0, 2), expand=False))
    if table.note:
        screen.print(Padding(plain(table.note), (1, 0, 0, 2), expand=False))


def print_lines(screen: Console, lines: Iterable[str]) -> None:
    screen.print(Padding(plain("\n".join(lines)), (0, 0, 1, 2), expand=False))


def print_warnings(screen: Console, warnings: Sequence[str]) -> None:
    if warnings:
        screen.print(plain("\nWarnings", "bold yellow"))
    for warning in warnings:
        screen.print(Padding(plain(warning), (1, 0, 0, 2), expand=False))


def print_tables(tables: Iterable[Tabulated], warnings: Sequence[str] = ()) -> None:
    screen = console()
    for table in tables:
        print_table(screen, table)
    print_warnings(screen, warnings)


def print_json(document: Any, warnings: Iterable[str] = ()) -> None:
    """The warnings go to standard error too, where a person may still see them."""
    print(json.dumps(document, indent=2, allow_nan=False))
    for warning in warnings:
        print_message(f"warning: {warning}")


def print_message(message: str, style: str = "") -> None:
    console(stderr=True).print(plain(message, style), soft_wrap=True)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal. Elsewhere a line every few seconds."""
    errors = console(stderr=True)
    if errors.is_terminal:
        with errors.status("") as status:
            yield lambda message: status.update(plain(message))
        return
    start = time.monotonic()

    def log(message: str) -> None:
        nonlocal start
        if time.monotonic() - start > _SILENT_FOR or "takes a while" in message:
            start = time.monotonic()
            print_message(message)

    yield log
