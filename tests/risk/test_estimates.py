"""Intervals against known ones, and the allocation against a known mean."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from gasabm.risk.estimates import Sample, tail_mean
from gasabm.risk.monte_carlo.allocation import Allocation


def sample(*strata, exact=()):
    """From pairs of a probability and a number of runs."""
    probability, runs = map(np.array, zip(*strata, strict=True))
    stratum = np.arange(len(runs)).repeat(runs)
    return Sample(probability.astype(float), np.isin(range(len(runs)), exact), stratum, 1 / runs[stratum])


@pytest.mark.parametrize(("hits", "runs"), [(0, 2), (0, 500), (1, 500), (7, 20), (20, 20)])
def test_a_probability_has_the_interval_of_clopper_and_pearson(hits, runs):
    known = stats.binomtest(hits, runs).proportion_ci(0.95, "exact")
    found = sample((1, runs)).estimate((np.arange(runs) < hits) * 1.0, 1.0)
    assert found == pytest.approx((hits / runs, *known), abs=1e-9)


def test_many_runs_give_the_normal_interval():
    values = np.random.default_rng(0).uniform(0, 10, 40_000)
    mean, low, high = sample((0.3, 20_000), (0.7, 20_000)).estimate(values, 10.0)
    error = math.hypot(0.3 * stats.sem(values[:20_000]), 0.7 * stats.sem(values[20_000:]))
    assert (mean - low, high - mean) == pytest.approx((1.96 * error, 1.96 * error), rel=0.02)


def test_a_stratum_that_shows_nothing_still_widens_the_interval():
    values = np.append(np.zeros(100), 5.0)
    assert sample((0.99, 100), (0.01, 1), exact=[0, 1]).estimate(values, 50.0) == pytest.approx((0.05,) * 3)
    unseen = 1 - 0.025 ** (1 / 100)
    found = sample((0.99, 100), (0.01, 1), exact=[1]).estimate(values, 50.0)
    assert found == pytest.approx((0.05, 0.05, 0.05 + 0.99 * unseen * 5))
    assert sample((1, 100)).estimate(np.zeros(100), 50.0) == pytest.approx((0, 0, unseen * 50))


def test_equal_runs_do_not_prove_a_constant():
    _, low, high = sample((1, 20)).estimate(np.full(20, 3.0), 30.0)
    assert low < 2.6 and high > 3.4


def test_a_failed_run_keeps_its_weight_and_may_have_been_anything():
    values = np.array([0, 4, 4, 4, np.nan])
    design = sample((0.5, 1), (0.5, 4), exact=[0])
    mean, low, high = design.estimate(values, 100.0)
    assert mean == 2
    assert low <= design.estimate(np.nan_to_num(values), 100.0).low
    assert high >= 0.5 * 112 / 4
    lost = design.estimate(np.array([np.nan, 4, 4, 4, 4]), 100.0)
    assert math.isnan(lost.mean) and lost.low < 2 and lost.high > 52
    assert design.estimate(values, math.inf).high == math.inf


def test_the_tail_mean_splits_an_atom():
    design = sample((0.9, 1), (0.08, 1), (0.02, 1), exact=[0, 1, 2])
    assert tail_mean(design, np.array([0.0, 10, 100]), 200, 0.05) == pytest.approx(
        ((0.02 * 100 + 0.03 * 10) / 0.05,) * 3
    )


@pytest.mark.parametrize("runs", [7, 30, 101, 1000])
def test_the_schedule_makes_the_runs_asked_for_and_their_weights_add_up(runs):
    allocation = Allocation(np.array([0.9, 0.09, 0.009, 0.001]), np.array([True, False, False, False]), runs)
    allocation.grow_to(runs)
    design = allocation.sample()
    assert len(set(allocation.positions())) == runs
    assert np.count_nonzero(design.stratum == 0) == 1
    assert np.bincount(design.stratum, design.weight) == pytest.approx([0.9, 0.09, 0.009, 0.001])


def test_a_pilot_leads_the_runs_without_biasing_the_mean():
    """A stratum in which one run in ten matters. Sized by its own pilot, its mean would come out too low."""
    expected, sizes = 0.0, []
    for hits in itertools.product(range(6), repeat=2):  # every outcome of its pilot of five runs in each half
        allocation = Allocation(np.array([0.01, 0.09, 0.9]), np.zeros(3, bool), 120)
        assert allocation.counts[0].tolist() == [5, 5]
        # The mean is linear in the later runs, so their expectation can stand for them.
        values = np.array([[0.1] * 200, [0.01] * 200, [0.0] * 200])
        values[0, :10] = [number // 2 < hits[number % 2] for number in range(10)]
        allocation.learn([values[*np.transpose(allocation.positions())]])
        allocation.grow_to(120)
        mean = allocation.sample().means(values[*np.transpose(allocation.positions())])[0]
        expected += stats.binom.pmf(hits, 5, 0.1).prod() * mean
        sizes.append(allocation.counts[0].sum())
    assert max(sizes) > 2 * min(sizes)
    assert expected == pytest.approx(0.1, rel=1e-12)
