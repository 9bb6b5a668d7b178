"""Checks who may do what, logs it, and runs the clock."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce

from gasabm.crisis.run_control import SimulationError
from gasabm.rehearsal.actions import Action, Forbidden, Pace, Play, Refusal, Rewind, Run, Say, Step
from gasabm.rehearsal.history import ActionHistory
from gasabm.rehearsal.journal import Journal, Line, Unresumable
from gasabm.rehearsal.replay import Checkpoints
from gasabm.rehearsal.resuming import changed_orders, changed_results, last_solved
from gasabm.report.wording import listed
from gasabm.scenario.keys.fields import read_moment
from gasabm.scenario.quantities.units import HOUR, MINUTE
from gasabm.scenario.scenario import Scenario

_LONGEST_TICK = 0.08
"""The seconds for which the clock may keep an action waiting."""
_log = logging.getLogger(__name__)


class Unlawful(Refusal):
    """The refusal of an order that breaks a rule. It is given if it is asked for again, with `anyway`."""

    def __init__(self, said: str, objections: list[dict[str, str]]) -> None:
        super().__init__(said)
        self.objections = objections


class Session:
    """One rehearsal: its game, log and clock. An action is logged before it is answered. For one thread."""

    def __init__(
        self, scenario: Scenario, units: str, journal: Journal, wall_clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.scenario, self.units, self._journal, self._wall_clock = scenario, units, journal, wall_clock
        self.checkpoints = Checkpoints(scenario, units)
        self.history = reduce(ActionHistory.after, journal.lines, ActionHistory())
        self._on_resuming = self._resume(), self.history.rewinds
        for difference in self.differences:
            _log.warning("%s", difference)
        self.version = 0
        """Grows with every change that a page could show."""
        self.notice = "The replay differs from what was played. See the debrief." if self.differences else ""
        """Why the clock stopped, for the facilitator."""
        self._goal: float | None = None
        self._paced_from: tuple[float, float] | None = None
        """The time on the wall and in the run."""

    @property
    def is_running(self) -> bool:
        return self._goal is not None

    @property
    def is_skipping(self) -> bool:
        return self.is_running and not self._paced_from

    @property
    def differences(self) -> list[str]:
        """How the rehearsal as it was stored differs from its replay."""
        found, rewinds = self._on_resuming
        return [
            *changed_orders(self.game, self.history, self._journal),
            *(found if rewinds == self.history.rewinds else ()),
        ]

    def act(self, holder: str | None, action: Action) -> None:
        """`holder` is the role whose link was used, or None for the facilitator's, which can act for every role."""
        if holder is not None and getattr(action, "role", None) != holder:
            whose = getattr(action, "role", None) or "the facilitator"
            raise Forbidden(f"This link is for {holder}, and that action is for {whose}.")
        if isinstance(action, Play):
            self._play(action)
        elif isinstance(action, Rewind):
            self._rewind(action)
        else:
            self._control_or_say(action)
        self.version += 1

    def tick(self) -> None:
        """Moves a running clock on, for a moment at most."""
        if self._goal is None:
            return
        game, began, until = self.game, self._wall_clock(), self._goal
        if self._paced_from:
            wall, run = self._paced_from
            paced = run + (began - wall) / MINUTE * self.history.pace.hours_a_minute * HOUR
            until = min(until, paced // MINUTE * MINUTE)
        if until <= game.now < self._goal:
            return
        try:
            with self._undone_on_failure():
                reached = game.now
                while self.is_running and reached < until and not game.is_over:
                    urgent, reached = game.urgent, min(game.next_stop, until)
                    game.advance(reached)
                    self._stop_for(game.urgent - urgent)
                    if self._wall_clock() > began + _LONGEST_TICK:
                        # A machine that cannot keep the pace does not make up for it later.
                        self._paced_from = self._paced_from and (self._wall_clock(), reached)
                        break
                self._record(Line(self._journal.next_number, reached, None))
        except Refusal as refusal:
            self._stop(self.game.said(refusal.why))
        if self._goal is not None and (game.is_over or game.now >= self._goal):
            self._stop("")
        self.version += 1

    def _resume(self) -> list[str]:
        """Plays the log, as far as the network has a solution. Says what has come out otherwise than it did."""
        journal = self._journal
        try:
            self.game = self.checkpoints.game_at(self.history)
        except SimulationError as error:
            if not journal.lines:
                raise
            try:
                solved = last_solved(self.history, self.scenario, self.units)
                line = Line(journal.next_number, solved, Rewind(do="rewind", to=f"{solved} s"))
                self.game = self.checkpoints.game_at(self.history.after(line))
            except SimulationError:
                raise Unresumable(journal.path, f"was begun by gasabm {journal.version}, and {error}") from None
            last, now = self.game.say.time(self.history.time), self.game.say.time(solved)
            self._record(line)
            return [f"The log goes to {last}, but its replay fails. {error} It is rewound to {now}."]
        return list(changed_results(self.game, self.history, self.checkpoints, journal.path.parent))

    def _play(self, action: Play) -> None:
        game = self.game
        move, urgent = game.check(action), game.urgent
        objections = [{"article": each.article, "why": game.said(each.why)} for each in move.objections]
        if objections and not getattr(action, "anyway", False):
            raise Unlawful(game.said(move.said), objections)
        line = Line(self._journal.next_number, game.now, action)
        with self._undone_on_failure():
            if line in (history := self.history.after(line)).opening:
                self.game = self.checkpoints.game_at(history)
            else:
                game.play(line, move)
            self._record(line, said=game.said(move.said), **({"objections": objections} if objections else {}))
        if self.is_running:
            self._stop_for(self.game.urgent - urgent)

    def _control_or_say(self, action: Say | Run | Step | Pace) -> None:
        game = self.game
        if isinstance(action, Say):
            for role in filter(None, (action.role, action.to)):
                game.player(role)
        starts = isinstance(action, Step) or action.do == "run"
        if starts and game.is_over:
            raise Refusal("The run is over. Rewind it to go on.")
        self._record(Line(self._journal.next_number, game.now, action))
        if starts:
            hours = action.hours if isinstance(action, Step) else None
            self._goal, self.notice = min(game.now + (hours or math.inf) * HOUR, game.end), ""
            self._paced_from = None if isinstance(action, Step) else (self._wall_clock(), game.now)
        elif isinstance(action, Pace):
            self._paced_from = self._paced_from and (self._wall_clock(), game.now)
        elif isinstance(action, Run):
            self._stop("")

    def _rewind(self, action: Rewind) -> None:
        line = Line(self._journal.next_number, self._time_of(action), action)
        game = self.checkpoints.game_at(self.history.after(line))
        self._record(line)
        self.game = game
        self._stop(f"Rewound to {game.say.time(game.now)}.")

    def _time_of(self, rewind: Rewind) -> float:
        game = self.game
        if (rewind.to is None) == (rewind.before is None):
            raise Refusal('A rewind needs either a time ("to") or a line of the log ("before").')
        if rewind.to is None:
            for line in self.history.plays:
                if line.number == rewind.before:
                    return line.time
            raise Refusal(f"Line {rewind.before} of the log is no decision that stands.")
        try:
            moment = read_moment(rewind.to, self.scenario._catalogue)
        except ValueError as error:
            raise Refusal(f"The time cannot be read: {error}") from None
        if moment > game.now or (game.is_over and moment == game.now):
            raise Refusal(f"A rewind goes back, and the clock is at {game.say.time(game.now)}.")
        return moment

    def _stop_for(self, questions: set[tuple[str, str]]) -> None:
        if questions and self.history.pace.stop_for_players:
            self._stop(f"The clock stopped for {listed(sorted({role for role, _ in questions}), 3)}.")

    def _stop(self, notice: str) -> None:
        self._goal, self._paced_from, self.notice = None, None, notice

    def _record(self, line: Line, **notes: object) -> None:
        try:
            self._journal.add(line, **notes)
        except OSError as error:
            raise Refusal(f"The log cannot be written ({error.strerror}), so nothing was done.") from None
        self.history = self.history.after(line)

    @contextmanager
    def _undone_on_failure(self) -> Iterator[None]:
        """For a change to the game and its line in the log. After a failure, the game is again what the log says."""
        try:
            yield
        except Exception as error:
            self.game = self.checkpoints.game_at(self.history)
            self._stop("")
            if isinstance(error, SimulationError):
                raise Refusal(f"{error} The last step is undone: decide otherwise, or rewind.") from None
            raise
        self.checkpoints.keep_if_due(self.game)
