"""The figures that a role reads, as they stood at the end of the last step."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.players.player import Player
from gasabm.rehearsal.players.providers import FacilityPlayer
from gasabm.rehearsal.players.shipper import ShipperPlayer
from gasabm.report.wording import share
from gasabm.scenario.quantities.units import BAR, Kind

Gauge = dict[str, Any]
_MOST_STORES = 4


def panels(game: Game, player: Player | None) -> list[dict[str, Any]]:
    """The overview has the same few gauges for every state, the one with the largest gap first."""
    model = game.model
    states = player.states if player else sorted(range(len(model.tsos)), key=lambda k: -model.tso_of(k).gap)
    found = [(model.index.states[k].id, list(_state(game, k, player))) for k in states]
    if isinstance(player, ShipperPlayer):
        found.append(("Your position", list(_position(game, player))))
    if isinstance(player, FacilityPlayer):
        found.append((player.name, list(_facility(game, player))))
    return [{"title": title, "gauges": gauges} for title, gauges in found]


def _gauge(game: Game, name: str, value: float, kind: Kind, note: str = "", *, alarm: bool = False) -> Gauge:
    figure, _, unit = game.say.units.say(float(value), kind).partition(" ")
    return {"name": name, "figure": figure, "unit": unit, "note": note, "alarm": bool(alarm)}


def _flow(game: Game, name: str, value: float, note: str = "", *, alarms: bool = False) -> Gauge:
    value = value if abs(value) > max(game.model.resolution / 10, 1e-9) else 0.0
    return _gauge(game, name, value, Kind.FLOW, note, alarm=alarms and value > 0)


def _state(game: Game, state: int, player: Player | None) -> Iterator[Gauge]:
    model, index, tso = game.model, game.model.index, game.model.tso_of(state)
    short, own = model.system.last.short[-1], index.domestic & (index.claim_state == state)
    yield _flow(game, "Gap", tso.gap, "without measures", alarms=True)
    yield _flow(game, "Gap left", tso.market_gap, "with the market", alarms=True)
    yield _gauge(game, "Price", model.dispatch.prices.with_shortage(short[None])[0, state], Kind.PRICE)
    if player and not player.reads_the_network:
        return
    demand, protected = model.system.last.demand[-1, own].sum(), short[own & index.protected].sum()
    yield _flow(game, "Unserved now", short[own].sum(), f"of {game.say.flow(demand)}", alarms=True)
    yield _flow(game, "Of it, protected", protected, alarms=True)
    yield _gauge(game, "Unserved so far", game.totals.short[own].sum(), Kind.MASS)
    if player and game.scenario.has_pressures and own.any():
        yield from _pipes(game, state, own)
    if player:
        yield from _stocks(game, state)


def _stocks(game: Game, state: int) -> Iterator[Gauge]:
    model = game.model
    stores = [store for store in model.system.stores.values() if state in model.index.states_at(store.target)]
    groups = [(store.target.id, [store]) for store in stores] if len(stores) <= _MOST_STORES else [("Stocks", stores)]
    for name, group in groups:
        stock, room = sum(each.inventory for each in group), sum(each.capacity for each in group)
        yield _gauge(game, name, stock, Kind.MASS, f"{share(stock, room)} full", alarm=not stock)


def _pipes(game: Game, state: int, claims: Array) -> Iterator[Gauge]:
    index, flows, network = game.model.index, game.model.system.last.flows, game.network
    exits = np.unique(index.claim_exit[claims])
    pressure = flows.pressure[-1, index.exit_node[exits]]
    least = np.array([network.now(index.exit_targets[k], index.exits[k]).min_pressure or 0.0 for k in exits])
    worst = int((pressure - least).argmin())
    note = f"needs {game.say.pressure(least[worst])}, " * bool(least[worst]) + f"at {index.exits[exits[worst]].id}"
    yield _gauge(game, "Tightest pressure", pressure[worst], Kind.PRESSURE, note, alarm=(pressure < least + BAR).any())
    zones = index.zone_state == state
    now, first = flows.linepack[-1, zones].sum(), game.recorded("linepack")[0, zones].sum()
    yield _gauge(game, "Line pack", now, Kind.MASS, f"{share(now, first)} of the start")


def _position(game: Game, shipper: ShipperPlayer) -> Iterator[Gauge]:
    positions, k = game.model.settlement.positions, shipper.number
    held = [(shares.held.get(shipper, 0.0), offer) for offer, shares in shipper.offer_shares.items() if offer.called]
    yield _flow(game, "Your gap", positions.share[k] * game.model.tso_of(shipper.state).gap, alarms=True)
    yield _flow(game, "Called", sum(amount for amount, _ in held))
    yield _flow(game, "Drawn now", sum(amount * offer.drawn / offer.called for amount, offer in held))
    if game.scenario.network.contracts:
        yield _flow(game, "Lost contracts", positions.lost[k], "after trading", alarms=True)


def _facility(game: Game, facility: FacilityPlayer) -> Iterator[Gauge]:
    model, k, flows = game.model, facility.k, game.model.system.last.flows
    if facility.is_source:
        most = game.network.maximum[k] * game.network.intact[k] if game.network.intact[k] else 0.0
        yield _flow(game, "Flow", flows.source_flow[-1, k], f"of {game.say.flow(most)}" if most < np.inf else "")
    else:
        yield _flow(game, "Flow", flows.link_flow[-1, k])
    yield _flow(game, "Called of you", sum(offer.called for offer in facility.own_offers))
    if store := model.system.stores.get(facility.target):
        note = f"{share(store.inventory, store.capacity)} full"
        yield _gauge(game, "Stock", store.inventory, Kind.MASS, note, alarm=not store.inventory)
