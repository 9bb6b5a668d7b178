"""The shortest way to carry a day's gas from where it is sold to where it is burnt. Flows are in mcm/d."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from gasabm.formats.scigrid.grid import Grid

_OVERLOAD = 1e3
"""What a kilometre beyond a pipe's capacity costs, in kilometres within it. Almost any detour comes first."""
_UNSERVED = 1e8


class Offer(NamedTuple):
    """Gas that may enter at any of these nodes."""

    nodes: Sequence[str]
    volume: float


class Transport(NamedTuple):
    """The flows that carry a day's gas."""

    loads: list[float]
    """By line, in whichever direction. A load is above the capacity only where there is no other way."""
    taken: list[dict[str, float]]
    """By offer and node."""
    unserved: float
    """Demand that no pipe connects to enough gas."""


def transport(grid: Grid, offers: Sequence[Offer], demand: Mapping[str, float]) -> Transport:
    """A minimum-cost flow. Its variables are four flows for each line (forwards and backwards, within and beyond
    the capacity), what each offer gives at each of its nodes, and each node's unserved demand."""
    row = {node: k for k, node in enumerate(grid.zone)}

    def at(nodes: Sequence[str]) -> sparse.csr_array:
        cells = np.ones(len(nodes)), ([row[node] for node in nodes], np.arange(len(nodes)))
        return sparse.csr_array(cells, shape=(len(row), len(nodes)))

    lines, feeds = grid.lines, [node for offer in offers for node in offer.nodes]
    along = at([line.ends[1] for line in lines]) - at([line.ends[0] for line in lines])
    balance = sparse.hstack([along, -along, along, -along, at(feeds), at(list(demand))])
    km, capacity = np.array([(line.length, line.capacity) for line in lines]).T
    back = np.array([0 if line.one_way else np.inf for line in lines])
    cost = [km, km, _OVERLOAD * km, _OVERLOAD * km, np.zeros(len(feeds)), np.full(len(demand), _UNSERVED)]
    unlimited = np.full(len(feeds) + len(demand), np.inf)
    most = np.concatenate([capacity, np.minimum(capacity, back), np.full(len(lines), np.inf), back, unlimited])
    offered = np.repeat(np.arange(len(offers)), [len(offer.nodes) for offer in offers])
    fed = 4 * len(lines) + np.arange(len(feeds))
    sold = sparse.csr_array((np.ones(len(feeds)), (offered, fed)), shape=(len(offers), len(most)))
    wanted = np.array([demand.get(node, 0.0) for node in row])
    limits = [LinearConstraint(sold, 0, [offer.volume for offer in offers]), LinearConstraint(balance, wanted, wanted)]
    solution = milp(np.concatenate(cost), constraints=limits, bounds=Bounds(0, most))
    if solution.x is None:
        raise ArithmeticError(f"The year's trade could not be laid on the pipes: {solution.message}")
    flows = solution.x[: 4 * len(lines)].reshape(4, -1)
    given = iter(solution.x[fed].tolist())
    return Transport(
        loads=np.abs(np.array([1, -1, 1, -1]) @ flows).tolist(),
        taken=[{node: next(given) for node in offer.nodes} for offer in offers],
        unserved=float(solution.x[len(most) - len(demand) :].sum()),
    )
