"""Puts the `mrm` command together. Only the subcommand that is to run need be imported."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from importlib import import_module
from typing import Annotated

import typer

# Each one's module, and its line in the help, which is the first of its own.
COMMANDS = {
    "demo": (
        "running",
        "Run one of the case studies, and write its gate record or its report.",
    ),
    "new": (
        "starting",
        "Start a study: write DIR/study.yaml and its tables, or draft it from an FMECA.",
    ),
    "run": ("running", "Run a study: reliability, risk, verdict and drivers at every gate."),
    "elicit": ("eliciting", "Show what experts and handbooks said beside what the priors imply."),
    "suggest": (
        "suggesting",
        "Say which events are worth a test, and give a first test of each. It needs no plans.",
    ),
    "plan": (
        "planning",
        "Judge the study's plans: how likely is each to leave the requirement met?",
    ),
    "size": (
        "planning",
        "Size a plan's test: the fewest units, the shortest duration, and a map of assurance.",
    ),
    "search": (
        "planning",
        "Search the study's catalogue for the cheapest plan that reaches the wanted assurance.",
    ),
    "sensitivity": (
        "planning",
        "Show how the verdicts move with each test left out, and each prior widened or shifted.",
    ),
    "tree": ("trees", "Analyse or convert a fault tree, from a study or from Open-PSA XML."),
    "fit": (
        "field",
        "Fit lifetimes, readings of degradation or measured specimens, and compare the models.",
    ),
    "fleet": (
        "field",
        "Two-stage Bayes: a prior from a fleet's failure counts, updated by one unit's history.",
    ),
    "app": ("serving", "Start the web page, on this computer."),
    "verify": (
        "running",
        "Rerun a gate record. Exits with 1 if a file was changed, or the figures no longer agree.",
    ),
    "upgrade": (
        "running",
        "Write a study of format 1 in format 2, with its defaults spelt out and the same figures.",
    ),
    "schema": (
        "running",
        "Print the JSON Schema of a study file, with which editors complete and check it.",
    ),
}


def needed_by(arguments: Sequence[str]) -> Collection[str]:
    name = next((word for word in arguments if not word.startswith("-")), "")
    return [name] if name in COMMANDS else []


def program(loaded: Collection[str]) -> typer.Typer:
    """The subcommands that are not `loaded` are there by name alone, for the help and its hints."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_mrm)
    for name, (module, summary) in COMMANDS.items():
        if name in loaded:
            app.command()(getattr(import_module(f"qualify.commands.{module}"), name))
        else:
            app.command(name, help=summary)(lambda: None)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("mrm-qualification"))
        raise typer.Exit


def _mrm(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Qualify new equipment against a reliability target."""
