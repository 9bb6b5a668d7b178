"""The tables of the study.

LNG terminals are entries, since ships keep them filled. They have a zone of their own, so that a contract for a
country's own gas does not draw on them.
"""

from collections.abc import Iterator

from gasabm.formats.imported import Row
from gasabm.formats.scigrid.grid import Line
from gasabm.formats.scigrid.inputs.places import distinct
from gasabm.formats.scigrid.inputs.trade import LNG
from gasabm.formats.scigrid.market import Market, Terminal


def tables(market: Market) -> dict[str, list[Row]]:
    rows = {
        "nodes": list(_nodes(market)),
        "pipes": [_pipe(line) for line in (*market.grid.lines, *map(_jetty, market.terminals))],
        "entries": list(_entries(market)),
        "storages": list(_storages(market)),
        "exits": list(_exits(market)),
        "contracts": list(_contracts(market)),
    }
    return {table: found for table, found in rows.items() if found}


def _name(terminal: Terminal) -> str:
    return f"{LNG} {terminal.name}"


def _nodes(market: Market) -> Iterator[Row]:
    nodes = [(node, zone, node) for node, zone in market.grid.zone.items()]
    for name, zone, at in nodes + [(_name(terminal), LNG, terminal.node) for terminal in market.terminals]:
        lat, lon = market.grid.position[at]
        yield {"id": name, "zone": zone, "lat": round(lat, 5), "lon": round(lon, 5)}


def _jetty(terminal: Terminal) -> Line:
    ends, assumed = (_name(terminal), terminal.node), {"length"} if terminal.listed else {"capacity", "length"}
    return Line(f"{_name(terminal)} jetty", ends, 1.0, None, terminal.send_out, assumed, one_way=True)


def _pipe(line: Line) -> Row:
    return {
        "id": line.id,
        "from": line.ends[0],
        "to": line.ends[1],
        "length [km]": round(line.length, 3),
        "diameter [mm]": line.diameter and round(line.diameter, 1),
        "capacity [mcm/d]": line.capacity,
        "reverse_capacity [mcm/d]": 0.0 if line.one_way else None,
        "assumed": "; ".join(sorted(line.assumed)) or None,
        "note": "; ".join(line.remarks) or None,
    }


def _entries(market: Market) -> Iterator[Row]:
    for seller, nodes in sorted(market.sites.items()):
        kind, supply = "production" if seller in market.balances else "import", market.sales[seller] / len(nodes)
        for number, node in enumerate(nodes, 1):
            yield {"id": f"{seller}_{number}", "node": node, "kind": kind, "supply [bcm/year]": supply}
    for terminal in market.terminals:
        limits = {"supply [bcm/year]": terminal.volume, "max_flow [mcm/d]": terminal.send_out}
        yield {"id": _name(terminal), "node": _name(terminal), "kind": "import", **limits}


def _storages(market: Market) -> Iterator[Row]:
    for store in market.storages:
        yield {
            "id": f"Storage {store.name}",
            "node": store.node,
            "capacity [mcm]": round(store.working_gas, 1),
            "inventory [mcm]": round(store.working_gas, 1),
            "max_withdrawal [mcm/d]": round(store.withdrawal, 2),
            "max_injection [mcm/d]": store.injection and round(store.injection, 2),
            "supply [mcm/d]": 0.0,
        }


def _exits(market: Market) -> Iterator[Row]:
    names = distinct(offtake.town.name for offtake, _ in market.demands)
    for name, (offtake, demand) in zip(names, market.demands, strict=True):
        yield {"id": name, "node": offtake.node, "demand [bcm/year]": demand, "note": offtake.town.name}


def _contracts(market: Market) -> Iterator[Row]:
    deals = [
        (origin, buyer, volume)
        for buyer, bought in market.purchases.items()
        for origin, volume in bought.items()
        if origin != LNG
    ]
    deals += [(_name(terminal), terminal.country, terminal.volume) for terminal in market.terminals]
    for origin, buyer, volume in deals:
        yield {"id": f"{origin} to {buyer}", "from": origin, "to": buyer, "volume [bcm/year]": volume}
