"""The profiles that multiply a supply, a price or the volume of an offer."""

import numpy as np

from gasabm.crisis.schedule import SAME_TIME, Schedule
from gasabm.crisis.system.timeline import Timeline, factors_of, knots_of
from gasabm.flow.network_index import NetworkIndex
from gasabm.scenario.keys.catalogue import Target


class Series:
    """The present factor of each such profile. A linear one holds its mean from one result row to the next."""

    def __init__(self, index: NetworkIndex, timeline: Timeline, schedule: Schedule) -> None:
        plan, self.schedule = index.scenario.plan, schedule
        self._sources = {target: name for target in index.source_targets if (name := _profile_of(index, target))}
        named = [*self._sources.values(), plan.base_price_profile if plan else None]
        named += [name for row in (plan.measures if plan else ()) for name in (row.volume_profile, row.price_profile)]
        profiles = [profile for profile in index.scenario.profiles if profile.id in named]
        knots = [knots_of(profile, 0.0, timeline.end) for profile in profiles]
        rows = [timeline.rows[:-1]] * any(profile.between == "linear" for profile in profiles)
        self._times = np.unique(np.concatenate([[0.0], *knots, *rows]).round(4))
        middles = (self._times + np.append(self._times[1:], timeline.end)) / 2
        self._columns = {profile.id: factors_of([profile], middles)[:, 0] for profile in profiles}
        self.piece = 0
        """Which stretch between two changes the run is in."""
        self._await_next()

    def factor(self, profile: str | None) -> float:
        return float(self._columns[profile][self.piece]) if profile else 1.0

    @property
    def supply_factors(self) -> dict[Target, float]:
        return {target: self.factor(name) for target, name in self._sources.items()}

    def advance(self) -> bool:
        """Says whether a new stretch has begun."""
        if self.piece + 1 == len(self._times) or self._times[self.piece + 1] > self.schedule.now + SAME_TIME:
            return False
        self.piece = int(self._times.searchsorted(self.schedule.now + SAME_TIME)) - 1
        self._await_next()
        return True

    def _await_next(self) -> None:
        if self.piece + 1 < len(self._times):
            self.schedule.wake_at(float(self._times[self.piece + 1]), "a profile of supply or prices moves on")


def _profile_of(index: NetworkIndex, source: Target) -> str | None:
    return index.sources[index.position[source]].profile
