"""Reads a study file, with the tables that it names."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gates.formats import NEWEST, read_format
from gates.study import STUDY_KEYS, Study, with_origins
from mrm.inputs.errors import Findings, InputError, Place, Problem, without_echoes
from mrm.inputs.table import Table
from mrm.records import check_keys
from qualify.files.text import file_error
from qualify.files.yaml_document import Document, parse_document, read_document
from qualify.study.content import events_of, fleet_events, table_names
from qualify.study.fleet_priors import supply_fleet_priors, take_options

_MAY_BE_BLANK = {
    "experts",
    "elicitation",
    "gates",
    "evidence",
    "plans",
    "changes",
    "conditions",
    "service",
    "since",
    "cause",
}


@dataclass(frozen=True)
class Tables:
    """Where a study's tables are: relative to `folder`, or `only` these. It notes those found."""

    folder: Path
    only: Mapping[str, Path] | None = None
    rename: Callable[[str], str] = str  # How warnings and reports show a table's path.
    read: dict[str, Path] = field(default_factory=dict)

    def find(self, name: str) -> Path | None:
        path = self.folder / name.replace("\\", "/") if self.only is None else self.only.get(name)
        return path and self.read.setdefault(name, path)


def read_study(path: str | os.PathLike[str]) -> Study:
    """The study in a file. An InputError lists all its mistakes, each with its file and line."""
    return load_study(Path(path), Tables(Path(path).parent))


def load_study(path: Path, tables: Tables, text: str | None = None) -> Study:
    """With `text`, the study that the file would be if it held that."""
    found = Findings()
    document = open_study(path, found, text)
    content = document.content
    _warn_of_aliases(document, found)
    unusable = {(*blank.place, blank.key or "") for blank in found.errors}
    with _locating(document):
        unusable |= set(_load_tables(content, tables, found))
        counted = ((name, own["fleet"]) for name, own in fleet_events(content) if own["fleet"])
        fleets = {name: Path(own["counts"].source).name for name, own in counted}
        without_priors = set(supply_fleet_priors(content, found))
        for key in ("events", "requirements"):
            if key not in content:
                found.error(f"{key} is missing.")
                unusable.add((key,))
    given = {"events": {}, "requirements": [], "name": document.path.stem}
    given |= {key: value for key, value in content.items() if key in STUDY_KEYS}
    try:
        study = Study(**given)  # type: ignore[arg-type]
    except InputError as error:
        fresh = [
            problem
            for problem in error.problems
            if not _follows_from(problem, unusable) and problem.place[:2] not in without_priors
        ]
        raise located(document, [*found.errors, *fresh]) from None
    if found.failed:
        raise located(document, list(found.errors))
    return with_origins(study, [str(warning) for warning in found.warnings], fleets)


def open_study(path: Path, found: Findings, text: str | None = None) -> Document:
    """A study file's content, checked no further than its format, its top keys and its blanks."""
    document = read_document(path, found) if text is None else parse_document(text, path, found)
    if not isinstance(document.content, dict):
        raise file_error(path, f"a study is a mapping that starts with 'format: {NEWEST}'.", 1)
    check_format(document, found)
    with _locating(document):
        check_keys(document.content, STUDY_KEYS, found)
        drop_blanks(document.content, (), found)
    return document


def _warn_of_aliases(document: Document, found: Findings) -> None:
    """An alias repeats the words of a prior, and so makes another, independent uncertain number."""
    events = events_of(document.content)
    for place, first in document.aliases.items():
        if len(place) == len(first) == 2 and place[0] == first[0] == "events" and place != first:
            own, other = events.get(str(place[1]), {}), events.get(str(first[1]), {})
            priors = (
                k for k, v in other.items() if k == "fleet" or (isinstance(v, dict) and "dist" in v)
            )
            if "model" in own and any(own.get(key) == other[key] for key in priors):
                found.at(*place).warn(
                    f"it is a YAML alias of {first[1]}, so it has the same priors but parameters "
                    f"of its own, as if it were another design. If it is the same design, write "
                    f"{{like: {first[1]}}}, or share single parameters with same_as. If it is not, "
                    "write it out."
                )


@contextmanager
def _locating(document: Document) -> Iterator[None]:
    """For checks that stop early, at a limit or after too many mistakes."""
    try:
        yield
    except InputError as error:
        raise located(document, list(error.problems)) from None


def check_format(document: Document, found: Findings) -> None:
    stated, other = document.content.get("format"), Findings()
    if stated is None:
        found.error(f"format is missing; start the file with 'format: {NEWEST}'.")
    elif not other.convert("format", stated, read_format):
        raise located(document, list(other.errors))  # Nothing else in such a file can be judged.


def drop_blanks(value: Any, place: Place, found: Findings) -> None:
    """Drop the keys that have no value. A blank is a mistake wherever a default would fill it."""
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in list(items):
        if isinstance(item, dict | list):
            drop_blanks(item, (*place, key), found)
        elif item is None and isinstance(value, dict):
            if place != ("events",):
                del value[key]
            if key not in _MAY_BE_BLANK or place == ("events",):
                found.at(*place).error(f"{key} has no value.{_comma_advice(str(key))}", key)


def _comma_advice(key: str) -> str:
    return " Write a number with a decimal point, and no comma." if key[:1].isdigit() else ""


def _load_tables(content: dict[str, Any], tables: Tables, found: Findings) -> Iterator[Place]:
    """Put each table in the place of its file name, and yield the places where that failed."""
    loaded: dict[str, Table] = {}  # A table is read once, however often it is named.
    rows = 0
    for place, holder, key in table_names(content):
        options = take_options(holder[key]) if key == "fleet" else None
        named = repr((key, holder[key]))
        table = loaded.get(named) or _table(key, holder[key], tables, found.at(*place))
        holder[key] = table
        if table:
            from qualify.tables.grid import MAX_ROWS

            loaded[named] = table
            if (rows := rows + len(table.lines)) > MAX_ROWS:
                message = f"with this table, the study has more rows than the limit, {MAX_ROWS:,}."
                raise InputError(Problem(message, place, key))
        if options is not None and holder[key]:
            holder[key] = {"counts": holder[key], **options}
        if holder[key] is None:
            # An empty name fails its owner's own check, which keeps the owner out of the study.
            holder[key] = ""
            yield *place, key


def _table(key: str, given: object, tables: Tables, found: Findings) -> Table | None:
    from qualify.tables import TableFile, load_table

    named = found.convert(
        key, given if isinstance(given, dict) else {"file": given}, TableFile.read
    )
    if named is None:
        return None
    if key == "fleet" and named.file.lower().endswith((".yaml", ".yml")):
        found.error("fleet names a table of counts. Copy a saved stage 1's priors in instead.", key)
        return None
    if (path := tables.find(named.file)) is None:
        found.error(f"{named.file} is not among the files that came with the study.", key)
        return None
    try:
        return load_table(path, named, usual_sheet="" if key == "data" else key).renamed(
            tables.rename
        )
    except InputError as error:
        for problem in error.problems:
            if problem.source == str(path):  # About the whole file: point at where it is named.
                found.error(f"{named.file}: {problem.message}", key)
            else:
                found.at(source=problem.source).error(problem.message)
        return None


def _follows_from(problem: Problem, unusable: set[Place]) -> bool:
    """Whether a problem is only the consequence of a blank or of a table that could not be read."""
    subject = problem.message.partition(" is ")[0]
    return (*problem.place, subject) in unusable


def located(document: Document, problems: list[Problem]) -> InputError:
    def position(problem: Problem) -> int:
        file, _, line = problem.source.rpartition(":")
        return int(line) if file == str(document.path) else document.line_of(problem)

    ordered = sorted(without_echoes(problems), key=position)
    return InputError(*map(document.locate, ordered))
