"""The storages against their targets, the stock kept for protected customers, and the days of cover."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gasabm.crisis.log import LogEntry
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.stocks.storage_targets import TargetLine
from gasabm.flow.network_index import Array
from gasabm.report.run.facts import Facts
from gasabm.report.run.periods import Period, growing
from gasabm.report.wording import counted, days, listed, share
from gasabm.scenario.network.points import Storage

_MOST_NAMED = 3
_SHORT_OF_COVER = 0.995
"""Of the plan's cover. A lack that rounding would hide is none."""


class StorageFill(NamedTuple):
    """A storage that has targets. Fills are shares of its capacity."""

    id: str
    capacity: float
    fill: Array
    """By result row."""
    line: Array
    """By result row, the fill on the straight line from one target to the next."""
    targets: list[tuple[float, float]]
    """The time and fill of those within the run, and of the next after it."""


class StateCover(NamedTuple):
    """For how many seconds a state's protected customers could be served."""

    id: str
    planned: float | None
    cover: Array
    """By result row. It is infinite where there is no limit."""
    short: list[tuple[float, float]]
    """The stretches of rows in which they went short."""

    @property
    def below_plan(self) -> Array:
        return self.cover < _SHORT_OF_COVER * (self.planned or 0.0)


def fills(facts: Facts) -> list[StorageFill]:
    """Those that fell furthest below their line first."""
    found, start = [], facts.scenario.start
    for k, storage in enumerate(facts.index.sources):
        if isinstance(storage, Storage) and storage.targets and storage.capacity and start and not facts.is_snapshot:
            line, full = TargetLine(storage, start.date(), facts.end), storage.capacity
            targets = [line.next_target(-2 * SAME_TIME)]
            while targets[-1][0] <= facts.end:
                targets.append(line.next_target(targets[-1][0]))
            aim = np.array([line.stock_at(time) for time in facts.run.times.tolist()])
            fill = facts.run.columns["inventory"][:, k] / full
            found.append(StorageFill(storage.id, full, fill, aim / full, [(time, kg / full) for time, kg in targets]))
    return sorted(found, key=lambda storage: round(float((storage.fill - storage.line).min()), 2))


def covers(facts: Facts) -> list[StateCover]:
    """Those below their plan first, and then the least cover. There are none unless a state sets `cover`."""
    if (cover := facts.run.columns.get("cover")) is None:
        return []
    index = facts.index
    short = index.by_state(facts.run.totals.short * index.protected)
    states = [
        StateCover(state.id, state.cover, cover[:, k], growing(facts.run, short[:, k]))
        for k, state in enumerate(index.states)
        if (index.protected & (index.claim_state == k)).any()
    ]
    return sorted(states, key=lambda state: (not state.below_plan.any(), state.cover.min(), -state.below_plan.sum()))


def kept(facts: Facts) -> list[Period]:
    """The periods in which a store served only protected customers."""
    periods: list[Period] = []
    running: dict[str, int] = {}
    for entry in facts.logged("keep_stock", "free_stock"):
        if entry.action == "keep_stock":
            running[entry.target] = len(periods)
            periods.append(Period(entry, None))
        elif (k := running.pop(entry.target, None)) is not None:
            periods[k] = periods[k]._replace(end=entry.time)
    return periods


def targets_met(facts: Facts) -> Iterator[str]:
    due, missed = facts.logged("reach_target", "miss_target"), facts.logged("miss_target")
    if missed:
        worst = sorted(missed, key=lambda entry: entry.reason.figures["fill"] - entry.reason.figures["target"])
        cases = listed(_miss(facts, entry) for entry in worst)
        count = f"{len(missed)} of {len(due)} storage targets" if due[1:] else "A storage target"
        yield f"{count} {'were' if missed[1:] else 'was'} missed: {cases}."
    elif due:
        yield f"All {len(due)} storage targets were met." if due[1:] else f"{due[0].target} met its target."


def _miss(facts: Facts, entry: LogEntry) -> str:
    fill, target = (share(entry.reason.figures[name], 1) for name in ("fill", "target"))
    return f"{entry.target} on {facts.say.day(entry.time)} ({fill} full, for a target of {target})"


def fill_at_the_end(facts: Facts) -> Iterator[str]:
    storages = fills(facts)
    if storages[_MOST_NAMED:]:
        sizes = np.array([storage.capacity for storage in storages])
        start, end, line = (
            share(float(sizes @ values), sizes.sum())
            for values in np.array([(each.fill[0], each.fill[-1], each.line[-1]) for each in storages]).T
        )
        yield (
            f"Together, the {len(storages)} storages with targets went from {start} to {end} full. "
            f"On the line between their targets they would be {line} full."
        )
        return
    for storage in storages:
        due, target = storage.targets[-1]
        yield (
            f"{storage.id} went from {share(storage.fill[0], 1)} to {share(storage.fill[-1], 1)} full. "
            f"Its next target is {share(target, 1)} on {facts.say.day(due)}."
        )


def injection(facts: Facts) -> Iterator[str]:
    # A TSO logs the same action when it stops an injection that no target has planned.
    if held := [entry for entry in facts.logged("stop_injection") if "planned" in entry.reason.figures]:
        places, first = listed(dict.fromkeys(entry.target for entry in held)), ", first" if held[1:] else ""
        yield f"Injection fell behind its plan at {places}{first} {facts.say.at(held[0].time)}."


def kept_stock(facts: Facts) -> Iterator[str]:
    by_store: dict[str, list[Period]] = {}
    for period in kept(facts):
        by_store.setdefault(period.entry.target, []).append(period)
    warnings = facts.logged("warn_of_stock")
    for store, ((entry, end), *later) in list(by_store.items())[:_MOST_NAMED]:
        warned = max((e.time for e in warnings if e.target == store and e.time < entry.time), default=None)
        notice = "" if warned is None else f" It had warned of this {facts.say.at(warned)}."
        until = "" if end is None else f" to {facts.say.time(end)}"
        again = f" The log has {counted(len(later), 'more such period')}." if later else ""
        yield (
            f"From {facts.say.time(entry.time)}{until}, {entry.actor} kept the last "
            f"{facts.say.amount(entry.reason.figures['left'])} at {store} for protected customers.{notice}{again}"
        )
    if more := list(by_store)[_MOST_NAMED:]:
        yield f"Stock was also kept for them at {listed(more)}."
    if near := [entry for entry in warnings if entry.target not in by_store]:
        places, first = listed(dict.fromkeys(entry.target for entry in near)), ", first" if near[1:] else ""
        yield f"{places} came near the stock that is kept for protected customers{first} {facts.say.at(near[0].time)}."


def keeping(facts: Facts) -> Iterator[str]:
    if periods := kept(facts):
        places, first = listed(dict.fromkeys(p.entry.target for p in periods)), ", first" if periods[1:] else ""
        yield f"Stock was kept for protected customers at {places}{first} {facts.say.at(periods[0].entry.time)}."


def cover(facts: Facts) -> Iterator[str]:
    planned = [state for state in covers(facts) if state.planned]
    short = [state for state in planned if state.below_plan.any()]
    for state in short[:_MOST_NAMED]:
        first, least = (float(facts.run.times[row]) for row in (state.below_plan.argmax(), state.cover.argmin()))
        since = f"from about {facts.say.time(first)}" if first else "from the start"
        yield (
            f"In {state.id}, protected customers' cover was below the plan's {days(state.planned or 0.0)} {since}, "
            f"and least {facts.say.at(least)}: {days(state.cover.min())}."
        )
    if more := short[_MOST_NAMED:]:
        yield f"It was also below the plan's in {listed(state.id for state in more)}."
    if rest := planned[len(short) :]:
        least, where = rest[0].cover.min(), f", in {rest[0].id}" if rest[1:] else ""
        lowest = "No stock limited it." if least == np.inf else f"The least was {days(least)}{where}."
        states = listed(state.id for state in rest)
        yield f"In {states}, protected customers' cover never fell below the plan's. {lowest}"
    if missed := [state.id for state in planned if _short_despite_cover(facts, state)]:
        yield (
            f"In {listed(missed)} they went short at a time when the cover met the plan. Cover takes all other load "
            "to be shed, and knows neither the peaks within a day nor pressures."
        )


def _short_despite_cover(facts: Facts, state: StateCover) -> bool:
    times, met = facts.run.times, ~state.below_plan
    return any((met[:-1] & met[1:] & (times[:-1] >= start) & (times[1:] <= end)).any() for start, end in state.short)


def lack_of_cover(facts: Facts) -> Iterator[str]:
    if short := [state for state in covers(facts) if state.below_plan.any()]:
        worst, where = short[0], f" in {short[0].id}" if short[1:] else ""
        yield (
            f"Protected customers in {listed(state.id for state in short)} had less cover than planned: "
            f"at the least {days(worst.cover.min())}{where}, for a plan of {days(worst.planned or 0.0)}."
        )
