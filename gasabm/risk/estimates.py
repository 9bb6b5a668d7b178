"""Means of a stratified sample, with 95 % intervals that allow for what the runs have not shown.

In each stratum, the upper end is a quantile of the mean after one more run with a high value has been added, and the
lower end after one with a low value. Runs are weighted by a flat Dirichlet distribution, which is replaced by the beta
distribution of the same mean and variance. For a probability this is exactly Clopper and Pearson's interval; for many
runs it is the normal one; and it keeps a width where all runs agree. The strata's distances to their ends add in
squares.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from gasabm.flow.network_index import Array

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean with its 95 % interval. The mean is NaN where every run of some stratum failed."""

    mean: float
    low: float
    high: float

    def times(self, factor: float) -> "Estimate":
        return Estimate(*(figure * factor for figure in self))

    def plus(self, amount: float) -> "Estimate":
        return Estimate(*(figure + amount for figure in self))

    @property
    def precision(self) -> float:
        """The farther end's distance, as a share of the mean."""
        reach = max(self.high - self.mean, self.mean - self.low)
        return 0.0 if reach == 0 else reach / abs(self.mean) if self.mean else math.inf


@dataclass(frozen=True, eq=False)
class Sample:
    """The strata and weights of the runs. Their values are passed in, with NaN for a run that failed."""

    probability: Array
    """By stratum."""
    exact: Array
    """By stratum: nothing in it is random."""
    stratum: Array
    """By run."""
    within: Array
    """By run, its weight in its stratum. Those of a stratum add up to 1."""

    @cached_property
    def weight(self) -> Array:
        weight: Array = self.probability[self.stratum] * self.within
        return weight

    @cached_property
    def _effective_runs(self) -> Array:
        return 1 / self._sums(self.within)

    def estimate(self, values: Array, most: float, least: float = 0.0, otherwise: float = 0.0) -> Estimate:
        """No run can lie outside `least` and `most`. `otherwise` is as in `by_stratum`."""
        mean, low, high = self.by_stratum(values, most, least, otherwise)
        floor, ceiling = self._sums(_filled(values, least)), self._sums(_filled(values, most))
        if not np.isfinite(high).all():
            high, ceiling = np.full(len(high), math.inf), np.zeros(len(high))
        if not np.isfinite(low).all():
            low, floor = np.full(len(low), -math.inf), np.zeros(len(low))
        return Estimate(
            float(self.probability @ mean),
            float(self.probability @ floor - np.linalg.norm(self.probability * (floor - low))),
            float(self.probability @ ceiling + np.linalg.norm(self.probability * (high - ceiling))),
        )

    def by_stratum(
        self, values: Array, most: float, least: float = 0.0, otherwise: float = 0.0
    ) -> tuple[Array, Array, Array]:
        """Each stratum's mean and its two ends.

        A failed run counts as its stratum's mean, but as `least` in the lower end and as `most` in the upper. The
        added run lies a typical value's size from the mean, or at the stratum's farthest run if that is farther. Where
        all values are zero, that size is `otherwise`, or else the utmost.
        """
        unseen = self.typical(values) or otherwise or math.inf
        low = -self._upper(-_filled(values, least), -least, -most, unseen)
        return self.means(values), low, self._upper(_filled(values, most), most, least, unseen)

    def means(self, values: Array) -> Array:
        finished = self._sums(np.isfinite(values))
        means: Array = self._sums(_filled(values, 0.0)) / np.where(finished > 0, finished, np.nan)
        return means

    def typical(self, values: Array) -> float:
        """The mean size of a value, each counted by its size, so that many tiny ones do not hide the large."""
        sizes = np.abs(_filled(values, 0.0))
        mean = float(self.weight @ sizes)
        return float(self.weight @ sizes**2) / mean if mean else 0.0

    def _upper(self, values: Array, most: float, least: float, unseen: float) -> Array:
        runs, unbounded = self._effective_runs, self._sums(np.isinf(values)) > 0
        values = np.where(np.isinf(values), 0.0, values)
        mean = self._sums(values)
        highest, lowest = np.full(len(mean), -math.inf), np.full(len(mean), math.inf)
        np.maximum.at(highest, self.stratum, values)
        np.minimum.at(lowest, self.stratum, values)
        top = np.maximum(highest, np.minimum(mean + unseen, most))
        bottom = np.minimum(lowest, np.maximum(mean - unseen, least))
        unbounded |= np.isinf(top) & ~self.exact
        top, bottom = np.where(np.isinf(top), highest, top), np.where(np.isinf(bottom), lowest, bottom)
        # From here on the values run from 0 at the bottom to 1 at the top.
        width = np.where(top > bottom, top - bottom, 1.0)
        centre, spread = (mean - bottom) / width, self._sums((values - mean[self.stratum]) ** 2) / width**2
        raised = (runs * centre + 1) / (runs + 1)
        variance = (runs * (spread + (centre - raised) ** 2) + (1 - raised) ** 2) / ((runs + 1) * (runs + 2))
        open_ = ~self.exact & (top > lowest) & (raised < 1 - 1e-12)
        size = raised[open_] * (1 - raised[open_]) / variance[open_] - 1
        upper = mean.copy()
        share = betaincinv(raised[open_] * size, (1 - raised[open_]) * size, (1 + CONFIDENCE) / 2)
        upper[open_] = np.maximum(bottom[open_] + width[open_] * share, mean[open_])
        return np.where(unbounded, math.inf, upper)

    def _sums(self, values: Array) -> Array:
        return np.bincount(self.stratum, self.within * values, len(self.probability))


def _filled(values: Array, failed: float) -> Array:
    return np.where(np.isnan(values), failed, values)


def exceeds(values: Array, limit: float) -> Array:
    """1 or 0 by run, and still NaN where it failed."""
    return np.where(np.isnan(values), np.nan, values > limit)


def tail_mean(sample: Sample, values: Array, most: float, tail: float) -> Estimate:
    """The mean over the worst `tail` of the probability.

    It is the least, over q, of q + E[max(value − q, 0)] / tail, which is reached at the tail's quantile. That quantile
    is itself uncertain, so the lower end is the lowest of those at several quantiles around it.
    """
    filled = np.where(np.isnan(values), _filled(sample.means(values), 0.0)[sample.stratum], values)
    worst_first = np.argsort(-filled, kind="stable")
    reached = sample.weight[worst_first].cumsum().searchsorted(tail * np.array([1, 0.5, 0.75, 1.5, 2, math.inf]))
    quantiles = filled[worst_first[np.minimum(reached, len(values) - 1)]].tolist()
    estimates = [
        sample.estimate(np.maximum(values - q, 0.0), most - q, otherwise=sample.typical(values)).times(1 / tail).plus(q)
        for q in dict.fromkeys(quantiles)
    ]
    return Estimate(estimates[0].mean, min(estimate.low for estimate in estimates), min(estimates[0].high, most))
