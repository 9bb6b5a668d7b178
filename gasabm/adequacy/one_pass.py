"""The market of the fair core, cleared in one pass.

The deliveries that a network can make form a polymatroid. So opening the offers cheapest first, each as far as it
still reaches somebody who is short, closes as much of the gap as can be closed, at the least cost.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gasabm.adequacy.measure_options import MeasureOption, Nominated, effects_of
from gasabm.adequacy.problem import GapProblem
from gasabm.flow.fair.core import FairCore
from gasabm.flow.fair.kernel import Bids, clear_market, fill_up, load_left
from gasabm.flow.network_index import Array, flags, integers
from gasabm.flow.settings import MeasureEffects, Rates
from gasabm.scenario.plan.measures import ROUTES, Effect

_TINY = 1e-13
_KINDS = (Effect.SUPPLY, Effect.RESERVE, Nominated.WITHDRAWAL, Nominated.INJECTION_FORGONE)


class OptionTable:
    """A list of options as arrays."""

    def __init__(self, options: Sequence[MeasureOption], sources: int) -> None:
        self.options = options
        self.kind = integers(_KINDS.index(option.effect) if option.effect in _KINDS else -1 for option in options)
        self.source = np.where(self.kind < 0, 0, integers(option.where[0] for option in options))
        self.cell = (self.kind + 1) * sources + self.source
        self.is_route = flags(option.effect in ROUTES for option in options)
        claims = [option.where if option.effect is Effect.DEMAND else option.where[:0] for option in options]
        self.first = np.cumsum([0, *map(len, claims)])
        self.claims = np.concatenate([np.zeros(0, np.int64), *claims])


class MaximumFlow:
    """The most gas that the network can bring to the counted claims, with any use of the options."""

    def __init__(self, core: FairCore, problem: GapProblem, table: OptionTable, demand: Array, counted: Array) -> None:
        self.core, self.problem, self.table, self.demand, self.counted = core, problem, table, demand, counted
        self._gaps: dict[bytes, float] = {}

    def gap(self, use: Array) -> float:
        if (key := use.tobytes()) not in self._gaps:
            self._gaps[key] = self._left_short(*self._maximum_flow(use))
        return self._gaps[key]

    def room(self, use: Array) -> Array:
        """By link, whether it could carry more, forwards and backwards."""
        residual, tiny = self._maximum_flow(use)
        return residual[: 2 * len(self.core.index.links)].reshape(-1, 2) > 1e4 * tiny

    def least(self, use: Array, block: slice) -> Array:
        others = use.copy()
        others[block] = 0.0
        (effects, load), (graph, origin, end, _, taker_arcs) = self._effects(others), self.core.supply_graph
        residual, rates, tiny = self._empty_network(effects, load)
        table, network, stocks = self.table, self.problem.network, self.problem.stocks
        kind, source, sources = table.kind[block], table.source[block], len(network.supply)
        gains = np.ones((len(_KINDS), sources))
        gains[0], gains[1] = network.intact * (stocks.open > 0), network.intact * (stocks.reserve > 0)
        most = network.maximum * network.intact
        if effects.nomination is not None:
            is_nomination = (kind == _KINDS.index(Nominated.WITHDRAWAL)).any()
            uncapped = Rates.of(network, replace(effects, nomination=None), stocks).withdrawal
            most = uncapped if is_nomination else np.fmin(most, effects.nomination)
        room = np.subtract(most, rates.withdrawal, out=np.zeros(sources), where=rates.withdrawal < most)
        plant = np.where(kind < 0, -1, source + sources * (kind == _KINDS.index(Nominated.INJECTION_FORGONE)))
        bids = Bids(
            use[block], gains[kind, source], plant, np.concatenate([room, rates.injection]),
            np.tile(self.core.index.source_node, 2), table.first[block.start : block.stop + 1], table.claims,
            load, graph.head[taker_arcs + 1],
        )  # fmt: skip
        least: Array = clear_market(graph, residual, origin, end, bids, tiny)
        others[block] = least = np.where(least > 10 * tiny, least, 0.0)
        self._gaps[others.tobytes()] = self._gaps[use.tobytes()] = self._left_short(residual, tiny)
        return least

    def _left_short(self, residual: Array, tiny: float) -> float:
        short = float(residual[self.core.supply_graph.taker_arcs].sum())
        return short if short > 10 * tiny else 0.0

    def _effects(self, use: Array) -> tuple[MeasureEffects, Array]:
        """What `effects_of` gives, with the load that is left in place of the shares by which it is reduced."""
        table, sources = self.table, len(self.problem.network.supply)
        effects = effects_of(self.problem, table.options, use * table.is_route, self.demand)
        added = np.bincount(table.cell, use, (len(_KINDS) + 1) * sources).reshape(-1, sources)
        effects.supply[:], effects.reserve[:] = added[1], added[2]
        if effects.nomination is not None:
            effects.nomination[:] += added[3] + added[4]
        return effects, load_left(table.first, table.claims, use, self.demand)

    def _maximum_flow(self, use: Array) -> tuple[Array, float]:
        (residual, _, tiny), (graph, origin, end, _, _) = (
            self._empty_network(*self._effects(use)),
            self.core.supply_graph,
        )
        fill_up(graph, residual, origin, end, tiny)
        return residual, tiny

    def _empty_network(self, effects: MeasureEffects, load: Array) -> tuple[Array, Rates, float]:
        """By arc, what it can carry. Also the sources' rates, and the flow that counts as none."""
        graph, _, _, source_arcs, taker_arcs = self.core.supply_graph
        network = self.problem.network.dispatched(effects.dispatching)
        rates = Rates.of(network, effects, self.problem.stocks)
        nominated = effects.nomination < 0 if self.problem.for_all and effects.nomination is not None else False
        wanted = np.concatenate([load * self.counted, np.where(nominated, rates.injection, 0.0)])
        most, residual = float(self.demand.sum() + wanted[len(self.demand) :].sum()), np.zeros(len(graph.head))
        capacities = self.core.capacities(network, effects, 2 * most).ravel()
        residual[: len(capacities)], residual[taker_arcs] = capacities, wanted
        residual[source_arcs] = np.minimum(rates.withdrawal, 2 * most)
        return residual, rates, _TINY * most
