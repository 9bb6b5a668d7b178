"""Watches every limit, and acts on its constraint level.

`warning` lets a limit be passed, and logs that. `soft` holds it, and logs where it cannot. `hard` holds it, or ends
the run. `stop` ends the run as soon as it is reached.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from gasabm.crisis.log import Log, Reason, because, joined
from gasabm.crisis.system.steps import Steps
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, NetworkIndex, integers
from gasabm.flow.settings import NetworkState
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.element import Element
from gasabm.scenario.network.links import Compressor, Link, Regulator
from gasabm.scenario.network.points import Source, Store
from gasabm.scenario.network.tables import ELEMENT_TABLES
from gasabm.scenario.quantities.units import BAR, DAY, Kind

_KINDS = {
    "flow": Kind.FLOW,
    "volume_flow": Kind.VOLUME_FLOW,
    "velocity": Kind.VELOCITY,
    "power": Kind.POWER,
    "ratio": Kind.NUMBER,
}
# The solver holds these whenever it is asked to, so at level `soft` there is nothing to watch.
_ALWAYS_HELD = ("max_flow", "max_volume_flow", "max_velocity", "max_power")
_FLOWING = 1e-6


class Passed(NamedTuple):
    """A limit that was passed: when first, and by how much at worst."""

    target: Target
    limit: str
    bound: float
    time: float
    worst: float

    @property
    def kind(self) -> Kind:
        return _KINDS.get(self.limit[4:], Kind.PRESSURE)


class WatchedLimit(NamedTuple):
    """A limit of one element that must be watched, with its constraint level and its value."""

    limit: str
    level: str
    bound: float


class LimitGroup(NamedTuple):
    """One limit, on the elements of one table that have it at one level."""

    table: str
    limit: str
    level: str
    rows: tuple[Element, ...]
    position: Array
    bound: Array
    edge: Array
    """Beyond this, it counts as passed or reached."""

    @property
    def sign(self) -> float:
        return 1.0 if self.limit.startswith("max") else -1.0


class LimitWatch:
    """Checks each step against the limits of the elements, and keeps those that were passed."""

    def __init__(self, index: NetworkIndex, log: Log) -> None:
        self.index, self.log = index, log
        self._first: dict[tuple[Target, str], Passed] = {}
        self._history: dict[tuple[str, str], Array] = {}
        """By table and limit, then by position: when it was last passed, and its worst value in its direction."""
        self._differences: dict[Target, list[WatchedLimit]] = {}
        self._changed: Mapping[Target, Element] = {}
        tables = ("nodes", *ELEMENT_TABLES)
        self._by_table = dict(index.cache.once("limits", lambda: {name: self._groups(name) for name in tables}))
        self.groups = [group for groups in self._by_table.values() for group in groups]

    def follow(self, network: NetworkState) -> None:
        """Groups a table anew only if a change has altered what there is to watch."""
        if network.changed is self._changed:
            return
        before, self._differences = self._differences, {}
        for target, row in network.changed.items():
            if row is self._changed.get(target):
                if target in before:
                    self._differences[target] = before[target]
                continue
            limits, own = (self._limits_of(target.table, each) for each in (row, self.index.elements[target]))
            if limits != own:
                self._differences[target] = limits
        self._changed = network.changed
        for table in {t.table for t in {*before, *self._differences} if before.get(t) != self._differences.get(t)}:
            self._by_table[table] = self._groups(table)
        self.groups = [group for groups in self._by_table.values() for group in groups]

    def _limits_of(self, table: str, row: Element) -> list[WatchedLimit]:
        watched = (
            limit for limit in row.limits if _worth_watching(row, table, limit, self.index.scenario.has_pressures)
        )
        return [WatchedLimit(limit, row.level_of(limit), row.bound(limit) or 0.0) for limit in watched]

    def _groups(self, table: str) -> list[LimitGroup]:
        found: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
        own = getattr(self.index.network, table)
        changed = {target.id: limits for target, limits in self._differences.items() if target.table == table}
        for k, row in enumerate(own if own and own[0].limits else ()):
            for limit, level, value in changed[row.id] if row.id in changed else self._limits_of(table, row):
                found[limit, level].append((k, value))
        groups = []
        for (limit, level), members in found.items():
            rows, bound = tuple(own[k] for k, _ in members), np.array([value for _, value in members])
            # A device gives a little before it holds, so a limit counts only a little beyond its value.
            margin = np.full(len(rows), 0.01 * BAR) if limit.endswith("pressure") else 5e-4 * bound + 1e-6
            position = self.index.position[Target(table, own[0].id)] + integers(k for k, _ in members)
            edge = bound + margin if limit.startswith("max") != (level == "stop") else bound - margin
            groups.append(LimitGroup(table, limit, level, rows, position, bound, edge))
        return groups

    @property
    def can_end(self) -> bool:
        return any(group.level in ("hard", "stop") for group in self.groups)

    def passed(self) -> Iterator[Passed]:
        for (target, limit), first in self._first.items():
            worst = self._history[target.table, limit][1, self.index.position[target]]
            yield first._replace(worst=float(worst if limit.startswith("max") else -worst))

    def first_ending(self, steps: Steps) -> int | None:
        """The first step at whose end a limit ends the run."""
        ending = [group for group in self.groups if group.level in ("hard", "stop")]
        rows = [int(row) for group in ending for row in np.flatnonzero(self._check(group, steps)[1].any(1))[:1]]
        return min(rows, default=None)

    def note(self, steps: Steps) -> Reason | None:
        """Logs the limits that these steps pass. Returns why the run ends, if it does."""
        ending, news = None, []
        for group in self.groups:
            values, beyond = self._check(group, steps)
            if not beyond.any():
                continue
            for row, passed in self._episodes(group, steps.ends, values, beyond).items():
                reason = _describe(group, passed)
                news.append(
                    (float(steps.ends[row]), passed[0].target if len(passed) == 1 else group.table, group.level, reason)
                )
                if group.level in ("hard", "stop"):
                    ending = ending or reason
        for time, target, level, reason in sorted(news, key=lambda item: item[0]):
            self.log.add("limits", "end_run" if level in ("hard", "stop") else "limit_passed", target, reason, time)
        return ending

    def _episodes(self, group: LimitGroup, times: Array, values: Array, beyond: Array) -> dict[int, list[Passed]]:
        """By step, the limits that are passed anew. One that was last passed within a day is no news."""
        news: dict[int, list[Passed]] = defaultdict(list)
        if (group.table, group.limit) not in self._history:
            self._history[group.table, group.limit] = np.full((2, len(self.index.position)), -np.inf)
        last, worst = self._history[group.table, group.limit]
        members = np.flatnonzero(beyond.any(0))
        position, values, beyond = group.position[members], values.take(members, 1), beyond.take(members, 1)
        seen = np.maximum.accumulate(np.concatenate([last[None, position], np.where(beyond, times[:, None], -np.inf)]))
        for row, column in zip(*(beyond & (times[:, None] - seen[:-1] > DAY)).nonzero(), strict=True):
            k, time, value = members[column], float(times[row]), float(values[row, column])
            passed = Passed(Target(group.table, group.rows[k].id), group.limit, float(group.bound[k]), time, value)
            news[int(row)].append(passed)
            self._first.setdefault((passed.target, group.limit), passed)
        last[position] = seen[-1]
        worst[position] = np.maximum(worst[position], np.where(beyond, group.sign * values, -np.inf).max(0))
        return news

    def _check(self, group: LimitGroup, steps: Steps) -> tuple[Array, Array]:
        values = self._measure(group, steps)
        beyond = values > group.edge if group.sign > 0 else values < group.edge
        if group.table != "nodes" and group.limit.endswith(("pressure", "ratio")) and beyond.any():
            beyond &= self._answers_for(group, steps)
        return values, beyond

    def _answers_for(self, group: LimitGroup, steps: Steps) -> Array:
        """Whether an element is to be blamed for a pressure.

        An idle one is not. Nor is one that works against this very limit: it holds it, though its inertia may let the
        pressure give.
        """
        flows, k, flow = steps.flows, group.position, self._flow(group, steps)
        if group.table == "exits":
            active, modes = self.index.by_exit(steps.demand - steps.reduced).take(k, 1) > _FLOWING, flows.exit_mode
        elif isinstance(group.rows[0], Link):
            active, modes = np.abs(flow) > _FLOWING, flows.link_mode
        elif group.limit == "max_pressure":
            active, modes = flow > _FLOWING, flows.source_mode
        else:
            active, modes = (flow < -_FLOWING) | (not isinstance(group.rows[0], Store)), flows.source_mode
        if group.level != "stop" and group.limit.endswith("pressure"):
            active &= (modes.take(k, 1) != MODE[group.limit]) | (np.abs(flow) <= _FLOWING)
        blamed: Array = active
        return blamed

    def _flow(self, group: LimitGroup, steps: Steps) -> Array:
        flows = steps.flows
        if group.table == "exits":
            return self.index.by_exit(flows.claim_flow).take(group.position, 1)
        return (flows.link_flow if isinstance(group.rows[0], Link) else flows.source_flow).take(group.position, 1)

    def _measure(self, group: LimitGroup, steps: Steps) -> Array:
        """What the limit bounds, by step and element."""
        index, pressure, k = self.index, steps.flows.pressure, group.position
        if group.table == "nodes":
            return pressure.take(k, 1)
        if isinstance(group.rows[0], Link):
            return self._measure_station(group, steps)
        if group.limit.endswith("flow"):
            return self._flow(group, steps)
        return pressure.take((index.exit_node if group.table == "exits" else index.source_node)[k], 1)

    def _measure_station(self, group: LimitGroup, steps: Steps) -> Array:
        index, flows, k, gas = self.index, steps.flows, group.position, self.index.scenario.gas
        flow = self._flow(group, steps)
        if group.limit == "max_flow":
            return np.asarray(np.abs(flow))
        ends = flows.pressure.take(index.tail[k], 1), flows.pressure.take(index.head[k], 1)
        inlet, outlet = np.where(flow >= 0, *ends), np.where(flow < 0, *ends)
        if group.limit == "max_power":
            shaft_share = [row.shaft_share for row in group.rows if isinstance(row, Compressor)]
            return flows.power[:, k - index.compressors.start] / shaft_share
        if group.limit in ("max_volume_flow", "max_velocity"):
            z, a, b = gas.z_coefficients()
            volume_flow: Array = (
                np.abs(flow) * (z - a * inlet + b * inlet**2) * gas.basis.gas_constant * gas.temperature / inlet
            )
            areas = [row.area for row in group.rows if isinstance(row, Link)]
            return volume_flow / areas if group.limit == "max_velocity" else volume_flow
        return outlet / inlet if group.limit == "max_ratio" else outlet if group.sign > 0 else inlet


def _worth_watching(row: Element, table: str, limit: str, has_pressures: bool) -> bool:
    if row.bound(limit) is None or (not has_pressures and not limit.endswith(("max_flow", "min_flow"))):
        return False
    # pydantic is slow to say that a row has no such field.
    control = vars(row).get("control")
    if control and (
        control.mode == "closed" or (control.mode == "bypass" and table != "valves" and limit != "max_flow")
    ):
        return False
    if row.level_of(limit) != "soft":
        return True
    held = limit in _ALWAYS_HELD or limit == "max_ratio" or isinstance(row, Regulator | Store)
    # A limit that the user never wrote is not worth a line in the log.
    return not held and limit in row.model_fields_set and not (isinstance(row, Source) and limit == "max_pressure")


def _describe(group: LimitGroup, passed: list[Passed]) -> Reason:
    kind = passed[0].kind.name.lower()
    template = f"{{target}} at {{value:{kind}}} against {{bound:{kind}}}"
    passed = sorted(passed, key=lambda item: -group.sign * (item.worst - item.bound))
    cases = joined(because(template, target=item.target, value=item.worst, bound=item.bound) for item in passed)
    verb = {"warning": "is passed", "stop": "is reached"}.get(group.level, "cannot be held")
    return because("{limit} {verb}: {cases}", limit=group.limit, verb=verb, cases=cases)
