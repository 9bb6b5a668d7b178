"""Estimates the pressure that a grid needs at its only feed. It serves to choose set points, never as a result."""

import math
from collections.abc import Mapping, Sequence

from gasabm.formats.gaslib.network_file import Element
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR, HOUR, NORMAL_TEMPERATURE

LOSS_MARGIN = 1.1
"""On the loss of squared pressure, for the heights that the estimate leaves out and its simpler friction law."""
_VISCOSITY = 1e-5

Branch = tuple[str, str, Element]
"""The end nearer to the feed, the other end, and the link between them."""


def needed_pressure(
    tree: Sequence[Branch], demand: Mapping[str, float], lowest: Mapping[str, float], gas: Mapping[str, float]
) -> float:
    """The bara at the root that leave each node with a `demand` (kNm3/h) its `lowest` pressure.

    `tree` lists its branches from the root outwards. The demands fix every flow, so pressures follow leaves first.
    """
    flow = dict(demand)
    needed = {node: lowest[node] if taken else 0.0 for node, taken in demand.items()}
    for near, far, link in reversed(tree):
        if flow[far]:
            flow[near] += flow[far]
            needed[near] = max(needed[near], _inlet_pressure(link, needed[far], flow[far], gas))
    return needed[tree[0][0]] if tree else 0.0


def _inlet_pressure(link: Element, outlet: float, volume_flow: float, gas: Mapping[str, float]) -> float:
    """p₁² − p₂² = ζ·R·T·(q/A)² for an ideal gas, with ζ = f·L/D in a pipe."""
    if "diameter" not in link.values:
        return max(outlet + link.values.get("pressureLoss", 0.0), link.values.get("pressureInMin", 0.0))
    diameter = link.values["diameter"]
    flux = volume_flow * 1e3 / HOUR * gas["normDensity"] / (math.pi / 4 * diameter**2)
    zeta = _darcy(link, flux) * link.values["length"] / diameter if link.kind == "pipe" else link.values["dragFactor"]
    rt = ATMOSPHERE / (gas["normDensity"] * NORMAL_TEMPERATURE) * gas["gasTemperature"]
    return math.sqrt(outlet**2 + LOSS_MARGIN * zeta * rt * (flux / BAR) ** 2)


def _darcy(pipe: Element, flux: float) -> float:
    """Swamee and Jain's explicit form of Colebrook's law. Below turbulence the loss is too small to matter."""
    diameter = pipe.values["diameter"]
    reynolds = max(flux * diameter / _VISCOSITY, 4000)
    return 0.25 / math.log10(pipe.values["roughness"] / diameter / 3.7 + 5.74 / reynolds**0.9) ** 2
