"""`mrm plan`, `mrm size`, `mrm search` and `mrm sensitivity`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import gates
from gates import Plan, Result, Study
from gates.planning.knowledge import carried_out_already
from gates.planning.plans import MOST_UNITS
from gates.programmes.carried_out import carried_out
from gates.sampling.progress import Progress
from mrm import InputError
from mrm.inputs.errors import hint, listed
from qualify.commands.options import Json, Plot, Scheduler, Seed, StudyPath, working
from qualify.files.command_lines import command_line
from qualify.files.output import refuse_filled
from qualify.files.text import file_error, read_text
from qualify.plots import planning, style
from qualify.study.plan_edits import edited
from qualify.study.reading import read_study
from qualify.views import plans as plan_view
from qualify.views import terminal
from qualify.views.dossier.sensitivity import sensitivity_tables
from qualify.views.wording import Tabulated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PlanName = Annotated[str | None, typer.Option("--plan", metavar="NAME", help="Only this plan.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Try another value, as in tested=20, time=0.5x or, for the second test, 2.cycles=900.",
    ),
]


def _failures(meaning: str) -> Any:
    return typer.Option(min=0, max=MOST_UNITS, metavar="N", help=meaning)


@dataclass(frozen=True)
class Job:
    """What every planning command is given. Its fields after `study` are their shared options."""

    progress: Progress
    study: StudyPath
    plot: Plot = None
    scheduler: Scheduler = None
    seed: Seed = 0
    json: Json = False

    def run(self, study: Study) -> Result:
        return gates.run(study, seed=self.seed, progress=self.progress)


@dataclass(frozen=True)
class Answer:
    document: dict[str, Any]
    tables: Sequence[Tabulated]
    warnings: Sequence[str]
    figure: Callable[[], Figure]
    in_tables: Collection[str] = ()  # The warnings that the tables give already.
    wrote: Path | None = None


def _command(*, on_cluster: bool) -> Callable[[Callable[..., Answer]], Callable[..., None]]:
    """Makes a command of a function that takes a Job and then its own options."""
    _, study, *shared = inspect.signature(Job, eval_str=True).parameters.values()
    shared = [option for option in shared if on_cluster or option.name != "scheduler"]

    def decorate(answer_to: Callable[..., Answer]) -> Callable[..., None]:
        _, *own = inspect.signature(answer_to, eval_str=True).parameters.values()

        @wraps(answer_to)
        def command(**given: Any) -> None:
            options = {option.name: given.pop(option.name) for option in own}
            with working(given["plot"]) as progress:
                answer = answer_to(job := Job(progress, **given), **options)
                if job.plot:
                    style.save(answer.figure(), job.plot)
            if job.json:
                terminal.print_json(answer.document, answer.warnings)
            else:
                unsaid = [each for each in answer.warnings if each not in answer.in_tables]
                terminal.print_tables(answer.tables, unsaid)
            if answer.wrote:
                terminal.print_message(f"Wrote {answer.wrote}")

        parameters = [study, *own, *shared]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


@_command(on_cluster=False)
def plan(
    job: Job,
    name: PlanName = None,
    settings: Settings = None,
    failures: Annotated[
        list[int] | None, _failures("What if so many fail? Give it once for each test.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write one plan for the lab, with its results sheets."),
    ] = None,
) -> Answer:
    """Judge the study's plans: how likely is each to leave the requirement met?"""
    if failures and job.plot:
        raise InputError("a stated outcome has no plot; leave out --plot or --failures.")
    if out and (failures or settings):
        raise InputError(
            "--out writes a plan as the study states it, so that its results can name it. Leave "
            f"out {'--failures' if failures else '--set, and put the values in the study'}."
        )
    if out:
        refuse_filled(out)
    study = read_study(job.study)
    source = read_text(job.study) if out else ""  # Now, as it may be edited during a long run.
    plans = _chosen(job.study, study, name, settings, just_one=bool(failures or out))
    result = job.run(study)
    if failures:
        found: Any = gates.what_if(result, plans[0], 0 if failures == [0] else failures)
        tables = plan_view.what_if_tables(result, plans[0], found)
        return Answer(found.as_dict(), tables, found.warnings, _drawing(planning.plans, found))
    found = gates.compare_plans(result, plans, progress=job.progress)
    warnings = found.warnings
    if out:
        from qualify.record.lab_plan import write_lab_plan

        job.progress("writing the test plan")
        warnings += write_lab_plan(out, result, found, job.study, source)
    return Answer(
        found.as_dict() | {"warnings": list(warnings)},
        plan_view.plan_tables(result, found),
        warnings,
        _drawing(planning.plans, found),
        found.advice.values(),
        out,
    )


@_command(on_cluster=True)
def size(
    job: Job,
    name: PlanName = None,
    settings: Settings = None,
    failures: Annotated[int, _failures("Failures to allow.")] = 0,
    assurance: Annotated[
        str | None,
        typer.Option(metavar="P", help="For degradation or a measurement: the assurance to reach."),
    ] = None,
) -> Answer:
    """Size a plan's test: the fewest units, the shortest duration, and a map of assurance."""
    study = read_study(job.study)
    [chosen] = _chosen(job.study, study, name, settings, just_one=True)
    result = job.run(study)
    job.progress("sizing the test")
    sizing = gates.size_test(result, chosen, failures=failures, assurance=assurance)
    grid = gates.assurance_map(result, chosen, scheduler=job.scheduler, progress=job.progress)
    return Answer(
        sizing.as_dict() | {"map": grid.as_dict()},
        plan_view.sizing_tables(result, chosen, sizing, grid),
        sizing.warnings + grid.warnings,
        _drawing(planning.assurance_map, grid),
    )


@_command(on_cluster=True)
def search(job: Job) -> Answer:
    """Search the study's catalogue for the cheapest plan that reaches the wanted assurance."""
    study = read_study(job.study)
    if study.search is None:
        raise file_error(job.study, "this study has no search, with a catalogue of tests.")
    result = job.run(study)
    found = gates.search_plans(result, scheduler=job.scheduler, progress=job.progress)
    tables = plan_view.search_tables(result, found)
    return Answer(found.as_dict(), tables, found.warnings, _drawing(planning.front, found))


@_command(on_cluster=True)
def sensitivity(
    job: Job,
    widen: Annotated[float, typer.Option(help="The factor on each prior's spread.")] = 2.0,
    shift: Annotated[float, typer.Option(help="How far each prior moves, in its own sd.")] = 1.0,
) -> Answer:
    """Show how the verdicts move with each test left out, and each prior widened or shifted."""
    result = job.run(read_study(job.study))
    found = gates.sensitivity(
        result, widen=widen, shift=shift, scheduler=job.scheduler, progress=job.progress
    )
    tables = sensitivity_tables(result, found)
    return Answer(
        found.as_dict(), tables, found.warnings, partial(planning.sensitivity_figure, found)
    )


def _drawing(plot: Callable[..., object], found: object) -> Callable[[], Figure]:
    return lambda: style.drawn(lambda ax: plot(found, ax=ax))


def _chosen(
    path: Path, study: Study, name: str | None, settings: Sequence[str] | None, just_one: bool
) -> list[Plan]:
    by_name = {each.name: each for each in study.plans}
    if not by_name:
        raise file_error(path, "this study has no plans.")
    if name is not None and name not in by_name:
        raise file_error(path, f"there is no plan {name!r}.{hint(name, by_name)}")
    plans = list(by_name.values()) if name is None else [by_name[name]]
    if name is None and not (just_one or settings):
        return plans
    done = carried_out(study.plans, dict(enumerate(study.gates)), study._stages)
    if name is not None and name in done:
        raise file_error(path, carried_out_already(name, study.gates[done[name]].name))
    if len(done) == len(by_name):
        raise file_error(path, "all the plans of this study have been carried out.")
    if len(plans := [each for each in plans if each.name not in done]) > 1:
        names = listed(command_line([each.name]) for each in plans)
        raise InputError(f"name one plan with --plan. They are {names}.")
    return [edited(plans[0], settings, study._stages[-1].tree)] if settings else plans
