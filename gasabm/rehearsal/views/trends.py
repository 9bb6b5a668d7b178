"""Small charts of the run so far."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.players.player import Player
from gasabm.rehearsal.players.providers import FacilityPlayer
from gasabm.rehearsal.players.shipper import ShipperPlayer
from gasabm.report.charts.chart import thinned
from gasabm.scenario.quantities.units import HOUR, Kind

Chart = dict[str, Any]
_MOST_POINTS = 200


def charts(game: Game, player: Player | None) -> list[Chart]:
    times = game.row_times
    rows = thinned(len(times), _MOST_POINTS)
    frame = {"x": (times[rows] / HOUR).tolist(), "ticks": [game.say.time(time) for time in (0.0, times[-1])]}
    return [frame | _chart(game, *content) for content in _contents(game, player, rows)]


def _chart(game: Game, title: str, kind: Kind, series: dict[str, Array]) -> Chart:
    units = game.say.units
    lines = [
        {"name": name, "y": [float(f"{y:.4g}") for y in units.convert(values, kind).round(9) + 0.0]}
        for name, values in series.items()
    ]
    return {"title": title, "unit": units.unit(kind), "stacked": len(series) > 1, "series": lines}


def _contents(game: Game, player: Player | None, rows: Array) -> Iterator[tuple[str, Kind, dict[str, Array]]]:
    index = game.model.index
    states = player.states if player else list(range(len(index.states)))
    if isinstance(player, FacilityPlayer):
        flow = game.recorded("source_flow" if player.is_source else "link_flow")
        yield "Your flow", Kind.FLOW, {"Flow": flow[rows, player.k]}
        if player.target in game.model.system.stores:
            yield "Your stock", Kind.MASS, {"Stock": game.recorded("inventory")[rows, player.k]}
            return
    elif isinstance(player, ShipperPlayer):
        yield "Your customers", Kind.FLOW, _service(game, game.model.settlement.portfolios.serves[player.number], rows)
    else:
        yield "Customers", Kind.FLOW, _service(game, index.domestic & np.isin(index.claim_state, states), rows)
    if game.model.core.has_linepack and (player is None or player.reads_the_network):
        zones = np.isin(index.zone_state, states)
        yield "Line pack", Kind.MASS, {"Line pack": game.recorded("linepack")[rows][:, zones].sum(1)}
    else:
        yield "Price", Kind.PRICE, {"Price": game.recorded("price")[rows][:, states or [-1]].max(1)}


def _service(game: Game, parts: Array, rows: Array) -> dict[str, Array]:
    """Means over the interval before each point, so that no shortage falls between two. `parts` are by claim."""
    totals, spans = game.totals_at(rows), np.diff(game.row_times[rows])
    series = {"Delivered": totals.delivered, "Reduced": totals.reduced, "Unserved": totals.short}
    rates = {name: np.diff(total @ parts) / spans for name, total in series.items()}
    return {name: np.concatenate([rate[:1], rate]) if len(rate) else np.zeros(1) for name, rate in rates.items()}
