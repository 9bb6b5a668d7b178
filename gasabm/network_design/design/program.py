"""A mixed-integer linear program, and its solution by HiGHS."""

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Event

import highspy
import numpy as np

from gasabm.flow.network_index import Array

NOISE = 1e-9
_STATUS = highspy.HighsModelStatus
_HEARTBEAT = 0.2
_PLAIN = {
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
"""Plain branching, which solves a small program in half the time."""
_SMALL = 100
"""In whole variables."""


class Sum:
    """A linear expression: coefficients by column, and a constant. It is never changed in place."""

    __slots__ = ("constant", "terms")

    def __init__(self, constant: float = 0.0, terms: Mapping[int, float] | None = None) -> None:
        self.constant, self.terms = constant, terms or {}

    def __add__(self, other: "Sum | float") -> "Sum":
        return total((self, other))

    def __sub__(self, other: "Sum | float") -> "Sum":
        return total((self, -1.0 * other))

    def __rsub__(self, other: float) -> "Sum":
        return total((-1.0 * self, other))

    def __mul__(self, factor: float) -> "Sum":
        terms = {column: value * factor for column, value in self.terms.items()} if factor else None
        return Sum(self.constant * factor, terms)

    __radd__, __rmul__ = __add__, __mul__

    @property
    def is_zero(self) -> bool:
        return not self.terms and not self.constant


def total(parts: Iterable[Sum | float]) -> Sum:
    constant, terms = 0.0, dict[int, float]()
    for part in parts:
        if isinstance(part, Sum):
            constant += part.constant
            for column, value in part.terms.items():
                terms[column] = terms.get(column, 0.0) + value
        else:
            constant += part
    return Sum(constant, terms)


@dataclass(frozen=True)
class Solution:
    """The result of one solve. Indexing it with a `Sum` gives that expression's value."""

    values: Array | None
    """None if none was found."""
    bound: float
    """No solution has a lower objective. It is infinite if there is none at all."""

    def __getitem__(self, expression: Sum) -> float:
        values = self.values
        assert values is not None
        return float(expression.constant + sum(value * values[k] for k, value in expression.terms.items()))


class SolverError(RuntimeError):
    """The error for a solve that HiGHS gave up for a reason other than time."""


class Program:
    """The variables and constraints of a mixed-integer linear program."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[float, float, Mapping[int, float]]] = []

    def variable(self, lower: float, upper: float, *, whole: bool = False) -> Sum:
        self._columns.append((lower, upper, whole))
        return Sum(0.0, {len(self._columns) - 1: 1.0})

    def binary(self) -> Sum:
        return self.variable(0, 1, whole=True)

    def one_of(self, count: int, chosen: Sum) -> list[Sum]:
        """Flags of which one is raised if `chosen` is 1, and none if it is 0."""
        if count == 1:
            return [chosen]
        flags = [self.binary() for _ in range(count)]
        self.equal(total(flags), chosen)
        return flags

    def equal(self, left: Sum, right: Sum | float) -> None:
        difference = left - right
        self._rows.append((-difference.constant, -difference.constant, difference.terms))

    def at_most(self, left: Sum, right: Sum | float) -> None:
        if self.highest(difference := left - right) > NOISE:
            self._rows.append((-math.inf, -difference.constant, difference.terms))

    def when(self, flag: Sum, excess: Sum) -> None:
        """`excess` ≤ 0 where the flag is raised. The big M is the least that the bounds allow."""
        if (most := self.highest(excess)) > NOISE:
            self.at_most(excess, most * (1 - flag))

    def highest(self, expression: Sum) -> float:
        return expression.constant + sum(
            value * self._columns[column][value > 0] for column, value in expression.terms.items() if value
        )

    def solve(
        self,
        objective: Sum,
        *,
        seconds: float,
        gap: float,
        resolution: float,
        start: Iterable[tuple[Sum, float]] = (),
        heartbeat: Callable[[], None] = lambda: None,
    ) -> Solution:
        """Minimises until the relative `gap` or the absolute `resolution` is reached, or the time is up.

        `start` has values for some variables, from which HiGHS completes a first solution. If `heartbeat` raises, or
        Ctrl-C comes, the solver is stopped and the exception goes on.
        """
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        options = {"output_flag": False, "time_limit": seconds, "mip_rel_gap": gap, "mip_abs_gap": resolution}
        whole_count = sum(whole for *_, whole in self._columns)
        for name, value in (options | _PLAIN if whole_count <= _SMALL else options).items():
            highs.setOptionValue(name, value)
        highs.passModel(self._model(objective))
        if known := {column: value for variable, value in start for column in variable.terms}:
            highs.setSolution(len(known), np.fromiter(known, np.int32), np.fromiter(known.values(), float))
        _run(highs, heartbeat)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):  # every variable is bounded
            return Solution(None, math.inf)
        if status not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
            raise SolverError(f'HiGHS stopped with "{highs.modelStatusToString(status)}". Check the sizes and costs.')
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if whole_count:
            bound = info.mip_dual_bound
        else:
            bound = info.objective_function_value if status == _STATUS.kOptimal else -math.inf
        return Solution(np.array(highs.getSolution().col_value) if found else None, bound)

    def _model(self, objective: Sum) -> highspy.HighsLp:
        model, kinds = highspy.HighsLp(), highspy.HighsVarType
        model.num_col_, model.num_row_, model.offset_ = len(self._columns), len(self._rows), objective.constant
        model.col_cost_ = np.array([objective.terms.get(column, 0.0) for column in range(len(self._columns))])
        model.col_lower_, model.col_upper_ = ([column[side] for column in self._columns] for side in (0, 1))
        model.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for *_, whole in self._columns]
        model.row_lower_, model.row_upper_ = [row[0] for row in self._rows], [row[1] for row in self._rows]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.cumsum([0, *(len(terms) for *_, terms in self._rows)]).tolist()
        matrix.index_ = [column for *_, terms in self._rows for column in terms]
        matrix.value_ = [value for *_, terms in self._rows for value in terms.values()]
        return model


def _run(highs: highspy.Highs, heartbeat: Callable[[], None]) -> None:
    """In a thread of its own, because Python hears no signal while its main thread is in the solver."""
    stop = Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(highs.run)
            heartbeat()
            while not wait([running], _HEARTBEAT).done:
                heartbeat()
        finally:
            stop.set()
    running.result()
