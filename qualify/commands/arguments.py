"""Reads the tables, the NAME=VALUE pairs and the ranges on a command line."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mrm import InputError
from mrm.inputs.table import Table
from qualify.files.yaml_document import inline_value
from qualify.tables import TableFile, load_table


def table(argument: str, as_of: str | None = None) -> tuple[Path, Table]:
    given = argument if os.path.lexists(argument) else inline_value(argument, "the table's mapping")
    options = given if isinstance(given, dict) else {"file": given}
    named = TableFile.read(options | ({"as_of": as_of} if as_of else {}))
    return Path(named.file), load_table(Path(named.file), named)


def assignments(flag: str, pairs: Sequence[str] | None) -> dict[str, Any]:
    assigned = {}
    for pair in pairs or ():
        name, sign, value = (part.strip() for part in pair.partition("="))
        if not (name and sign and value):
            raise InputError(f"{flag} is {pair!r}; write a name, then =, then its value.")
        if name in assigned:
            raise InputError(f"{flag} gives {name} twice.")
        assigned[name] = inline_value(value, name)
    return assigned


def values(options: Mapping[str, object]) -> dict[str, Any]:
    """Each as a study would read it: a number, a word or a prior."""
    read = {name: inline_value(str(given), f"--{name}") for name, given in options.items()}
    if empty := [name for name, value in read.items() if value is None]:
        raise InputError(f"--{empty[0]} needs a value.")
    return read


def bounds(given: Sequence[str] | None) -> object:
    if not given or given == ["published"]:
        return given[0] if given else None
    return {name: str(ends).split(":") for name, ends in assignments("--bounds", given).items()}
