"""The network: its elements, its contracts and the pipes that could be added."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.network.candidates import CandidatePipe
from gasabm.scenario.network.contracts import Contract
from gasabm.scenario.network.element import Element
from gasabm.scenario.network.links import Link
from gasabm.scenario.network.points import Source
from gasabm.scenario.network.tables import (
    ELEMENT_TABLES,
    LINK_TABLES,
    SOURCE_TABLES,
    ElementTables,
    tables_of,
)


class Network(ElementTables):
    """All the tables of the gas network."""

    contracts: tuple[Contract, ...] = ()
    candidate_pipes: tuple[CandidatePipe, ...] = ()

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if not self.nodes:
            yield "nodes", "the table is empty. A network needs at least one node."

    @property
    def links(self) -> tuple[Link, ...]:
        return tuple(row for table in LINK_TABLES for row in getattr(self, table))

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(row for table in SOURCE_TABLES for row in getattr(self, table))

    @property
    def zones(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.zone for node in self.nodes))

    def element(self, target: Target) -> Element:
        found: Element = next(row for row in getattr(self, target.table) if row.id == target.id)
        return found

    def with_fields(self, changes: Mapping[Target, Mapping[str, Any]]) -> "Network":
        """This network with new values, in SI units, for some fields of some elements."""
        tables = {
            table: tuple(row.model_copy(update=changes.get(Target(table, row.id))) for row in getattr(self, table))
            for table in {target.table for target in changes}
        }
        return self.model_copy(update=tables)

    def elements(self) -> dict[Target, Element]:
        """Links, then sources, then exits."""
        return {Target(table, row.id): row for table in ELEMENT_TABLES for row in getattr(self, table)}


ROW_TYPES = tables_of(Section, Network)
