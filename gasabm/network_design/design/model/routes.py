"""A pipe's flow against its fall of pressure, for whatever is built on its route.

Pipes side by side share their end pressures, and an outage scales a pipe's flow at given end pressures. So one curve
serves every build, with its flows multiplied by what the build carries. The flow and the drop are a weighted mean of
the curve's corners, and the weights of each build sum to its flag. That is the convex hull of the choice, and needs
no big M.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gasabm.network_design.design.pressures import Corner
from gasabm.network_design.design.program import Program, Solution, Sum, total

_ON_CURVE = 1e-6


@dataclass(frozen=True)
class Route:
    """The variables of one route in one state."""

    flow: Sum
    moved: Sum
    """The flow, whichever way it goes."""
    drop: Sum
    """Leaves out the case that nothing is carried, in which any drop may stand across the route."""
    shut: Sum
    weights: Mapping[int, list[Sum]]
    """By direction and corner."""

    def keep_to_curve(self, program: Program) -> None:
        """Lets only two neighbouring corners have weight. Otherwise the drop may be too large, as with a throttle.

        Each piece has a Gray code, so 8 pieces take 3 binaries (Vielma and Nemhauser's logarithmic form).
        """
        most = max((len(corners) - 1 for corners in self.weights.values()), default=0)
        for bit in range(max(most - 1, 0).bit_length()):
            raised = program.binary()
            sides: dict[frozenset[int], list[Sum]] = {}
            for corners in self.weights.values():
                for k, weight in enumerate(corners):
                    pieces = (piece for piece in (k - 1, k) if 0 <= piece < len(corners) - 1)
                    sides.setdefault(frozenset((n ^ n >> 1) >> bit & 1 for n in pieces), []).append(weight)
            program.at_most(total(sides.get(frozenset([1]), ())), raised)
            program.at_most(total(sides.get(frozenset([0]), ())), 1 - raised)

    def is_off_curve(self, solution: Solution) -> bool:
        for corners in self.weights.values():
            used = np.flatnonzero([solution[weight] > _ON_CURVE for weight in corners])
            if len(used) and used[-1] - used[0] > 1:
                return True
        return False


def route(program: Program, flags: Mapping[float, Sum], curves: Mapping[int, Sequence[Corner]], most: float) -> Route:
    """`flags` says, for each multiple of the curve's flow, whether that is what is carried. No flow exceeds `most`."""
    weights: dict[int, list[list[Sum]]] = {way: [[] for _ in curve] for way, curve in curves.items()}
    flows: dict[int, list[Sum]] = {way: [] for way in curves}
    drops: list[Sum] = []
    for multiple, flag in flags.items():
        own = []
        for way, curve in curves.items() if multiple else ():
            for k, corner in enumerate(curve):
                own.append(weight := program.variable(0, 1))
                weights[way][k].append(weight)
                flows[way].append(multiple * corner.flow * weight)
                drops.append(way * corner.drop * weight)
                if multiple * corner.flow >= most:
                    break
        if own:
            program.equal(total(own), flag)
    by_corner = {way: [total(corner) for corner in corners] for way, corners in weights.items()}
    if len(curves) > 1:
        forwards = program.binary()
        program.at_most(total(by_corner[1]), forwards)
        program.at_most(total(by_corner[-1]), 1 - forwards)
    by_way = {way: total(parts) for way, parts in flows.items()}
    flow = program.variable(-most * (-1 in curves), most * (1 in curves))
    program.equal(flow, total(way * part for way, part in by_way.items()))
    return Route(flow, total(by_way.values()), total(drops), flags.get(0.0, Sum()), by_corner)
