"""The transmission system operator of a state."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.agents.buyer import Buyer
from gasabm.crisis.board import Layer, Slip
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.offers import Shedding
from gasabm.flow.core import Need
from gasabm.flow.layout import Array, Layout
from gasabm.model.events import Change

if TYPE_CHECKING:
    from gasabm.crisis.region import Region

WORTH_REPORTING = 0.1
"""A figure is reported again when it has changed by this share."""


class Tso(Buyer):
    """Works out the gap, buys what the shipper leaves, arranges reverse flow, cuts exports and carries out shedding."""

    def __init__(self, model: "Region", state: int) -> None:
        super().__init__(model, f"{model.layout.states[state].id}_TSO", state)
        self.gap = 0.0
        """Without measures, in kg/s."""
        self.market_gap = 0.0
        """With every market offer that can arrive within the horizon."""
        self._reported = (0.0, 0.0)
        self._guards: list[Slip] | None = None
        layout = self.layout
        self._exports = layout.export & (layout.claim_state == state)
        self._exports_cut = 0.0
        self._storages = layout.node_state[layout.source_node] == state
        self._suspended = np.zeros(len(layout.sources), bool)

    def guard_suction(self) -> None:
        """While its state is short, no compressor may drain the customers behind it."""
        short = self.model.market.without_measures().gap[self.state] > 0
        if short and self._guards is None:
            self._guards = []
            for target, pressure in self.model.core.suction_limits().items():
                if self.layout.node_state[self.layout.tail[self.layout.position[target]]] == self.state:
                    self._guards.append(
                        Slip(
                            self.name,
                            Layer.ORDER,
                            target,
                            (target,),
                            (Change("min_inlet_pressure", pressure, "a higher one"),),
                        )
                    )
                    self.say(
                        "limit_suction",
                        target,
                        "it may not draw its inlet below {p:pressure}, to spare the customers behind it",
                        p=pressure,
                    )
                    self.model.board.put(self._guards[-1])
        elif self._guards is not None and not short and not self.model.levels[self.state]:
            for slip in self._guards:
                self.say("free_suction", slip.subject, "the crisis is over, so its own inlet limit holds again")
                self.model.board.lift(slip)
            self._guards = None
        self.model.desk.update_plant()

    def assess(self) -> None:
        market = self.model.market
        self.gap = float(market.without_measures().gap[self.state])
        horizon = market.plan.market_horizon
        self.market_gap = float(market.with_offers_by(horizon).gap[self.state]) if self.gap else 0.0
        gaps = (self.gap, self.market_gap)
        if not any(_is_news(new, old, self.gap) for new, old in zip(gaps, self._reported, strict=True)):
            return
        self._reported = gaps
        if not self.gap:
            self.say("report_gap", self.rules.id, "the coming day's demand can be met without measures again")
            return
        rest = because("{gap:flow} would remain", gap=self.market_gap) if self.market_gap else "none would remain"
        template = "{gap:flow} of the coming day's demand cannot be met; with all offers due in {horizon:span}, {rest}"
        self.say("report_gap", self.rules.id, template, gap=self.gap, horizon=horizon, rest=rest)

    def dispatch(self, need: Need) -> None:
        """Says what the plan does to exports and injection. Neither needs an emergency."""
        cuts = need.shed * need.load * self._exports
        if _is_news(cut := float(cuts.sum()), self._exports_cut, cut):
            self._exports_cut = cut
            if cut:
                places = joined(self.layout.exits[k].id for k in self.layout.claim_exit[cuts > 0])
                share = cut / (need.load @ self._exports)
                self.say(
                    "cut_exports",
                    self.rules.id,
                    "{cut:flow}, {share:share} of exports, cannot be delivered at {places}",
                    cut=cut,
                    share=share,
                    places=places,
                )
            else:
                self.say("restore_exports", self.rules.id, "there is gas for all exports again")
        for k in np.flatnonzero((need.suspended != self._suspended) & self._storages).tolist():
            if need.suspended[k]:
                self.say("stop_injection", self.layout.sources[k].id, "customers need the gas")
            else:
                self.say("resume_injection", self.layout.sources[k].id, "there is gas to spare again")
        self._suspended = need.suspended

    def carry_out(self, order: Shedding) -> None:
        load = self.model.market.plans[min(self.model.market.plans)].load
        self.say(
            "shed",
            order.measure.id,
            "now cuts up to {cuts}",
            cuts=cuts_by_class(self.layout, order.call.in_force, load),
        )


def _is_news(new: float, old: float, scale: float) -> bool:
    return (new > 0) != (old > 0) or abs(new - old) > WORTH_REPORTING * scale


def cuts_by_class(layout: Layout, shed: Array, load: Array) -> Reason:
    """The classes that are cut, in the order in which they go."""
    parts = []
    cut = shed * load > 0
    for name in dict.fromkeys(layout.claim_class[cut][np.argsort(-layout.tier[cut], kind="stable")].tolist()):
        own = (layout.claim_class == name) & np.isin(layout.claim_state, layout.claim_state[cut])
        amount = shed[own] @ load[own]
        template = "{amount:flow} of {name} ({share:share} of its firm load)"
        parts.append(because(template, amount=amount, name=layout.classes[name], share=amount / load[own].sum()))
    return joined(parts or [because("nothing")], most=6)
