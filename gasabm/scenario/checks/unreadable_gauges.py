"""Gauges that are well written, but have nothing to read in this study."""

import math
from collections.abc import Iterator

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.conditions import Gauge, gauges_in
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.entry_capacity import entry_capacities, feeders
from gasabm.scenario.network.points import Store


def faults(scenario: ScenarioBase) -> Iterator[Fault]:
    for where, condition in scenario.written_conditions():
        for gauge in gauges_in(condition):
            if why := why_unreadable(gauge, scenario):
                yield where, why


def why_unreadable(gauge: Gauge, scenario: ScenarioBase) -> str | None:
    reasons = {"fill": _no_fill, "temperature": _no_temperature, "lost_capacity": _no_capacity}
    why = reasons[gauge.name](gauge, scenario) if gauge.name in reasons else None
    return why and f"{gauge.name}({gauge.target}) cannot be read: {why}"


def _no_fill(gauge: Gauge, scenario: ScenarioBase) -> str | None:
    if gauge.target.table not in ("zones", "states"):
        store = scenario.network.element(gauge.target)
        return None if isinstance(store, Store) and store.capacity else "it has no capacity. Give it one."
    inside = scenario.nodes_in(scenario.zones_in(gauge.target))
    if any(row.capacity and row.node in inside for row in scenario.network.storages):
        return None
    return "there is no underground storage in it. For an LNG tank, name the terminal."


def _no_temperature(gauge: Gauge, scenario: ScenarioBase) -> str | None:
    if not (weather := scenario.weather):
        return "the study has no weather. Add it."
    if gauge.target.table == "stations" or any(map(weather.station_of, scenario.zones_in(gauge.target))):
        return None
    return "no weather station holds there. Add it to a station's zones, or name a station."


def _no_capacity(gauge: Gauge, scenario: ScenarioBase) -> str | None:
    inside = scenario.nodes_in(scenario.zones_in(gauge.target))
    # Any figure will do for a pipe whose capacity is estimated.
    capacities = entry_capacities(feeders(scenario.network, inside), inside, lambda _: 1.0)
    for target, capacity in capacities.items():
        if capacity == math.inf:
            limit = scenario.network.element(target).flow_limit
            return f"{target.named} has no limit, so no share of the capacity is known. Give it a {limit}."
    return None if any(capacities.values()) else "no source or link brings gas into it."
