"""Writes a new file or folder whole or not at all, and never over one that exists."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from mrm.boolean.scratch import scratch_folder
from qualify.files.text import file_error


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise file_error(path, "this exists already, and is never overwritten. Give another name.")


def refuse_filled(folder: Path) -> None:
    with _reporting(folder):
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise file_error(
                folder, "this is not empty, and is never overwritten. Name a new folder."
            )
        if folder.resolve() == Path.cwd():
            raise file_error(folder, "this is the working folder. Name a new one.")


def write_new(path: Path, content: bytes) -> None:
    refuse_existing(path)
    with _staged(path) as partial:
        _write(partial, content)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Renaming a folder fails if the new name holds anything, so no file can be replaced."""
    refuse_filled(folder)
    with _staged(folder.resolve()) as partial:
        for name, content in files.items():
            (partial / name).parent.mkdir(parents=True, exist_ok=True)
            _write(partial / name, content)
        if folder.is_dir():
            folder.resolve().rmdir()  # Windows does not rename onto an empty folder either.


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    """A name beside `path` to write to, which takes its place only if all goes well."""
    with _reporting(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(path.parent) as staging:
            yield staging / "new"
            (staging / "new").rename(path)


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise file_error(path, f"this cannot be written: {error.strerror}.") from None


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def unused_name(path: Path) -> Path:
    """The path itself if it is free, or else the first of path-2, path-3 and so on that is."""
    numbered = (path.with_name(f"{path.name}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not os.path.lexists(name))
