"""Reads an XML file into elements that know their line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import EntitiesForbidden, ExternalReferenceForbidden
from defusedxml.expatreader import create_parser

from mrm.inputs.errors import InputError, Problem
from qualify.files.text import file_error, read_bytes

MAX_PARTS = 1_000_000  # Elements and attributes.
MAX_NESTING = 100
MAX_NAME = 1000
_REMARKS = ("label", "attributes")


@dataclass(frozen=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    source: str  # "file:line"
    children: list[Element] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    @property
    def content(self) -> list[Element]:
        """The children that bear on the result."""
        return [child for child in self.children if child.tag not in _REMARKS]

    @property
    def label(self) -> str | None:
        words = ("".join(child.text) for child in self.children if child.tag == "label")
        return " ".join(" ".join(words).split()) or None

    def walk(self) -> Iterator[Element]:
        """This element, and all within it that bear on the result."""
        yield self
        for child in self.content:
            yield from child.walk()

    def error(self, message: str) -> InputError:
        return InputError(Problem(message, source=self.source))

    def attribute(self, key: str) -> str:
        if not (value := self.attributes.get(key)):
            raise self.error(f"<{self.tag}> needs the attribute {key}.")
        if len(value) > MAX_NAME:
            raise self.error(f"{key} is longer than the limit, {MAX_NAME:,} characters.")
        return value

    def whole(self, key: str) -> int:
        value = self.attribute(key).removeprefix("+")
        if not (value.isascii() and value.isdigit() and len(value) < 10):
            raise self.error(f"{key} is {value[:80]!r}; it must be a whole number, 0 or more.")
        return int(value)

    def truth(self) -> bool:
        if (value := self.attribute("value")) not in ("true", "false", "1", "0"):
            raise self.error(f"value is {value[:80]!r}; it must be true or false.")
        return value in ("true", "1")

    def only(self, what: str) -> Element:
        if len(content := self.content) != 1:
            raise self.error(f"<{self.tag}> holds one {what}, not {len(content)}.")
        return content[0]


class _Builder(ContentHandler):
    def __init__(self, path: Path, parser: Any) -> None:
        super().__init__()
        self.path, self.parser = path, parser
        self.open = [Element("", {}, str(path))]
        self.parts = 0

    def startElement(self, name: str, attrs: Any) -> None:
        # As in the standard's schema, spaces around a value are no part of it.
        stated = {key: value.strip() for key, value in attrs.items()}
        element = Element(name, stated, f"{self.path}:{self.parser.getLineNumber()}")
        if len(self.open) > MAX_NESTING:
            raise element.error(f"elements are nested deeper than the limit, {MAX_NESTING} levels.")
        self.parts += 1 + len(element.attributes)
        _check_parts(self.path, self.parts)  # Again, as a DOCTYPE can add attributes.
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        if self.open[-1].tag == "label" or not content.isspace():
            self.open[-1].text.append(content)


def _check_parts(path: Path, count: int) -> None:
    if count > MAX_PARTS:
        message = f"there are more elements and attributes than the limit, {MAX_PARTS:,}."
        raise file_error(path, message)


def _is_utf_8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


def read_xml(path: Path) -> Element:
    """The root element of an Open-PSA file."""
    content, parser = read_bytes(path), create_parser()
    _check_parts(path, sum(map(content.count, (b"</", b"/>", b'="', b"='"))))
    builder = _Builder(path, parser)
    parser.setContentHandler(builder)
    try:
        parser.feed(content)
        parser.close()
    except SAXParseException as error:
        message = f"this is not well-formed XML: {error.getMessage()}."
        if "invalid token" in message and not _is_utf_8(content):
            message += " If this line has a letter such as é, save the file as UTF-8."
        raise file_error(path, message, error.getLineNumber()) from None
    except EntitiesForbidden as error:
        message = f"the entity {error.name!r} is declared here. Write out its text instead."
        raise file_error(path, message, parser.getLineNumber()) from None
    except ExternalReferenceForbidden:
        message = "the DOCTYPE refers to another file, which is never read. Remove it."
        raise file_error(path, message, parser.getLineNumber()) from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise file_error(path, "this encoding cannot be read. Save it as UTF-8.", 1) from None
    [root] = builder.open[0].children
    if root.tag not in ("opsa-mef", "open-psa"):
        raise root.error(f"an Open-PSA file starts with <opsa-mef>, not <{root.tag}>.")
    return root
