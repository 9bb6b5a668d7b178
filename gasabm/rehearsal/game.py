"""The run that is played: a simulation in which players can take roles, and into which events can be injected."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

from pydantic import ValidationError

from gasabm.crisis.log import Reason, because
from gasabm.crisis.model import CrisisModel
from gasabm.crisis.results.result import Result
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.events import event_in_words
from gasabm.crisis.system.recorder import Totals
from gasabm.flow.network_cache import NetworkCache
from gasabm.flow.network_index import Array
from gasabm.flow.settings import NetworkState
from gasabm.rehearsal.actions import Inject, Leave, Play, Refusal, Take
from gasabm.rehearsal.history import taken_in
from gasabm.rehearsal.journal import Line
from gasabm.rehearsal.players.authority import AuthorityPlayer
from gasabm.rehearsal.players.buyer import BuyingPlayer
from gasabm.rehearsal.players.player import Move, Objection, Player
from gasabm.rehearsal.players.providers import FacilityPlayer, TsoPlayer
from gasabm.rehearsal.players.shipper import ShipperPlayer
from gasabm.report.wording import Wording
from gasabm.scenario.events import Event, impossible_event
from gasabm.scenario.keys.fields import SPAN
from gasabm.scenario.keys.section import wording
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.scenario import Scenario

_CLASSES = {"authority": AuthorityPlayer, "tso": TsoPlayer, "shipper": ShipperPlayer, "facility": FacilityPlayer}


class PlayedAction(NamedTuple):
    """A move that was made. `line` is its line in the log, and `role` is None for an injected event."""

    line: int
    time: float
    role: str | None
    said: Reason
    due: float
    objections: tuple[Objection, ...]
    is_order: bool


def require_playable(scenario: Scenario) -> None:
    if not scenario.plan:
        raise Refusal("This study has no plan, so there is no role to play. Add a plan with at least one state.")
    if not scenario.duration:
        raise Refusal("This study has no duration, so there is no time to play in. Add one.")


class PlayedModel(CrisisModel):
    """The crisis model, with agents whose roles players can take."""

    def __init__(self, scenario: Scenario, cache: NetworkCache | None) -> None:
        self._cache = cache
        super().__init__(scenario, _CLASSES, rng=0)
        self.players = _roles(self)

    def instant(self) -> None:
        super().instant()
        for player in self.players.values():
            if player.taken:
                player.update_questions()


class Game:
    """A run in which players can take roles, and into which events can be injected. It can be forked."""

    def __init__(
        self, scenario: Scenario, units: str, opening: Sequence[Line] = (), cache: NetworkCache | None = None
    ) -> None:
        """The roles that `opening` takes are taken before any agent has acted, even on an event at time 0."""
        require_playable(scenario)
        self.scenario, self._units = scenario, UnitSystem(units, scenario.gas.basis)
        self.model = PlayedModel(scenario, cache)
        self.roles, self._control, system = self.model.players, self.model.control, self.model.system
        self._timeline, self._recorder = system.timeline, system.recorder
        self.opening, self.lines = list(opening), list(opening)
        """The lines of the log that it has played or passed over."""
        self.actions: list[PlayedAction] = []
        self.passed_over: dict[int, Reason] = {}
        """The lines of the log that could not be played again, and why."""
        self.say = Wording(scenario, self._units)
        self._played: dict[str, str] = {}
        self._injected, self.cpu_seconds = 0, 0.0
        for role in taken_in(opening):
            self._take(self.player(role))
        self.advance(0.0)

    @property
    def network(self) -> NetworkState:
        return self.model.system.network(self.model.effects)

    @property
    def now(self) -> float:
        return self._control.paused_at

    @property
    def end(self) -> float:
        return self._timeline.end

    @property
    def is_over(self) -> bool:
        return self._control.is_over

    @property
    def next_stop(self) -> float:
        """The next time at which there could be something new to decide."""
        timeline, due = self._timeline, self._control.next_instant
        # A store that runs empty makes an instant that is not scheduled.
        return min(float(timeline.ticks[timeline.piece(self.now) + 1]), max(due, self.now + SAME_TIME))

    @property
    def urgent(self) -> set[tuple[str, str]]:
        """Each role that has something pressing to decide, and what."""
        roles = self.roles.items()
        return {(role, key) for role, player in roles for key, asked in player.questions.items() if asked.urgent}

    @property
    def bytes(self) -> int:
        """The size of its results, which are most of a fork."""
        return sum(column.nbytes for column in self._recorder.columns.values())

    @property
    def row_times(self) -> Array:
        """Of the result rows so far."""
        return self._recorder.times[: self._recorder.count]

    @property
    def totals(self) -> Totals:
        return self._recorder.totals()

    def totals_at(self, rows: Array) -> Totals:
        return self._recorder.totals(self.recorded("totals")[rows])

    def recorded(self, column: str) -> Array:
        return self._recorder.columns[column][: self._recorder.count]

    def said(self, reason: Reason) -> str:
        return reason.said(self._units)

    def advance(self, until: float) -> None:
        began = time.thread_time()
        self._control.advance(min(until, self.end))
        self.cpu_seconds += time.thread_time() - began

    def stop_at(self, end: float) -> None:
        """Makes a result row of that moment, and none after it, for comparison with a run that a limit ended."""
        self._recorder.end_at(end)
        self.model.schedule.resume()
        self.model.schedule.wake_at(end, "the other run ended")

    def player(self, role: str) -> Player:
        if role not in self.roles:
            raise Refusal(f'There is no role "{role}".')
        return self.roles[role]

    def check(self, action: Play) -> Move:
        """Raises Refusal if it cannot be done. Changes nothing."""
        if self.is_over:
            raise Refusal("The run is over. The facilitator can rewind it.")
        if isinstance(action, Inject):
            return self._injection(action)
        player = self.player(action.role)
        if isinstance(action, Take):
            if player.taken:
                raise Refusal(f"{action.role} is already played.")
            return Move(because("take the role"), partial(self._take, player))
        if not player.taken:
            raise Refusal(f"The agent plays {action.role}. Take the role first.")
        return Move(because("hand the role back"), player.leave) if isinstance(action, Leave) else player.check(action)

    def play(self, line: Line, move: Move) -> None:
        """Makes the move that `check` has returned for a line's action."""
        role, is_order = getattr(line.action, "role", None), not isinstance(line.action, Take | Leave | Inject)
        began, due = time.thread_time(), self.now + move.lead
        self.lines.append(line)
        self.actions.append(PlayedAction(line.number, self.now, role, move.said, due, move.objections, is_order))
        self._control.interject(move.carry_out)
        self.cpu_seconds += time.thread_time() - began

    def play_again(self, line: Line) -> None:
        assert isinstance(line.action, Play)
        try:
            move = self.check(line.action)
        except Refusal as refusal:
            # It was possible when it was logged, so a correction has changed the run since.
            self.passed_over[line.number] = refusal.why
            self.lines.append(line)
        else:
            self.play(line, move)

    def result(self) -> Result:
        run = self.model.result()._run
        return Result(replace(run, provenance=run.provenance._replace(replaced=dict(self._played))), self._units)

    def _take(self, player: Player) -> None:
        self._played[player.name] = "player"
        player.take()

    def _injection(self, action: Inject) -> Move:
        catalogue, network = self.scenario._catalogue, self.model.overrides.network
        if timed := {"id", "at", "when"} & action.event.keys():
            raise Refusal(f'An injected event takes no "{min(timed)}".')
        try:
            after = SPAN.read(action.after, catalogue)
            event = Event.model_validate({**action.event, "at": 0}, context=catalogue)
        except ValidationError as error:
            faults = (f"{'.'.join(map(str, fault['loc']))}: {wording(fault)}" for fault in error.errors())
            raise Refusal(" ".join(faults)) from None
        except ValueError as error:
            raise Refusal(f"after: {error}") from None
        element = network.changed.get(event.target) or network.index.elements.get(event.target)
        for key, fault in impossible_event(event, element, catalogue):
            raise Refusal(f"{key}: {fault}")
        if event.notice > after:
            raise Refusal("The notice would have to be given in the past. Let the event happen later.")
        if self.now + after >= self.end:
            raise Refusal("That is after the end of the run.")
        event = event.model_copy(update={"at": self.now + after})
        return Move(describe(event), partial(self._inject, event), after)

    def _inject(self, event: Event) -> None:
        self._injected += 1
        self.model.system.events.add(event, f"injected event {self._injected}")


def describe(event: Event) -> Reason:
    place = "" if event.outage else because("at {target}, ", target=event.target)
    lasts = because(", for {span:span}", span=event.lasts) if event.lasts else ""
    again = because(", and again every {span:span}", span=event.every) if event.every else ""
    return because("{place}{what}{lasts}{again}", place=place, what=event_in_words(event), lasts=lasts, again=again)


def _roles(model: CrisisModel) -> dict[str, Player]:
    """The roles by name: state by state, and then the facilities that have something to offer."""
    buyers = cast(list[BuyingPlayer], [*model.authorities, *model.tsos, *model.shippers])
    played_buyers: list[BuyingPlayer] = []
    for buyer in buyers:
        buyer.offer_shares, buyer.played_buyers = model.procurement.shares, played_buyers
    facilities = [each for each in cast(list[FacilityPlayer], list(model.facilities)) if each.own_offers]
    uses = Counter(player.name for player in (*buyers, *facilities))
    roles: dict[str, Player] = {}
    for buyer in sorted(buyers, key=lambda buyer: buyer.state):
        roles[f"shippers.{buyer.name}" if uses[buyer.name] > 1 and buyer.title == "shipper" else buyer.name] = buyer
    for facility in sorted(facilities, key=lambda facility: facility.states):
        roles[".".join(facility.target) if uses[facility.name] > 1 else facility.name] = facility
    return roles
