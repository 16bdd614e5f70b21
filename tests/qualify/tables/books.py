"""Small workbooks in each format, and the cells that are read from them."""

import io
import re
import zipfile
from pathlib import Path

import xlsxwriter
import xlwt

from mrm.inputs.table import Doubt
from qualify.tables.workbook import read_workbook


def xlsx(rows, edit=lambda book, sheet: None):
    """A cell that is a pair is a number and its format."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet("data")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(row, column, value, book.add_format({"num_format": code}))
        edit(book, sheet)
    return content.getvalue()


def xls(rows, edit=lambda book, sheet: None):
    content, book = io.BytesIO(), xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            value = xlwt.Formula(value[1:]) if str(value).startswith("=") else value
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    edit(book, sheet)
    book.save(content)
    return content.getvalue()


def ods(table, styles="", generator="LibreOffice/7.4", more=""):
    prefixes = ("office", "table", "text", "style", "number", "meta", "calcext", "manifest")
    spaces = " ".join(f'xmlns:{each}="urn:{each}"' for each in prefixes)
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": f"<manifest:manifest {spaces}/>",
        "meta.xml": f"<office:meta {spaces}><meta:generator>{generator}</meta:generator></office:meta>",
        "content.xml": f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>"
        f'<office:body><office:spreadsheet>{more}<table:table table:name="data">{table}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def ods_row(*cells, given=""):
    return f"<table:table-row {given}>{''.join(cells)}</table:table-row>"


def ods_number(value, given="", kind="float"):
    return f'<table:table-cell office:value-type="{kind}" office:value="{value}" {given}/>'


def ods_style(name, number_style):
    return f'<style:style style:name="{name}" style:family="table-cell" style:data-style-name="{number_style}"/>'


def changed(content, pattern, replacement):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return packed.getvalue()


def grid(content, sheet=None, usual=""):
    return read_workbook(Path("book"), content, sheet, usual)


def texts(content):
    """The rows, with the first words of its reason for a cell that is refused."""
    return [
        [" ".join(c.reason.split()[:3]) if isinstance(c, Doubt) else str(c) for c in row]
        for _, row in grid(content).rows
    ]
