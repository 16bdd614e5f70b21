"""The cells of a file before anything is made of them."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass

from mrm.tables import Doubt

MAX_CELLS = 5_000_000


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


def letters(column: int) -> str:
    """A spreadsheet's name for the column with this index."""
    rest, last = divmod(column, 26)
    return (letters(rest - 1) if rest else "") + chr(ord("A") + last)


def trimmed(text: str) -> str:
    """Without the invisible characters that copying and pasting leaves."""
    text = unicodedata.normalize("NFC", text)
    return " ".join(text.translate(dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])).split())
