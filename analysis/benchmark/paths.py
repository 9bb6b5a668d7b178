"""Contracts on paths on Europe's pipes, beside CVXPY with Clarabel

Each whole run has a process of its own, for its peak memory.
"""

import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import cvxpy as cp
import numpy as np
from scipy import sparse

import gasabm
from analysis.benchmark.timing import agreed, apart, heading, peak_mb, row, spread, timed
from analysis.networks import europe
from gasabm.flow.fair.paths import bookings
from gasabm.flow.fair.paths.kernel import Problem, least, load
from gasabm.flow.fair.paths.problem import Allocation, Rule, allocate, exit_of_paths, feasible
from gasabm.flow.fair.paths.proportional import proportional
from gasabm.flow.fair.paths.rules import decentralised, max_flow, max_min
from gasabm.formats.imported import write_study

REPEATS = 3
PATIENCE = 300
"""The seconds that CVXPY may take."""
CASES: dict[str, dict[str, Any]] = {
    "As imported": {},
    "Without Ukraine": {"events": [{"at": "0 h", "target": "zones.UA", "outage": "100 %"}]},
    "Uncapped, with shared counterflow": {"fairness": {"cap_at_volume": False, "counterflow": "shared"}},
}


def whole_run(folder: Path, changes: dict[str, Any]) -> tuple[float, float, Problem]:
    """From reading the files to saving the results. Returns the seconds, the peak MB and the last allocation."""
    with mock.patch.object(bookings, "allocate", wraps=allocate) as calls, tempfile.TemporaryDirectory() as out:
        seconds = timed(lambda: gasabm.save(gasabm.run(gasabm.load(folder).with_changes(**changes)), out))[0]
    return seconds, peak_mb(), calls.call_args.args[0]


def by_cvxpy(problem: Problem) -> Allocation:
    """Scaled so that every bound is 1, and given only the paths and limits that our own solver is given."""
    (first, crossed, limits), count = problem.paths, len(problem.weight)
    links = sparse.csc_array((1 / problem.capacity[crossed], crossed, first), (limits, count))
    exits = sparse.csr_array((1 / problem.demand[exit_of_paths(problem)], np.arange(count), problem.first_path))
    share = cp.Variable(count)
    rows = sparse.vstack([links, exits]) @ sparse.diags_array(problem.cap)
    convex = cp.Problem(
        cp.Maximize(problem.weight / problem.weight.mean() @ cp.log(share)), [rows @ share <= 1, share <= 1]
    )
    convex.solve(cp.CLARABEL, time_limit=PATIENCE)
    print(f"Clarabel's status: {convex.status}.")
    if convex.status == cp.USER_LIMIT:  # its last iterate may have negative flows
        raise cp.SolverError("out of time")
    return Allocation(feasible(problem, np.minimum(share.value, 1) * problem.cap), np.zeros(limits))


def thinned(problem: Problem, every: int) -> Problem:
    """With the paths of only every so many exits, and capacities smaller by as much."""
    kept = exit_of_paths(problem) % every == 0
    return problem._replace(weight=problem.weight * kept, capacity=problem.capacity / every)


def beside_others(problem: Problem, solvers: dict[str, Rule]) -> bool:
    """Says whether all came to an end."""
    central = allocate(problem, proportional).flow
    carries, rows, solved = central > 0, [], True
    for name, rule in {"proportional": proportional, **solvers}.items():
        began = time.process_time()
        try:
            flow = allocate(problem, rule).flow
        except cp.SolverError:
            rows.append((name, f"gave up after {time.process_time() - began:.0f}", "", ""))
            solved = False
            continue
        taken = time.process_time() - began
        with np.errstate(divide="ignore"):
            loss = problem.weight[carries] @ np.log(central[carries] / flow[carries]) / problem.weight[carries].sum()
        if name == "CVXPY":
            agreed("the optimum", min(loss, 0.0), 1e-6)  # it may stop short of ours, but not beat it
        rows.append((name, f"{taken:.2f}", f"{flow.sum() / central.sum():.4f}", f"{loss:.1e}"))
    print()
    heading(f"{carries.sum():,} paths", "s", "Flow, over proportional", "Σ w·log f below proportional, over Σ w")
    for cells in rows:
        row(*cells)
    return solved


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_study(europe(2011), folder)
        apart(whole_run, folder, {})  # compiles
        runs = {name: apart(whole_run, folder, changes) for name, changes in CASES.items()}
    heading("Case", "Paths", "Limits with a price", "Allocation, s", "Duality gap", "Whole run, s", "MB")
    for name, (whole, peak, problem) in runs.items():
        found = allocate(problem, proportional)
        times = [timed(lambda problem=problem: allocate(problem, proportional))[0] for _ in range(REPEATS)]
        assert (load(problem.paths, found.flow) <= problem.capacity * (1 + 1e-9)).all()
        paths = np.count_nonzero(least(problem.paths, problem.capacity))
        priced = np.count_nonzero(found.prices)
        row(name, f"{paths:,}", priced, spread(times), f"{found.gap:.0e}", f"{whole:.0f}", f"{peak:.0f}")
    problem = runs["As imported"][2]
    beside_others(
        problem, {"CVXPY": by_cvxpy, "decentralised": decentralised, "max_min": max_min, "max_flow": max_flow}
    )
    # Fewer and fewer paths, down to the largest problem that CVXPY solves.
    for every in (2, 4, 10, 20, 40):
        if beside_others(thinned(problem, every), {"CVXPY": by_cvxpy}):
            break
