"""The physical side of a run: the network as it stands, its stocks, and the gas that the core moves through it."""

from typing import Any, Protocol

import numpy as np

from gasabm.crisis.log import Log, Reason
from gasabm.crisis.schedule import SAME_TIME, Schedule
from gasabm.crisis.system.envelopes import Envelopes
from gasabm.crisis.system.events import EventScheduler
from gasabm.crisis.system.limits import LimitWatch
from gasabm.crisis.system.overrides import SettingOverrides
from gasabm.crisis.system.recorder import Decisions, Recorder
from gasabm.crisis.system.series import Series
from gasabm.crisis.system.steps import Steps
from gasabm.crisis.system.stores import Store
from gasabm.crisis.system.terminals import Terminal
from gasabm.crisis.system.timeline import RULE_PRECISION, Timeline
from gasabm.flow.core import FlowCore, Flows
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks
from gasabm.scenario.conditions import Reading
from gasabm.scenario.network.tables import STORE_TABLES, TERMINAL_TABLES

_BATCH = 96
"""The most steps in one call of the core."""


class Operation(Protocol):
    """What the gas system needs of the agents while the gas moves."""

    @property
    def effects(self) -> MeasureEffects: ...

    def reading(self, steps: Steps, row: int) -> Reading: ...

    def observe(self, steps: Steps) -> tuple[Array, Array, Decisions]: ...

    def cover_at(self, time: float, inventory: Array) -> Array: ...


class GasSystem:
    """Moves the gas from one instant to the next, and records it. It stops early for a stock, a rule or a limit."""

    recorder: Recorder

    def __init__(self, core: FlowCore) -> None:
        self.core, self.index, self.schedule = core, (index := core.index), Schedule()
        self.timeline, self.log, self.stocks = Timeline(index), Log(self.schedule), Stocks.of(index)
        self.overrides, self.limits = SettingOverrides(index, self.log), LimitWatch(index, self.log)
        stores = (target for target in index.source_targets if target.table in STORE_TABLES)
        self.stores = {
            target: (Terminal if target.table in TERMINAL_TABLES else Store)(target, self.stocks, self.overrides)
            for target in stores
        }
        self.envelopes = Envelopes(self.overrides, self.stores.values())
        self.events = EventScheduler(self.overrides, self.stores)
        self.series = Series(index, self.timeline, self.schedule)
        self.overrides.scale_supply(self.series.supply_factors)
        self.time = 0.0
        """How far the gas has been moved."""
        self.ended: Reason | None = None
        """Why a limit has ended the run, if one has."""
        demand = self.overrides.network.demand * self.timeline.first_factors[self.timeline.claim_profile]
        flows = core.start(self.overrides.network, self.stocks, demand)
        self.overrides.note_initial(flows)
        self.last = self._steps(
            np.zeros(1), demand[None], MeasureEffects.none(index), flows._replace(vented=np.zeros(1))
        )
        """The latest steps, from which the gauges are read."""

    def begin_record(self, operation: Operation, measures: int) -> None:
        self.recorder = Recorder(self.index, self.timeline.rows, self.last, measures)
        self.limits.follow(self.overrides.network)
        self._record(operation, self.last)

    def keep_stocks(self) -> None:
        """Says which stocks have run out, lets waiting ships in, and reads the envelopes and the series."""
        for store in self.stores.values():
            store.keep_stock()
        self.envelopes.read()
        if self.series.advance():
            self.overrides.scale_supply(self.series.supply_factors)

    def network(self, effects: MeasureEffects) -> NetworkState:
        """As it runs, with the stations that are dispatched."""
        return self.overrides.network.dispatched(effects.dispatching)

    def move_gas(self, operation: Operation, until: float) -> bool:
        """Takes one batch of steps towards `until`. Says whether a stock, a rule or a limit cut it short."""
        ends, factors = self.timeline.steps(self.time, until, _BATCH)
        saved = self._save() if self.events.watches or self.limits.can_end else None
        steps, stopped = self._advance(operation, ends, factors)
        row = None if saved is None else self._first_due(operation, steps)
        if row is None:
            self._record(operation, steps)
            return stopped
        self._restore(saved)
        if row:
            self._record(operation, self._advance(operation, ends[:row], factors[:row])[0])
        return self._close_in(operation, float(ends[row]), factors[row : row + 1])

    def _close_in(self, operation: Operation, until: float, factors: Array) -> bool:
        """Halves one step until the moment of a rule or a limit is known to within a minute."""
        reach = until - self.time
        while self.time < until:
            saved, end = self._save(), until if self.time + reach > until - SAME_TIME else self.time + reach
            steps, stopped = self._advance(operation, np.array([end]), factors)
            due = self._first_due(operation, steps) is not None
            if due and steps.flows.span[0] > RULE_PRECISION:
                self._restore(saved)
                reach = steps.flows.span[0] / 2
                continue
            self._record(operation, steps)
            if due or stopped:
                return True
        return False

    def _first_due(self, operation: Operation, steps: Steps) -> int | None:
        last = self.limits.first_ending(steps)
        rows = range(len(steps.ends) if last is None else last)
        return next((row for row in rows if self.events.any_rule_holds(operation.reading(steps, row))), last)

    def _advance(self, operation: Operation, ends: Array, factors: Array) -> tuple[Steps, bool]:
        network = self.network(effects := operation.effects)
        spans, demand = ends.copy(), network.demand * factors
        spans[0] -= self.time
        spans[1:] -= ends[:-1]
        flows, stopped = self.core.advance(network, effects, self.stocks, spans, demand)
        count = len(flows.span)
        ends = ends[:count].copy()
        ends[-1] = self.timeline.snapped(ends[-1] - (spans[count - 1] - flows.span[-1]))
        return self._steps(ends, demand[:count], effects, flows), stopped

    def _steps(self, ends: Array, demand: Array, effects: MeasureEffects, flows: Flows) -> Steps:
        open_ended = self.overrides.network.open_ended[self.index.claim_exit]
        asked = np.where(open_ended, flows.claim_flow, demand) if open_ended.any() else demand
        return Steps(ends, asked, demand * effects.reduced, flows, open_ended)

    def _record(self, operation: Operation, steps: Steps) -> None:
        self.last, self.time, self.ended = steps, float(steps.ends[-1]), self.limits.note(steps)
        if self.ended:
            self.recorder.end_at(self.time)
        first, columns = self.recorder.count, self.recorder.columns
        self.recorder.add(steps, *operation.observe(steps))
        for row in range(first, self.recorder.count) if "cover" in columns else ():
            columns["cover"][row] = operation.cover_at(float(self.recorder.times[row]), columns["inventory"][row])

    def _save(self) -> tuple[Any, Stocks]:
        return self.core.save(), self.stocks.copy()

    def _restore(self, saved: Any) -> None:
        self.core.restore(saved[0])
        for array, before in zip(self.stocks, saved[1], strict=True):
            array[:] = before
