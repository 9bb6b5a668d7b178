"""From a study to its front of designs, each one checked."""

from collections.abc import Callable
from itertools import product
from numbers import Integral, Real

from gasabm.network_design.design.pareto.infeasibility import infeasible
from gasabm.network_design.design.pareto.search import Search
from gasabm.network_design.design.points import Point
from gasabm.network_design.design.problem import Problem
from gasabm.network_design.design.program import SolverError
from gasabm.network_design.design.result import DesignResult
from gasabm.risk.refused import Refused, require_scenario
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.scenario import Scenario

Progress = Callable[[str, float], None]
_SEARCHING = 0.9
"""The part of the progress bar that the search takes."""


def design(
    scenario: Scenario,
    *,
    points: int = 6,
    time_limit: float = 240.0,
    gap: float = 1e-4,
    units: str = "gas",
    progress: Progress | None = None,
) -> DesignResult:
    """Finds up to `points` designs on the front of cost against unserved share, and simulates each.

    Each solve ends at the relative `gap`, and the search after `time_limit` seconds. Then, and on Ctrl-C, the result
    has the points found so far, and its `status` says so. `progress` is told the stage and the share that is done.
    Raises ScenarioError if no design can meet what the study asks.
    """
    if not isinstance(points, Integral) or points < 2:
        raise Refused(f"A front has two ends, so points must be a whole number of 2 or more, not {points!r}.")
    if not isinstance(time_limit, Real) or not time_limit > 0:
        raise Refused(f"The time limit must be a number of seconds above zero, not {time_limit!r}.")
    if not isinstance(gap, Real) or not 0 <= gap < 1:
        raise Refused(f"The gap must be 0 or more and below 1, as in 0.01 for 1 %, not {gap!r}.")
    system, show = UnitSystem(units, require_scenario(scenario).gas.basis), progress or (lambda stage, share: None)

    def heartbeat() -> None:
        found = len(search.front())
        show(f"{found} of {points} designs", _SEARCHING * min(len(search.bounds) / search.solves, 1.0))

    problem, interrupted = Problem(scenario), False
    search = Search(problem, points, min(time_limit, 1e9), gap, heartbeat)
    try:
        search.run()
    except KeyboardInterrupt:
        if not (interrupted := bool(search.front())):
            raise
    if search.infeasible:
        raise infeasible(search, system, heartbeat)
    if not (front := search.front()):
        if search.cut_short:
            raise SolverError(f"No design was found within the time limit of {time_limit:g} s. Allow more time.")
        raise SolverError("The solver's designs could not be confirmed. Allow more time, or use fewer segments.")
    found = [Point(problem, f"D{k}", each, search.gap_of(each)) for k, each in enumerate(front, 1)]
    try:
        for done, (point, case) in enumerate(runs := list(product(found, problem.cases))):
            show(f"Simulating {point.name}", _SEARCHING + (1 - _SEARCHING) * done / len(runs))
            point.simulate(case)
    except KeyboardInterrupt:
        interrupted = True
    status = "interrupted" if interrupted else "time_limit" if search.cut_short else "complete"
    return DesignResult(problem, found, status, points, search.least_share()[1], units)
