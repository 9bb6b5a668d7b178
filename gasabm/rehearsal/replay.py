"""Playing a course again. A SimPy run cannot be copied, so this is the only way back to an earlier time."""

import time

from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_cache import NetworkCache
from gasabm.rehearsal.actions import Play, Refusal
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.history import ActionHistory, taken_in
from gasabm.scenario.scenario import Scenario

SPACING = 0.9
"""The CPU seconds from one spare replay to the next, and so about the most that a rewind takes."""
_MOST_SPARES, _MOST_BYTES = 16, 400e6
_STRIDE = 0.04


class Replay:
    def __init__(
        self, course: ActionHistory, scenario: Scenario, units: str, cache: NetworkCache | None = None
    ) -> None:
        self.game = Game(scenario, units, cache, taken_in(course.opening))
        self._opening, self._played = course.opening, list(course.opening)
        self.spent = 0.0

    def leads_to(self, course: ActionHistory) -> bool:
        same_so_far = course.opening == self._opening and course.plays[: len(self._played)] == self._played
        return same_so_far and self.game.now <= self._next_time(course)

    def has_reached(self, course: ActionHistory) -> bool:
        return self.game.is_over or (len(self._played) == len(course.plays) and self.game.now >= course.time)

    def finish(self, course: ActionHistory) -> Game:
        while not self.has_reached(course):
            self._go_on(course, course.time)
        return self.game

    def go_on_for(self, seconds: float, course: ActionHistory) -> None:
        until = self.spent + seconds
        while self.spent < until and not self.has_reached(course):
            began = time.thread_time()
            self._go_on(course, max(self.game.next_instant, self.game.now + SAME_TIME))
            self.spent += time.thread_time() - began

    def _next_time(self, course: ActionHistory) -> float:
        return course.plays[len(self._played)].time if len(self._played) < len(course.plays) else course.time

    def _go_on(self, course: ActionHistory, until: float) -> None:
        game = self.game
        if game.now < (due := self._next_time(course)):
            game.advance(min(due, until))
            return
        number, _, action = line = course.plays[len(self._played)]
        assert isinstance(action, Play)
        try:
            game.play(action, game.check(action), number)
        except Refusal as refusal:
            # It was possible when it was logged, so a correction has changed the run since.
            game.passed_over[number] = refusal.why
        self._played.append(line)


class Spares:
    """Replays that are made while nothing else is to do, and left standing along the course.

    A crisis that is played badly needs many more plans than the agents' own, and takes ten times as long to replay.
    """

    def __init__(self, scenario: Scenario, units: str, spacing: float = SPACING) -> None:
        self._study, self._spacing = (scenario, units, NetworkCache()), spacing
        self._kept: list[Replay] = []
        """The earliest first."""

    def game_at(self, course: ActionHistory) -> Game:
        usable = [replay for replay in self._kept if replay.leads_to(course)]
        replay = usable.pop() if usable else Replay(course, *self._study)
        self._kept = usable
        return replay.finish(course)

    def prepare(self, course: ActionHistory) -> bool:
        """Works for a moment. Says whether there was anything to do."""
        # Each is taken out while it is worked on, so that one which fails is not kept.
        for place, replay in enumerate(self._kept):
            if replay.has_reached(course):
                return False
            if replay.spent < (place + 1) * self._spacing:
                del self._kept[place]
                replay.go_on_for(_STRIDE, course)
                self._kept.insert(place, replay)
                return True
        if not course.time:  # the roles are still being taken
            return False
        if len(self._kept) < _MOST_SPARES and sum(replay.game.bytes for replay in self._kept) < _MOST_BYTES:
            self._kept.append(Replay(course, *self._study))
        else:
            self._spacing *= 1.25
        return True
