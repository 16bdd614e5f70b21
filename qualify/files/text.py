"""Reads a user's file as text, whatever it was saved with."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from mrm.inputs.errors import InputError, Problem, nearest

MAX_BYTES = 50_000_000

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850")
_UNUSUAL = re.compile(
    r"[^\0-\x7f\xa0°ºªµ±²³€£§\u2013\u2014\u2018\u2019\u201c\u201dÀ-ÏÑ-Üßà-ïñ-ü]"
    r"|[a-z][À-Ü]|[^\0-\x7f]{4}|\b[à-ü][CF]\b"
)


def file_error(path: Path | str, message: str, line: int | None = None) -> InputError:
    return InputError(Problem(message, source=f"{path}:{line}" if line else str(path)))


def read_bytes(path: Path, most: int = MAX_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise file_error(path, "this is a folder or a device, not a file.")
        with path.open("rb") as file:
            content = file.read(most + 1)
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
    if len(content) > most:
        raise file_error(path, f"the file is larger than the limit, {most // 10**6} MB.")
    return content


def read_text(path: Path, most: int = MAX_BYTES) -> str:
    return decode(path, read_bytes(path, most))


def decode(path: Path, content: bytes, encoding: str | None = None) -> str:
    """The text of a file, with every kind of line end as a newline."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise file_error(path, f"this is not {encoding} text. Save it as UTF-8.", line) from None
    if "\0" in text:
        raise file_error(path, "this is not a text file.")
    return composed(re.sub("\r+\n?", "\n", text))


def composed(text: str) -> str:
    """In Unicode's form NFC. In pieces, as sorting a long run of accents takes quadratic time."""
    if text.isascii():
        return text
    pieces = re.findall(r"(?s).{1,100}[^\0-\x7f]{0,100}", text)
    return "".join(unicodedata.normalize("NFC", piece) for piece in pieces)


def _unmarked_encoding(content: bytes) -> str:
    """A wrong code page can garble a name, but digits and separators are alike in all of them."""
    start = content[:1000]
    if start.count(0) > len(start) / 3:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    # Few bytes of a code page are valid UTF-8. Where most are, the rest are damage to be refused.
    as_utf8 = content.decode("utf-8", errors="surrogateescape")
    stray = len(content) - len(as_utf8.encode("utf-8", errors="ignore"))
    if 2 * stray <= len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")):
        return "utf-8"
    # A short file gives a detector little to go on, so first try for an obvious western reading.
    for page in _WESTERN_PAGES:
        text = content.decode(page, errors="replace")
        if not _UNUSUAL.search(text):
            return page
    from charset_normalizer import from_bytes

    guess = from_bytes(content).best()
    return guess.encoding if guess else "utf-8"


def printable(text: str) -> str:
    """A user's text without control codes, which no terminal, page or file format should get."""
    return "".join(c if c.isprintable() or c in "\n\xa0" else " " for c in text)
