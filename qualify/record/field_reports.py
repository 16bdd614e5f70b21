"""The report of a field analysis, and the folder that holds it with its inputs."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from fielddata.fleet.first_stage import FleetFit
from qualify.files.text import read_bytes
from qualify.record import manifest
from qualify.record.copies import GIT_ATTRIBUTES, suffix_of
from qualify.record.writing import json_bytes
from qualify.report.as_html import as_html
from qualify.report.as_pdf import as_pdf
from qualify.report.blocks import Block, Bullets, Heading, Report
from qualify.report.field_pictures import pictures
from qualify.study.field_files import prior_text
from qualify.views.fleet import FleetAnalysis
from qualify.views.life import LifeAnalysis
from qualify.views.measured_fit import DegradationAnalysis
from qualify.views.wording import Tabulated, value_phrase


def report_files(
    analysis: LifeAnalysis | FleetAnalysis | DegradationAnalysis,
    inputs: Mapping[str, Path],
    options: Mapping[str, object],
) -> dict[str, bytes]:
    """`inputs` are the files that were read, by their roles, and `options` what was asked for."""
    made = datetime.now(UTC).isoformat(timespec="seconds")
    files = {f"inputs/{role}{suffix_of(path)}": read_bytes(path) for role, path in inputs.items()}
    record = [
        ["Options", "; ".join(f"{k} {value_phrase(v)}" for k, v in options.items() if v or v == 0)],
        ["Versions", ", ".join(f"{name} {number}" for name, number in manifest.versions().items())],
        *(
            [name, f"{path.name}, SHA-256 {manifest.digest(content)}"]
            for (name, content), path in zip(files.items(), inputs.values(), strict=True)
        ),
    ]
    blocks: list[Block] = (
        [Heading("Warnings"), Bullets(analysis.warnings)] if analysis.warnings else []
    )
    read = [] if isinstance(analysis, FleetAnalysis) else [analysis.read_as]
    blocks += [Heading("Results"), *read, *analysis.tables(), Heading("Plots"), *pictures(analysis)]
    blocks += [Heading("Record"), Tabulated("", ["Made", made], record, text_columns=(0, 1))]
    names = " and ".join(path.name for path in inputs.values())
    report = Report(analysis.title, f"From {names}, {made[:10]}", blocks)
    if isinstance(analysis, FleetAnalysis) and isinstance(analysis.first, FleetFit):
        files["prior.yaml"] = prior_text(analysis.first).encode()
    files["result.json"] = json_bytes(analysis.document())
    return files | GIT_ATTRIBUTES | {"report.html": as_html(report), "report.pdf": as_pdf(report)}
