"""YAML to a document, and back. Every scalar stays text, so that ids such as 007 and NO survive, and knows its line."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from gasabm.formats.files.formulas import failure, has_failed
from gasabm.formats.files.limits import DEEPEST_NESTING, LONGEST_TEXT, MOST_ALIASED_VALUES
from gasabm.formats.files.text import decode, read_bytes
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, Text

# Only the parser is used. It reports what is written, and neither builds objects nor gives types to values.
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_MENDS = {
    "cannot start any token": "Indent with spaces, not tabs, and put quotes around a value that begins with a sign.",
    "tab character": "Indent with spaces, not tabs.",
    "mapping values": "Check the indentation and the space after each colon, and quote a value that holds a colon.",
    "expected ':'": 'Write each key as "key: value", with a space after the colon.',
    "expected ','": "Check that every { and [ is closed.",
}
_TOO_DEEP = f"this is nested more than {DEEPEST_NESTING} deep. Check the brackets."
_ENDS_IN_A_WHOLE_NUMBER = re.compile(r"(?:^|[\s<>=])[+\-−]?\d[\d.]*$")
_GLUED = re.compile(r"([^\W\d]\w*):(?!//)(.+)")
_CUT_OFF = re.compile(r"[ \t]+(#[^\s#][^\s,\]}]*)")
_PLAIN = re.compile(r"""(?:\w|[-+.]\w)(?:[^\x00-\x1f,\[\]{}:#?"\\]|:(?=\d))*""")


def read_yaml(path: Path, assumed: list[Mistake] | None = None) -> Any:
    return parse_yaml(yaml_text(path, assumed), Place(str(path), 1), assumed)


def yaml_text(path: Path, assumed: list[Mistake] | None = None) -> str:
    """The `encoding` key must be found before the file can be decoded."""
    data = read_bytes(path)
    declared = re.search(rb"(?i)(?:^|[\r\n])encoding *: *[\"']?([\w-]+)", data)
    return decode(data, path, declared and declared[1].decode(), assumed)


def parse_yaml(text: str, first_line: Place, assumed: list[Mistake] | None = None) -> Any:
    builder = _Builder(text, first_line, [] if assumed is None else assumed)
    try:
        return builder.whole()
    except yaml.reader.ReaderError:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start()) if found else 0
        raise builder.refuse("this line holds a control character. Type it again.", line) from None
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # the parser looks ahead, and may get there first
            raise builder.refuse(_TOO_DEEP, error.problem_mark.line if error.problem_mark else 0) from None
        said = f"{error.context or ''} {error.problem}"
        mend = next((mend for sign, mend in _MENDS.items() if sign in said), "Check this line and the one before it.")
        # An unclosed bracket or key is noticed lines later, so the place where it began says more.
        mark = (("flow" in said or "simple key" in said) and error.context_mark) or error.problem_mark
        raise builder.refuse(f"this is not valid YAML ({error.problem}). {mend}", mark.line if mark else 0) from None


class _Anchor(NamedTuple):
    """A value that aliases may stand for."""

    value: Any
    size: int
    depth: int


class _Builder:
    """Builds the document from the parser's events."""

    def __init__(self, text: str, first_line: Place, assumed: list[Mistake]) -> None:
        self.first_line, self.assumed = first_line, assumed
        self.lines_with_a_hash = {k: line for k, line in enumerate(text.split("\n")) if "#" in line}
        self.events: Iterator[Any] = yaml.parse(text, _PARSER)
        self.mistakes: list[Mistake] = []
        self.anchors: dict[str, _Anchor] = {}
        self.values = self.aliased = self.deepest = 0

    def place(self, line: int) -> Place:
        return self.first_line if self.first_line.sheet else Place(self.first_line.file, self.first_line.line + line)

    def refuse(self, message: str, line: int) -> ScenarioError:
        return ScenarioError([Mistake(message, place=self.place(line))])

    def whole(self) -> Any:
        document = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                line, value = event.start_mark.line, self.value(event, 0)  # type: ignore[union-attr]
                if document is not None and value is not None:
                    raise self.refuse("a second document begins here. Remove the line with three dashes.", line)
                document = document if value is None else value
        if self.mistakes:
            raise ScenarioError(self.mistakes)
        return document

    def value(self, event: Any, depth: int) -> Any:
        if type(event) is yaml.AliasEvent:
            return self.alias(event, depth)
        before, deepest = self.values, self.deepest
        self.values, self.deepest = before + 1, depth
        if type(event) is yaml.ScalarEvent:
            value: Any = self.scalar(event)
        else:
            self.require_depth(depth + 1, event)
            value = self.mapping(depth + 1) if type(event) is yaml.MappingStartEvent else self.sequence(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = _Anchor(value, self.values - before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest)
        return value

    def require_depth(self, depth: int, event: Any) -> None:
        self.deepest = max(self.deepest, depth)
        if depth > DEEPEST_NESTING:
            raise self.refuse(_TOO_DEEP, event.start_mark.line)

    def alias(self, event: Any, depth: int) -> Any:
        """What it stands for is shared, not copied, so its size is known before anything unfolds it."""
        if (anchor := self.anchors.get(event.anchor)) is None:
            raise self.refuse(f'no "&{event.anchor}" has ended before this line.', event.start_mark.line)
        self.require_depth(depth + anchor.depth, event)
        self.values, self.aliased = self.values + anchor.size, self.aliased + anchor.size
        if self.aliased > MOST_ALIASED_VALUES:
            message = f"the aliases unfold into more than the limit of {MOST_ALIASED_VALUES:,} values."
            raise self.refuse(message, event.start_mark.line)
        return anchor.value

    def scalar(self, event: Any) -> Text | None:
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in ("str", "int", "float", "bool"):
            raise self.refuse("tags, which begin with !, are not read. Remove this one.", event.start_mark.line)
        if len(event.value) > LONGEST_TEXT:
            message = f"this value is longer than the limit of {LONGEST_TEXT:,} characters. Check its quotation marks."
            raise self.refuse(message, event.start_mark.line)
        if not event.style and event.end_mark.line in self.lines_with_a_hash:
            self.note_what_is_cut_off(event)
        if not event.style and not event.tag and event.value in _NULLS:
            return None
        return Text.at(event.value.strip(), self.place(event.start_mark.line))

    def note_what_is_cut_off(self, event: Any) -> None:
        """To YAML, "for: #REF!" and "zone: #1" have no value, and "Zone #1" is "Zone"."""
        line, value = event.end_mark.line, event.value
        if not (found := _CUT_OFF.match(self.lines_with_a_hash[line], event.end_mark.column)):
            return
        if not value and has_failed(found[1]):
            self.mistakes.append(Mistake(failure(found[1]), place=self.place(line)))
        elif not value or (value[0].isalpha() and found[1][1].isdigit()):
            mend = "If it is part of the value, put quotes around the whole. If not, put a space after the #."
            self.assumed.append(Mistake(f'"{found[1]}" is taken for a comment. {mend}', place=self.place(line)))

    def items(self, end: type, depth: int) -> list[tuple[Any, Any]]:
        """Each value up to the end of a list or mapping, with the event that began it."""
        found = []
        while type(event := next(self.events)) is not end:
            found.append((event, self.value(event, depth)))
        return found

    def sequence(self, depth: int) -> list[Any]:
        items = self.items(yaml.SequenceEndEvent, depth)
        pairs = list(pairwise(event for event, _ in items))
        # [0,5 h, 2 h] has commas of two kinds; [1,2,3] has not.
        if (split := [pair for pair in pairs if _one_number(*pair)]) and not all(_touch(*pair) for pair in pairs):
            one, other = split[0]
            message = (
                f'"{one.value},{other.value}" could be one figure or two. '
                "Inside [...] write decimals with a point, and a space after each comma."
            )
            self.mistakes.append(Mistake(message, place=self.place(one.start_mark.line)))
        return [value for _, value in items]

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        items, last_key, last_event = self.items(yaml.MappingEndEvent, depth), "", None
        for (key_event, key), (event, value) in zip(items[::2], items[1::2], strict=True):
            place = self.place(key_event.start_mark.line)
            if not isinstance(key, Text):
                self.mistakes.append(Mistake("a key must be a single word. Check the brackets.", place=place))
            elif key == "<<" and not key_event.style:
                for parent in value if isinstance(value, list) else [value]:
                    inherited = (parent if isinstance(parent, dict) else {key: parent}) | inherited
            elif value is None and last_key and _one_number(last_event, key_event):
                # In {length: 12,5 km} YAML ends the value at the comma, but no key begins with a digit.
                own[last_key], last_event = Text.at(f"{own[last_key]},{key}", place), key_event
            elif value is None and not key_event.style and (glued := _GLUED.fullmatch(key)):
                message = f'"{key}" needs a space after its colon. Write "{glued[1]}: {glued[2]}".'
                self.mistakes.append(Mistake(message, place=place))
            elif key in own:
                self.mistakes.append(Mistake(f'"{key}" is given twice. Remove one.', place=place))
            else:
                own[key], last_key, last_event = value, key, event
        return own | {key: value for key, value in inherited.items() if key not in own}


def _touch(one: Any, other: Any) -> bool:
    """Whether nothing but a comma stands between them."""
    return (one.end_mark.line, one.end_mark.column + 1) == (other.start_mark.line, other.start_mark.column)


def _one_number(one: Any, other: Any) -> bool:
    plain = all(type(event) is yaml.ScalarEvent and not event.style for event in (one, other))
    return (
        plain and _touch(one, other) and other.value[:1].isdigit() and bool(_ENDS_IN_A_WHOLE_NUMBER.search(one.value))
    )


def comments(text: str) -> Iterator[str]:
    """Each comment, after what stands before it on its line."""
    values: dict[int, list[tuple[tuple[int, int], tuple[int, int]]]] = {}
    for event in yaml.parse(text, _PARSER):
        if isinstance(event, yaml.ScalarEvent) and "#" in event.value and event.start_mark and event.end_mark:
            first, last = ((mark.line, mark.column) for mark in (event.start_mark, event.end_mark))
            for number in range(first[0], last[0] + 1):
                values.setdefault(number, []).append((first, last))
    for number, line in enumerate(text.split("\n")):
        for sign in re.finditer(r"(?<!\S)#", line):
            if not any(first <= (number, sign.start()) < last for first, last in values.get(number, ())):
                before, comment = line[: sign.start()].strip(" -"), line[sign.end() :].removeprefix(" ").rstrip()
                yield f"{before} ({comment})" if before else comment
                break


def flow(value: object) -> str:
    """On one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    text = str(value)
    if _PLAIN.fullmatch(text) and text.isprintable() and text not in _NULLS:
        return text
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(sign if sign.isprintable() else f"\\U{ord(sign):08x}" for sign in quoted)


def block(keys: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    """A line for each key, and for each row of a table."""
    for key, value in keys.items():
        if isinstance(value, Mapping) and value:
            yield f"{indent}{flow(key)}:"
            yield from block(value, indent + "  ")
        elif isinstance(value, list) and any(isinstance(row, Mapping) for row in value):
            yield f"{indent}{flow(key)}:"
            yield from (f"{indent}  - {flow(row)}" for row in value)
        else:
            yield f"{indent}{flow(key)}: {flow(value)}"
