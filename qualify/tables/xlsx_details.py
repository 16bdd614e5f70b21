"""What the workbook reader leaves out of an xlsx file: errors, formats and what is hidden."""

from __future__ import annotations

import re
import zipfile
from itertools import product
from typing import Any

from qualify.tables.grid import MAX_CELLS, Details, Position
from qualify.tables.number_formats import BUILT_IN, is_plain

MAX_PART = 20_000_000  # Of the parts that are parsed whole: the styles and the list of sheets.

# A cell ends where the next one starts at the latest, so that one left open costs no search.
_ROW_OR_CELL = re.compile(
    rb"<(?:\w+:)?(?:row\b([^<>]*+)|c\b([^<>]*+)>((?:[^<]++|<(?!/?(?:\w+:)?(?:c|row)\b))*+))"
)
_COLUMN = re.compile(rb"<(?:\w+:)?col\b([^<>]*+)")
_PLACE = re.compile(rb'\br="([A-Z]{1,3})([1-9]\d{0,6})"')
_FORMULA = re.compile(rb"<(?:\w+:)?f\b([^<>]*+)")
_ARRAY = re.compile(rb'\bref="[A-Z]{1,3}\d{1,7}:([A-Z]{1,3})([1-9]\d{0,6})"')
_RESULT = re.compile(rb"<(?:\w+:)?(?:v\b[^<>]*+(?<!/)>[^<]|is\b)")
_ANY_RESULT = re.compile(rb"<(?:\w+:)?v\b")
_HIDDEN = re.compile(rb'\b(?:hidden="(?:1|true)|(?:ht|width)="0(?:\.0*+)?)"')
_STYLE, _LINE, _FIRST, _LAST = (
    re.compile(rb'\b%s="(\d{1,9})"' % name) for name in (b"s", b"r", b"min", b"max")
)
_YES, _NO = ("1", "true"), ("0", "false")


def xlsx_details(archive: zipfile.ZipFile, name: str) -> Details:
    relations = _xml(archive, "xl/_rels/workbook.xml.rels")
    targets = {relation.get("Id"): relation.get("Target") for relation in relations}
    book = _xml(archive, "xl/workbook.xml")
    sheet = {each.get("name"): each for each in book.findall(".//{*}sheet")}[name]
    target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
    member = target[1:] if target.startswith("/") else f"xl/{target}"
    xml = _read(archive, member).replace(b"'", b'"')  # XML allows either around an attribute.
    calculation: dict[str, str] = next((each.attrib for each in book.findall("{*}calcPr")), {})
    # A program that cannot compute its formulas asks Excel to do so on opening the file.
    left = calculation.get("fullCalcOnLoad") in _YES or calculation.get("calcCompleted") in _NO
    details = _scan(xml, _formats_by_style(archive), left)
    if calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in _NO:
        details.may_be_stale = bool(_FORMULA.search(xml))
    return details


def _read(archive: zipfile.ZipFile, member: str) -> bytes:
    with archive.open(member) as part:
        return part.read(archive.getinfo(member).file_size)  # Without a size, all is unpacked.


def _xml(archive: zipfile.ZipFile, member: str) -> Any:
    from defusedxml.ElementTree import fromstring

    if archive.getinfo(member).file_size > MAX_PART:
        raise ValueError(f"{member} is larger than the limit, {MAX_PART // 10**6} MB")
    return fromstring(_read(archive, member))


def _scan(xml: bytes, formats: dict[int, str], left_to_excel: bool) -> Details:
    details = Details()
    marks = (b'hidden="1', b'hidden="t', b'ht="0', b'width="0', b't="e"', b"<f", b":f")
    if not formats and not any(mark in xml for mark in marks):
        return details
    for (attributes,) in map(re.Match.groups, _COLUMN.finditer(xml)):
        if _HIDDEN.search(attributes):
            first, last = _number(_FIRST, attributes), _number(_LAST, attributes)
            details.hidden_columns.append(range(first - 1, last))
    row = column = -1  # A row or a cell that does not state its place follows the one before.
    for of_row, attributes, inside in map(re.Match.groups, _ROW_OR_CELL.finditer(xml)):
        if attributes is None:
            row, column = (_number(_LINE, of_row) or row + 2) - 1, -1
            if row < MAX_CELLS and _HIDDEN.search(of_row):
                details.hidden_rows.append(range(row, row + 1))
            continue
        place = _PLACE.search(attributes)
        cell = _position(*place.groups()) if place else (max(row, 0), column + 1)
        column = cell[1]
        if not inside or attributes.endswith(b"/"):
            continue
        if b't="e"' in attributes:
            details.errors.append(cell)
        elif formula := _FORMULA.search(inside):
            if not (_ANY_RESULT if b't="str"' in attributes else _RESULT).search(inside):
                _add_formula(details.uncalculated, cell, formula[1])
            elif left_to_excel:
                _add_formula(details.unchecked, cell, formula[1])
        if formats and (code := formats.get(_number(_STYLE, attributes))):
            details.formats[cell] = code
    return details


def _add_formula(cells: list[Position], first: Position, attributes: bytes) -> None:
    """An array formula stands in its first cell alone, and fills a range."""
    array = _ARRAY.search(attributes) if b't="array"' in attributes else None
    last = _position(*array.groups()) if array else first
    rows, columns = (range(a, max(a, b) + 1) for a, b in zip(first, last, strict=True))
    if len(cells) + len(rows) * len(columns) > MAX_CELLS:
        raise ValueError(f"its formulas fill more cells than the limit, {MAX_CELLS:,}")
    cells += product(rows, columns)


def _number(attribute: re.Pattern[bytes], attributes: bytes) -> int:
    return int(found[1]) if (found := attribute.search(attributes)) else 0


def _position(letters: bytes, line: bytes) -> Position:
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return int(line) - 1, column - 1


def _formats_by_style(archive: zipfile.ZipFile) -> dict[int, str]:
    """The number formats that are not plain."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
    codes = {str(number): code for number, code in BUILT_IN.items()}
    codes |= {f.get("numFmtId"): f.get("formatCode", "") for f in styles.findall("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.findall("{*}cellXfs/*"))
    return {index: code for index, code in enumerate(used) if not is_plain(code)}
