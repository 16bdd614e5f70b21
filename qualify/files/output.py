"""Writes a new file or folder whole or not at all, and never over one that exists."""

from __future__ import annotations

import errno
import itertools
import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mrm.boolean.scratch import scratch_folder, unfinished
from qualify.files.names import same_file
from qualify.files.text import file_error, read_bytes

_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 2.0)  # Seconds after each refused rename.


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise file_error(path, "this exists already, and is never overwritten. Give another name.")


def refuse_filled(folder: Path) -> None:
    with _reporting(folder):
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise file_error(
                folder, "this is not empty, and is never overwritten. Name a new folder."
            )
        if same_file(folder, Path.cwd()):
            raise file_error(folder, "this is the working folder. Name a new one.")


def write_new(path: Path, content: bytes) -> None:
    refuse_existing(path)
    with _reporting(path), _staging(path) as partial:
        _write(partial, content)
        if not _renamed(partial, path, refuse_existing):
            _write_directly({path: content})


def replace_unchanged(path: Path, expected: bytes, content: bytes | None) -> None:
    """Replace a file whole, or with None remove it, if it still holds what is `expected`."""
    with _reporting(path), _staging(path) as partial:
        if content is not None:
            _write(partial, content)
            shutil.copymode(path, partial)
        for pause in (*_PAUSES, None):
            if read_bytes(path) != expected:
                raise file_error(
                    path, "another program has just changed this, so it is left alone."
                )
            try:
                path.unlink() if content is None else partial.replace(path)
            except PermissionError:
                if pause is None:
                    raise
                time.sleep(pause)
            else:
                return


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Renaming a folder fails if the new name holds anything, so no file can be replaced."""
    refuse_filled(folder)
    target = folder.resolve()
    with _reporting(target), _staging(target) as partial:
        for name, content in files.items():
            (partial / name).parent.mkdir(parents=True, exist_ok=True)
            _write(partial / name, content)
        if not _renamed(partial, target, refuse_filled):
            _write_directly({target / name: content for name, content in files.items()})


@contextmanager
def _staging(path: Path) -> Iterator[Path]:
    """A name beside `path` to write to, which takes its place only if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(path.parent) as staging:
        yield staging / "new"


def _renamed(partial: Path, path: Path, refuse_taken: Callable[[Path], None]) -> bool:
    """Windows refuses while a virus scanner reads a new file, or a window shows the folder.

    If that lasts, the name is still free, and the caller writes there directly to save the run.
    """
    for pause in _PAUSES:
        refuse_taken(path)
        try:
            if path.is_dir():
                path.rmdir()  # Windows does not rename onto an empty folder either.
            partial.rename(path)
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY):
                raise
            time.sleep(pause)
        else:
            return True
    refuse_taken(path)
    return False


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise file_error(path, f"this cannot be written: {error.strerror}.") from None


def _write_directly(files: Mapping[Path, bytes]) -> None:
    """Each name is claimed before it is listed for removal, so a failure removes only ours."""
    with ExitStack() as made:
        for path, content in files.items():
            for folder in reversed(path.parents):
                if not folder.exists():
                    folder.mkdir()
                    made.enter_context(unfinished(folder))
            path.touch(exist_ok=False)
            made.enter_context(unfinished(path))
            _write(path, content, "wb")


def _write(path: Path, content: bytes, mode: str = "xb") -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def unused_name(path: Path) -> Path:
    """The path itself if it is free, or else the first of path-2, path-3 and so on that is."""
    numbered = (path.with_name(f"{path.name}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not os.path.lexists(name))
