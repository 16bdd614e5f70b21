"""What the workbook reader leaves out of an xlsx file: error cells and number formats."""

from __future__ import annotations

import re
import zipfile
from dataclasses import dataclass, field
from typing import Any

_CELL = re.compile(
    rb'<(?:\w+:)?c\b([^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL
)
_NO_RESULT = re.compile(rb"<(?:\w+:)?f\b(?!.*<(?:\w+:)?v>[^<])", re.DOTALL)
_STYLE = re.compile(rb'\bs="(\d+)"')
_BUILT_IN_PERCENT = ("9", "10")


@dataclass
class Details:
    """Cells are given by row and column, counted from 0."""

    unusable: list[tuple[int, int]] = field(default_factory=list)
    units: dict[tuple[int, int], str] = field(default_factory=dict)
    rows: int = 0
    columns: int = 0


def sheet_details(archive: zipfile.ZipFile) -> dict[str, Details]:
    """By the name of each sheet. Empty for any other kind of workbook."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    units = _units_by_style(archive)
    relations = _xml(archive, "xl/_rels/workbook.xml.rels")
    targets = {relation.get("Id"): relation.get("Target") for relation in relations}
    sheets = {}
    for sheet in _xml(archive, "xl/workbook.xml").findall(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        member = target[1:] if target.startswith("/") else f"xl/{target}"
        sheets[sheet.get("name")] = _scan(archive.read(member), units)
    return sheets


def _xml(archive: zipfile.ZipFile, member: str) -> Any:
    from defusedxml.ElementTree import fromstring

    return fromstring(archive.read(member))


def _scan(xml: bytes, units: dict[int, str]) -> Details:
    details = Details()
    for attributes, letters, row, inside in _CELL.findall(xml):
        column = sum((c - ord("A") + 1) * 26**i for i, c in enumerate(reversed(letters)))
        details.rows, details.columns = max(details.rows, int(row)), max(details.columns, column)
        cell = int(row) - 1, column - 1
        if b't="e"' in attributes or (b't="str"' not in attributes and _NO_RESULT.match(inside)):
            details.unusable.append(cell)
        elif units and (style := _STYLE.search(attributes)) and int(style[1]) in units:
            details.units[cell] = units[int(style[1])]
    return details


def _units_by_style(archive: zipfile.ZipFile) -> dict[int, str]:
    """What each style shows after a number: a unit as in 0 "h", or "%" for a scaled percentage."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.findall("{*}numFmts/*")}
    units = {}
    for index, style in enumerate(styles.findall("{*}cellXfs/*")):
        number = style.get("numFmtId")
        code = codes.get(number, "0%" if number in _BUILT_IN_PERCENT else "").split(";")[0]
        suffix = re.search(r'[0#l]((?:"[^"]*"|\\.|\s)+)$', code)
        if code.rstrip().endswith("%") and not suffix:
            units[index] = "%"
        elif suffix and (unit := re.sub(r'["\\]', "", suffix[1]).strip()):
            units[index] = "percent" if unit == "%" else unit
    return units
