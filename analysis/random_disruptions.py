"""Plays random disruptions of the 2009 network with its plan, and checks what the agents made of each.

usage: python -m analysis.random_disruptions [--first SEED] [--count N] [--save FILE]

docs/validation.md defines the three checks. They read the outages, the plan, the results and replays of the
hydraulics, and nothing that an agent has worked out.
"""

import argparse
import json
import math
import random
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gasabm
from analysis.replay import recorded_run
from gasabm.crisis.agents.classes import Agents
from gasabm.flow.network_index import Array
from gasabm.scenario.events import Event
from gasabm.scenario.quantities.units import HOUR

NOTICEABLE = 1e-3
"""The share of an exit's protected demand, in one step, below which a relief is not counted."""
WORTH_SHEDDING = 0.02
"""The kg that protected customers must gain for each kg cut, as in the agents' own plans."""
EMERGENCY = 3
_INSTANT = 1e-6
_LEVELS = ("normal", "early_warning", "alert", "emergency")
_ENDED_BY = {"limit_suction": "free_suction", "cut_exports": "restore_exports", "stop_injection": "resume_injection"}


class Outage(NamedTuple):
    """The loss of a part of an element or zone. Times are in hours."""

    target: str
    percent: int
    start: float
    end: float
    notice: float = 0.0

    @property
    def known(self) -> float:
        return self.start - self.notice

    def event(self) -> dict[str, str]:
        event = {"at": f"{self.start} h", "for": f"{self.end - self.start} h", "target": self.target}
        return event | {"outage": f"{self.percent} %"} | ({"notice": f"{self.notice} h"} if self.notice else {})


class Violation(NamedTuple):
    """Something that one of the checks has found."""

    check: str
    hour: float
    what: str
    tonnes: float = 0.0


@cache
def calm() -> gasabm.Scenario:
    return gasabm.load("bulgaria-greece-2009").with_changes(events=[], step="15 min")


def draw(seed: int) -> list[Outage]:
    """One to three outages. Each further one begins with the first, or while that lasts."""
    rng, network, outages = random.Random(seed), calm().network, list[Outage]()

    def named(*tables: str) -> list[str]:
        return [f"{table}.{row.id}" for table in tables for row in getattr(network, table)]

    sources, stations = named("entries", "storages", "lng_terminals"), named("compressors", "regulators")
    kinds = [sources, named("pipes"), stations, [f"zones.{zone}" for zone in network.zones]]
    for _ in range(rng.randint(1, 3)):
        if outages:
            start = rng.choice([outages[0].start, rng.uniform(outages[0].start, outages[0].end)])
        else:
            start = rng.uniform(12, 36)
        start, hours = round(4 * start) / 4, round(4 * rng.choice([24 ** rng.random(), rng.uniform(24, 120)])) / 4
        target = rng.choice(rng.choices(kinds, weights=[4, 3, 2, 1])[0])
        percent, notice = rng.choice([100, rng.randint(20, 95)]), rng.choice([0, 0, 0, rng.randint(1, 12)])
        outages.append(Outage(target, percent, start, start + hours, notice))
    return outages


class DisruptedRun:
    """A run with outages. It goes on for two stand-downs after the last, to show a level that comes back."""

    def __init__(self, outages: Sequence[Outage], agents: Agents | None = None, end: float | None = None) -> None:
        plan = calm().plan
        assert plan
        self.outages, self.agents, self.states, self.measures = outages, agents, plan.states, plan.measures
        self.stand_down = min(state.stand_down for state in self.states) / HOUR
        self.end = math.ceil(end or max(outage.end for outage in outages) + 2 * self.stand_down + 1)
        # `with_changes` would read the whole network again, which takes longer than many a run.
        events = tuple(Event.model_validate(outage.event(), context=calm()._catalogue) for outage in outages)
        scenario = calm().model_copy(update={"duration": self.end * HOUR, "events": events})
        self.result, self.core = recorded_run(scenario, agents)
        self.log = list(self.result.log[["time [h]", "actor", "action", "target"]].itertuples(index=False, name=None))

    def violations(self) -> list[Violation]:
        return [*self.flaps(), *self.stale_orders(), *self.needless_cuts()]

    @cached_property
    def losses(self) -> list[float]:
        """When gas or capacity is lost: an outage begins, a store runs empty, or a measure has had its time."""
        times = [outage.start for outage in self.outages]
        times += [hour for hour, _, action, _ in self.log if action == "run_empty"]
        for measure in self.measures:
            if measure.lasts:
                rows = self.result.measures[self.result.measures["id"] == measure.id]
                hours = rows["time [h]"]
                in_use = (hours.diff() * (rows["total [kg]"].diff() > 0)).cumsum()
                times += hours[in_use >= measure.lasts / HOUR - _INSTANT].tolist()[:1]
        return sorted(set(times))

    def levels(self, state: str) -> list[tuple[float, int]]:
        """Each change of level, and the hour of the last row before it."""
        zone = next(row.zones for row in self.states if row.id == state)[0]
        rows = self.result.zones[self.result.zones["id"] == zone]
        hours, level = rows["time [h]"].to_numpy(), rows["level"].to_numpy()
        return [(0.0, 0), *((float(hours[k]), int(level[k + 1])) for k in np.flatnonzero(np.diff(level)))]

    def flaps(self) -> Iterator[Violation]:
        """A level may not end within a stand-down of its start, come back without a new loss, or stay for good."""
        news = [*self.losses, *(outage.known for outage in self.outages)]
        for state in self.states:
            changes = self.levels(state.id)
            if changes[-1][1]:
                yield Violation("level", self.end, f"{state.id} is still at {_LEVELS[changes[-1][1]]}")
            for level in range(1, EMERGENCY + 1):
                turns = [hour for (_, old), (hour, new) in pairwise(changes) if (old >= level) != (new >= level)]
                name, delay = f"{state.id}'s {_LEVELS[level]}", getattr(state.delays, _LEVELS[level]) / HOUR
                for began, ended in zip(turns[::2], turns[1::2], strict=False):
                    if ended - began < self.stand_down - _INSTANT:
                        yield Violation("level", ended, f"{name} ends after {ended - began:g} h")
                for ended, again in zip(turns[1::2], turns[2::2], strict=False):
                    if not any(ended - delay <= hour <= again + 0.25 for hour in news):
                        yield Violation("level", again, f"{name} comes back after {again - ended:g} h")

    @cached_property
    def orders(self) -> dict[str, list[float]]:
        """The hours at which each call, order, limit on suction or cut of exports stands."""
        rows = self.result.measures
        orders = {str(name): own["time [h]"].tolist() for name, own in rows[rows["called [kg/s]"] > 0].groupby("id")}
        hours = rows["time [h]"].unique()
        for k, (start, _, action, target) in enumerate(self.log):
            if action in _ENDED_BY:
                ends = (hour for hour, _, *what in self.log[k:] if what == [_ENDED_BY[action], target])
                standing = hours[(hours > start) & (hours <= next(ends, math.inf) + _INSTANT)]
                orders.setdefault(f"{action} {target}", []).extend(standing.tolist())
        return orders

    def stale_orders(self) -> Iterator[Violation]:
        """An order is stale if the outages of the last stand-down, played alone, never bring it about."""

        @cache
        def alone(outages: tuple[Outage, ...], end: float | None) -> set[str]:
            if not outages:
                return set()
            run = DisruptedRun(outages, self.agents, end)
            # An order that waits on line pack has its cause too.
            return {*run.orders, *(target for _, _, action, target in run.log if action == "wait")}

        for name, hours in self.orders.items():
            for hour in sorted(hours):
                recent = tuple(outage for outage in self.outages if hour <= outage.end + self.stand_down + _INSTANT)
                # Most orders come at once, so a short run is tried first.
                ends = (max((outage.start for outage in recent), default=0) + 1, None)
                if len(recent) < len(self.outages) and not any(name in alone(recent, end) for end in ends):
                    yield Violation("order", hour, f"{name} stands until {max(hours):g} h")
                    break

    def _free_from(self, state: Any, loss: float) -> float:
        """When an order to shed can first act: after the delay of an emergency, unless there is one, and its lead."""
        own = (m for m in self.measures if m.kind == "enforced_firm_load_shedding" and m.targets[0].id == state.id)
        changes, due = self.levels(state.id), loss + state.delays.emergency / HOUR
        spells = pairwise([*changes, (math.inf, 0)])
        declared = (max(start, loss) for (start, level), (end, _) in spells if level == EMERGENCY and end > loss)
        return float(min(due, next(declared, due)) + min(measure.lead for measure in own) / HOUR)

    def needless_cuts(self) -> Iterator[Violation]:
        """No protected customer may get more, in any step, had all other load been shed once the delays allowed it."""
        index, steps = self.core.index, self.core.steps
        starts = np.array([step.start for step in steps])
        wanted, got = (
            index.by_exit(np.array([getattr(step, name) for step in steps]) * index.protected)
            for name in ("wanted", "delivered")
        )
        for k, state in enumerate(self.states):
            cut = (wanted - got > NOTICEABLE * wanted + 1e-6) & (index.node_state[index.exit_node] == k)
            # A repair can drain one side into the other. Nobody is told of it beforehand, so the delays run from it.
            repairs = [outage.end for outage in self.outages]
            for loss, until in pairwise([*sorted({*self.losses, *repairs}), math.inf]):
                first, last = np.searchsorted(starts, np.array([self._free_from(state, loss), until]) - _INSTANT)
                if not cut[first:last].any():
                    continue
                span = slice(first, first + np.flatnonzero(cut[first:last].any(1))[-1] + 1)
                relieved = self.core.replay(first, span.stop - 1, ~index.protected)
                more = index.by_exit(relieved * index.protected) - got[span]
                more *= cut[span] & (more > NOTICEABLE * wanted[span])
                if more.any():
                    when, worst = np.flatnonzero(more.any(1)) + first, index.exits[more.sum(0).argmax()].id
                    hours = sum(steps[n].end - steps[n].start for n in when)
                    what = f"{worst} and {more.any(0).sum() - 1} more, for {hours:g} h until {steps[when[-1]].end:g} h"
                    what += f", at {_LEVELS[[n for hour, n in self.levels(state.id) if hour <= starts[when[0]]][-1]]}"
                    check = "protected" if self._worth_shedding(span, got[span], more > 0) else "remote"
                    yield Violation(check, steps[when[0]].start, what, float(more.sum()) / 1e3)

    def _worth_shedding(self, span: slice, got: Array, relieved: Array) -> bool:
        """Whether shedding any one exit gives those relieved a fair part of what it loses in the same steps.

        For an exit that takes nothing in those steps, it is what it loses in the others.
        """
        index, steps = self.core.index, self.core.steps[span]
        taken, when = np.array([step.delivered for step in steps]), relieved.any(1)
        for point in np.unique(index.claim_exit[~index.protected & (taken.sum(0) > 0)]):
            claims = ~index.protected & (index.claim_exit == point)
            gain = index.by_exit(self.core.replay(span.start, span.stop - 1, claims) * index.protected) - got
            lost = taken[when][:, claims].sum() or taken[:, claims].sum()
            if gain[relieved].sum() > max(WORTH_SHEDDING * lost, 1.0):
                return True
        return False


def play(seed: int) -> dict[str, Any]:
    run = DisruptedRun(draw(seed))
    summary = run.result.summary
    return {
        "seed": seed,
        "outages": run.outages,
        "level": max(_LEVELS.index(name) for name in summary["highest_level"].values()),
        "unserved": summary["unserved"] / 1e3,
        "unserved_protected": summary["unserved_protected"] / 1e3,
        "violations": run.violations(),
    }


def report(records: Sequence[dict[str, Any]]) -> str:
    found = [(record["seed"], Violation(*each)) for record in records for each in record["violations"]]
    failed = Counter(check for _, check in {(seed, violation.check) for seed, violation in found})
    tonnes = {check: sum(each.tonnes for _, each in found if each.check == check) for check in ("protected", "remote")}
    protected, unserved = (sum(record[key] for record in records) for key in ("unserved_protected", "unserved"))
    return (
        f"{len(records)} disruptions: {sum(record['level'] == EMERGENCY for record in records)} with an emergency, "
        f"{sum(record['unserved_protected'] > 0 for record in records)} with protected customers cut.\n"
        f"Unserved: {protected:,.0f} t protected, {unserved - protected:,.0f} t other.\n"
        f"A level flaps in {failed['level']}, and an order outlasts its cause in {failed['order']}.\n"
        f"Protected customers are cut while load that could relieve them is served in {failed['protected']}, "
        f"by {tonnes['protected']:,.1f} t.\n"
        f"In {failed['remote']}, shedding everybody else would have given them {tonnes['remote']:,.1f} t, "
        f"though no exit's load would have relieved them by {WORTH_SHEDDING:.0%} of itself."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--save", type=Path, help="keeps each result as a line of JSON, and skips the seeds it has")
    options, began = parser.parse_args(), time.process_time()
    seeds = range(options.first, options.first + options.count)
    saved = options.save.read_text("utf-8").splitlines() if options.save and options.save.exists() else []
    played = {record["seed"]: record for record in map(json.loads, saved)}
    for number in seeds:
        if number not in played:
            played[number] = play(number)
            if options.save:
                with options.save.open("a", encoding="utf-8") as file:
                    print(json.dumps(played[number]), file=file)
        for check, hour, what, tonnes in played[number]["violations"]:
            print(f"seed {number}, {check}, at {hour:g} h: {what}" + f", {tonnes:.3g} t" * bool(tonnes), flush=True)
    print(report([played[number] for number in seeds]), f"{time.process_time() - began:.0f} s of CPU", sep="\n")
