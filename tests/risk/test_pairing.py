"""Each element fails from a stream of its own, so a change to one leaves the others alone, and biases nothing."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import gasabm
from gasabm.risk.draws.sampler import SampleKey
from gasabm.risk.draws.streams import Members, Stream
from gasabm.risk.monte_carlo.replay import saved_run
from gasabm.risk.monte_carlo.sampling import MonteCarloJob, Request, Study
from gasabm.scenario.quantities.units import DAY
from tests.risk.cases import DAYS, chance, covers, hazard, mean_unserved, town
from tests.studies import nodes

KM = {"P": 100, "Q": 300, "R": 50}
RATES = {"fixed": "20 /year", "uncertain": {"uniform": ["0 /year", "40 /year"]}}
CHANGES = {
    "added": {"A_SPUR": 200} | KM,
    "removed": {"Q": 300, "R": 50},
    "reordered": dict(reversed(KM.items())),
    "lengthened": KM | {"P": 400},
    "shortened": KM | {"P": 10},
}
YEARS = DAYS / 365.25


def piped(km, rate=RATES["fixed"], *others, **keys):
    pipes = [{"id": name, "from": "N", "to": "M", "length": f"{km[name]} km", "capacity": "1 kg/s"} for name in km]
    drawn = {"rate": rate, "for": {"uniform": ["1 d", "5 d"]}, "outage": {"uniform": [0.2, 1]}}
    return town(hazard("BREAK", "all", 0, per="1000 km", **keys) | drawn, *others, nodes=nodes("N", "M"), pipes=pipes)


def failures(draw, of):
    return [(row.targets[0].id, row.at, row.lasts, row.outage) for row in draw.occurrences if row.targets[0].id in of]


def keys(*causes, count):
    return [SampleKey(causes, k, causes) for k in range(count)]


@pytest.mark.parametrize("rate", RATES.values(), ids=RATES)
@pytest.mark.parametrize("km", CHANGES.values(), ids=CHANGES)
def test_variants_meet_the_same_failures_in_every_stratum(quick, km, rate):
    storm = hazard("STORM", "SPARE", 6, raises={"BREAK": 5})
    study = Study([piped(KM, rate, storm), piped(km, rate, storm)], Request(120, workers=1)).run()
    same = {name for name in KM if km.get(name) == KM[name]} | {"SPARE"}
    before, after = ([failures(study.job.draw(row, k), same) for row in study.keys] for k in (0, 1))
    assert before == after and sum(map(len, before)) > 60


def test_a_longer_pipe_keeps_its_failures_and_has_more():
    job = MonteCarloJob([piped(KM), piped(CHANGES["lengthened"])], 0)
    short, long = ({row for key in keys("BREAK", count=300) for row in failures(job.draw(key, k), "P")} for k in (0, 1))
    assert short < long and stats.binomtest(len(short), len(long), 100 / 400).pvalue > 0.001


def test_a_further_target_leaves_a_single_one_alone():
    variants = town(hazard("H", "A", 9)), town(hazard("H", ["SPARE", "A"], 9, strikes="each"))
    job = MonteCarloJob(variants, 0)
    before, after = ([failures(job.draw(row, k), "A") for row in keys("H", count=100)] for k in (0, 1))
    assert before == after and any(before)


def test_a_further_pipe_only_adds_to_what_breaks_bring_on():
    trip = hazard("TRIP", "SPARE", 5)
    job = MonteCarloJob([piped(km, RATES["fixed"], trip, raises={"TRIP": 20}) for km in (KM, CHANGES["added"])], 0)
    before, after = (
        {row for key in keys("BREAK", count=200) for row in failures(job.draw(key, k), ["SPARE"])} for k in (0, 1)
    )
    assert before and before < after


def test_in_a_study_of_its_own_a_further_pipe_changes_only_runs_that_it_has_to_itself():
    """It must have some, since every run of the stratum has a break. Their share is the least that is possible."""
    old, new = MonteCarloJob([piped(KM)], 0), MonteCarloJob([piped(CHANGES["added"])], 0)
    pairs = [[failures(job.draw(row), KM) for job in (old, new)] for row in keys("BREAK", count=2000)]
    assert all(after in (before, []) for before, after in pairs)
    assert stats.binomtest(sum(bool(after) for _, after in pairs), 2000, chance(9) / chance(13)).pvalue > 0.001


@pytest.mark.parametrize("km", [KM, CHANGES["lengthened"] | {"S": 150}], ids=["the smaller", "the larger"])
def test_each_variants_pipes_fail_as_independent_poisson_processes(km):
    job = MonteCarloJob([piped(km), piped(KM), piped(CHANGES["lengthened"] | {"S": 150})], 1)
    found = [job.draw(row) for row in keys("BREAK", count=4000)]
    assert job.chances == {"BREAK": pytest.approx(chance(20 * 0.9))}
    counts = [Counter(row.targets[0].id for row in draw.occurrences) for draw in found]
    seen = Counter(
        (min(count["P"], 2), min(count["Q"], 2), count.total() > count["P"] + count["Q"]) for count in counts
    )
    p, q = (stats.poisson(20 * km[name] / 1000 * YEARS) for name in "PQ")
    other = chance(20 * (sum(km.values()) - km["P"] - km["Q"]) / 1000)
    law = np.einsum("i,j,k", [*p.pmf([0, 1]), p.sf(1)], [*q.pmf([0, 1]), q.sf(1)], [1 - other, other])
    law[0, 0, 0] -= 1 - chance(18)  # the stratum without the hazard
    observed = np.array([seen[cell] for cell in np.ndindex(law.shape)])
    possible = law.ravel() > 1e-12
    assert stats.chisquare(observed[possible], law.ravel()[possible] / chance(18) * 4000).pvalue > 0.001
    assert stats.kstest([row.at / DAY / DAYS for draw in found for row in draw.occurrences], "uniform").pvalue > 0.001


def test_a_very_rare_hazard_strikes_once_by_length_and_at_any_time():
    job = MonteCarloJob([piped(KM, "1e-18 /year")], 0)
    found = [job.draw(row).occurrences for row in keys("BREAK", count=1500)]
    assert {len(rows) for rows in found} == {1}
    struck = Counter(rows[0].targets[0].id for rows in found)
    assert stats.chisquare([struck[name] for name in KM], [1500 * km / 450 for km in KM.values()]).pvalue > 0.001
    assert stats.kstest([rows[0].at / DAY / DAYS for rows in found], "uniform").pvalue > 0.001


def test_a_raised_rate_holds_for_each_pipe_while_the_cause_lasts():
    cause = {"id": "CUT", "target": "A", "probability": 0.1, "for": "10 d", "raises": {"BREAK": 11}}
    job = MonteCarloJob([piped(km, RATES["fixed"], cause) for km in (KM, CHANGES["lengthened"])], 0)
    found = [job.draw(row) for row in keys("CUT", count=2000)]
    # It lasts 10 d less what falls after the end, 10² / (2 × 30) d on average.
    for name, km in KM.items():
        counts = [len(failures(draw, name)) for draw in found]
        assert np.mean(counts) == pytest.approx(
            10 * 20 * km / 1000 * (10 - 100 / 60) / 365.25, abs=4 * stats.sem(counts)
        )
    for first, *later in (draw.occurrences for draw in found):
        assert all(row.raised_by == "CUT" and first.at <= row.at < first.at + 10 * DAY for row in later)


def test_the_means_of_a_comparison_are_those_of_the_closed_form(quick):
    """The town is short while all its entries are out. They share one rate, which is uncertain."""
    rate = {"rate": {"uniform": ["10 /year", "70 /year"]}}
    variants = {
        names: town(hazard("H", list(names), 0, strikes="each") | rate, entries=names) for names in ("A", "AB", "BCD")
    }
    summaries = [gasabm.compare(variants, runs=300, seed=seed, workers=1, units="si").summary for seed in range(12)]
    for names in variants:
        truth = quad(lambda rate, count: mean_unserved(*[rate] * count), 10, 70, args=(len(names),))[0] / 60
        found = [summary["variants"][names]["unserved"] for summary in summaries]
        means = [row["mean"] for row in found]
        assert np.mean(means) == pytest.approx(truth, abs=3.5 * stats.sem(means))
        assert sum(covers(row, truth) for row in found) >= 10


def test_a_variant_is_replayed_without_the_others(tmp_path):
    variants = [town(hazard("H", names, 9, strikes="each")) for names in (["A"], ["A", "SPARE"])]
    result = gasabm.compare({"one": variants[0], "two": variants[1]}, runs=12, workers=1, units="si")
    gasabm.save(result, tmp_path)
    assert result.summary["differences"]["two"]["unserved"]["mean"] == 0
    for run, kg in result.runs.query("variant == 'one'")[["run", "unserved [kg]"]].itertuples(index=False):
        replayed = gasabm.run(saved_run(variants[0], tmp_path, run).scenario, units="si").summary
        assert (replayed["unserved"], replayed["warnings"]) == (pytest.approx(kg), [])


def test_members_are_mixed_by_splitmix64(monkeypatch):
    """The generator's first two outputs from the seed 0. Saved studies can be replayed only while this stays."""
    members, gamma = Members([]), 0x9E3779B97F4A7C15
    members.words = np.array([0, gamma], np.uint64)
    monkeypatch.setattr(Stream, "_word", lambda _: gamma)
    expected = [math.ldexp(word, -64) for word in (0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4)]
    assert Stream().one_for_each(members) == pytest.approx(expected, abs=2**-52)
