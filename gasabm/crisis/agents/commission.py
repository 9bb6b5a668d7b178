"""The European Commission."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import networkx as nx

from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import EMERGENCY
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import NO_STATE
from gasabm.scenario.network.contracts import Contract

if TYPE_CHECKING:
    from gasabm.crisis.agents.authority import Authority
    from gasabm.crisis.model import CrisisModel

NAME, REGION = "COMMISSION", "REGION"
UNJUSTIFIED = "the Commission has found the emergency not justified"


@dataclass
class _Emergency:
    """What the Commission knows of one state's emergency."""

    declared: float
    review_due: float
    grounded: float | None = None
    """When it first met the law's condition."""
    groundless_since: float | None = None
    justified: bool | None = None
    """None until it is reviewed."""


@dataclass
class Ruling:
    """That a state is to let a contract's gas through."""

    state: int
    binds: bool
    followed: bool = True


class Commission(CrisisAgent):
    """Reviews emergencies, declares a regional one, and rules against a state that holds back gas in transit."""

    def __init__(self, model: "CrisisModel") -> None:
        super().__init__(model, NAME)
        self.regional = False
        self.rulings: dict[int, Ruling] = {}
        """Those that stand, by contract."""
        self._emergencies: dict[str, _Emergency] = {}
        self._ruling_due: dict[int, float] = {}
        """By contract."""
        self._routes: dict[int, set[int]] = {}

    @property
    def is_watching(self) -> bool:
        return bool(self._ruling_due or self.rulings)

    @property
    def unjustified(self) -> set[str]:
        """The states whose emergency it has found not justified. Nobody owes them solidarity (Article 13(15))."""
        return {state for state, emergency in self._emergencies.items() if emergency.justified is False}

    def rules_against(self, state: str, contract: Contract) -> bool:
        """Whether it calls on a state to let through the gas of a contract that it holds back."""
        return True

    def review(self) -> None:
        model, asking = self.model, set()
        for authority in model.authorities:
            if authority.level < EMERGENCY:
                self._emergencies.pop(authority.rules.id, None)
            elif self._verify(authority) and authority.asks_for_regional:
                asking.add(authority.state)
        linked = [self.index.states[state].id for state in sorted(asking) if asking & set(model.neighbours[state])]
        if linked and not self.regional:
            self.say(
                "declare_regional_emergency", REGION, "{states} are in emergency and ask for it", states=joined(linked)
            )
        elif self.regional and not linked:
            self.say("lift_regional_emergency", REGION, "no two neighbouring states are in emergency any more")
        self.regional = bool(linked)

    def _verify(self, authority: "Authority") -> bool:
        """Holds an emergency against the law's condition, and says whether it stands as justified.

        One that gains grounds is justified at once, as a new declaration would entitle the state to solidarity at once.
        One that loses them is reviewed again if it outlasts the state's own stand-down.
        """
        state, now = authority.rules.id, self.schedule.now
        if state not in self._emergencies:
            self._emergencies[state] = _Emergency(now, self._deadline())
        emergency, ground = self._emergencies[state], self._ground(authority)
        due = emergency.review_due
        if ground:
            emergency.groundless_since = None
            emergency.grounded = now if emergency.grounded is None else emergency.grounded
        else:
            is_new = emergency.groundless_since is None
            emergency.groundless_since = now if emergency.groundless_since is None else emergency.groundless_since
            if emergency.justified:
                due = emergency.groundless_since + authority.rules.stand_down + self.model.market.plan.commission_review
                if is_new:
                    self.schedule.until(due)
        if emergency.justified != bool(ground) and due <= now + SAME_TIME:
            emergency.justified = bool(ground)
            self.say(
                "review_emergency", state, "{verdict}", verdict=_verdict(emergency, ground), justified=bool(ground)
            )
            if not ground:
                authority.void_requests(UNJUSTIFIED)
        return bool(emergency.justified)

    def _ground(self, authority: "Authority") -> Reason | None:
        """Demand that is unmet while the market's offers are on their way is a ground too."""
        ground, state = authority.emergency_ground(), authority.state
        if not ground and self.model.tsos[state].gap and (gap := self.model.market.with_offers_by(0.0).gap[state]):
            return because("{gap:flow} is lacking until the market's measures act", gap=gap)
        return ground

    def _deadline(self) -> float:
        self.schedule.wait(span := self.model.market.plan.commission_review)
        return self.schedule.now + span

    def watch_borders(self) -> None:
        """In a regional emergency it rules at once; otherwise when its review of a closed border is over."""
        model, contracts = self.model, self.index.network.contracts
        if self.rulings and not any(tso.gap for tso in model.tsos) and not model.levels.any():
            self.say("end_ruling", REGION, "the crisis is over, so no gas is held back")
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
            model.authorities[ruling.state].answer_ruling(ruling, contracts[k])
        self._honour()

    def _announce(self, ruling: Ruling, contract: Contract) -> None:
        gas = "let through the gas that contract {contract} sends across it to {place}"
        template = f"it must {gas}" if ruling.binds else f"it is asked to {gas}, or to give its reasons"
        state = self.index.states[ruling.state].id
        self.say("rule_against", state, template, contract=contract.id, place=contract.destination.id)

    def _honour(self) -> None:
        rights, followed = (
            self.model.analysis.rights,
            frozenset(k for k, ruling in self.rulings.items() if ruling.followed),
        )
        if followed != rights.honoured:
            self.model.market.grant(rights._replace(honoured=followed))

    def _held_back(self) -> list[tuple[int, int]]:
        """Each contract whose destination would lack less if its gas came through, and the state that keeps it."""
        model, index, analysis = self.model, self.index, self.model.analysis
        short = {state for tso in model.tsos for state in tso.holds_back_from}
        if not short or not index.network.contracts:
            return []
        contract_index, in_force, found = model.core.ranking.contract_index, model.market.in_force(), []
        gap = analysis.plan(analysis.problem(), in_force).gap
        for k, claims in enumerate(contract_index.claims):
            buyer = int(index.claim_state[claims & index.domestic].max(initial=NO_STATE))
            if buyer not in short or k in self.rulings:
                continue
            keepers = [state for state in self._route(k) - {buyer} if buyer in model.tsos[state].holds_back_from]
            if keepers:
                rights = analysis.rights._replace(honoured=analysis.rights.honoured | {k})
                change = analysis.plan(analysis.problem(rights=rights), in_force).gap - gap
                if change[buyer] < -model.core.resolution < model.core.resolution < change[keepers].max():
                    # The gas passes only if all who lose by it agree, so the ruling goes to one who does not.
                    losers = [state for state in keepers if change[state] > model.core.resolution]
                    contract = index.network.contracts[k]
                    unwilling = [state for state in losers if not model.authorities[state].complies(contract)]
                    found.append((k, max(unwilling or losers, key=lambda state: change[state])))
        return found

    def _route(self, contract: int) -> set[int]:
        """The states on the shortest ways from a contract's sources to its destination."""
        if contract not in self._routes:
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
            self._routes[contract] = set(index.node_state[nodes].tolist()) - {NO_STATE}
        return self._routes[contract]


def _verdict(emergency: _Emergency, ground: Reason | None) -> Reason:
    if emergency.grounded is None:
        return because("it is not justified: the market's measures can meet all demand")
    if not ground:
        return because("it is no longer justified: the market's measures can meet all demand")
    if late := emergency.grounded - emergency.declared:
        return because(
            "its grounds came only {late:span} after it was declared; it is justified now: {why}", late=late, why=ground
        )
    return because("it is justified: {why}", why=ground)
