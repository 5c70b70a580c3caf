"""XML as a stream of small trees, with entities refused. Names lose their prefix and their case."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from apps.files import limits
from apps.files.formats.source import Text
from apps.rulebook.errors import Refusal

_CHUNK = 65536
_MAX_MESSAGE_ELEMENTS = 10_000


@dataclass(slots=True)
class Element:
    name: str
    line: int
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)

    def __getitem__(self, name: str) -> str:
        return self.attributes.get(name, "")

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]


class _Builder(ContentHandler):
    def __init__(self, parser: Any, trees: Collection[str], lines_above: int) -> None:
        super().__init__()
        self.parser, self.trees, self.lines_above = parser, trees, lines_above
        self.ready: list[Element] = []
        self.open: list[Element] = []
        self.depth = self.size = self.seen = 0

    def startElement(self, name: str, attrs: Any) -> None:
        attributes = {_local(attribute): value.strip() for attribute, value in attrs.items()}
        element = Element(_local(name), self.parser.getLineNumber() + self.lines_above, attributes)
        self.depth, self.seen = self.depth + 1, self.seen + 1
        self.size = self.size + 1 if self.open else 0
        if self.depth > limits.MAX_XML_DEPTH or self.size > _MAX_MESSAGE_ELEMENTS:
            raise Refusal("too_large", f"Line {element.line}: the XML is nested deeper or wider than any report.")
        if self.open:
            self.open[-1].children.append(element)
        (self.open if self.open or element.name in self.trees else self.ready).append(element)

    def endElement(self, name: str) -> None:
        self.depth -= 1
        if self.open:
            element = self.open.pop()
            if not self.open:
                self.ready.append(element)


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


def is_markup(text: Text) -> bool:
    start = text.open().read(_CHUNK).lstrip()
    return start.startswith("<") and (start[1:2].isalpha() or start[1:2] in ("?", "!"))


def root_name(text: Text) -> str:
    return next(elements(text, ())).name


def elements(text: Text, trees: Collection[str]) -> Iterator[Element]:
    """Those named in `trees` come with their descendants; all the others come alone, as they open."""
    source = text.open()
    start = source.read(_CHUNK)
    chunk = start.lstrip()
    parser: Any = create_parser()
    builder = _Builder(parser, trees, start[: len(start) - len(chunk)].count("\n"))
    parser.setContentHandler(builder)
    quiet = 0
    try:
        while chunk:
            seen = builder.seen
            parser.feed(chunk)
            quiet = quiet + len(chunk) if builder.seen == seen else 0
            if quiet > limits.MAX_LINE_BYTES:
                raise Refusal("too_large", "The XML has a tag or a text over 1 MB long, which no report does.")
            yield from builder.ready
            builder.ready.clear()
            chunk = source.read(_CHUNK)
        parser.close()
        yield from builder.ready
    except DefusedXmlException:
        raise limits.entities() from None
    except SAXParseException as error:
        line = (error.getLineNumber() or 1) + builder.lines_above
        message = f"Line {line}: the XML is not well formed ({error.getMessage()}). Check that the file is whole."
        raise Refusal("malformed", message) from None
