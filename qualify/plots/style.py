"""What all plots share. Colours differ in lightness too, so that they read well in grey."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from mrm import InputError
from qualify.files.output import write_new
from qualify.files.text import file_error, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

T = TypeVar("T")
Panel = tuple[Callable[["Axes"], object], float]  # What draws it, and its height in inches.

INK, BLUE, PALE_BLUE, ORANGE, GREY = "#1b2430", "#1f4e79", "#bcd3e8", "#e08a1e", "#7d8690"
FORMATS = (".png", ".svg", ".pdf")
_DPI = 170


def literal(text: str, most: int = 60) -> str:
    """A user's text, shortened, with its dollar signs kept from starting mathematics."""
    text = " ".join(printable(text).split())
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def name_of(text: str, most: int) -> str:
    """As `literal`, but shortened in the middle, since long names often differ at their ends."""
    tail = most // 3
    return literal(text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}", most)


def axes(ax: Axes | None, width: float = 6.5, height: float = 3.2) -> Axes:
    """The axes to draw on: the caller's, or those of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(width, height), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def figure(width: float, height: float) -> Figure:
    """A figure that belongs to no window."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def as_percent(ax: Axes, which: str) -> None:
    from matplotlib.ticker import FuncFormatter

    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.10g}%"))


def count_axis(ax: Axes, most: float) -> None:
    from matplotlib.ticker import MaxNLocator

    if most > 30:
        ax.set_xscale("symlog", linthresh=3)
        ax.xaxis.set_major_formatter("{x:,.10g}")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlim=(-0.4, 1.1 * most + 1), xlabel="Failures")


def legend_above(ax: Axes, right: bool = False, columns: int = 4) -> None:
    corner: Any = "lower right" if right else "lower left"
    spacing: dict[str, Any] = {"borderaxespad": 0.2, "columnspacing": 1.2, "fontsize": 9}
    ax.legend(loc=corner, bbox_to_anchor=(int(right), 1), ncols=columns, frameon=False, **spacing)


def numbered(by_requirement: Sequence[T], requirement: int) -> T:
    if not 1 <= requirement <= (count := len(by_requirement)):
        raise InputError(f"requirement is {requirement}; they are numbered from 1 to {count}.")
    return by_requirement[requirement - 1]


def drawn(draw: Callable[[Axes], object], width: float = 7, height: float = 3.6) -> Figure:
    drawing = figure(width, height)
    draw(drawing.subplots())
    return drawing


def stacked(panels: Sequence[Panel]) -> Figure:
    """One below another."""
    heights = [height for _, height in panels]
    drawing = figure(7, min(sum(heights), 150))
    column = drawing.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for (draw, _), ax in zip(panels, column, strict=True):
        draw(axes(ax))
    return drawing


def rendered(drawing: Figure, suffix: str) -> bytes:
    import warnings

    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        if suffix == ".png":
            _write_png(drawing, content)
        else:
            drawing.savefig(content, format=suffix.lstrip("."), dpi=_DPI)
    return content.getvalue()


def _write_png(drawing: Figure, content: io.BytesIO) -> None:
    """`savefig` would draw it twice, and keep a channel of opacity that nothing uses."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    drawing.set_dpi(_DPI)
    pixels, size = FigureCanvasAgg(drawing).print_to_buffer()  # type: ignore[no-untyped-call]
    Image.frombuffer("RGBA", size, pixels).convert("RGB").save(content, "png", dpi=(_DPI, _DPI))


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise file_error(path, "a plot's name must end in .png, .svg or .pdf.")


def save(drawing: Figure, path: Path) -> None:
    check_format(path)
    write_new(path, rendered(drawing, path.suffix.lower()))
