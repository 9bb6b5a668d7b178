"""Where the market can close the gap but the pipes are drained: whether protected customers go short all the same."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.operations.coming_hours import coming_hours
from gasabm.crisis.operations.linepack_restoration import LinepackRestoration
from gasabm.scenario.quantities.units import DAY


class LinepackWarning:
    """Finds the states whose protected customers would go short for want of line pack, which is an emergency."""

    def __init__(self, restoration: LinepackRestoration) -> None:
        self.restoration, self.horizon, self.market = restoration, restoration.linepack_horizon, restoration.market
        self.grounds: dict[int, Reason] = {}
        """By state, why its protected customers need an emergency."""
        self.next_look = math.inf

    def review(self, market_gaps: Sequence[float]) -> list[int]:
        """Returns the states for which it has newly found grounds."""
        before, self.grounds = self.grounds, {}
        watching = self.market.analysis.core.has_linepack and (self.restoration.drained or before)
        for state in {order.state for order in self.market.sheddings} if watching else ():
            if not market_gaps[state] and (ground := self._ground(state)):
                self.grounds[state] = ground
        self.next_look = self.market.schedule.now if self.grounds else math.inf
        return [state for state in self.grounds if state not in before]

    def _ground(self, state: int) -> Reason | None:
        """It looks as far ahead as it would take to declare an emergency and to shed."""
        market, index = self.market, self.market.index
        lead = min(order.lead for order in market.sheddings if order.state == state)
        span = min(index.states[state].delays.emergency + lead, DAY)
        protected_exits = index.node_state[index.exit_node] == state
        if not span or self.horizon.covers(protected_exits, span):
            return None
        analysis, effects = market.analysis, self.horizon.dispatch.effects
        if analysis.rights.national:  # the borders are set later in this instant
            effects = replace(effects, gates=analysis.draw(market.in_force())[0].gates)
        ahead = coming_hours(analysis, span, [0.0])
        short = np.flatnonzero(
            protected_exits & analysis.solver.threatened(analysis.problem(), effects, ahead, nearly=False)
        )
        if not len(short):
            return None
        template = "with the gas now flowing, the pipes hold too little for the protected customers at {points}"
        return because(template, points=joined(index.exits[k].id for k in short))
