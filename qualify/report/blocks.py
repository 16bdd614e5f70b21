"""The parts that a report is made of. All their text is plain text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

from qualify.plots.style import rendered
from qualify.second_process import meanwhile
from qualify.views.wording import Tabulated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERDICT_COLOURS = {"met": "#1e6b3a", "not met": "#a3261c", "undecided": "#8a5a00"}


@dataclass(frozen=True)
class Heading:
    text: str
    number: str = ""  # One that has a number is listed in the contents.

    @property
    def title(self) -> str:
        return f"{self.number}  {self.text}" if self.number else self.text


@dataclass(frozen=True)
class Contents:
    """The numbered headings, with their pages."""


@dataclass(frozen=True)
class Part:
    """A title that starts a page, such as that of the appendix."""

    text: str


@dataclass(frozen=True)
class Entry:
    """A paragraph that starts with a few bold words."""

    lead: str
    text: str


@dataclass(frozen=True)
class Answer:
    verdict: str
    subject: str
    text: str  # Each line is a paragraph.


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(eq=False)
class Picture:
    """It is rendered when that is first needed, so that several can be rendered at once."""

    _content: Figure | bytes
    inches: tuple[float, float]
    caption: str

    @classmethod
    def of(cls, drawing: Figure, caption: str) -> Picture:
        width, height = drawing.get_size_inches()
        return cls(drawing, (float(width), float(height)), caption)

    @property
    def png(self) -> bytes:
        if not isinstance(self._content, bytes):
            self._content = rendered(self._content, ".png")
        return self._content


@dataclass(frozen=True)
class Signatures:
    roles: Sequence[str]


Block = (
    str | Heading | Contents | Part | Entry | Answer | Bullets | Picture | Tabulated | Signatures
)


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    blocks: Sequence[Block]
    reference: str = ""  # The document's number and revision, for the foot of each page.

    @property
    def listed(self) -> list[Heading | Part]:
        """What the contents hold."""
        return [
            b for b in self.blocks if isinstance(b, Part) or (isinstance(b, Heading) and b.number)
        ]


def numbered(blocks: Iterable[Block], prefix: str = "") -> Iterator[Block]:
    """With their headings numbered from 1."""
    numbers = count(1)
    for block in blocks:
        yield (
            Heading(block.text, f"{prefix}{next(numbers)}") if isinstance(block, Heading) else block
        )


def render_pictures(blocks: Iterable[Block]) -> None:
    """Every other one in a second process, where there may be one."""
    pictures = [each for each in blocks if isinstance(each, Picture)]
    own, other = pictures[::2], pictures[1::2]
    with meanwhile(lambda: [each.png for each in other]) as ready:
        for picture in own:
            picture._content = picture.png
        for picture, png in zip(other, ready(), strict=True):
            picture._content = png


def signature_table(signatures: Signatures) -> Tabulated:
    rows = [[role, "", "", ""] for role in signatures.roles]
    return Tabulated("", ["", "Name", "Date", "Signature"], rows, text_columns=range(4))
