"""Sets a report as an A4 PDF, in the fonts that come with matplotlib."""

from __future__ import annotations

import io
from collections.abc import Iterator
from functools import cache, partial
from html import escape
from pathlib import Path
from typing import Any
from zlib import crc32

from matplotlib import get_data_path
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from qualify.files.text import printable
from qualify.plots.style import INK
from qualify.report.blocks import (
    VERDICT_COLOURS,
    Answer,
    Block,
    Bullets,
    Contents,
    Entry,
    Heading,
    Part,
    Picture,
    Report,
    Signatures,
    signature_table,
)
from qualify.report.pdf_pages import BOLD, PLAIN, ContentsLine, Listed, NumberedCanvas, draw_foot
from qualify.report.pdf_pictures import PngImage
from qualify.views.wording import Tabulated

_MARGIN = 50
_WIDTH, _HEIGHT = A4[0] - 2 * _MARGIN - 12, A4[1] - 2 * _MARGIN - 12  # A frame pads by 6 points.
_CELL_SIZE, _CELL_PADDING, _LONGEST_CELL = 7.5, 4, 700

_BODY = ParagraphStyle("body", fontName=PLAIN, fontSize=9, leading=13, spaceAfter=5, textColor=INK)
_ASIDE = _BODY.clone("aside", fontSize=7.8, leading=10.5, textColor="#535c66", spaceBefore=3)
_STRONG = _BODY.clone("strong", fontName=BOLD)
_TITLE = _STRONG.clone("title", fontSize=17, leading=21)
_HEADING = _STRONG.clone("heading", fontSize=12, leading=15, spaceBefore=16, keepWithNext=True)
_SUBHEADING = _STRONG.clone("subheading", spaceBefore=8, keepWithNext=True)
_BULLET = _BODY.clone("bullet", leftIndent=12, bulletFontName=PLAIN)


def as_pdf(report: Report) -> bytes:
    _register_fonts()
    content = io.BytesIO()
    margins = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    title = printable(report.title)
    document = platypus.SimpleDocTemplate(content, pagesize=A4, title=title, author="", **margins)

    foot = " · ".join(filter(None, (printable(report.reference), " ".join(title.split()))))
    footer = partial(draw_foot, foot, _MARGIN + 6)

    story = [_paragraph(report.title, _TITLE), _paragraph(report.subtitle, _ASIDE)]
    for block in report.blocks:
        parts = list(_contents(report) if isinstance(block, Contents) else _flowables(block))
        if isinstance(block, Picture):
            # Kept together as one group with its heading, which cannot hold on to a group itself.
            held = [story.pop()] if story[-1].getKeepWithNext() else []
            parts = [platypus.KeepTogether(held + parts)]
        story += parts
    document.build(story, onFirstPage=footer, onLaterPages=footer, canvasmaker=NumberedCanvas)
    return content.getvalue()


@cache
def _register_fonts() -> None:
    for name in (PLAIN, BOLD):
        pdfmetrics.registerFont(TTFont(name, Path(get_data_path(), "fonts", "ttf", f"{name}.ttf")))


def _markup(text: str) -> str:
    return escape(printable(text), quote=False).replace("\n", "<br/>")


def _paragraph(text: str, style: ParagraphStyle, **options: Any) -> Any:
    return platypus.Paragraph(_markup(text), style, **options)


def _key(block: Heading | Part) -> str:
    return (
        f"section{block.number}"
        if isinstance(block, Heading)
        else f"part{crc32(block.text.encode())}"
    )


def _listed(block: Heading | Part, text: str, style: ParagraphStyle) -> Any:
    paragraph = Listed(_markup(text[:_LONGEST_CELL]).replace("  ", "&nbsp; ", 1), style)
    paragraph.key = _key(block)
    return paragraph


def _contents(report: Report) -> Iterator[Any]:
    lines = [
        ContentsLine(_key(each), getattr(each, "number", ""), printable(each.text))
        for each in report.listed
    ]
    yield platypus.KeepTogether([_paragraph("Contents", _HEADING), *lines])
    yield platypus.PageBreak()


def _flowables(block: Block) -> Iterator[Any]:
    match block:
        case str():
            yield _paragraph(block, _BODY)
        case Heading():
            is_listed = bool(block.number)
            yield (
                _listed(block, block.title, _HEADING)
                if is_listed
                else _paragraph(block.text, _HEADING)
            )
        case Part():
            yield from (platypus.PageBreak(), _listed(block, block.text, _TITLE))
        case Entry():
            lead = f'<font name="{BOLD}">{_markup(block.lead)}</font>'
            yield platypus.Paragraph(f"{lead} {_markup(block.text)}", _BODY)
        case Answer():
            colour = VERDICT_COLOURS[block.verdict]
            lines = [
                _paragraph(block.verdict.upper(), _STRONG.clone("verdict", textColor=colour)),
                _paragraph(block.subject[:_LONGEST_CELL], _STRONG),
                *(_paragraph(line[: 3 * _LONGEST_CELL], _BODY) for line in block.text.splitlines()),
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
            yield PngImage(block.png, scale * width, scale * height)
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
            pdfmetrics.stringWidth(line, PLAIN if row else BOLD, _CELL_SIZE)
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
            fontName=BOLD if bold else PLAIN,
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
    few = len(cells) <= 12 and max(len(cell) for row in table.rows or [[""]] for cell in row) < 100
    return platypus.Table(
        cells, widths, style=rules, repeatRows=1, spaceBefore=4, spaceAfter=6, splitByRow=not few
    )
