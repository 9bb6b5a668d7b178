"""Says what no design can meet."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import replace

import networkx as nx
import numpy as np

from gasabm.flow.network_index import Array
from gasabm.network_design.design.model.two_stage import TwoStage
from gasabm.network_design.design.pareto.search import Search
from gasabm.network_design.design.pressures import least_at
from gasabm.network_design.design.problem import Problem, refusal
from gasabm.network_design.design.states import State, Stretch
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.mistakes import ScenarioError
from gasabm.scenario.quantities.unit_systems import UnitSystem, rounded
from gasabm.scenario.quantities.units import DAY, Kind

_SECONDS = 30.0
_MOST_EXITS = 10


def infeasible(search: Search, units: UnitSystem, heartbeat: Callable[[], None]) -> ScenarioError:
    problem, (best, _) = search.problem, search.least_share()
    if best:
        asked, least = (f"{100 * share:.4g} %" for share in (problem.design.max_unserved, best.share))
        worst = best.worst.disruption.id
        message = f"no design keeps the unserved share to {asked}. The least found is {least}, with {worst}."
        mend = "Raise this, or allow more to be built."
        return refusal(problem.scenario, (("design", "max_unserved"), f"{message} {mend}"))
    message = "no design serves the firm demand while nothing is lost. Allow more to be built, or lower firm."
    return refusal(problem.scenario, (("design", "firm"), message), *_unmet(problem, units, heartbeat))


def _unmet(problem: Problem, units: UnitSystem, heartbeat: Callable[[], None]) -> Iterator[Fault]:
    """Finds the design that comes nearest to the firm demand, and names the exits that it leaves short."""
    undisrupted, relaxed = problem.cases[0], copy.copy(problem)
    asked = {state: State(state.firm, np.zeros_like(state.firm), {}) for state in undisrupted.spans()}
    stretches = tuple(stretch._replace(state=asked[stretch.state]) for stretch in undisrupted.stretches)
    relaxed.cases, relaxed.counted = (replace(undisrupted, stretches=stretches),), np.ones_like(problem.counted)
    if not relaxed.demand_in(relaxed.cases[0]):
        return
    model = TwoStage(relaxed, {(state, target) for state in asked.values() for target in problem.links})
    solution = model.program.solve(100 * model.share, seconds=_SECONDS, gap=1e-3, resolution=1e-5, heartbeat=heartbeat)
    if solution.values is None:
        return
    short = {state: state.demand - model.stages[state].operation(solution).delivered for state in asked.values()}
    worst = max(stretches, key=lambda stretch: short[stretch.state].sum())
    lack: Array = short[worst.state]
    for k in np.argsort(-lack, kind="stable")[: min(int((lack > 1e-6 * problem.peak).sum()), _MOST_EXITS)].tolist():
        lacking, firm = (units.say(float(flows[k]), Kind.FLOW) for flows in (lack, worst.state.demand))
        when = f" from day {rounded(worst.start / DAY)}" if len(asked) > 1 else ""
        message = f"the nearest design leaves it {lacking} short of its firm {firm}{when}"
        yield ("network", "exits", k), f"{message}: {_cause(problem, k, worst, units)}."


def _cause(problem: Problem, k: int, stretch: Stretch, units: UnitSystem) -> str:
    index, demand = problem.index, stretch.state.demand
    point = index.exits[k]
    graph: nx.Graph[str] = nx.Graph((link.from_node, link.to_node) for link in problem.links.values())
    graph.add_node(point.node)
    area = nx.node_connected_component(graph, point.node)
    sources = [target for target, row in zip(index.source_targets, index.sources, strict=True) if row.node in area]
    supply = sum(problem.supply[target] + problem.most_extra.get(target, 0.0) for target in sources)
    need = sum(float(flow) for flow, other in zip(demand, index.exits, strict=True) if other.node in area)
    if point.passes < demand[k]:
        return "it is closed, or its max_flow is too low"
    if not supply:
        return "no pipe or candidate joins it to a source with a supply"
    if supply < need:
        most, asked = units.say(supply, Kind.FLOW), units.say(need, Kind.FLOW)
        return f"with all extra capacity the sources give {most}, and the firm demand is {asked}"
    stocks = ", or the stocks do not last" if problem.stocks.keys() & set(sources) else ""
    at = f" at {units.say(least_at(point), Kind.PRESSURE)} or more" if problem.pressures else ""
    return f"the pipes and stations cannot bring it that much{at}{stocks}"
