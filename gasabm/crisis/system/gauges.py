"""The gauges that rules, triggers and users read."""

from collections.abc import Callable

from gasabm.crisis.system.steps import Steps
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.memo import Memo
from gasabm.scenario.conditions import GAUGES, Condition, Gauge, Reading, read_condition, read_gauge
from gasabm.scenario.network.tables import LINK_TABLES
from gasabm.scenario.quantities.units import USUAL_UNITS, Kind, find_unit

_REMEMBERED = 256


class Gauges:
    """Reads pressures, flows, stocks and the like from the steps of a run."""

    def __init__(self, index: NetworkIndex) -> None:
        self.index = index
        self._conditions = Memo[Condition](_REMEMBERED)

    def holds(self, condition: str, read: Reading) -> bool:
        return self._conditions.get(condition, read_condition, condition, self.index.scenario._catalogue).holds(read)

    def in_unit(self, text: str, unit: str, read: Reading) -> float:
        gauge = read_gauge(text, self.index.scenario._catalogue)
        if (kind := GAUGES[gauge.name].kind) is Kind.NUMBER:
            return read(gauge)
        if not (found := find_unit(unit, kind, self.index.scenario.gas.basis)):
            raise ValueError(f'{gauge} is a {kind}, and "{unit}" is no unit for that ({USUAL_UNITS[kind]}).')
        return (read(gauge) - found.offset) / found.scale

    def read(self, gauge: Gauge, steps: Steps, row: int, of_state: Callable[[str, int], float]) -> float:
        """A gauge at the end of a step. `of_state` reads what only the agents know."""
        name, target, flows, index = gauge.name, gauge.target, steps.flows, self.index
        if name == "time":
            return float(steps.ends[row])
        k = index.position[target]
        if name in ("gap", "level", "price"):
            return of_state(name, k)
        if target.table in ("zones", "states"):
            return self._read_area(name, index.zones_in(target), steps, row)
        if name == "power":
            return float(flows.power[row, k - index.compressors.start])
        if target.table == "exits":
            return float(flows.claim_flow[row, index.claim_exit == k].sum())
        flow = flows.link_flow if target.table in LINK_TABLES else flows.source_flow
        return float({"pressure": flows.pressure, "inventory": flows.inventory, "flow": flow}[name][row, k])

    def _read_area(self, name: str, zones: Array, steps: Steps, row: int) -> float:
        index = self.index
        if name == "linepack":
            return float(steps.flows.linepack[row, zones].sum())
        if name == "min_pressure":
            return float(steps.flows.pressure[row, zones[index.node_zone]].min())
        if name == "supply":
            return float(steps.flows.source_flow[row, zones[index.node_zone[index.source_node]]].sum())
        by_claim = steps.demand if name == "demand" else steps.short
        return float(by_claim[row, zones[index.claim_zone] & ~index.export].sum())
