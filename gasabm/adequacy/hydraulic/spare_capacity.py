"""What the links and sources have to spare in the steady state of a solution."""

import numpy as np

from gasabm.adequacy.hydraulic.gap_search import ResultingState
from gasabm.flow.hydraulic.grid import Mesh
from gasabm.flow.network_index import Array

_NO_FLOW = 1e-6


def room_in(mesh: Mesh, solved: ResultingState) -> Array:
    """By link, whether it is open and below its limit on flow, forwards and backwards. Pressure does not count."""
    devices, flow = solved.setting.devices, solved.state.q[mesh.cell_count :]
    room = np.column_stack([flow < devices["hi"] - _NO_FLOW, flow > devices["lo"] + _NO_FLOW])
    pipes = solved.setting.scale[mesh.pipe_start[:-1]] > 0
    links = np.concatenate([np.column_stack([pipes, pipes]), room[mesh.station_devices]])
    for k, target in enumerate(mesh.index.link_targets):
        if target in mesh.second:
            links[k] |= room[mesh.second[target], ::-1]
    if len(mesh.gates):
        links[mesh.index.borders] &= room[mesh.gates]
    return links


def idle_supply(mesh: Mesh, solved: ResultingState) -> Array:
    """By source, the kg/s that it may give and does not."""
    sources = mesh.source_devices
    return np.asarray(solved.setting.devices["hi"][sources] - np.maximum(solved.state.q[mesh.cell_count + sources], 0))
