"""How far each compressor may draw its inlet down. Otherwise it would drain one region to feed another."""

from gasabm.flow.hydraulic.arrays import Setting
from gasabm.flow.hydraulic.grid import Mesh
from gasabm.flow.network_index import Array
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.quantities.units import BAR


def suction_limits(mesh: Mesh, setting: Setting, calm: Array, margin: float) -> dict[Target, float]:
    """`setting` and the pressures `calm` are those of a calm day. The exits before a station keep `margin` bar."""
    index, at = mesh.index, mesh.exit_points
    devices, scale = setting.devices, setting.scale
    compressors = mesh.station_devices[: len(index.network.compressors)]
    section, limits = mesh.sections(scale, devices), {}
    spare = calm[at] - devices["min_in"][mesh.exit_devices]
    customers = index.by_exit(index.domestic * 1.0) > 0
    for target, k in zip(index.link_targets[index.compressors], compressors.tolist(), strict=True):
        inlet, outlet = mesh.device_tail[k], mesh.device_head[k]
        behind = customers & (section[at] == section[inlet]) & (spare > 0)
        if devices["compresses"][k] and behind.any() and section[inlet] != section[outlet]:
            limit = calm[inlet] - max(spare[behind].min() - margin, 0.5)
            if limit > devices["min_in"][k]:
                limits[target] = float(limit) * BAR
    return limits
