"""Which shipper serves whom, what its contracts deliver, and so how much of a shortage is its own."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.contracts import ContractIndex
from gasabm.flow.network_index import Array, NetworkIndex, flags, integers, sum_by
from gasabm.scenario.plan.plan import Shipper


class Positions(NamedTuple):
    """Where each shipper stands in a shortage. All but `share` are in kg/s."""

    share: Array
    """Of what its state lacks."""
    renominated: Array
    """Lost under one contract, and taken under another of its own."""
    traded: Array
    """Bought from the state's other shippers; negative if sold."""
    lost: Array
    """What its contracts no longer deliver to its customers, after both."""


class Portfolios:
    """The customers and the contracts of each shipper."""

    def __init__(self, index: NetworkIndex, contract_index: ContractIndex) -> None:
        assert index.scenario.plan
        self.index, self.contract_index = index, contract_index
        self.shippers: list[Shipper] = []
        rows = []
        for k, state in enumerate(index.states):
            own = [shipper for shipper in index.scenario.plan.shippers if shipper.state == state.id]
            served = self._customers_of(own, index.domestic & (index.claim_state == k))
            rest = (index.domestic & (index.claim_state == k)) - served.sum(0)
            if not own or (rest > 2e-3).any():
                own = [*own, Shipper.model_construct(id=f"{state.id}_SHIPPER", state=state.id)]
                served = np.vstack([served, np.where(rest > 2e-3, rest, 0.0)])
            self.shippers += own
            rows.append(served / np.maximum(served.sum(0), 1e-12))
        self.serves = np.vstack(rows)
        """By shipper and claim, its share."""
        self.state = integers([state.id for state in index.states].index(row.state) for row in self.shippers)
        self._holds = self._holders()

    def _customers_of(self, shippers: list[Shipper], inside: Array) -> Array:
        """Those who name their customers come first, then those with contracts. The rest goes to those with neither."""
        index, contract_index = self.index, self.contract_index
        named, contracted = np.zeros((2, len(shippers), len(inside)))
        unnamed = []
        for row, shipper in enumerate(shippers):
            if shipper.serves or shipper.customers or shipper.share is not None:
                places = np.any([index.claims_at(place) for place in shipper.serves] or [inside], axis=0)
                classes = flags(name in (shipper.customers or index.classes) for name in index.classes)
                named[row] = (places & classes[index.claim_class]) * (1.0 if shipper.share is None else shipper.share)
                continue
            own = flags(contract.shipper == shipper.id for contract in contract_index.contracts)
            demand = np.maximum(contract_index.claims[own] @ index.normal_load, 1e-12)
            contracted[row] = (contract_index.volume[own] / demand) @ contract_index.claims[own]
            unnamed.append((bool(own.any()), row))
        served: Array = np.zeros(named.shape)
        for asked in (named, contracted):
            served += asked * np.minimum((inside - served.sum(0)) / np.maximum(asked.sum(0), 1e-12), 1.0)
        takers = [row for has_contracts, row in unnamed if has_contracts == min(unnamed)[0]]
        served[takers] += (inside - served.sum(0)) / max(len(takers), 1)
        return served

    def _holders(self) -> Array:
        """By shipper and contract. One without a holder belongs to those who serve its destination."""
        contract_index = self.contract_index
        serving = (self.serves * self.index.normal_load) @ contract_index.claims.T
        holds: Array = serving / np.maximum(serving.sum(0), 1e-12)
        names = [shipper.id for shipper in self.shippers]
        for k, contract in enumerate(contract_index.contracts):
            if contract.shipper:
                holder = names.index(contract.shipper)
                at_home = holds[self.state == self.state[holder], k].any()  # else it is transit
                holds[:, k] = (np.arange(len(names)) == holder) * at_home
        return holds

    def positions(self, load: Array, withdrawal: Array, gap: Array) -> Positions:
        """`load` is by claim, `withdrawal` by source and `gap` by state, all without measures."""
        asked, volume = self.serves @ load, self._holds * self.contract_index.volume
        delivered = self._holds * self.contract_index.deliveries(withdrawal).sum(1)
        covered, available = np.minimum(asked, volume.sum(1)), delivered.sum(1)
        nominated = volume * (covered / np.maximum(volume.sum(1), 1e-12))[:, None]
        lost, spare = covered - np.minimum(asked, available), np.maximum(available - asked, 0.0)
        renominated = np.maximum(nominated - delivered, 0.0).sum(1) - lost
        # Spare gas is traded only as far as the network could bring it, which is what the gap leaves of the loss.
        trade = np.clip(self._total(lost) - gap[self.state], 0.0, self._total(spare))
        traded = trade * (self._shares(lost) - self._shares(spare))
        lost = np.maximum(lost - np.maximum(traded, 0.0), 0.0)
        # What lost contracts do not explain falls on the load that has none, and then on all.
        rest = np.maximum(gap[self.state] - self._total(lost), 0.0)
        exposed = np.minimum(rest, self._total(asked - covered))
        lack = lost + exposed * self._shares(asked - covered) + (rest - exposed) * self._shares(asked)
        weights = np.select([self._total(lack) > 0, self._total(asked) > 0], [lack, asked], 1.0)
        return Positions(self._shares(weights), renominated, traded, lost)

    def _total(self, values: Array) -> Array:
        """For each shipper, the sum over its state."""
        total: Array = sum_by(self.state, values, len(self.index.states))[self.state]
        return total

    def _shares(self, values: Array) -> Array:
        total = self._total(values)
        shares: Array = np.divide(values, total, out=np.zeros(len(values)), where=total > 0)
        return shares
