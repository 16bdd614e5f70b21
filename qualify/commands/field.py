"""`mrm fit` and `mrm fleet`."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mrm.inputs.errors import Findings, InputError, listed
from mrm.records import each, open_probability
from qualify.commands import arguments
from qualify.commands.options import Json, Plot, Seed, working
from qualify.files.output import refuse_existing, refuse_filled, write_folder, write_new
from qualify.plots import style
from qualify.views import terminal

if TYPE_CHECKING:
    from qualify.views.fleet import FleetAnalysis
    from qualify.views.life import LifeAnalysis
    from qualify.views.measured_fit import DegradationAnalysis

    Analysis = LifeAnalysis | FleetAnalysis | DegradationAnalysis

_NAMING = "A CSV file or a workbook; or a mapping, as in '{file: a.xlsx, sheet: B}'."
_KINDS = ("threshold", "load", "limit")  # Each says that a table is not one of lifetimes.
_FLAGS_ONLY = (*_KINDS, "path", "direction")


def _words(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


Out = Annotated[Path | None, _words("DIR", "Write a report, with its inputs, to this new folder.")]
Times = Annotated[
    list[str] | None, _words("T", "Give the reliability at this time. May be repeated.")
]
TimeUnit = Annotated[str | None, _words("UNIT", "The unit of bare times, and of the results.")]
MaintenanceFile = Annotated[
    Path | None, _words("FILE", "Give the yearly cost and the availability.")
]


def fit(
    context: typer.Context,
    table: Annotated[str, typer.Argument(help=f"Lifetimes, readings or specimens. {_NAMING}")],
    model: Annotated[
        str, typer.Option(metavar="M", help="exponential, weibull or lognormal.")
    ] = "weibull",
    life: Annotated[
        str | None, _words("LAW", "A life-stress law, such as arrhenius or power.")
    ] = None,
    stress: Annotated[
        str | None, _words("COLUMN", "The law's stress, if several could be.")
    ] = None,
    condition: Annotated[
        list[str] | None, _words("STRESS=LEVEL", "Give lives at this stress.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="mle, lse (rank regression) or bayes.")
    ] = "mle",
    regress: Annotated[
        str | None, _words("AXIS", "For lse: x (time on rank, the default) or y.")
    ] = None,
    fix: Annotated[list[str] | None, _words("NAME=VALUE", "Hold a parameter at a value.")] = None,
    prior: Annotated[
        list[str] | None, _words("NAME=PRIOR", "For bayes, a prior as in a study.")
    ] = None,
    confidence: Annotated[str, typer.Option(metavar="P", help="Of the two-sided bounds.")] = "90%",
    b_life: Annotated[
        list[str] | None, _words("P", "Give the life by which 10%, say, have failed.")
    ] = None,
    time: Times = None,
    time_unit: TimeUnit = None,
    as_of: Annotated[
        str | None, _words("DATE", "For a table of dates: the day up to which it is complete.")
    ] = None,
    threshold: Annotated[
        str | None, _words("X", "For readings: the value at which a unit fails.")
    ] = None,
    path: Annotated[
        str | None,
        _words(
            "P",
            "For readings: linear, exponential, power, logarithmic, bending or crack. "
            "By default, the one that fits best.",
            "--path",
        ),
    ] = None,
    start: Annotated[str | None, _words("X", "For readings: a new unit's value, if known.")] = None,
    noise: Annotated[
        str | None, _words("X", "For readings: their sd about the path, if known.")
    ] = None,
    direction: Annotated[
        str | None, _words("D", "For readings that leave it open: rising or falling.")
    ] = None,
    load: Annotated[
        str | None, _words("X", "For specimens: the value below which one fails.")
    ] = None,
    limit: Annotated[
        str | None, _words("X", "For specimens: the value above which one fails.")
    ] = None,
    maintenance: MaintenanceFile = None,
    seed: Seed = 0,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Fit lifetimes, readings of degradation or measured specimens, and compare the models."""
    import fielddata
    from qualify.plots import probability_plot
    from qualify.study.field_files import read_maintenance
    from qualify.views.life import B_LIVES, LifeAnalysis
    from qualify.views.measured_fit import DegradationAnalysis

    with working(plot) as progress:
        if out:
            refuse_filled(out)
        own = {
            "threshold": threshold,
            "path": path,
            "start": start,
            "noise": noise,
            "direction": direction,
            "load": load,
            "limit": limit,
        }
        own = {key: value for key, value in own.items() if value is not None}
        # The default model is one of lives, and must not count as a choice for specimens.
        source = context.get_parameter_source("model")
        chosen = model if source and source.name != "DEFAULT" else None
        _refuse_misplaced(own, chosen, method, bool(maintenance))
        if regress and method != "lse":
            raise InputError("--regress belongs to --method lse.")
        found, inputs = Findings(), {}
        fractions = found.convert("--b-life", b_life or B_LIVES, each(open_probability))
        found.raise_errors()
        inputs["table"], rows = arguments.table(table, as_of)
        plan = maintenance and read_maintenance(inputs.setdefault("maintenance", maintenance))
        parameters = arguments.assignments("--fix or --prior", [*(fix or ()), *(prior or ())])
        for name, value in arguments.assignments("--prior", prior).items():
            if not isinstance(value, dict):
                raise InputError(
                    f"--prior {name} must be as in {{dist: gamma, ...}}. A number goes with --fix."
                )
        options: dict[str, Any] = {
            "model": model,
            "life": life,
            "stress": stress,
            "conditions": arguments.assignments("--condition", condition),
            "method": method,
            "regress": regress or "x",
            "confidence": confidence,
            "time_unit": time_unit,
            "seed": seed,
        }
        if twice := [key for key in parameters if key in own]:
            raise InputError(f"{twice[0]} is given twice. Keep only --{twice[0]}.")
        if own and (flags := [key for key in parameters if key in _FLAGS_ONLY]):
            raise InputError(f"{flags[0]} is not a parameter to fit. Give it as --{flags[0]}.")
        if taken := [key for key in parameters if key in (*options, "data")]:
            raise InputError(f"this model has no parameter {taken[0]!r}.")
        progress("fitting")
        analysis: LifeAnalysis | DegradationAnalysis
        if own:
            unused = ("regress",) if threshold is not None else ("regress", "model")
            options = {key: value for key, value in options.items() if key not in unused}
            options |= arguments.values(own)
            fitter = fielddata.fit_strength if threshold is None else fielddata.fit_degradation
            measured = fitter(rows, **options, **parameters)
            analysis = DegradationAnalysis(measured, fractions if b_life else None, time or ())
        else:
            result = fielddata.fit_life(rows, **options, **parameters)
            upkeep = fielddata.upkeep(result, plan) if plan else None
            analysis = LifeAnalysis(result, fractions or (), time or (), upkeep)
        document = analysis.document()
        if plot and own:
            from qualify.report.field_pictures import measured_figure

            style.save(measured_figure(measured), plot)
        elif plot:
            style.save(style.drawn(lambda ax: probability_plot(result, ax=ax), 7, 4.6), plot)
        _write(analysis, inputs, options | parameters | {"as_of": as_of}, out)
    if not json:
        terminal.console().print(terminal.plain(analysis.read_as))
    _show(analysis, document, json, out)


def _refuse_misplaced(own: Collection[str], model: str | None, method: str, upkeep: bool) -> None:
    """`own` are the options given that belong to readings or to specimens."""
    kinds = [f"--{key}" for key in _KINDS if key in own]
    if len(kinds) > 1:
        raise InputError(
            f"{listed(kinds)} exclude each other. Readings take --threshold; specimens take "
            "--load, or --limit if they fail by rising."
        )
    if "threshold" not in own and (stray := [key for key in own if key not in _KINDS]):
        advice = " For specimens, fix the exponent." * bool(kinds and stray[0] == "path")
        raise InputError(f"--{stray[0]} belongs to readings, which need --threshold.{advice}")
    if kinds and method == "lse":
        raise InputError(f"--method lse ranks lifetimes. With {kinds[0]}, use mle or bayes.")
    if kinds and upkeep:
        raise InputError(f"--maintenance belongs to a fit of lifetimes, so not with {kinds[0]}.")
    if kinds and "threshold" not in own and model not in (None, "lognormal"):
        raise InputError(f"a strength is lognormal, so leave out --model with {kinds[0]}.")


def fleet(
    generic: Annotated[
        str,
        typer.Argument(help=f"Rows of population, failures and time, or a saved .yaml. {_NAMING}"),
    ],
    unit: Annotated[str | None, _words("TABLE", "Stage 2: a unit's ages, time and status.")] = None,
    model: Annotated[str | None, _words("M", "exponential or weibull.")] = None,
    method: Annotated[
        str | None, _words("M", "hierarchical (the default), empirical or oreda.")
    ] = None,
    bounds: Annotated[
        list[str] | None, _words("B", "For empirical: published, or as in shape.mean=0.5:5.")
    ] = None,
    hyperprior: Annotated[
        list[str] | None, _words("NAME=PRIOR", "For hierarchical: replace a hyperprior.")
    ] = None,
    repair: Annotated[str | None, _words("R", "minimal (the default), renewal or none.")] = None,
    time: Times = None,
    time_unit: TimeUnit = None,
    maintenance: MaintenanceFile = None,
    save: Annotated[Path | None, _words("FILE", "Save stage 1 as .yaml, to resume from.")] = None,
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
            options["repair"] = repair or "minimal"
            progress("stage 2")
            second = fielddata.fit_unit(
                history, first, repair=options["repair"], time_unit=time_unit, seed=seed
            )
            upkeep = fielddata.upkeep(second, plan) if plan else None
        analysis = FleetAnalysis(first, second, time or (), upkeep)
        document = analysis.document()
        _write(analysis, inputs, options, out)
        if save and isinstance(first, FleetFit):
            write_new(save, files.prior_text(first).encode())
    _show(analysis, document, json, out)
    if save:
        terminal.print_message(f"Wrote {save}")


def _write(
    analysis: Analysis,
    inputs: Mapping[str, Path],
    options: Mapping[str, object],
    out: Path | None,
) -> None:
    if out:
        from qualify.record.field_reports import report_files

        write_folder(out, report_files(analysis, inputs, options))


def _show(analysis: Analysis, document: object, json: bool, out: Path | None) -> None:
    if json:
        terminal.print_json(document, analysis.warnings)
    else:
        terminal.print_tables(analysis.tables(), analysis.warnings)
    if out:
        terminal.print_message(f"\nThe report is in {out}. Open {out / 'report.html'}")
