"""File names on a command line, where Windows' shells differ from the others."""

from __future__ import annotations

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterable


def command_line(words: Iterable[str]) -> str:
    """Words to paste into this system's shell. To cmd.exe, a single quote is part of a name."""
    return " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _for_windows(word: str) -> str:
    if re.fullmatch(r"[\w.:/\\=+-]+", word):
        return word
    # Backslashes are escapes only before a double quote, and the closing one counts.
    doubled = re.sub(r'(\\+)(?="|$)', r"\1\1", word)
    return '"' + doubled.replace('"', '""') + '"'


def arguments() -> list[str]:
    """The command's arguments. Windows' shells leave it to the program to expand *.xml and ~.

    Typer would do that too, but it takes seals[1].csv for a pattern, and reads seals1.csv.
    """
    given = sys.argv[1:]
    return (
        [each for word in given for each in _expanded(word)] if sys.platform == "win32" else given
    )


def _expanded(word: str) -> list[str]:
    if os.path.lexists(word):
        return [word]
    word = re.sub(r"%(\w+)%", lambda name: os.environ.get(name[1], name[0]), word)
    word = re.sub(r"^~(?=[/\\]|$)", lambda _: os.path.expanduser("~"), word)  # noqa: PTH111
    if not re.search(r"[*?]", word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) or [word]  # noqa: PTH207
