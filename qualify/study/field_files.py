"""The small files of a field analysis: a saved first stage, and how a unit is maintained."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from fielddata import Maintenance
from fielddata.fleet.first_stage import FleetFit
from fielddata.fleet.stated import StatedPrior
from mrm.inputs.errors import Findings
from mrm.priors import Mixture, Prior, written
from qualify.files.text import file_error
from qualify.files.yaml_document import read_document
from qualify.study.reading import check_format, drop_blanks, located

T = TypeVar("T")

FORMAT = 1  # That they are written in. Format 2 changes nothing for them.
YAML_SUFFIXES = (".yaml", ".yml")


def prior_text(fit: FleetFit) -> str:
    """JSON is YAML too, and quotes any text safely."""
    lines = [
        f"# Stage 1, by the {fit.method} method. mrm fleet resumes from this file.",
        f"format: {FORMAT}",
    ]
    lines += [f"time_unit: {fit.time_unit}"] * bool(fit.time_unit) + [f"model: {fit.model}"]
    for key, prior in (fit.mixture or fit.prior).items():
        if isinstance(prior, Mixture):
            lines += [f"{key}:", "  dist: mixture", f"  weights: {list(prior.weights)}", "  of:"]
            lines += [f"    - {_in_a_line(part)}" for part in prior.of]
        else:
            lines.append(f"{key}: {_in_a_line(prior)}")
    lines += ["warnings:"] * bool(fit.warnings) + [f"  - {json.dumps(w)}" for w in fit.warnings]
    return "\n".join(lines) + "\n"


def _in_a_line(prior: Prior) -> str:
    stated: Any = written(prior)
    return f"{{{', '.join(f'{name}: {value}' for name, value in stated.items())}}}"


def read_prior_file(path: Path) -> StatedPrior:
    return _read(path, StatedPrior.read)


def read_maintenance(path: Path) -> Maintenance:
    return _read(path, Maintenance.read)


def _read(path: Path, convert: Callable[[dict[str, Any]], T]) -> T:
    found = Findings()
    document = read_document(path, found)
    if not isinstance(document.content, dict):
        raise file_error(path, f"this file is a mapping that starts with 'format: {FORMAT}'.", 1)
    check_format(document, found)
    drop_blanks(document.content, (), found)
    content = {key: value for key, value in document.content.items() if key != "format"}
    result = found.attempt(convert, content)
    if result is None or found.failed:
        raise located(document, list(found.errors))
    return result
