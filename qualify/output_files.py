"""Writes a new file whole or not at all, and never over one that exists."""

from __future__ import annotations

import itertools
import os
import secrets
from pathlib import Path

from qualify.text_files import file_error


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise file_error(path, "this exists already, and is never overwritten. Give another name.")


def write_new(path: Path, content: bytes) -> None:
    refuse_existing(path)
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.rename(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise file_error(path, f"this cannot be written: {error.strerror}.") from None


def unused_name(path: Path) -> Path:
    """The path itself if it is free, or else the first of path-2, path-3 and so on that is."""
    numbered = (path.with_name(f"{path.name}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not os.path.lexists(name))
