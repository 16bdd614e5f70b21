"""`mrm fleet`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from mrm.inputs.errors import InputError, listed
from qualify.commands import arguments
from qualify.commands.field.common import (
    NAMING,
    MaintenanceFile,
    Out,
    Times,
    TimeUnit,
    show,
    words,
    write,
)
from qualify.commands.options import Json, Seed, working
from qualify.files.output import refuse_existing, refuse_filled, write_new
from qualify.views import terminal


def fleet(
    generic: Annotated[
        str,
        typer.Argument(help=f"Rows of population, failures and time, or a saved .yaml. {NAMING}"),
    ],
    unit: Annotated[str | None, words("TABLE", "Stage 2: a unit's ages, time and status.")] = None,
    model: Annotated[str | None, words("M", "exponential or weibull.")] = None,
    method: Annotated[
        str | None, words("M", "hierarchical (the default), empirical or oreda.")
    ] = None,
    bounds: Annotated[
        list[str] | None, words("B", "For empirical: published, or as in shape.mean=0.5:5.")
    ] = None,
    hyperprior: Annotated[
        list[str] | None, words("NAME=PRIOR", "For hierarchical: replace a hyperprior.")
    ] = None,
    repair: Annotated[
        str | None, words("R", "minimal (the default), renewal, imperfect, kijima2 or none.")
    ] = None,
    q: Annotated[
        str | None,
        words("Q", "The part of its age that an imperfect repair keeps, or its prior.", "--q"),
    ] = None,
    time: Times = None,
    time_unit: TimeUnit = None,
    maintenance: MaintenanceFile = None,
    save: Annotated[Path | None, words("FILE", "Save stage 1 as .yaml, to resume from.")] = None,
    seed: Seed = 0,
    json: Json = False,
    out: Out = None,
) -> None:
    """Two-stage Bayes: a prior from a fleet's failure counts, updated by one unit's history."""
    import fielddata
    from fielddata.fleet.first_stage import FleetFit
    from fielddata.fleet.stated import StatedPrior
    from qualify.study import field_files as files
    from qualify.views.fleet import FleetAnalysis

    with working() as progress:
        if out:
            refuse_filled(out)
        if save:
            refuse_existing(save)
            if out and save.resolve().is_relative_to(out.resolve()):
                raise InputError("--out writes stage 1 too, as prior.yaml, so leave out --save.")
            if save.suffix.lower() not in files.YAML_SUFFIXES:
                raise InputError(f"{save}: the name of a saved stage 1 must end in .yaml.")
        if not unit and (repair or maintenance):
            raise InputError("--repair and --maintenance belong to stage 2, which needs --unit.")
        if not unit and q is not None:
            raise InputError("--q belongs to stage 2, which needs --unit and --repair imperfect.")
        inputs: dict[str, Path] = {}
        options: dict[str, Any] = {"model": model, "time_unit": time_unit, "seed": seed}
        first: FleetFit | StatedPrior
        if Path(generic).suffix.lower() in files.YAML_SUFFIXES:
            first = files.read_prior_file(inputs.setdefault("prior", Path(generic)))
            flags = {
                "--method": method,
                "--bounds": bounds,
                "--hyperprior": hyperprior,
                "--save": save,
            }
            if unused := [flag for flag, value in flags.items() if value]:
                raise InputError(f"{generic} is stage 1 already, so leave out {listed(unused)}.")
            if model not in (None, first.model):
                raise InputError(f"--model is {model}, but {generic} holds a {first.model}.")
        elif model is None:
            raise InputError("--model is missing. Say exponential or weibull.")
        else:
            inputs["generic"], counts = arguments.table(generic)
            options |= {"method": method or "hierarchical", "bounds": arguments.bounds(bounds)}
            options |= {"hyperpriors": arguments.assignments("--hyperprior", hyperprior)}
            progress("stage 1")
            first = fielddata.fit_fleet(counts, **options)
        second = upkeep = None
        if unit:
            inputs["unit"], history = arguments.table(unit)
            plan = maintenance and files.read_maintenance(
                inputs.setdefault("maintenance", maintenance)
            )
            repairs: dict[str, Any] = {"repair": repair or "minimal"} | arguments.values(
                {} if q is None else {"q": q}
            )
            options |= repairs
            progress("stage 2")
            second = fielddata.fit_unit(history, first, **repairs, time_unit=time_unit, seed=seed)
            upkeep = fielddata.upkeep(second, plan) if plan else None
        analysis = FleetAnalysis(first, second, time or (), upkeep)
        document = analysis.document()
        write(analysis, inputs, options, out)
        if save and isinstance(first, FleetFit):
            write_new(save, files.prior_text(first).encode())
    show(analysis, document, json, out)
    if save:
        terminal.print_message(f"Wrote {save}")
