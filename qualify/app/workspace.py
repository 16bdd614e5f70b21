"""The files of one visitor, in a temporary folder that goes when their session does."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gates import Study
from mrm import InputError
from mrm.inputs.errors import listed
from qualify.app.server import MOST_UPLOAD_MB
from qualify.files.text import decode
from qualify.record.writing import Inputs
from qualify.study.reading import Tables, load_study

MOST_FILES, MOST_TOTAL_MB = 50, 5 * MOST_UPLOAD_MB
STUDY_SUFFIXES = (".yaml", ".yml")


def file_name(name: str) -> str:
    """An upload has no folder, so a name's own is dropped. What no disk takes is replaced."""
    last = re.split(r"[/\\]", name)[-1]
    return re.sub(r'[\0-\x1f<>:"|?*]', "_", last).strip(". ")[-60:] or "file"


@dataclass(frozen=True)
class Workspace:
    _temporary: tempfile.TemporaryDirectory[str] = field(
        default_factory=lambda: tempfile.TemporaryDirectory(prefix="mrm-page-")
    )

    def saved(self, slot: str, name: str, content: bytes) -> Path:
        """Write a file, in the place of any other that the slot held."""
        folder = Path(self._temporary.name, slot)
        folder.mkdir(exist_ok=True)
        for old in folder.iterdir():
            old.unlink()
        (folder / file_name(name)).write_bytes(content)
        return folder / file_name(name)

    def plain(self, text: str) -> str:
        """A message with the names of files as their owner knows them."""
        folder = re.escape(self._temporary.name + os.sep)
        return re.sub(rf"{folder}[\w-]+[/\\]", "", text)


@dataclass(frozen=True)
class Draft:
    """A study's text with the files that came with it. It need not be sound."""

    name: str
    text: str
    tables: Mapping[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, files: list[tuple[str, bytes]]) -> Draft:
        named = {file_name(name): content for name, content in files}
        studies = [name for name in named if name.lower().endswith(STUDY_SUFFIXES)]
        if len(files) > MOST_FILES or sum(map(len, named.values())) > MOST_TOTAL_MB * 10**6:
            raise InputError(f"a study may have {MOST_FILES} files, and {MOST_TOTAL_MB} MB in all.")
        if len(named) < len(files):
            raise InputError("two of these files have the same name. Remove one.")
        if len(studies) != 1:
            found = f"There are {listed(studies)}" if studies else "There is none yet"
            raise InputError(f"upload one study, a .yaml file, with its tables. {found}.")
        [name] = studies
        return cls(name, decode(Path(name), named.pop(name)), named)

    def load(self, workspace: Workspace, in_place: bool = False) -> tuple[Study, Inputs]:
        """The study can read only its own tables. An upload's are known without their folders."""
        path = workspace.saved("study", self.name, self.text.encode())
        paths = {
            name: workspace.saved(f"table-{number}", name, content)
            for number, (name, content) in enumerate(self.tables.items())
        }
        tables = Tables(path.parent, _ByFileName(paths, in_place), workspace.plain)
        study = load_study(path, tables)
        named: dict[Path, set[Path]] = {}
        for name, found in tables.read.items():
            named.setdefault(found, set()).add(Path(name.replace("\\", "/")))
        if clash := next((names for names in named.values() if len(names) > 1), None):
            raise InputError(
                f"{listed(sorted(clash))} differ only in their folders, which an upload does not "
                "have. Give the tables different names."
            )
        return study, Inputs.of(path, tables)


@dataclass(frozen=True)
class _ByFileName(Mapping[str, Path]):
    paths: Mapping[str, Path]
    is_exact: bool

    def __getitem__(self, name: str) -> Path:
        return self.paths[name if name in self.paths or self.is_exact else file_name(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)
