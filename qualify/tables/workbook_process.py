"""The script that runs the workbook reader in a process of its own.

The reader lays out a whole sheet before its size can be asked. On a far-off cell or a damaged file
it may abort, fill the memory or never return, and none of that can be caught from Python.
This imports nothing from MRM, so that it starts quickly.
"""

from __future__ import annotations

import io
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

# Sheets that tell of the workbook. "Cover" and "Notes" are not among them, as they may hold data.
_ABOUT = re.compile(
    r"\b(read ?me|instructions?|legend|how to|(cover|front|title) ?(sheet|page)|change ?log"
    r"|revision (history|log)|leia ?me|instruções|legenda|les ?meg|veiledning|forside)\b"
    r"|^(about|help|contents|revisions)$"
)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", name.casefold())


def _called(names: list[str], wanted: list[str]) -> list[str]:
    """The sheet with the first of the wanted names that there is, in any case."""
    by_folded = {name.strip().casefold(): name for name in names}
    return [by_folded[key] for each in wanted if (key := each.strip().casefold()) in by_folded][:1]


def candidates(
    shown: list[str], hidden: list[str], usual: list[str], has_cells: Callable[[str], bool]
) -> list[str]:
    """The sheets that may be meant where none is named. Hidden ones are opened only if need be."""
    shown = list(filter(has_cells, shown))
    if called := _called(shown, usual) or list(filter(has_cells, _called(hidden, usual))):
        return called
    if not (tables := [name for name in shown if not _ABOUT.search(" ".join(_words(name)))]):
        return shown + list(filter(has_cells, hidden))
    worded = [name for name in tables if {each.casefold() for each in usual} & set(_words(name))]
    return worded if len(worded) == 1 else tables


def answer(content: bytes, wanted: str, named: bool, most_cells: int) -> dict[str, Any]:
    """The cells of the sheet that is meant, or else the `names` of those to choose from.

    Unless it is `named`, `wanted` holds the usual names, joined by "|".
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [meta for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
    shown = [meta.name for meta in sheets if meta.visible == SheetVisibleEnum.Visible]
    hidden = [meta.name for meta in sheets if meta.visible != SheetVisibleEnum.Visible]
    if named:
        names = hidden + shown
        if not (names := [wanted] if wanted in names else _called(names, [wanted])):
            return {"names": shown + hidden}
    else:
        usual = list(filter(None, wanted.split("|")))
        names = candidates(
            shown, hidden, usual, lambda name: book.get_sheet_by_name(name).start is not None
        )
    if len(names) != 1:
        return {"names": names}
    name = names[0]
    page = book.get_sheet_by_name(name)
    rows, columns = (last + 1 for last in page.end or (-1, -1))
    reply = {"name": name, "hidden": name in hidden, "rows": rows, "columns": columns}
    if rows * columns > most_cells:
        return reply
    cells = page.to_python(skip_empty_area=False)
    return reply | {"cells": cells, "merged": page.merged_cell_ranges or ()}


def main() -> None:
    sys.path[:], most_memory, most_seconds, question = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        # The limit on time also ends a reader whose parent has been killed.
        limits = {resource.RLIMIT_AS: most_memory, resource.RLIMIT_CPU: most_seconds}
        for kind, most in (limits | {resource.RLIMIT_CORE: 0}).items():
            with suppress(ValueError, OSError):  # A lower limit holds already.
                resource.setrlimit(kind, (most, most))
    try:
        reply = answer(*question)
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        reply = {"error": str(error) or type(error).__name__}
    sys.stdout.buffer.write(pickle.dumps(reply))


if __name__ == "__main__":
    main()
