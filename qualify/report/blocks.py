"""The parts that a report is made of. All their text is plain text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qualify.plots.style import rendered
from qualify.views.wording import Tabulated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERDICT_COLOURS = {"met": "#1e6b3a", "not met": "#a3261c", "undecided": "#8a5a00"}


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Answer:
    verdict: str
    subject: str
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Picture:
    png: bytes
    inches: tuple[float, float]
    caption: str

    @classmethod
    def of(cls, drawing: Figure, caption: str) -> Picture:
        width, height = drawing.get_size_inches()
        return cls(rendered(drawing, ".png"), (float(width), float(height)), caption)


@dataclass(frozen=True)
class Signatures:
    roles: Sequence[str]


Block = str | Heading | Answer | Bullets | Picture | Tabulated | Signatures


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    blocks: Sequence[Block]


def signature_table(signatures: Signatures) -> Tabulated:
    rows = [[role, "", "", ""] for role in signatures.roles]
    return Tabulated("", ["", "Name", "Date", "Signature"], rows, text_columns=range(4))
