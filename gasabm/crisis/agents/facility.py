"""Border points, fields, stations, storages and LNG terminals."""

from typing import TYPE_CHECKING

from gasabm.crisis.agents.provider import Provider
from gasabm.scenario.keys.catalogue import Target

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Facility(Provider):
    """The operator of a source or a station. It offers the measures that act there."""

    def __init__(self, model: "CrisisModel", target: Target) -> None:
        super().__init__(model, target.id)
        self.target, self.k = target, self.index.position[target]
