"""A scenario as it was written: nested dicts and lists, before validation."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from gasabm.scenario.keys.catalogue import singular
from gasabm.scenario.keys.section import Path
from gasabm.scenario.mistakes import Mistake, Place, Text

Document = dict[str, Any]
# Giving one of a pair withdraws the other from what is extended.
_RIVALS = ({"gas_constant", "relative_density"}, {"at", "when"}, {"rate", "probability"})
_MERGED_IN_A_ROW = ("delays", "triggers", "floors", "notice")


def merged(base: Mapping[str, Any], changes: Mapping[str, Any], *, deep: bool = True) -> Document:
    """`base` with `changes` laid over it. Rows with the same id merge field by field; other lists are replaced."""
    withdrawn = {key for rivals in _RIVALS if any(changes.get(key) is not None for key in rivals) for key in rivals}
    result = {key: value for key, value in base.items() if key not in withdrawn}
    for key, value in changes.items():
        old = result.pop(key, None)
        if isinstance(old, Mapping) and isinstance(value, Mapping) and (deep or key in _MERGED_IN_A_ROW):
            value = merged(old, value)
        elif isinstance(old, list | tuple) and _has_ids(value):
            value = _merged_rows(old, value)
        result[key] = value
    return result


def _has_ids(value: object) -> bool:
    return isinstance(value, list | tuple) and any(_id_of(row) is not None for row in value)


def _id_of(row: object) -> str | None:
    return str(row["id"]).strip() if isinstance(row, Mapping) and row.get("id") is not None else None


def _merged_rows(base: Any, changes: Any) -> list[Any]:
    rows = list(base)
    position = {_id_of(row): k for k, row in enumerate(rows) if _id_of(row) is not None}
    for row in changes:
        # Each id merges once, so that a repeated one stays to be reported.
        if (k := position.pop(_id_of(row), None)) is None:
            rows.append(row)
        else:
            rows[k] = merged(rows[k], row, deep=False)
    return rows


def place_of(value: object) -> Place | None:
    """Where a value, or the first thing in it, was written."""
    if isinstance(value, Text):
        return value.place
    if isinstance(value, Mapping):
        # In a workbook, the key of a table within a row has the whole of that table's sheet as its place.
        of_keys = place_of(list(value))
        return of_keys if of_keys and of_keys.line else place_of(list(value.values())) or of_keys
    if isinstance(value, list | tuple):
        return next(filter(None, map(place_of, value)), None)
    return None


def mistake_at(document: Mapping[str, Any], path: Path, message: str) -> Mistake:
    """Follows a path into the document, to name the file, line, element and field."""
    here: Any = document
    place, row, fields = place_of(document), "", list[str]()
    for step in path:
        if isinstance(step, int):
            here = here[step] if isinstance(here, list | tuple) else here
            place = place_of(here) or place
            if isinstance(here, Mapping) and not row:
                row, fields = f"{singular(fields[-1])} {_id_of(here) or step + 1}", []
        else:
            fields.append(step)
            key = next((key for key in here if str(key) == step), None) if isinstance(here, Mapping) else None
            if key is None and isinstance(here, Mapping) and not row and place and place.sheet:
                place = Place(place.file)  # the sheet of a key beside it is not to blame
            here = None if key is None else here[key]
            place = place_of(key) or place_of(here) or place
    return Mistake(message, ", ".join(filter(None, [row, ".".join(fields)])), place)


def fingerprint(document: Mapping[str, Any]) -> str:
    """A hash of what was written, whatever the files, their layout and their comments."""
    return hashlib.sha256(json.dumps(_plain(document), sort_keys=True).encode()).hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else str(value)
