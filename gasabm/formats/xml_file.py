"""XML to a tree whose tags remember their lines. Entities are refused, so a file cannot unfold or fetch anything."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

import defusedxml.sax
from defusedxml import DefusedXmlException

from gasabm.formats.text import decode, refuse
from gasabm.model.mistakes import Place

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"\s*<\?xml\s[^>]*encoding\s*=\s*[\"']([\w.-]+)")


@dataclass
class Tag:
    """`name` is without its namespace."""

    name: str
    attributes: dict[str, str]
    place: Place
    children: list["Tag"] = field(default_factory=list)

    def all(self, name: str) -> list["Tag"]:
        return [child for child in self.children if child.name == name]


def parse_xml(data: bytes, path: Path) -> Tag:
    declared = _ENCODING.match(data)
    text = decode(data, path, declared[1].decode() if declared else "UTF-8")
    # The declared encoding no longer applies to decoded text. Its lines stay, so that the others keep their numbers.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    builder = _Builder(path)
    try:
        defusedxml.sax.parse(io.StringIO(text), builder)
    except SAXParseException as error:
        mend = "Check this line and the one before it." if "<" in text[:1000] else "Check that this is the right file."
        raise refuse(
            f"this is not valid XML ({error.getMessage()}). {mend}", path, error.getLineNumber() or 0
        ) from None
    except DefusedXmlException:
        message = "entities and references to other files are not read. Remove the <!DOCTYPE ...> part."
        raise refuse(message, path, builder.place.line) from None
    return builder.open[0].children[0]


class _Builder(ContentHandler):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.file, self.locator = str(path), Locator()
        self.open = [Tag("", {}, Place(self.file))]

    @property
    def place(self) -> Place:
        return Place(self.file, self.locator.getLineNumber() or 0)

    def setDocumentLocator(self, locator: Locator) -> None:
        self.locator = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag = Tag(name.rpartition(":")[2], {key: value.strip() for key, value in attrs.items()}, self.place)
        self.open[-1].children.append(tag)
        self.open.append(tag)

    def endElement(self, name: str) -> None:
        self.open.pop()
