"""Sets a report as an A4 PDF, in the fonts that come with matplotlib."""

from __future__ import annotations

import io
from collections.abc import Iterator
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from matplotlib import get_data_path
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from qualify.files.text import printable
from qualify.plots.style import GREY, INK
from qualify.report.blocks import (
    VERDICT_COLOURS,
    Answer,
    Block,
    Bullets,
    Heading,
    Picture,
    Report,
    Signatures,
    signature_table,
)
from qualify.views.wording import Tabulated

_MARGIN = 50
_WIDTH, _HEIGHT = A4[0] - 2 * _MARGIN - 12, A4[1] - 2 * _MARGIN - 12  # A frame pads by 6 points.
_PLAIN, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_CELL_SIZE, _CELL_PADDING, _LONGEST_CELL = 7.5, 4, 400

_BODY = ParagraphStyle("body", fontName=_PLAIN, fontSize=9, leading=13, spaceAfter=5, textColor=INK)
_ASIDE = _BODY.clone("aside", fontSize=7.8, leading=10.5, textColor="#535c66", spaceBefore=3)
_STRONG = _BODY.clone("strong", fontName=_BOLD)
_TITLE = _STRONG.clone("title", fontSize=17, leading=21)
_HEADING = _STRONG.clone("heading", fontSize=12, leading=15, spaceBefore=16, keepWithNext=True)
_SUBHEADING = _STRONG.clone("subheading", spaceBefore=8, keepWithNext=True)
_BULLET = _BODY.clone("bullet", leftIndent=12, bulletFontName=_PLAIN)


def as_pdf(report: Report) -> bytes:
    _register_fonts()
    content = io.BytesIO()
    margins = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    title = printable(report.title)
    document = platypus.SimpleDocTemplate(content, pagesize=A4, title=title, author="", **margins)

    def footer(canvas: Any, page: Any) -> None:
        canvas.setFont(_PLAIN, 7)
        canvas.setFillColor(GREY)
        canvas.drawString(_MARGIN + 6, 28, " ".join(title.split())[:90])
        canvas.drawRightString(A4[0] - _MARGIN - 6, 28, f"Page {page.page}")

    story = [_paragraph(report.title, _TITLE), _paragraph(report.subtitle, _ASIDE)]
    for block in report.blocks:
        parts = list(_flowables(block))
        if isinstance(block, Picture):
            # Kept together as one group with its heading, which cannot hold on to a group itself.
            held = [story.pop()] if story[-1].getKeepWithNext() else []
            parts = [platypus.KeepTogether(held + parts)]
        story += parts
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return content.getvalue()


@cache
def _register_fonts() -> None:
    for name in (_PLAIN, _BOLD):
        pdfmetrics.registerFont(TTFont(name, Path(get_data_path(), "fonts", "ttf", f"{name}.ttf")))


def _paragraph(text: str, style: ParagraphStyle, **options: Any) -> Any:
    markup = escape(printable(text), quote=False).replace("\n", "<br/>")
    return platypus.Paragraph(markup, style, **options)


def _flowables(block: Block) -> Iterator[Any]:
    match block:
        case str():
            yield _paragraph(block, _BODY)
        case Heading():
            yield _paragraph(block.text, _HEADING)
        case Answer():
            colour = VERDICT_COLOURS[block.verdict]
            lines = [
                _paragraph(block.verdict.upper(), _STRONG.clone("verdict", textColor=colour)),
                _paragraph(block.subject[:_LONGEST_CELL], _STRONG),
                _paragraph(block.text, _BODY),
            ]
            box = [
                ("BACKGROUND", (0, 0), (0, 0), "#f3f5f7"),
                ("LINEBEFORE", (0, 0), (0, 0), 4, colour),
            ]
            yield platypus.Table([[lines]], [_WIDTH], style=box, spaceAfter=7)
        case Bullets():
            yield from (_paragraph(item, _BULLET, bulletText="•") for item in block.items)
        case Picture():
            width, height = (72 * side for side in block.inches)
            scale = min(0.92, _WIDTH / width, (_HEIGHT - 90) / height)
            yield platypus.Image(io.BytesIO(block.png), scale * width, scale * height)
            yield _paragraph(block.caption, _ASIDE)
        case Signatures():
            yield _table(signature_table(block), [_WIDTH / 4] * 4, top_padding=20)
        case Tabulated():
            if block.title:
                yield _paragraph(block.title, _SUBHEADING)
            yield _table(block, _column_widths(block))
            if block.note:
                yield _paragraph(block.note, _ASIDE)


def _column_widths(table: Tabulated) -> list[float]:
    """Each column in proportion to what it holds. If that is too wide, the widest give way."""
    wanted = [
        max(
            pdfmetrics.stringWidth(line, _PLAIN if row else _BOLD, _CELL_SIZE)
            for row, cell in enumerate(column)
            for line in cell.split("\n")
        )
        + 2 * _CELL_PADDING
        + 1
        for column in zip(table.headings, *table.rows, strict=True)
    ]
    cap = max(wanted)
    while sum(min(width, cap) for width in wanted) > _WIDTH:
        cap *= 0.98
    widths = [min(width, cap) for width in wanted]
    return [width * _WIDTH / sum(widths) for width in widths]


def _table(table: Tabulated, widths: list[float], top_padding: float = 2) -> Any:
    styles = {
        (bold, left): _BODY.clone(
            "cell",
            fontName=_BOLD if bold else _PLAIN,
            fontSize=_CELL_SIZE,
            leading=9.5,
            alignment=0 if left else 2,
        )
        for bold in (False, True)
        for left in (False, True)
    }
    cells = [
        [
            # A row cannot be taller than a page.
            _paragraph(
                cell if len(cell) <= _LONGEST_CELL else cell[:_LONGEST_CELL] + "…",
                styles[not number, column in table.text_columns],
            )
            for column, cell in enumerate(row)
        ]
        for number, row in enumerate([table.headings, *table.rows])
    ]
    everywhere = (0, 0), (-1, -1)
    rules = [
        ("LINEBELOW", *everywhere, 0.3, "#b8bec5"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, INK),
        ("VALIGN", *everywhere, "TOP"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("TOPPADDING", (0, 1), (-1, -1), top_padding),
        *((f"{side}PADDING", *everywhere, _CELL_PADDING) for side in ("LEFT", "RIGHT")),
    ]
    few = len(cells) <= 12 and max(len(cell) for row in table.rows or [[""]] for cell in row) < 150
    return platypus.Table(
        cells, widths, style=rules, repeatRows=1, spaceBefore=4, spaceAfter=6, splitByRow=not few
    )
