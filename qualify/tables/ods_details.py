"""What the workbook reader leaves out of an ods file: errors, formats, merges, what is hidden."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.parsers import expat

from qualify.tables.grid import MAX_CELLS, MAX_COLUMNS, Details, Position
from qualify.tables.number_formats import is_plain

_MOST_DEPTH, _MOST_STYLES = 200, 200_000
_SPREADSHEETS = re.compile("office|gnumeric|calligra|google", re.IGNORECASE)
_DURATION = re.compile(r"PT(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|VALUE|REF|NUM|NULL)!)|Err:\d+")
_ELAPSED = "[h]"  # As a format: a time that runs on past 24 hours.

# A name and its attributes; "/" before the name for its end; no name and a "text" for a text.
Event = tuple[str, dict[str, str]]


@dataclass
class _Styles:
    """Number styles are held as the codes that Excel has for them."""

    codes: dict[str, str] = field(default_factory=dict)
    maps: dict[str, list[tuple[str, str]]] = field(default_factory=dict)  # Condition and style.
    of_cells: dict[str, tuple[str, str]] = field(default_factory=dict)  # Number style and parent.

    def note(self, tag: str, given: dict[str, str], events: Iterator[Event]) -> None:
        name = given.get("name", "")
        if tag == "style" and given.get("family") == "table-cell":
            self.of_cells[name] = (
                given.get("data-style-name", ""),
                given.get("parent-style-name", ""),
            )
        elif tag == "time-style" and given.get("truncate-on-overflow") == "false":
            self.codes[name] = _ELAPSED
        elif tag in ("number-style", "percentage-style", "currency-style", "text-style"):
            self.codes[name], self.maps[name] = _number_style(tag, events)
        if len(self.codes) + len(self.of_cells) > _MOST_STYLES:
            raise ValueError(f"it has more styles than the limit, {_MOST_STYLES:,}")

    def code(self, cell_style: str) -> str:
        name = ""
        for _ in range(20):  # Parents may form a loop.
            name, cell_style = self.of_cells.get(cell_style, ("", ""))
            if name or not cell_style:
                break
        mapped = (f"[{test}]{self.codes.get(other, '')}" for test, other in self.maps.get(name, ()))
        sections = [*mapped, self.codes.get(name, "")]
        if re.match(r"\[>=?0\]", sections[0]):  # The usual sections: positive, negative and zero.
            sections = [re.sub(r"^\[[^]]*\]", "", section) for section in sections]
        return ";".join(sections)


def ods_details(archive: zipfile.ZipFile, name: str) -> Details | None:
    """None for a file that is not well-formed XML, which only the more lenient reader follows."""
    try:
        styles, calculated = _Styles(), _is_from_a_spreadsheet(archive)
        for member in ("styles.xml", "content.xml"):
            events = _events(archive, member)
            for tag, given in events:
                if tag == "table" and given.get("name") == name:
                    return _scan(events, styles, calculated)
                styles.note(tag, given, events)
    except expat.ExpatError:
        pass
    return None


def _is_from_a_spreadsheet(archive: zipfile.ZipFile) -> bool:
    events = _events(archive, "meta.xml")
    generator = next((next(events)[1] for tag, _ in events if tag == "generator"), {})
    return bool(_SPREADSHEETS.search(generator.get("text", "")))


def _number_style(kind: str, events: Iterator[Event]) -> tuple[str, list[tuple[str, str]]]:
    code, in_text = "", False
    maps: list[tuple[str, str]] = []
    for tag, given in _inside(kind, events):
        if len(code) > 255 or len(maps) > 3:
            continue
        if tag in ("number", "scientific-number", "fraction"):
            code += "0" + "," * (given.get("display-factor", "").count("0") // 3)
        elif tag == "/embedded-text":  # It stands between digits.
            code += "0"
        elif tag == "text-content":
            code += "@"
        elif tag == "map":
            test = given.get("condition", "").replace("value()", "").replace("!=", "<>")
            maps.append((test.replace(" ", ""), given.get("apply-style-name", "")))
        elif not tag and in_text:
            scales = "%" if kind == "percentage-style" else ""
            code += "".join(c if c == scales else f"\\{c}" for c in given["text"][:255])
        if tag:
            in_text = tag in ("text", "embedded-text", "currency-symbol")
    return code, maps


def _scan(events: Iterator[Event], styles: _Styles, calculated: bool) -> Details:
    details = Details()
    codes: dict[str, str] = {}
    column_styles: list[str] = []
    rows, row_style, column, marked = range(0), "", 0, 0
    for tag, given in _inside("table", events):
        hidden = given.get("visibility", "visible") != "visible"
        if tag == "table-column":
            first = len(column_styles)
            count = min(_count(given, "columns-repeated"), MAX_COLUMNS - first)
            column_styles += [given.get("default-cell-style-name", "")] * count
            details.hidden_columns += [range(first, first + count)] * bool(hidden and count)
        elif tag == "table-row":
            rows = range(rows.stop, rows.stop + _count(given, "rows-repeated"))
            row_style, column = given.get("default-cell-style-name", ""), 0
            details.hidden_rows += [rows] * hidden
        elif tag in ("table-cell", "covered-table-cell"):
            columns = range(column, column := column + _count(given, "columns-repeated"))
            text = _last_text(_inside(tag, events))
            if not given.keys() & {"value-type", "formula"}:
                continue
            if (marked := marked + len(rows) * len(columns)) > MAX_CELLS:
                raise ValueError(f"a sheet spans more cells than the limit, {MAX_CELLS:,}")
            for cell in product(rows, columns):
                of_column = column_styles[cell[1]] if cell[1] < len(column_styles) else ""
                if (style := given.get("style-name") or row_style or of_column) not in codes:
                    codes[style] = styles.code(style)
                _note_format(details, cell, given, codes[style])
                if (spanned := _count(given, "rows-spanned")) > 1:
                    details.merged.append((cell, (cell[0] + spanned - 1, cell[1])))
                if given.get("value-type") == "error" or _ERROR.fullmatch(text or ""):
                    details.errors.append(cell)
                elif "value-type" not in given and text is None:
                    details.uncalculated.append(cell)
                elif "formula" in given and not calculated:
                    details.unchecked.append(cell)
    return details


def _last_text(events: Iterator[Event]) -> str | None:
    """None for a cell without a paragraph. A formula that gave "" has an empty one."""
    text = None
    for tag, given in events:
        if tag in ("p", ""):
            text = given.get("text", "").strip() or text or ""
    return text


def _note_format(details: Details, cell: Position, given: dict[str, str], code: str) -> None:
    if code == _ELAPSED and (time := _DURATION.fullmatch(given.get("time-value", ""))):
        details.durations[cell] = 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3])
    elif not is_plain(code):
        details.formats[cell] = code
    elif given.get("value-type") == "percentage" and not code:
        details.formats[cell] = "0%"


def _count(given: dict[str, str], what: str) -> int:
    stated = given.get(f"number-{what}", "1")
    return max(int(stated), 1) if stated.isdecimal() and len(stated) < 10 else 1


def _inside(name: str, events: Iterator[Event]) -> Iterator[Event]:
    """The events up to the end of the element that has just begun."""
    depth, end = 1, f"/{name}"
    for event in events:
        if not (depth := depth + (event[0] == name) - (event[0] == end)):
            return
        yield event


def _events(archive: zipfile.ZipFile, member: str) -> Iterator[Event]:
    """A part, piece by piece, since its tree would take many times its size in memory."""
    if member not in archive.namelist():
        return
    events: list[Event] = []
    depth = 0

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MOST_DEPTH:
            raise ValueError(f"{member} is nested deeper than {_MOST_DEPTH} levels")
        # LibreOffice gives a cell two attributes named value-type, and "error" is in its own.
        own = {key.rpartition(":")[2]: value for key, value in given.items()}
        if given.get("calcext:value-type") == "error":
            own["value-type"] = "error"
        events.append((tag.rpartition(":")[2], own))

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        events.append(("/" + tag.rpartition(":")[2], {}))

    def refuse(*_: object) -> None:
        raise ValueError(f"{member} defines entities, as no workbook does")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: events.append(("", {"text": text}))
    parser.EntityDeclHandler = refuse
    with archive.open(member) as part:
        while piece := part.read(1 << 20):
            parser.Parse(piece)
            yield from events
            events.clear()
    parser.Parse(b"", True)
    yield from events
