"""Reads a user's file as text, whatever it was saved with."""

from __future__ import annotations

import codecs
from pathlib import Path

from mrm.errors import InputError, Problem, nearest

MAX_BYTES = 50_000_000

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def file_error(path: Path | str, message: str, line: int | None = None) -> InputError:
    return InputError(Problem(message, source=f"{path}:{line}" if line else str(path)))


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise file_error(path, "this is a folder or a device, not a file.")
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        match = nearest(path.name, beside, cutoff=0.75)
        advice = f" Did you mean {match!r}?" if match else ""
        raise file_error(path, f"there is no such file.{advice}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise file_error(path, f"the file cannot be read: {reason}.") from None
    if len(content) > MAX_BYTES:
        raise file_error(path, f"the file is larger than the limit, {MAX_BYTES // 10**6} MB.")
    return content


def read_text(path: Path) -> str:
    """The text of a file, with every kind of line end as a newline."""
    content = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise file_error(path, "this is not UTF-8 text. Save the file as UTF-8.", line) from None
    if "\0" in text:
        raise file_error(path, "this is not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
