"""Edits YAML as text, so that its comments and its layout stay as their author left them.

Each edit is read back, and refused unless it has changed exactly what it was meant to.
"""

from __future__ import annotations

import json
import re
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import getitem, itemgetter, methodcaller
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import ReusedAnchorWarning
from ruamel.yaml.events import AliasEvent
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from mrm.inputs.errors import Findings, InputError, Key, Place
from qualify.files.text import printable
from qualify.files.yaml_document import parse_document, parseable

_PLAIN = re.compile(r"(?!(null|true|false)$)(-?\d|[^\W_])([\w .%/+°-]*[\w.%])?", re.IGNORECASE)

Splice = tuple[int, int, str]  # A stretch of the text, and what takes its place.


def flow(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return _scalar(" ".join("".join(c if c.isprintable() else " " for c in str(value)).split()))


def _scalar(text: str) -> str:
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=False)


def content_of(text: str) -> Any:
    return parse_document(text, Path("the study"), Findings()).content


def appended(text: str, place: Place, item: Mapping[str, Any]) -> str:
    """The text with one more item in the list at a place. The list need not exist yet."""
    text = parseable(text).rstrip("\n") + "\n"
    parent = _node(text, place[:-1])
    key: Any
    key, held = next(((k, v) for k, v in parent.value if k.value == place[-1]), (None, None))
    if isinstance(held, SequenceNode) and held.flow_style:
        edited = _into_flow(text, held, flow(item))
    elif isinstance(held, SequenceNode):
        dash = re.compile(r"^( *)-", re.MULTILINE).search(text, key.end_mark.index)
        edited = _after(text, held.end_mark.index, _block(item, len(dash[1]) if dash else 0))
    elif parent.flow_style:
        edited = _into_flow(text, parent, f"{place[-1]}: [{flow(item)}]")
    elif key:
        end = text.index("\n", key.end_mark.index) + 1
        edited = text[:end] + _block(item, key.start_mark.column + 2) + text[end:]
    else:
        column = parent.value[0][0].start_mark.column
        lines = f"{'' if column else chr(10)}{' ' * column}{place[-1]}:\n{_block(item, column + 2)}"
        edited = _after(text, parent.end_mark.index, lines)

    def change(holder: Any) -> None:
        holder[place[-1]] = [*(holder.get(place[-1]) or ()), content_of(flow(item))]

    return _checked(text, edited, {place: change})


def without(text: str, place: Place) -> str:
    """The text less one key or item. Where that stood on lines of its own, they become comments."""
    text = parseable(text).rstrip("\n") + "\n"
    parent = _node(text, place[:-1])
    is_mapping = isinstance(parent, MappingNode)
    index = [k.value for k, _ in parent.value].index(place[-1]) if is_mapping else int(place[-1])
    starts = [(entry[0] if is_mapping else entry).start_mark.index for entry in parent.value]
    start, end = [*starts, parent.end_mark.index - bool(parent.flow_style)][index : index + 2]
    if parent.flow_style:
        before = text[:start] if index + 1 < len(starts) else re.sub(r",\s*$", "", text[:start])
        edited = before + text[end:]
    else:
        start, end = text.rfind("\n", 0, start) + 1, end_of_content(text, end)
        edited = text[:start] + re.sub(r"(?m)^( *)(?=\S)", r"\1# ", text[start:end]) + text[end:]

    def change(holder: Any) -> None:
        del holder[place[-1]]

    return _checked(text, edited, {place: change})


def with_values(text: str, values: Mapping[Place, Any]) -> str:
    """The text with a value at each of many places, whose keys need not exist yet."""
    if not values:
        return text
    text = without_aliases(text, values)
    root = composed(text)
    splices, added = [], defaultdict[Place, dict[Key, Any]](dict)
    for place, value in values.items():
        if old := _inside(_path(root, place[:-1])[-1], place[-1]):
            splices.append((old.start_mark.index, old.end_mark.index, flow(value)))
        else:
            added[place[:-1]][place[-1]] = value
    for place in sorted(added, key=len, reverse=True):  # Where two end together, the inner first.
        splices.append(_new_keys(text, _path(root, place)[-1], added[place]))
    changes = {
        place: methodcaller("__setitem__", place[-1], content_of(flow([value]))[0])
        for place, value in values.items()
    }
    return _checked(text, spliced(text, splices), changes)


def without_aliases(text: str, places: Iterable[Place]) -> str:
    """The text with those aliases written out that would spread a change at these places."""
    text = parseable(text).rstrip("\n") + "\n"
    root, shared = composed(text), dict[int, Any]()
    for place in places:
        *above, parent = _path(root, place[:-1])
        own = [*_merged(parent), *_nodes_in(_inside(parent, place[-1]))]
        touched = [*(node for each in above for node in _merged(each)), *own]
        shared |= {node.start_mark.index: node for node in touched if node.anchor}
    splices, anchors = [], {}
    for event in YAML(typ="safe", pure=True).parse(text) if shared else ():
        if not isinstance(event, AliasEvent):
            anchors[getattr(event, "anchor", None)] = event.start_mark.index
        elif node := shared.get(anchors[event.anchor]):
            splices.append((event.start_mark.index, event.end_mark.index, _written_out(node)))
    return spliced(text, splices)


def composed(text: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReusedAnchorWarning)
        return YAML(typ="safe", pure=True).compose(text)


def _node(text: str, place: Place) -> Any:
    return _path(composed(text), place)[-1]


def _path(root: Any, place: Place) -> list[Any]:
    """The lists and mappings from the top down to a place."""
    nodes = [root]
    for step in place:
        nodes.append(_inside(nodes[-1], step))
        if nodes[-1] is None or isinstance(nodes[-1], ScalarNode):
            raise by_hand(place)
    return nodes


def _inside(node: Any, step: Key) -> Any:
    if isinstance(node, SequenceNode):
        return dict(enumerate(node.value)).get(step)  # type: ignore[arg-type]
    return next((v for each in _merged(node) for k, v in each.value if k.value == step), None)


def _merged(node: Any) -> Iterator[Any]:
    """A node, and then the mappings that << merges into it."""
    yield node
    for key, value in node.value if isinstance(node, MappingNode) else ():
        if key.value == "<<":
            for source in value.value if isinstance(value, SequenceNode) else [value]:
                yield from _merged(source)


def _nodes_in(node: Any) -> Iterator[Any]:
    if node is not None:
        yield node
    if isinstance(node, MappingNode | SequenceNode):
        for item in node.value:
            yield from _nodes_in(item[1] if isinstance(item, tuple) else item)


def _written_out(node: Any) -> str:
    if isinstance(node, MappingNode):
        return "{" + ", ".join(": ".join(map(_written_out, pair)) for pair in node.value) + "}"
    if isinstance(node, SequenceNode):
        return "[" + ", ".join(map(_written_out, node.value)) + "]"
    return _scalar(node.value) if str(node.tag).endswith(":str") else node.value or "null"


def _new_keys(text: str, node: Any, values: Mapping[Key, Any]) -> Splice:
    """In a block they go before the first long entry, such as the rows of a test."""
    entries = [f"{flow(key)}: {flow(value)}" for key, value in values.items()]
    if node.flow_style:
        return _flow_entry(text, node, ", ".join(entries))
    long = (key for key, value in node.value[1:] if getattr(value, "flow_style", True) is False)
    end = end_of_content(text, next((key.start_mark for key in long), node.end_mark).index)
    margin = " " * node.value[0][0].start_mark.column
    return end, end, "".join(f"{margin}{entry}\n" for entry in entries)


def spliced(text: str, splices: Iterable[Splice]) -> str:
    pieces, reached = list[str](), 0
    for start, end, new in sorted(splices, key=itemgetter(0)):
        pieces += text[reached:start], new
        reached = end
    return "".join([*pieces, text[reached:]])


def _block(item: Mapping[str, Any], column: int) -> str:
    """A list item: on one line if it is short, or else with a line for each key and inner item."""
    margin = " " * column
    lists = {
        key
        for key, value in item.items()
        if isinstance(value, list) and all(isinstance(v, Mapping) for v in value)
    }
    if not lists and column + len(flow(item)) < 98:
        return f"{margin}- {flow(item)}\n"
    lines = [
        f"{flow(key)}:\n" + "".join(_block(inner, column + 4) for inner in value)
        if key in lists
        else f"{flow(key)}: {flow(value)}\n"
        for key, value in item.items()
    ]
    return f"{margin}- " + f"{margin}  ".join(lines)


def end_of_content(text: str, next_token: int) -> int:
    """The end of the last line with content before a token. Comments below it are the token's."""
    lines = text[: text.rfind("\n", 0, next_token) + 1].split("\n")
    while lines and lines[-1].lstrip()[:1] in ("", "#"):
        lines.pop()
    return len("\n".join(lines)) + 1


def _after(text: str, next_token: int, lines: str) -> str:
    end = end_of_content(text, next_token)
    return text[:end] + lines + text[end:]


def _into_flow(text: str, node: Any, entry: str) -> str:
    return spliced(text, [_flow_entry(text, node, entry)])


def _flow_entry(text: str, node: Any, entry: str) -> Splice:
    end = node.end_mark.index - 1
    if node.value:
        last = node.value[-1][1] if isinstance(node, MappingNode) else node.value[-1]
        alias = re.search(r"(\*[^\s,]+)[\s,]*$", text[node.start_mark.index : end])
        # The marks of an alias are those of its anchor.
        end = node.start_mark.index + alias.end(1) if alias and last.anchor else last.end_mark.index
    return end, end, f"{', ' if node.value else ''}{entry}"


def _checked(text: str, edited: str, changes: Mapping[Place, Callable[[Any], None]]) -> str:
    """Each of the `changes` does to the holder of its place what the edit was meant to."""
    expected = content_of(text)
    for place, change in changes.items():
        change(reduce(getitem, place[:-1], expected))
    try:
        if _filled(content_of(edited)) == _filled(expected):
            return edited
    except InputError:
        pass
    raise by_hand(next(iter(changes)) if len(changes) == 1 else ("the study",))


def _filled(value: Any) -> Any:
    """An empty list reads back as a blank."""
    if isinstance(value, dict):
        return {key: _filled(item) for key, item in value.items()}
    return list(map(_filled, value)) or None if isinstance(value, list) else value


def by_hand(place: Place) -> InputError:
    name = ".".join(str(step + 1 if isinstance(step, int) else step) for step in place)
    return InputError(
        f"{name} is written in a way that MRM cannot change safely, such as with an alias. "
        "Make this change in the study's text."
    )


def as_comment(heading: str, items: Sequence[str]) -> str:
    """A list for the end of a file, or nothing if it is empty."""
    lines = ["", f"# {heading}"]
    for item in items:
        words = " ".join(printable(item).split())
        lines += textwrap.wrap(words, 100, initial_indent="# - ", subsequent_indent="#   ")
    return "\n".join(lines) + "\n" if items else ""
