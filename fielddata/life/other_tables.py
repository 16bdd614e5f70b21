"""Tells tables of readings or of specimens from those of lifetimes."""

from __future__ import annotations

import re
from collections.abc import Collection

from fielddata.columns import Records
from mrm.inputs.errors import Findings
from mrm.inputs.table import Column, Table, folded

_READINGS = "--threshold X, the value at which a unit fails"
_SPECIMENS = "--load X, below which a specimen fails, or --limit X, above which it does"


def check_not_measured(records: Records, stresses: Collection[str], found: Findings) -> None:
    """Without a status, the times at which values were read would be taken for failures."""
    if not isinstance(records, Table):  # Other rows are refused for their unknown key.
        return
    columns = records.columns

    def column(key: str) -> Column | None:
        return next((c for c in columns if key == folded(c.name) or key in c.meanings), None)

    value, time, unit = column("value"), column("time"), column("unit")
    if not value or folded(value.name) in map(folded, stresses):
        return
    if time and (column("status") or column("since")):
        return
    times, names = time.numbers if time else (), [n for n in (unit.text if unit else ()) if n]
    # Specimens are taken out at a few set times, some perhaps when new. Lives seldom tie so.
    planned = 2 * len(set(times)) <= len(times) or any(
        re.fullmatch(r"0\.?0*", str(t)) for t in times
    )
    table = found.at(source=records.source)
    escape = f"If they are lifetimes, give them a status, or list {value.name!r} under ignore."
    if len(set(names)) < len(names):
        table.error(f"its rows look like readings of degradation. Add {_READINGS}. {escape}")
    elif planned:
        table.error(f"its rows look like measured specimens. Add {_SPECIMENS}. {escape}")
    else:
        table.warn(
            f"it has a column {value.name!r} and no status, and is fitted as lifetimes. If those "
            f"are measured specimens, add {_SPECIMENS}."
        )
