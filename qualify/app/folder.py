"""A study that is worked on in place. Nothing outside its folder is read or written."""

from __future__ import annotations

import threading
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from mrm import InputError
from mrm.boolean.scratch import unfinished
from mrm.inputs.errors import listed
from qualify.app.workspace import STUDY_SUFFIXES, Draft
from qualify.files.output import replace_unchanged, write_new
from qualify.files.text import decode, file_error, read_bytes
from qualify.files.yaml_document import MAX_BYTES
from qualify.files.yaml_edits import content_of
from qualify.study.cases import STUDY_FILE
from qualify.study.content import as_mapping, file_of, table_names

_MOST_UNDONE = 200


def study_in(given: Path) -> Path:
    """The study file that is meant by a folder, which need not exist yet, or by a file's name."""
    if given.suffix.lower() in STUDY_SUFFIXES and not given.is_dir():
        return given.parent.resolve() / given.name
    if given.exists() and not given.is_dir():
        raise file_error(given, "this is neither a folder nor a study's .yaml file.")
    studies = sorted(each.name for each in given.glob("*") if each.suffix.lower() in STUDY_SUFFIXES)
    if len(studies) > 1 and STUDY_FILE not in studies:
        raise file_error(given, f"it has {listed(studies, 6)}. Name the one that is the study.")
    return given.resolve() / (studies[0] if len(studies) == 1 else STUDY_FILE)


@dataclass(frozen=True)
class _Version:
    saved: bytes | None  # As on the disk. None before there is a study.
    draft: Draft | None


@dataclass(frozen=True, eq=False)
class StudyFolder:
    """Every tab of the page shares one, so its changes can be undone after a reload too."""

    path: Path
    _versions: list[_Version] = field(default_factory=list)
    _lock: threading.RLock = field(default_factory=threading.RLock)
    _named: dict[str, list[str]] = field(default_factory=dict)  # The tables of the latest text.

    def current(self) -> Draft | None:
        """As it is on the disk now. An edit in another program ends what can be undone."""
        with self._lock:
            self._check_inside(self.path)
            saved = read_bytes(self.path, MAX_BYTES) if self.path.exists() else None
            text = None if saved is None else decode(self.path, saved)
            draft = None if text is None else Draft(self.path.name, text, self._tables(text))
            if not self._versions or self._versions[-1].saved != saved:
                self._versions[:] = [_Version(saved, draft)]
            elif self._versions[-1].draft != draft:
                self._versions[-1] = _Version(saved, draft)
            return self._versions[-1].draft

    @property
    def can_undo(self) -> bool:
        return len(self._versions) > 1

    def save(self, before: Draft | None, after: Draft) -> None:
        """New tables come first, and go again if the study itself cannot be written."""
        with self._lock, ExitStack() as made:
            now = self.current()
            if (now and now.text) != (before and before.text):
                raise InputError(
                    "the study was changed elsewhere meanwhile, so nothing was saved. The page "
                    "now has that version. Make your change again."
                )
            old = self._versions[-1].saved
            for name, content in after.tables.items():
                if (
                    name not in self._names(after.text)
                    or (before and before.tables.get(name)) == content
                ):
                    continue
                path = self._check_inside(self._table_path(name))
                if not (path.is_file() and read_bytes(path) == content):
                    write_new(path, content)
                    made.enter_context(unfinished(path))
            saved = (
                after.text.replace("\n", "\r\n") if b"\r\n" in (old or b"") else after.text
            ).encode()
            write_new(self.path, saved) if old is None else replace_unchanged(self.path, old, saved)
            self._versions[:] = [*self._versions[-_MOST_UNDONE:], _Version(saved, after)]

    def undo(self) -> None:
        """Tables that were added stay in the folder."""
        with self._lock:
            self.current()
            if not self.can_undo:
                raise InputError(
                    "the study was changed elsewhere meanwhile, so nothing was undone."
                )
            earlier, last = self._versions[-2:]
            replace_unchanged(self.path, last.saved or b"", earlier.saved)
            self._versions.pop()

    def _check_inside(self, path: Path) -> Path:
        """A link may lead out too."""
        if not path.resolve().is_relative_to(self.path.parent):
            raise file_error(
                path.name, "this lies outside the study's folder, so it is left alone."
            )
        return path

    def _table_path(self, name: str) -> Path:
        return self.path.parent / name.replace("\\", "/")

    def _names(self, text: str) -> list[str]:
        if text not in self._named:
            self._named.clear()
            self._named[text] = []
            with suppress(InputError):  # The page reports it.
                content = content_of(text)
                named = table_names(as_mapping(content))
                self._named[text] = [file_of(holder[key]) for _, holder, key in named]
        return self._named[text]

    def _tables(self, text: str) -> dict[str, bytes]:
        """One that is missing or lies outside is left out, and is then a mistake in the study."""
        tables = {}
        for name in self._names(text):
            with suppress(InputError, OSError, ValueError):
                tables[name] = read_bytes(self._check_inside(self._table_path(name)))
        return tables
