"""Watches each store's inventory against the stock that is kept for protected customers."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from gasabm.crisis.market.offers import Party
from gasabm.crisis.market.supply_gap import KeptStores
from gasabm.crisis.schedule import day_of
from gasabm.crisis.stocks.cover import Cover
from gasabm.crisis.system.stores import Store
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import DAY

_LOOKS = 8
"""Near its protected stock, a store is looked at whenever one in so many parts of the rest has gone."""
_REACHED, _LEFT_AGAIN = 1.002, 1.02
"""A store is at its protected stock up to the first multiple of it, and stays so up to the second."""
_NEGLIGIBLE = 1e-3
"""A store with less than this share of all protected stock may run out, and leaves that to the others."""


class Keeper(Party, Protocol):
    """The TSO who watches a store."""

    def keep(self, store: Store, advised: float) -> float: ...


class ProtectedStocks:
    """Tells the gap analysis which stores serve protected customers alone, and which soon will."""

    def __init__(self, cover: Cover, keeper_of: Callable[[int], Keeper]) -> None:
        self.cover, self.analysis, self.schedule, index = cover, cover.analysis, cover.schedule, cover.index
        covered = [k for k, state in enumerate(index.states) if state.cover]
        states = index.node_state[index.source_node].tolist()
        self._keepers = {
            s: keeper_of(states[s.k] if states[s.k] in covered else covered[0]) for s in self.analysis.stores
        }
        market = cover.market
        orders = [*market.sheddings, *(offer for offer in market.offers if offer.measure.effect is Effect.RESERVE)]
        leads = [max((order.lead for order in orders if order.state == k), default=0.0) for k in covered]
        self.notice = max(
            DAY, *(index.states[k].delays.emergency + lead for k, lead in zip(covered, leads, strict=True))
        )
        """How early other load shows a gap, so that an emergency and its orders come in time."""
        self.stock = np.zeros(len(index.sources))
        """By source, in kg."""
        self._reached: set[int] = set()
        self._soon: dict[int, float] = {}
        """The kg that each had above its protected stock when it was found to be near it."""
        self._marks: dict[Store, float] = {}
        self._seen: tuple[object, ...] = ()

    def review(self) -> None:
        """Once a day, after any change of the network or the ships, and when a store has fallen to a mark."""
        analysis, day = self.analysis, day_of(self.schedule.now)
        ships = [(store.aboard, *store.ships_due) for store in analysis.stores]
        seen = (day, *analysis.overrides.active, *analysis.announced, analysis.stocks.condition(), *ships)
        if seen == self._seen and all(store.inventory > mark * (1 + 1e-9) for store, mark in self._marks.items()):
            return
        if seen[:1] != self._seen[:1]:
            self.schedule.wake_at((day + 1) * DAY, "the protected stocks are worked out for the day")
        self._seen, self._marks, advised = seen, {}, self.cover.protected_stocks()
        later = []
        for store, keeper in self._keepers.items():
            needed = advised.item(store.k)
            small = needed < _NEGLIGIBLE * advised.sum() and needed * _LEFT_AGAIN < store.inventory
            self.stock[store.k] = keeper.keep(store, 0.0 if small else needed)
            if (due := self._watch(store, keeper)) < math.inf:
                later.append((store.k, due))
            store.set_marks("protected stock", self._marks.get(store, -math.inf))
        analysis.kept = KeptStores(
            self._fullest_first(self._reached), self._fullest_first(set(self._soon)), tuple(later)
        )
        analysis.update_network()

    def _fullest_first(self, sources: set[int]) -> tuple[int, ...]:
        inventory = self.analysis.stocks.inventory
        return tuple(sorted(sources, key=lambda k: (-inventory[k], k)))

    def _watch(self, store: Store, keeper: Keeper) -> float:
        """Sets the store's next mark. Returns when it will be down to its protected stock, if that is not yet near."""
        k, stock, name = store.k, self.stock.item(store.k), store.target.id
        reached = stock > 0 and store.inventory <= stock * (_LEFT_AGAIN if k in self._reached else _REACHED)
        # The strategic stock needs an emergency too, so the gap shows before the rest is gone.
        left = store.inventory - max(stock, self.analysis.stocks.reserve.item(k))
        flow, span = self.analysis.system.last.flows.source_flow.item(-1, k), self.notice * _LOOKS / (_LOOKS - 1)
        soon = reached or (stock > 0 and left <= max(flow * span, self._soon.get(k, 0.0)) * _LEFT_AGAIN)
        if reached and k not in self._reached:
            template = "the {left:mass} that are left now serve only protected customers"
            keeper.announce("keep_stock", name, template, left=store.inventory)
        elif soon and k not in self._soon:
            template = "{stock:mass} are kept for protected customers, and at this rate the rest is gone in {span:span}"
            keeper.announce(
                "warn_of_stock", name, template, stock=stock, span=max(left, 0.0) / flow if flow > 0 else 0.0
            )
        elif not reached and k in self._reached and store.inventory:
            template = "protected customers now need only {stock:mass} of its {left:mass}"
            keeper.announce("free_stock", name, template, stock=stock, left=store.inventory)
        self._reached = self._reached | {k} if reached else self._reached - {k}
        if soon:
            self._soon.setdefault(k, max(left, flow * span))
        else:
            self._soon.pop(k, None)
        if stock and not reached:
            fastest = min(
                self.analysis.overrides.network.maximum.item(k), float(self.analysis.problem().forecast.peak.sum())
            )
            self._marks[store] = stock if soon else store.inventory - max(left - fastest * span, left / _LOOKS)
        return self.schedule.now + left / flow if stock and flow > 0 and not soon else math.inf
