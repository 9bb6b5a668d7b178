"""Splits all that can happen by its causes, into strata whose probabilities are exact.

The causes are hazards that occur of themselves, and listed scenarios. What one hazard brings on by raising another's
rate is drawn within the stratum. So the causes are independent, and a stratum's probability is a product.
"""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.risk.draws.streams import Stream

Causes = tuple[str, ...]
"""Sorted ids."""
Factor = Mapping[str | None, float]
"""Outcomes that exclude each other, with their probabilities. None stands for "it does not happen"."""
_Choices = tuple[str | None, ...]
"""An outcome for each of the first factors."""

NO_HAZARD, ALL_OTHER = "no hazard", "all other"
MOST_COMBINATIONS = 20
RUNS_FOR_A_COMBINATION = 40
"""Combinations get strata of their own only while there are this many runs for every stratum."""


class Stratum(NamedTuple):
    """The runs that have the same causes, with their probability."""

    causes: Causes | None
    """None for all that no other stratum holds."""
    probability: float

    @property
    def name(self) -> str:
        return ALL_OTHER if self.causes is None else " + ".join(self.causes) or NO_HAZARD


class Strata:
    """A study's strata: no hazard, each cause alone, the likeliest combinations, and all other, where possible."""

    def __init__(self, hazards: Mapping[str, float], listed: Mapping[str, float], runs: int) -> None:
        self._factors = factors(hazards, listed)
        no_hazard = self._possible([()])
        scenarios = self._possible([(name,) for name in sorted(listed)])
        alone = sorted(self._possible([(name,) for name in sorted(hazards)]), key=lambda row: -row.probability)
        # With very few runs the least likely hazards are left to "all other", so that each stratum has two.
        named = [*no_hazard, *scenarios, *alone[: max(runs // 2 - len(no_hazard) - len(scenarios) - 1, 0)]]
        room = min(max(runs // RUNS_FOR_A_COMBINATION - len(named) - 1, 0), MOST_COMBINATIONS)
        named += self._possible(list(islice((causes for causes in self._likeliest() if len(causes) > 1), room)))
        if math.prod(map(len, self._factors)) == len(named) + 1:  # the one that is left can be named too
            known = {row.causes for row in named}
            named += self._possible([next(causes for causes in self._likeliest() if causes not in known)])
        self._branches = self._branches_off([row.causes or () for row in named])
        self._cumulative = np.cumsum([chance for _, chance in self._branches])
        self.rows = named + ([Stratum(None, float(self._cumulative[-1]))] if self._branches else [])

    def causes(self, stratum: Stratum, stream: Stream) -> Causes:
        """Those of one run: the stratum's own, or for "all other" a draw among all that it holds."""
        if stratum.causes is not None:
            return stratum.causes
        begun, _ = self._branches[pick(self._cumulative, stream())]
        rest = [list(row)[pick(np.cumsum(list(row.values())), stream())] for row in self._factors[len(begun) :]]
        return _named((*begun, *rest))

    def _possible(self, sets: Sequence[Causes]) -> list[Stratum]:
        rows = (Stratum(causes, probability(self._factors, causes)) for causes in sets)
        return [row for row in rows if row.probability > 0]

    def _likeliest(self) -> Iterator[Causes]:
        """Every possible set of causes, the likeliest first."""
        ranked = [sorted(row, key=row.__getitem__, reverse=True) for row in self._factors]
        heap = [(-1.0, (0,) * len(ranked), 0)]
        while heap:
            relative, ranks, first = heapq.heappop(heap)
            yield _named(tuple(outcomes[rank] for outcomes, rank in zip(ranked, ranks, strict=True)))
            # Only factors from the last one changed are changed again, so that each set is reached once.
            for k in range(first, len(ranked)):
                if ranks[k] + 1 < len(ranked[k]):
                    now, then = (self._factors[k][ranked[k][ranks[k] + step]] for step in (0, 1))
                    heapq.heappush(heap, (relative * then / now, (*ranks[:k], ranks[k] + 1, *ranks[k + 1 :]), k))

    def _branches_off(self, named: Sequence[Causes]) -> list[tuple[_Choices, float]]:
        """The branches of the tree of outcomes that lead to no named stratum.

        Their probabilities add up to that of "all other" without the loss of digits in one minus the rest.
        """
        paths = [tuple(_outcome(row, causes) for row in self._factors) for causes in named]
        taken = {path[:depth] for path in paths for depth in range(len(path) + 1)}
        branches: list[tuple[_Choices, float]] = []
        reached: list[tuple[_Choices, float]] = [((), 1.0)]
        for row in self._factors:
            onward = [((*path, name), chance * own) for path, chance in reached for name, own in row.items()]
            branches += [branch for branch in onward if branch[0] not in taken and branch[1] > 0]
            reached = [branch for branch in onward if branch[0] in taken]
        return branches


def factors(hazards: Mapping[str, float], listed: Mapping[str, float]) -> list[Factor]:
    """One for the listed scenarios, and one for each hazard."""
    unlisted = 1 - math.fsum(listed.values())
    rows: list[Factor] = [{None: unlisted if unlisted > 1e-12 else 0.0, **dict(sorted(listed.items()))}]
    rows += [{None: 1 - chance, name: chance} for name, chance in sorted(hazards.items())]
    return [{name: chance for name, chance in row.items() if chance > 0} for row in rows]


def probability(rows: Sequence[Factor], causes: Causes) -> float:
    """That these causes occur, and no others."""
    outcomes = tuple(_outcome(row, causes) for row in rows)
    if _named(outcomes) != causes:
        return 0.0
    return math.prod(row.get(name, 0.0) for row, name in zip(rows, outcomes, strict=True))


def pick(cumulative: Array, share: float) -> int:
    """The row into which this share of the cumulated weights falls."""
    return min(int(cumulative.searchsorted(share * cumulative[-1], "right")), len(cumulative) - 1)


def _outcome(row: Factor, causes: Causes) -> str | None:
    return next((name for name in causes if name in row), None)


def _named(choices: _Choices) -> Causes:
    return tuple(sorted(name for name in choices if name is not None))
