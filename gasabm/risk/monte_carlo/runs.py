"""The finished runs of one scenario, as columns to take estimates from."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.risk.estimates import Estimate, Sample, exceeds, tail_mean
from gasabm.risk.simulate import ALL, Failure, Group, Outcome, groups
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.scenario import Scenario


class Runs:
    """The outcomes of one scenario's runs, as columns in SI units, with NaN where a run failed."""

    def __init__(self, scenario: Scenario, sample: Sample, outcomes: Sequence[Outcome | Failure]) -> None:
        self.scenario, self.sample, self.outcomes = scenario, sample, outcomes
        self.failed = np.array([isinstance(row, Failure) for row in outcomes])

    @cached_property
    def index(self) -> NetworkIndex:
        return NetworkIndex(self.scenario)

    @cached_property
    def groups(self) -> list[Group]:
        return list(groups(self.index))

    @cached_property
    def columns(self) -> dict[str, Array]:
        by_group, by_state = np.full(len(self.groups), np.nan), np.full(len(self.index.states), np.nan)
        unknown = Outcome(by_group, by_group, by_group, by_state, math.nan, math.nan, math.nan)
        rows = [unknown if isinstance(row, Failure) else row for row in self.outcomes]
        return {name: np.array(column) for name, column in zip(Outcome._fields, zip(*rows, strict=True), strict=True)}

    def column(self, name: str, group: Group = ALL) -> Array:
        return self.columns[name][:, self.groups.index(group)]

    def level(self, state: int | None = None) -> Array:
        """The highest in a state, or in any."""
        levels = self.columns["levels"]
        return np.where(self.failed, np.nan, levels.max(1, initial=0) if state is None else levels[:, state])

    def most(self, group: Group = ALL) -> float:
        """The most that could go unserved: all the demand of the run that had most."""
        return float(self.column("demand", group)[~self.failed].max(initial=0.0))

    def unserved(self, group: Group = ALL) -> Estimate:
        return self.sample.estimate(self.column("unserved", group), self.most(group))

    def chance_above(self, kg: float, group: Group = ALL) -> Estimate:
        return self.sample.estimate(exceeds(self.column("unserved", group), kg), float(self.most(group) > kg))

    def time_short(self, group: Group = ALL) -> Estimate:
        longest = (self.scenario.duration or 0.0) * bool(self.most(group))
        return self.sample.estimate(np.minimum(self.column("short_for", group), longest), longest)

    def tail_loss(self, group: Group = ALL) -> Estimate:
        return tail_mean(self.sample, self.column("unserved", group), self.most(group), self.scenario.risk.tail)

    def chance_of_level(self, level: int, state: int | None = None) -> Estimate:
        """Of this level or a higher one."""
        return self.sample.estimate(exceeds(self.level(state), level - 1), float(bool(self.index.states)))

    @property
    def _has_measures(self) -> bool:
        """That can be used in a run."""
        return bool(
            self.scenario.plan and any(row.effect is not Effect.PREVENTIVE for row in self.scenario.plan.measures)
        )

    def reduced(self) -> Estimate:
        responds = bool(self.scenario.plan and self.scenario.plan.price_response)
        return self.sample.estimate(self.columns["reduced"], self.most() * (self._has_measures or responds))

    @property
    def highest_cost(self) -> float:
        return math.inf if self._has_measures else 0.0

    def cost(self) -> Estimate:
        return self.sample.estimate(self.columns["cost"], self.highest_cost).plus(self.standing_cost)

    @property
    def standing_cost(self) -> float:
        """What every run costs, whatever happens in it."""
        measures = self.scenario.plan.measures if self.scenario.plan else ()
        return sum(measure.standing_cost for measure in measures) * (self.scenario.duration or 0.0)
