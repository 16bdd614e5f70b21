"""The options and the output that `mrm fit` and `mrm fleet` share."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qualify.files.output import write_folder
from qualify.views import terminal

if TYPE_CHECKING:
    from qualify.views.fleet import FleetAnalysis
    from qualify.views.life import LifeAnalysis
    from qualify.views.measured_fit import DegradationAnalysis

    Analysis = LifeAnalysis | FleetAnalysis | DegradationAnalysis

NAMING = "A CSV file or a workbook; or a mapping, as in '{file: a.xlsx, sheet: B}'."


def words(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


Out = Annotated[Path | None, words("DIR", "Write a report, with its inputs, to this new folder.")]
Times = Annotated[
    list[str] | None, words("T", "Give the reliability at this time. May be repeated.")
]
TimeUnit = Annotated[str | None, words("UNIT", "The unit of bare times, and of the results.")]
MaintenanceFile = Annotated[
    Path | None, words("FILE", "Give the yearly cost and the availability.")
]


def write(
    analysis: Analysis,
    inputs: Mapping[str, Path],
    options: Mapping[str, object],
    out: Path | None,
) -> None:
    if out:
        from qualify.record.field_reports import report_files

        write_folder(out, report_files(analysis, inputs, options))


def show(analysis: Analysis, document: object, json: bool, out: Path | None) -> None:
    if json:
        terminal.print_json(document, analysis.warnings)
    else:
        terminal.print_tables(analysis.tables(), analysis.warnings)
    if out:
        terminal.print_message(f"\nThe report is in {out}. Open {out / 'report.html'}")
