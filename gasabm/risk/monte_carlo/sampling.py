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

from gasabm.crisis.agents.classes import Agents
from gasabm.crisis.run_control import SimulationError
from gasabm.flow.network_cache import NetworkCache
from gasabm.flow.network_index import Array
from gasabm.risk import simulate
from gasabm.risk.draws.sampler import Draw, Elements, HazardSampler, SampleKey, elements_of
from gasabm.risk.draws.strata import Causes, Strata
from gasabm.risk.draws.streams import Stream
from gasabm.risk.estimates import Estimate, Sample, exceeds
from gasabm.risk.monte_carlo import saved_runs
from gasabm.risk.monte_carlo.allocation import Allocation, RunPosition
from gasabm.risk.monte_carlo.runs import Runs
from gasabm.risk.monte_carlo.saved_runs import Outcomes, SavedRuns
from gasabm.risk.refused import Refused, require_scenario
from gasabm.risk.user_code.classes import UserClasses
from gasabm.risk.workers import open_workers
from gasabm.risk.workers.batches import Workers
from gasabm.scenario.scenario import Scenario

USUAL_RUNS, MOST_RUNS_FOR_PRECISION = 1000, 100_000
_FEWEST_FOR_PRECISION = 200
"""A precision is not trusted with fewer runs."""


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
    """The arguments of a study besides its scenarios, checked."""

    runs: int | None = None
    seed: int = 0
    precision: float | None = None
    workers: int | None = None
    cluster: str | None = None
    folder: str | os.PathLike[str] | None = None
    same_study: bool = False
    agents: Agents | None = None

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

    def user_classes(self, scenarios: Sequence[Scenario]) -> list[UserClasses]:
        return UserClasses.checked(scenarios, self.agents, for_workers=self.workers != 1)

    @property
    def most_runs(self) -> int:
        return self.runs or (MOST_RUNS_FOR_PRECISION if self.precision else USUAL_RUNS)


class MonteCarloJob:
    """Draws the run of a sample key, and makes it in every variant. This is what workers are sent."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        seed: int,
        elements: Elements | None = None,
        classes: Sequence[UserClasses] = (),
    ) -> None:
        """`elements` and `classes` are by default those of these scenarios."""
        self.classes = list(classes or map(UserClasses, scenarios))
        self.elements = elements_of(scenarios) if elements is None else elements
        self.samplers, self.seed = [HazardSampler(scenario, self.elements) for scenario in scenarios], seed
        self._caches = [NetworkCache() for _ in scenarios]
        self.chances: dict[str, float] = {}
        """Of each hazard, in the variant in which it is likeliest."""
        for name, exposure in (item for sampler in self.samplers for item in sampler.exposures.items()):
            self.chances[name] = max(self.chances.get(name, 0.0), exposure.chance)

    def draw(self, key: SampleKey, variant: int = 0) -> Draw:
        return self.samplers[variant].draw(self.seed, key, self.chances)

    def scenario(self, key: SampleKey, variant: int = 0) -> Scenario:
        return simulate.drawn(self.samplers[variant].scenario, self.draw(key, variant))

    def rng(self, key: SampleKey) -> int:
        """The seed of the user's agents in this run, in every variant."""
        has_agents = any(classes.agents for classes in self.classes)
        return int(Stream(self.seed, key.stratum, key.number, "agents")() * 2**32) if has_agents else 0

    def agents_draw(self, causes: Causes) -> bool:
        """Whether the user's agents make the runs of this stratum random, in any variant."""
        key = SampleKey(causes, 0, causes)
        return any(
            own.agents and simulate.agents_draw(self.scenario(key, k), own) for k, own in enumerate(self.classes)
        )

    def outcome(self, key: SampleKey, variant: int) -> simulate.Outcome | simulate.Failure:
        return simulate.outcome(
            self.scenario(key, variant), self._caches[variant], self.classes[variant], self.rng(key)
        )

    def __call__(self, key: SampleKey) -> Outcomes:
        return tuple(self.outcome(key, variant) for variant in range(len(self.samplers)))


class Study:
    """A Monte Carlo study of one scenario, or of several variants on the same draws.

    Which runs are made depends on the input, the seed and the size asked for, and never on who makes them or when.
    So resuming is starting again, without the runs that are saved.
    """

    def __init__(self, scenarios: Sequence[Scenario], request: Request) -> None:
        _require_comparable(scenarios)
        self.scenarios, self.request = scenarios, request
        self._folder = None if request.folder is None else Path(request.folder).expanduser()
        self.format = saved_runs.format_in(self._folder)
        elements: Elements | None = {} if self.format == saved_runs.POOLED_FORMAT else None
        self.job = MonteCarloJob(scenarios, request.seed, elements, request.user_classes(scenarios))
        listed = self.job.samplers[0].listed
        self.strata = Strata(self.job.chances, listed, request.most_runs)
        is_fixed = not any(sampler.varies_without_hazards for sampler in self.job.samplers)
        self._allocate([is_fixed and row.causes is not None and {*row.causes} <= {*listed} for row in self.strata.rows])
        self._keys: dict[RunPosition, SampleKey] = {}
        self.keys: list[SampleKey] = []
        """By run, once the study has been run. So are the columns of `variants`."""
        self.variants: list[Runs] = []
        self.earlier: dict[SampleKey, Outcomes] = {}
        """What was saved at first, where the runs had to be made again."""

    def _allocate(self, exact: list[bool]) -> None:
        """`exact` is by stratum: nothing in it is random, so one run will do."""
        probability, most = np.array([row.probability for row in self.strata.rows]), self.request.most_runs
        self._allocation = Allocation(probability, np.array(exact, bool), most)
        if self._allocation.total > most:
            raise Refused(f"These {len(exact)} triplets need at least {self._allocation.total} runs. Ask for more.")

    @property
    def identity(self) -> dict[str, Any]:
        return saved_runs.identity(self.scenarios, self.request.seed, self.format, self.job.classes)

    def run(self, watcher: Watcher | None = None) -> "Study":
        request = self.request
        with (
            open_workers(self.job, request.workers, request.cluster) as workers,
            saved_runs.opened(self._folder, self.identity, workers.do, request.same_study) as saved,
        ):
            strata = zip(self.strata.rows, self._allocation.exact, strict=True)
            self._allocate([exact and not self.job.agents_draw(row.causes or ()) for row, exact in strata])
            self.earlier = saved.earlier
            self._rounds(saved, workers, _ProgressReporter(self, saved, watcher))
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

    def _rounds(self, saved: SavedRuns, workers: Workers, reporter: "_ProgressReporter") -> None:
        allocation, wanted, most = self._allocation, self.request.precision, self.request.most_runs
        planned = min(max(2 * allocation.total, _FEWEST_FOR_PRECISION), most) if wanted else most
        if allocation.has_pilot:
            self._run_missing(saved, workers, reporter, planned)
            allocation.learn(self._figures_that_matter())
        while True:
            allocation.grow_to(planned)
            self._run_missing(saved, workers, reporter, allocation.total)
            nothing_to_gain = allocation.exact.all() or self.variants[0].failed.all() or planned == most
            if not wanted or nothing_to_gain or self.precision <= wanted:
                return
            # A little more than should suffice, but at most twice as many: the estimate of the need is rough.
            planned = min(math.ceil(planned * min(max(1.05 * min(self.precision / wanted, 2) ** 2, 1.1), 2)), most)

    def _run_missing(self, saved: SavedRuns, workers: Workers, reporter: "_ProgressReporter", planned: int) -> None:
        positions, sample = self._allocation.positions(), self._allocation.sample()
        self.keys = [self._keys.get(position) or self._new_key(position) for position in positions]
        # All strata advance together, so that the estimate so far soon means something.
        order = np.argsort([key.number for key in self.keys] * sample.within, kind="stable")
        missing = [self.keys[k] for k in order if self.keys[k] not in saved.runs]
        done = len(positions) - len(missing)
        reporter.report(sample, done, planned)
        for finished in workers.do(missing):
            saved.add(finished)
            done += len(finished)
            reporter.report(sample, done, planned)
        self.variants = [
            Runs(scenario, sample, [saved.runs[key][k] for key in self.keys])
            for k, scenario in enumerate(self.scenarios)
        ]

    def _new_key(self, position: RunPosition) -> SampleKey:
        stratum, number = self.strata.rows[position[0]], position[1]
        causes = self.strata.causes(stratum, Stream(self.request.seed, stratum.causes, number, "causes"))
        self._keys[position] = SampleKey(stratum.causes, number, causes)
        return self._keys[position]

    def _figures_that_matter(self) -> list[Array]:
        first, *others = (runs.column("unserved") for runs in self.variants)
        return [first, *(first - other for other in others)] if others else [first, first, exceeds(first, 0.0)]


class _ProgressReporter:
    """Works out the estimate so far, in no more than a fiftieth of the time."""

    def __init__(self, study: Study, saved: SavedRuns, watcher: Watcher | None) -> None:
        self._study, self._saved, self._watcher = study, saved, watcher
        self._resumed, self._due = len(saved.runs), 0.0
        self._estimate: Estimate | None = None

    def report(self, design: Sample, done: int, planned: int) -> None:
        if self._watcher:
            if (began := time.monotonic()) > self._due:
                self._estimate = self._so_far(design)
                self._due = began + max(1.0, 50 * (time.monotonic() - began))
            self._watcher(Status(done, planned, self._resumed, len(self._saved.earlier), self._estimate))

    def _so_far(self, design: Sample) -> Estimate | None:
        keys, saved = self._study.keys, self._saved.runs
        stratum = design.stratum[[key in saved for key in keys]]
        counts = np.bincount(stratum, minlength=len(design.probability))
        if not counts.all():
            return None
        sample = Sample(design.probability, design.exact, stratum, 1 / counts[stratum])
        return Runs(self._study.scenarios[0], sample, [saved[row][0] for row in keys if row in saved]).unserved()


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
