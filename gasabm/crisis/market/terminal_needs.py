"""What the market will need of the LNG terminals, by the gas that their tanks will really hold."""

from dataclasses import replace

import numpy as np

from gasabm.adequacy.problem import GapProblem
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.offers import Offer
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.terminals import SendOut, Terminal
from gasabm.flow.network_index import Array
from gasabm.flow.settings import NetworkState
from gasabm.scenario.events import Change, changed
from gasabm.scenario.plan.measures import Effect

_HALVINGS = 4
"""How closely the time is found at which a terminal's send-out will change: to a sixteenth of a voyage."""
_NO_SUPPLY = (Change("supply", 0.0, "nothing"),)


class TerminalNeeds:
    """Solves the market for a later time, with a terminal that has gas or that has only what is bought for it."""

    def __init__(self, market: Market) -> None:
        self.market, self.analysis, self.schedule = market, market.analysis, market.schedule
        self.terminals = [store for store in self.analysis.stores if isinstance(store, Terminal)]
        self._problems: dict[tuple[GapProblem, bytes, tuple[int, ...]], GapProblem] = {}
        self._inputs: tuple[object, ...] = ()

    def with_gas(self, terminal: Terminal, time: float) -> dict[Offer, float]:
        """The kg/s needed of each offer at the terminal, if its tank has gas at `time`."""
        use = self._use(time, terminal, None)
        return {offer: use.item(k) for k, offer in enumerate(self.market.offers) if offer.store is terminal}

    def worth_buying(self, spot: Offer, time: float) -> float:
        """The kg/s that are needed at the price of spot cargoes, if their terminal's tank is empty at `time`."""
        assert isinstance(spot.store, Terminal)
        return float(self._use(time, spot.store, spot)[self.market.offers.index(spot)])

    def send_out(self, terminal: Terminal, spot: Offer | None, horizon: float) -> SendOut:
        """What will be taken from the tank, as it is foreseen up to the time `horizon`."""
        early = self.schedule.now + max(offer.lead for offer in self.market.offers if offer.store is terminal)
        rate = self._rate(terminal, spot, early)
        later = self._rate(terminal, spot, horizon) if horizon > early else rate
        if abs(later - rate) <= self.analysis.solver.resolution:
            return SendOut(rate)
        for _ in range(_HALVINGS):
            middle = (early + horizon) / 2
            if abs(self._rate(terminal, spot, middle) - rate) < abs(later - rate) / 2:
                early = middle
            else:
                horizon = middle
        # In doubt the tank empties sooner.
        return SendOut(rate, early if later > rate else horizon, later)

    def _rate(self, terminal: Terminal, spot: Offer | None, time: float) -> float:
        network, k = self._problem_at(time).network, terminal.k
        if not (intact := network.intact.item(k)):
            return 0.0
        supply = network.supply.item(k)
        if extra := sum(self.with_gas(terminal, time).values()):
            return float(min(supply + extra, network.maximum.item(k)) * intact)
        # A solution does not tell how much of the normal supply is taken.
        taken = max(self.analysis.system.last.flows.source_flow[-1].item(k), 0.0)
        if spot and taken < supply * intact:
            taken = max(taken, self.worth_buying(spot, time) * intact)
        return float(min(taken, supply * intact))

    def _problem_at(self, time: float) -> GapProblem:
        return self.analysis.problem(time if time > self.schedule.now else None, refill=True)

    def _use(self, time: float, own: Terminal, spot: Offer | None) -> Array:
        """By offer. Another terminal that will be empty counts with its spot cargoes, if these can come in time."""
        problem, now = self._problem_at(time), self.schedule.now
        stocked = [own] if spot is None else []
        stocked += [each for each in self.terminals if each is not own and each.empty_from(time) > time]
        bought = [
            each
            for each in self.terminals
            if each not in stocked and (each is own or now + each.spot_lead <= time + SAME_TIME)
        ]
        problem = self._with_tanks(problem, stocked, bought)
        if not self.analysis.solve(problem, nothing := np.zeros(len(self.market.offers))).gap.any():
            return nothing

        def size(offer: Offer) -> float:
            store = offer.store
            if not isinstance(store, Terminal):
                return offer.size_at(time, 0.0)
            if not offer.open or offer.time_left <= SAME_TIME:
                return 0.0
            if store in bought:
                return offer.volume if offer.measure.effect is Effect.CARGO else 0.0
            return offer.volume if store is own else offer.arrives_by(time) if store in stocked else 0.0

        sizes = np.array([size(offer) for offer in self.market.offers], float)
        for pool in self.market.pools:
            pool.limit(sizes)
        return self.analysis.solve(problem, sizes).use

    def _with_tanks(self, problem: GapProblem, stocked: list[Terminal], bought: list[Terminal]) -> GapProblem:
        """Those that are `bought` for have gas but no normal supply, so that all of it has the cargoes' price."""
        stocks, network = problem.stocks.copy(), problem.network
        for terminal in self.terminals:
            stocks.open[terminal.k] = (stocks.open[terminal.k] or 1.0) * (terminal in stocked or terminal in bought)
        supplying = [terminal for terminal in bought if network.supply[terminal.k]]
        if not supplying and stocks.condition() == problem.stocks.condition():
            return problem
        if self._inputs != self.analysis.inputs or len(self._problems) > 100:
            self._inputs, self._problems = self.analysis.inputs, {}
        if (key := (problem, stocks.condition(), tuple(terminal.k for terminal in supplying))) not in self._problems:
            network = _without_supply(network, supplying) if supplying else network
            self._problems[key] = replace(problem, network=network, stocks=stocks)
        return self._problems[key]


def _without_supply(network: NetworkState, terminals: list[Terminal]) -> NetworkState:
    rows, supply = dict(network.changed), network.supply.copy()
    for terminal in terminals:
        rows[terminal.target] = changed(network.now(terminal.target, network.index.sources[terminal.k]), _NO_SUPPLY)
        supply[terminal.k] = 0.0
    return replace(network, changed=rows, supply=supply, plant=object(), _plant_rates={})
