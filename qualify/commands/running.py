"""`mrm run`, `mrm demo`, `mrm verify`, `mrm upgrade` and `mrm schema`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import gates
import qualify
from mrm import InputError
from qualify.commands.options import NOT_MET, Engine, EngineOption, Json, Seed, StudyPath, working
from qualify.commands.program import program
from qualify.files.output import refuse_existing, unused_name, write_new
from qualify.study.cases import case_command, case_folder
from qualify.study.reading import read_study
from qualify.views import terminal
from qualify.views.run import show, warnings_by_gate

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the gate record to this new folder.")
]
Check = Annotated[
    bool, typer.Option("--check", help="Exit with 1 unless all is met at the last gate.")
]


def run(
    study: StudyPath,
    engine: EngineOption = Engine.auto,
    seed: Seed = 0,
    json: Json = False,
    check: Check = False,
    out: Out = None,
) -> None:
    """Run a study: reliability, risk, verdict and drivers at every gate."""
    with working() as progress:
        options: dict[str, Any] = {"engine": engine.value, "seed": seed, "progress": progress}
        if out:
            result = qualify.write_record(study, out, **options)
        else:
            result = gates.run(read_study(study), **options)
    if json:
        terminal.print_json(result.as_dict(), warnings_by_gate(result))
    else:
        show(result)
    if out:
        terminal.print_message(f"\nThe gate record is in {out}. Open {out / 'report.html'}")
    if check and not result.met:
        raise typer.Exit(NOT_MET)


def demo(
    context: typer.Context,
    case: Annotated[
        str, typer.Argument(help="packer, sleeve_valve, actuator, booster_pump or compressor.")
    ] = "packer",
    engine: EngineOption = Engine.auto,
    seed: Seed = 0,
    json: Json = False,
    out: Out = None,
) -> None:
    """Run one of the case studies, and write its gate record or its report."""
    with working():
        name, *words = case_command(case_folder(case))
        if engine != Engine.auto and name != "run":
            raise InputError(f"--engine is for qualification studies, and {case} is field data.")
    words += ["--seed", str(seed), "--out", str(out or unused_name(Path(f"{case}-record")))]
    words += ["--json"] * json + ["--engine", engine.value] * (name == "run")
    root: Any = context.find_root()
    group: Any = typer.main.get_command(program([name]))
    command = group.get_command(root, name)
    with command.make_context(name, words, parent=root) as own:
        command.invoke(own)
    terminal.print_message(f"To work on a copy of this study: mrm new my-{case} --from {case}")


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A gate record.")],
    json: Json = False,
) -> None:
    """Rerun a gate record. Exits with 1 if a file was changed, or the figures no longer agree."""
    with working() as progress:
        found = qualify.verify_record(folder, progress=progress)
    if json:
        terminal.print_json(found.as_dict())
    else:
        how = "gives the same digits" if found.identical else "agrees within Monte Carlo error"
        answer = (
            f"agrees: its files are unchanged, and a rerun {how}."
            if found.agrees
            else "does not agree."
        )
        lines = [*found.differences, *(f"Corrected since: {each}" for each in found.corrections)]
        lines += [*(f"{version}." for version in found.changed_versions)]
        text = "\n  ".join([f"The record {answer}", *lines])
        terminal.console().print(terminal.plain(text), soft_wrap=True)
    if not found.agrees:
        raise typer.Exit(NOT_MET)


def upgrade(
    study: StudyPath,
    save: Annotated[Path, typer.Option(metavar="NEW", help="The file to write.")],
) -> None:
    """Write a study of format 1 in format 2, with its defaults spelt out and the same figures."""
    from qualify.study.upgrading import upgraded

    with working():
        refuse_existing(save)
        new = upgraded(study, save)
        write_new(save, new.text.encode())
    if new.doubts:
        terminal.print_message(
            "The new study states these defaults, so it no longer warns of them. Check each "
            "against what was done. They are listed at its end too."
        )
        terminal.print_warnings(terminal.console(stderr=True), new.doubts)
    terminal.print_message(f"{chr(10) * bool(new.doubts)}Wrote {save}")


def schema() -> None:
    """Print the JSON Schema of a study file, with which editors complete and check it."""
    from qualify.study.schema import study_schema

    terminal.print_json(study_schema())
