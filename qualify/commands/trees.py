"""`mrm tree`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gates.requirement import Mission
from gates.stages import Stage
from gates.study import Study
from mrm.boolean.cut_sets import MAX_LISTED
from mrm.inputs.errors import Findings, InputError, listed
from mrm.inputs.units import Units
from mrm.records import duration
from qualify.commands.options import Json, Seed, working
from qualify.files.output import refuse_existing, write_new
from qualify.files.text import file_error
from qualify.study.reading import read_study
from qualify.views import terminal

if TYPE_CHECKING:
    from qualify.open_psa.model import Model

MAX_DRAWS = 10_000_000
_STUDY_SUFFIXES = (".yaml", ".yml")

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Open-PSA files, or one study.", readable=False),
]
Top = Annotated[str | None, typer.Option(metavar="NAME", help="The event to analyse.")]
Time = Annotated[
    str | None,
    typer.Option(metavar="T", help="The mission time: by default 8760 h, or the requirement's."),
]
Demands = Annotated[int | None, typer.Option(min=0, help="The demands in a study's mission.")]
CutSets = Annotated[
    bool, typer.Option("--cut-sets", help="Count the minimal cut sets, and list the likeliest.")
]
Importance = Annotated[bool, typer.Option("--importance", help="Rank the basic events.")]
Most = Annotated[int, typer.Option(min=0, max=MAX_LISTED, help="The most rows in a list.")]
Draws = Annotated[
    int | None, typer.Option(min=2, max=MAX_DRAWS, help="Draws of the uncertain parameters.")
]
Prior = Annotated[bool, typer.Option("--gate-0", help="Take a study at Gate 0, not at its last.")]
Save = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Convert to this new study (.yaml) or Open-PSA file (.xml)."),
]


def tree(
    files: Files,
    top: Top = None,
    time: Time = None,
    demands: Demands = None,
    cut_sets: CutSets = False,
    importance: Importance = False,
    most: Most = 20,
    draws: Draws = None,
    prior: Prior = False,
    seed: Seed = 0,
    save: Save = None,
    json: Json = False,
) -> None:
    """Analyse or convert a fault tree, from a study or from Open-PSA XML."""
    from qualify.trees import analysis as tree_analysis
    from qualify.trees import logic_only
    from qualify.trees import subjects as tree_subjects
    from qualify.views import trees as tree_view  # Not for other commands to load.

    if save:
        with working():
            if cut_sets or importance or draws:
                raise InputError("--save only converts. Analyse the tree in a command of its own.")
            notes = _convert(files, save, top, time, demands, prior)
        if json:
            terminal.print_json({"written": str(save), "warnings": notes})
        for line in (*(f"warning: {note}" for note in notes), f"Wrote {save}"):
            terminal.print_message(line)
        return
    analysis: tree_analysis.Analysis | logic_only.LogicOnly | None = None
    with working() as progress:
        if _is_study(files):
            study, stage, mission = _study(files[0], top, time, demands, prior)
            if (cut_sets or importance) and getattr(study, "modes", None):
                reason = "a study with operating modes has no single formula"
                raise file_error(files[0], f"modes: {reason}, so no cut sets or importance.")
            subject = partial(tree_subjects.of_study, study, stage, mission)
        else:
            model = _model(files, time, demands, prior)
            top = model.top(top)
            subject = partial(tree_subjects.of_model, model, top)
            if cut_sets and not importance and model.bare(top):
                with _naming(files):
                    analysis = logic_only.analyse(model, top, most, progress)
        with _naming(files):
            analysis = analysis or tree_analysis.analyse(
                subject(draws, seed, progress), most if cut_sets else None, importance, progress
            )
    if json:
        terminal.print_json(analysis.as_dict(), analysis.warnings)
    else:
        terminal.print_tables(tree_view.tables(analysis, most), analysis.warnings)


@contextmanager
def _naming(files: Sequence[Path]) -> Iterator[None]:
    """A refusal of the tree as a whole, such as the node budget's, gets the names of its files."""
    try:
        yield
    except InputError as error:
        named = (replace(each, source=each.source or listed(files, 3)) for each in error.problems)
        raise InputError(*named) from None


def _is_study(files: Sequence[Path]) -> bool:
    studies = [path for path in files if path.suffix.lower() in _STUDY_SUFFIXES]
    if studies and len(files) > 1:
        raise file_error(studies[0], "a study is analysed alone, without other files.")
    return bool(studies)


def _study(
    path: Path, top: str | None, time: str | None, demands: int | None, prior: bool
) -> tuple[Study, Stage, Mission]:
    from qualify.trees.subjects import study_mission

    study = read_study(path)
    stage = study._stages[0 if prior else -1]
    return study, stage, study_mission(study, stage, top, time, demands)


def _model(files: Sequence[Path], time: str | None, demands: int | None, prior: bool) -> Model:
    from qualify.open_psa.model import DEFAULT_HOURS, read_model

    found, units = Findings(), Units("hour", {}, {})
    for option, given in (("--demands", demands is not None), ("--gate-0", prior)):
        if given:
            found.error(f"{option} applies to a study, not to an Open-PSA model.")
    stated = DEFAULT_HOURS if time is None else time
    hours = found.convert("--time", stated, lambda given: units.time(duration(given)))
    found.raise_errors()
    return read_model(list(dict.fromkeys(files)), hours or 0.0)


def _convert(
    files: Sequence[Path],
    target: Path,
    top: str | None,
    time: str | None,
    demands: int | None,
    prior: bool,
) -> list[str]:
    """Write the tree in the other format, and return the warnings."""
    from qualify.open_psa.from_study import as_open_psa
    from qualify.open_psa.to_study import as_study

    from_study = _is_study(files)
    suffixes = (".xml",) if from_study else _STUDY_SUFFIXES
    if target.suffix.lower() not in suffixes:
        kinds = "a study to Open-PSA" if from_study else "Open-PSA to a study"
        raise file_error(target, f"--save converts {kinds}, so the name must end in {suffixes[0]}.")
    refuse_existing(target)
    if from_study:
        content, notes = as_open_psa(*_study(files[0], top, time, demands, prior), files[0])
    else:
        model = _model(files, time, demands, prior)
        content, notes = as_study(model, model.top(top), files[0].stem)
    write_new(target, content)
    return notes
