"""Creates the agents of a run."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.agents.authority import Authority
from gasabm.crisis.agents.classes import AgentClasses
from gasabm.crisis.agents.commission import NAME, Commission
from gasabm.crisis.agents.consumer import Consumer
from gasabm.crisis.agents.facility import Facility
from gasabm.crisis.agents.provider import Provider
from gasabm.crisis.agents.shipper import Shipper
from gasabm.crisis.agents.tso import Tso
from gasabm.crisis.market.offers import Offer
from gasabm.flow.network_index import NO_STATE
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.plan.measures import Effect

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Roles:
    """The agents of a run, by their state, class or element. Without a plan, only stores have one."""

    commission: Commission

    def __init__(self, model: "CrisisModel", classes: AgentClasses) -> None:
        self._model, self._classes, states = model, classes, list(enumerate(model.index.states))
        self.facilities = {target: classes.of(Facility, target.id)(model, target) for target in model.system.stores}
        self.tsos = [classes.of(Tso, f"{state.id}_TSO")(model, k) for k, state in states]
        self.authorities = [classes.of(Authority, f"{state.id}_AUTHORITY")(model, k) for k, state in states]
        self.shippers: list[Shipper] = []
        self.consumers: dict[tuple[int, int], Consumer] = {}
        self.providers: dict[Offer, Provider] = {}
        if states:
            self.commission = classes.of(Commission, NAME)(model)
            shippers = enumerate(model.settlement.portfolios.shippers)
            self.shippers = [classes.of(Shipper, row.id)(model, k) for k, row in shippers]
            for claim in np.flatnonzero(model.index.domestic).tolist():
                self._consumer(claim)
            rows = {measure.id: row for row, measure in enumerate(model.market.plan.measures)}
            listed = sorted(model.market.offers, key=lambda offer: rows.get(offer.measure.id, len(rows)))
            self.providers = {offer: self._provider(offer) for offer in listed}
            for order in model.market.sheddings:
                order.carry_out = self.tsos[order.state].carry_out
        classes.check()

    def _consumer(self, claim: int) -> Consumer:
        index = self._model.index
        key = state, name = int(index.claim_state[claim]), int(index.claim_class[claim])
        if key not in self.consumers:
            owner = f"{'OUTSIDE' if state == NO_STATE else index.states[state].id}_{index.classes[name]}"
            claims = np.flatnonzero((index.claim_state == state) & (index.claim_class == name))
            self.consumers[key] = self._classes.of(Consumer, owner)(self._model, owner, claims)
        return self.consumers[key]

    def _provider(self, offer: Offer) -> Provider:
        if offer.option.effect is Effect.DEMAND:
            claims = offer.option.where
            return self._consumer(claims[self._model.overrides.own.demand[claims].argmax()])
        target: Target = offer.measure.targets[0]
        if target not in self.facilities:
            self.facilities[target] = self._classes.of(Facility, target.id)(self._model, target)
        return self.facilities[target]
