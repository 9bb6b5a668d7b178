"""How many runs each stratum gets, and what each run weighs.

A pilot shows where the consequences vary. Letting a stratum's own runs decide its size would bias its mean, because
a lucky pilot would get few runs to correct it. So the runs form two halves, the even and the odd numbers, and each
half is sized by the other's pilot. Every run then counts, and the mean of the two halves is unbiased.
"""

from collections.abc import Sequence

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.risk.estimates import Sample

RunPosition = tuple[int, int]
"""A stratum's position, and a run's number in it."""
_PILOT_SHARE, _FEWEST_IN_PILOT, _MOST_IN_PILOT = 0.25, 2, 25
"""The last two are for each half of each stratum."""
_BY_PILOT, _EQUALLY = 0.5, 0.15
"""Shares of the other runs. The rest go by probability."""


class Allocation:
    """The number of runs in each stratum."""

    def __init__(self, probability: Array, exact: Array, runs: int) -> None:
        self.probability, self.exact = probability, exact
        random = int(np.count_nonzero(~exact))
        each = min(int((runs - exact.sum()) * _PILOT_SHARE / (2 * max(random, 1))), _MOST_IN_PILOT)
        self.has_pilot = random > 1 and each >= _FEWEST_IN_PILOT
        self.counts = np.full((len(exact), 2), each) if self.has_pilot else np.full((len(exact), 1), 2)
        """By stratum and half."""
        self.counts[exact] = np.eye(1, self.counts.shape[1])
        self._shares = np.column_stack([self._prior_shares()] * self.counts.shape[1])

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def positions(self) -> list[RunPosition]:
        halves = self.counts.shape[1]
        return sorted(
            (stratum, half + halves * k) for (stratum, half), count in np.ndenumerate(self.counts) for k in range(count)
        )

    def sample(self) -> Sample:
        """With the runs in the order of `positions`."""
        stratum, number = np.array(self.positions()).T
        halves = np.count_nonzero(self.counts, axis=1)[stratum]
        return Sample(self.probability, self.exact, stratum, 1 / (halves * self.counts[stratum, number % halves]))

    def learn(self, figures: Sequence[Array]) -> None:
        """Takes the pilot's values of the figures whose means matter, each in the order of `positions`."""
        stratum, number = np.array(self.positions()).T
        for half in (0, 1):
            other = number % 2 != half
            led = [need for values in figures if (need := self._neyman(stratum[other], values[other])).any()]
            if led:
                wanted = np.mean([need / need.sum() for need in led], axis=0)
                self._shares[:, half] = _BY_PILOT * wanted + (1 - _BY_PILOT) * self._prior_shares()

    def grow_to(self, total: int) -> None:
        if not self.exact.all() and total > self.total:
            halves, more = self.counts.shape[1], total - self.total
            for half in range(halves):
                self.counts[:, half] += _apportioned((more + half) // halves, self._shares[:, half])

    def _neyman(self, stratum: Array, values: Array) -> Array:
        """Probability times spread. A few equal values do not prove that there is none."""
        need = np.zeros(len(self.exact))
        for k in np.flatnonzero(~self.exact):
            if len(own := values[(stratum == k) & np.isfinite(values)]):
                need[k] = self.probability[k] * np.sqrt(own.var() + own.mean() ** 2 / len(own))
        return need

    def _prior_shares(self) -> Array:
        """Shares for when nothing is known. The power 2/3 best narrows the intervals of strata that show nothing."""
        if self.exact.all():
            return np.zeros(len(self.exact))
        likely, equal = self.probability ** (2 / 3) * ~self.exact, _EQUALLY / (1 - _BY_PILOT)
        shares: Array = (1 - equal) * likely / likely.sum() + equal * ~self.exact / np.count_nonzero(~self.exact)
        return shares


def _apportioned(count: int, shares: Array) -> Array:
    """Whole numbers that add up to `count`, by the largest remainders."""
    due = count * shares / shares.sum()
    whole: Array = np.floor(due).astype(np.int64)
    whole[np.argsort(whole - due, kind="stable")[: count - whole.sum()]] += 1
    return whole
