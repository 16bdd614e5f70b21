"""Scratch folders, which a process that ends abruptly can still remove."""

from __future__ import annotations

import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_in_use: set[Path] = set()


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    folder = Path(parent or tempfile.gettempdir(), f".mrm-partial-{secrets.token_hex(8)}")
    _in_use.add(folder)  # First, so that it never exists without being listed.
    try:
        folder.mkdir(mode=0o700)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _in_use.discard(folder)


def remove_scratch() -> None:
    for folder in list(_in_use):
        shutil.rmtree(folder, ignore_errors=True)
