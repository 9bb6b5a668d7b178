"""The limits that a figure rests on: those that would change it if they moved."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.hydraulic import kernel
from gasabm.flow.modes import MODES
from gasabm.flow.network_index import Array
from gasabm.network_design.braess.bench import NO_FLOW, Bench, Solved

_FELT = 1e-4
"""A limit counts if moving it by a share moves the figure by this much of that share."""


class Bottleneck(NamedTuple):
    element: str
    limit: str


def bottlenecks(bench: Bench, solved: Solved, at_link: Array) -> list[Bottleneck]:
    """The weightiest first. `at_link` is the share that the figure gains for each kg/s added to a link."""
    mesh, devices, flow = bench.mesh, solved.setting.devices, bench.flows(solved.state)
    (a, b), term = (slope[mesh.cell_count :] for slope in solved.slopes), solved.term
    # What a device would pass in addition if its limit were twice as far, were all things linear.
    by_pressure = np.maximum(a * solved.state.p[mesh.device_tail], b * solved.state.p[mesh.device_head])
    by_pressure[(term == kernel.PASSING) | ((term == kernel.LIFT) & (devices["lift"] == 0))] = 0.0
    capped = ~bench.follows & (a + b == 0) & (np.abs(flow) > NO_FLOW)
    weight = np.abs(at_link[mesh.cell_count :] * np.where(capped, flow, by_pressure))
    found = []
    for k in np.argsort(-weight.round(6), kind="stable")[: (weight > _FELT).sum()].tolist():
        limit = MODES[devices["names"][k, kernel.AT_HI if capped[k] else term[k]]]
        found.append(Bottleneck(bench.place(k), "max_pressure" if k in bench.vents else limit))
    return list(dict.fromkeys(found))
