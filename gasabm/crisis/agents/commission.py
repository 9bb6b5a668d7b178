"""The European Commission."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import networkx as nx

from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.agents.emergency_review import EmergencyReview
from gasabm.crisis.log import joined
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import NO_STATE
from gasabm.memo import Memo
from gasabm.scenario.network.contracts import Contract

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel

NAME, REGION = "COMMISSION", "REGION"


@dataclass
class Ruling:
    """That a state is to let a contract's gas through."""

    state: int
    binds: bool
    followed: bool = True


class Commission(CrisisAgent):
    """The European Commission. It reviews emergencies, declares a regional one, and rules on gas that is held back."""

    def __init__(self, model: "CrisisModel") -> None:
        super().__init__(model, NAME)
        self.regional = False
        self.rulings: dict[int, Ruling] = {}
        """Those that stand, by contract."""
        self.reviews = [EmergencyReview(self, state) for state in range(len(self.index.states))]
        self._ruling_due: dict[int, float] = {}
        """By contract."""
        self._routes = Memo[set[int]](len(self.index.network.contracts))

    @property
    def is_watching(self) -> bool:
        return bool(self._ruling_due or self.rulings)

    @property
    def unjustified(self) -> set[str]:
        """The states whose emergency it has found not justified. Nobody owes them solidarity (Article 13(15))."""
        return {review.rules.id for review in self.reviews if review.justified is False}

    def rules_against(self, state: str, contract: Contract) -> bool:
        """Whether it calls on a state to let through the gas of a contract that it holds back."""
        return True

    def review(self) -> None:
        model = self.model
        for review in self.reviews:
            review.observe()
        asking = {
            each.state for each in self.reviews if each.justified and model.authority_of(each.state).asks_for_regional
        }
        linked = [self.index.states[state].id for state in sorted(asking) if asking & set(model.neighbours[state])]
        if linked and not self.regional:
            self.announce(
                "declare_regional_emergency", REGION, "{states} are in emergency and ask for it", states=joined(linked)
            )
        elif self.regional and not linked:
            self.announce("lift_regional_emergency", REGION, "no two neighbouring states are in emergency any more")
        self.regional = bool(linked)

    def _deadline(self) -> float:
        self.schedule.wake_after(span := self.model.market.plan.commission_review, "a ruling on a border is due")
        return self.schedule.now + span

    def watch_borders(self) -> None:
        """In a regional emergency it rules at once; otherwise when its review of a closed border is over."""
        model, contracts = self.model, self.index.network.contracts
        if self.rulings and not model.has_gap and not model.levels.any():
            self.announce("end_ruling", REGION, "the crisis is over, so no gas is held back")
            self.rulings = {}
            self._honour()
        # Only Article 12(6) of 2017/1938 takes away a state's right to answer with its reasons.
        binds = self.regional and model.market.plan.has_solidarity
        for k, ruling in self.rulings.items():
            if binds and not ruling.binds:
                ruling.binds = True
                if not ruling.followed:
                    self._announce(ruling, contracts[k])
        holders = dict(self._held_back())
        self._ruling_due = {k: self._ruling_due[k] if k in self._ruling_due else self._deadline() for k in holders}
        for k, state in holders.items():
            is_due = self.regional or self._ruling_due[k] <= self.schedule.now + SAME_TIME
            if is_due and self.rules_against(self.index.states[state].id, contracts[k]):
                self.rulings[k] = Ruling(state, binds)
                self._announce(self.rulings[k], contracts[k])
        for k, ruling in self.rulings.items():
            model.authority_of(ruling.state).answer_ruling(ruling, contracts[k])
        self._honour()

    def _announce(self, ruling: Ruling, contract: Contract) -> None:
        gas = "let through the gas that contract {contract} sends across it to {place}"
        template = f"it must {gas}" if ruling.binds else f"it is asked to {gas}, or to give its reasons"
        state = self.index.states[ruling.state].id
        self.announce("rule_against", state, template, contract=contract.id, place=contract.destination.id)

    def _honour(self) -> None:
        rights = self.model.analysis.rights
        followed = frozenset(k for k, ruling in self.rulings.items() if ruling.followed)
        if followed != rights.honoured:
            self.model.market.grant(rights._replace(honoured=followed))

    def _held_back(self) -> list[tuple[int, int]]:
        """Each contract whose destination would lack less if its gas came through, and the state that keeps it."""
        model, index, analysis = self.model, self.index, self.model.analysis
        short = {state for tso in model.tsos for state in tso.holds_back_from}
        if not short or not index.network.contracts:
            return []
        contract_index, in_force, found = model.core.ranking.contract_index, model.market.in_force(), []
        gap = analysis.solve(analysis.problem(), in_force).gap
        for k, claims in enumerate(contract_index.claims):
            buyer = int(index.claim_state[claims & index.domestic].max(initial=NO_STATE))
            if buyer not in short or k in self.rulings:
                continue
            keepers = [
                state
                for state in self._routes.get(k, self._route, k) - {buyer}
                if buyer in model.tso_of(state).holds_back_from
            ]
            if keepers:
                rights = analysis.rights._replace(honoured=analysis.rights.honoured | {k})
                change = analysis.solve(analysis.problem(rights=rights), in_force).gap - gap
                if change[buyer] < -model.resolution < model.resolution < change[keepers].max():
                    # The gas passes only if all who lose by it agree, so the ruling goes to one who does not.
                    losers = [state for state in keepers if change[state] > model.resolution]
                    contract = index.network.contracts[k]
                    unwilling = [state for state in losers if not model.authority_of(state).complies(contract)]
                    found.append((k, max(unwilling or losers, key=lambda state: change[state])))
        return found

    def _route(self, contract: int) -> set[int]:
        """The states on the shortest ways from a contract's sources to its destination."""
        index, contract_index = self.index, self.model.core.ranking.contract_index
        graph = nx.Graph(zip(index.tail.tolist(), index.head.tolist(), strict=True))
        graph.add_edges_from(
            ("end", node) for node in index.exit_node[index.claim_exit[contract_index.claims[contract]]].tolist()
        )
        ways = nx.single_source_shortest_path(graph, "end")
        nodes = [
            node
            for start in index.source_node[contract_index.sources[contract]].tolist()
            for node in ways.get(start, [])[1:]
        ]
        return set(index.node_state[nodes].tolist()) - {NO_STATE}
