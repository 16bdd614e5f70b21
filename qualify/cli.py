"""The `mrm` command. Heavy modules are imported by the commands that need them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from qualify import terminal

BAD_INPUT, NOT_MET = 2, 1

app = typer.Typer(
    help="Qualify new equipment against a reliability target.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


class Engine(StrEnum):
    auto = "auto"
    nuts = "nuts"


StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.", readable=False)]
EngineOption = Annotated[
    Engine, typer.Option(help="nuts sends all evidence to PyMC, as a slow second opinion.")
]
Seed = Annotated[int, typer.Option(min=0, help="The same study and seed give the same digits.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Check = Annotated[
    bool, typer.Option("--check", help="Exit with 1 unless all is met at the last gate.")
]


@contextmanager
def reporting_bad_input() -> Iterator[None]:
    from mrm import InputError

    try:
        yield
    except InputError as error:
        terminal.print_message(str(error))
        raise typer.Exit(BAD_INPUT) from None


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("mrm-qualification"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    study: StudyPath,
    engine: EngineOption = Engine.auto,
    seed: Seed = 0,
    json: Json = False,
    check: Check = False,
) -> None:
    """Run a study: reliability, risk, verdict and drivers at every gate."""
    import gates
    from qualify.run_view import show, warnings_by_gate
    from qualify.study_file import read_study

    with reporting_bad_input(), terminal.progress() as progress:
        result = gates.run(read_study(study), engine=engine.value, seed=seed, progress=progress)
    if json:
        terminal.print_json(result.as_dict(), warnings_by_gate(result))
    else:
        show(result)
    if check and not result.met:
        raise typer.Exit(NOT_MET)


@app.command()
def elicit(
    study: StudyPath,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")
    ] = None,
    priors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the priors as an ordinary study.")
    ] = None,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Only write a blank answer sheet (.xlsx).")
    ] = None,
    json: Json = False,
) -> None:
    """Show what experts and handbooks said beside what the priors imply."""
    from qualify.answer_sheet import answer_sheet
    from qualify.elicit_view import show_review
    from qualify.output_files import refuse_existing, write_new
    from qualify.plots import elicited, style
    from qualify.prior_writer import with_priors
    from qualify.study_file import read_study
    from qualify.text_files import file_error

    with reporting_bad_input():
        if sheet:
            if plot or priors or json or sheet.suffix.lower() != ".xlsx":
                raise file_error(sheet, "--sheet takes a name in .xlsx, and no other option.")
            write_new(sheet, answer_sheet(study))
            terminal.print_message(
                f"Wrote {sheet}\nWhen it is filled in, name it as an entry's shares or estimates."
            )
            return
        for path in filter(None, (plot, priors)):
            refuse_existing(path)
        if plot:
            style.check_format(plot)
        with terminal.progress() as progress:
            progress("turning beliefs into priors")
            review = read_study(study).review_elicitation()
        if not review.entries:
            raise file_error(study, "this study has no elicitation.")
        if priors:
            write_new(priors, with_priors(study, review, priors))
        if plot:
            style.save(elicited.beliefs_figure(review), plot)
    if json:
        terminal.print_json(review.as_dict(), review.warnings)
    else:
        show_review(review)
    for path in filter(None, (plot, priors)):
        terminal.print_message(f"Wrote {path}")


@app.command()
def demo(
    case: Annotated[str, typer.Argument(help="A case study.")] = "packer",
    engine: EngineOption = Engine.auto,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Run one of the published case studies."""
    from qualify.cases import STUDY_FILE, case_folder

    with reporting_bad_input():
        study = case_folder(case) / STUDY_FILE
    run(study, engine=engine, seed=seed, json=json)
    terminal.print_message(f"\nTo work on a copy of this study: mrm new my-{case} --from {case}")


@app.command()
def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    case: Annotated[
        str | None, typer.Option("--from", metavar="CASE", help="Copy this case study.")
    ] = None,
) -> None:
    """Start a study: write DIR/study.yaml and its tables."""
    import shlex

    from qualify.cases import STUDY_FILE, new_study

    with reporting_bad_input():
        written = new_study(folder, case)
    lines = [f"Wrote {path}" for path in written]
    terminal.print_message(
        "\n".join([*lines, f"Next: mrm run {shlex.quote(str(folder / STUDY_FILE))}"])
    )
