"""Runs a study and writes its gate record, whole or not at all."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import gates
from gates import Result
from gates.planning.sensitivity import Sensitivity, leading_sensitivity
from gates.sampling.engine import EngineName
from gates.sampling.progress import Progress, silent
from qualify.files.names import is_portable
from qualify.files.output import refuse_filled, write_folder
from qualify.files.text import read_bytes
from qualify.record import exports, manifest
from qualify.record.copies import GIT_ATTRIBUTES, copy_name
from qualify.record.corrections import CORRECTIONS
from qualify.record.manifest import Manifest, digest
from qualify.second_process import meanwhile
from qualify.study.reading import Tables, load_study
from qualify.views.wording import Tabulated


@dataclass(frozen=True)
class Inputs:
    """The files of a study, by their names in the record."""

    study: str
    tables: Mapping[str, str]
    files: Mapping[str, bytes]

    @classmethod
    def of(cls, study: Path, tables: Tables) -> Inputs:
        own = f"inputs/{study.name if is_portable(study.name) else 'study.yaml'}"
        names, files = {}, {own: read_bytes(study)}
        for number, (name, path) in enumerate(tables.read.items(), start=1):
            content = read_bytes(path)
            names[name] = copy_name(name, content, number, files)
            files[names[name]] = content
        return cls(own, names, files)


def write_record(
    study: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    engine: EngineName = "auto",
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Run a study file, and write its gate record to a folder that is new or empty."""
    source, folder = Path(study), Path(folder)
    refuse_filled(folder)
    tables = Tables(source.parent)
    read = load_study(source, tables)
    inputs = Inputs.of(source, tables)  # Now, as they may be edited during a long run.
    result = gates.run(read, engine=engine, seed=seed, progress=progress)
    write_folder(folder, record_files(result, inputs, progress or silent))
    return result


def record_files(result: Result, inputs: Inputs, progress: Progress) -> dict[str, bytes]:
    review, plans = (
        result.study.review_elicitation(),
        gates.compare_plans(result, progress=progress),
    )

    def sensitivity() -> Sensitivity:
        return leading_sensitivity(result, progress if os.getpid() == first else silent)

    def exported() -> dict[str, bytes]:
        sheets = exports.summaries(result, review, plans, varied)
        return {"summary.xlsx": sheets, "draws.nc": exports.draws(result)}

    first = os.getpid()
    progress("writing the report")
    made = Manifest(
        format=manifest.FORMAT,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        engine=result.engine,
        seed=result.seed,
        versions=manifest.versions(),
        corrections=tuple(each.name for each in CORRECTIONS),
        study=inputs.study,
        tables=inputs.tables,
        sha256={name: digest(content) for name, content in inputs.files.items()},
    )
    subtitle = f"Gate report at {result.gates[-1].name}, {made.created[:10]}"
    with meanwhile(sensitivity) as ready:
        from qualify.report.as_html import as_html
        from qualify.report.as_pdf import as_pdf
        from qualify.report.gate_report import gate_report

        report = gate_report(result, review, plans, ready, subtitle, _provenance(made))
        varied = ready()
    with meanwhile(exported) as spare:
        files = {
            **inputs.files,
            "report.html": as_html(report),
            "report.pdf": as_pdf(report),
            "result.json": json_bytes(result.as_dict()),
            "plans.json": json_bytes(plans.as_dict()),
            **spare(),
        }
    made = made.replace(sha256={name: digest(content) for name, content in files.items()})
    # The manifest comes last, so that a folder that was cut short is no record.
    return files | GIT_ATTRIBUTES | {manifest.FILE: json_bytes(made.stated())}


def json_bytes(document: Any) -> bytes:
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def _provenance(made: Manifest) -> Tabulated:
    rows = [
        ["Made", made.created],
        ["Engine and seed", f"{made.engine}, {made.seed}"],
        ["Versions", ", ".join(f"{name} {version}" for name, version in made.versions.items())],
        *([name, f"SHA-256 {hashed}"] for name, hashed in made.sha256.items()),
    ]
    note = "mrm verify, on the folder of this report, reruns these inputs and compares the figures."
    return Tabulated("", ["Record format", str(made.format)], rows, note, text_columns=(0, 1))
