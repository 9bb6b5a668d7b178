"""Who is served before whom: tiers, floors, critical plants, national rights and solidarity. Both cores follow it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gasabm.flow.contracts import ContractIndex
from gasabm.flow.network_index import NO_STATE, Array, NetworkIndex, flags
from gasabm.flow.settings import Rights
from gasabm.memo import Memo
from gasabm.scenario.plan.plan import of_class


class Stage(NamedTuple):
    """A stage of rationing: claims are raised to `wants`, tier by tier and to equal shares of it."""

    wants: Array
    tier: Array


Ration = Callable[[Array, Sequence[Stage]], Array]
"""What each claim gets in these stages, from sources that can give so many kg/s."""


class Ranking:
    """The order in which claims are served."""

    def __init__(self, index: NetworkIndex) -> None:
        self.index = index
        self._tiers = Memo[Array](8)
        names = [index.classes[k] for k in index.claim_class.tolist()]
        states = [index.states[k] if k != NO_STATE else None for k in index.claim_state.tolist()]
        exits = [index.exits[k] for k in index.claim_exit.tolist()]
        claims = list(zip(names, states, exits, strict=True))
        self.solidarity_protected = flags(bool(state and name in state.solidarity_classes) for name, state, _ in claims)
        self.critical = ~index.protected & flags(
            bool(
                state and point.id in state.critical_plants and (name == "power" or "power" not in dict(point.classes))
            )
            for name, state, point in claims
        )
        floors = [
            point.floor if point.floor is not None else of_class(state.floors, name) if state else 0.0
            for name, state, point in claims
        ]
        self.floor = np.array(floors, float) * ~index.export * ~index.protected
        self.largest_first = [k for k, state in enumerate(index.states) if state.shedding == "largest_first"]

    @cached_property
    def contract_index(self) -> ContractIndex:
        return ContractIndex(self.index)

    def spared(self, rights: Rights) -> Array:
        """The claims that rank ahead of all ordinary load: protected ones, and critical plants with priority."""
        spared: Array = self.index.protected | (self.critical & self._of(rights.critical))
        return spared

    def outranked(self, rights: Rights) -> Array:
        """The protected claims that critical plants now outrank."""
        outranked: Array = self.index.protected & ~self.solidarity_protected & self._of(rights.critical)
        return outranked

    def helped(self, rights: Rights) -> Array:
        helped: Array = self.solidarity_protected & self._of({asker for asker, _ in rights.solidarity})
        return helped

    def giving(self, rights: Rights) -> Array:
        """Article 13(1) spares only a giver's solidarity-protected customers, and critical plants with priority."""
        kept = self.solidarity_protected | (self.critical & self._of(rights.critical))
        giving: Array = ~kept & self._of({giver for _, giver in rights.solidarity})
        return giving

    def _of(self, states: "set[int] | frozenset[int]") -> Array:
        return (
            np.isin(self.index.claim_state, list(states)) if states else np.zeros(len(self.solidarity_protected), bool)
        )

    def tier(self, rights: Rights) -> Array:
        """By claim. 0 is served first."""
        return self._tiers.get(rights, self._tier, rights)

    def _tier(self, rights: Rights) -> Array:
        index = self.index
        if not rights.critical:
            return index.tier
        group = np.select([self.outranked(rights), index.protected, self.spared(rights)], [2, 0, 1], 3)
        return np.unique(index.tier + group * (index.tier.max() + 1), return_inverse=True)[1]

    def stages(self, rights: Rights, load: Array, tier: Array | None = None) -> list[Stage]:
        """By rank alone."""
        whole = Stage(load, self.tier(rights) if tier is None else tier)
        if not self.floor.any():
            return [whole]
        return [Stage(load * np.where(self.spared(rights), 1.0, self.floor), whole.tier), whole]

    def own_gas(self, ration: Ration, rights: Rights, load: Array, withdrawal: Array) -> Array:
        """What each claim would get if its state had only its own sources. The zones of no state count as one."""
        index = self.index
        states = np.arange(NO_STATE, len(index.states))
        owned = np.where(index.node_state[index.source_node] == states[:, None], withdrawal, 0.0)
        if rights.honoured:
            deliveries = self.contract_index.deliveries(withdrawal)
            for contract in sorted(rights.honoured):
                buyer = index.claim_state[self.contract_index.claims[contract]][0]
                owned[index.node_state[index.source_node] + 1, np.arange(len(withdrawal))] -= deliveries[contract]
                owned[buyer + 1] += deliveries[contract]
        got = np.zeros(len(load))
        for state, sources in zip(states.tolist(), np.maximum(owned, 0.0), strict=True):
            customers = load * (index.claim_state == state) * ~index.export
            if sources.any() and customers.any():
                got += ration(sources, self.stages(rights, customers))
        return got

    def share_out(self, ration: Ration, rights: Rights, load: Array, withdrawal: Array, tiny: float) -> Array:
        """What each claim gets on a core that serves by rank."""
        stages = self.stages(rights, load)
        got = ration(withdrawal, stages)
        if not (rights.national or rights.solidarity or self.largest_first) or (got >= load - tiny).all():
            return got

        def within(states: Sequence[int], got: Array) -> Array:
            """Each state shares what it has by its own rank."""
            for state in states:
                own = (self.index.claim_state == state) & ~self.index.export
                if got[own].any() and (got < load - tiny)[own].any():
                    by_rank = self.stages(rights, load * own, self._tier_within(rights, state))
                    got = ration(withdrawal, [_held(got * ~own), *by_rank])
            return got

        if rights.national:
            own = self.own_gas(ration, rights, load, withdrawal)
            got = ration(withdrawal, [Stage(own, stages[0].tier), *stages])
        got = within(range(len(self.index.states)) if rights.national else self.largest_first, got)
        if rights.solidarity:
            got = ration(withdrawal, self.with_solidarity(rights, load, got))
            got = within([state for state in self.largest_first if state in dict(rights.solidarity).values()], got)
        return got

    def with_solidarity(self, rights: Rights, load: Array, had: Array) -> list[Stage]:
        """The asker's other customers give way to those who are helped, and then the givers', by rank."""
        helped, giving = self.helped(rights), self.giving(rights)
        others = self._of({asker for asker, _ in rights.solidarity}) & ~helped & ~giving
        return [
            Stage(had * ~(giving | others), self.tier(rights)),
            Stage(load * helped, self.tier(rights)),
            *(stage for part in (giving, others) for stage in self.up_to(rights, load, had * part)),
        ]

    def up_to(self, rights: Rights, load: Array, most: Array) -> list[Stage]:
        return [Stage(np.minimum(wants, most), tier) for wants, tier in self.stages(rights, load)]

    def _tier_within(self, rights: Rights, state: int) -> Array:
        """Where the largest go first, each size is a tier of its own."""
        tier = self.tier(rights)
        if state not in self.largest_first:
            return tier
        size = np.where(self.spared(rights) | (self.index.claim_state != state), 0.0, self.index.normal_load)
        return np.unique(np.column_stack([tier, size]), axis=0, return_inverse=True)[1].ravel()


def _held(got: Array) -> Stage:
    return Stage(got, np.zeros(len(got), np.int64))


def by_volume(withdrawal: Array, stages: Sequence[Stage]) -> Array:
    """Rationing where any source can reach any claim. Within a tier it shares what is lacking, not the demand."""
    left, got = float(withdrawal.sum()), np.zeros(len(stages[0].wants))
    for wants, tier in stages:
        for rank in np.unique(tier[wants > got]).tolist():
            more = np.maximum(wants - got, 0.0) * (tier == rank)
            got, left = got + more * min(left / more.sum(), 1.0), max(left - more.sum(), 0.0)
    return got
