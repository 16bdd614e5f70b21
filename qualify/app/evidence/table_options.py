"""The drop-downs that say how a table is to be read. One that is left alone changes nothing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from mrm import InputError
from mrm.inputs.columns.matching import Wanted
from mrm.inputs.table import TEXT_KEYS, Column, Doubt, Table, folded
from qualify.app import show
from qualify.app.evidence.table_preview import as_read
from qualify.app.widgets import KEPT, TIME_UNITS, pick, side_by_side, text
from qualify.tables import TableFile, load_table
from qualify.tables.headings import name_and_unit
from qualify.tables.workbook import SIGNATURES, SeveralSheetsError

Options = dict[str, Any]

_IGNORE = " ignore"  # No key starts with a space.
_MOST_COLUMNS, _MOST_CODES = 60, 12
_MEANINGS = {
    "time": "Time, or age",
    "status": "Status: failed or survived",
    "count": "Number of units in the row",
    "since": "Age when last seen working",
    "entry": "Age from which it was watched",
    "unit": "Name of the unit",
    "units": "Number of units watched",
    "value": "Value that was measured",
    "tested": "Units tested",
    "failed": "Units failed",
    "failures": "Number of failures",
    "cause": "Event that caused the failure",
    "p": "Probability",
    "p05": "Low (5% point)",
    "median": "Likely (median)",
    "p95": "High (95% point)",
    "of": "What the three points are of",
    "verbal": "Share, in words",
}
DATES = {"start": "Date of the start", "failed_on": "Date of failure", "end": "Date taken out"}
_UNITS = {
    **dict.fromkeys(("time", "since", "entry"), TIME_UNITS),
    "temperature": ("degC", "degF", "K"),
    **dict.fromkeys(("p", "p05", "median", "p95", "share"), ("%",)),
}
_BARE = {*TEXT_KEYS, *DATES, "status", "count", "units", "tested", "failed", "failures", "of"}
_BARE |= {"demands", "earlier_demands", "error_factor", _IGNORE}
_ENCODINGS = {
    None: "As it seems",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gbk": "Chinese",
    "shift_jis": "Japanese",
}


@dataclass(frozen=True)
class TableSource:
    """A file on its way to being a table. `slot` is its place in the workspace."""

    slot: str
    name: str
    content: bytes
    usual_sheet: str = ""

    def read(self, options: Mapping[str, Any], step: str = "stated") -> Table:
        """Each `step` of the drop-downs keeps its last reading, since a workbook is slow."""

        def load() -> Table | InputError:
            path = show.workspace().saved(self.slot, self.name, self.content)
            try:
                stated = TableFile.read({**options, "file": path.name})
                return load_table(path, stated, self.usual_sheet).renamed(show.workspace().plain)
            except InputError as error:
                return error

        step = step if options else "plain"
        table = show.remembered(f"table:{self.slot}:{step}", (self, dict(options)), load)
        if isinstance(table, InputError):
            raise table
        return table


def chosen_options(
    source: TableSource, key: str, stated: Mapping[str, Any], wanted: Wanted, any_stress: bool
) -> Options:
    """The `stated` options, as the drop-downs now have them. Raises if there is no table to see."""
    options, key = dict(stated), f"table:{key}"
    _file_options(source, key, options)
    plain = source.read({k: options[k] for k in ("sheet", "encoding") if k in options}, "sheet")
    with st.expander("What each column holds", expanded=True):
        roles = _columns(source, plain, key, options, wanted, any_stress)
        cells = side_by_side(4)
        _codes([column for column, role in roles if role == "status"], key, options, cells)
        _formats(plain, key, options, cells)
    return options


def _put(options: Options, name: str, value: Any) -> None:
    if value in (None, "", [], {}):
        options.pop(name, None)
    else:
        options[name] = value


def _option(label: str, key: str, options: Options, name: str, names: Mapping[Any, str]) -> None:
    was = options.get(name)
    was = str(was) if isinstance(was, dict | list) else was
    _put(options, name, pick(label, f"{key}:{name}", names, was))


def _file_options(source: TableSource, key: str, options: Options) -> None:
    if source.content.startswith(SIGNATURES):
        try:
            source.read({})
        except SeveralSheetsError as error:
            names = {name: name or "Choose" for name in (None, *error.sheets)}
            _option("Sheet", key, options, "sheet", names)
        except InputError:
            pass  # It comes again, when the table is read.
    elif "encoding" in options or "\ufffd" in source.content.decode(errors="replace"):
        _option("Alphabet of the file", key, options, "encoding", _ENCODINGS)


def _is_named(column: Column, heading: object, columns: Sequence[Column]) -> bool:
    """As the reader has it: the unit matters only where it tells two columns apart."""
    name, unit = name_and_unit(str(heading))
    alike = [each for each in columns if folded(each.name) == folded(name)]
    return any(each is column for each in [c for c in alike if c.unit == unit] or alike)


def _columns(
    source: TableSource, plain: Table, key: str, options: Options, wanted: Wanted, any_stress: bool
) -> list[tuple[Column, str | None]]:
    """Gives each column with the key that it serves."""
    mapped, ignored = options.get("columns"), options.get("ignore") or []
    mapped = dict(mapped) if isinstance(mapped, dict) else {}
    ignored = list(ignored) if isinstance(ignored, list) else [ignored]
    before, every = (dict(mapped), list(ignored)), plain.columns
    try:
        source.read(options, "given")
    except InputError:  # A column that has gone has no drop-down to mend it with.
        mapped = {k: h for k, h in mapped.items() if any(_is_named(c, h, every) for c in every)}
        ignored = [h for h in ignored if any(_is_named(c, h, every) for c in every)]
    usual = {c.letter: own for own, c in as_read(plain, wanted)[0].used.items()}
    roles, changed = [], []
    for column, cell in zip(every[:_MOST_COLUMNS], side_by_side(4), strict=False):
        was = next((k for k, heading in mapped.items() if _is_named(column, heading, every)), None)
        unit = name_and_unit(str(mapped[was]))[1] if was else ""
        is_ignored = any(_is_named(column, heading, every) for heading in ignored)
        said = (_IGNORE if is_ignored and not was else was), unit * (unit != column.unit)
        own = f"{key}:{column.letter}:{column.name}"
        with cell:
            names = _roles(column, usual.get(column.letter), wanted, any_stress)
            role = pick(f"Column {column.name}", own, names, said[0])
            meant = role or usual.get(column.letter)
            unit = _unit(column, own, meant, said[1] * (role == said[0]))
        roles.append((column, meant))
        if (role, unit) != said:
            changed.append((column, meant if unit else role, unit))
            mapped.pop(was or "", None)
            ignored = [heading for heading in ignored if not _is_named(column, heading, every)]
    if len(every) > _MOST_COLUMNS:
        st.caption(f"Columns after the first {_MOST_COLUMNS} are read by their headings.")
    for column, role, unit in changed:
        heading = f"{column.name} [{own}]" if (own := unit or column.unit) else column.name
        if role == _IGNORE:
            ignored.append(heading)
        elif role in mapped:
            raise InputError(f"both {mapped[role]!r} and {heading!r} are chosen as {role}.")
        elif role:
            mapped[role] = heading
    if (mapped, ignored) != before:
        _put(options, "columns", mapped)
        _put(options, "ignore", ignored)
    return roles


def _meaning(key: str) -> str:
    return (_MEANINGS | DATES).get(key, key.replace("_", " ").capitalize())


def _roles(
    column: Column, usual: str | None, wanted: Wanted, any_stress: bool
) -> dict[str | None, str]:
    """None leaves it to the heading, by which it is the `usual` key."""
    names: dict[str | None, str] = {
        None: f"{_meaning(usual).partition(':')[0]} (as headed)" if usual else "Not recognised"
    }
    names |= {key: _meaning(key) for key in wanted.known if key != "profile"}
    if column.dates and "status" in wanted.known:
        names |= DATES.items()
    if any_stress and column.amounts:
        names.setdefault(folded(column.name), "Another stress")
    return names | {_IGNORE: "Ignore it"}


def _unit(column: Column, key: str, role: str | None, stated: str) -> str:
    """A heading's own unit is not on offer to be overruled."""
    if not stated and (role is None or role in _BARE or column.unit):
        return ""
    units = list(dict.fromkeys([*_UNITS.get(role or "", ()), *filter(None, [stated])]))
    chosen = st.selectbox(
        show.literal(f"Unit of {column.name}"),
        units,
        units.index(stated) if stated else None,
        key=f"kept:{key}:unit:{role}",
        placeholder="Choose or type" if units else "Type it, if it has one",
        accept_new_options=True,
        **KEPT,
    )
    return str(chosen or "").strip()


def _codes(columns: Sequence[Column], key: str, options: Options, cells: Iterator[Any]) -> None:
    stated = options.get("status")
    codes = dict(stated) if isinstance(stated, dict) else {}
    unknown = (
        code
        for column in columns
        for code, status in dict.fromkeys(zip(column.text, column.statuses, strict=True))
        if isinstance(code, str) and isinstance(status, Doubt)
    )
    spelt = {folded(code): code for code in map(str, (*unknown, *codes))}
    names = {None: "Choose", "failed": "Failed", "survived": "Survived"}
    for code, cell in zip(list(spelt.values())[:_MOST_CODES], cells, strict=False):
        with cell:
            _option(f"Status {code} means", f"{key}:code", codes, code, names)
    _put(options, "status", codes)


def _formats(plain: Table, key: str, options: Options, cells: Iterator[Any]) -> None:
    doubts = (cell for column in plain.columns for cell in column.numbers)
    if "decimal" in options or any(isinstance(c, Doubt) and "decimal" in c.reason for c in doubts):
        marks = {None: "Choose", ".": "A point, as in 1.5", ",": "A comma, as in 1,5"}
        with next(cells):
            _option("Decimal mark", key, options, "decimal", marks)
    if any(column.dates for column in plain.columns) or options.keys() & {"as_of", "day_first"}:
        orders = {None: "As the dates show", True: "Day first", False: "Month first"}
        with next(cells):
            _option("Order of dates", key, options, "day_first", orders)
        with next(cells):
            help = "The day up to which units with no date of failure are known to have run."
            stated = str(options.get("as_of", ""))
            day = text("Complete up to", f"{key}:as_of", "2024-01-31", stated, help=help)
        _put(options, "as_of", day)
