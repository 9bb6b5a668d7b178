"""Turns the network's state, the effects of measures and the demand into the kernel's settings."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gasabm.flow.hydraulic.arrays import DEVICE, TURN, Setting, own_devices
from gasabm.flow.hydraulic.devices import UNLIMITED, Devices, check_valve, shut
from gasabm.flow.hydraulic.grid import Mesh
from gasabm.flow.hydraulic.kernel import AT_HI, AT_LO, MAX_OUT
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, integers
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.flow.source_modes import injection_mode
from gasabm.memo import Memo
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.links import Compressor, Pipe, Station, Valve
from gasabm.scenario.network.points import Entry, Exit, Source

_SHUT = 1e-6
"""A border that is throttled to fewer kg/s is shut. The pipes behind it would take for ever to fill."""


class Standing(NamedTuple):
    """The part of a setting that follows from the network's state alone, before measures, stocks and demand."""

    setting: Setting
    passes: Array
    """By exit, the most kg/s."""


class Controls:
    """The builder of the kernel's settings for one run. It keeps those of the latest network states."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.index = mesh, mesh.index
        self._make = Devices(self.index.scenario.gas)
        self._split_entries = [target for target in mesh.second if target.table == "entries"]
        self._split_exits = [target for target in mesh.second if target.table == "exits"]
        self.varying = np.concatenate([mesh.exit_devices, integers(mesh.second[t] for t in self._split_exits)])
        """The devices whose `hi` follows the demand."""
        network = NetworkState.of(self.index)
        self._latest = network, self.index.cache.once("controls", lambda: self._own(network), mesh.device)
        self._known = Memo[Standing](8)

    def _own(self, network: NetworkState) -> Standing:
        mesh = self.mesh
        setting = Setting(np.zeros(len(mesh.device_tail), DEVICE), np.ones(mesh.cell_count), *self._no_turns())
        setting.devices[mesh.gates] = check_valve(UNLIMITED, "open").both_ways().row()
        standing = Standing(setting, np.zeros(len(self.index.exits)))
        self._write(standing, network, self.index.elements)
        return standing

    @staticmethod
    def _no_turns() -> tuple[Array, Array]:
        return np.zeros(0, TURN), np.zeros((0, 2), np.int64)

    def standing(self, network: NetworkState) -> Standing:
        return self._known.get(network, self._standing, network)

    def _standing(self, network: NetworkState) -> Standing:
        """Only the elements that differ from the latest network state are written anew."""
        before, latest = self._latest
        devices, scale = own_devices(latest.setting).devices, latest.setting.scale.copy()
        standing = Standing(Setting(devices, scale, *self._no_turns()), latest.passes.copy())
        touched = network.differences() | before.differences()
        self._write(standing, network, (target for target in touched if _differs(target, network, before)))
        self._latest = network, standing
        return standing._replace(setting=Setting(devices, scale, *self._turns(network, devices, scale)))

    def _write(self, standing: Standing, network: NetworkState, targets: Iterable[Target]) -> None:
        mesh, (devices, scale, _, _) = self.mesh, standing.setting
        for target in targets:
            element, k = network.now(target, self.index.elements[target]), self.index.position[target]
            if isinstance(element, Pipe):
                # Where no leak is modelled, a rupture is isolated at once.
                share = (
                    element.efficiency
                    * network.carries(target)
                    * (target not in network.ruptures or target in mesh.device)
                )
                scale[mesh.pipe_start[k] : mesh.pipe_start[k + 1]] = 1 / share if share else 0.0
                if target not in mesh.device:
                    continue
                made = (self._make.leak(element) if network.ruptures.get(target) is False else shut(), shut())
            elif isinstance(element, Station):
                made = self._make.station(element, _limit(network, target, element), network.carries(target))
            elif isinstance(element, Source):
                made = self._make.source(element)
            else:
                assert isinstance(element, Exit)
                made = self._make.exit(element)
                standing.passes[k] = min(element.passes, UNLIMITED)
            for places, device in zip((mesh.device, mesh.second), made, strict=True):
                if target in places:
                    devices[places[target]] = device.row()

    def _turns(self, network: NetworkState, devices: Array, scale: Array) -> tuple[Array, Array]:
        mesh = self.mesh
        forward = mesh.station_devices[: len(self.index.network.compressors)]
        two_way = forward[devices["compresses"][forward] & (devices["hi"][forward + 1] > 0)]
        if not len(two_way):
            return self._no_turns()
        section = mesh.sections(scale, devices)
        inlet, outlet = section[mesh.device_tail[two_way]], section[mesh.device_head[two_way]]
        turns = np.array(list(zip(two_way, inlet, outlet, strict=True)), TURN)
        watched = mesh.exit_devices[~network.open_ended]
        return turns, np.column_stack([watched, section[mesh.device_tail[watched]]])

    def setting(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks) -> Setting:
        """A setting of its own, with everything but the demand."""
        mesh, setting, rates = self.mesh, self.standing(network).setting, Rates.of(network, effects, stocks)
        devices, turns = own_devices(setting).devices, setting.turns
        devices["hi"][mesh.source_devices] = np.minimum(rates.withdrawal, UNLIMITED)
        devices["lo"][mesh.source_devices] = -np.minimum(rates.injection, UNLIMITED)
        for k in rates.injection.nonzero()[0].tolist():
            devices["names"][mesh.source_devices[k], AT_LO] = injection_mode(network, k)
        for target in self._split_entries:
            self._split_supply(devices, network, target)
        for k in network.injection.nonzero()[0].tolist():
            if rates.injection[k]:
                continue
            # It withdraws for a measure, so its pressure is no longer that for injecting.
            target = self.index.source_targets[k]
            idle = network.now(target, self.index.sources[k]).model_copy(update={"max_injection": 0.0})
            devices["max_out"][mesh.device[target]] = self._make.source(idle)[0].values["max_out"]
        for k in () if effects.nomination is None else np.flatnonzero(~np.isnan(effects.nomination)).tolist():
            target = self.index.source_targets[k]
            store, device = network.now(target, self.index.sources[k]), mesh.device[target]
            limit, name = self._make.nominated(store, injects=bool(rates.injection[k]))
            devices["max_out"][device], devices["names"][device, MAX_OUT] = limit, name
        for k in effects.backflow.nonzero()[0].tolist():
            target = self.index.link_targets[k]
            if target.table != "pipes" and network.may_reverse(target):
                self._reverse(devices, network, target, effects.backflow[k])
                turns = turns[turns["device"] != mesh.device[target]]
        if effects.gates is not None:
            gates = np.minimum(effects.gates, UNLIMITED) * (effects.gates > _SHUT)
            devices["hi"][mesh.gates], devices["lo"][mesh.gates] = gates.T * [[1], [-1]]
            devices["names"][mesh.gates, AT_HI] = devices["names"][mesh.gates, AT_LO] = MODE["held_back"]
        return setting._replace(devices=devices, turns=turns)

    def _split_supply(self, devices: Array, network: NetworkState, target: Target) -> None:
        """Gives the second device the minimum flow, or the room to hold the minimum pressure."""
        k, main = self.index.position[target], self.mesh.device[target]
        entry = network.now(target, self.index.sources[k])
        assert isinstance(entry, Entry)
        hi, intact, least = devices["hi"], network.intact[k], entry.held("min_flow", 0)
        binds = "outage" if intact < 1 else "supply" if entry.market_supply < entry.maximum else "max_flow"
        if entry.control.mode == "pressure":
            hi[main + 1] = min(least, hi[main])
            hi[main] -= hi[main + 1]
            binds = binds if hi[main + 1] < least else "min_flow"
        elif entry.control.mode == "flow" and entry.held("min_pressure", 0):
            most = min(network.throttled(target, entry.market_supply), UNLIMITED)
            hi[main + 1] = max(most - hi[main], 0)
        devices["names"][main + 1, AT_HI] = MODE[binds]

    def _reverse(self, devices: Array, network: NetworkState, target: Target, backflow: float) -> None:
        station, main = network.now(target, self.index.links[self.index.position[target]]), self.mesh.device[target]
        assert isinstance(station, Station)
        limit = _limit(network, target, station)
        backflow = min(backflow * (1 if isinstance(station, Compressor) else network.carries(target)), limit)
        if devices["lo"][main] < 0:
            return
        if isinstance(station, Valve):
            devices[main] = _check_valve(0, "closed")
            devices["lo"][main], devices["names"][main, AT_LO:] = -backflow, MODE["reverse_flow"]
            devices["names"][main, AT_HI] = MODE["closed"]
            return
        if isinstance(station, Compressor) and station.control.mode != "closed":
            devices[main] = _check_valve(limit, "passing")  # else it would push the gas round in a ring
        if isinstance(station, Compressor) or devices["hi"][main + 1] == 0:
            two_way = getattr(station, "reverse", "blocked") != "blocked" and station.control.mode != "closed"
            devices[main + 1] = _check_valve(limit if two_way else backflow, "reverse_flow")

    def takes(self, network: NetworkState, asked: Array) -> Array:
        """The `hi` of the varying devices, for rows of what each exit asks."""
        passes = self.standing(network).passes
        main = np.where(network.open_ended, passes, np.minimum(asked, passes))
        if not self._split_exits:
            return main
        second = np.zeros((*main.shape[:-1], len(self._split_exits)))
        for column, target in enumerate(self._split_exits):
            k = self.index.position[target]
            point = network.now(target, self.index.exits[k])
            if point.takes_what_arrives:
                second[..., column] = min(point.held("min_flow", 0), passes[k])
                main[..., k] -= second[..., column]
            elif point.max_flow is not None and point.held("max_pressure", 0):
                second[..., column] = passes[k] - main[..., k]
        return np.concatenate([main, second], axis=-1)


@lru_cache(maxsize=64)
def _check_valve(most: float, name: str) -> Array:
    return np.array(check_valve(most, name).row(), DEVICE)


def _differs(target: Target, network: NetworkState, other: NetworkState) -> bool:
    return network.changed.get(target) is not other.changed.get(target) or any(
        one.get(target) != another.get(target)
        for one, another in ((network.outage, other.outage), (network.ruptures, other.ruptures))
    )


def _limit(network: NetworkState, target: Target, station: Station) -> float:
    limit = station.held("max_flow", math.inf)
    return limit if isinstance(station, Compressor) else network.throttled(target, limit)
