"""What the workbook reader leaves out of an xls file: errors, formats and what is hidden.

An xls is a small file system. Its file "Workbook" is a run of records, each a kind, a length and
its data: first those of the whole book, and then each sheet's.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

from qualify.tables.grid import Details
from qualify.tables.number_formats import BUILT_IN, is_plain

_BEGIN, _END, _SHEET, _FORMAT, _STYLE, _CALCULATED_BY = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x1C1
_ROW, _COLUMNS, _NUMBER, _SHORT_NUMBER, _NUMBERS = 0x208, 0x7D, 0x203, 0x27E, 0xBD
_FORMULA, _FLAG_OR_ERROR, _NOT_CALCULATED = 0x06, 0x205, 0x5E
_EXCEL_97 = b"\x00\x06"
_LAST_SECTOR = 0xFFFFFFFA  # Higher numbers end a chain, or mark a sector as free.


def xls_details(content: bytes, name: str) -> Details | None:
    """None for a file from before Excel 97, or one that only the more lenient reader can follow."""
    try:
        return _details(_workbook_stream(content), name)
    except (struct.error, LookupError, ValueError):
        return None


def _details(stream: bytes, name: str) -> Details | None:
    if stream[4:6] != _EXCEL_97:
        return None
    codes, styles, starts, calculated = dict(BUILT_IN), [], {}, False
    for kind, data in _records(stream, 0):
        if kind == _FORMAT:
            number, length = struct.unpack_from("<HH", data)
            codes[number] = _text(data[4:], length)
        elif kind == _STYLE:
            styles.append(struct.unpack_from("<H", data, 2)[0])
        elif kind == _SHEET:
            starts[_text(data[7:], data[6])] = struct.unpack_from("<I", data)[0]
        elif kind == _CALCULATED_BY:  # Programs that cannot compute formulas leave this out.
            calculated = True
    used = (codes.get(number, "") for number in styles)
    formats = {index: code for index, code in enumerate(used) if not is_plain(code)}
    return _scan(_records(stream, starts[name]), formats, calculated)


def _scan(
    records: Iterator[tuple[int, bytes]], formats: dict[int, str], calculated: bool
) -> Details:
    details = Details()
    for kind, data in records:
        if kind == _ROW:
            row, flags = struct.unpack_from("<H10xH", data)
            details.hidden_rows += [range(row, row + 1)] * bool(flags & 0x20)
        elif kind == _COLUMNS:
            first, last, width, flags = struct.unpack_from("<HHH2xH", data)
            details.hidden_columns += [range(first, last + 1)] * bool(flags & 1 or not width)
        elif kind == _NOT_CALCULATED:
            details.may_be_stale = True
        elif kind == _FLAG_OR_ERROR and data[7]:
            details.errors.append(struct.unpack_from("<HH", data))
        elif kind in (_NUMBER, _SHORT_NUMBER, _NUMBERS, _FORMULA):
            row, column = struct.unpack_from("<HH", data)
            for index in range((len(data) - 6) // 6 if kind == _NUMBERS else 1):
                if code := formats.get(struct.unpack_from("<H", data, 4 + 6 * index)[0]):
                    details.formats[row, column + index] = code
            if kind == _FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2:
                details.errors.append((row, column))
            elif kind == _FORMULA and not calculated:
                details.unchecked.append((row, column))
    return details


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Those of the book or the sheet that begins there, without those of its charts."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, start)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[start + 4 : start + 4 + length]
        start += 4 + length


def _text(data: bytes, length: int) -> str:
    if data[0] & 1:
        return data[1 : 1 + 2 * length].decode("utf-16-le", "replace")
    return data[1 : 1 + length].decode("latin-1")


def _workbook_stream(content: bytes) -> bytes:
    power, directory, small_table, more = struct.unpack_from("<H16xI8xI4xI", content, 30)
    if power not in (9, 12):
        raise ValueError("sectors hold 512 or 4096 bytes")
    size = 1 << power
    body, most = content[size:], len(content) // size
    places = _numbers(content[76:512])  # Of the table that says which sector follows which.
    while more < _LAST_SECTOR and len(places) < most:
        *further, more = _numbers(body[more * size : (more + 1) * size])
        places += further or [_LAST_SECTOR]
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in places[:most]))
    entries = _chain(body, size, table, directory)
    files = {}
    for at in range(0, len(entries) - 127, 128):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if name.casefold() not in files:  # An embedded workbook comes later.
            files[name.casefold()] = struct.unpack_from("<II", entries, at + 116)
    first, length = files["workbook"]
    if length >= 4096:
        return _chain(body, size, table, first)[:length]
    # Small files lie in sectors of 64 bytes, within the first entry's own file.
    small = _chain(body, size, table, struct.unpack_from("<I", entries, 116)[0])
    return _chain(small, 64, _numbers(_chain(body, size, table, small_table)), first)[:length]


def _chain(body: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    sectors: list[bytes] = []
    while at < _LAST_SECTOR:
        if len(sectors) * size > len(body):
            raise ValueError("its sectors form a loop")
        sectors.append(body[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(sectors)


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
