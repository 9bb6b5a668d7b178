"""The lines of the run's log that a role gets to know."""

from collections import defaultdict
from typing import Any

from gasabm.crisis.agents.commission import NAME as COMMISSION
from gasabm.crisis.log import LogEntry
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.players.player import Player
from gasabm.rehearsal.players.providers import FacilityPlayer
from gasabm.rehearsal.players.shipper import ShipperPlayer
from gasabm.report.wording import spaced

_EVENTS = ("announce", "outage", "rupture", "isolate", "set", "ship", "restore")
_ALARMS = ("announce", "outage", "rupture", "go_short", "run_empty", "limit_passed", "declare_emergency")
_LEFT_OUT = ("notify", "decide", "take_role", "leave_role")
_MOST = 100


class News:
    """The news feed of each role.

    Events, levels and the Commission's acts are public. An authority and a TSO know all that happens in their state.
    A shipper or a facility knows the gap, and what concerns its own offers and customers.
    """

    def __init__(self, game: Game) -> None:
        self.game, model, index = game, game.model, game.model.index
        self._read: dict[Player | None, tuple[int, list[dict[str, Any]]]] = {}
        self._states_of: dict[str, set[int]] = defaultdict(set)
        for target in index.elements:
            self._states_of[target.id].update(index.states_at(target))
        for k, state in enumerate(index.states):
            self._states_of[state.id].add(k)
        for buyer in (*model.authorities, *model.tsos, *model.shippers):
            self._states_of[buyer.name].add(buyer.state)
        for (k, _), consumer in model.roles.consumers.items():
            self._states_of[consumer.name].add(k)
        for measure in model.market.measures:
            self._states_of[measure.id].update(k for target in measure.targets for k in index.states_at(target))

    def latest(self, player: Player | None) -> list[dict[str, Any]]:
        """The newest first."""
        entries, (read, lines) = self.game.model.log.entries, self._read.get(player, (0, []))
        for number, entry in enumerate(entries[read:], read):
            if entry.action not in _LEFT_OUT and (player is None or self._knows(player, entry)):
                lines.append(self._line(number, entry))
        self._read[player] = len(entries), lines[-_MOST:]
        return lines[-_MOST:][::-1]

    def _knows(self, player: Player, entry: LogEntry) -> bool:
        public = entry.action in _EVENTS or entry.action.startswith(("declare_", "lift_")) or entry.actor == COMMISSION
        if public or entry.actor == player.name:
            return True
        at_home = not (self._states_of[entry.actor] | self._states_of[entry.target]).isdisjoint(player.states)
        if isinstance(player, FacilityPlayer):
            own = any(offer.measure.id == entry.target for offer in player.own_offers)
            return own or (at_home and entry.action == "report_gap")
        if isinstance(player, ShipperPlayer):
            told = ("report_gap", "ready", "withhold_offer", "renew_offer", "shed", "go_short", "served")
            return at_home and entry.action in told
        return at_home

    def _line(self, number: int, entry: LogEntry) -> dict[str, Any]:
        # An event's id is the study's own, and could give away that more are to come.
        actor = entry.target if entry.action in _EVENTS else entry.actor
        return {
            "number": number,
            "time": self.game.say.time(entry.time),
            "actor": actor,
            "action": spaced(entry.action) + ("" if entry.target == actor else f" · {entry.target}"),
            "text": self.game.said(entry.reason),
            "alarm": entry.action in _ALARMS,
        }
