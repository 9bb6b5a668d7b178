"""Which sheet holds which keys. It follows from the model's fields, so a new table gets its sheet by itself."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from gasabm.formats.file_shape import file_shape, row_at, with_keys
from gasabm.scenario.keys.catalogue import singular
from gasabm.scenario.keys.shape import NAME, Shape
from gasabm.scenario.quantities.units import Kind

STUDY, NOTES, LISTS, HELP = "study", "notes", "lists", "help"
POINTS = "points"
"""A profile's times and factors, side by side as rows."""
_NAMES = {"weather temperatures": "temperatures", f"profiles {POINTS}": "profile factors"}
_PLAIN = ("network", "plan")
"""Their tables are known by their own names."""
_LONGEST_NAME = 31


class Sheet(NamedTuple):
    """A sheet that holds one table of a study."""

    name: str
    path: tuple[str, ...]
    """Where its rows go: in the document, or in a row of the owner."""
    row: Shape
    meaning: str
    owner: "Sheet | None" = None

    @property
    def owner_column(self) -> str:
        """Says to which row of the owner each row belongs."""
        assert self.owner
        return singular(self.owner.path[-1])

    @property
    def columns(self) -> Shape:
        if not self.owner:
            return self.row
        meaning = f'Its id on the sheet "{self.owner.name}".'
        keys = {self.owner_column: replace(NAME, tables=(self.owner.name,), meaning=meaning), **self.row.keys}
        return replace(self.row, keys=keys, required=(self.owner_column, *self.row.required))


@cache
def workbook_shape() -> Shape:
    """The file's, with rows in place of the two keys that hold lists side by side or one inside another."""
    study, profile = file_shape(), row_at("profiles")
    times, factors, tier = profile.keys["times"].item, profile.keys["factors"].item, study.keys["priority"].item
    assert times and factors and tier
    point = _row(time=replace(times, meaning="Rising."), factor=replace(factors, meaning="Multiplies what follows it."))
    rank = _row(rank=Shape(Kind.NUMBER, meaning="1 is served first."), customers=replace(tier, meaning="Classes."))
    profile = with_keys(profile, **{POINTS: Shape(item=point, meaning="The factors of each profile, by time.")})
    return with_keys(
        study,
        profiles=replace(study.keys["profiles"], item=profile),
        priority=replace(study.keys["priority"], item=rank),
    )


def _row(**keys: Shape) -> Shape:
    return Shape(keys=keys, required=tuple(keys), title="Row")


@cache
def sheets() -> tuple[Sheet, ...]:
    """Each after its owner."""
    return tuple(_sheets(workbook_shape(), (), None))


def sheet_of(key: str) -> str:
    """The name of the sheet for a key outside any row, such as "plan.states" or "duration"."""
    return next((sheet.name for sheet in sheets() if not sheet.owner and ".".join(sheet.path) == key), STUDY)


def _sheets(shape: Shape, within: tuple[str, ...], owner: Sheet | None) -> Iterator[Sheet]:
    for key, inner in shape.keys.items():
        path = (*within, key)
        if inner.title:
            yield from _sheets(inner, path, owner)
        elif inner.row:
            name = " ".join((owner.name, *path) if owner else path[path[0] in _PLAIN :])
            sheet = Sheet(_NAMES.get(name, name), path, inner.row, inner.meaning, owner)
            # What can have no sheet stands in a cell of its owner, as YAML.
            if len(sheet.name) <= _LONGEST_NAME and not (owner and sheet.owner_column in inner.row.keys):
                yield sheet
                if not owner and "id" in inner.row.keys:
                    yield from _sheets(inner.row, (), sheet)
