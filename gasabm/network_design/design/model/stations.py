"""The ways in which a link that is not a pipe can be run. Its set points count as limits."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gasabm.network_design.design.pressures import highest_ratio, least_at, most_from
from gasabm.network_design.design.program import NOISE, Sum
from gasabm.scenario.network.links import Compressor, Regulator, Resistor, Station


class Mode(NamedTuple):
    """One way to run a station: with a flow from `least` to `most` kg/s, and none of the `excesses` above zero."""

    least: float
    most: float
    excesses: tuple[Sum, ...] = ()

    def reversed(self) -> "Mode":
        return Mode(-self.most, -self.least, self.excesses)


IDLE = Mode(0.0, 0.0)


class Ends(NamedTuple):
    """The squared pressures at a station, as multiples of `unit` squared."""

    inlet: Sum
    outlet: Sum
    unit: float
    mean: float
    """A usual pressure, in Pa."""
    highest: Callable[[Sum], float]

    @property
    def equal(self) -> tuple[Sum, Sum]:
        return self.inlet - self.outlet, self.outlet - self.inlet

    @property
    def turned(self) -> "Ends":
        return self._replace(inlet=self.outlet, outlet=self.inlet)

    def beyond(self, loss: float) -> Sum:
        """By how much the inlet exceeds the outlet plus a fixed loss. The tangent at the mean is on the safe side."""
        lift, mean = loss / self.unit, self.mean / self.unit
        return self.inlet - (1 + lift / mean) * self.outlet - lift * (lift + mean)

    def squared(self, pressure: float) -> float:
        return (pressure / self.unit) ** 2

    def binding(self, *excesses: Sum) -> tuple[Sum, ...]:
        return tuple(excess for excess in excesses if self.highest(excess) > NOISE)


def flow_limit(station: Station) -> float:
    mode, value = station.control
    return min(station.held("max_flow", math.inf), value if mode == "flow" else math.inf)


def modes(station: Station, ends: Ends | None, limit: float, largest: float, outage: float) -> list[Mode]:
    """`limit` is the most that it passes undamaged, and `largest` the most that any link could be asked to."""
    if not isinstance(station, Compressor):
        limit = limit * (1 - outage) if outage < 1 else 0.0
    most = min(limit, largest)
    if station.control.mode == "closed" or not most:
        return [IDLE]
    directed = isinstance(station, Compressor | Regulator) and station.control.mode != "bypass"
    if ends is None:
        return [Mode(0.0 if directed and getattr(station, "reverse", "") == "blocked" else -most, most)]
    if not directed:
        loss = station.pressure_loss if isinstance(station, Resistor) and station.control.mode == "open" else None
        return _passing(ends, loss or 0.0, most, throttles=most < largest)
    assert isinstance(station, Compressor | Regulator)
    back = [Mode(-most, 0.0, ends.equal)] if station.reverse == "bypass" else []
    if isinstance(station, Regulator):
        limits = ends.outlet - ends.squared(most_from(station)), ends.squared(least_at(station)) - ends.inlet
        return [Mode(0.0, most, (ends.outlet - ends.inlet, *limits)), IDLE, *back]
    if station.reverse == "compress":
        back = [mode.reversed() for mode in _compressing(station, ends.turned, most, 1 - outage)]
    return [*_compressing(station, ends, most, 1 - outage), *back]


def _passing(ends: Ends, loss: float, most: float, *, throttles: bool) -> list[Mode]:
    """Either way, and with a larger loss only at its limit."""
    ahead, back = ends.beyond(loss), ends.turned.beyond(loss)
    found = [Mode(-most, most, ends.equal)]
    if loss:
        found = [
            Mode(0.0, most, (ahead, -1.0 * ahead)),
            Mode(-most, 0.0, (back, -1.0 * back)),
            Mode(0.0, 0.0, (ahead, back)),
        ]
    return [*found, Mode(most, most, (-1.0 * ahead,)), Mode(-most, -most, (-1.0 * back,))] if throttles else found


def _compressing(station: Compressor, ends: Ends, most: float, boost: float) -> list[Mode]:
    """An outage leaves the share `boost` of the rise that it would otherwise give."""
    lowest, highest = ends.squared(least_at(station)), ends.squared(most_from(station))
    # p_out ≤ boost·p_max + (1 − boost)·p_in is concave in p_in², so its chord is on the safe side.
    at_lowest = (boost * math.sqrt(highest) + (1 - boost) * math.sqrt(lowest)) ** 2
    slope = (highest - at_lowest) / (highest - lowest) if highest > lowest else 0.0
    limits = ends.binding(
        lowest - ends.inlet,
        ends.outlet - at_lowest - slope * (ends.inlet - lowest),
        ends.outlet - (1 + boost * (highest_ratio(station) - 1)) ** 2 * ends.inlet,
    )
    rising = ends.inlet - ends.outlet
    found = [Mode(0.0, most, (rising, *limits))]
    if limits:  # beyond its limits it stands still, or lets gas through without a boost
        found += [Mode(0.0, 0.0, (rising,)), Mode(0.0, most, ends.equal)]
    return found
