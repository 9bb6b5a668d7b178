"""Runs a stratified sample of one scenario, or of several variants on the same draws."""

import math
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gasabm.crisis.run_control import SimulationError
from gasabm.flow.network_cache import NetworkCache
from gasabm.flow.network_index import Array
from gasabm.risk import simulate
from gasabm.risk.draws.sampler import Draw, Elements, HazardSampler, SampleKey, elements_of
from gasabm.risk.draws.strata import Strata
from gasabm.risk.draws.streams import Stream
from gasabm.risk.estimates import Estimate, Sample, exceeds
from gasabm.risk.monte_carlo import saved_runs as ledger
from gasabm.risk.monte_carlo.allocation import Schedule, Seat
from gasabm.risk.monte_carlo.runs import Runs
from gasabm.risk.monte_carlo.saved_runs import Outcomes, SavedRuns
from gasabm.risk.refused import Refused, require_scenario
from gasabm.risk.workers.local import Workers, hired
from gasabm.scenario.scenario import Scenario

USUAL_RUNS, MOST_RUNS_FOR_PRECISION = 1000, 100_000
_FEWEST_FOR_PRECISION = 200
"""No study stops on the word of fewer runs."""


class Status(NamedTuple):
    """How far a study has got."""

    done: int
    planned: int
    resumed: int
    """How many runs were found saved."""
    set_aside: int
    """How many saved runs are not used, because they cannot be repeated."""
    unserved: Estimate | None
    """In kg, for the first variant, once every stratum has a run."""


Watcher = Callable[[Status], None]


@dataclass(frozen=True)
class Request:
    runs: int | None = None
    seed: int = 0
    precision: float | None = None
    workers: int | None = None
    cluster: str | None = None
    folder: str | os.PathLike[str] | None = None
    same_study: bool = False

    def __post_init__(self) -> None:
        for name, least in (("runs", 1), ("seed", 0), ("workers", 1)):
            value = getattr(self, name)
            if value is not None or name == "seed":
                if not isinstance(value, Integral) or value < least:
                    raise Refused(f"{name} must be a whole number of {least} or more, not {value!r}.")
                object.__setattr__(self, name, int(value))
        if self.precision is not None and not (isinstance(self.precision, float) and 0 < self.precision < 1):
            raise Refused(f"The precision must be above 0 and below 1, as in 0.05 for 5 %, not {self.precision!r}.")
        if self.cluster is not None and not (isinstance(self.cluster, str) and self.cluster.strip()):
            raise Refused(f"The cluster must be the address of a Dask scheduler, not {self.cluster!r}.")
        if self.workers and self.cluster:
            raise Refused("A cluster has its own workers. Give workers or a cluster, but not both.")

    @property
    def most_runs(self) -> int:
        return self.runs or (MOST_RUNS_FOR_PRECISION if self.precision else USUAL_RUNS)


class MonteCarloJob(simulate.Portable):
    """Draws and runs a ticket in every variant. This is what workers are sent."""

    def __init__(self, scenarios: Sequence[Scenario], seed: int, elements: Elements | None = None) -> None:
        """`elements` are by default those of these scenarios."""
        self.elements = elements_of(scenarios) if elements is None else elements
        self.urns, self.seed = [HazardSampler(scenario, self.elements) for scenario in scenarios], seed
        self._shelves = [NetworkCache() for _ in scenarios]
        self.chances: dict[str, float] = {}
        """Of each hazard, in the variant in which it is likeliest."""
        for name, exposure in (item for urn in self.urns for item in urn.exposures.items()):
            self.chances[name] = max(self.chances.get(name, 0.0), exposure.chance)

    def draw(self, ticket: SampleKey, variant: int = 0) -> Draw:
        return self.urns[variant].draw(self.seed, ticket, self.chances)

    def scenario(self, ticket: SampleKey, variant: int = 0) -> Scenario:
        return simulate.drawn(self.urns[variant].scenario, self.draw(ticket, variant))

    def __call__(self, ticket: SampleKey) -> Outcomes:
        return tuple(simulate.outcome(self.scenario(ticket, k), cache) for k, cache in enumerate(self._shelves))


class Study:
    """Which runs are made depends on the input, the seed and the size asked for, and never on who makes them or when.

    So resuming is only starting again, with those runs left out that the ledger has.
    """

    def __init__(self, scenarios: Sequence[Scenario], request: Request) -> None:
        _require_comparable(scenarios)
        self.scenarios, self.request = scenarios, request
        self._folder = None if request.folder is None else Path(request.folder).expanduser()
        self.format = ledger.format_in(self._folder)
        self.lottery = MonteCarloJob(scenarios, request.seed, {} if self.format == ledger.POOLED_FORMAT else None)
        urns = self.lottery.urns
        self.strata = Strata(self.lottery.chances, urns[0].listed, request.most_runs)
        calm_varies = any(urn.calm_varies for urn in urns)
        exact = [row.causes is not None and set(row.causes) <= set(urns[0].listed) for row in self.strata.rows]
        probability = np.array([row.probability for row in self.strata.rows])
        self._schedule = Schedule(probability, np.array(exact) & (not calm_varies), request.most_runs)
        if self._schedule.total > request.most_runs:
            raise Refused(f"These {len(exact)} triplets need at least {self._schedule.total} runs. Ask for more.")
        self._tickets: dict[Seat, SampleKey] = {}
        self.tickets: list[SampleKey] = []
        """By run, once the study has been run. So are the columns of `variants`."""
        self.variants: list[Runs] = []
        self.earlier: dict[SampleKey, Outcomes] = {}
        """What was saved at first, where the runs had to be made again."""

    @property
    def identity(self) -> dict[str, Any]:
        return ledger.identity(self.scenarios, self.request.seed, self.format)

    def run(self, watcher: Watcher | None = None) -> "Study":
        request = self.request
        with (
            hired(self.lottery, request.workers, request.cluster) as workers,
            ledger.opened(self._folder, self.identity, workers.do, request.same_study) as book,
        ):
            self.earlier = book.earlier
            self._rounds(book, workers, _Reporter(self, book, watcher))
        for runs in self.variants:
            if runs.failed.all():
                why = next(row.why for row in runs.outcomes if isinstance(row, simulate.Failure))
                raise SimulationError(f'Every run of "{runs.scenario.name}" failed. The first: {why}')
        return self

    @property
    def precision(self) -> float:
        """Of the less precise of the two main estimates. Failed runs make it infinite if they leave one unknown."""
        runs = self.variants[0]
        return float(np.nan_to_num(np.max([runs.unserved().precision, runs.chance_above(0.0).precision]), nan=math.inf))

    def _rounds(self, book: SavedRuns, workers: Workers, reporter: "_Reporter") -> None:
        schedule, wanted, most = self._schedule, self.request.precision, self.request.most_runs
        planned = min(max(2 * schedule.total, _FEWEST_FOR_PRECISION), most) if wanted else most
        if schedule.has_pilot:
            self._fill_seats(book, workers, reporter, planned)
            schedule.learn(self._figures_that_matter())
        while True:
            schedule.grow_to(planned)
            self._fill_seats(book, workers, reporter, schedule.total)
            hopeless = schedule.exact.all() or self.variants[0].failed.all() or planned == most
            if not wanted or hopeless or self.precision <= wanted:
                return
            # A little more than should suffice, but at most twice as many: the estimate of the need is rough.
            planned = min(math.ceil(planned * min(max(1.05 * min(self.precision / wanted, 2) ** 2, 1.1), 2)), most)

    def _fill_seats(self, book: SavedRuns, workers: Workers, reporter: "_Reporter", planned: int) -> None:
        seats, sample = self._schedule.seats(), self._schedule.sample()
        self.tickets = [self._tickets.get(seat) or self._issue(seat) for seat in seats]
        # All strata advance together, so that the estimate so far soon means something.
        order = np.argsort([ticket.number for ticket in self.tickets] * sample.within, kind="stable")
        missing = [self.tickets[k] for k in order if self.tickets[k] not in book.runs]
        done = len(seats) - len(missing)
        reporter.report(sample, done, planned)
        for finished in workers.do(missing):
            book.add(finished)
            done += len(finished)
            reporter.report(sample, done, planned)
        self.variants = [
            Runs(scenario, sample, [book.runs[ticket][k] for ticket in self.tickets])
            for k, scenario in enumerate(self.scenarios)
        ]

    def _issue(self, seat: Seat) -> SampleKey:
        stratum, number = self.strata.rows[seat[0]], seat[1]
        causes = self.strata.causes(stratum, Stream(self.request.seed, stratum.causes, number, "causes"))
        self._tickets[seat] = SampleKey(stratum.causes, number, causes)
        return self._tickets[seat]

    def _figures_that_matter(self) -> list[Array]:
        first, *others = (runs.column("unserved") for runs in self.variants)
        return [first, *(first - other for other in others)] if others else [first, first, exceeds(first, 0.0)]


class _Reporter:
    """Works out the estimate so far, in no more than a fiftieth of the time."""

    def __init__(self, study: Study, book: SavedRuns, watcher: Watcher | None) -> None:
        self._study, self._book, self._watcher = study, book, watcher
        self._resumed, self._due = len(book.runs), 0.0
        self._estimate: Estimate | None = None

    def report(self, design: Sample, done: int, planned: int) -> None:
        if self._watcher:
            if (began := time.monotonic()) > self._due:
                self._estimate = self._so_far(design)
                self._due = began + max(1.0, 50 * (time.monotonic() - began))
            self._watcher(Status(done, planned, self._resumed, len(self._book.earlier), self._estimate))

    def _so_far(self, design: Sample) -> Estimate | None:
        tickets, saved = self._study.tickets, self._book.runs
        stratum = design.stratum[[ticket in saved for ticket in tickets]]
        counts = np.bincount(stratum, minlength=len(design.probability))
        if not counts.all():
            return None
        sample = Sample(design.probability, design.exact, stratum, 1 / counts[stratum])
        return Runs(self._study.scenarios[0], sample, [saved[row][0] for row in tickets if row in saved]).unserved()


def _require_comparable(scenarios: Sequence[Scenario]) -> None:
    for scenario in map(require_scenario, scenarios):
        if not scenario.duration:
            raise Refused(f'"{scenario.name}" has no duration. Risk is assessed over a period, so give it one.')
    first, *others = scenarios
    for other in others:
        if other.duration != first.duration:
            raise Refused(f'"{other.name}" and "{first.name}" differ in duration, so their risks cannot be compared.')
        listed = [{row.id: row.probability for row in scenario.risk.scenarios} for scenario in (first, other)]
        if listed[0] != listed[1]:
            raise Refused(
                f'"{other.name}" and "{first.name}" cannot meet the same draws: risk.scenarios must have the same ids '
                "and probabilities in both."
            )
