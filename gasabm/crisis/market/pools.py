"""A voluntary measure and its enforced twin reach the same load, which must not be counted twice."""

from collections.abc import Callable, Iterator
from itertools import combinations

import networkx as nx
import numpy as np

from gasabm.crisis.market.budget import Budget
from gasabm.crisis.market.offers import Offer
from gasabm.flow.network_index import Array
from gasabm.scenario.plan.measures import Measure


class Pool:
    """The load that a voluntary measure and its enforced twin can take together.

    Twins at a source need none: they share the plant's maximum and its stock.
    """

    def __init__(self, offers: list[Offer], members: list[int]) -> None:
        self.members = members
        """Places among the offers, in the order of use."""
        own = self._own = [offers[k] for k in members]
        stated = max(offer.measure.pool or 0.0 for offer in own)
        self.size = stated or _largest_kind(own, lambda measure: measure.volume)
        sharing = [offer for offer in own if not offer.measure.definition.own_stock]
        if len({offer.measure.kind for offer in sharing}) > 1:
            time = max(offer.measure.lasts or 0.0 for offer in sharing)
            budget = Budget(own[0].schedule, [*sharing], time, _largest_kind(sharing, lambda measure: measure.stock))
            for offer in sharing:
                offer.budgets.append(budget)

    def follow_order(self, offers: list[Offer]) -> None:
        self.members = sorted(map(offers.index, self._own))

    def limit(self, sizes: Array) -> None:
        """Each gets what those before it leave."""
        left = self.size
        for k in self.members:
            sizes[k] = min(sizes[k], left)
            left -= sizes[k]


def _largest_kind(offers: list[Offer], figure: Callable[[Measure], float | None]) -> float:
    """Measures of one kind reach different customers, and add up."""
    kinds = {offer.measure.kind for offer in offers}
    return max(sum(figure(offer.measure) or 0.0 for offer in offers if offer.measure.kind == kind) for kind in kinds)


def pools_among(offers: list[Offer]) -> Iterator[Pool]:
    twins: nx.Graph[int] = nx.Graph()
    for j, k in combinations([k for k, offer in enumerate(offers) if offer.measure.definition.pool], 2):
        first, second = offers[j], offers[k]
        alike = (
            first.measure.definition.pool == second.measure.definition.pool
            and first.measure.kind != second.measure.kind
        )
        if alike and np.isin(first.option.where, second.option.where).any():
            twins.add_edge(j, k)
    return (Pool(offers, sorted(members)) for members in nx.connected_components(twins))
