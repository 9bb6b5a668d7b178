"""What a scenario file may hold: the model's keys, and those that say where and how its tables are written."""

from dataclasses import replace
from functools import cache

from gasabm.formats.tables.notation import MARKS, ORDERS
from gasabm.scenario.keys.section import shape_of
from gasabm.scenario.keys.shape import NAME, Shape, Writing
from gasabm.scenario.scenario import Scenario

FILE_KEYS = {
    "extends": replace(NAME, meaning="Another study, by path or bundled name, over which this one is laid."),
    "encoding": replace(NAME, meaning="The code page of this file and its tables, if they are not in Unicode."),
    "decimal_mark": Shape(words=tuple(MARKS), meaning="Settles figures such as 1,250 in this file and its tables."),
    "date_order": Shape(words=ORDERS, meaning="Settles dates such as 03/04/2009."),
}
PROFILE_KEYS = {
    "file": replace(NAME, meaning="A table with a column `time`, in place of times and factors."),
    "column": replace(NAME, meaning="Its column of factors; by default the profile's id."),
}


@cache
def file_shape() -> Shape:
    study = shape_of(Scenario)
    network, weather, profiles = (study.keys[key] for key in ("network", "weather", "profiles"))
    assert profiles.row
    tables = {name: _or_a_path(table) for name, table in network.keys.items()}
    return with_keys(
        study,
        **FILE_KEYS,
        network=_or_a_path(with_keys(network, **tables)),
        weather=with_keys(weather, temperatures=_or_a_path(weather.keys["temperatures"])),
        profiles=replace(profiles, item=with_keys(profiles.row, **PROFILE_KEYS)),
    )


def with_keys(shape: Shape, /, **keys: Shape) -> Shape:
    return replace(shape, keys={**shape.keys, **keys})


def _or_a_path(shape: Shape) -> Shape:
    return replace(shape, writing=Writing.NAME)


def row_at(*path: str) -> Shape:
    """The shape of the rows of a table."""
    shape = file_shape()
    for key in path:
        shape = shape.keys[key]
    assert shape.row
    return shape.row
