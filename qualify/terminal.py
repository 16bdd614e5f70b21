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
from rich.table import Table
from rich.text import Text

_SILENT_FOR = 5.0  # Seconds of work before progress is written to a log.


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="replace")  # A legacy code page must not end a finished run.
    width = None if stream.isatty() else 100
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def plain(text: str, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() or c in "\n\xa0" else " " for c in text), style)


def table(
    headings: Sequence[str], rows: Iterable[Sequence[str | Text]], left: Iterable[int]
) -> Table:
    """A table of figures, with the columns numbered in `left` holding text."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    texts = set(left)
    for index, heading in enumerate(headings):
        justify: Any = "left" if index in texts else "right"
        grid.add_column(
            plain(heading), justify=justify, overflow="fold", no_wrap=index not in texts
        )
    for row in rows:
        grid.add_row(*(cell if isinstance(cell, Text) else plain(cell) for cell in row))
    return grid


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_message(message: str, style: str = "") -> None:
    console(stderr=True).print(plain(message, style), soft_wrap=True)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal. Elsewhere a line for each step, once the work has proved long."""
    errors = console(stderr=True)
    if errors.is_terminal:
        with errors.status("") as status:
            yield lambda message: status.update(plain(message))
        return
    start = time.monotonic()

    def log(message: str) -> None:
        if time.monotonic() - start > _SILENT_FOR or "takes a while" in message:
            print_message(message)

    yield log
