"""All that one page shows."""

from datetime import timedelta
from typing import Any

from gasabm.crisis.schedule import day_of
from gasabm.rehearsal.actions import Say
from gasabm.rehearsal.game import Game, PlayedAction, describe
from gasabm.rehearsal.players.authority import AuthorityPlayer
from gasabm.rehearsal.players.player import Player
from gasabm.rehearsal.session import Session
from gasabm.rehearsal.views import gauges, measures, network, trends
from gasabm.rehearsal.views.news import News
from gasabm.rehearsal.views.powers import powers
from gasabm.report.wording import capital, spaced
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.quantities.units import DAY, HOUR, Kind

View = dict[str, Any]
_MOST = 100
"""Messages or orders. The log has the earlier ones."""


class PageViews:
    """Builds the JSON that a session's pages show."""

    def __init__(self, session: Session) -> None:
        self.session, self._news = session, News(session.game)

    def view(self, role: str | None, *, facilitator: bool) -> View:
        """That of a role, or with None the facilitator's overview."""
        session, game = self.session, self.session.game
        if self._news.game is not game:
            self._news = News(game)
        player = None if role is None else game.player(role)
        asked = game.roles if role is None else {role: game.player(role)}
        orders = [action for action in game.actions if action.is_order and action.role in asked]
        states, levels = game.model.index.states, game.model.levels.tolist()
        return {
            "study": session.scenario.name,
            "flow_unit": game.say.units.unit(Kind.FLOW),
            "role": player and {"name": role, "title": player.title, "taken": player.taken},
            "roles": [{"name": name, "title": each.title, "taken": each.taken} for name, each in game.roles.items()],
            "clock": self._clock(),
            "levels": [
                {"state": state.id, "level": LEVELS[level], "name": spaced(LEVELS[level])}
                for k, (state, level) in enumerate(zip(states, levels, strict=True))
                if level or len(states) <= 4 or (player and k in player.states)
            ],
            "questions": [] if game.is_over else [q for pair in asked.items() for q in _questions(game, *pair)],
            "powers": powers(game, player) if isinstance(player, AuthorityPlayer) else None,
            "measures": measures.rows(game, player),
            "orders": [_action(game, each) for each in orders[-_MOST:]][::-1],
            "gauges": gauges.panels(game, player),
            "map": network.state(game, player),
            "trends": trends.charts(game, player),
            "news": self._news.latest(player),
            "messages": self._messages(role),
            "facilitator": self._facilitator() if facilitator else None,
        }

    def _clock(self) -> View:
        game = self.session.game
        days = day_of(game.end + DAY - 1)
        return {
            "time": capital(game.say.time(game.now)),
            "day": f"day {min(day_of(game.now) + 1, days)} of {days}",
            "hours": game.now / HOUR,
            "share": game.now / game.end,
            "state": "over" if game.is_over else "running" if self.session.is_running else "paused",
            "rewinds": self.session.history.rewinds,
            "ended": game.model.system.ended and game.said(game.model.system.ended),
        }

    def _messages(self, role: str | None) -> list[View]:
        say = self.session.game.say
        return [
            {"line": number, "time": say.time(time), "from": action.role, "to": action.to, "text": action.text}
            for number, time, action in self.session.history.lines
            if isinstance(action, Say) and (role is None or action.to is None or role in (action.role, action.to))
        ][-_MOST:][::-1]

    def _facilitator(self) -> View:
        """What only the facilitator is sent, since it includes future events."""
        session, game = self.session, self.session.game
        coming = [(at, describe(e)) for e in session.scenario.events for at in e.times(game.end) if at > game.now]
        coming += [
            (action.due, action.said) for action in game.actions if action.role is None and action.due > game.now
        ]
        earlier, start = max(game.now - DAY, 0.0), session.scenario.start
        day_before = (
            (start + timedelta(seconds=earlier)).isoformat(" ", "minutes") if start else f"{earlier / HOUR:g} h"
        )
        return {
            "day_before": day_before,
            "notice": session.notice,
            "pace": session.history.pace.model_dump(),
            "waiting": sorted({role for role, _ in game.urgent}),
            "coming": [
                {"time": game.say.time(time), "text": capital(game.said(what))}
                for time, what in sorted(coming, key=lambda pair: pair[0])[:_MOST]
            ],
            "moments": [_action(game, action) for action in game.actions if action.is_order or not action.role][::-1],
        }


def _questions(game: Game, role: str, player: Player) -> list[View]:
    found = []
    for key, question in sorted(player.questions.items(), key=lambda pair: not pair[1].urgent):
        ask, why = capital(game.said(question.ask)), game.said(question.why)
        takes = f" It takes {say_span(question.lead)}." if question.lead else ""
        choices = {"yes": question.yes.label, "no": question.no.label}
        found.append(
            {"role": role, "key": key, "ask": f"{ask}?", "why": f"Reason: {why}.{takes}", "urgent": question.urgent}
            | choices
        )
    return found


def _action(game: Game, action: PlayedAction) -> View:
    return {
        "line": action.line,
        "time": game.say.time(action.time),
        "role": action.role,
        "text": capital(game.said(action.said)),
        "due": game.say.time(action.due) if action.due > action.time else None,
        "pending": action.due > game.now,
        "objections": [f"{each.article}: {game.said(each.why)}" for each in action.objections],
    }
