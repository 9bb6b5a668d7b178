"""The names that a document defines, gathered before validation so that all mistakes are found in one pass."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from gasabm.scenario.mistakes import suggest
from gasabm.scenario.quantities.units import Basis

DEFAULT_ZONE = "all"
EXPORT = "export"
_SINGULARS = {"entries": "entry", "lng_terminals": "LNG terminal", "classes": "class"}


class CoreTraits(NamedTuple):
    """What a flow core can compute, which decides what a study for it must and may say."""

    has_pressures: bool
    has_linepack: bool


CORES = {"transient": CoreTraits(True, True), "steady": CoreTraits(True, False), "fair": CoreTraits(False, False)}


def singular(table: str) -> str:
    return _SINGULARS.get(table, table.removesuffix("s").replace("_", " "))


class Target(NamedTuple):
    """A row of a table, or a zone or state."""

    table: str
    id: str

    def __str__(self) -> str:
        return self.id

    @property
    def named(self) -> str:
        return f"{singular(self.table)} {self.id}"


@dataclass(frozen=True)
class Catalogue:
    """What reading one key must know of the rest of the study: its gas, start, core, ids and stores' sizes."""

    basis: Basis = field(default_factory=Basis)
    start: datetime | None = None
    core: str = "transient"
    names: Mapping[str, frozenset[str]] = field(default_factory=dict)
    unreadable: frozenset[str] = frozenset()
    """Tables that could not be read. Any name is let pass for them, as the mistake is reported there."""
    core_is_misspelt: bool = False
    """Then `core` is "fair", which needs the least, and nothing is refused for being more than that core knows."""
    capacities: Mapping[Target, float] = field(default_factory=dict)
    """By store, in kg. A faulty one is absent, and is reported with the store."""

    @property
    def has_pressures(self) -> bool:
        return CORES[self.core].has_pressures

    @property
    def lacks_pressures(self) -> bool:
        return not self.has_pressures and not self.core_is_misspelt

    def resolve(self, name: str, tables: Iterable[str]) -> Target:
        """The one thing that `name`, or `table.name`, means among these tables."""
        tables = tuple(tables)
        found = [Target(table, name) for table in tables if name in self.names.get(table, ())]
        prefix, _, rest = name.partition(".")
        if not found and prefix in tables and rest in self.names.get(prefix, ()):
            return Target(prefix, rest)
        if {target.table for target in found} == {"states", "zones"}:
            return Target("states", name)
        if len(found) > 1:
            ways = " or ".join(f'"{table}.{name}"' for table, _ in found)
            raise ValueError(f'"{name}" could mean more than one thing. Write {ways}.')
        found = found or [Target(table, name) for table in tables if table in self.unreadable]
        if not found:
            raise ValueError(self._unknown(name, tables))
        return found[0]

    def _unknown(self, name: str, tables: tuple[str, ...]) -> str:
        *others, last = map(singular, tables)
        wanted = f"{', '.join(others)} or {last}" if others else last
        choices = {known for table in tables for known in self.names.get(table, ())}
        for table, names in self.names.items():
            if name in names:
                return f'"{name}" is among the {table}, but here it must name one {wanted}.{suggest(name, choices)}'
        return f'there is no {wanted} "{name}".{suggest(name, choices)}'


def rows_of(parent: object, key: str) -> list[Mapping[str, Any]]:
    """The rows of a table in a document that may be malformed."""
    table = parent.get(key) if isinstance(parent, Mapping) else None
    return [row for row in table if isinstance(row, Mapping)] if isinstance(table, list | tuple) else []


def ids_of(rows: Iterable[Mapping[str, Any]], key: str = "id") -> frozenset[str]:
    return frozenset(str(row[key]).strip() for row in rows if row.get(key) is not None)
