"""record.json: what a record holds, and how it was made."""

from __future__ import annotations

import contextlib
import hashlib
import json
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

from mrm.inputs.errors import Findings
from mrm.records import Count, Record, Text, checked, each, mapping, one_of, text
from qualify.files.text import file_error, read_text

FORMAT = 1
FILE = "record.json"

_PACKAGES = ("mrm-qualification", "numpy", "scipy", "pymc", "pytensor", "pyswarms", "oxidd", "pint")


def _texts(value: object) -> dict[str, str]:
    return {key: text(item) for key, item in mapping(value).items()}


Texts = Annotated[Mapping[str, str], checked(_texts)]


class Manifest(Record):
    """`study` and the values of `tables` are files of the record. `sha256` has all its files.

    `tables` gives the copy of each table, by the name that the study has for it.
    """

    format: Count
    created: Text
    engine: Annotated[str, checked(one_of("auto", "nuts"))]
    seed: Count
    versions: Texts
    study: Text
    tables: Texts
    sha256: Texts
    corrections: Annotated[tuple[str, ...], checked(each(text))] = ()  # That it was made with.

    def _check(self, found: Findings) -> None:
        for name in (self.study, *self.tables.values()):
            if name not in self.sha256:
                found.error(f"the input {name!r} has no hash.")
        for name in self.sha256:
            if not is_inside(name):
                found.error(f"the file {name!r} is outside the record.")


def is_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not (path.is_absolute() or ".." in path.parts or ":" in name or "\\" in name)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise file_error(path, f"this is not valid JSON: {error.msg}.", error.lineno) from None


def read_manifest(folder: Path) -> Manifest:
    if not (folder / FILE).is_file():
        raise file_error(folder, f"this is not a gate record: it has no {FILE}.")
    content, found = read_json(folder / FILE), Findings()
    place = found.at(source=str(folder / FILE))
    if isinstance(content, dict) and content.get("format") != FORMAT:
        place.wrong("format", content.get("format"), f"this version of MRM reads format {FORMAT}")
    manifest = None if found.failed else place.convert("the record", content, Manifest.read)
    found.raise_errors()
    assert manifest is not None
    return manifest
