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
        terminal.print_json(result.as_dict())
        for warning in warnings_by_gate(result):
            terminal.print_message(f"warning: {warning}")
    else:
        show(result)
    if check and not result.met:
        raise typer.Exit(NOT_MET)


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
