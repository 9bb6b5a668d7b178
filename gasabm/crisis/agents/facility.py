"""Border points, fields, stations, storages and LNG terminals."""

from typing import TYPE_CHECKING

from gasabm.crisis.agents.provider import Provider
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.quantities.units import Kind

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Facility(Provider):
    """The operator of a source or a station. It offers the measures that act there."""

    def __init__(self, model: "CrisisModel", target: Target) -> None:
        super().__init__(model, target.id)
        self.target, self.k = target, self.index.position[target]

    def rate_to_withdraw(self, advised: float) -> float | str:
        """For a storage with targets, the kg/s that it plans to give today before other sources."""
        return advised

    def rate_to_inject(self, advised: float) -> float | str:
        """For a storage with targets, the kg/s that it plans to inject today."""
        return advised

    def plan_rate(self, advised: float) -> float:
        """What it plans to give, net."""
        out = self._in_si(self.rate_to_withdraw(max(advised, 0.0)), Kind.FLOW, "rate_to_withdraw")
        return out - self._in_si(self.rate_to_inject(max(-advised, 0.0)), Kind.FLOW, "rate_to_inject")
