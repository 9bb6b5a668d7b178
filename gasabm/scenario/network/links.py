"""The elements that join two nodes."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar

from pydantic import Field

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import (
    RATIO,
    Efficiency,
    Factor,
    Flow,
    Length,
    NodeId,
    Pressure,
    Reads,
    at_least_zero,
    barg,
    choice,
    listed,
    number_or,
    positive,
    quantity,
)
from gasabm.scenario.keys.section import Fault, out_of_order
from gasabm.scenario.keys.shape import Writing
from gasabm.scenario.network.controls import OPEN, Control, one_control
from gasabm.scenario.network.element import Element
from gasabm.scenario.quantities.units import Kind

FRICTION_LAWS = (
    "colebrook", "nikuradse", "nikuradse_plus_laminar", "weymouth", "panhandle_a", "panhandle_b",
    "aga_partially_turbulent", "aga_fully_turbulent",
)  # fmt: skip
_DARCY = quantity(Kind.NUMBER, lambda factor: 0 < factor < 1, "above 0 and below 1")
_STATION_MODES = ("outlet_pressure", "inlet_pressure", "pressure_difference", "flow", "volume_flow", "velocity")
_STATION_LIMITS = ("max_flow", "max_outlet_pressure", "min_inlet_pressure", "max_volume_flow")
VolumeFlow = Annotated[float, at_least_zero(Kind.VOLUME_FLOW)]
FIGURES = ("capacity", "diameter", "direction", "length")
"""What may be marked as assumed."""
_FIGURE = choice(*FIGURES)


def _read_assumed(written: object, catalogue: Catalogue) -> tuple[str, ...]:
    words = (word for item in listed(written) for word in re.split("[;,]", str(item)) if word.strip())
    return tuple(sorted({_FIGURE.read(word, catalogue) for word in words}))


_ASSUMED = Reads(
    _read_assumed, f"any of {_FIGURE.takes}", shape=replace(_FIGURE.forms, writing=Writing.NAME, item=_FIGURE.forms)
)


class Link(Element):
    """An element that carries gas between two nodes."""

    from_node: NodeId = Field(alias="from")
    """Flow is counted positive away from this node."""
    to_node: NodeId = Field(alias="to")
    """Flow is counted positive towards this node."""
    diameter: Length | None = None
    """Inner diameter."""
    assumed: Annotated[tuple[str, ...], _ASSUMED] = ()
    """The figures that no source reports. This changes no flow, but the results say what rests on them."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        if self.from_node == self.to_node:
            yield "to", f'both ends are at "{self.to_node}". A link joins two different nodes.'

    @property
    def area(self) -> float:
        return math.pi / 4 * (self.diameter or math.inf) ** 2


class Pipe(Link):
    """A pipeline, given by its size, its conductivity or its capacity."""

    settable = ("capacity", "reverse_capacity", "efficiency")
    flow_limit = "capacity"

    length: Length | None = None
    """Along the pipe."""
    roughness: Annotated[float, at_least_zero(Kind.LENGTH)] = 1.2e-5
    """Of the wall."""
    friction: Annotated[float | str, number_or(_DARCY, *FRICTION_LAWS)] = "colebrook"
    """A Darcy factor, or the law that gives it."""
    drag_factor: Efficiency = 0.96
    """For bends and fittings, in `aga_partially_turbulent` only."""
    efficiency: Efficiency = 1.0
    """Flow at given end pressures, as a share of what the law gives."""
    loss_coefficient: Factor = 0.0
    """ζ of the fittings, spread along the pipe."""
    conductivity: Annotated[float, positive(Kind.CONDUCTIVITY)] | None = None
    """C in q = C·√(p₁² − p₂²), instead of length and diameter. Such a pipe holds no gas."""
    capacity: Flow | None = None
    """For the fair core, which otherwise estimates it."""
    reverse_capacity: Flow | None = None
    """For the fair core; by default the same as `capacity`."""

    @classmethod
    def lacks(cls, written: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
        absent = [] if "conductivity" in written else [key for key in ("length", "diameter") if key not in written]
        if catalogue.has_pressures:
            for key in absent:
                yield key, f"the {catalogue.core} core needs this. Add it, or a conductivity, or use core: fair."
        elif absent and "capacity" not in written:
            yield "capacity", "the fair core needs this, or a length and a diameter to estimate it from."

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        if self.conductivity:
            for field in {"diameter", "friction", "roughness", "loss_coefficient"} & self.model_fields_set:
                yield field, "conductivity already fixes the flow. Remove one of the two."
        if self.diameter and self.roughness >= self.diameter / 10:
            yield "roughness", "this is a tenth of the diameter or more. Check the units of both."
        if self.roughness == 0 and self.friction in ("nikuradse", "nikuradse_plus_laminar", "aga_fully_turbulent"):
            yield "roughness", f"{self.friction} needs a rough wall. Give a roughness, or use colebrook."

    @property
    def has_hydraulics(self) -> bool:
        return bool(self.conductivity or (self.length and self.diameter))


class Station(Link):
    """A link that is not a pipe."""

    control: Annotated[Control, one_control("open", "closed")] = OPEN
    """Open unless closed."""
    max_flow: Flow | None = None
    """In either direction."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        if self.control.mode == "velocity" and not self.diameter:
            yield "control", "a velocity needs the diameter in which it is measured. Add diameter."


class Valve(Station):
    """A station that is open or closed."""

    settable = ("control", "max_flow", "max_velocity")
    limits = ("max_flow", "max_velocity")
    CHOKED: ClassVar[float] = 60.0
    """The m/s that no valve passes, whatever its limit."""

    control: Annotated[Control, one_control("open", "bypass", "closed")] = OPEN
    """`bypass` is the same as `open`."""
    max_velocity: Annotated[float, at_least_zero(Kind.VELOCITY)] = 30.0
    """Applies where there is a `diameter`; never more than 60 m/s."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        if "max_velocity" in self.model_fields_set and not self.diameter:
            yield "max_velocity", "a velocity needs the diameter in which it is measured. Add diameter."

    def bound(self, limit: str) -> float | None:
        return None if limit == "max_velocity" and not self.diameter else super().bound(limit)


class Resistor(Station):
    """A local loss of pressure, such as a filter or a meter."""

    settable = ("control", "max_flow")
    limits = ("max_flow",)

    control: Annotated[Control, one_control("open", "bypass", "closed")] = OPEN
    """`bypass` takes the loss away."""
    loss_coefficient: Factor | None = None
    """ζ in Δp = ζ·ρ·v²/2, with the `diameter`, and ρ at the inlet."""
    pressure_loss: Annotated[float, at_least_zero(Kind.PRESSURE_DIFFERENCE)] | None = None
    """A fixed loss in the direction of flow."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        if (self.loss_coefficient is None) == (self.pressure_loss is None):
            yield "loss_coefficient", "give either loss_coefficient with diameter, or pressure_loss."
        elif self.loss_coefficient and not self.diameter:
            yield "diameter", "a loss coefficient needs the diameter that it refers to. Add it."


class Regulator(Station):
    """A control valve, which lowers the pressure to hold a set point."""

    settable = ("control", "reverse", *_STATION_LIMITS)
    limits = _STATION_LIMITS

    control: Annotated[Control, one_control(*_STATION_MODES, "open", "bypass", "closed")] = OPEN
    """`open` passes gas one way, within the limits; `bypass` passes it both ways, within `max_flow` alone."""
    max_outlet_pressure: Pressure | None = None
    """It throttles to stay below this."""
    min_inlet_pressure: Pressure | None = None
    """It throttles to stay above this."""
    max_volume_flow: VolumeFlow | None = None
    """At the inlet's pressure."""
    reverse: Annotated[str, choice("blocked", "bypass")] = "blocked"
    """`bypass` lets gas back whenever the outlet's pressure is the higher."""


class Compressor(Station):
    """A compressor station, which raises the pressure to hold a set point."""

    settable = ("control", "reverse", "max_ratio", "max_power", *_STATION_LIMITS)
    limits = ("max_ratio", "max_power", *_STATION_LIMITS)

    control: Annotated[
        Control,
        one_control(*_STATION_MODES, "ratio", "shaft_power", "driver_power", "fuel", "open", "bypass", "closed"),
    ] = OPEN
    """`open` runs up to the limits; `bypass` passes gas both ways without a boost."""
    driver: Annotated[str, choice("gas", "electric")] = "gas"
    """A gas driver burns fuel from the inlet."""
    efficiency: Efficiency = 0.8
    """Isentropic: shaft power is the ideal power over it."""
    driver_efficiency: Efficiency | None = None
    """Shaft power over driver power; by default 35 % for gas and 100 % for electric."""
    max_ratio: Annotated[float, RATIO] = 2.0
    """Of absolute pressures."""
    max_outlet_pressure: Pressure = barg(80)
    """It does not compress beyond this."""
    min_inlet_pressure: Pressure = barg(25)
    """It does not draw the inlet below this."""
    max_power: Annotated[float, at_least_zero(Kind.POWER)] = 100e6
    """Of the driver."""
    max_volume_flow: VolumeFlow = 100.0
    """At the inlet's pressure."""
    reverse: Annotated[str, choice("blocked", "bypass", "compress")] = "blocked"
    """What it does when it stands idle and an exit on its inlet side runs short."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        yield from out_of_order(self, ("min_inlet_pressure", "max_outlet_pressure"))
        if self.control.mode == "fuel" and self.driver == "electric":
            yield "control", "an electric driver burns no fuel. Use driver_power."

    @property
    def shaft_share(self) -> float:
        """Shaft power for each watt of driver power."""
        return self.driver_efficiency or (0.35 if self.driver == "gas" else 1.0)
