"""`mrm run`, `mrm demo` and `mrm new`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

import gates
from qualify import terminal
from qualify.cases import STUDY_FILE, case_folder, new_study
from qualify.commands.options import NOT_MET, Engine, EngineOption, Json, Seed, StudyPath, working
from qualify.run_view import show, warnings_by_gate
from qualify.study_file import read_study

Check = Annotated[
    bool, typer.Option("--check", help="Exit with 1 unless all is met at the last gate.")
]


def run(
    study: StudyPath,
    engine: EngineOption = Engine.auto,
    seed: Seed = 0,
    json: Json = False,
    check: Check = False,
) -> None:
    """Run a study: reliability, risk, verdict and drivers at every gate."""
    with working() as progress:
        result = gates.run(read_study(study), engine=engine.value, seed=seed, progress=progress)
    if json:
        terminal.print_json(result.as_dict(), warnings_by_gate(result))
    else:
        show(result)
    if check and not result.met:
        raise typer.Exit(NOT_MET)


def demo(
    case: Annotated[str, typer.Argument(help="packer or sleeve_valve.")] = "packer",
    engine: EngineOption = Engine.auto,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Run one of the published case studies."""
    with working():
        study = case_folder(case) / STUDY_FILE
    run(study, engine=engine, seed=seed, json=json)
    terminal.print_message(f"\nTo work on a copy of this study: mrm new my-{case} --from {case}")


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    case: Annotated[
        str | None, typer.Option("--from", metavar="CASE", help="Copy this case study.")
    ] = None,
) -> None:
    """Start a study: write DIR/study.yaml and its tables."""
    with working():
        written = new_study(folder, case)
    for path in written:
        terminal.print_message(f"Wrote {path}")
    terminal.print_message(f"Next: mrm run {shlex.quote(str(folder / STUDY_FILE))}")
