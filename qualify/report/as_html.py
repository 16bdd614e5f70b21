"""Sets a report as one HTML page that needs no other file, and runs no script."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from html import escape

from qualify.files.text import printable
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
from qualify.views.wording import Tabulated

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
BLOCK_STYLE = """
h3 { font-size: 1rem; margin-bottom: 0 }
.aside, figcaption { color: #535c66; font-size: .87rem }
.answer { border-left: 6px solid; background: #f3f5f7; padding: .6rem 1rem; margin: .7rem 0 }
.answer p { margin: .3rem 0; color: #1b2430 }
figure { margin: 1.2rem 0; break-inside: avoid } img { max-width: 100%; height: auto }
.table { overflow-x: auto; margin: .8rem 0 }
table { border-collapse: collapse; width: 100%; font-size: .87rem }
th, td { padding: .25rem .5rem; border-bottom: 1px solid #e0e4e8; text-align: right;
  white-space: pre; vertical-align: top; font-variant-numeric: tabular-nums }
th { border-bottom-color: #1b2430; vertical-align: bottom }
.text { text-align: left; white-space: pre-line }
.signatures td { height: 2.6rem; vertical-align: bottom; border-bottom-color: #7d8690; width: 25% }
"""
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b2430; max-width: 54rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; line-height: 1.2; margin-bottom: .2rem }
h2 { font-size: 1.2rem; margin-top: 2.4rem; border-bottom: 1px solid #c9ced4 }
.part { margin-top: 4rem; break-before: page }
nav ul { list-style: none; padding: 0; white-space: pre-wrap } nav a { color: inherit }
"""


def as_html(report: Report) -> bytes:
    body = "\n".join(
        _contents(report) if isinstance(block, Contents) else block_html(block)
        for block in report.blocks
    )
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(report.title)}</title>\n<style>{_STYLE}{BLOCK_STYLE}</style>\n</head>\n<body>\n"
        f'<h1>{_text(report.title)}</h1>\n<p class="aside">{_text(report.subtitle)}</p>\n'
        f"{body}\n</body>\n</html>\n"
    ).encode()


def _text(text: str) -> str:
    return escape(printable(text))


def _contents(report: Report) -> str:
    items = (
        f'<li><a href="#section-{each.number}">{_text(each.title)}</a></li>'
        if isinstance(each, Heading)
        else f"<li><strong>{_text(each.text)}</strong></li>"
        for each in report.listed
    )
    return f"<nav><h2>Contents</h2><ul>{''.join(items)}</ul></nav>"


def block_html(block: Block) -> str:
    match block:
        case str():
            return f"<p>{_text(block)}</p>"
        case Heading():
            anchor = f' id="section-{block.number}"' * bool(block.number)
            return f"<h2{anchor}>{_text(block.title)}</h2>"
        case Contents():
            return ""  # Only a whole report has any.
        case Part():
            return f'<h1 class="part">{_text(block.text)}</h1>'
        case Entry():
            return f"<p><strong>{_text(block.lead)}</strong> {_text(block.text)}</p>"
        case Answer():
            lines = "".join(f"<p>{_text(line)}</p>" for line in block.text.splitlines())
            return (
                f'<div class="answer" style="color: {VERDICT_COLOURS[block.verdict]}">'
                f"<strong>{block.verdict.upper()}</strong><p><strong>{_text(block.subject)}"
                f"</strong></p>{lines}</div>"
            )
        case Bullets():
            return "<ul>" + "".join(f"<li>{_text(item)}</li>" for item in block.items) + "</ul>"
        case Picture():
            source = f"data:image/png;base64,{base64.b64encode(block.png).decode()}"
            return (
                f'<figure><img src="{source}" width="{110 * block.inches[0]:.0f}" '
                f'alt="{_text(block.caption)}"><figcaption>{_text(block.caption)}</figcaption>'
                "</figure>"
            )
        case Signatures():
            return f'<div class="signatures">{_table(signature_table(block))}</div>'
        case Tabulated():
            return _table(block)


def _table(table: Tabulated) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        kinds = (' class="text"' * (index in table.text_columns) for index in range(len(cells)))
        tagged = (f"<{tag}{k}>{_text(c)}</{tag}>" for k, c in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(tagged)}</tr>\n"

    title = f"<h3>{_text(table.title)}</h3>" * bool(table.title)
    body = "".join(row(cells, "td") for cells in table.rows)
    note = f'<p class="aside">{_text(table.note)}</p>' * bool(table.note)
    grid = f"<table><thead>{row(table.headings, 'th')}</thead><tbody>{body}</tbody></table>"
    return f'{title}<div class="table">{grid}</div>{note}'
