"""The customers of one class in one state."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.agents.provider import Provider
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.system.steps import Steps
from gasabm.flow.network_index import Array

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Consumer(Provider):
    """The customers of one class in one state. They offer to switch fuel or be interrupted, and report shortages."""

    def __init__(self, model: "CrisisModel", name: str, claims: Array) -> None:
        super().__init__(model, name)
        self.claims = claims
        self.is_short = False

    def notice(self, steps: Steps, short: Array) -> None:
        """Says when a shortage begins or ends, at the start of that step. `short` is by step and claim."""
        own = short.take(self.claims, 1)
        for row, is_short in enumerate((own.sum(1) > 0).tolist()):
            if is_short != self.is_short:
                self.is_short = is_short
                reason = (
                    self._lack(own[row], steps.demand[row]) if is_short else because("gets all that it asks for again")
                )
                time = float(steps.ends[row] - steps.flows.span[row])
                self.model.log.add(self.name, "go_short" if is_short else "served", self.name, reason, time)

    def _lack(self, short: Array, demand: Array) -> Reason:
        worst_first = self.claims[np.argsort(-short, kind="stable")][: np.count_nonzero(short)]
        places = joined(self.index.exits[k].id for k in self.index.claim_exit[worst_first])
        template = "goes without {amount:flow} of its present demand of {demand:flow}, at {places}"
        return because(template, amount=short.sum(), demand=demand[self.claims].sum(), places=places)
