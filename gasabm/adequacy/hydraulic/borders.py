"""How far the borders are throttled when each state serves its own customers first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.hydraulic.trial_state import TrialCase, TrialState
from gasabm.flow.network_index import NO_STATE, Array

_NEAR_FLOOR = 0.5
"""In bar."""


class Crossing(NamedTuple):
    """One direction of one border link, in the latest trial."""

    gate: tuple[int, int]
    origin: int
    """The node that the gas leaves."""
    taker: int
    flow: float


def _crossings(trial: TrialState, takers: Array) -> Iterator[Crossing]:
    index, mesh = trial.index, trial.mesh
    for row, (link, flow) in enumerate(zip(index.borders, trial.state.q[mesh.cell_count + mesh.gates], strict=True)):
        ends = int(index.tail[link]), int(index.head[link])
        for way, sign in enumerate((1, -1)):
            if (taker := int(index.node_state[ends[1 - way]])) != NO_STATE and takers[taker]:
                yield Crossing((row, way), ends[way], taker, max(sign * float(flow), 0.0))


def throttle(trial: TrialState, gates: Array, givers: Array, takers: Array, short: float) -> bool:
    """Lets `short` kg/s less leave the nodes `givers` for the states `takers`. Says whether any was leaving.

    Where a border runs at its limit, shedding behind it shows no relief until the flow falls below that.
    """
    leaving = [crossing for crossing in _crossings(trial, takers) if givers[crossing.origin] and crossing.flow > 1e-6]
    total = sum(crossing.flow for crossing in leaving)
    for crossing in leaving:
        gates[crossing.gate] = crossing.flow * max(1 - short / total, 0.0)
    return bool(leaving)


def gates_for(trial: TrialState, case: TrialCase, short: Array, spare: float) -> Array | None:
    """By border link, the most kg/s forwards and backwards. `short` marks the states that lack others' gas.

    Such a state gets the flows of the latest trial, unless the other side has gas and pressure
    to spare. Without that limit its customers would drain their neighbours until an order stopped them.
    """
    mesh, index, state = trial.mesh, trial.index, trial.state
    if case.gates is None:
        return None
    gates, area = case.gates.copy(), trial.areas()
    sources, exits = mesh.device_head[mesh.source_devices], mesh.exit_points
    unused = trial.setting.devices["hi"][mesh.source_devices] - state.q[mesh.cell_count + mesh.source_devices]
    strained = case.held & (trial.want > 0) & (state.p[exits] < case.target + _NEAR_FLOOR)
    for gate, origin, taker, flow in _crossings(trial, short):
        here = area[mesh.probes.node_point[origin]]
        to_spare = unused[(area[sources] == here) & (index.node_state[index.source_node] != taker)].sum()
        others = (area[exits] == here) & (index.node_state[index.exit_node] != taker)
        if gates[gate] == np.inf and (to_spare <= 3 * spare or strained[others].any()):
            gates[gate] = flow
    return gates
