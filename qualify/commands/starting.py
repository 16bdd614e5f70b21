"""`mrm new`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mrm import InputError
from qualify.commands.options import working
from qualify.files.command_lines import command_line
from qualify.files.output import write_new
from qualify.study.cases import STUDY_FILE, case_command, new_study
from qualify.views import terminal


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    case: Annotated[
        str | None, typer.Option("--from", metavar="CASE", help="Copy this case study.")
    ] = None,
    fmeca: Annotated[
        Path | None,
        typer.Option(metavar="SHEET", help="Draft the study from this FMECA.", readable=False),
    ] = None,
    min_rpn: Annotated[
        int, typer.Option(min=0, metavar="N", help="Drop the FMECA's rows with a lower RPN.")
    ] = 0,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The FMECA's sheet in its workbook.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=HEADING", help="Name an FMECA column, by heading or letter."),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING", help="Leave out an FMECA column, by heading or letter."),
    ] = None,
    one_tree: Annotated[
        bool,
        typer.Option("--one-tree", help="Draft one tree of all failures, not one for each effect."),
    ] = False,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The FMECA's code page, such as cp1252.")
    ] = None,
) -> None:
    """Start a study: write DIR/study.yaml and its tables, or draft it from an FMECA."""
    from qualify.fmeca import MARK, draft_study, study_text
    from qualify.views.fmeca import draft_tables

    study, draft = folder / STUDY_FILE, None
    with working():
        if fmeca is None:
            if min_rpn or sheet or column or ignore or one_tree or encoding:
                raise InputError(
                    "--min-rpn, --sheet, --column, --ignore, --one-tree and --encoding need "
                    "--fmeca."
                )
            written = new_study(folder, case)
        elif case is not None:
            raise InputError("give either --from or --fmeca, not both.")
        else:
            draft = draft_study(
                fmeca,
                sheet=sheet,
                min_rpn=min_rpn,
                columns=column or (),
                ignore=ignore or (),
                one_tree=one_tree,
                encoding=encoding,
            )
            write_new(study, study_text(draft).encode())
            written = [study]
    if draft:
        terminal.print_tables(draft_tables(draft), draft.warnings)
        terminal.print_message(f"\nThis is a draft. Replace every figure that is marked {MARK}.")
    for path in written:
        terminal.print_message(f"Wrote {path}")
    terminal.print_message(
        f"Next: mrm {command_line(case_command(folder) if case else ['run', str(study)])}"
    )
