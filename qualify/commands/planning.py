"""`mrm plan`, `mrm size`, `mrm search` and `mrm sensitivity`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import gates
from gates import Plan, Study
from gates.planning.plans import MOST_UNITS
from mrm import InputError
from mrm.errors import hint, listed
from qualify import plan_view, terminal
from qualify.commands.options import Json, Plot, Scheduler, Seed, StudyPath, working
from qualify.plan_edits import edited
from qualify.plots import planning, style
from qualify.study_file import read_study
from qualify.text_files import file_error
from qualify.wording import Tabulated

PlanName = Annotated[str | None, typer.Option("--plan", metavar="NAME", help="Only this plan.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Try another value, as in tested=20, time=0.5x or, for the second test, 2.cycles=900.",
    ),
]


def plan(
    study: StudyPath,
    name: PlanName = None,
    settings: Settings = None,
    failures: Annotated[
        list[int] | None,
        typer.Option(
            min=0,
            max=MOST_UNITS,
            metavar="N",
            help="What if so many fail? Give it once for each test.",
        ),
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Judge the study's plans: how likely is each to leave the requirement met?"""
    with working(plot) as progress:
        if failures and plot:
            raise InputError("a stated outcome has no plot; leave out --plot or --failures.")
        read = read_study(study)
        plans = _chosen(study, read, name, settings, just_one=bool(failures))
        result = gates.run(read, seed=seed, progress=progress)
        if failures:
            outcome = gates.what_if(result, plans[0], 0 if failures == [0] else failures)
            found: Any = outcome
            tables = plan_view.what_if_tables(result, plans[0], outcome)
        else:
            found = gates.compare_plans(result, plans, progress=progress)
            tables = plan_view.plan_tables(result, found)
        if plot:
            style.save_drawn(lambda ax: planning.plans(found, ax=ax), plot)
    _report(found.as_dict(), tables, found.warnings, json)


def size(
    study: StudyPath,
    name: PlanName = None,
    settings: Settings = None,
    failures: Annotated[
        int, typer.Option(min=0, max=MOST_UNITS, metavar="N", help="Failures to allow.")
    ] = 0,
    plot: Plot = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Size a plan's test: the fewest units, the shortest duration, and a map of assurance."""
    with working(plot) as progress:
        read = read_study(study)
        [chosen] = _chosen(study, read, name, settings, just_one=True)
        result = gates.run(read, seed=seed, progress=progress)
        progress("sizing the test")
        sizing = gates.size_test(result, chosen, failures=failures)
        grid = gates.assurance_map(result, chosen, scheduler=scheduler, progress=progress)
        if plot:
            style.save_drawn(lambda ax: planning.assurance_map(grid, ax=ax), plot)
    tables = plan_view.sizing_tables(result, chosen, sizing, grid)
    document = sizing.as_dict() | {"map": grid.as_dict()}
    _report(document, tables, sizing.warnings + grid.warnings, json)


def search(
    study: StudyPath,
    plot: Plot = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Search the study's catalogue for the cheapest plan that reaches the wanted assurance."""
    with working(plot) as progress:
        read = read_study(study)
        if read.search is None:
            raise file_error(study, "this study has no search, with a catalogue of tests.")
        result = gates.run(read, seed=seed, progress=progress)
        found = gates.search_plans(result, scheduler=scheduler, progress=progress)
        if plot:
            style.save_drawn(lambda ax: planning.front(found, ax=ax), plot)
    _report(found.as_dict(), plan_view.search_tables(result, found), found.warnings, json)


def sensitivity(
    study: StudyPath,
    widen: Annotated[float, typer.Option(help="The factor on each prior's spread.")] = 2.0,
    shift: Annotated[float, typer.Option(help="How far each prior moves, in its own sd.")] = 1.0,
    plot: Plot = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Show how the verdicts move with each test left out, and each prior widened or shifted."""
    with working(plot) as progress:
        result = gates.run(read_study(study), seed=seed, progress=progress)
        found = gates.sensitivity(
            result, widen=widen, shift=shift, scheduler=scheduler, progress=progress
        )
        if plot:
            style.save(planning.sensitivity_figure(found), plot)
    _report(found.as_dict(), plan_view.sensitivity_tables(result, found), found.warnings, json)


def _chosen(
    path: Path, study: Study, name: str | None, settings: Sequence[str] | None, just_one: bool
) -> list[Plan]:
    by_name = {each.name: each for each in study.plans}
    if not by_name:
        raise file_error(path, "this study has no plans.")
    if name is not None and name not in by_name:
        raise file_error(path, f"there is no plan {name!r}.{hint(name, by_name)}")
    plans = list(by_name.values()) if name is None else [by_name[name]]
    if len(plans) > 1 and (just_one or settings):
        raise InputError(f"name one plan with --plan. They are {listed(map(repr, by_name))}.")
    return [edited(plans[0], settings)] if settings else plans


def _report(
    document: dict[str, Any], tables: Sequence[Tabulated], warnings: Sequence[str], json: bool
) -> None:
    if json:
        terminal.print_json(document, warnings)
    else:
        terminal.print_tables(tables, warnings)
