"""Keeps a record's copies of its inputs intact on any system, and in Git."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from qualify.files.names import is_portable, spelt_like

# It has no hash, so that a record still verifies if a copy leaves hidden files behind.
GIT_ATTRIBUTES = {
    ".gitattributes": b"# A record is checked byte for byte, so Git must keep its line ends.\n"
    b"* -text\n"
}


def copy_name(name: str, content: bytes, number: int, held: Mapping[str, bytes]) -> str:
    """Where a record keeps a table, given the files that it holds already.

    Two spellings of one name share a copy. Two files that Windows could not tell apart do not.
    """
    relative = PurePosixPath(name.replace("\\", "/"))
    if is_portable(str(relative)):
        copy = spelt_like(f"inputs/{relative}", held)
        nested = any(f"{a}/".startswith(f"{b}/") for o in held for a, b in ((o, copy), (copy, o)))
        if held.get(copy) == content or not nested:
            return copy
    return f"elsewhere/{number}{suffix_of(Path(relative.name.rstrip('. ')))}"


def suffix_of(path: Path) -> str:
    return path.suffix if is_portable(path.suffix) else ""
