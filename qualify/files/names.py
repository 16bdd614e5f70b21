"""File names that mean the same on Windows, macOS and Linux."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path

from qualify.files.text import composed

_NOT_ON_WINDOWS = re.compile(
    r'[\0-\x1f<>:"|?*\\]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)', re.IGNORECASE
)


def folded(name: str) -> str:
    """Equal for two names that some disk takes for one: Windows ignores case, and a last dot."""
    return "/".join(composed(part).rstrip(". ").upper().casefold() for part in name.split("/"))


def is_portable(name: str) -> bool:
    """Whether every system can hold a file by this relative name, which has / between its parts."""
    return all(part and not _NOT_ON_WINDOWS.search(part) for part in name.split("/"))


def spelt_like(name: str, others: Iterable[str]) -> str:
    """The name, with those folders and files that the others have too spelt as they spell them."""
    known: dict[str, str] = {}
    for other in others:
        parts = other.split("/")
        known |= {folded("/".join(parts[: at + 1])): part for at, part in enumerate(parts)}
    parts = name.split("/")
    return "/".join(known.get(folded("/".join(parts[: at + 1])), p) for at, p in enumerate(parts))


def same_file(one: Path, other: Path) -> bool:
    """The disk is asked, since one folder may have a drive letter and a network name."""
    try:
        return one.samefile(other)
    except OSError:
        return False


def name_from(folder: Path, path: Path) -> str:
    """How a study in a folder names a file: relative to it, unless that is on another drive."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return path.as_posix()
