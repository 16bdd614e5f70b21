"""The options that commands share, and how they end on bad input."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from gates.sampling.nuts import NoCompilerWarning
from gates.sampling.progress import Progress
from mrm import InputError
from mrm.inputs.notices import listening
from qualify.files.output import refuse_existing
from qualify.views import terminal

NOT_MET, BAD_INPUT = 1, 2


class Engine(StrEnum):
    auto = "auto"
    nuts = "nuts"


StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.", readable=False)]
EngineOption = Annotated[
    Engine, typer.Option(help="nuts sends all evidence to PyMC, as a slow second opinion.")
]
Seed = Annotated[int, typer.Option(min=0, help="The same study and seed give the same digits.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")
]


@contextmanager
def working(plot: Path | None = None) -> Iterator[Progress]:
    """Shows progress, and turns bad input into its message. A `plot`'s name is checked first."""
    try:
        if plot:
            from qualify.plots.style import check_format

            check_format(plot)
            refuse_existing(plot)
        with _plain_warnings(), terminal.progress() as progress, listening(progress):
            yield progress
    except InputError as error:
        terminal.print_message(str(error))
        raise typer.Exit(BAD_INPUT) from None
    except MemoryError:
        terminal.print_message("there is not enough memory for an input of this size.")
        raise typer.Exit(BAD_INPUT) from None
    if plot:
        terminal.print_message(f"Wrote {plot}")


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """A warning that is meant for the user comes at once, without Python's file and line."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if category is NoCompilerWarning:
            terminal.print_message(f"warning: {message}")
        else:
            usual(message, category, *rest, **more)

    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = usual
