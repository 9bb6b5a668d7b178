"""The tables of the network's elements. Every list of such tables is derived from the fields here."""

from typing import TypeVar, get_args

from gasabm.scenario.keys.section import Section
from gasabm.scenario.network import links, points
from gasabm.scenario.network.element import Element

_Row = TypeVar("_Row", bound=Section)


class ElementTables(Section):
    """One table for each kind of element. Results list the elements in this order."""

    nodes: tuple[points.Node, ...]
    pipes: tuple[links.Pipe, ...] = ()
    compressors: tuple[links.Compressor, ...] = ()
    regulators: tuple[links.Regulator, ...] = ()
    valves: tuple[links.Valve, ...] = ()
    resistors: tuple[links.Resistor, ...] = ()
    entries: tuple[points.Entry, ...] = ()
    storages: tuple[points.Storage, ...] = ()
    lng_terminals: tuple[points.LngTerminal, ...] = ()
    exits: tuple[points.Exit, ...] = ()


def tables_of(kind: type[_Row], among: type[ElementTables] = ElementTables) -> dict[str, type[_Row]]:
    """The tables whose rows are of this kind, each with the class of its rows."""
    rows = {table: get_args(field.annotation)[0] for table, field in among.model_fields.items()}
    return {table: row for table, row in rows.items() if issubclass(row, kind)}


ELEMENT_TYPES = tables_of(Element)
SOURCE_TYPES = tables_of(points.Source)
LINK_TABLES = tuple(tables_of(links.Link))
SOURCE_TABLES = tuple(SOURCE_TYPES)
ELEMENT_TABLES = (*LINK_TABLES, *SOURCE_TABLES, "exits")
STORE_TABLES = tuple(tables_of(points.Store))
STOCKLESS_TABLES = tuple(table for table in SOURCE_TABLES if table not in STORE_TABLES)
TERMINAL_TABLES = tuple(table for table, store in tables_of(points.Store).items() if store.takes_ships)
STORAGE_TABLES = tuple(table for table in STORE_TABLES if table not in TERMINAL_TABLES)
