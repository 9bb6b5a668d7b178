"""XML to a tree whose tags remember their lines. Entities are refused, so a file cannot unfold or fetch anything."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from xml.parsers import expat

from gasabm.formats.files.limits import DEEPEST_NESTING
from gasabm.formats.files.text import decode, refuse
from gasabm.scenario.mistakes import Place

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"\s*<\?xml\s[^>]*encoding\s*=\s*[\"']([\w.-]+)")


@dataclass(slots=True)
class Tag:
    """An XML element. `name` is without its namespace."""

    name: str
    attributes: dict[str, str]
    place: Place
    children: list["Tag"]

    def all(self, name: str) -> list["Tag"]:
        return [child for child in self.children if child.name == name]

    def descendants(self) -> Iterator["Tag"]:
        for child in self.children:
            yield child
            if child.children:
                yield from child.descendants()


def parse_xml(data: bytes, path: Path, names: Iterable[str] = ()) -> Tag:
    """Tags and attributes that are among `names` in another letter case get that spelling."""
    declared = _ENCODING.match(data)
    text = decode(data, path, declared[1].decode() if declared else "UTF-8")
    # The declared encoding no longer applies to decoded text. Its lines stay, so that the others keep their numbers.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    builder = _Builder(str(path), names)
    try:
        builder.parser.Parse(text, True)
    except expat.ExpatError as error:
        mend = "Check this line and the one before it." if "<" in text[:1000] else "Check that this is the right file."
        raise refuse(f"this is not valid XML ({expat.ErrorString(error.code)}). {mend}", path, error.lineno) from None
    finally:
        del builder.parser  # they refer to each other, which would keep the whole tree until the next collection
    return builder.open[0].children[0]


class _Builder:
    """Builds the tree from the parser's events."""

    def __init__(self, file: str, names: Iterable[str]) -> None:
        known = {name.lower(): name for name in names}
        self.spelt = cache(lambda name: known.get(name.rpartition(":")[2].lower(), name.rpartition(":")[2]))
        self.file, self.parser = file, expat.ParserCreate()
        self.open = [Tag("", {}, Place(file), [])]
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.EntityDeclHandler = self.parser.UnparsedEntityDeclHandler = self.entity
        self.parser.StartDoctypeDeclHandler = self.doctype

    def start(self, name: str, attributes: dict[str, str]) -> None:
        place = Place(self.file, self.parser.CurrentLineNumber)
        if len(self.open) > DEEPEST_NESTING:
            raise refuse(f"this is nested more than {DEEPEST_NESTING} deep. Check that tags are closed.", *place[:2])
        tag = Tag(self.spelt(name), {self.spelt(key): value.strip() for key, value in attributes.items()}, place, [])
        self.open[-1].children.append(tag)
        self.open.append(tag)

    def end(self, _: str) -> None:
        self.open.pop()

    def doctype(self, _: str, other_file: str | None, *__: object) -> None:
        if other_file:
            self.entity()

    def entity(self, *_: object) -> None:
        message = "entities and references to other files are not read. Remove the <!DOCTYPE ...> part."
        raise refuse(message, self.file, self.parser.CurrentLineNumber)
