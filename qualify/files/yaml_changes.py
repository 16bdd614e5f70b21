"""Makes YAML say something else by changing only what differs, and keeps every comment.

This serves forms, which hand back a whole entry. The result is read back before it is accepted.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import reduce
from itertools import takewhile
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.events import ScalarEvent
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from mrm.inputs.errors import InputError, Place
from qualify.files.yaml_edits import (
    Splice,
    by_hand,
    composed,
    content_of,
    end_of_content,
    flow,
    spliced,
    without_aliases,
)

_WIDTH = 100


def with_entry(content: Any, place: Place, value: Any) -> Any:
    """A copy of some content with a value at a place. None removes it; a list may grow by one."""
    if not place:
        return value
    step, *rest = place
    if isinstance(step, int):
        items = list(content or ())
        own = with_entry(items[step] if step < len(items) else None, tuple(rest), value)
        return [*items[:step], *[own] * (own is not None), *items[step + 1 :]]
    entries = dict(content or {})
    entries[step] = with_entry(entries.get(step), tuple(rest), value)
    return {key: own for key, own in entries.items() if key != step or own is not None}


def entry_at(content: Any, place: Place) -> Any:
    """A copy of it, or None if it is not there."""
    try:
        return deepcopy(reduce(lambda holder, step: holder[step], place, content))
    except (LookupError, TypeError):
        return None


def saying(text: str, content: Mapping[str, Any]) -> str:
    """The text, changed so that it has this content."""
    old, new = _plain(content_of(text)), _plain(content)
    if old == new:
        return text
    text = without_aliases(text, [*_differing(old, new, ())])
    root = composed(text)
    splices = _Editor(text).within(root, old, new) if not root.flow_style else None
    edited = _block(new, 0) if splices is None else spliced(text, splices)
    for attempt in _with_comments(text, edited):
        try:
            if _plain(content_of(attempt)) == new:
                return attempt
        except InputError:
            continue
    raise by_hand(next(_differing(old, new, ())))


def _plain(value: Any) -> Any:
    """As it would be read back: numbers and names alike as text, and no blanks."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(own) for key, own in value.items() if own is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bool):
        return value
    return " ".join("".join(c if c.isprintable() else " " for c in str(value)).split())


def _differing(old: Any, new: Any, place: Place) -> Iterator[Place]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in (key for key in old | new if old.get(key) != new.get(key)):
            yield from _differing(old.get(key), new.get(key), (*place, key))
    else:
        yield place


def _block(value: Any, column: int) -> str:
    """The lines of a mapping or a list."""
    if isinstance(value, dict):
        lines = (f"{flow(key)}:{_after_key(own, column, key)}" for key, own in value.items())
    else:
        lines = (f"- {_after_dash(item, column)}" for item in value)
    return "".join(f"{' ' * column}{line}\n" for line in lines)


def _fits(value: Any, used: int) -> bool:
    """A list of mappings, such as the rows of a test, has a line for each."""
    if not (value and isinstance(value, dict | list)):
        return True
    inner = value.values() if isinstance(value, dict) else [value]
    has_rows = any(isinstance(own, list) and any(isinstance(i, dict) for i in own) for own in inner)
    return not has_rows and used + len(flow(value)) <= _WIDTH


def _after_key(value: Any, column: int, key: str) -> str:
    is_section = not column and value and isinstance(value, dict)
    if _fits(value, column + len(key) + 2) and not is_section:
        return f" {flow(value)}"
    return "\n" + _block(value, column + 2).rstrip("\n")


def _after_dash(value: Any, column: int) -> str:
    return flow(value) if _fits(value, column + 2) else _block(value, column + 2).strip()


@dataclass(frozen=True)
class _Editor:
    """Each method gives the splices for one node, or None if it must be written anew."""

    text: str

    def within(self, node: Any, old: Any, new: Any) -> list[Splice] | None:
        if not new or type(old) is not type(new) or isinstance(node, ScalarNode):
            return None
        if isinstance(node, MappingNode):
            is_merged = any(key.value == "<<" for key, _ in node.value)
            return None if is_merged else self._mapping(node, old, new)
        return self._list(node, old, new)

    def _mapping(self, node: Any, old: dict[str, Any], new: dict[str, Any]) -> list[Splice] | None:
        names = {key: key for key in old if key in new}
        if len(old) == len(new) == len(names) + 1:
            names |= {a: b for a, b in zip(old, new, strict=True) if a not in new and b not in old}
        splices: list[Splice] = []
        for key, value in node.value:
            name = names.get(own := _plain(key.value), own)
            if name != own:
                splices.append((key.start_mark.index, key.end_mark.index, flow(name)))
            if name not in new and own in old:
                start = self.text.rfind("\n", 0, key.start_mark.index) + 1
                if node.flow_style or self.text[start : key.start_mark.index].strip():
                    return None
                splices.append((start, self._line_end(value, key), ""))
            elif name in new and old.get(own) != new[name]:
                inner = self.within(value, old.get(own), new[name])
                splices += (
                    inner if inner is not None else [self._value(node, key, value, new[name])]
                )
        there = {*names.values(), *(_plain(key.value) for key, _ in node.value)}
        if added := {key: own for key, own in new.items() if key not in there}:
            if node.flow_style:
                return None
            end = self._line_end(*reversed(node.value[-1]))
            column = node.value[0][0].start_mark.column
            gap = "\n" * (not column and any(isinstance(v, dict | list) for v in added.values()))
            splices.append((end, end, gap + _block(added, column)))
        return splices

    def _value(self, parent: Any, key: Any, node: Any, new: Any) -> Splice:
        if parent.flow_style:
            return node.start_mark.index, node.end_mark.index, flow(new)
        start = self.text.index(":", key.end_mark.index) + 1
        return start, self._end(node, key), _after_key(new, key.start_mark.column, key.value)

    def _list(self, node: Any, old: list[Any], new: list[Any]) -> list[Splice] | None:
        splices: list[Splice] = []
        matcher = SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)), autojunk=False)
        for _, a, b, c, d in (each for each in matcher.get_opcodes() if each[0] != "equal"):
            if node.flow_style and b - a != d - c:
                return None
            for own, was, item in zip(node.value[a:b], old[a:b], new[c:d], strict=False):
                inner = self.within(own, was, item)
                splices += inner if inner is not None else [self._item(node, own, item)]
            paired = min(b - a, d - c)
            for own in node.value[a + paired : b]:
                splices.append((self._dash(own)[0], self._line_end(own), ""))
            if extra := new[c + paired : d]:
                start, column = self._dash(node.value[0])
                at = self._line_end(node.value[b - 1]) if b else start
                splices.append((at, at, _block(extra, column)))
        return splices

    def _item(self, parent: Any, node: Any, new: Any) -> Splice:
        written = flow(new) if parent.flow_style else _after_dash(new, node.start_mark.column - 2)
        return node.start_mark.index, self._end(node), written

    def _dash(self, item: Any) -> tuple[int, int]:
        """Where the line of an item's dash starts, and the dash's column."""
        dash = list(re.finditer(r"(?m)^( *)-(?=\s)", self.text[: item.start_mark.index + 1]))[-1]
        return dash.start(), len(dash[1])

    def _end(self, node: Any, key: Any = None) -> int:
        """Just after a node's last character. A block's own mark lies at the next entry."""
        if isinstance(node, MappingNode | SequenceNode) and not node.flow_style:
            last = node.value[-1]
            return self._end(*reversed(last)) if isinstance(last, tuple) else self._end(last)
        if key is not None and node.start_mark.index < key.start_mark.index:  # An alias.
            return end_of_content(self.text, self.text.index("\n", key.end_mark.index) + 1) - 1
        if key is not None and node.end_mark.index == node.start_mark.index:  # A blank.
            return self.text.index(":", key.end_mark.index) + 1
        return len(self.text[: node.end_mark.index].rstrip())

    def _line_end(self, node: Any, key: Any = None) -> int:
        return self.text.index("\n", self._end(node, key)) + 1


def _comments(text: str) -> list[str]:
    quoted = (
        (event.start_mark.index, event.end_mark.index, "x")
        for event in YAML(typ="safe", pure=True).parse(text)
        if isinstance(event, ScalarEvent) and "#" in event.value
    )
    return re.findall(r"(?<!\S)#.*", spliced(text, quoted))


def _with_comments(before: str, after: str) -> Iterator[str]:
    """With the comments of what was removed: where the change starts, or else at the end."""
    had = _comments(before) if "#" in before else []
    if all(after.count(each) >= count for each, count in Counter(had).items()):
        yield after
        return
    lost = list((Counter(had) - Counter(re.findall(r"(?<!\S)#.*", after))).elements())
    lines = after.splitlines(keepends=True)
    same = len(
        list(
            takewhile(
                lambda pair: pair[0] == pair[1],
                zip(before.splitlines(keepends=True), lines, strict=False),
            )
        )
    )
    for at in (same, len(lines)):
        margin = " " * (len(own := "".join(lines[at : at + 1])) - len(own.lstrip(" ")))
        yield "".join([*lines[:at], *(f"{margin}{each}\n" for each in lost), *lines[at:]])
