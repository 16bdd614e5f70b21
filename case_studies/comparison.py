"""What the case studies' scripts share: tables of computed beside published figures, and plots."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

from elicitation.review import Review
from gates import Result
from qualify import plots
from qualify.files.output import unused_name, write_folder
from qualify.plots import elicited, style
from qualify.report.blocks import Picture
from qualify.views import terminal
from qualify.views.wording import Tabulated


def compare(
    title: str,
    rows: Sequence[Sequence[str]],
    note: str = "",
    headings: Sequence[str] = ("", "Computed", "Published"),
) -> None:
    terminal.print_table(terminal.console(), Tabulated(title, headings, rows, note))


def plot_folder(case: str) -> Path:
    """Where the command line says to put the plots; or else a folder that does not exist yet."""
    parser = argparse.ArgumentParser(prog=f"python -m case_studies.{case}")
    parser.add_argument("--out", type=Path, help="a new folder for the plots")
    chosen = parser.parse_args().out
    if chosen and chosen.exists():
        parser.error(f"{chosen} exists already.")
    return chosen or unused_name(Path(f"{case}-plots"))


def save_plots(folder: Path, result: Result, review: Review) -> None:
    drawing = style.figure(7, 6.4)
    upper, lower = drawing.subplots(2)
    plots.residual_uncertainty(result, ax=upper)
    plots.reliability_distribution(result, ax=lower)
    style.save(drawing, folder / "gates.png")
    style.save(elicited.beliefs_figure(review), folder / "beliefs.png")
    terminal.print_message(f"\nThe plots are in {folder}")


def save_pictures(folder: Path, pictures: Iterable[Picture]) -> None:
    write_folder(folder, {f"{number}.png": each.png for number, each in enumerate(pictures, 1)})
    terminal.print_message(f"\nThe plots are in {folder}")
