"""Scratch folders and unfinished output, which a process that ends abruptly can still remove."""

from __future__ import annotations

import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_in_use: set[Path] = set()


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Private among the system's temporary files. Under a `parent`, as open as that is.

    On Windows, whatever is made in a folder of mode 0o700 stays its owner's alone, even when it
    is moved out.
    """
    folder = Path(parent or tempfile.gettempdir(), f".mrm-partial-{secrets.token_hex(8)}")
    with unfinished(folder):  # First, so that it never exists without being listed.
        folder.mkdir(mode=0o777 if parent else 0o700)
        yield folder
        _remove(folder)


@contextmanager
def unfinished(path: Path) -> Iterator[None]:
    """A file or folder of our own making, which is removed unless the block ends well."""
    _in_use.add(path)
    try:
        yield
    except BaseException:
        _remove(path)
        raise
    finally:
        _in_use.discard(path)


def remove_scratch() -> None:
    for path in list(_in_use):
        _remove(path)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
