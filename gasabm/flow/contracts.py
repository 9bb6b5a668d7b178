"""The contracts as arrays: where each takes its gas, whom it serves, and how much of it can be delivered."""

import numpy as np

from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.tables import SOURCE_TABLES


class ContractIndex:
    """The contracts as arrays, by source and by claim."""

    def __init__(self, index: NetworkIndex) -> None:
        self.index, self.contracts = index, index.network.contracts
        self.volume = np.array([contract.volume for contract in self.contracts], float)
        count = len(self.contracts)
        self.sources = np.array([self._sources(c.origin) for c in self.contracts], bool).reshape(
            count, len(index.sources)
        )
        self.claims = np.array([index.claims_at(c.destination) for c in self.contracts], bool).reshape(
            count, len(index.claim_exit)
        )
        # A source that the market does not limit is taken to hold just what its contracts ask.
        normal = np.array([source.normal_supply for source in index.sources], float)
        self._normal = np.where(normal < np.inf, normal, self.volume @ self.sources)
        self._sold = self.volume @ _in_proportion(self.sources * self._normal)

    def _sources(self, origin: Target) -> Array:
        index = self.index
        if origin.table in SOURCE_TABLES:
            return np.isin(np.arange(len(index.sources)), index.position[origin])
        inside: Array = index.zones_in(origin)[index.node_zone[index.source_node]]
        return inside

    def deliveries(self, withdrawal: Array) -> Array:
        """By contract and source, in kg/s. A source that gives less than usual cuts all its buyers pro rata."""
        usual = np.maximum(self._normal, self._sold)
        kept = np.divide(np.minimum(withdrawal, usual), usual, out=np.zeros(len(usual)), where=usual > 0)
        delivered: Array = self.volume[:, None] * _in_proportion(self.sources * self._normal) * kept
        return delivered


def _in_proportion(rows: Array) -> Array:
    sums = rows.sum(1, keepdims=True)
    shares: Array = np.divide(rows, sums, out=np.zeros(rows.shape), where=sums > 0)
    return shares
