"""The gas: one composition and one temperature for the whole network."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import ValidationInfo, field_validator

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import Number, Pressure, number_or, positive, quantity
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.quantities.units import AIR_GAS_CONSTANT, BAR, PSI, STANDARD_TEMPERATURE, Basis, Kind

Temperature = Annotated[float, quantity(Kind.TEMPERATURE, lambda kelvin: 200 <= kelvin <= 400, "from 200 to 400 K")]
_CALORIFIC_VALUE = positive(Kind.CALORIFIC_VALUE)
_STEEPEST = 0.003
"""So that Z stays positive up to the highest pressure."""


class Gas(Section):
    """The physical properties of the gas."""

    gas_constant: Annotated[float, positive(Kind.GAS_CONSTANT)] | None = None
    """The specific gas constant. Give this or `relative_density`."""
    relative_density: Annotated[float, quantity(Kind.NUMBER, lambda d: 0.05 <= d <= 2, "from 0.05 to 2")] | None = None
    """Density relative to air; 0.6 if neither this nor `gas_constant` is given."""
    temperature: Temperature = STANDARD_TEMPERATURE
    """Of the gas in the pipes."""
    compressibility: Annotated[float | str, number_or(positive(Kind.NUMBER), "papay", "aga", "ideal")] = "papay"
    """The law for Z, or a constant Z."""
    compressibility_per_bar: Number = 0.0
    """What a constant Z gains for each bar of absolute pressure, such as -0.0022."""
    critical_pressure: Pressure | None = None
    """Pseudocritical; by default from the density, by Standing's correlation for natural gas."""
    critical_temperature: Annotated[float, positive(Kind.TEMPERATURE)] | None = None
    """Pseudocritical; by default from the density, by Standing's correlation for natural gas."""
    isentropic_exponent: Annotated[float, quantity(Kind.NUMBER, lambda k: 1 < k <= 2, "above 1 and at most 2")] = 1.3
    """For the power of compressors."""
    viscosity: Annotated[float, positive(Kind.VISCOSITY)] = 1e-5
    """Dynamic viscosity."""
    volume_reference: Temperature = STANDARD_TEMPERATURE
    """The temperature at which `mcm`, `bcm` and a calorific value per `m3` are counted."""
    calorific_value: Annotated[float, _CALORIFIC_VALUE] = Basis.calorific_value
    """Converts energy units, prices and the fuel of compressors."""

    @field_validator("calorific_value", mode="plain")
    @classmethod
    def _by_this_gas(cls, value: object, info: ValidationInfo) -> float:
        """A value per volume depends on the fields above it."""
        constant = _gas_constant(info.data.get("gas_constant"), info.data.get("relative_density"))
        basis = Basis(constant, volume_reference=info.data.get("volume_reference", STANDARD_TEMPERATURE))
        return float(_CALORIFIC_VALUE.read(value, Catalogue(basis)))

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if self.gas_constant and self.relative_density:
            yield "relative_density", "gas_constant says the same. Give only one of the two."
        if isinstance(self.compressibility, str):
            if self.compressibility_per_bar:
                mend = "Give one, or remove this."
                yield "compressibility_per_bar", f"this goes with a number for compressibility. {mend}"
        elif abs(self.compressibility_per_bar) > _STEEPEST * self.compressibility:
            yield "compressibility_per_bar", f"this is more than {100 * _STEEPEST:g} % of Z, too steep for a line."
        if self.compressibility in ("papay", "aga") and catalogue.has_pressures:
            yield from self._beyond_its_law()

    def _beyond_its_law(self) -> Iterator[Fault]:
        if None in (self.critical_pressure, self.critical_temperature) and not 0.5 <= self.gravity <= 1:
            mend = "Give critical_pressure and critical_temperature, or a number for compressibility."
            yield "compressibility", f"at a relative density of {self.gravity:.2f} this is no natural gas. {mend}"
        elif self.temperature < 1.15 * self._critical_point()[1] or self.critical_pressure == 0:
            yield "compressibility", "the gas is too near its critical point for this law. Give a number instead."

    @property
    def basis(self) -> Basis:
        constant = _gas_constant(self.gas_constant, self.relative_density)
        return Basis(constant, self.calorific_value, self.volume_reference)

    @property
    def gravity(self) -> float:
        return AIR_GAS_CONSTANT / self.basis.gas_constant

    def z_coefficients(self) -> tuple[float, float, float]:
        """(z, a, b) in Z = z − a·p + b·p², with p in Pa. Every law on offer has this form."""
        if not isinstance(self.compressibility, str):
            return self.compressibility, -self.compressibility_per_bar / BAR, 0.0
        if self.compressibility == "ideal":
            return 1.0, 0.0, 0.0
        pressure, temperature = self._critical_point()
        reduced = self.temperature / temperature
        if self.compressibility == "aga":
            return 1.0, (0.533 / reduced - 0.257) / pressure, 0.0
        return 1.0, 3.52 * math.exp(-2.26 * reduced) / pressure, 0.274 * math.exp(-1.878 * reduced) / pressure**2

    def _critical_point(self) -> tuple[float, float]:
        g = self.gravity
        psia, rankine = 677 + 15 * g - 37.5 * g**2, 168 + 325 * g - 12.5 * g**2
        return self.critical_pressure or psia * PSI, self.critical_temperature or rankine / 1.8


def _gas_constant(given: float | None, relative_density: float | None) -> float:
    return given or AIR_GAS_CONSTANT / (relative_density or 0.6)
