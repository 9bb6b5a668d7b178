"""The measures that a role sees, how each stands, and what the role can do about it."""

from collections.abc import Iterator
from typing import Any

from gasabm.crisis.market.offers import Commitment, Offer, SheddingOrder
from gasabm.crisis.schedule import SAME_TIME
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.players.authority import AuthorityPlayer
from gasabm.rehearsal.players.buyer import BuyingPlayer
from gasabm.rehearsal.players.player import Player
from gasabm.rehearsal.players.providers import ProvidingPlayer
from gasabm.report.wording import capital, spaced
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.unit_systems import rounded, say_span
from gasabm.scenario.quantities.units import Kind

Row = dict[str, Any]


def rows(game: Game, player: Player | None) -> list[Row]:
    """Those that it can act on come first. An authority and a TSO also see their state's others."""
    market, index = game.model.market, game.model.index
    calls = player.callable_offers if isinstance(player, BuyingPlayer) else []
    gives = player.own_offers if isinstance(player, ProvidingPlayer) else []
    sheds = player.sheddings if isinstance(player, AuthorityPlayer) else []
    found = []
    for item in (*market.offers, *market.sheddings):
        row: Row = {}
        if isinstance(item, Offer) and isinstance(player, BuyingPlayer) and item in calls:
            row["call"] = _call(game, player, item)
        if isinstance(player, ProvidingPlayer) and item in gives:
            row["offer"] = {"on": item.measure.id not in player.withholds}
        if isinstance(item, SheddingOrder) and isinstance(player, AuthorityPlayer) and item in sheds:
            row["shed"] = list(_classes(game, player, item))
        places = {state for target in item.measure.targets for state in index.states_at(target)}
        if row or player is None or (player.reads_the_network and not places.isdisjoint(player.states)):
            found.append((not row, _about(game, item) | row))
    return [row for _, row in sorted(found, key=lambda pair: pair[0])]


def _about(game: Game, item: Commitment) -> Row:
    measure, say, planned = item.measure, game.say, game.model.market.measures[item.number]
    for_the_price = isinstance(item, Offer) and item.is_price_response
    terms = [
        *([f"up to {say.flow(measure.volume)}"] if measure.volume else []),
        *([say.units.say(measure.price, Kind.PRICE)] if measure.price is not None and not for_the_price else []),
        f"takes {say_span(measure.lead)}" if measure.lead else "acts at once",
        *([f"a cargo takes {say_span(planned.lead)}"] if measure.effect is Effect.CARGO else []),
        *([f"lasts {say_span(item.time_left)} more"] if SAME_TIME < item.time_left < float("inf") else []),
        *([] if item.market else ["non-market"]),
        *([f"from {spaced(LEVELS[item.from_level])}"] if item.market and item.from_level else []),
    ]
    state, status = _status(game, item)
    return {"id": measure.id, "what": capital(game.said(item.what)), "terms": terms, "state": state, "status": status}


def _status(game: Game, item: Commitment) -> tuple[str, str]:
    say, call, solutions = game.say, item.call, game.model.market.solutions
    size = solutions[min(solutions)].load if isinstance(item, SheddingOrder) else [1.0]
    parts = [f"{say.flow(float(part.level @ size))} from {say.time(part.due)}" for part in call.pending]
    if call.in_force.any():
        drawn = f", {say.flow(item.drawn)} drawn" if isinstance(item, Offer) else ""
        return "in-force", "; ".join([f"{say.flow(float(call.in_force @ size))} in force{drawn}", *parts])
    if parts:
        return "pending", "; ".join(parts)
    if isinstance(item, Offer) and item.withheld:
        return "closed", "Withheld"
    spent = item.spent if isinstance(item, Offer) else item.time_left <= SAME_TIME
    return ("closed", "Spent") if spent else ("idle", "")


def _call(game: Game, player: BuyingPlayer, offer: Offer) -> Row:
    shares = player.offer_shares[offer]
    held, most = (
        rounded(game.say.units.convert(max(amount, 0.0), Kind.FLOW)).replace(",", "")
        for amount in (shares.held.get(player, 0.0), offer.volume - shares.held_by_others(player))
    )
    return {"verb": capital(player.verb), "held": held, "most": most, "takes": say_span(shares.lead(player))}


def _classes(game: Game, player: AuthorityPlayer, order: SheddingOrder) -> Iterator[Row]:
    load, protected = player.load_shedding.load, game.model.index.protected
    for name, claims in player.load_shedding.classes(order).items():
        whole = float(load[claims].sum())
        yield {
            "name": name,
            "load": game.say.units.convert(whole, Kind.FLOW),
            "percent": round(100 * float(order.call.level[claims] @ load[claims]) / whole, 1) if whole else 0,
            "protected": bool(protected[claims].any()),
            "takes": say_span(max(lead for lead, own in order.leads if own[claims].any())),
        }
