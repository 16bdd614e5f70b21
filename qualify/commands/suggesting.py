"""`mrm suggest`."""

from __future__ import annotations

from typing import Annotated

import typer

import gates
from gates.planning.plans import requirement_index
from mrm.inputs.errors import Findings
from qualify.commands.options import Json, Seed, StudyPath, working
from qualify.study.reading import read_study
from qualify.views import terminal
from qualify.views.advice import suggestions


def suggest(
    study: StudyPath,
    requirement: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Its name or number. By default, the first not met."),
    ] = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Say which events are worth a test, and give a first test of each. It needs no plans."""
    with working() as progress:
        read, mistakes = read_study(study), Findings()
        requirement_index(requirement, dict(enumerate(read.requirements)), mistakes)
        mistakes.raise_errors()  # Before the run, which may be long.
        result = gates.run(read, seed=seed, progress=progress)
        found = gates.suggest(result, requirement, progress=progress)
    if json:
        terminal.print_json(found.as_dict(), found.warnings)
    else:
        suggestions.show(result, found)
