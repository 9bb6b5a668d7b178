"""Calls the kernel, and reads its record in the network's own terms."""

from contextlib import suppress

import numpy as np

from gasabm.flow.core import Flows, Unsolved
from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import Record, Setting, State, own_devices
from gasabm.flow.hydraulic.controls import Controls
from gasabm.flow.hydraulic.devices import Devices
from gasabm.flow.hydraulic.grid import Mesh, copy_of
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, NetworkIndex, integers
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.flow.source_modes import supply_modes
from gasabm.scenario.quantities.units import BAR

_UNTIED = 1 + 1e-5
_SURPLUS = 1.001


class Solver:
    """The interface to the kernel for one run: it owns the mesh, the controls and the working arrays."""

    def __init__(self, index: NetworkIndex) -> None:
        self.index = index
        self.mesh = mesh = Mesh.of(index)
        self.controls = Controls(mesh)
        self.scratch = mesh.scratch()
        self.initial: State | None = None
        self._compressors = mesh.station_devices[: len(index.network.compressors)]
        efficiency = np.array([station.efficiency for station in index.network.compressors], float)
        self._watts = Devices(index.scenario.gas).enthalpy / efficiency
        self._seconds = integers(mesh.second.values())
        # A station's second device works against its first; a point's works with it.
        self._second_sign = np.where(mesh.device_tail[self._seconds] == mesh.device_tail[self._seconds - 1], 1.0, -1.0)

    def setting(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks) -> tuple[Setting, Rates]:
        """The kernel's setting, with the names of what binds each source."""
        rates = Rates.of(network, effects, stocks)
        setting = self.controls.setting(network, effects, stocks)
        setting.devices["names"][self.mesh.source_devices, kernel.AT_HI] = supply_modes(network, rates, stocks)
        return setting, rates

    def failure(self, elapsed: float = 0.0) -> Unsolved:
        return Unsolved(self.mesh.place_of(int(self.scratch.worst[0])), elapsed)

    def settle(
        self,
        setting: Setting,
        state: State,
        first_step: float,
        precision: float,
        from_rest: bool = False,
        last_try: bool = True,
    ) -> None:
        if not kernel.settle(self.mesh.grid, setting, state, self.scratch, first_step, precision, from_rest, last_try):
            raise self.failure()

    def advance(
        self,
        setting: Setting,
        state: State,
        stores: Array,
        stocks: Stocks,
        takes: Array,
        spans: Array,
        first_step: float,
    ) -> tuple[Record, bool]:
        """The record of the steps taken, and whether a stock stopped them. `takes` is by step."""
        mesh, record = self.mesh, self.mesh.record(len(spans), stocks.inventory)
        steps, stopped, _ = kernel.advance(
            mesh.grid, setting, state, self.scratch, stores, stocks,
            self.controls.varying, takes, spans, first_step, mesh.probes, record,
        )  # fmt: skip
        if stopped < 0:
            raise self.failure(float(spans[:steps].sum()))
        return record if steps == len(spans) else Record(*(column[:steps] for column in record)), bool(stopped)

    def steady(self, setting: Setting, near: State | None = None) -> State:
        """The steady state that is reached by filling empty pipes, or from one `near` it."""
        try:
            return self._filled(setting, near)
        except Unsolved:
            if not len(self.mesh.gates):
                raise
        # A border that is throttled to just the limit of a station in line leaves the pressure between them open.
        untied = own_devices(setting)
        for bound in ("lo", "hi"):
            untied.devices[bound][self.mesh.gates] *= _UNTIED
        return self._filled(untied, near)

    def _filled(self, setting: Setting, near: State | None) -> State:
        """The pipes are filled with a little supply to spare.

        Where supply exactly meets demand, any line pack would be steady, and the one meant is the highest.
        """
        generous = own_devices(setting)
        generous.devices["hi"][self.mesh.source_devices] *= _SURPLUS
        generous.devices["lo"][self.mesh.source_devices] /= _SURPLUS

        def fill(state: State, first_step: float, last_try: bool = False) -> State:
            self.settle(generous, state, first_step, 1e-7, from_rest=not last_try, last_try=last_try)
            self.settle(setting, state, 1e6, 1e-11, last_try=last_try)
            return state

        with suppress(Unsolved):
            return fill(copy_of(near), 1e7) if near else fill(self.mesh.at_rest(), 1e3)
        state = self.mesh.at_rest()
        with suppress(Unsolved):  # shorter steps take longer, and another way
            return fill(state, 10.0)
        # From rest, each device loses q/G of pressure. With thousands of kg/s going round a ring, that loss and the
        # fuel to make it up can decide which limits bind, and both change with the length of the step. So the march
        # goes on without the loss. It does not start anew, because filling would then overshoot the set points.
        return fill(state, 1e6, last_try=True)

    def first_steady(self, setting: Setting) -> State:
        """The same, for a solver that has done nothing yet. Runs that begin alike share the work."""

        def solve() -> tuple[State, list[Array]]:
            return self.steady(setting), [array.copy() for array in self.scratch]

        key = self.mesh.device, [array.tobytes() for array in setting]
        state, scratch = self.index.cache.once("first steady state", solve, key)
        self.initial = state
        for own, kept in zip(self.scratch, scratch, strict=True):
            own[:] = kept
        return copy_of(state)

    def snapshot(self, setting: Setting, state: State, stocks: Stocks) -> Record:
        """A settled state as a record of one step in which nothing has moved."""
        record = self.mesh.record(1, stocks.inventory)
        kernel.note(self.mesh.grid, setting, state, self.scratch, self.mesh.probes, record, 0)
        return record

    def flows(self, record: Record, spans: Array, network: NetworkState, asked: Array) -> Flows:
        """`asked` is by step and claim. The classes at one exit have one pressure, so they share pro rata."""
        mesh, index, seconds = self.mesh, self.index, self._seconds
        flow, moved, mode, work, fuel = record.flow, record.moved, record.mode, record.work, record.fuel
        vented = moved.take(mesh.leak_devices, 1).sum(1) if len(mesh.leak_devices) else np.zeros(len(spans))
        if len(seconds):
            mains, second_flow, second_mode = seconds - 1, flow.take(seconds, 1), mode.take(seconds, 1)
            main_flow = flow.take(mains, 1)
            second_binds = np.where(self._second_sign < 0, np.abs(second_flow) > np.abs(main_flow), second_flow > 1e-9)
            second_binds &= (second_mode != MODE["min_flow"]) | (main_flow <= 1e-9)
            mode[:, mains] = np.where(second_binds, second_mode, mode.take(mains, 1))
            flow[:, mains] = main_flow + self._second_sign * second_flow
            moved[:, mains] = moved.take(mains, 1) + self._second_sign * moved.take(seconds, 1)
        wanted = index.by_exit(asked)
        exits, sources, compressors = mesh.exit_devices, mesh.source_devices, self._compressors
        exit_mode, claims = mode.take(exits, 1), exits[index.claim_exit]
        claim_flow, delivered = flow.take(claims, 1), moved.take(claims, 1)
        if len(claims) > len(exits):
            whole = wanted.take(index.claim_exit, 1)
            share = np.divide(asked, whole, out=index.claim_share[None].repeat(len(asked), 0), where=whole > 0)
            claim_flow *= share
            delivered *= share
        exit_mode[(exit_mode == MODE["demand"]) & (wanted > self.controls.standing(network).passes)] = MODE["max_flow"]
        link_mode = np.concatenate([self._pipe_modes(network, len(spans)), mode.take(mesh.station_devices, 1)], axis=1)
        if len(mesh.gates):
            held_back = mode[:, mesh.gates] == MODE["held_back"]
            link_mode[:, index.borders] = np.where(held_back, MODE["held_back"], link_mode[:, index.borders])
        return Flows(
            span=spans,
            pressure=np.multiply(record.p, BAR, out=record.p),
            linepack=record.linepack,
            link_flow=np.concatenate([record.pipe_flow, flow.take(mesh.station_devices, 1)], axis=1),
            link_mode=link_mode,
            power=(work.take(compressors, 1) + work.take(compressors + 1, 1)) * self._watts,
            fuel=fuel.take(compressors, 1) + fuel.take(compressors + 1, 1),
            source_flow=flow.take(sources, 1),
            source_mode=mode.take(sources, 1),
            claim_flow=claim_flow,
            exit_mode=exit_mode,
            inventory=record.inventory,
            supplied=moved.take(sources, 1),
            delivered=delivered,
            burnt=record.burnt,
            vented=vented,
        )

    def _pipe_modes(self, network: NetworkState, steps: int) -> Array:
        modes = np.full((steps, len(self.index.network.pipes)), MODE["open"], np.int8)
        for targets, name in ((network.outage, "outage"), (network.ruptures, "ruptured")):
            for target in targets:
                if target.table == "pipes":
                    modes[:, self.index.position[target]] = MODE[name]
        return modes
