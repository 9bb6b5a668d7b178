"""The map: what never changes, which is sent once, and what a role can read on it now."""

from typing import Any

import numpy as np

from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.players.player import Player
from gasabm.report.charts.network_map import NetworkMap
from gasabm.report.wording import share
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.links import Station
from gasabm.scenario.network.points import Source
from gasabm.scenario.network.tables import LINK_TABLES, SOURCE_TABLES
from gasabm.scenario.quantities.units import Kind


def layout(index: NetworkIndex) -> dict[str, Any]:
    drawn = NetworkMap(index.network)

    def named(target: Target) -> dict[str, str]:
        return {"id": target.id, "table": target.table, "name": target.named}

    return {
        "note": drawn.note,
        "is_schematic": drawn.placed.kind == "schematic",
        "nodes": [[x, -y] for x, y in drawn.xy.tolist()],
        "links": [named(t) | {"ends": ends} for t, ends in zip(index.link_targets, drawn.ends.tolist(), strict=True)],
        "sources": [
            named(t) | {"node": k} for t, k in zip(index.source_targets, index.source_node.tolist(), strict=True)
        ],
        "exits": [named(t) | {"node": k} for t, k in zip(index.exit_targets, index.exit_node.tolist(), strict=True)],
        "exports": np.unique(index.claim_exit[index.export]).tolist(),
        "zones": [named(Target("zones", zone)) for zone in index.zones],
        "settable": {target.table: row.settable for target, row in index.elements.items()},
    }


def state(game: Game, player: Player | None) -> dict[str, Any]:
    """None stands for what the role cannot read. Outages are public."""
    model, units = game.model, game.say.units
    index, flows, network = model.index, model.system.last.flows, game.network
    home = (
        np.isin(index.node_state, player.states) if player and player.states else np.ones(len(index.node_state), bool)
    )
    inside = home & (player is None or player.reads_the_network)

    def readings(values: Array, kind: Kind, known: Array) -> list[float | None]:
        figures = (units.convert(values, kind).round(6) + 0.0).tolist()
        return [float(f"{x:.3g}") if seen and x == x else None for x, seen in zip(figures, known, strict=True)]

    lost = {target: 1 - network.carries(target) for target in (*network.outage, *network.ruptures)}
    lost |= {target: 1.0 for target, row in network.changed.items() if _is_shut(row, index.elements[target])}

    def lost_of(tables: tuple[str, ...]) -> dict[int, str]:
        """A pipe that leaks still carries gas, and is marked all the same."""
        return {index.position[target]: share(part or 1, 1) for target, part in lost.items() if target.table in tables}

    return {
        "home": np.flatnonzero(home).tolist(),
        "pressure_unit": units.unit(Kind.PRESSURE),
        "pressure": readings(flows.pressure[-1], Kind.PRESSURE, inside & game.scenario.has_pressures),
        "links": readings(flows.link_flow[-1], Kind.FLOW, home[index.tail] | home[index.head]),
        "sources": readings(flows.source_flow[-1], Kind.FLOW, home[index.source_node]),
        "short": readings(index.by_exit(model.system.last.short[-1]), Kind.FLOW, inside[index.exit_node]),
        "lost_links": lost_of(LINK_TABLES),
        "lost_sources": lost_of(SOURCE_TABLES),
    }


def _is_shut(now: object, usual: object) -> bool:
    """Closed now, and not as usual."""
    closed_now, closed_usually = (
        isinstance(row, Station | Source) and row.control.mode == "closed" for row in (now, usual)
    )
    return closed_now and not closed_usually
