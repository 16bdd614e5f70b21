"""The cells of a file before anything is made of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from mrm.inputs.table import Doubt
from qualify.files.text import composed, file_error

MAX_ROWS = 500_000
MAX_COLUMNS = 1000
MAX_CELLS = 5_000_000

_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])


@dataclass(frozen=True)
class Stored:
    """A workbook's number, which no locale can make ambiguous, and the unit it is shown in."""

    number: float
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.number:.15g} {self.unit}".strip()


Cell = str | Stored | Doubt


@dataclass(frozen=True)
class Grid:
    source: str
    rows: list[tuple[int, list[Cell]]]  # Each with its line. Empty rows are left out.
    separator: str = ""
    repeated: frozenset[tuple[int, int]] = frozenset()  # Lines and columns filled by a merge.
    formatted: bool = False  # Whether number formats were read.
    notes: tuple[str, ...] = ()  # What the user should know of how the file was read.


Position = tuple[int, int]  # A row and a column, counted from 0.


@dataclass
class Details:
    """What the workbook reader leaves out of a sheet."""

    formats: dict[Position, str] = field(default_factory=dict)  # Those that are not plain.
    durations: dict[Position, float] = field(default_factory=dict)  # In seconds.
    errors: list[Position] = field(default_factory=list)
    uncalculated: list[Position] = field(default_factory=list)  # Formulas without a result.
    unchecked: list[Position] = field(default_factory=list)  # Those that no spreadsheet computed.
    may_be_stale: bool = False  # Whether it has formulas, and was saved without calculating.
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merged: list[tuple[Position, Position]] = field(default_factory=list)


def check_size(source: Path | str, rows: int, columns: int) -> None:
    """Short rows count as wide as the widest, since that is how they are held."""
    sizes = (
        ("rows", rows - 1, MAX_ROWS),  # One row holds the headings.
        ("columns", columns, MAX_COLUMNS),
        ("cells", rows * columns, MAX_CELLS),
    )
    for what, count, most in sizes:
        if count > most:
            raise file_error(source, f"the table spans more {what} than the limit, {most:,}.")


def letters(column: int) -> str:
    """A spreadsheet's name for the column with this index."""
    rest, last = divmod(column, 26)
    return (letters(rest - 1) if rest else "") + chr(ord("A") + last)


def trimmed(text: str) -> str:
    """Without the invisible characters that copying and pasting leaves."""
    return " ".join((text if text.isascii() else composed(text).translate(_INVISIBLE)).split())
