"""The JSON Schema of the scenario file, with which editors complete keys and mark mistakes as they are typed."""

import re
from collections.abc import Collection
from typing import Any

from gasabm.formats.file_shape import file_shape
from gasabm.scenario.keys.shape import Shape, Writing
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.scenario import FORMAT

Schema = dict[str, Any]
_FIGURE = r"^\s*[-+−]?[.,]?\d"
_WITH_A_UNIT = _FIGURE + r".*[^\d\s.,]|^\s*0*[.,]?0+\s*$"
_PLAIN_BAR = r"\d\s*([bB][aA][rR]|[pP][sS][iI])\s*$"


def schema() -> Schema:
    """It knows the keys, the words and what needs a unit. Whether a name exists or a unit fits, `check` says."""
    whole = file_shape()
    body = _schema(whole)
    body["properties"]["gasabm"] = {"description": whole.keys["gasabm"].meaning, "enum": [FORMAT, str(FORMAT)]}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"A gasabm scenario, format {FORMAT}",
        **body,
        "type": "object",
        "required": ["gasabm"],
        # A study that extends another gives only what it changes.
        "if": {"required": ["extends"]},
        "else": _required(whole),
    }


def _schema(shape: Shape) -> Schema:
    about = {"description": " ".join(filter(None, [shape.meaning, _units(shape)]))}
    about = about if about["description"] else {}
    if shape.writing is Writing.ANYTHING:
        return about
    # The keywords of each type apply to that type alone, so an editor can name the very key that is wrong.
    types, rules = ["null"], dict[str, Any]()
    if shape.may_be_single or (shape.may_have_keys and not shape.title and not shape.kind and shape.other):
        types += ["string", "number", "boolean"] if shape.writing or shape.words else ["string", "number"]
        rules |= _single(shape)
    if shape.item:
        types.append("array")
        rules["items"] = _schema(shape.item)
    if shape.may_have_keys:
        types.append("object")
        rules["properties"] = {key: _schema(inner) for key, inner in shape.keys.items()}
        rules["additionalProperties"] = _schema(shape.other) if shape.other else False
    return {**about, "type": types, **rules}


def _units(shape: Shape) -> str:
    return f"In {shape.usual_units}." if shape.kind and shape.kind is not Kind.NUMBER else ""


def _single(shape: Shape) -> Schema:
    if shape.writing:
        return {}
    forms: list[Schema] = [{"type": ["null", "array", "object"]}]
    if shape.words:
        flags = [True, False] if "true" in shape.words else []
        forms += [{"enum": [*shape.words, *flags]}, {"type": "string", "pattern": _in_any_case(shape.words)}]
    if shape.kind in (Kind.NUMBER, Kind.SHARE):
        forms.append({"type": ["number", "string"], "pattern": _FIGURE})
    elif shape.kind:
        figure: Schema = {"type": "string", "pattern": _WITH_A_UNIT}
        forms.append(figure | {"not": {"pattern": _PLAIN_BAR}} if shape.kind is Kind.PRESSURE else figure)
        forms += [] if shape.kind in (Kind.PRESSURE, Kind.TEMPERATURE) else [{"const": 0}]
    if shape.may_have_keys and "uniform" not in shape.keys:
        forms.append({"type": "string", "pattern": "[:=]"})
    return {"anyOf": forms}


def _in_any_case(words: Collection[str]) -> str:
    """A schema's patterns have no flag for that."""

    def sign(letter: str) -> str:
        return "[ _-]" if letter == "_" else f"[{letter}{letter.upper()}]" if letter.isalpha() else re.escape(letter)

    return f"^({'|'.join(''.join(map(sign, word)) for word in words)})$"


def _required(shape: Shape) -> Schema:
    """Only the keys that are required, at every depth."""
    if shape.row:
        return {"items": inner} if (inner := _required(shape.row)) else {}
    inside = {key: found for key, one in shape.keys.items() if key != "build" and (found := _required(one))}
    # A profile may take its times and factors from a file.
    keys = [key for key in shape.required if "file" not in shape.keys or key == "id"]
    return ({"required": keys} if keys else {}) | ({"properties": inside} if inside else {})
