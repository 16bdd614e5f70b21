"""`mrm fit`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Annotated, Any

import typer

from mrm.inputs.errors import Findings, InputError, listed
from mrm.life_stress import FACTOR_LAWS, LAWS
from mrm.records import each, open_probability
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
from qualify.commands.options import Json, Plot, Seed, working
from qualify.files.output import refuse_filled
from qualify.plots import style
from qualify.views import terminal

_KINDS = ("threshold", "load", "limit")  # Each says that a table is not one of lifetimes.
_FLAGS_ONLY = (*_KINDS, "path", "direction")


def fit(
    context: typer.Context,
    table: Annotated[
        str, typer.Argument(help=f"Lifetimes, repairs, readings or specimens. {NAMING}")
    ],
    model: Annotated[
        str, typer.Option(metavar="M", help="exponential, weibull or lognormal.")
    ] = "weibull",
    life: Annotated[
        list[str] | None,
        words(
            "LAW",
            "A life-stress law, such as arrhenius or power. Repeat it for a product, each law with "
            "its column: --life arrhenius --life power=load.",
        ),
    ] = None,
    stress: Annotated[str | None, words("COLUMN", "The law's stress, if several could be.")] = None,
    condition: Annotated[
        list[str] | None, words("STRESS=LEVEL", "Give lives at this stress.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="mle, lse (rank regression) or bayes.")
    ] = "mle",
    regress: Annotated[
        str | None, words("AXIS", "For lse: x (time on rank, the default) or y.")
    ] = None,
    fix: Annotated[list[str] | None, words("NAME=VALUE", "Hold a parameter at a value.")] = None,
    prior: Annotated[
        list[str] | None, words("NAME=PRIOR", "For bayes, a prior as in a study.")
    ] = None,
    confidence: Annotated[str, typer.Option(metavar="P", help="Of the two-sided bounds.")] = "90%",
    b_life: Annotated[
        list[str] | None, words("P", "Give the life by which 10%, say, have failed.")
    ] = None,
    time: Times = None,
    time_unit: TimeUnit = None,
    as_of: Annotated[
        str | None, words("DATE", "For a table of dates: the day up to which it is complete.")
    ] = None,
    repair: Annotated[
        str | None,
        words("R", "For the ages of repaired units: minimal, renewal, imperfect or kijima2."),
    ] = None,
    threshold: Annotated[
        str | None, words("X", "For readings: the value at which a unit fails.")
    ] = None,
    path: Annotated[
        str | None,
        words(
            "P",
            "For readings: linear, exponential, power, logarithmic, bending or crack. "
            "By default, the one that fits best.",
            "--path",
        ),
    ] = None,
    start: Annotated[str | None, words("X", "For readings: a new unit's value, if known.")] = None,
    noise: Annotated[
        str | None, words("X", "For readings: their sd about the path, if known.")
    ] = None,
    direction: Annotated[
        str | None, words("D", "For readings that leave it open: rising or falling.")
    ] = None,
    load: Annotated[
        str | None, words("X", "For specimens: the value below which one fails.")
    ] = None,
    limit: Annotated[
        str | None, words("X", "For specimens: the value above which one fails.")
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
        others = {"life": life, "stress": stress, "condition": condition, "as-of": as_of} | own
        if repair is not None and (flags := [f"--{key}" for key, on in others.items() if on]):
            raise InputError(f"--repair fits the ages of repaired units, so not with {flags[0]}.")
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
            "life": _laws(life or ()),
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
        if taken := [key for key in parameters if key in (*options, "data", "history", "repair")]:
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
            if repair is not None:
                kept = ("model", "method", "confidence", "time_unit", "seed")
                options = {key: options[key] for key in kept} | {"repair": repair}
            of_lives = fielddata.fit_life if repair is None else fielddata.fit_repairs
            result = of_lives(rows, **options, **parameters)
            upkeep = fielddata.upkeep(result, plan) if plan else None
            analysis = LifeAnalysis(result, fractions or (), time or (), upkeep)
        document = analysis.document()
        if plot and own:
            from qualify.report.field_pictures import measured_figure

            style.save(measured_figure(measured), plot)
        elif plot:
            style.save(style.drawn(lambda ax: probability_plot(result, ax=ax), 7, 4.6), plot)
        write(analysis, inputs, options | parameters | {"as_of": as_of}, out)
    if not json:
        terminal.console().print(terminal.plain(analysis.read_as))
    show(analysis, document, json, out)


def _laws(given: Sequence[str]) -> str | list[dict[str, str]] | None:
    """One law by its name, or a product as a study lists it."""
    if len(given) < 2 and "=" not in "".join(given):
        return given[0] if given else None
    laws = []
    for text in given:
        law, sign, column = (part.strip() for part in text.partition("="))
        if law in LAWS and law not in FACTOR_LAWS:
            raise InputError(
                f"--life {law} is a product already. Give it alone, with --stress for its column, "
                f"or list its parts, of {listed(FACTOR_LAWS)}."
            )
        if not column and (sign or (law in LAWS and LAWS[law].uses_stress)):
            raise InputError(f"--life {law} needs the column of its stress, as in {law}=load.")
        laws.append({"law": law} | ({"stress": column} if column else {}))
    return laws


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
