"""The `mrm` command."""

from __future__ import annotations

from typing import Annotated

import typer

from qualify.commands import (
    eliciting,
    field,
    planning,
    running,
    serving,
    starting,
    suggesting,
    trees,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("mrm-qualification"))
        raise typer.Exit


@app.callback()
def _mrm(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Qualify new equipment against a reliability target."""


for _command in (
    running.demo,
    starting.new,
    running.run,
    eliciting.elicit,
    suggesting.suggest,
    planning.plan,
    planning.size,
    planning.search,
    planning.sensitivity,
    trees.tree,
    field.fit,
    field.fleet,
    serving.app,
    running.verify,
    running.upgrade,
    running.schema,
):
    app.command()(_command)
