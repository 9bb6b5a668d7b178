"""How far the borders are throttled when each state serves its own customers first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gasabm.flow.hydraulic.probe import Probe, Question
from gasabm.flow.layout import NO_STATE, Array

_NEAR_FLOOR = 0.5
"""In bar."""


class Crossing(NamedTuple):
    """One direction of one border link, as the probe stands."""

    gate: tuple[int, int]
    origin: int
    """The node that the gas leaves."""
    taker: int
    flow: float


def _crossings(probe: Probe, takers: Array) -> Iterator[Crossing]:
    layout, mesh = probe.layout, probe.mesh
    for row, (link, flow) in enumerate(zip(layout.borders, probe.state.q[mesh.cell_count + mesh.gates], strict=True)):
        ends = int(layout.tail[link]), int(layout.head[link])
        for way, sign in enumerate((1, -1)):
            if (taker := int(layout.node_state[ends[1 - way]])) != NO_STATE and takers[taker]:
                yield Crossing((row, way), ends[way], taker, max(sign * float(flow), 0.0))


def throttle(probe: Probe, gates: Array, givers: Array, takers: Array, short: float) -> bool:
    """Lets `short` kg/s less leave the nodes `givers` for the states `takers`. Says whether any was leaving.

    Where a border runs at its limit, shedding behind it shows no relief until the flow falls below that.
    """
    leaving = [crossing for crossing in _crossings(probe, takers) if givers[crossing.origin] and crossing.flow > 1e-6]
    total = sum(crossing.flow for crossing in leaving)
    for crossing in leaving:
        gates[crossing.gate] = crossing.flow * max(1 - short / total, 0.0)
    return bool(leaving)


def gates_for(probe: Probe, question: Question, short: Array, spare: float) -> Array | None:
    """By border link, the most kg/s forwards and backwards. `short` marks the states that lack others' gas.

    Such a state gets the flows of the plan, in which the probe stands, unless the other side has gas and pressure
    to spare. Without that limit its customers would drain their neighbours until an order stopped them.
    """
    mesh, layout, state = probe.mesh, probe.layout, probe.state
    if question.gates is None:
        return None
    gates, area = question.gates.copy(), probe.areas()
    sources, exits = mesh.device_head[mesh.source_devices], mesh.exit_points
    unused = probe.setting.devices["hi"][mesh.source_devices] - state.q[mesh.cell_count + mesh.source_devices]
    strained = question.held & (probe.want > 0) & (state.p[exits] < question.floor + _NEAR_FLOOR)
    for gate, origin, taker, flow in _crossings(probe, short):
        here = area[mesh.probes.node_point[origin]]
        to_spare = unused[(area[sources] == here) & (layout.node_state[layout.source_node] != taker)].sum()
        others = (area[exits] == here) & (layout.node_state[layout.exit_node] != taker)
        if gates[gate] == np.inf and (to_spare <= 3 * spare or strained[others].any()):
            gates[gate] = flow
    return gates
