"""Writes xlsx workbooks in which text is always text, never a formula or a link."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Sheet:
    """`percent` names the columns shown as percentages, and `choices` those with a drop-down."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    percent: Sequence[str] = ()
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)


def workbook(sheets: Sequence[Sheet]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        percent = book.add_format({"num_format": "0.0##%"})
        for sheet in sheets:
            page, top = book.add_worksheet(sheet.name), 2 if sheet.title else 0
            if sheet.title:
                page.merge_range(0, 0, 0, len(sheet.headings) - 1, "", wrapped)
                page.write_string(0, 0, sheet.title, wrapped)
                page.set_row(0, 64)
            page.freeze_panes(top + 1, 0)
            for column, heading in enumerate(sheet.headings):
                cells = [row[column] for row in sheet.rows]
                widest = max(len(text) for text in [heading, *cells] if isinstance(text, str))
                style = percent if heading in sheet.percent else None
                page.set_column(column, column, min(max(widest + 2, 16), 70), style)
                page.write_string(top, column, heading, bold)
                for row, cell in enumerate(cells, start=top + 1):
                    if isinstance(cell, int | float) and math.isfinite(cell):
                        page.write_number(row, column, cell)
                    elif cell is not None:
                        page.write_string(row, column, str(cell))
                if heading in sheet.choices and cells:
                    rule = {"validate": "list", "source": list(sheet.choices[heading])}
                    page.data_validation(top + 1, column, top + len(cells), column, rule)
    return content.getvalue()
