"""The gauges that rules, triggers and users read."""

from collections.abc import Callable

import numpy as np

from gasabm.crisis.system.area_gauges import EntryCapacity, Thermometer
from gasabm.crisis.system.steps import Steps
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.settings import NetworkState
from gasabm.memo import Memo
from gasabm.scenario.checks.unreadable_gauges import why_unreadable
from gasabm.scenario.conditions import GAUGES, Condition, Gauge, Reading, gauges_in, read_condition, read_gauge
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.points import Storage, Store
from gasabm.scenario.network.tables import LINK_TABLES
from gasabm.scenario.quantities.units import USUAL_UNITS, Kind, find_unit

_REMEMBERED = 256


class Gauges:
    """Reads pressures, flows, stocks and the like from the steps of a run."""

    def __init__(self, index: NetworkIndex) -> None:
        self.index = index
        self._conditions = Memo[Condition](_REMEMBERED)
        self._thermometers: dict[Target, Thermometer] = {}
        self._entry_capacities: dict[int, EntryCapacity] = {}
        self._capacity = np.array([row.capacity if isinstance(row, Store) else 0.0 for row in index.sources])
        self._underground = np.array([isinstance(row, Storage) for row in index.sources], bool)

    def holds(self, condition: str, read: Reading) -> bool:
        return self._conditions.get(condition, self._condition, condition).holds(read)

    def _condition(self, text: str) -> Condition:
        condition = read_condition(text, self.index.scenario._catalogue)
        for gauge in gauges_in(condition):
            self._require_readable(gauge)
        return condition

    def _require_readable(self, gauge: Gauge) -> None:
        if why := why_unreadable(gauge, self.index.scenario):
            raise ValueError(why)

    def in_unit(self, text: str, unit: str, read: Reading) -> float:
        gauge = read_gauge(text, self.index.scenario._catalogue)
        self._require_readable(gauge)
        if (kind := GAUGES[gauge.name].kind) is Kind.NUMBER:
            return read(gauge)
        if not (found := find_unit(unit, kind, self.index.scenario.gas.basis)):
            raise ValueError(f'{gauge} is a {kind}, and "{unit}" is no unit for that ({USUAL_UNITS[kind]}).')
        return (read(gauge) - found.offset) / found.scale

    def read(self, gauge: Gauge, steps: Steps, row: int, of_state: Callable[[str, int], float]) -> float:
        """A gauge at the end of a step. `of_state` reads what the steps do not hold."""
        name, target, flows, index = gauge.name, gauge.target, steps.flows, self.index
        if name == "time":
            return float(steps.ends[row])
        if name == "temperature":
            if target not in self._thermometers:
                self._thermometers[target] = Thermometer(index, target)
            return self._thermometers[target].at(float(steps.ends[row]))
        k = index.position[target]
        if name in ("gap", "level", "price", "cover", "lost_capacity"):
            return of_state(name, k)
        if target.table in ("zones", "states"):
            return self._read_area(name, index.zones_in(target), steps, row)
        if name == "fill":
            return float(flows.inventory[row, k] / self._capacity[k])
        if name == "power":
            return float(flows.power[row, k - index.compressors.start])
        if target.table == "exits":
            return float(flows.claim_flow[row, index.claim_exit == k].sum())
        flow = flows.link_flow if target.table in LINK_TABLES else flows.source_flow
        return float({"pressure": flows.pressure, "inventory": flows.inventory, "flow": flow}[name][row, k])

    def lost_capacity(self, state: int, network: NetworkState) -> float:
        """The share of a state's entry capacity that is lost in the network as it stands."""
        if state not in self._entry_capacities:
            self._entry_capacities[state] = EntryCapacity(self.index, Target("states", self.index.states[state].id))
        return self._entry_capacities[state].lost_share(network)

    def _read_area(self, name: str, zones: Array, steps: Steps, row: int) -> float:
        index = self.index
        if name == "fill":
            storages = self._underground & zones[index.node_zone[index.source_node]]
            return float(steps.flows.inventory[row, storages].sum() / self._capacity[storages].sum())
        if name == "linepack":
            return float(steps.flows.linepack[row, zones].sum())
        if name == "min_pressure":
            return float(steps.flows.pressure[row, zones[index.node_zone]].min())
        if name == "supply":
            return float(steps.flows.source_flow[row, zones[index.node_zone[index.source_node]]].sum())
        by_claim = steps.demand if name == "demand" else steps.short
        return float(by_claim[row, zones[index.claim_zone] & ~index.export].sum())
