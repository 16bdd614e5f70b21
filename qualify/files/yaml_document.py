"""Reads YAML 1.2 into plain values, and remembers the line of each."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, ReusedAnchorWarning, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from mrm.inputs.errors import Findings, Place, Problem
from mrm.inputs.notices import announce
from mrm.structure import MAX_EVENTS
from qualify.files.text import file_error, read_text

# Both with every alias written out. They are low because the parser reads only 10,000 values or
# 100 kB in a second.
MAX_BYTES = 5_000_000
MAX_VALUES = 500_000
MAX_NESTING = 30
_SLOW_VALUES, _SLOW_BYTES = 30_000, 500_000

_TAG = "tag:yaml.org,2002:"
_BEFORE_VALUE = re.compile(r"[-:](?=\s)|[,\[{](?![^,\[\]{}:\n]*:\s)")
_IN_EACH_EVENT = re.compile(r"""\b(?:model|logic)["']? ?:""")
_TOO_MANY = f"there are more values than the limit, {MAX_VALUES:,}"


@dataclass(frozen=True)
class Document:
    path: Path
    content: Any
    lines: Mapping[Place, int]
    aliases: Mapping[Place, Place]  # Each mapping that repeats or merges another, with that one.

    def line_of(self, problem: Problem) -> int:
        """The line of the entry at fault, or else of the nearest one around it."""
        place = (*problem.place, problem.key)
        around = (place[:depth] for depth in range(len(place), 0, -1))
        return next((self.lines[part] for part in around if part in self.lines), 1)  # type: ignore[index]

    def locate(self, problem: Problem) -> Problem:
        if problem.source:
            return replace(problem, place=())  # A table's own line says it all.
        return replace(problem, source=f"{self.path}:{self.line_of(problem)}")


def read_document(path: Path, found: Findings) -> Document:
    """Broken syntax raises at once. Repeated keys are noted in `found`, and the first is kept."""
    return parse_document(read_text(path, MAX_BYTES), path, found)


def parse_document(text: str, path: Path, found: Findings) -> Document:
    bare = re.sub(r"(?<!\S)#.*", "", text)
    if (values := len(_BEFORE_VALUE.findall(bare))) > MAX_VALUES:
        raise file_error(path, f"{_TOO_MANY}; put long lists of rows in tables.")
    if len(_IN_EACH_EVENT.findall(bare)) > MAX_EVENTS:  # Known long before it could be parsed.
        raise file_error(path, f"there are more events than the limit, {MAX_EVENTS:,}.")
    if values > _SLOW_VALUES or len(text) > _SLOW_BYTES:
        announce(f"reading {path}, which is long and takes a while. Tables are read faster")
    text = parseable(text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ReusedAnchorWarning)  # YAML allows it.
            root = YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        reason = str(error).partition("\n")[0]
        raise file_error(path, f"this is not valid YAML: {reason}.") from None
    except RecursionError:
        raise file_error(path, f"values are nested deeper than {MAX_NESTING} levels.") from None
    if root is None:
        raise file_error(path, "the file is empty.")
    reader = _Reader(path, found)
    return Document(path, reader.value(root, ()), reader.lines, reader.aliases)


def inline_value(text: str, name: str) -> Any:
    """A mapping in YAML's flow style, as an option or a field may hold; or else the text itself."""
    if not text.lstrip().startswith("{"):
        return text.strip()
    found = Findings()
    content = parse_document(text, Path(name), found).content
    found.raise_errors()
    return content


def parseable(text: str) -> str:
    """YAML as people type and paste it, with tabs and no-break spaces where spaces belong.

    A tab in an indentation is widened only if every indentation starts with one. In a file that
    mixes tabs and spaces, its width would decide what the file means.
    """
    text = text.replace("\xa0", " ").replace("\u200b", "")
    indents = re.findall(r"^([ \t]+)[^ \t\n#]", text, re.MULTILINE)
    if all(indent.startswith("\t") for indent in indents):
        text = re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.MULTILINE)
    lines = (re.fullmatch(r"([ \t]*)(.*)", line) for line in text.split("\n"))
    return "\n".join(
        (line[1] if line[2][:1] not in "#" else line[1].replace("\t", " "))
        + line[2].replace("\t", " ")
        for line in lines
        if line
    )


def _syntax_error(path: Path, text: str, error: MarkedYAMLError) -> Exception:
    line = error.problem_mark.line if error.problem_mark else 0
    message = f"this is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        message += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if "\t" in "".join(text.split("\n")[line : line + 1]):
        message += ". Indent with spaces, not tabs"
    elif "mapping values are not allowed" in str(error.problem):
        message += ". Check the indentation, and put text that holds a colon in quotes"
    return file_error(path, message + ".", line + 1)


@dataclass
class _Reader:
    path: Path
    found: Findings
    lines: dict[Place, int] = field(default_factory=dict)
    aliases: dict[Place, Place] = field(default_factory=dict)
    anchors: dict[int, Place] = field(default_factory=dict)
    visited: int = 0
    letters: int = 0

    def value(self, node: Node, place: Place, depth: int = 0) -> Any:
        self.visited += 1
        line = node.start_mark.line + 1
        if self.visited > MAX_VALUES:
            raise file_error(self.path, f"with the aliases written out, {_TOO_MANY}.", line)
        if depth > MAX_NESTING:
            raise file_error(
                self.path, f"values are nested deeper than {MAX_NESTING} levels.", line
            )
        if not str(node.tag).startswith(_TAG):
            raise file_error(self.path, f"the tag {node.tag} means nothing here.", line)
        if isinstance(node, MappingNode):
            if node.anchor and (first := self.anchors.setdefault(id(node), place)) != place:
                self.aliases.setdefault(place, first)
            return self._mapping(node, place, depth + 1)
        if isinstance(node, SequenceNode):
            for index, item in enumerate(node.value):
                self.lines[*place, index] = item.start_mark.line + 1
            return [self.value(item, (*place, i), depth + 1) for i, item in enumerate(node.value)]
        self._count_letters(node)
        return self._scalar(node)

    def _count_letters(self, node: Node) -> None:
        self.letters += len(node.value)
        if self.letters > MAX_BYTES:
            message = f"written out, the aliases pass the limit, {MAX_BYTES // 10**6} MB."
            raise file_error(self.path, message, node.start_mark.line + 1)

    def _scalar(self, node: Node) -> Any:
        """Numbers stay as they were written: "1.10" is a name as often as it is a number."""
        kind = str(node.tag).removeprefix(_TAG)
        if kind == "bool" and node.value.lower() in ("true", "false"):
            return node.value.lower() == "true"
        if kind == "null":
            return None
        return Numeral(node.value) if kind in ("int", "float") else node.value

    def _mapping(self, node: MappingNode, place: Place, depth: int) -> dict[str, Any]:
        content: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        own_lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            line = key_node.start_mark.line + 1
            if not isinstance(key_node, ScalarNode):
                raise file_error(self.path, "a key must be a plain name.", line)
            self._count_letters(key_node)
            key = key_node.value
            if key_node.tag == _TAG + "merge":
                merged = self._merged(value_node, place, depth) | merged
            elif key in content:
                self.found.at(source=f"{self.path}:{line}").error(
                    f"{key!r} is given twice; the first is on line {own_lines[key]}."
                )
            else:
                own_lines[key] = line
                content[key] = self.value(value_node, (*place, key), depth)
        self.lines |= {(*place, key): line for key, line in own_lines.items()}
        return merged | content

    def _merged(self, node: Node, place: Place, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for source in node.value if isinstance(node, SequenceNode) else [node]:
            if not isinstance(source, MappingNode):
                raise file_error(self.path, "<< can merge only mappings.", node.start_mark.line + 1)
            merged = self.value(source, place, depth) | merged
        return merged


class Numeral(str):
    """The text of a number, which a message quotes as it stands in the file."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)
