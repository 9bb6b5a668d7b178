"""Events and rules: what happens to the network from outside."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, cast

from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.schedule import SAME_TIME, Procedure, Process, WakeUp
from gasabm.crisis.system.overrides import Layer, Override, SettingOverrides
from gasabm.crisis.system.stores import Store
from gasabm.crisis.system.terminals import Ship, ShippingDisruption, Terminal
from gasabm.scenario.conditions import Condition, Junction, Reading
from gasabm.scenario.events import Event
from gasabm.scenario.keys.catalogue import Target


class Watch(NamedTuple):
    """A condition that a procedure waits for."""

    condition: Condition
    procedure: Procedure
    since: float


class EventScheduler:
    """Makes events happen at their times, and rules when their conditions hold."""

    def __init__(self, overrides: SettingOverrides, stores: Mapping[Target, Store]) -> None:
        self.overrides, self.stores, self.schedule = overrides, stores, overrides.log.schedule
        self.watches: list[Watch] = []
        self.announced: dict[Override, float] = {}
        """What has been announced and has not happened yet, with its time."""
        # Of two settings that clash in one instant the later prevails, so the file's order must not decide.
        events = enumerate(overrides.index.scenario.events, 1)
        by_name = sorted(events, key=lambda row: (row[1].id or "", repr(row[1])) if row[1].changes else ())
        # Nor must it decide whether a ship is caught by a delay that begins as it is due.
        for number, event in sorted(by_name, key=lambda row: not row[1].ship_delay):
            self.add(event, event.id or f"{'rule' if event.when else 'event'} {number}")

    def add(self, event: Event, actor: str) -> None:
        for occurrence in event.occurrences(self.overrides.index.scenario.duration or 0.0):
            self.schedule.start(_Occurrence(self, occurrence, actor))

    def begin(self, event: Event, override: Override, cause: str = "") -> None:
        now, what = self.schedule.now, _with_cause(event_in_words(event), event, cause)
        if not event.ship:
            self.announce(override, _action(event), what)
            self.tell_terminal(event, override, now)
            self.overrides.put(override)
            return
        terminal = cast(Terminal, self.stores[event.target])
        ship = Ship(terminal, event.ship, now, override.actor)
        if terminal.disruption_of(now):
            ship.sail()
        else:
            self.announce(override, "ship", what)
            terminal.dock(ship)

    def tell_terminal(self, event: Event, override: Override, time: float) -> None:
        """Makes a ship, or a disruption of shipping that begins at `time`, known to the agents."""
        if isinstance(terminal := self.stores.get(event.target), Terminal):
            if event.ship:
                terminal.expect(time, event.ship)
            elif event.ship_delay:
                end = min(time + (event.lasts or math.inf), event.ends_at)
                terminal.disruptions[override] = ShippingDisruption(time, end, event.ship_delay, override.actor)

    def lift(self, overrides: Sequence[Override], why: Reason) -> None:
        for override in overrides:
            self.overrides.lift(override)
            if isinstance(terminal := self.stores.get(override.subject), Terminal):
                terminal.end_disruption(override)
        self.announce(overrides[0], "restore", why)

    def announce(self, override: Override, action: str, what: Reason) -> None:
        self.schedule.declare_change()
        self.overrides.log.add(override.actor, action, override.subject, what)

    def override(self, event: Event, actor: str, layer: Layer = Layer.EVENT) -> Override:
        index, targets = self.overrides.index, (event.target,)
        if event.target.table == "zones":
            inside = index.zones_in(event.target)[index.node_zone]
            links = zip(index.link_targets, inside[index.tail] | inside[index.head], strict=True)
            sources = zip(index.source_targets, inside[index.source_node], strict=True)
            targets = tuple(target for target, touches in (*links, *sources) if touches)  # type: ignore[assignment]
        isolated = not event.isolated_after if event.rupture else None
        standing = bool(event.when or event.lasts or event.until or layer is Layer.ORDER)
        return Override(actor, layer, event.target, targets, event.changes, event.outage or 0.0, isolated, standing)

    def watch(self, condition: Condition, procedure: Procedure, since: float) -> None:
        for comparison in condition.comparisons():
            for moment in comparison.moments(self.schedule.now, self.overrides.index.scenario.duration or 0.0):
                self.schedule.wake_at(moment, "a rule names this time")
        self.watches.append(Watch(condition, procedure, since))

    def end_watch(self, procedure: Procedure) -> None:
        self.watches = [watch for watch in self.watches if watch.procedure is not procedure]

    def any_rule_holds(self, read: Reading) -> bool:
        return any(watch.condition.holds(read) for watch in self.watches)

    def apply_rules(self, read: Reading) -> bool:
        """Lets the rules act whose conditions hold. Says whether any did.

        A condition is not judged in the instant in which its watch began: the gauges do not show the change yet.
        """
        due = [watch for watch in self.watches if watch.since < self.schedule.now and watch.condition.holds(read)]
        for watch in due:
            self.end_watch(watch.procedure)
            watch.procedure.notify()
        self.schedule.settle()
        return bool(due)


class _Occurrence(Procedure):
    """The course of one event or rule: it is awaited, announced, in force, and undone."""

    def __init__(self, scheduler: EventScheduler, event: Event, actor: str) -> None:
        super().__init__(scheduler.schedule)
        self.scheduler, self.event, self.actor = scheduler, event, actor
        self.phase: Literal["awaited", "announced", "in force", "over"] = "awaited"
        self.override: Override
        self.due: WakeUp | None = None
        """When the phase ends, if a time decides that."""
        self.isolation: WakeUp | None = None
        if event.at is not None:
            self.due = self.schedule.wake_at(event.at - event.notice, actor)
        else:
            self._await_condition(since=-1.0)

    def run(self) -> Process:
        while self.phase != "over":
            if self.phase == "in force":
                yield from self._until_undone()
                continue
            yield self.due or self.notified()
            if self.phase == "awaited":
                self._announce_or_begin()
            else:
                del self.scheduler.announced[self.override]
                self._begin()

    def _await_condition(self, since: float) -> None:
        """A rule does not act while it would be undone at once."""
        when, until = self.event.when, self.event.until
        assert when
        self.phase, self.due = "awaited", None
        self.scheduler.watch(Junction("and", (when, Junction("not", (until,)))) if until else when, self, since)

    def _announce_or_begin(self) -> None:
        event, now = self.event, self.schedule.now
        time, cause = (now + event.notice, f", as {event.when}") if event.at is None else (event.at, "")
        self.override = self.scheduler.override(event, self.actor)
        if time <= now + SAME_TIME:
            self._begin(cause)
            return
        self.scheduler.announced[self.override] = time
        self.scheduler.tell_terminal(event, self.override, time)
        ahead = because("in {span:span}: {what}", span=time - now, what=event_in_words(event))
        self.scheduler.announce(self.override, "announce", _with_cause(ahead, event, cause))
        self.phase, self.due = "announced", self.schedule.wake_at(time, self.actor)

    def _begin(self, cause: str = "") -> None:
        event, schedule = self.event, self.schedule
        self.scheduler.begin(event, self.override, cause)
        self.phase = "in force" if event.lasts or event.until or event.rupture else "over"
        self.due = schedule.wake_after(event.lasts, f"the end of {self.actor}") if event.lasts else None
        if event.until:
            self.scheduler.watch(event.until, self, schedule.now)
        if self.override.isolated is False:
            self.isolation = schedule.wake_after(event.isolated_after, f"the isolation of {event.target}")

    def _until_undone(self) -> Process:
        event, condition_holds = self.event, self.notified()
        ends = [self.due, condition_holds] if self.due else [condition_holds]
        over = condition_holds if event.ship else self.schedule.env.any_of(ends)
        if self.isolation:
            yield over | self.isolation
            self.isolation = None
            if not over.triggered:
                self._isolate()
                over = self.schedule.env.any_of(ends)  # SimPy disarms a condition once one around it has fired
        yield over
        self.scheduler.end_watch(self)
        if not event.ship:
            self.scheduler.lift([self.override], _why_undone(event, by_condition=condition_holds.triggered))
        self.phase = "over"
        if event.when and event.until:
            self._await_condition(since=self.schedule.now)

    def _isolate(self) -> None:
        self.scheduler.overrides.lift(self.override)
        self.override = replace(self.override, isolated=True)
        self.scheduler.overrides.put(self.override)
        self.scheduler.announce(self.override, "isolate", because("both ends are shut, and the rest is lost"))


def _action(event: Event) -> str:
    if event.ship_delay:
        return "cancel_ships" if event.cancel_ships else "delay_ships"
    return "rupture" if event.rupture else "set" if event.changes else "outage"


def _with_cause(what: Reason, event: Event, cause: str) -> Reason:
    return because("{what}{cause}{note}", what=what, cause=cause, note=f" ({event.note})" if event.note else "")


def _why_undone(event: Event, *, by_condition: bool) -> Reason:
    what = "the setting is undone" if event.changes else "the pipe is repaired" if event.rupture else "the outage ends"
    what = "ships come as planned again" if event.ship_delay else what
    if by_condition:
        return because("{what}, as {until}", what=what, until=event.until)
    return because("{what} after {span:span}", what=what, span=event.lasts)


def event_in_words(event: Event) -> Reason:
    if event.ship:
        return because("a ship arrives with {cargo:mass}", cargo=event.ship)
    if event.cancel_ships:
        return because("the cargoes that are due are cancelled")
    if event.delay_ships:
        return because("the cargoes that are due come {span:span} late", span=event.delay_ships)
    if event.rupture:
        leak = because("after {span:span}", span=event.isolated_after) if event.isolated_after else "at once"
        return because("the pipe breaks, and is isolated {leak}", leak=leak)
    if event.changes:
        return joined((f"{change.field} becomes {change.written}" for change in event.changes), most=10)
    lost = "its boost" if event.target.table == "compressors" else "its capacity"
    return because("{named} loses {share:share} of {lost}", named=event.target.named, share=event.outage, lost=lost)
