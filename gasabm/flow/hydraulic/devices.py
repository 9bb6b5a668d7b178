"""Each control mode and limit as numbers of the one device law, q = clamp(q₀ + G·slack, lo, hi)."""

import math
from typing import Any

from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import DEVICE
from gasabm.flow.modes import MODE
from gasabm.scenario.network.gas import Gas
from gasabm.scenario.network.links import Compressor, Pipe, Regulator, Resistor, Station, Valve
from gasabm.scenario.network.points import Entry, Exit, Source, Storage
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR

UNLIMITED = kernel.UNLIMITED
ALLOWANCE = 2e-4
"""An exit takes gas down to this many bar below its minimum, so that one fed at exactly its minimum is served."""
THINNEST_AIR = ATMOSPHERE / 2
_TERMS = {
    "hi": kernel.AT_HI,
    "min_in": kernel.MIN_IN,
    "max_out": kernel.MAX_OUT,
    "ratio": kernel.RATIO,
    "lift": kernel.LIFT,
    "work": kernel.WORK,
    "throat": kernel.THROAT,
}


class Device:
    """A row of the kernel's table, built up from the loosest settings by tightening."""

    def __init__(self, name: str = "open", **values: float) -> None:
        assert DEVICE.names
        loose = {"lo": 0, "hi": UNLIMITED, "min_in": -math.inf, "drag": 0, "boost": 1, "burn": 0}
        loose |= {"compresses": 0, "shares": 0}
        self.values: dict[str, float] = dict.fromkeys(DEVICE.names[:-1], math.inf) | loose | values
        self.names = [MODE[name]] * DEVICE["names"].shape[0]
        for term, mode in ((kernel.PASSING, "passing"), (kernel.WAITING, "equalising"), (kernel.STOCK, "empty")):
            self.names[term] = MODE[mode]

    def tighten(self, term: str, value: float, name: str) -> "Device":
        """Lets `name` bind if it is as tight as what is there, so a set point given after a limit wins a tie."""
        if abs(value) < math.inf and (value >= self.values[term] if term == "min_in" else value <= self.values[term]):
            self.values[term], self.names[_TERMS[term]] = value, MODE[name]
        return self

    def both_ways(self) -> "Device":
        self.values["lo"], self.names[kernel.AT_LO] = -self.values["hi"], self.names[kernel.AT_HI]
        return self

    def row(self) -> tuple[Any, ...]:
        if self.values["throat"] == 0:
            self.values |= {"lo": 0, "hi": 0, "throat": math.inf}
            self.names[kernel.AT_HI] = self.names[kernel.THROAT]
        return (*self.values.values(), self.names)


def shut(name: str = "closed") -> Device:
    return Device(name, hi=0)


def check_valve(most: float, name: str) -> Device:
    """Passes gas one way, without a loss or a boost."""
    return Device(name, lift=0, hi=min(most, UNLIMITED))


class Devices:
    """A factory of the main and the second device of each kind of element, for one gas."""

    def __init__(self, gas: Gas) -> None:
        self.gas = gas
        self.rt = gas.basis.gas_constant * gas.temperature
        self.enthalpy = self.rt * gas.isentropic_exponent / (gas.isentropic_exponent - 1)

    def throat(self, volume_flow: float) -> float:
        return volume_flow * BAR / self.rt

    def station(self, station: Station, limit: float, intact: float) -> tuple[Device, Device]:
        """`limit` is its flow limit after outages, and `intact` the share that they leave."""
        mode = station.control.mode
        if mode == "closed":
            return shut(), shut()
        binds = "outage" if intact < 1 and not isinstance(station, Compressor) else "max_flow"

        def passage(name: str, **values: float) -> Device:
            return Device(name, **{"lift": 0, **values}).tighten("hi", limit, binds)

        if isinstance(station, Valve):
            speed = min(station.held("max_velocity", Valve.CHOKED), Valve.CHOKED)
            throat = self.throat(speed * station.area) if station.diameter else math.inf
            return passage("open").tighten("throat", throat, "max_velocity").both_ways(), shut()
        if mode == "bypass":
            return passage("bypass").both_ways(), shut()
        if isinstance(station, Resistor):
            if station.pressure_loss:
                loss = station.pressure_loss / BAR
                return passage("pressure_loss", lift=-loss), passage("pressure_loss", lift=-loss)
            drag = (station.loss_coefficient or 0) * self.rt / (2 * station.area**2 * BAR**2)
            return passage("open", drag=drag).both_ways(), shut()
        if isinstance(station, Regulator):
            forward = self._controlled(passage("open"), station)
            return forward, passage("bypass") if station.reverse == "bypass" else shut()
        assert isinstance(station, Compressor)
        forward = self._compressor(station, limit, intact)
        if station.reverse == "compress":
            return forward, self._compressor(station, limit, intact)
        return forward, passage("bypass").both_ways() if station.reverse == "bypass" else shut()

    def _controlled(self, device: Device, station: Compressor | Regulator) -> Device:
        device.tighten("max_out", station.held("max_outlet_pressure", math.inf) / BAR, "max_outlet_pressure")
        device.tighten("min_in", max(station.held("min_inlet_pressure", 0), ATMOSPHERE) / BAR, "min_inlet_pressure")
        device.tighten("throat", self.throat(station.held("max_volume_flow", math.inf)), "max_volume_flow")
        mode, value = station.control
        terms = {
            "flow": ("hi", value),
            "outlet_pressure": ("max_out", value / BAR),
            "inlet_pressure": ("min_in", value / BAR),
            "pressure_difference": ("lift", value / BAR * (1 if isinstance(station, Compressor) else -1)),
            "ratio": ("ratio", value),
            "volume_flow": ("throat", self.throat(value)),
            "velocity": ("throat", self.throat(value * station.area) if station.diameter else math.inf),
        }
        return device.tighten(*terms[mode], mode) if mode in terms else device

    def _compressor(self, station: Compressor, limit: float, intact: float) -> Device:
        per_shaft_watt = station.efficiency / self.enthalpy
        per_driver_watt = per_shaft_watt * station.shaft_share
        per_fuel = per_driver_watt * self.gas.calorific_value
        device = Device("passing", compresses=True, boost=intact, burn=1 / per_fuel if station.driver == "gas" else 0)
        device.tighten("hi", limit, "max_flow")
        # Even limits that may be passed end at 300 bara, above which the fits for Z do not hold.
        device.tighten("ratio", station.held("max_ratio", 300), "max_ratio").tighten(
            "max_out", 300, "max_outlet_pressure"
        )
        device.tighten("work", station.held("max_power", math.inf) * per_driver_watt, "max_power")
        mode, value = station.control
        if per_unit := {"shaft_power": per_shaft_watt, "driver_power": per_driver_watt, "fuel": per_fuel}.get(mode):
            device.tighten("work", value * per_unit, mode)
        self._controlled(device, station)
        if intact < 1:
            for term in ("max_out", "ratio", "lift", "work"):
                device.names[_TERMS[term]] = MODE["outage"]
        return device

    def source(self, source: Source) -> tuple[Device, Device]:
        """Their bounds follow from the supply and the stock, and are set later."""
        mode, value = source.control
        highest = source.held("max_pressure", 300 * BAR) / BAR
        main, second = Device(hi=0).tighten("max_out", highest, "max_pressure"), shut()
        if mode == "pressure":
            main.tighten("max_out", value / BAR, "pressure")
        # Without a set pressure it is meant to deliver all that it is called for, whatever stands beside it.
        main.values["shares"] = mode == "pressure" or value < 0
        if isinstance(source, Storage) and source.injection:
            # One number is both the pressure below which it withdraws and that above which it injects.
            least = max(source.held("min_pressure", 0), ATMOSPHERE) / BAR
            if mode == "flow":
                main.values["max_out"], main.names[kernel.MAX_OUT] = least, MODE["min_pressure"]
        if isinstance(source, Entry) and mode == "pressure":
            second = Device("min_flow", hi=0).tighten("max_out", highest, "max_pressure")
        elif isinstance(source, Entry) and mode == "flow":
            second = Device("max_flow", hi=0).tighten("max_out", source.held("min_pressure", 0) / BAR, "min_pressure")
        return main, second

    def nominated(self, store: Source, *, injects: bool) -> tuple[float, int]:
        """The bar up to which a store delivers its nomination, or down to which it injects, and that limit's mode."""
        if injects:
            return max(store.held("min_pressure", 0), ATMOSPHERE) / BAR, MODE["min_pressure"]
        return store.held("max_pressure", 300 * BAR) / BAR, MODE["max_pressure"]

    def exit(self, point: Exit) -> tuple[Device, Device]:
        """Their `hi` follows from the demand, and is set later."""
        mode, value = point.control
        # In the hills, a town's grid may be below the air's pressure at sea level.
        least = max(point.held("min_pressure", 0) or ATMOSPHERE, THINNEST_AIR) / BAR - ALLOWANCE
        main = Device("max_flow" if point.takes_what_arrives else "demand", hi=0, shares=True).tighten(
            "min_in", least, "min_pressure"
        )
        if point.passes == 0:
            return shut("closed" if mode == "closed" else "max_flow"), shut()
        if mode == "pressure":
            main.tighten("min_in", value / BAR, "pressure")
            if point.held("max_pressure", math.inf) < value:
                main.values["min_in"], main.names[kernel.MIN_IN] = (
                    point.held("max_pressure", 0) / BAR,
                    MODE["max_pressure"],
                )
        if point.takes_what_arrives:
            return main, Device("min_flow", hi=0).tighten("min_in", least, "min_pressure")
        return main, Device("max_flow", hi=0).tighten(
            "min_in", point.held("max_pressure", 300 * BAR) / BAR, "max_pressure"
        )

    def leak(self, pipe: Pipe) -> Device:
        """Both broken ends blow at the isothermal speed of sound."""
        device = Device("ruptured", min_in=ATMOSPHERE / BAR)
        return device.tighten("throat", self.throat(2 * pipe.area * math.sqrt(self.rt)), "ruptured")
