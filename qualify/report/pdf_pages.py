"""Page numbers in a PDF: the foot of each page, and the contents.

A number that is not yet known is drawn as a named form, which is filled in at the end. So the
report, whose pictures are slow to set, is laid out only once.
"""

from __future__ import annotations

from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from qualify.plots.style import GREY, INK

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_FOOT_SIZE, _LINE_SIZE, _LINE_HEIGHT = 7, 8.5, 13


class NumberedCanvas(Canvas):  # type: ignore[misc]
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.pages_of: dict[str, int] = {}

    def save(self) -> None:
        total = f" of {self.getPageNumber() - 1}"
        self._fill("total", total, _FOOT_SIZE, GREY, 0)
        for key, page in self.pages_of.items():
            self._fill(key, str(page), _LINE_SIZE, INK, -stringWidth(str(page), PLAIN, _LINE_SIZE))
        super().save()

    def _fill(self, form: str, text: str, size: float, colour: str, x: float) -> None:
        self.beginForm(form, -50, -5, 50, 15)
        self.setFont(PLAIN, size)
        self.setFillColor(colour)
        self.drawString(x, 0, text)
        self.endForm()


def _draw_form(canvas: Any, form: str, x: float, y: float) -> None:
    canvas.saveState()
    canvas.translate(x, y)
    canvas.doForm(form)
    canvas.restoreState()


def draw_foot(text: str, margin: float, canvas: Any, page: Any) -> None:
    right = A4[0] - margin - 22
    canvas.setFont(PLAIN, _FOOT_SIZE)
    canvas.setFillColor(GREY)
    canvas.drawString(margin, 28, _cut(text, PLAIN, _FOOT_SIZE, right - margin - 50))
    canvas.drawRightString(right, 28, f"Page {page.page}")
    _draw_form(canvas, "total", right, 28)


def _cut(text: str, font: str, size: float, width: float) -> str:
    text = text.replace("\n", " ")[:200]
    while stringWidth(text, font, size) > width:
        text = text[:-2] + "…"
    return text


class Listed(platypus.Paragraph):  # type: ignore[misc]
    """A heading that the contents and the bookmarks lead to."""

    key = ""

    def draw(self) -> None:
        if self.key:
            self.canv.pages_of[self.key] = self.canv.getPageNumber()
            self.canv.bookmarkHorizontal(self.key, 0, self.height)
            self.canv.addOutlineEntry(self.getPlainText()[:200], self.key)
        super().draw()

    def split(self, *space: float) -> list[Any]:
        return []


class ContentsLine(platypus.Flowable):  # type: ignore[misc]
    def __init__(self, key: str, number: str, text: str) -> None:
        super().__init__()
        self.key, self.number, self.text = key, number, text

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.width = width
        return width, _LINE_HEIGHT

    def draw(self) -> None:
        canvas, font = self.canv, PLAIN if self.number else BOLD
        canvas.setFont(font, _LINE_SIZE)
        canvas.setFillColor(INK)
        canvas.drawString(0, 3, self.number)
        text = _cut(self.text, font, _LINE_SIZE, self.width - 55)
        canvas.drawString(26 * bool(self.number), 3, text)
        canvas.setStrokeColor("#e0e4e8")
        canvas.setLineWidth(0.3)
        canvas.line(0, 0, self.width, 0)
        _draw_form(canvas, self.key, self.width, 3)
        canvas.linkRect("", self.key, (0, 0, self.width, _LINE_HEIGHT), relative=1, thickness=0)
