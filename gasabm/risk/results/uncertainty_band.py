"""Kaplan and Garrick's second level: how the risk would change if the uncertain rates were known.

No run is made again. For each set of rates the strata get their exact probabilities, and within a stratum each run
is weighed by how much likelier its counts of occurrences are under those rates than under their distributions.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import logsumexp, xlogy

from gasabm.flow.network_index import Array
from gasabm.risk.draws.exposure import Exposure
from gasabm.risk.draws.sampler import Draw
from gasabm.risk.draws.strata import factors, probability
from gasabm.risk.draws.streams import Stream
from gasabm.risk.monte_carlo.sampling import Study

PERCENTILES = (5, 95)
_SETS_OF_RATES = 400


def band(study: Study, draws: Sequence[Draw], values: Array, limits: Array) -> Array | None:
    """By percentile: the mean of `values`, and then the chance that they exceed each of `limits`.

    None where no rate is uncertain. A failed run counts as the others of its stratum.
    """
    uncertain = [row for row in study.job.samplers[0].exposures.values() if row.hazard.likelihood.varies]
    if not uncertain or np.isnan(study.variants[0].sample.means(values)).any():
        return None
    finished, values = np.isfinite(values), np.nan_to_num(values)
    worst_first = np.argsort(-values, kind="stable")
    above = len(values) - np.sort(values).searchsorted(limits, "right")
    curves = [
        [weight @ values, *np.append(0.0, weight[worst_first].cumsum())[above]]
        for weight in _weights(study, draws, uncertain, finished)
    ]
    return np.asarray(np.percentile(curves, PERCENTILES, axis=0))


def _weights(study: Study, draws: Sequence[Draw], uncertain: Sequence[Exposure], finished: Array) -> Iterator[Array]:
    """By run, for each set of rates."""
    sample, job = study.variants[0].sample, study.job
    counts = [Counter(occurrence.hazard.id for occurrence in draw.occurrences) for draw in draws]
    ratios = [_Ratio(row, counts, draws) for row in uncertain]
    for rates in zip(*(_latin_hypercube(row, job.seed) for row in uncertain), strict=True):
        known = {
            row.hazard.id: float(row.chance_at(np.array(rate))) for row, rate in zip(uncertain, rates, strict=True)
        }
        rows = factors(job.chances | known, job.samplers[0].listed)
        strata = np.array([0.0 if row.causes is None else probability(rows, row.causes) for row in study.strata.rows])
        if study.strata.rows[-1].causes is None:
            strata[-1] = max(1 - strata.sum(), 0.0)
        logs = np.sum([ratio.log_at(rate) for ratio, rate in zip(ratios, rates, strict=True)], axis=0)
        weight = sample.within * finished * np.exp(np.maximum(logs, -600))
        yield weight * (strata / np.bincount(sample.stratum, weight))[sample.stratum]


def _latin_hypercube(exposure: Exposure, seed: int) -> list[float]:
    """Evenly spaced quantiles of a hazard's rate, in an order of its own."""
    stream = Stream(seed, "band", exposure.hazard.id)
    order = np.argsort([stream() for _ in range(_SETS_OF_RATES)])
    return [exposure.hazard.likelihood.quantile((k + 0.5) / _SETS_OF_RATES) for k in order.tolist()]


class _Ratio:
    """For one hazard, by run: the likelihood of its occurrences at a given rate, over that under its distribution."""

    def __init__(self, exposure: Exposure, counts: Sequence[Counter[str]], draws: Sequence[Draw]) -> None:
        self._exposure, name = exposure, exposure.hazard.id
        cases = [(count[name], draw.exposures[name]) for count, draw in zip(counts, draws, strict=True)]
        distinct, self._case = np.unique(cases, axis=0, return_inverse=True)
        self._count, self._exposed = distinct.T
        values, weights = exposure.hazard.likelihood.nodes()
        self._overall = logsumexp(self._log_likelihood(values[:, None]), axis=0, b=weights[:, None])

    def _log_likelihood(self, rate: Array) -> Array:
        if self._exposure.hazard.rate:
            return np.asarray(xlogy(self._count, rate) - rate * self._exposed)
        chance = self._exposure.chance_at(rate)
        return np.asarray(xlogy(self._count, chance) + xlogy(1 - self._count, 1 - chance))

    def log_at(self, rate: float) -> Array:
        logs: Array = (self._log_likelihood(np.array(rate)) - self._overall)[self._case]
        return logs
