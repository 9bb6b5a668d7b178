"""The units in which results are shown."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import numpy.typing as npt

from gasabm.scenario.mistakes import suggest
from gasabm.scenario.quantities.units import Basis, Kind, units_of

_Value = TypeVar("_Value", float, npt.NDArray[Any])
_COMMON = {Kind.POWER: "MW", Kind.PRICE: "EUR/MWh", Kind.SPAN: "h", Kind.VOLUME_FLOW: "m3/s", Kind.VELOCITY: "m/s"}
_KINDS = (Kind.MASS, Kind.FLOW, Kind.PRESSURE, Kind.PRESSURE_DIFFERENCE)
SYSTEMS = {
    name: _COMMON | dict(zip(_KINDS, units, strict=True))
    for name, units in {
        "gas": ("MSm3", "MSm3/d", "barg", "bar"),
        "si": ("kg", "kg/s", "bara", "bar"),
        "energy": ("GWh", "GWh/d", "barg", "bar"),
        "field": ("MMscf", "MMscfd", "psig", "psi"),
    }.items()
}


@dataclass(frozen=True)
class UnitSystem:
    """Converts from SI for tables and sentences."""

    name: str
    basis: Basis

    def __post_init__(self) -> None:
        if self.name not in SYSTEMS:
            raise ValueError(f'There are no units called "{self.name}".{suggest(self.name, SYSTEMS)}')

    def unit(self, kind: Kind) -> str:
        return SYSTEMS[self.name].get(kind, "")

    @property
    def volume_reference(self) -> str | None:
        """The state at which its volumes of gas are counted, if it has any."""
        return {"gas": "15 °C and 1.01325 bar", "field": "60 °F and 1.01325 bar"}.get(self.name)

    def convert(self, value: _Value, kind: Kind) -> _Value:
        unit = units_of(kind, self.basis)[self.unit(kind)]
        converted: _Value = (value - unit.offset) / unit.scale
        return converted

    def say(self, value: float, kind: Kind) -> str:
        """A figure with its unit, rounded for a sentence."""
        return f"{rounded(self.convert(value, kind))} {self.unit(kind)}".rstrip()


def rounded(value: float) -> str:
    """Three significant digits, or all those before the point, and never an exponent."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(round(value, 9) + 0.0, precision=3, fractional=False, trim="-")


def say_span(seconds: float) -> str:
    minutes = seconds / 60
    if minutes < 90 and minutes != 60:
        return f"{rounded(minutes)} min"
    return f"{rounded(minutes / 60)} h" if minutes <= 72 * 60 else f"{rounded(minutes / 1440)} d"
