"""One market for all states. Clearing state by state would make the result depend on their order."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from gasabm.adequacy.problem import GapSolution
from gasabm.crisis.market.availability import Availability
from gasabm.crisis.market.offers import EMERGENCY, Commitment, Offer, SheddingOrder, Wanted
from gasabm.crisis.market.pools import pools_among
from gasabm.crisis.market.price_response import demand_curves
from gasabm.crisis.market.supply_gap import SupplyGapAnalysis
from gasabm.crisis.market.varying_terms import VaryingTerms
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.gas_system import GasSystem
from gasabm.flow.network_index import NO_STATE, Array, NetworkIndex, flags
from gasabm.flow.settings import Rights
from gasabm.scenario.plan.measures import ROUTES, Effect
from gasabm.scenario.plan.plan import Plan
from gasabm.scenario.quantities.units import DAY

_ATTEMPTS = 8


class Market:
    """Holds the offers in their merit order, and works out how much of each to call for each time of arrival."""

    def __init__(self, system: GasSystem, plan: Plan) -> None:
        self.schedule, self.index, self.plan = system.schedule, system.index, plan
        self.analysis = analysis = SupplyGapAnalysis(system)
        acting = [row for row in plan.measures if row.effect not in (Effect.SHEDDING, Effect.PREVENTIVE)]
        acting += demand_curves(plan)
        offers = [offer for row in acting if len((offer := Offer(row, system)).option.where)]
        self.offers = sorted(offers, key=_merit)
        self.sheddings = sheddings = [
            SheddingOrder(row, system) for row in plan.measures if row.effect is Effect.SHEDDING
        ]
        for number, item in enumerate((*self.offers, *sheddings)):
            item.number = number
        active = {item.measure.id: item.measure for item in (*self.offers, *sheddings)}
        self.measures = tuple((active | {measure.id: measure for measure in plan.measures}).values())
        """In the order of their numbers, and then those that do nothing during the run."""
        self.pools = list(pools_among(self.offers))
        self.budgets = list(dict.fromkeys(budget for item in (*self.offers, *sheddings) for budget in item.budgets))
        analysis.sheddable = self._sheddable()
        self.solutions: dict[float, GapSolution] = {}
        """Of the last clearing, by time of arrival."""
        self._cuts: dict[float, Array] = {}
        """The share of each claim that each of those sheds, within what the orders may cut."""
        self._limited = any(order.measure.volume is not None or order.measure.lasts for order in sheddings)
        self._cleared_at = 0.0
        self._longest_order = max((lead for order in sheddings for lead, _ in order.leads), default=0.0)
        self._available: Availability | None = None
        self.for_injection: set[Offer] = set()
        """The offers of which the last clearing wants more for a storage than for the customers."""
        self._wanted_cuts: dict[SheddingOrder, Array] = {}
        self._nothing = np.zeros(len(offers))
        self._causes: frozenset[object] = frozenset()
        nodes = [_nodes_of(offer, self.index) for offer in self.offers]
        self.offer_nodes = np.array(nodes, bool).reshape(-1, len(self.index.node_zone))
        """By the offers' numbers, the nodes at which each brings gas or saves it."""
        self._terms = VaryingTerms(system, plan, self.offers)
        self.sort_offers()
        self.follow_series()

    @property
    def base_price(self) -> float:
        return self._terms.base_price

    def follow_series(self) -> None:
        if self._terms.follow():
            self.schedule.declare_change()
            self.sort_offers()

    def sort_offers(self) -> None:
        """Puts them in merit order, which a provider's new price may have changed."""
        self.offers.sort(key=lambda offer: (_merit(offer), offer.number))
        self.routes = flags(offer.option.effect in ROUTES for offer in self.offers)
        self.analysis.merit_order.arrange(self.offers, self.base_price)
        self.analysis.forget()
        for pool in self.pools:
            pool.follow_order(self.offers)

    def take_stock(self, used: Array) -> None:
        """`used` is the kg so far, by the measures' numbers."""
        for offer in self.offers:
            offer.given = used.item(offer.number)
        for budget in self.budgets:
            budget.take_stock()

    def open_offers(self, levels: Array, permits: Callable[[Commitment], bool]) -> None:
        """The market's offers are open from their crisis level on, and the others as their authority permits."""
        for offer in self.offers:
            if offer.market:
                offer.open = not offer.withheld and (not offer.from_level or levels[offer.state] >= offer.from_level)
        for item in (*self.offers, *self.sheddings):
            if not item.market:
                item.open = permits(item)

    @property
    def firm_load(self) -> Array:
        """By claim, the kg/s that the last clearing left to be served or shed."""
        return self.solutions[self._cleared_at].load

    def grant(self, rights: Rights) -> None:
        """Changes who comes first, for all solutions from now on."""
        self.analysis.rights = rights
        for order in self.sheddings:
            order.follow(rights)
        self.analysis.sheddable = self._sheddable()
        self.analysis.update_network()

    def _sheddable(self) -> Array:
        """Exports, and the customers whom an order can reach. A state with no such order counts whole."""
        index = self.index
        sheddable: Array = index.domestic & ~self.analysis.core.ranking.spared(self.analysis.rights)
        sheddable &= ~np.isin(index.claim_state, [order.state for order in self.sheddings])
        for order in self.sheddings:
            sheddable |= order.covers
        sheddable |= index.export & (index.claim_state != NO_STATE)
        return sheddable

    def sizes(self, each: Iterable[float]) -> Array:
        return self._pooled(np.array(list(each), float))

    def _pooled(self, sizes: Array) -> Array:
        for pool in self.pools:
            pool.limit(sizes)
        return sizes

    def without_measures(self) -> GapSolution:
        return self.analysis.solve(self.analysis.problem(), self._nothing)

    def as_in_force(self) -> GapSolution:
        return self.analysis.solve(self.analysis.problem(), self.in_force())

    def with_offers_by(self, span: float, *, refill: bool = False) -> GapSolution:
        """With every offer that can arrive within `span` and needs no emergency."""
        time = self.schedule.now + span
        sizes = self.sizes(
            (offer.volume if offer.lead <= span else offer.arrives_by(time))
            if offer.from_level < EMERGENCY and not (offer.withheld or offer.spent)
            else 0.0
            for offer in self.offers
        )
        return self.analysis.solve(self.analysis.with_ships_by(self.analysis.problem(refill=refill), time), sizes)

    def with_all_measures_at(self, time: float) -> GapSolution:
        """With everything that is open and can have arrived by then, as the network stands now."""
        sizes = self.sizes(offer.size_at(time, self.plan.review) for offer in self.offers)
        return self.analysis.solve(self.analysis.problem(), sizes)

    def called_for(self, time: float) -> Array:
        return self.sizes(0.0 if offer.spent else float(offer.call.level_at(time)[0]) for offer in self.offers)

    def in_force(self) -> Array:
        return self.sizes([size if (size := offer.in_force) and not offer.spent else 0.0 for offer in self.offers])

    def clear(self, solidarity: frozenset[tuple[int, int]]) -> list[Wanted]:
        """Solves once for each time of arrival, so that a quick offer bridges to a slow one.

        `solidarity` is what has been asked for. It changes no call but for the routes that its gas needs.
        """
        now, times = self.schedule.now, {self.schedule.now}
        # On a calm day nothing is solved for a time after the end of the run.
        last = math.inf if self.without_measures().gap.any() else self.analysis.timeline.end
        leads = {offer.lead for offer in self.offers if offer.open and offer.called < offer.volume}
        leads |= {order.lead for order in self.sheddings if order.open}
        times |= {now + lead for lead in leads if now + lead <= last}
        times |= {part.due for item in (*self.offers, *self.sheddings) if item.open for part in item.call.pending}
        self.solutions, self._cuts, self._cleared_at = {}, {}, now
        self._wanted_cuts.clear()
        self._available = None if last < math.inf else Availability(self.offers, now, self.plan.review)
        wanted = self._to_call(sorted(times, reverse=True))
        for k, amount in (*self._above_protected_stocks(), *self._for_injection()):
            wanted[k] = max(wanted[k], Wanted(amount, now + self.offers[k].lead), key=lambda each: each.amount)
        causes, self._causes = self._causes, frozenset([*self.analysis.overrides.active, *self.analysis.announced])
        for k, offer in enumerate(self.offers):
            if solidarity and self.routes[k] and offer.open:
                wanted[k] = max(wanted[k], self._for_solidarity(k, solidarity), key=lambda each: each.amount)
            if offer.called > wanted[k].amount and offer.open:
                kept = (
                    offer.called if causes == self._causes and _is_beyond_the_forecast(offer) else self._still_needed(k)
                )
                wanted[k] = max(wanted[k], Wanted(kept, now + offer.lead), key=lambda each: each.amount)
        self._available = None  # the calls are about to change
        return wanted

    def _above_protected_stocks(self) -> Iterator[tuple[int, float]]:
        """The gap counts without a store that is nearly down to its protected stock. Its offers still give the rest."""
        analysis, review = self.analysis, self.plan.review
        nearly = set(analysis.kept.soon) - set(analysis.kept.now)
        for k, offer in enumerate(self.offers) if nearly else ():
            if offer.open and offer.store and offer.store.k in nearly:
                time = self.schedule.now + offer.lead
                problem = analysis.problem(time + review - 2 * SAME_TIME, refill=True, drawn=True)
                sizes = self.sizes(each.size_at(time, review) for each in self.offers)
                yield k, max(analysis.solve(problem, sizes).use.item(k), min(offer.drawn, offer.called))

    def _for_injection(self) -> Iterator[tuple[int, float]]:
        """The offers that storages buy, each with the kg/s for them and the customers together."""
        self.for_injection = set()
        if self.analysis.nominations.buys:
            analysis, now = self.analysis, self.schedule.now
            sizes = self.sizes(offer.size_at(now + offer.lead, self.plan.review) for offer in self.offers)
            problem = analysis.problem(refill=True)
            solution = analysis.solve(problem, sizes)
            use = analysis.nominations.added_to(problem, solution, sizes)[1].use
            for k in np.flatnonzero(use > solution.use + analysis.solver.resolution).tolist():
                self.for_injection.add(self.offers[k])
                yield k, use.item(k)

    def _for_solidarity(self, route: int, solidarity: frozenset[tuple[int, int]]) -> Wanted:
        analysis, time = self.analysis, self.schedule.now + self.offers[route].lead
        rights = analysis.rights._replace(solidarity=solidarity)
        sizes = np.where(
            self.routes, [offer.size_at(time, self.plan.review) for offer in self.offers], self.solution_for(time).use
        )
        solution = analysis.solve(analysis.problem(rights=rights), sizes, self.sheddable_with(rights))
        return Wanted(float(solution.use[route]), time)

    def sheddable_with(self, rights: Rights) -> Array:
        """A state that gives solidarity cuts for it without an order."""
        sheddable: Array = (self.analysis.sheddable | self.analysis.core.ranking.giving(rights)) * 1.0
        return sheddable

    def solution_for(self, time: float) -> GapSolution:
        if time in self.solutions:
            return self.solutions[time]
        analysis, review = self.analysis, self.plan.review
        problem = analysis.problem(None if time == self.schedule.now else time + review - 2 * SAME_TIME, refill=True)
        if time > self.schedule.now + self._longest_order + SAME_TIME:  # no cut is ordered for so late a time
            problem = analysis.unranked(problem)
        # In a crisis the one pass is quicker than finding out first whether it is needed.
        at_once, sizes = self._available and analysis.core.serves_by_rank, self._nothing
        if at_once or analysis.solve(problem, sizes).needs_gas:
            available = self._available or Availability(self.offers, self.schedule.now, review)
            sizes = self._pooled(available.at(time))
        solution = analysis.solve(problem, sizes)
        self.solutions[time] = solution
        self._cuts[time] = self.within_orders(solution, partial(analysis.solve, problem, sizes))
        return solution

    def _to_call(self, times: list[float]) -> list[Wanted]:
        """The most that a solution for one of these times needs of each offer. The times run backwards.

        What a later review can still call in time is only held, not called, and for no more than a day.
        """
        needed = np.array([self.solution_for(time).use for time in times])
        used = np.flatnonzero(needed.any(0))
        wanted, offers = [Wanted()] * len(self.offers), (self.offers[k] for k in used.tolist())
        if len(used):
            lead, market, called = np.array([(offer.lead, offer.market, offer.called) for offer in offers]).T
            needed, ahead = needed[:, used], np.subtract(times, self.schedule.now)[:, None] - lead
            is_due = ahead <= np.where(market, self.plan.review - 2 * SAME_TIME, SAME_TIME)
            amounts = np.where(is_due, needed, np.minimum(needed, called) * market * (ahead <= DAY))
            first = len(times) - 1 - np.where(needed > 0, amounts, -1.0)[::-1].argmax(0)
            for k, amount, row in zip(used.tolist(), amounts.max(0).tolist(), first.tolist(), strict=True):
                wanted[k] = Wanted(amount, times[row])
        return wanted

    def _still_needed(self, k: int) -> float:
        """How much of a call would have to be made again at once, if it were released."""
        offer = self.offers[k]
        solution = self.solution_for(time := self.schedule.now + offer.lead)
        # A solution counts an offer as running down from its arrival. One that lies idle is still whole.
        whole = not offer.drawn and not offer.spent and offer.ends_before(time, self.plan.review)
        return (
            offer.called
            if whole and (solution.gap.any() or solution.use.any())
            else min(float(solution.use[k]), offer.called)
        )

    def within_orders(self, solution: GapSolution, solve_within: Callable[[Array], GapSolution]) -> Array:
        """A solution's cuts. What an order's volume or time in use does not cover is moved to other claims."""
        if not self._limited:
            return solution.shed
        caps, covered = self.analysis.sheddable * 1.0, np.any([order.covers for order in self.sheddings], axis=0)
        for _ in range(_ATTEMPTS):
            allowed = np.sum(self._shared_out(self.sheddings, solution.shed, solution.load), axis=0)
            beyond = covered & (solution.shed > allowed + 1e-9)
            if not beyond.any():
                break
            caps = np.where(beyond, allowed, caps)
            solution = solve_within(caps)
        return solution.shed

    def _shared_out(
        self, orders: Sequence[SheddingOrder], shed: Array, load: Array, time: float = np.inf
    ) -> list[Array]:
        """Each order's part, as far as it can act by `time`. It takes what those before it in the plan leave."""
        parts = []
        for order in orders:
            in_time = sum(claims for lead, claims in order.leads if time >= self._cleared_at + lead - SAME_TIME)
            parts.append(order.within_limits(np.minimum(shed, np.maximum(in_time, order.call.level_at(time))), load))
            shed = np.maximum(shed - parts[-1], 0.0)
        return parts

    def shedding_wanted(self, order: SheddingOrder) -> tuple[Array, Array]:
        """The share of each claim that the last clearing needs of this order, and the load that it is a share of."""
        now = self._cleared_at
        if order not in self._wanted_cuts:
            orders = [each for each in self.sheddings[: self.sheddings.index(order) + 1] if each.state == order.state]
            cuts = [
                self._shared_out(orders, shed, self.solutions[time].load, time)[-1]
                for time, shed in self._cuts.items()
                if time <= now + order.lead + SAME_TIME and shed.any()
            ]
            if self.analysis.refill is not None and self.analysis.rights.national:
                # Once line pack is restored the borders are set anew, and other customers may have to give way.
                solution = self.with_all_measures_at(now + order.lead)
                cuts.append(self._shared_out(orders, solution.shed, solution.load)[-1])
            self._wanted_cuts[order] = np.max([np.zeros(len(order.covers)), *cuts], axis=0)
        return self._wanted_cuts[order], self.solutions[now].load


def _nodes_of(offer: Offer, index: NetworkIndex) -> Array:
    effect, where = offer.option[:2]
    if effect in ROUTES:
        nodes = (index.tail if effect is Effect.REVERSE_FLOW else index.head)[where]
    else:
        nodes = index.exit_node[index.claim_exit[where]] if effect is Effect.DEMAND else index.source_node[where]
    return np.isin(np.arange(len(index.node_zone)), nodes)


def _merit(offer: Offer) -> tuple[int, float]:
    """The market's by price, and then the others as the plan lists them."""
    return (0, offer.measure.price or 0.0) if offer.market else (1, 0.0)


def _is_beyond_the_forecast(offer: Offer) -> bool:
    """A call that takes days is not given up for one mild day. It costs nothing, and could not be won back."""
    return bool(offer.call.pending and offer.lead > DAY and offer.open and not offer.is_cargo)
