"""The figures of a draft that are made up, each marked by a comment on its line."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

from mrm.inputs.errors import Findings, Place
from qualify.files.yaml_changes import entry_at
from qualify.files.yaml_document import parse_document

MARK = "PLACEHOLDER"
_COMMENT = re.compile(rf"(?<=\S) +# {MARK}$")


def placeholders(text: str) -> dict[Place, int]:
    """Each marked entry, and each name that holds the mark, with its line."""
    if MARK not in text:
        return {}
    document, lines = parse_document(text, Path("the study"), Findings()), text.split("\n")
    outermost: dict[int, Place] = {}
    for place in sorted(document.lines, key=len):
        if isinstance(place[-1], str) and MARK in lines[document.lines[place] - 1]:
            outermost.setdefault(document.lines[place], place)
    return {
        place: line
        for line, place in sorted(outermost.items())
        if _COMMENT.search(lines[line - 1])
        or (place[-1] == "name" and MARK in str(entry_at(document.content, place)))
    }


def unmarked(text: str, lines: Collection[int]) -> str:
    numbered = enumerate(text.split("\n"), start=1)
    return "\n".join(_COMMENT.sub("", own) if number in lines else own for number, own in numbered)
