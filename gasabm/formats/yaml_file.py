"""YAML to a document. Every scalar stays text, so that ids such as 007 and NO survive, and remembers its line."""

import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from gasabm.formats.text import read_bytes, read_text, refuse
from gasabm.model.mistakes import Mistake, Place, ScenarioError, Text

_MOST_VALUES = 20_000_000
_MENDS = {
    "'\\t'": "Indent with spaces, not tabs.",
    "mapping values": "Check the indentation, and put quotes around a value that holds a colon.",
    "expected ','": "Check that every { and [ is closed.",
    "single document": "Remove the line with three dashes.",
}


def declared_encoding(path: Path) -> str | None:
    """The `encoding` key, which must be found before the file can be decoded."""
    found = re.search(rb"(?:^|[\r\n])encoding: *[\"']?([\w-]+)", read_bytes(path))
    return found[1].decode() if found else None


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path, declared_encoding(path)), Place(str(path), 1))


def parse_yaml(text: str, first_line: Place) -> Any:
    try:
        root = YAML(typ="safe", pure=True).compose(text)
        return None if root is None else _Builder(first_line).whole(root)
    except RecursionError:
        raise refuse("this is nested too deeply, or refers to itself.", first_line.file) from None
    except YAMLError as error:
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        said = f"{getattr(error, 'context', None) or ''} {problem}"
        mend = next((mend for sign, mend in _MENDS.items() if sign in said), "Check this line and the one before it.")
        # An unclosed bracket is noticed lines later, so the place where it opened says more.
        unclosed = "flow" in said and getattr(error, "context_mark", None)
        mark = unclosed or getattr(error, "problem_mark", None)
        line = first_line.line + mark.line if mark else 0
        raise refuse(f"this is not valid YAML ({problem}). {mend}", first_line.file, line) from None


class _Builder:
    def __init__(self, first_line: Place) -> None:
        self.first_line = first_line
        self.mistakes: list[Mistake] = []
        self.values = 0

    def whole(self, root: Node) -> Any:
        document = self.build(root)
        if self.mistakes:
            raise ScenarioError(self.mistakes)
        return document

    def place(self, node: Node) -> Place:
        return Place(self.first_line.file, self.first_line.line + node.start_mark.line)

    def build(self, node: Node) -> Any:
        self.values += 1
        if self.values > _MOST_VALUES:
            raise refuse("its aliases unfold into millions of values.", self.first_line.file)
        if isinstance(node, ScalarNode):
            return None if str(node.tag).endswith(":null") else Text.at(node.value.strip(), self.place(node))
        if isinstance(node, MappingNode):
            return self.mapping(node)
        return [self.build(item) for item in node.value]

    def mapping(self, node: MappingNode) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key_node, value_node in node.value:
            place, value = self.place(key_node), self.build(value_node)
            if not isinstance(key_node, ScalarNode):
                self.mistakes.append(Mistake("a key must be a single word. Check the brackets.", place=place))
            elif key_node.value == "<<":
                for parent in value if isinstance(value, list) else [value]:
                    inherited = (parent if isinstance(parent, dict) else {Text.at("<<", place): parent}) | inherited
            elif (key := key_node.value.strip()) in own:
                self.mistakes.append(Mistake(f'"{key}" is given twice. Remove one.', place=place))
            else:
                own[Text.at(key, place)] = value
        return own | {key: value for key, value in inherited.items() if key not in own}
