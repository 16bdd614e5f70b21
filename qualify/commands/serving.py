"""`mrm app`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from qualify.app.server import LOOPBACK, PORT, serve
from qualify.commands.options import working


def app(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FOLDER]",
            help="Work on the study in this folder, or start one there.",
            readable=False,
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N")] = PORT,
    address: Annotated[
        str,
        typer.Option(help="Where to listen. Anyone who can reach another one can use the page."),
    ] = LOOPBACK,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Start the web page, on this computer."""
    from qualify.app.folder import study_in

    with working():
        run = serve(address, port, browser, folder and study_in(folder))
    run()
