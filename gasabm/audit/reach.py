"""Who could relieve whom, from the recorded flows. Where the tables do not settle it, the answer is nobody."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gasabm.audit.evidence import Array, Evidence
from gasabm.audit.territory import Territory, marks
from gasabm.scenario.network.links import Link, Pipe, Station, Valve
from gasabm.scenario.network.tables import SOURCE_TYPES
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import BAR

_AT_A_FLOW_LIMIT = ("supply", "outage", "flow", "empty", "closed", *(row.flow_limit for row in SOURCE_TYPES.values()))
_AMPLE = 2 * BAR
"""An exit this far above its minimum pressure and the plan's margin is no reason to cut anybody."""


class Reachability:
    """Finds the nodes from which more gas would have reached a customer, in one result row."""

    def __init__(self, evidence: Evidence, territory: Territory, short: Array, noise: float) -> None:
        self._evidence, self._columns, self._at, self._noise = evidence, evidence.columns, territory, noise
        self._short, self._passive = short, marks(isinstance(link, Pipe | Valve) for link in territory.network.links)
        self._known: dict[bytes, Array] = {}

    def in_mode(self, column: str, row: int, *names: str) -> Array:
        named: Array = marks(mode in names for mode in self._evidence.modes)[self._columns[column][row]]
        return named

    def donors(self, row: int, needy: Array) -> Array:
        """Marks the claims whose gas, were they cut, would go to one of the `needy` claims."""
        at = self._at
        shares_an_exit = np.isin(at.claim_exit, at.claim_exit[needy])
        return (self.nodes_for(row, needy)[at.claim_node] | shares_an_exit) & ~needy

    def nodes_for(self, row: int, needy: Array) -> Array:
        """Marks the nodes at which more gas would help one of the `needy` claims."""
        at = self._at
        passable = ~self.in_mode("exit_mode", row, "closed", "max_flow")[at.claim_exit]
        return self.nodes_feeding(row, at.claim_node[needy & passable])

    def nodes_sparing(self, row: int, cut: Array) -> Array:
        """Marks the nodes at which more gas would spare one of the claims that are `cut` by order.

        Without line pack, a cut in a section in which no exit is near a limit of its own can only be for want of gas.
        """
        at, scenario = self._at, self._evidence.scenario
        if (
            scenario.has_linepack
            or not scenario.has_pressures
            or not cut.any()
            or any(act.action == "set" for act in self._evidence.log)
        ):
            return np.zeros(len(at.node_state), bool)
        exits, (joins, governs) = at.network.exits, self._links_in(row)
        ample = _AMPLE + (scenario.plan.margins.pressure if scenario.plan else 0.0)
        tight = self._columns["pressure"][row, at.exit_node] < [point.min_pressure + ample for point in exits]
        narrow = marks(point.max_flow is not None for point in exits)
        others = np.concatenate([at.exit_node[tight], at.tail[governs], at.head[governs]])
        section = self._upstream(at.claim_node[cut & ~narrow[at.claim_exit]], joins, joins)
        return section & ~self._upstream(others, joins, joins)

    def _links_in(self, row: int) -> tuple[Array, Array]:
        """The links that join two nodes into a section, and those that hold a pressure at the edge of one."""
        joins = self.in_mode("link_mode", row, "open", "bypass") & self._passive
        flows = np.abs(self._columns["link_flow"][row]) > self._noise
        return joins, ~joins & flows & ~self.in_mode("link_mode", row, "flow", "max_flow")

    def nodes_feeding(self, row: int, nodes: Array) -> Array:
        """Marks the nodes from which more gas would get to one of these."""
        scenario = self._evidence.scenario
        if scenario.has_pressures:
            return self._under_pressure(row, nodes)
        if scenario.fairness.routing != "free":  # gas is tied to its contract's path
            return np.zeros(len(self._at.node_state), bool)
        flow, room = self._columns["link_flow"][row], self.in_mode("link_mode", row, "open")
        forward, backward = flow > self._noise, flow < -self._noise
        # More can go where a link is not full, and against any flow, by taking that back.
        return self._upstream(
            nodes, backward | room & (forward | self._ways[0]), forward | room & (backward | self._ways[1])
        )

    @cached_property
    def _ways(self) -> Array:
        """Whether each link may carry gas forward, and backward. One whose settings were changed may not."""
        scenario = self._evidence.scenario
        changed = {act.target for act in self._evidence.log if act.action == "set"}
        for measure in scenario.plan.measures if scenario.plan else ():
            changed.update(target.id for target in measure.targets if measure.effect is Effect.DISPATCH)
        ways = [(False, False) if link.id in changed else _ways_of(link) for link in self._at.network.links]
        return np.array(ways, bool).reshape(-1, 2).T

    def _under_pressure(self, row: int, nodes: Array) -> Array:
        """In a section of pipes in which nothing else holds the pressure, gas that is not taken goes to who lacks it.

        Where something does, it may take up the relief, and only gas at a starving exit's own node is sure to help.
        """
        at, columns, noise = self._at, self._columns, self._noise
        flow, supply = columns["link_flow"][row], columns["source_flow"][row]
        joins, governs = self._links_in(row)
        throttled = ~self.in_mode("exit_mode", row, "demand", "max_flow")[at.claim_exit]
        starving = at.claim_node[throttled & self._short[row] & (columns["claim_flow"][row] > noise)]
        holding = [
            at.source_node[~self.in_mode("source_mode", row, *_AT_A_FLOW_LIMIT) & (np.abs(supply) > noise)],
            at.tail[governs],
            at.head[governs],
            np.setdiff1d(starving, nodes),
        ]
        fed = [at.source_node[supply > noise], at.head[~joins & (flow > noise)], at.tail[~joins & (flow < -noise)]]
        section, is_fed, is_held = (
            self._upstream(some, joins, joins) for some in (nodes, np.concatenate(fed), np.concatenate(holding))
        )
        reached: Array = section & is_fed & ~is_held
        reached[np.intersect1d(starving, nodes)] = True
        return reached

    def _upstream(self, nodes: Array, forward: Array, backward: Array) -> Array:
        """Marks the nodes that have a way to one of these, along the links that are marked for each direction."""
        at, count = self._at, len(self._at.node_state)
        key = np.packbits(np.concatenate([forward, backward])).tobytes() + nodes.tobytes()
        if key not in self._known:
            # The search runs against the gas, from one more node that stands for all the given ones.
            starts = np.concatenate([at.head[forward], at.tail[backward], np.full(len(nodes), count)])
            ends = np.concatenate([at.tail[forward], at.head[backward], nodes])
            graph = csr_array((np.ones(len(starts)), (starts, ends)), shape=(count + 1, count + 1))
            found = np.zeros(count + 1, bool)
            found[breadth_first_order(graph, count, return_predecessors=False)] = True
            self._known[key] = found[:count]
        return self._known[key]


def _ways_of(link: Link) -> tuple[bool, bool]:
    if isinstance(link, Pipe):
        return link.capacity != 0, (link.capacity if link.reverse_capacity is None else link.reverse_capacity) != 0
    assert isinstance(link, Station)
    is_open = link.control.mode != "closed" and link.max_flow != 0
    two_way = isinstance(link, Valve) or link.control.mode == "bypass" or getattr(link, "reverse", "") != "blocked"
    return is_open and link.control != ("flow", 0), is_open and two_way
