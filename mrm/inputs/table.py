"""A table as its file has it, before anything has been decided about what its columns are for."""

from __future__ import annotations

import datetime
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from mrm.inputs.units import split

TEXT_KEYS = {"unit", "cause", "expert", "event", "parent", "label", "verbal", "population", "batch"}
STATUSES = (
    "failed",
    "survived",
    "left",
    "interval",
)  # The last two are failures, not seen at once.

_NAMES_OF_THINGS = {"unit", "cause", "population", "batch"}
_NO_VALUE = {"", "n_a", "na", "nan", "null", "none", "unknown", "tbd"}
_ERRORS = {"#n/a", "#n/d", "#i/t", "#ref!", "#value!", "#name?", "#div/0!", "#num!", "#null!"}


@dataclass(frozen=True)
class Doubt:
    """A cell that cannot be read safely. That is an error only if its column is used."""

    reason: str


Cell = str | Doubt  # An empty cell is an empty string.
Cells = tuple[Cell, ...]


@dataclass(frozen=True)
class Column:
    """A column under its heading, with its cells as text, as plain numbers and as statuses."""

    name: str
    letter: str
    unit: str
    meanings: tuple[str, ...]  # The keys that its name is a usual word for.
    hints: tuple[str, ...]  # The keys that it may well be meant for.
    text: Cells
    numbers: Cells
    statuses: Cells
    repeated: frozenset[int]  # The lines on which it only repeats a merged cell.
    fallbacks: tuple[str, ...] = ()  # The keys that it serves if no other column does.
    dates: tuple[datetime.datetime | Cell, ...] = ()  # If it holds any.
    # By its heading, whether it is a count, an age or a status. None if that does not say.
    may_matter: bool | None = None
    origin: str = ""  # Where it came from, if that is not its name.
    has_heading: bool = True
    mapped_from: str = ""  # Its name in the file, if the user has mapped it to a key.

    @property
    def heading(self) -> str:
        return self.mapped_from or self.name

    @property
    def title(self) -> str:
        return self.origin or repr(self.name)

    def stands_for(self, key: str) -> bool:
        return key == folded(self.name) or key in self.meanings or key in self.fallbacks

    def cells(self, key: str) -> Cells:
        if key == "status":
            return self.statuses
        if key in _NAMES_OF_THINGS:
            # NA may be North America.
            kept = "NA" if key == "population" else None
            return _each(self.text, lambda cell: "" if is_missing(cell) and cell != kept else cell)
        if key in TEXT_KEYS:
            return self.text
        if key in ("since", "entry"):
            return _each(self.numbers, lambda c: "" if is_missing(c) else _with_unit(c, self.unit))
        return _each(self.numbers, lambda cell: _with_unit(cell, self.unit))

    @cached_property
    def amounts(self) -> tuple[tuple[float, str] | None, ...] | None:
        """Each cell's number and unit, with None where it has none. None if any holds text."""
        try:
            read = {
                c: None if is_missing(c) else split(_with_unit(c, self.unit))
                for c in set(self.numbers)
            }
        except ValueError:
            return None
        return tuple(map(read.__getitem__, self.numbers)) if any(read.values()) else None

    @property
    def is_whole(self) -> bool:
        """Whether it holds only bare whole numbers."""
        amounts = set(self.amounts or ()) - {None}
        return bool(amounts) and all(
            a and not a[1] and a[0] >= 0 and a[0] % 1 == 0 for a in amounts
        )

    def holding(self, cells: Iterable[Cell], **changes: str) -> Column:
        """With other cells, which are in plain form."""
        own = tuple(cells)
        return replace(self, text=own, numbers=own, statuses=own, dates=(), **changes)  # type: ignore[arg-type]


@dataclass(frozen=True, repr=False, eq=False)
class Table:
    """The columns of a file. `notes` say what else was in it, and was passed over.

    Its units that are still running had done so until `as_of`. If it is `lenient`, a column that
    is only doubtful gets a warning, and is not refused.
    """

    source: str
    columns: tuple[Column, ...]
    lines: tuple[int, ...]  # The line of each row in the file.
    heading_line: int = 1
    notes: tuple[str, ...] = ()
    as_of: datetime.datetime | None = None
    lenient: bool = False

    def renamed(self, rename: Callable[[str], str]) -> Table:
        return replace(self, source=rename(self.source))

    def __repr__(self) -> str:
        return f"<Table {self.source}, {len(self.lines)} rows>"


def is_missing(cell: Cell) -> bool:
    """Whether a cell is blank, or one of the marks that people and programs put for no value."""
    if isinstance(cell, Doubt) or len(cell) > 7 or cell[:1].isdigit():
        return False
    return folded(cell) in _NO_VALUE or cell.lower() in _ERRORS


def is_left_open(cell: Cell) -> bool:
    """Whether a life has no end on purpose. A spreadsheet's error would make a false survivor."""
    return is_missing(cell) and str(cell).lower() not in _ERRORS


def folded(name: str) -> str:
    """A name without its case, its accents and its punctuation."""
    letters = (
        c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c)
    )
    return "_".join("".join(c if c.isalnum() else " " for c in letters).replace("ø", "o").split())


def _each(cells: Cells, convert: Callable[[Cell], Cell]) -> Cells:
    return tuple(map({cell: convert(cell) for cell in set(cells)}.__getitem__, cells))


def _with_unit(cell: Cell, unit: str) -> Cell:
    """A bare number takes the unit of its heading."""
    try:
        return f"{cell} {unit}" if unit and isinstance(cell, str) and not split(cell)[1] else cell
    except ValueError:
        return cell
