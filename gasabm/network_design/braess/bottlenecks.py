"""The limits that a figure rests on: those that would change it if they moved."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.hydraulic import kernel
from gasabm.flow.modes import MODES
from gasabm.flow.network_index import Array
from gasabm.network_design.braess.load_model import NO_FLOW, LoadModel, Solution

_LEAST_EFFECT = 1e-4
"""A limit counts if moving it by a share moves the figure by this much of that share."""


class Bottleneck(NamedTuple):
    """A limit of an element on which a figure rests."""

    element: str
    limit: str


def bottlenecks(model: LoadModel, solved: Solution, at_link: Array) -> list[Bottleneck]:
    """The weightiest first. `at_link` is the share that the figure gains for each kg/s added to a link."""
    mesh, devices, flow = model.mesh, solved.setting.devices, model.flows(solved.state)
    (a, b), term = (slope[mesh.cell_count :] for slope in solved.slopes), solved.term
    # What a device would pass in addition if its limit were twice as far, were all things linear.
    by_pressure = np.maximum(a * solved.state.p[mesh.device_tail], b * solved.state.p[mesh.device_head])
    by_pressure[(term == kernel.PASSING) | ((term == kernel.LIFT) & (devices["lift"] == 0))] = 0.0
    capped = ~model.follows & (a + b == 0) & (np.abs(flow) > NO_FLOW)
    weight = np.abs(at_link[mesh.cell_count :] * np.where(capped, flow, by_pressure))
    found = []
    for k in np.argsort(-weight.round(6), kind="stable")[: (weight > _LEAST_EFFECT).sum()].tolist():
        limit = MODES[devices["names"][k, kernel.AT_HI if capped[k] else term[k]]]
        found.append(Bottleneck(model.place(k), "max_pressure" if k in model.vents else limit))
    return list(dict.fromkeys(found))
