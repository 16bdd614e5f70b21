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
from contextlib import suppress
from typing import Any


def chosen(names: list[str], wanted: str, named: bool) -> str | None:
    """The sheet that is named. Or else one of the usual names, which are joined by "|"."""
    by_folded = {name.strip().casefold(): name for name in names}
    if named:
        return wanted if wanted in names else by_folded.get(wanted.strip().casefold())
    usual = [name for name in wanted.casefold().split("|") if name]
    if whole := [by_folded[name] for name in usual if name in by_folded]:
        return whole[0]
    worded = [name for name in names if set(usual) & set(re.findall(r"[^\W\d_]+", name.casefold()))]
    return next((each[0] for each in (worded, names) if len(each) == 1), None)


def answer(content: bytes, wanted: str, named: bool, most_cells: int) -> dict[str, Any]:
    """The `names` of the sheets to choose from, and the cells of the `wanted` or the only one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [meta.name for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
    if not named:
        names = [name for name in names if book.get_sheet_by_name(name).start is not None]
    if (name := chosen(names, wanted, named)) is None:
        return {"names": names}
    page = book.get_sheet_by_name(name)
    rows, columns = (last + 1 for last in page.end or (-1, -1))
    if rows * columns > most_cells:
        return {"name": name, "rows": rows, "columns": columns}
    cells = page.to_python(skip_empty_area=False)
    merged = page.merged_cell_ranges or ()
    return {"name": name, "rows": rows, "columns": columns, "cells": cells, "merged": merged}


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
