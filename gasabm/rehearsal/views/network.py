"""The map: what never changes, which is sent once, and what a role can read on it now."""

from typing import Any

import numpy as np

from gasabm.flow.layout import Array, Layout
from gasabm.model.catalogue import LINK_TABLES, SOURCE_TABLES, Target
from gasabm.model.links import Station
from gasabm.model.points import Source
from gasabm.model.units import Kind
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.players.seat import Player
from gasabm.report.network_map import Ground
from gasabm.report.wording import share


def ground(layout: Layout) -> dict[str, Any]:
    drawn = Ground(layout.network)

    def named(target: Target) -> dict[str, str]:
        return {"id": target.id, "table": target.table, "name": target.named}

    return {
        "note": drawn.note,
        "is_schematic": drawn.placed.kind == "schematic",
        "nodes": [[x, -y] for x, y in drawn.xy.tolist()],
        "links": [named(t) | {"ends": ends} for t, ends in zip(layout.link_targets, drawn.ends.tolist(), strict=True)],
        "sources": [
            named(t) | {"node": k} for t, k in zip(layout.source_targets, layout.source_node.tolist(), strict=True)
        ],
        "exits": [named(t) | {"node": k} for t, k in zip(layout.exit_targets, layout.exit_node.tolist(), strict=True)],
        "exports": np.unique(layout.claim_exit[layout.export]).tolist(),
        "zones": [named(Target("zones", zone)) for zone in layout.zones],
        "settable": {target.table: row.settable for target, row in layout.elements.items()},
    }


def state(game: Game, player: Player | None) -> dict[str, Any]:
    """None stands for what the role cannot read. Outages are public."""
    region, units = game.region, game.say.units
    layout, flows, plant = region.layout, region.last.flows, region.plant
    home = (
        np.isin(layout.node_state, player.states) if player and player.states else np.ones(len(layout.node_state), bool)
    )
    inside = home & (player is None or player.reads_the_network)

    def readings(values: Array, kind: Kind, known: Array) -> list[float | None]:
        figures = (units.convert(values, kind).round(6) + 0.0).tolist()
        return [float(f"{x:.3g}") if seen and x == x else None for x, seen in zip(figures, known, strict=True)]

    lost = {target: 1 - plant.carries(target) for target in (*plant.outage, *plant.ruptures)}
    lost |= {target: 1.0 for target, row in plant.changed.items() if _is_shut(row, layout.elements[target])}

    def lost_of(tables: tuple[str, ...]) -> dict[int, str]:
        """A pipe that leaks still carries gas, and is marked all the same."""
        return {layout.position[target]: share(part or 1, 1) for target, part in lost.items() if target.table in tables}

    return {
        "home": np.flatnonzero(home).tolist(),
        "pressure_unit": units.unit(Kind.PRESSURE),
        "pressure": readings(flows.pressure[-1], Kind.PRESSURE, inside & (game.scenario.core != "fair")),
        "links": readings(flows.link_flow[-1], Kind.FLOW, home[layout.tail] | home[layout.head]),
        "sources": readings(flows.source_flow[-1], Kind.FLOW, home[layout.source_node]),
        "short": readings(layout.by_exit(region.last.short[-1]), Kind.FLOW, inside[layout.exit_node]),
        "lost_links": lost_of(LINK_TABLES),
        "lost_sources": lost_of(SOURCE_TABLES),
    }


def _is_shut(now: object, usual: object) -> bool:
    """Closed now, and not as usual."""
    closed_now, closed_usually = (
        isinstance(row, Station | Source) and row.control.mode == "closed" for row in (now, usual)
    )
    return closed_now and not closed_usually
