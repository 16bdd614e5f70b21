"""What all plots share. Colours differ in lightness too, so that they read well in grey."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from qualify.output_files import write_new
from qualify.text_files import file_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, BLUE, PALE_BLUE, ORANGE, GREY = "#1b2430", "#1f4e79", "#bcd3e8", "#e08a1e", "#7d8690"
FORMATS = (".png", ".svg", ".pdf")


def literal(text: str, most: int = 60) -> str:
    """A user's text, shortened, with its dollar signs kept from starting mathematics."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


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


def rendered(drawing: Figure, suffix: str) -> bytes:
    import warnings

    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        drawing.savefig(content, format=suffix.lstrip("."), dpi=170)
    return content.getvalue()


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise file_error(path, "a plot's name must end in .png, .svg or .pdf.")


def save(drawing: Figure, path: Path) -> None:
    check_format(path)
    write_new(path, rendered(drawing, path.suffix.lower()))
