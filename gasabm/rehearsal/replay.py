"""Plays a history of actions again, from the start or from a checkpoint."""

import math
from collections.abc import Iterator
from itertools import pairwise

from gasabm.crisis.forking import fork
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_cache import NetworkCache
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.history import ActionHistory
from gasabm.scenario.scenario import Scenario

_SPACING = 0.2
"""The CPU seconds of play from one checkpoint to the next. A rewind takes about as long, until the limits thin them."""
_MOST_CHECKPOINTS = 40


class Checkpoints:
    """Forks of one game at earlier times, from which a replay can go on. No digit depends on which of them it uses."""

    def __init__(self, scenario: Scenario, units: str, most_bytes: float = 300e6) -> None:
        self._scenario, self._units, self._most_bytes, self._cache = scenario, units, most_bytes, NetworkCache()
        self.games: list[Game] = []
        """The earliest first. They are only ever copied, and never played."""

    def nearest(self, history: ActionHistory) -> Game:
        """A copy of the latest checkpoint on the way to the end of a history, or else a new game."""
        usable = [game for game in self.games if _leads_to(game, history)]
        return fork(usable[-1]) if usable else Game(self._scenario, self._units, history.opening, self._cache)

    def game_at(self, history: ActionHistory) -> Game:
        """The game at the end of a history. Checkpoints are made on the way, and those of other tries are dropped."""
        self.games = [game for game in self.games if _leads_to(game, history)]
        game = self.nearest(history)
        for _ in replay_steps(game, history, longest=game.end / 100):
            self.keep_if_due(game)
        return game

    def keep_if_due(self, game: Game) -> None:
        room, last = min(self._most_bytes // game.bytes, _MOST_CHECKPOINTS), self.games[-1:]
        # A limit can end the run before the time of the last pause, to which one can still go back.
        if game.is_over or not room or game.cpu_seconds < (last[0].cpu_seconds if last else 0.0) + _SPACING:
            return
        self.games.append(fork(game))
        if len(self.games) > room:
            gaps = [b - a for a, b in pairwise([0.0, *(each.cpu_seconds for each in self.games)])]
            del self.games[min(range(len(gaps) - 1), key=lambda k: gaps[k] + gaps[k + 1])]


def replay(game: Game, history: ActionHistory) -> Game:
    """Plays a game on to the end of a history."""
    for _ in replay_steps(game, history):
        pass
    return game


def replay_steps(game: Game, history: ActionHistory, longest: float = math.inf) -> Iterator[None]:
    """Pauses a replay after each action and each instant, and at least every `longest` seconds of the run."""
    while not game.is_over:
        if game.now < (due := _next_time(game, history)):
            game.advance(min(due, game.now + longest, max(game.model.control.next_instant, game.now + SAME_TIME)))
        elif len(game.lines) < len(history.plays):
            game.play_again(history.plays[len(game.lines)])
        else:
            return
        yield


def _leads_to(game: Game, history: ActionHistory) -> bool:
    same_so_far = game.opening == history.opening and game.lines == history.plays[: len(game.lines)]
    return same_so_far and game.now <= _next_time(game, history)


def _next_time(game: Game, history: ActionHistory) -> float:
    return history.plays[len(game.lines)].time if len(game.lines) < len(history.plays) else history.time
