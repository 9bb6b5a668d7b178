"""The transmission system operator of a state."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.adequacy.problem import GapSolution
from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.agents.buyer import Buyer, is_news
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import EMERGENCY, Offer, SheddingOrder
from gasabm.crisis.schedule import day_of
from gasabm.crisis.system.overrides import Layer, Override
from gasabm.crisis.system.seasonal_demand import FORECAST
from gasabm.crisis.system.stores import Store
from gasabm.flow.network_index import Array, NetworkIndex, sum_by
from gasabm.flow.settings import Rates
from gasabm.scenario.events import Change
from gasabm.scenario.plan.measures import Measure
from gasabm.scenario.quantities.units import Kind

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Tso(Buyer):
    """A state's transmission system operator. It reports the gap, buys what shippers leave, and carries out cuts."""

    def __init__(self, model: "CrisisModel", state: int) -> None:
        super().__init__(model, f"{model.index.states[state].id}_TSO", state)
        self.gap = 0.0
        """Without measures, in kg/s."""
        self.market_gap = 0.0
        """With every market offer that can arrive within the horizon."""
        self._reported = (0.0, 0.0)
        self._guards: list[Override] | None = None
        index = self.index
        self._exports = index.export & (index.claim_state == state)
        self._exports_cut = 0.0
        self._sources = index.node_state[index.source_node] == state
        self._suspended = np.zeros(len(index.sources), bool)
        self.holds_back_from: set[int] = set()
        """The states that would lack less if its own did not come first."""
        self._reported_on: int | None = None

    def consents(self, measure: Measure) -> bool:
        """Whether it agrees to a neighbour's reverse flow or dispatching at its stations."""
        return True

    def stock_to_keep(self, store: str, advised: float) -> float | str:
        """The kg below which a store serves only protected customers. `advised` is what the `cover` takes."""
        return advised

    def keep(self, store: Store, advised: float) -> float:
        return self._in_si(self.stock_to_keep(store.target.id, advised), Kind.MASS, "stock_to_keep")

    def partners(self, offer: Offer) -> list["Tso"]:
        """The other TSOs whose links an offer uses."""
        return [self.model.tso_of(state) for state in offer.crosses if state != self.state]

    def ask_for(self, offer: Offer) -> None:
        """An offer needs its provider, and the TSOs whose links it uses."""
        measure, provider = offer.measure, self.model.procurement.providers[offer]
        refusing: list[CrisisAgent] = [tso for tso in self.partners(offer) if not tso.consents(measure)]
        refusing += [] if provider.offers(measure) else [provider]
        if refusing and not offer.withheld:
            refusing[0].announce("withhold_offer", measure.id, "will not give {what}", what=offer.what)
        elif offer.withheld and not refusing:
            offer.provider.announce("renew_offer", measure.id, "{what} is on offer again", what=offer.what)
        offer.withheld = bool(refusing)

    def on_call(self, offer: Offer) -> None:
        for partner in () if offer.called else self.partners(offer):
            partner.announce("agree", offer.measure.id, "to {what}, as {tso} asks", what=offer.what, tso=self.name)

    def watch_border(self) -> None:
        """Says from whom gas is kept when its own state comes first."""
        analysis, market, noise = self.model.analysis, self.model.market, self.model.resolution
        short: set[int] = set()
        if market.without_measures().gap.any():
            shared = analysis.solve(
                analysis.problem(rights=analysis.rights._replace(national=False)), market.in_force()
            )
            kept = shared.gap - analysis.solve(analysis.problem(), market.in_force()).gap
            short = set(np.flatnonzero(kept < -noise).tolist()) if kept[self.state] > noise else short
        for state in sorted(short - self.holds_back_from):
            ground = because("its own customers would otherwise lack {lack:flow} more", lack=kept[self.state])
            self.announce("hold_back", self.index.states[state].id, "only spare gas crosses: {ground}", ground=ground)
        for state in sorted(self.holds_back_from - short):
            self.announce("reopen_border", self.index.states[state].id, "no gas is kept from it any more")
        self.holds_back_from = short

    def report_linepack(self, ground: Reason) -> None:
        if self.model.levels[self.state] < EMERGENCY:
            self.announce("report_linepack", self.rules.id, "{ground}", ground=ground)

    def report_daily(self) -> None:
        """In an emergency, and under 2017/1938 at every level: the forecast, the flows and the days of cover."""
        model, index, now = self.model, self.index, self.schedule.now
        if model.levels[self.state] < (1 if model.market.plan.has_solidarity else EMERGENCY):
            self._reported_on = None
        elif (day := day_of(now)) != self._reported_on:
            self._reported_on, flows, timeline = day, model.system.last.flows, model.system.timeline
            (factors,) = timeline.means_between(np.array([now, now + FORECAST]))
            demand = model.overrides.network.demand * factors[timeline.claim_profile]
            inside = index.node_state == self.state
            self.report(
                "daily_report",
                self.rules.id,
                "demand for three days is {demand:flow}; until now {supply:flow} came from its sources and "
                "{border:flow} net over its borders; the gap is {gap:flow} without measures; "
                "protected customers {cover}",
                demand=index.by_state(demand)[self.state],
                supply=flows.source_flow[-1, self._sources].sum(),
                border=flows.link_flow[-1] @ (1.0 * inside[index.head] - inside[index.tail]),
                gap=self.gap,
                market_gap=self.market_gap,
                cover=self._cover(model.market.as_in_force()),
            )

    def _cover(self, solution: GapSolution) -> Reason:
        """How long the stocks last for the protected customers alone, if imports do not grow."""
        model, index = self.model, self.index
        lack, served, others = index.by_state(
            np.array(
                [
                    solution.short * index.protected,
                    solution.load - solution.short,
                    (solution.load - solution.short) * ~index.protected,
                ]
            )
        )[:, self.state]
        if lack > model.resolution:
            return because("lack {lack:flow}", lack=lack)
        stores = model.system.stocks.capacity < np.inf
        if not self._sources[stores].any():
            return because("are covered without the stocks")
        rates = Rates.of(model.overrides.network, model.effects, model.system.stocks).withdrawal
        drawn = min(rates[self._sources & stores].sum(), served - rates[self._sources & ~stores].sum()) - others
        if drawn <= model.resolution:
            return because("are covered without the stocks")
        return because(
            "have stocks for {span:span}", span=model.system.stocks.inventory[self._sources & stores].sum() / drawn
        )

    def guard_suction(self) -> None:
        """While its state is short, no compressor may drain the customers behind it."""
        if not self.model.core.has_pressures:
            return
        short, network = self.model.market.without_measures().gap[self.state] > 0, self.model.overrides.network
        if short and self._guards is None:
            self._guards = []
            for target, pressure in self.model.analysis.solver.suction_limits().items():
                if self.index.node_state[self.index.tail[self.index.position[target]]] == self.state:
                    change = Change("min_inlet_pressure", pressure, "a higher one")
                    self._guards.append(Override(self.name, Layer.ORDER, target, (target,), (change,)))
                    template = "it may not draw its inlet below {p:pressure}, to spare the customers behind it"
                    self.announce("limit_suction", target, template, p=pressure)
                    self.model.overrides.put(self._guards[-1])
        elif self._guards is not None and not short and not self.model.levels[self.state]:
            for override in self._guards:
                self.announce(
                    "free_suction", override.subject, "the crisis is over, so its own inlet limit holds again"
                )
                self.model.overrides.lift(override)
            self._guards = None
        if self.model.overrides.network is not network:
            self.model.analysis.update_network()

    def assess(self, gap: float, market_gap: float) -> None:
        """Takes its state's part of the joint solutions, and reports what is new."""
        if (gap, market_gap) == (self.gap, self.market_gap):
            return
        self.gap, self.market_gap = gap, market_gap
        horizon = self.model.market.plan.market_horizon
        gaps, (old_gap, old_market_gap) = (gap, market_gap), self._reported
        if not (is_news(gap, old_gap, max(gaps)) or is_news(market_gap, old_market_gap, max(gaps))):
            return
        self._reported = gaps
        if not any(gaps):
            self.announce(
                "report_gap", self.rules.id, "the coming day's demand can be met without measures again", market_gap=0.0
            )
            return
        rest = because("{gap:flow} would remain", gap=self.market_gap) if self.market_gap else "none would remain"
        template = "{gap:flow} of the coming day's demand cannot be met; with all offers due in {horizon:span}, {rest}"
        if not self.gap:
            template = "{market_gap:flow} will be lacking once its gas is shared with a neighbour's protected customers"
        self.announce(
            "report_gap", self.rules.id, template, gap=self.gap, horizon=horizon, rest=rest, market_gap=self.market_gap
        )

    def dispatch(self, solution: GapSolution) -> None:
        """Says what a solution does to exports and injection. Neither needs an emergency."""
        cuts = solution.shed * solution.load * self._exports
        if is_news(cut := float(cuts.sum()), self._exports_cut, cut):
            self._exports_cut = cut
            if cut:
                places = joined(self.index.exits[k].id for k in self.index.claim_exit[cuts > 0])
                share = cut / (solution.load @ self._exports)
                template = "{cut:flow}, {share:share} of exports, cannot be delivered at {places}"
                self.announce("cut_exports", self.rules.id, template, cut=cut, share=share, places=places)
            else:
                self.announce("restore_exports", self.rules.id, "there is gas for all exports again")
        for k in np.flatnonzero((solution.suspended != self._suspended) & self._sources).tolist():
            if solution.suspended[k]:
                self.announce("stop_injection", self.index.sources[k].id, "customers need the gas")
            else:
                self.announce("resume_injection", self.index.sources[k].id, "there is gas to spare again")
        self._suspended = solution.suspended

    def carry_out(self, order: SheddingOrder) -> None:
        load = self.model.market.firm_load
        cuts = cuts_by_class(self.index, order.call.in_force, load)
        self.announce("shed", order.measure.id, "now cuts up to {cuts}", cuts=cuts)


def cuts_by_class(index: NetworkIndex, shed: Array, load: Array) -> Reason:
    """The classes that are cut, in the order in which they go."""
    parts = []
    cut, in_question = shed * load > 0, np.zeros(len(index.states) + 1, bool)
    in_question[index.claim_state[cut]] = True
    firm = load * in_question[index.claim_state]
    amounts, loads = (sum_by(index.claim_class, each, len(index.classes)).tolist() for each in (shed * firm, firm))
    for name in dict.fromkeys(index.claim_class[cut][np.argsort(-index.tier[cut], kind="stable")].tolist()):
        template = "{amount:flow} of {name} ({share:share} of its firm load)"
        parts.append(
            because(template, amount=amounts[name], name=index.classes[name], share=amounts[name] / loads[name])
        )
    return joined(parts or [because("nothing")], most=6)
