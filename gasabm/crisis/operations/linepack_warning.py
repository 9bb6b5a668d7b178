"""Where the market can close the gap but the pipes are drained: whether protected customers go short all the same."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import EMERGENCY
from gasabm.crisis.operations.protected_customer_check import coming_hours
from gasabm.scenario.quantities.units import DAY

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class LinepackWarning:
    def __init__(self, region: "CrisisModel") -> None:
        self.region = region
        self.grounds: dict[int, Reason] = {}
        """By state, why its protected customers need an emergency."""
        self.next_look = math.inf

    def review(self) -> None:
        region, before, self.grounds = self.region, self.grounds, {}
        watching = region.core.has_linepack and (region.refill.drained or before)
        for state in {order.state for order in region.market.sheddings} if watching else ():
            tso = region.tsos[state]
            if not tso.market_gap and (ground := self._ground(state)):
                self.grounds[state] = ground
                if state not in before and region.levels[state] < EMERGENCY:
                    tso.say("report_linepack", tso.rules.id, "{ground}", ground=ground)
        self.next_look = region.schedule.now if self.grounds else math.inf

    def _ground(self, state: int) -> Reason | None:
        """It looks as far ahead as it would take to declare an emergency and to shed."""
        region, index = self.region, self.region.index
        lead = min(order.lead for order in region.market.sheddings if order.state == state)
        span, protected_exits = (
            min(index.states[state].delays.emergency + lead, DAY),
            index.node_state[index.exit_node] == state,
        )
        if not span or region.linepack_horizon.covers(protected_exits, span):
            return None
        analysis, effects = region.analysis, region.effects
        if analysis.rights.national:  # the borders are set later in this instant
            effects = replace(effects, gates=analysis.draw(region.market.in_force())[0].gates)
        ahead = coming_hours(analysis, span, [0.0])
        short = np.flatnonzero(
            protected_exits & region.core.threatened(analysis.problem(), effects, ahead, nearly=False)
        )
        if not len(short):
            return None
        template = "with the gas now flowing, the pipes hold too little for the protected customers at {points}"
        return because(template, points=joined(index.exits[k].id for k in short))
