"""The areas to which the standards apply."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.risk.simulate import Group

REGION = "region"
_PROTECTED_BY_LAW = "household"


class Area(NamedTuple):
    """A state or the region, by its zones."""

    id: str
    zones: tuple[str, ...]

    def nodes(self, index: NetworkIndex) -> Array:
        return np.isin(index.zones, self.zones)[index.node_zone]

    def customers(self, index: NetworkIndex) -> Array:
        """By claim."""
        inside: Array = np.isin(index.zones, self.zones)[index.claim_zone] & ~index.export
        return inside

    def protected(self, index: NetworkIndex) -> Array:
        """Without a plan to say who else is, households are."""
        households = np.isin(index.classes, [_PROTECTED_BY_LAW])[index.claim_class]
        protected: Array = self.customers(index) & (index.protected if index.states else households)
        return protected


def states(index: NetworkIndex) -> list[Area]:
    """Without a plan, each zone is one."""
    return [Area(state.id, state.territory) for state in index.states] or [Area(z, (z,)) for z in index.zones]


def region(index: NetworkIndex) -> Area:
    members, name = states(index), REGION
    while name in {state.id for state in members}:
        name = f"whole {name}"
    return Area(name, tuple(zone for state in members for zone in state.zones))


def groups(index: NetworkIndex) -> dict[Group, Array]:
    """Whose gas is counted in a run."""
    areas = [*states(index), region(index)]
    found = {Group("area", area.id): area.customers(index) for area in areas}
    return found | {Group("protected", area.id): area.protected(index) for area in areas}
