"""Steps that a core has taken, together with what was asked of it, and the gauges that read them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Flows
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.scenario.conditions import Gauge
from gasabm.scenario.keys.catalogue import LINK_TABLES


class Steps(NamedTuple):
    """One row for each step. `demand` and `reduced` are by claim, in kg/s."""

    ends: Array
    demand: Array
    reduced: Array
    flows: Flows
    open_ended: Array
    """By claim: its demand is whatever it takes."""

    @property
    def short(self) -> Array:
        """By claim, the kg/s that got no gas at the end of each step."""
        return shortfall(self.demand - self.reduced, self.flows.claim_flow)


def shortfall(wanted: Array, got: Array) -> Array:
    """What is missing, with rounding errors taken for none."""
    missing = wanted - got
    return np.where(missing > 1e-9 * wanted + 1e-12, missing, 0.0)


def read(gauge: Gauge, steps: Steps, row: int, index: NetworkIndex, of_state: Callable[[str, int], float]) -> float:
    """A gauge at the end of a step. `of_state` reads what only the agents know."""
    name, target, flows = gauge.name, gauge.target, steps.flows
    if name == "time":
        return float(steps.ends[row])
    k = index.position[target]
    if name in ("gap", "level", "price"):
        return of_state(name, k)
    if target.table in ("zones", "states"):
        return _read_area(name, index.zones_in(target), steps, row, index)
    if name == "power":
        return float(flows.power[row, k - index.compressors.start])
    if target.table == "exits":
        return float(flows.claim_flow[row, index.claim_exit == k].sum())
    flow = flows.link_flow if target.table in LINK_TABLES else flows.source_flow
    return float({"pressure": flows.pressure, "inventory": flows.inventory, "flow": flow}[name][row, k])


def _read_area(name: str, zones: Array, steps: Steps, row: int, index: NetworkIndex) -> float:
    if name == "linepack":
        return float(steps.flows.linepack[row, zones].sum())
    if name == "min_pressure":
        return float(steps.flows.pressure[row, zones[index.node_zone]].min())
    if name == "supply":
        return float(steps.flows.source_flow[row, zones[index.node_zone[index.source_node]]].sum())
    by_claim = steps.demand if name == "demand" else steps.short
    return float(by_claim[row, zones[index.claim_zone] & ~index.export].sum())
