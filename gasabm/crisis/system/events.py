"""Events and rules: what happens to the network from outside. Each is a SimPy process."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import simpy

from gasabm.crisis.log import Log, Reason, because, joined
from gasabm.crisis.schedule import SAME_TIME, Process, Schedule
from gasabm.crisis.system.overrides import Layer, Override, SettingOverrides
from gasabm.scenario.conditions import Condition, Junction, Reading
from gasabm.scenario.events import Event
from gasabm.scenario.keys.catalogue import Target


class Watch(NamedTuple):
    condition: Condition
    met: simpy.Event
    since: float


class EventScheduler:
    def __init__(
        self, schedule: Schedule, overrides: SettingOverrides, log: Log, dock: Callable[[Target, float], None]
    ) -> None:
        self.schedule, self.overrides, self.log, self.dock = schedule, overrides, log, dock
        self.watches: list[Watch] = []
        self.announced: dict[Override, float] = {}
        """What has been announced and has not happened yet, with its time."""
        # Of two settings that clash in one instant the later prevails, so the file's order must not decide.
        events = enumerate(overrides.index.scenario.events, 1)
        for number, event in sorted(events, key=lambda row: (row[1].id or "", repr(row[1])) if row[1].changes else ()):
            actor = event.id or f"{'rule' if event.when else 'event'} {number}"
            schedule.start(self.rule(event, actor) if event.when else self.timed(event, actor))

    def timed(self, event: Event, actor: str) -> Process:
        assert event.at is not None
        yield self.schedule.until(event.at - event.notice)
        yield from self.happen(event, self.override(event, actor), event.at, "")

    def rule(self, event: Event, actor: str) -> Process:
        assert event.when
        # It does not act while it would be undone at once.
        condition = Junction("and", (event.when, Junction("not", (event.until,)))) if event.until else event.when
        met = self.watch(condition, since=-1.0)
        while True:
            yield met
            yield from self.happen(
                event, self.override(event, actor), self.schedule.now + event.notice, f", as {event.when}"
            )
            if not event.until:
                return
            met = self.watch(condition, since=self.schedule.now)

    def happen(self, event: Event, override: Override, time: float, cause: str) -> Process:
        if time > self.schedule.now + SAME_TIME:
            self.announced[override] = time
            ahead = because("in {span:span}: {what}", span=time - self.schedule.now, what=event_in_words(event))
            self._log(override.actor, "announce", event, ahead, cause)
            yield self.schedule.until(time)
            del self.announced[override]
            cause = ""
        self.begin(event, override, cause)
        if event.ship and event.until:
            yield self.watch(event.until, since=self.schedule.now)
        elif event.lasts or event.until or event.rupture:
            yield from self.last(event, override)

    def begin(self, event: Event, override: Override, cause: str = "") -> None:
        action = "ship" if event.ship else "rupture" if event.rupture else "set" if event.changes else "outage"
        self._log(override.actor, action, event, event_in_words(event), cause)
        if event.ship:
            self.dock(event.target, event.ship)
        else:
            self.overrides.put(override)

    def last(self, event: Event, override: Override) -> Process:
        """Isolates a rupture in its time, and undoes the event in its."""
        undone = [self.schedule.wait(event.lasts)] if event.lasts else []
        undone += [self.watch(event.until, since=self.schedule.now)] if event.until else []
        over = self.schedule.env.any_of(undone) if undone else self.schedule.env.event()
        if override.isolated is False:
            yield over | self.schedule.wait(event.isolated_after)
            if not over.triggered:
                self.overrides.lift(override)
                override = replace(override, isolated=True)
                self.overrides.put(override)
                self.log.add(
                    override.actor, "isolate", event.target, because("both ends are shut, and the rest is lost")
                )
        yield over
        by_condition = bool(event.until and undone[-1].triggered)
        self.watches = [watch for watch in self.watches if watch.met not in undone]
        self.overrides.lift(override)
        what = (
            "the setting is undone" if event.changes else "the pipe is repaired" if event.rupture else "the outage ends"
        )
        why = (
            because(", as {until}", until=event.until)
            if by_condition
            else because(" after {span:span}", span=event.lasts)
        )
        self.log.add(override.actor, "restore", event.target, because("{what}{why}", what=what, why=why))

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

    def watch(self, condition: Condition, since: float) -> simpy.Event:
        for comparison in condition.comparisons():
            for moment in comparison.moments(self.schedule.now, self.overrides.index.scenario.duration or 0.0):
                self.schedule.until(moment)  # makes an instant of exactly that time
        self.watches.append(Watch(condition, self.schedule.env.event(), since))
        return self.watches[-1].met

    def any_rule_holds(self, read: Reading) -> bool:
        return any(watch.condition.holds(read) for watch in self.watches)

    def apply_rules(self, read: Reading) -> bool:
        """Lets the rules act whose conditions hold. Says whether any did.

        A condition is not judged in the instant in which its watch began: the gauges do not show the change yet.
        """
        due = [watch for watch in self.watches if watch.since < self.schedule.now and watch.condition.holds(read)]
        for watch in due:
            self.watches.remove(watch)
            watch.met.succeed()
        self.schedule.settle()
        return bool(due)

    def _log(self, actor: str, action: str, event: Event, what: Reason, cause: str) -> None:
        note = f" ({event.note})" if event.note else ""
        self.log.add(actor, action, event.target, because("{what}{cause}{note}", what=what, cause=cause, note=note))


def event_in_words(event: Event) -> Reason:
    if event.ship:
        return because("a ship arrives with {cargo:mass}", cargo=event.ship)
    if event.rupture:
        leak = because("after {span:span}", span=event.isolated_after) if event.isolated_after else "at once"
        return because("the pipe breaks, and is isolated {leak}", leak=leak)
    if event.changes:
        return joined((f"{change.field} becomes {change.written}" for change in event.changes), most=10)
    lost = "its boost" if event.target.table == "compressors" else "its capacity"
    return because("{named} loses {share:share} of {lost}", named=event.target.named, share=event.outage, lost=lost)
