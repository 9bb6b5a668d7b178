"""The daily plans of the storages that have targets, and of the terminals that must make room for a ship."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from gasabm.crisis.market.nominations import StorePlan
from gasabm.crisis.market.supply_gap import SupplyGapAnalysis
from gasabm.crisis.schedule import day_of
from gasabm.crisis.stocks.storage_targets import TargetLine
from gasabm.crisis.system.seasonal_demand import SeasonalDemand
from gasabm.crisis.system.stores import Store
from gasabm.flow.network_index import NO_STATE, Array
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.points import Storage
from gasabm.scenario.network.tables import TERMINAL_TABLES
from gasabm.scenario.quantities.units import DAY

_WORTH_REPORTING = 0.25
"""A plan is logged again when it has changed by this share."""
_AS_PLANNED = 0.9
"""An injection goes on as planned from this share of the plan."""
_ON_TARGET = 0.01
"""A target counts as met within this share of the capacity."""


class Operator(Protocol):
    """The agent who runs a store."""

    def plan_rate(self, advised: float) -> float: ...

    def report(self, action: str, target: object, template: str, /, **figures: Any) -> None: ...


class StoreOperation:
    """Asks each operator once a day what it wants to withdraw or inject, and hands the plans to the nominations."""

    def __init__(self, analysis: SupplyGapAnalysis, operators: Mapping[Target, Operator]) -> None:
        self.analysis, self.schedule, self.index = analysis, analysis.schedule, analysis.system.index
        self._operators, scenario = operators, self.index.scenario
        rows = ((store, self.index.sources[store.k]) for store in analysis.stores)
        self._storages = {
            store: row for store, row in rows if isinstance(row, Storage) and row.targets and row.capacity
        }
        self._terminals = [
            store for store in analysis.stores if scenario.plan and store.target.table in TERMINAL_TABLES
        ]
        if self._storages:
            assert scenario.start
            self._demand = SeasonalDemand(scenario, analysis.timeline, 367 * DAY)
            start, end = scenario.start.date(), analysis.timeline.end
            self._lines = {store: TargetLine(row, start, end) for store, row in self._storages.items()}
        self._day = -1
        self._planned: list[tuple[Store, StorePlan]] = []
        self._aimed_at: dict[Store, tuple[float, float]] = {}
        self._reported: dict[Store, float] = {}
        self._room: dict[Store, float] = {}
        self._held_back: set[Store] = set()

    def review(self) -> None:
        if not (self._storages or self._terminals):
            return
        if self._storages and self._day < (day := day_of(self.schedule.now)):
            self._day = day
            self.schedule.wake_at((day + 1) * DAY, "the storages are nominated for the day")
            now = self.schedule.now
            above = {
                store: (store.inventory - line.stock_at(now)) / store.capacity for store, line in self._lines.items()
            }
            self._planned = [(store, self._plan(store)) for store in sorted(above, key=lambda store: -above[store])]
        network = self.analysis.overrides.network
        # An event or an order that sets a control takes the storage out of its operator's hands.
        plans = [
            plan
            for store, plan in self._planned
            if network.now(store.target, self._storages[store]).control.mode == "open"
        ]
        making_room = [StorePlan(store.k, rate) for store in self._terminals if (rate := self._room_at(store))]
        self.analysis.nominations.plans = (*making_room, *plans)
        self.analysis.update_network()

    def _plan(self, store: Store) -> StorePlan:
        storage, operator, now = self._storages[store], self._operators[store.target], self.schedule.now
        due, stock = target = self._lines[store].next_target(now)
        if (last := self._aimed_at.get(store, target)) != target:
            action = "reach_target" if store.inventory >= last[1] - _ON_TARGET * store.capacity else "miss_target"
            template = "it is {fill:share} full, and the target was {target:share}"
            operator.report(
                action, storage.id, template, fill=store.inventory / store.capacity, target=last[1] / store.capacity
            )
            self._reported.pop(store, None)
        self._aimed_at[store] = target
        even = (store.inventory - stock) / (due - now)
        advised = even * self._cold(store, due) if even > 0 else even
        most = self.analysis.overrides.network.now(store.target, storage).rates_at(store.inventory / store.capacity)
        rate = min(max(operator.plan_rate(min(max(advised, -most[1]), most[0])), -most[1]), most[0])
        scale = max(abs(even), 1e-3 * store.capacity / DAY)
        if abs(even - self._reported.get(store, np.inf)) > _WORTH_REPORTING * scale:
            self._reported[store] = even
            template = "{rate:flow} on average take it from {fill:share} to its target of {target:share} in {span:span}"
            operator.report(
                "plan_withdrawal" if even > 0 else "plan_injection", storage.id, template, rate=abs(even),
                fill=store.inventory / store.capacity, target=stock / store.capacity, span=due - now,
            )  # fmt: skip
        return StorePlan(store.k, rate, storage.price_limit)

    def _cold(self, store: Store, until: float) -> float:
        """Today's demand in its state, over the mean that is expected until then."""
        index, now, demand = self.index, self.schedule.now, self.analysis.overrides.network.demand
        state = index.node_state[index.source_node[store.k]]
        own = demand * (~index.export & ((index.claim_state == state) | (state == NO_STATE)))
        today, expected = (float(own @ self._demand.expected(now, now, end)) for end in (now + DAY, until))
        return today / expected if expected else 1.0

    def _room_at(self, terminal: Store) -> float:
        """Zero while it sends out enough by itself. A rate stands until it is too low, or a quarter too high."""
        needed, planned = terminal.room_to_make(), self._room.get(terminal, 0.0)
        if not planned and needed <= self.analysis.system.last.flows.source_flow.item(-1, terminal.k) * (1 + 1e-6):
            return 0.0
        needed = min(needed, float(self.analysis.problem().forecast.peak.sum()))
        if not (1 - _WORTH_REPORTING) * planned <= needed <= planned * (1 + 1e-6):
            if needed and not planned:
                template = "it sends out {rate:flow} before other sources, so that the next ship can unload"
                self._operators[terminal.target].report("make_room", terminal.target.id, template, rate=needed)
            self._room[terminal] = planned = needed
        return planned

    def note_nomination(self, nomination: Array | None) -> None:
        """Logs when an injection gives way, and when it goes on as planned."""
        if nomination is None:
            return
        for store, plan in self._planned:
            operator, name = self._operators[store.target], store.target.id
            wanted = -plan.rate * self.analysis.overrides.network.intact.item(store.k)
            injects = max(-nomination.item(store.k), 0.0)
            if (held := injects < _AS_PLANNED * wanted) and store not in self._held_back:
                template = "it injects {rate:flow} of a planned {planned:flow}: no more is spare, or within its limit"
                operator.report("stop_injection", name, template, rate=injects, planned=wanted)
            elif store in self._held_back and not held and wanted > 0:
                operator.report("resume_injection", name, "there is gas for its plan again")
            self._held_back = self._held_back | {store} if held else self._held_back - {store}
