"""`mrm elicit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from qualify.commands.options import Json, Plot, StudyPath, working
from qualify.files.output import refuse_existing, write_new
from qualify.files.text import file_error
from qualify.plots import elicited, style
from qualify.study.answer_sheet import answer_sheet
from qualify.study.elicited_priors import with_priors
from qualify.study.reading import read_study
from qualify.views import terminal
from qualify.views.elicitation import show_review


def elicit(
    study: StudyPath,
    plot: Plot = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the priors as an ordinary study.")
    ] = None,
    answers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Only write a blank answer sheet (.xlsx).")
    ] = None,
    json: Json = False,
) -> None:
    """Show what experts and handbooks said beside what the priors imply."""
    if answers:
        with working():
            if plot or save or json or answers.suffix.lower() != ".xlsx":
                raise file_error(answers, "--answers takes a name in .xlsx, and no other option.")
            write_new(answers, answer_sheet(study))
        terminal.print_message(
            f"Wrote {answers}\nWhen it is filled in, name it as an entry's shares or estimates."
        )
        return
    with working(plot) as progress:
        if save:
            refuse_existing(save)
        progress("turning beliefs into priors")
        review = read_study(study).review_elicitation()
        if not review.entries:
            raise file_error(study, "this study has no elicitation.")
        if save:
            write_new(save, with_priors(study, review, save))
        if plot:
            style.save(elicited.beliefs_figure(review), plot)
    if save:
        terminal.print_message(f"Wrote {save}")
    if json:
        terminal.print_json(review.as_dict(), review.warnings)
    else:
        show_review(review)
