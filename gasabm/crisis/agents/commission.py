"""The European Commission."""

from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from gasabm.crisis.agents.actor import Actor
from gasabm.crisis.clock import SAME_TIME
from gasabm.crisis.log import because, joined
from gasabm.crisis.offers import EMERGENCY
from gasabm.flow.layout import NO_STATE
from gasabm.model.contracts import Contract

if TYPE_CHECKING:
    from gasabm.crisis.region import Region

NAME, REGION = "COMMISSION", "REGION"


class Commission(Actor):
    """Reviews emergencies, declares a regional one, and rules against a state that holds back gas in transit."""

    def __init__(self, model: "Region") -> None:
        super().__init__(model, NAME)
        self.regional = False
        self._review_due: dict[int, float] = {}
        self._reviewed: set[int] = set()
        self._ruling_due: dict[int, float] = {}
        """By contract."""
        self._routes: dict[int, set[int]] = {}

    @property
    def is_watching(self) -> bool:
        return bool(self._ruling_due or self.model.desk.rights.honoured)

    def rules_against(self, state: str, contract: Contract) -> bool:
        """Whether it orders a state to let through the gas of a contract that it holds back."""
        return True

    def review(self) -> None:
        model, now = self.model, self.clock.now
        for state, authority in enumerate(model.authorities):
            if authority.level < EMERGENCY:
                self._review_due.pop(state, None)
                self._reviewed.discard(state)
            elif state not in self._review_due:
                self._review_due[state] = self._deadline()
            if state not in self._reviewed and self._review_due.get(state, np.inf) <= now + SAME_TIME:
                self._reviewed.add(state)
                grounds = authority.grounds().get(EMERGENCY)
                verdict = because("it is justified: {why}", why=grounds) if grounds else "its grounds no longer hold"
                self.say("review_emergency", authority.rules.id, "{verdict}", verdict=verdict)
        asking = {state for state in self._reviewed if model.authorities[state].asks_for_regional}
        linked = [self.layout.states[state].id for state in sorted(asking) if asking & set(model.neighbours[state])]
        if linked and not self.regional:
            self.say(
                "declare_regional_emergency", REGION, "{states} are in emergency and ask for it", states=joined(linked)
            )
        elif self.regional and not linked:
            self.say("lift_regional_emergency", REGION, "no two neighbouring states are in emergency any more")
        self.regional = bool(linked)

    def _deadline(self) -> float:
        self.clock.wait(span := self.model.market.plan.commission_review)
        return self.clock.now + span

    def watch_borders(self) -> None:
        """In a regional emergency it rules at once; otherwise when its review of a closed border is over."""
        model, rights = self.model, self.model.desk.rights
        if rights.honoured and not any(tso.gap for tso in model.tsos) and not model.levels.any():
            self.say("end_ruling", REGION, "the crisis is over, so no gas is held back")
            model.market.grant(rights := rights._replace(honoured=frozenset()))
        holders = dict(self._held_back())
        self._ruling_due = {k: self._ruling_due[k] if k in self._ruling_due else self._deadline() for k in holders}
        ruled = set()
        for k, state in holders.items():
            contract, holder = self.layout.network.contracts[k], self.layout.states[state].id
            if (self.regional or self._ruling_due[k] <= self.clock.now + SAME_TIME) and self.rules_against(
                holder, contract
            ):
                template = "it must let through the gas that contract {contract} sends across it to {place}"
                self.say("rule_against", holder, template, contract=contract.id, place=contract.destination.id)
                ruled.add(k)
        if ruled:
            model.market.grant(rights._replace(honoured=rights.honoured | ruled))

    def _held_back(self) -> list[tuple[int, int]]:
        """Each contract whose destination would lack less if its gas came through, and the state that keeps it."""
        model, layout, desk = self.model, self.layout, self.model.desk
        short = {state for tso in model.tsos for state in tso.holds_back_from}
        if not short or not layout.network.contracts:
            return []
        holdings, in_force, found = model.core.ranking.holdings, model.market.in_force(), []
        gap = desk.plan(desk.situation(), in_force).gap
        for k, claims in enumerate(holdings.claims):
            buyer = int(layout.claim_state[claims & layout.domestic].max(initial=NO_STATE))
            if buyer not in short or k in desk.rights.honoured:
                continue
            keepers = [state for state in self._route(k) - {buyer} if buyer in model.tsos[state].holds_back_from]
            if keepers:
                rights = desk.rights._replace(honoured=desk.rights.honoured | {k})
                change = desk.plan(desk.situation(rights=rights), in_force).gap - gap
                if change[buyer] < -model.core.resolution < model.core.resolution < change[keepers].max():
                    found.append((k, keepers[int(change[keepers].argmax())]))
        return found

    def _route(self, contract: int) -> set[int]:
        """The states on the shortest ways from a contract's sources to its destination."""
        if contract not in self._routes:
            layout, holdings = self.layout, self.model.core.ranking.holdings
            graph = nx.Graph(zip(layout.tail.tolist(), layout.head.tolist(), strict=True))
            graph.add_edges_from(
                ("end", node) for node in layout.exit_node[layout.claim_exit[holdings.claims[contract]]].tolist()
            )
            ways = nx.single_source_shortest_path(graph, "end")
            nodes = [
                node
                for start in layout.source_node[holdings.sources[contract]].tolist()
                for node in ways.get(start, [])[1:]
            ]
            self._routes[contract] = set(layout.node_state[nodes].tolist()) - {NO_STATE}
        return self._routes[contract]
