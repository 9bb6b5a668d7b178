"""Finds the suspects from the slopes, and tries each by solving the network without it and with twice as much."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Unsolved
from gasabm.flow.network_index import Array
from gasabm.network_design.braess import figures
from gasabm.network_design.braess.bottlenecks import bottlenecks
from gasabm.network_design.braess.load_model import NO_FLOW, LoadCase, LoadModel
from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.mistakes import Mistake, ScenarioError
from gasabm.scenario.network.links import Pipe
from gasabm.scenario.scenario import Scenario

PARADOXICAL, HARMFUL_TO_ENLARGE, UNSOLVED, CLEARED, HARMLESS = VERDICTS = (
    "paradoxical", "harmful to enlarge", "unsolved", "cleared", "harmless"
)  # fmt: skip
HARMS = ("pressure", "capacity")
SUSPECT = 1e-8
"""A slope below this share of its figure is rounding."""
CONFIRMED = 1e-6
"""The least share by which a full solve must change a figure."""
Progress = Callable[[int, int], None]


class Pair(NamedTuple):
    """The required pressure in bar and the capacity in kg/s, or changes of them."""

    pressure: float = math.nan
    capacity: float = math.nan


class Finding(NamedTuple):
    """What the screen found for one pipe or candidate."""

    pipe: Pipe
    candidate: bool
    flow: float
    slope: Pair
    """For each unit of the pipe's own conductivity."""
    power_slope: float
    """The same, as a share of the power loss."""
    verdict: str = HARMLESS
    harms: tuple[str, ...] = ()
    harm: float = 0.0
    """The largest share by which a full solve showed a figure to suffer."""
    with_more: Pair = Pair()
    """The change from doubling a pipe's conductivity, or from building a candidate."""
    without: Pair = Pair()


class Screen:
    """The screen of one study. Raises ScenarioError if it cannot be screened, and Unsolved if it has no state."""

    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        if mistakes := list(_obstacles(scenario)):
            raise ScenarioError(mistakes)
        self.scenario, self.model = scenario, LoadModel(scenario)
        model = self.model
        if not model.total:
            raise ScenarioError([Mistake("no gas flows at time 0, so no pipe matters. Give the exits a demand.")])
        self.kept = figures.keepable_ceilings(model)
        self._pressure = figures.required_pressure(model, model.as_built, model.own_state)
        self._capacity = figures.capacity(model, LoadCase(1.0, model.as_built, self.kept), self._pressure.solved.state)
        self.own = Pair(self._pressure.value, self._capacity.value)
        by_pressure = figures.pressure_slopes(model, self._pressure)
        by_capacity = figures.capacity_slopes(model, self._capacity)
        self.bottlenecks = {
            "pressure": bottlenecks(model, self._pressure.solved, by_pressure.at_link),
            "capacity": bottlenecks(model, self._capacity.solved, by_capacity.at_link),
        }
        flows, power = model.own_state.q[model.mesh.pipe_start[:-1]], figures.power_slopes(model, self._pressure)
        found = [
            Finding(pipe, k >= model.existing, flows[k], Pair(by_pressure.pipes[k], by_capacity.pipes[k]), power[k])
            for k, pipe in enumerate(model.index.network.pipes)
        ]
        # A whole new pipe is no small change, so its slope cannot clear it.
        self.tried = [k for k, row in enumerate(found) if row.candidate or (self.harm(row.slope) > SUSPECT).any()]
        for done, k in enumerate(self.tried):
            progress(done, len(self.tried))
            try:
                found[k] = self._tried_candidate(k, found[k]) if found[k].candidate else self._tried(k, found[k])
            except Unsolved:
                found[k] = found[k]._replace(verdict=UNSOLVED)
        self.findings = sorted(found, key=self._rank)

    def harm(self, change: Pair) -> Array:
        """By figure, the share by which it gets worse. NaN where that is not known."""
        shares = [
            sign * step / own if 0 < own < math.inf else math.nan
            for sign, step, own in zip((1, -1), change, self.own, strict=True)
        ]
        return np.array(shares)

    def _rank(self, row: Finding) -> tuple[int, float, float, str]:
        slopes = np.nan_to_num(self.harm(row.slope))
        worst = slopes.max() if slopes.max() > SUSPECT else slopes.min()
        return VERDICTS.index(row.verdict), -round(row.harm, 7), -round(worst, 7), row.pipe.id

    def _tried_candidate(self, k: int, row: Finding) -> Finding:
        row = row._replace(with_more=self._change(self.model.with_pipe(k, 1.0))[0])
        otherwise = CLEARED if (self.harm(row.slope) > SUSPECT).any() else HARMLESS
        return _judged(row, PARADOXICAL, self.harm(row.with_more)) or row._replace(verdict=otherwise)

    def _tried(self, k: int, row: Finding) -> Finding:
        row = row._replace(with_more=self._change(self.model.with_pipe(k, 2.0))[0], without=self._without(k))
        suspected = self.harm(row.slope) > SUSPECT
        return (
            _judged(row, PARADOXICAL, np.where(suspected, -self.harm(row.without), 0.0))
            or _judged(row, HARMFUL_TO_ENLARGE, np.where(suspected, self.harm(row.with_more), 0.0))
            or row._replace(verdict=CLEARED)
        )

    def _without(self, k: int) -> Pair:
        """Unknown where the customers cannot do without the pipe, whatever the pressure."""
        model, own = self.model, self._pressure.solved
        scale, (tail, head) = model.with_pipe(k, 0.0), model.mesh.ends_of(k)
        area = model.mesh.areas(scale, own.setting.devices["hi"] > 0)
        if area[tail] != area[head] and abs(own.state.q[model.mesh.pipe_start[k]]) > NO_FLOW:
            return Pair()
        change, served = self._change(scale)
        # Their gas would go to an exit that takes whatever arrives, which may well take less pressure.
        starved = served < model.flows(own.state)[model.customers].sum() - CONFIRMED * model.total
        return Pair() if starved or change.pressure == math.inf else change

    def _change(self, scale: Array) -> tuple[Pair, float]:
        """Also returns the kg/s that the customers then get."""
        model, full = self.model, self._capacity.solved
        pressure = figures.required_pressure(model, scale, self._pressure.solved.state)
        capacity = figures.capacity(model, full.case._replace(scale=scale), full.state)
        change = Pair(pressure.value - self.own.pressure, capacity.value - self.own.capacity)
        return change, float(model.flows(pressure.solved.state)[model.customers].sum())


def _judged(row: Finding, verdict: str, harm: Array) -> Finding | None:
    if not (confirmed := harm > CONFIRMED).any():
        return None
    harms = tuple(name for name, holds in zip(HARMS, confirmed, strict=True) if holds)
    return row._replace(verdict=verdict, harms=harms, harm=float(harm[confirmed].max()))


def _obstacles(scenario: Scenario) -> Iterator[Mistake]:
    """What the fair core lets pass, and pressures cannot do without."""
    network = scenario.network
    for field, message in scenario.gas.faults(Catalogue(core="steady")):
        yield Mistake(message, f"gas, {field}")
    if lacking := [pipe.id for pipe in (*network.pipes, *network.candidate_pipes) if not pipe.has_hydraulics]:
        more = f" and {len(lacking) - 5:,} more" if len(lacking) > 5 else ""
        yield Mistake(
            "the screen needs pressures, and a capacity gives none. Add a length and a diameter, or a conductivity.",
            f"pipe{'s' * (len(lacking) > 1)} {', '.join(lacking[:5])}{more}",
        )
