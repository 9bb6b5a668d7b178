"""How a variant differs from the study that it is compared with."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from gasabm.report.wording import listed, spaced
from gasabm.scenario.scenario import Scenario

_WORDS_ONLY = ("name", "description", "note")


def changes(first: Scenario, variant: Scenario) -> list[str]:
    """In the words of the scenario file."""
    return list(_of_parts(first, variant)) or ["Nothing that bears on a run."]


def _of_parts(before: BaseModel, after: BaseModel) -> Iterator[str]:
    for key, old, new in _differing(before, after):
        if key in ("network", "plan", "risk") and old and new:
            yield from _of_parts(old, new)
        elif _has_ids(old) and _has_ids(new):
            yield f"{spaced(key).capitalize()}: {'; '.join(_of_rows(old, new)) or 'the same, but for order or notes'}."
        else:
            yield f"It differs in {spaced(key)}."


def _of_rows(before: tuple[Any, ...], after: tuple[Any, ...]) -> Iterator[str]:
    old, new = ({row.id: row for row in rows} for rows in (before, after))
    changed = {name: [key for key, _, _ in _differing(old[name], new[name])] for name in new if name in old}
    groups = {
        "adds": [name for name in new if name not in old],
        "removes": [name for name in old if name not in new],
        "changes": [f"{name} ({', '.join(keys)})" for name, keys in changed.items() if keys],
    }
    yield from (f"{verb} {listed(names, 8)}" for verb, names in groups.items() if names)


def _differing(before: BaseModel, after: BaseModel) -> Iterator[tuple[str, Any, Any]]:
    for name, field in type(after).model_fields.items():
        old, new = getattr(before, name, None), getattr(after, name)
        if name not in _WORDS_ONLY and old != new:
            yield field.alias or name, old, new


def _has_ids(rows: object) -> bool:
    """Events may have none, or share one."""
    return isinstance(rows, tuple) and len({getattr(row, "id", None) for row in rows} - {None, ""}) == len(rows)
