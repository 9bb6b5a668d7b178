"""Friction laws, reduced to the three forms that the kernel knows.

The empirical ones are those of Ayala and Blumsack (2013), table 1, whose Fanning factors are a quarter of Darcy's.
"""

import math
from typing import NamedTuple

from scipy.optimize import brentq

from gasabm.flow.hydraulic.kernel import FIXED, IMPLICIT, POWER_LAW
from gasabm.scenario.network.gas import Gas
from gasabm.scenario.network.links import Pipe
from gasabm.scenario.quantities.units import DAY, FIELD_TEMPERATURE, FOOT

_INCH = FOOT / 12
_PANHANDLE = {"panhandle_a": (0.01923, 0.1461), "panhandle_b": (0.00359, 0.03922)}


class Friction(NamedTuple):
    """A pipe's friction law, as one of the kernel's three forms with its constants."""

    law: int
    k: tuple[float, float, float]
    """FIXED: f = k₀. POWER_LAW: f = k₀·|q|^−k₁. IMPLICIT: 1/√f = −k₂·log₁₀(k₀ + k₁/(|q|·√f))."""
    laminar: float = 0.0
    """f·|q| in laminar flow, where the law has such a range."""
    added: float = 0.0
    """What f has on top at every flow."""


def friction_of(pipe: Pipe, gas: Gas) -> Friction:
    law, diameter = pipe.friction, pipe.diameter
    assert diameter
    per_reynolds = gas.viscosity * pipe.area / diameter  # kg/s
    rough = pipe.roughness / diameter
    if not isinstance(law, str):
        return Friction(FIXED, (law, 0, 0))
    if law in ("nikuradse", "aga_fully_turbulent"):
        return Friction(FIXED, ((2 * math.log10((3.71 if law == "nikuradse" else 3.7) / rough)) ** -2, 0, 0))
    if law == "nikuradse_plus_laminar":
        return Friction(FIXED, (0, 0, 0), 64 * per_reynolds, (2 * math.log10(3.71 / rough)) ** -2)
    if law == "weymouth":
        return Friction(FIXED, (4 * 0.008 / (diameter / _INCH) ** (1 / 3), 0, 0))
    if law in _PANHANDLE:
        factor, power = _PANHANDLE[law]
        scfd = DAY / (gas.basis.density(FIELD_TEMPERATURE) * FOOT**3)  # for each kg/s
        return Friction(
            POWER_LAW, (4 * factor * (scfd * gas.gravity * _INCH / diameter) ** -power, power, 0), 64 * per_reynolds
        )
    if law == "aga_partially_turbulent":
        return Friction(IMPLICIT, (0, 2 * 1.41 * per_reynolds, 2 * pipe.drag_factor), 64 * per_reynolds)
    return Friction(IMPLICIT, (rough / 3.71, 2.51 * per_reynolds, 2), 64 * per_reynolds)


def steady_flow(pipe: Pipe, gas: Gas, drop: float, pressure: float) -> float:
    """The kg/s in a level pipe whose p² falls by `drop`, with Z at `pressure`. All in SI."""
    if pipe.conductivity or not drop:
        return pipe.efficiency * (pipe.conductivity or 0.0) * math.sqrt(drop)
    assert pipe.length and pipe.diameter
    (law, (k0, k1, k2), laminar, added), (z, a, b) = friction_of(pipe, gas), gas.z_coefficients()
    zrt = (z - a * pressure + b * pressure**2) * gas.basis.gas_constant * gas.temperature
    slenderness = pipe.length / pipe.diameter

    def flow(darcy: float) -> float:
        return pipe.area * math.sqrt(drop / (zrt * (darcy * slenderness + pipe.loss_coefficient)))

    def mismatch(darcy: float) -> float:
        if added:
            return darcy - added - laminar / flow(darcy)
        if law == POWER_LAW:
            return float(darcy - k0 * flow(darcy) ** -k1)
        return -k2 * math.log10(k0 + k1 / (flow(darcy) * math.sqrt(darcy))) - 1 / math.sqrt(darcy)

    darcy = k0 if law == FIXED and not added else brentq(mismatch, 1e-4, 1.0) if mismatch(1.0) > 0 else 1.0
    return pipe.efficiency * flow(darcy)
