"""In an emergency, watches that a solution's cuts leave no protected customer short whom a larger cut would serve."""

import numpy as np

from gasabm.adequacy.problem import CutLimits
from gasabm.crisis.market.offers import SheddingOrder
from gasabm.crisis.operations.coming_hours import coming_hours
from gasabm.crisis.operations.linepack_horizon import LinepackHorizon
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import Array
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import HOUR, MINUTE

REPACKING = 30 * MINUTE
"""A cut that is larger than a steady state needs is looked at this often."""
_SIZING_STEP = HOUR
"""Longer steps would level the day's peak, for which a cut is sized."""


class ProtectedCustomerCheck:
    """Enlarges an order to shed where the cut of a steady state would leave protected customers short."""

    def __init__(self, horizon: LinepackHorizon) -> None:
        self.horizon, self.dispatch, self.analysis = horizon, horizon.dispatch, horizon.analysis
        self.market, self.schedule = self.dispatch.market, self.analysis.schedule
        self._look_ahead = self.market.plan.margins.look_ahead
        self._clear: dict[SheddingOrder, tuple[float, tuple[object, ...]]] = {}
        """For each order whose planned cut was enough: until when that look holds, and what it saw."""
        self._next_look = 0.0

    def needed(self, order: SheddingOrder, planned: Array, load: Array) -> Array:
        """By claim, the share to cut: what is planned, and more where that is too little."""
        if self.analysis.core.serves_by_rank:
            return planned
        return (self._on_linepack if self.analysis.core.has_linepack else self._without_linepack)(order, planned, load)

    def _without_linepack(self, order: SheddingOrder, planned: Array, load: Array) -> Array:
        """With what will be in force when the order can act, at the present demand and at the day's highest."""
        market, dispatch, time = self.market, self.dispatch, self.schedule.now + order.lead
        allowed, level = self.market.index.export * 1.0, planned
        for each in market.sheddings:
            cut = market.shedding_wanted(each)[0] * each.open
            allowed += cut if each.lead <= order.lead else np.minimum(cut, each.call.level_at(time))
        for draw in (market.analysis.draw, market.analysis.draw_at_peak):
            sizes = market.called_for(time)
            effects, demand = dispatch.effects_with(draw, sizes, allowed)[0], draw(sizes)[1]
            extra = dispatch.steady_cut_check.extra(order, effects, demand, order.covers * 1.0)
            level = np.maximum(level, (effects.shed + extra) * (extra > 0))
        return order.within_limits(level, load) if (level > planned).any() else planned

    def _on_linepack(self, order: SheddingOrder, planned: Array, load: Array) -> Array:
        effects, now = self.dispatch.effects, self.schedule.now
        seen = (effects, self.analysis.overrides.network, planned.tobytes())
        until, before = self._clear.get(order, (now, ()))
        if now < until and seen == before:
            return planned
        # The long look is for what is cut now, so it says nothing where less is to be cut.
        eases = (planned < np.minimum(order.call.level, effects.shed) - 1e-9).any()
        if not eases and self.horizon.covers(order.protected_exits, order.lead + self._look_ahead):
            return planned
        level = order.within_limits(self._enlarged(order, planned), load)
        if np.maximum(level - planned, 0) @ load <= 0:
            self._clear[order] = now + self._look_ahead / 2, seen
            return planned
        if self._next_look <= now + SAME_TIME:
            self._next_look = now + REPACKING
            self.schedule.wake_at(self._next_look, "a cut for line pack is looked at again")
        return level

    def _enlarged(self, order: SheddingOrder, planned: Array) -> Array:
        effects, now, call = self.dispatch.effects, self.schedule.now, order.call
        cuts = [0.0, *(part.due - now for part in call.pending[:1]), order.lead]
        ahead = coming_hours(self.analysis, order.lead + self._look_ahead, cuts, _SIZING_STEP)
        starts = now + ahead.spans.cumsum() - ahead.spans + MINUTE
        in_time = sum(np.outer(starts >= now + lead, claims) for lead, claims in order.leads) * order.covers
        reach = np.maximum([call.level_at(time) for time in starts], in_time)
        others = np.zeros(reach.shape) + np.maximum(effects.shed - call.in_force, 0)
        for other in self.market.sheddings:
            if other is not order and other.call.pending:
                others += [other.call.level_at(time) - other.call.in_force for time in starts]
        limits = CutLimits(order.protected_exits, planned, call.level * order.covers, order.covers * 1.0, reach, others)
        level = self.analysis.solver.enlarged_cut(self.analysis.problem(), effects, ahead, limits)
        # Gas that is on its way can bring load within reach of protected customers that is of no use to them today.
        if (level > planned).any() and (supply := self._coming_supply(starts)) is not None:
            later = ahead._replace(supply=supply)
            level = np.maximum(
                level, self.analysis.solver.enlarged_cut(self.analysis.problem(), effects, later, limits)
            )
        return level

    def _coming_supply(self, times: Array) -> Array | None:
        """By time and source, the kg/s that measures add once the calls on their way have come. None if none do."""
        supply = np.tile(self.dispatch.effects.supply, (len(times), 1))
        for offer in self.market.offers:
            if offer.call.pending and offer.option.effect is Effect.SUPPLY:
                supply[:, offer.option.where[0]] += [offer.call.level_at(time)[0] - offer.in_force for time in times]
        return supply if (supply > self.dispatch.effects.supply).any() else None
