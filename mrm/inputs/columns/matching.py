"""Matches columns to keys by their headings."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mrm.inputs.errors import Findings, listed
from mrm.inputs.table import TEXT_KEYS, Cell, Column, Doubt, Table, folded
from mrm.inputs.units import split


@dataclass(frozen=True)
class Wanted:
    """The keys that a reader knows, and the values that are `common` to all rows.

    Of each group of `needed` keys, one must be there. A column that may or may not be one of the
    `optional` keys is left unused. With `any_measure`, a life may be in cycles or a distance.
    """

    known: Collection[str]
    common: Mapping[str, Any] = field(default_factory=dict)
    needed: Sequence[Sequence[str]] = ()
    optional: Collection[str] = ()
    any_measure: bool = False


@dataclass(frozen=True, eq=False)
class Matched:
    """A table's columns, as far as they have been put to use. `lines` has each row's line.

    Unless it `is_sound`, some column is absent or in doubt, and only the used ones can be checked.
    """

    table: Table
    wanted: Wanted
    used: Mapping[str, Column]
    unused: tuple[Column, ...]
    lines: tuple[int, ...]
    is_sound: bool = True

    def lacks(self, key: str) -> bool:
        """Whether the reader could use a key that nothing gives it."""
        return key in self.wanted.known and key not in self.used and key not in self.wanted.common

    @property
    def absent(self) -> list[str]:
        """The keys that are needed, and that nothing gives."""
        given = {*self.used, *self.wanted.common}
        return [keys[0] for keys in self.wanted.needed if given.isdisjoint(keys)]

    def spare(self, key: str) -> Column | None:
        """The one unused column that stands for a key."""
        found = [column for column in self.unused if column.stands_for(key)]
        return found[0] if len(found) == 1 else None

    def using(self, *taken: Column | None, **columns: Column) -> Matched:
        """With new columns, which were made from the `taken` ones."""
        gone = set(map(id, (*taken, *columns.values())))
        used = {key: column for key, column in self.used.items() if id(column) not in gone}
        unused = tuple(column for column in self.unused if id(column) not in gone)
        return replace(self, used=used | columns, unused=unused)

    def of_rows(self, rows: Sequence[int]) -> Matched:
        """With these rows, of which some may come several times."""

        def taken(column: Column) -> Column:
            parts = {key: getattr(column, key) for key in ("text", "numbers", "statuses", "dates")}
            own: dict[str, Any] = {k: v and tuple(v[i] for i in rows) for k, v in parts.items()}
            return replace(column, **own)

        used = {key: taken(column) for key, column in self.used.items()}
        lines = tuple(self.lines[row] for row in rows)
        return replace(self, used=used, unused=tuple(map(taken, self.unused)), lines=lines)

    @property
    def summary(self) -> str:
        """As in: time from 'Hours', status. Not used: 'Notes'."""
        titles = {key: self.used[key].title for key in self.wanted.known if key in self.used}
        parts = (k if folded(t) == folded(k) else f"{k} from {t}" for k, t in titles.items())
        rest = f"; not used: {listed((c.title for c in self.unused), 6)}" * bool(self.unused)
        return ", ".join(parts) + rest

    @property
    def guesses(self) -> list[str]:
        """As in "time from 'Hours'", for each key that neither a heading nor the user has named."""
        return [
            f"{key} from {column.title}"
            for key in self.wanted.known
            if (column := self.used.get(key))
            and not (folded(column.name) == folded(key) and column.title == repr(column.heading))
        ]


def match(table: Table, wanted: Wanted, found: Findings) -> Matched:
    """A column is used for the key that it is named as, or else that its name usually means."""
    by_folded = {folded(key): key for key in wanted.known}
    exact = {by_folded.get(folded(column.name)) for column in table.columns}

    def key_of(column: Column) -> str | None:
        usual = (key for key in column.meanings if key in wanted.known and key not in exact)
        return by_folded.get(folded(column.name)) or next(usual, None)

    used: dict[str, Column] = {}
    unused, keys = [], list(map(key_of, table.columns))
    for column, key in zip(table.columns, keys, strict=True):
        if key is None or (
            key in wanted.optional and (keys.count(key) > 1 or _is_doubtful(column, key))
        ):
            unused.append(column)
        elif (first := used.setdefault(key, column)) is not column:
            found.error(
                f"both {first.heading!r} and {column.heading!r} could be {key}. Say which, as in "
                f"{{file: ..., columns: {{{key}: {first.heading}}}, ignore: [...]}}."
            )
    return Matched(table, wanted, used, tuple(unused), table.lines)


def with_fallbacks(matched: Matched) -> Matched:
    """A looser name serves a key that no other column has, and that is not stated for all rows."""
    for key in matched.wanted.known:
        if matched.lacks(key) and (column := matched.spare(key)) and key in column.fallbacks:
            is_figure = key not in TEXT_KEYS and key != "status"
            if not (is_figure and column.amounts is None):
                matched = matched.using(**{key: column})
    return matched


def mapping_hint(key: str, column: Column) -> str:
    return f"{{file: ..., columns: {{{key}: {column.heading}}}}}"


def _is_doubtful(column: Column, key: str) -> bool:
    """Whether it has cells that cannot be read; or as an entry, holds text or numbers the rows."""
    cells: Sequence[Cell] = column.cells(key)
    if any(isinstance(cell, Doubt) for cell in cells):
        return True
    if key in TEXT_KEYS or not column.meanings:  # One that the user has mapped has none.
        return False
    try:
        ages = [split(cell) for cell in cells if cell]
    except ValueError:
        return True
    return len(ages) > 2 and ages == [(number + 1, "") for number in range(len(cells))]
