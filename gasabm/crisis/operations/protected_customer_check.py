"""In an emergency, watches that a plan's cuts leave no protected customer short whom a larger cut would serve."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.market.offers import SheddingOrder
from gasabm.crisis.market.supply_gap import SupplyGapAnalysis
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.core import Ahead, CutLimits
from gasabm.flow.network_index import Array
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import HOUR, MINUTE

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel

LOOK_AHEAD = 6 * HOUR
"""A look goes this far beyond the lead time of what could be done."""
REPACKING = 30 * MINUTE
"""A cut that is larger than a steady state needs is looked at this often."""
LONGEST_STEP = 2 * HOUR
FIRST_STEP = 2 * MINUTE
_AFTER_A_CUT = (0.0, 15 * MINUTE, HOUR)
_MOST_STEPS = 12
_SIZING_STEP = HOUR
"""Longer steps would level the day's peak, for which a cut is sized."""


def coming_hours(
    analysis: SupplyGapAnalysis, span: float, cuts: Sequence[float] = (), step: float = LONGEST_STEP
) -> Ahead:
    """The forecast, in steps that are short after each of the `cuts`, which count from now."""
    even = np.linspace(0, span, min(int(np.ceil(span / step)), _MOST_STEPS) + 1)
    edges = np.unique(
        np.append(even, [FIRST_STEP] * bool(cuts) + [cut + after for cut in cuts for after in _AFTER_A_CUT])
    )
    edges = edges[np.diff(edges, prepend=-np.inf) > MINUTE]
    factors = analysis.timeline.means_between(analysis.schedule.now + edges)
    return Ahead(np.diff(edges), analysis.overrides.network.demand * factors[:, analysis.timeline.claim_profile])


class ProtectedCustomerCheck:
    def __init__(self, model: "CrisisModel") -> None:
        self.model, self.schedule = model, model.schedule
        self._clear: dict[SheddingOrder, tuple[float, tuple[object, ...]]] = {}
        """For each order whose plan was enough: until when that look holds, and what it saw."""
        self._next_look = 0.0

    def needed(self, order: SheddingOrder, planned: Array, load: Array) -> Array:
        """By claim, the share to cut: what is planned, and more where that is too little."""
        if self.model.core.serves_by_rank:
            return planned
        return (self._on_linepack if self.model.core.has_linepack else self._without_linepack)(order, planned, load)

    def _without_linepack(self, order: SheddingOrder, planned: Array, load: Array) -> Array:
        """With what will be in force when the order can act, at the present demand and at the day's highest."""
        market, dispatch, time = self.model.market, self.model.dispatch, self.schedule.now + order.lead
        allowed, level = self.model.index.export * 1.0, planned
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
        model, now = self.model, self.schedule.now
        seen = (model.effects, model.overrides.network, planned.tobytes())
        until, before = self._clear.get(order, (now, ()))
        if now < until and seen == before:
            return planned
        # The long look is for what is cut now, so it says nothing where the plan would cut less.
        eases = (planned < np.minimum(order.call.level, model.effects.shed) - 1e-9).any()
        if not eases and model.linepack_horizon.covers(order.protected_exits, order.lead + LOOK_AHEAD):
            return planned
        level = order.within_limits(self._rescue(order, planned), load)
        if np.maximum(level - planned, 0) @ load <= 0:
            self._clear[order] = now + LOOK_AHEAD / 2, seen
            return planned
        if self._next_look <= now + SAME_TIME:
            self._next_look = now + REPACKING
            self.schedule.until(self._next_look)
        return level

    def _rescue(self, order: SheddingOrder, planned: Array) -> Array:
        model, now, call = self.model, self.schedule.now, order.call
        cuts = [0.0, *(part.due - now for part in call.pending[:1]), order.lead]
        ahead = coming_hours(model.analysis, order.lead + LOOK_AHEAD, cuts, _SIZING_STEP)
        starts = now + ahead.spans.cumsum() - ahead.spans + MINUTE
        in_time = sum(np.outer(starts >= now + lead, claims) for lead, claims in order.leads) * order.covers
        reach = np.maximum([call.level_at(time) for time in starts], in_time)
        others = np.zeros(reach.shape) + np.maximum(model.effects.shed - call.in_force, 0)
        for other in model.market.sheddings:
            if other is not order and other.call.pending:
                others += [other.call.level_at(time) - other.call.in_force for time in starts]
        rescue = CutLimits(order.protected_exits, planned, call.level * order.covers, order.covers * 1.0, reach, others)
        level = model.core.rescue(model.analysis.problem(), model.effects, ahead, rescue)
        # Gas that is on its way can bring load within reach of the wards that is of no use to them today.
        if (level > planned).any() and (supply := self._coming_supply(starts)) is not None:
            later = ahead._replace(supply=supply)
            level = np.maximum(level, model.core.rescue(model.analysis.problem(), model.effects, later, rescue))
        return level

    def _coming_supply(self, times: Array) -> Array | None:
        """By time and source, the kg/s that measures add once the calls on their way have come. None if none do."""
        supply = np.tile(self.model.effects.supply, (len(times), 1))
        for offer in self.model.market.offers:
            if offer.call.pending and offer.option.effect is Effect.SUPPLY:
                supply[:, offer.option.where[0]] += [offer.call.level_at(time)[0] - offer.in_force for time in times]
        return supply if (supply > self.model.effects.supply).any() else None
