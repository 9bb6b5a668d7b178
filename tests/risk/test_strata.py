"""The strata's probabilities are exact, and the draws within them follow the hazards' laws."""

import hashlib
import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gasabm.risk.draws.sampler import SampleKey
from gasabm.risk.draws.strata import Strata
from gasabm.risk.draws.streams import Stream
from gasabm.risk.monte_carlo.sampling import MonteCarloJob
from gasabm.scenario.quantities.units import DAY
from tests.risk.cases import DAYS, chance, hazard, town
from tests.studies import nodes, pipe

CHANCES = st.sampled_from([0, 1e-9, 1e-3, 0.1, 0.5, 0.9, 1])


def every_case(hazards, listed):
    cases = {}
    for scenario, weight in [*listed.items(), (None, 1 - sum(listed.values()))]:
        for occurs in itertools.product([False, True], repeat=len(hazards)):
            causes = filter(None, [scenario, *itertools.compress(hazards, occurs)])
            each = (p if yes else 1 - p for p, yes in zip(hazards.values(), occurs, strict=True))
            cases[tuple(sorted(causes))] = weight * math.prod(each)
    return cases


@given(
    st.dictionaries(st.sampled_from("ABCDEF"), CHANCES),
    st.dictionaries(st.sampled_from("XY"), st.sampled_from([0, 0.125, 0.5])),
    st.sampled_from([8, 300, 5000]),
)
def test_probabilities_are_those_of_counting_every_case(hazards, listed, runs):
    cases, rows = every_case(hazards, listed), Strata(hazards, listed, runs).rows
    named = {row.causes: row.probability for row in rows if row.causes is not None}
    assert named == pytest.approx({causes: cases[causes] for causes in named}, rel=1e-12, abs=0)
    others = [weight for causes, weight in cases.items() if causes not in named]
    assert sum(row.probability for row in rows if row.causes is None) == pytest.approx(sum(others), rel=1e-12, abs=0)
    assert math.fsum(row.probability for row in rows) == pytest.approx(1, abs=1e-14)
    combinations = [weight for causes, weight in named.items() if len(causes) > 1]
    left = [weight for causes, weight in cases.items() if len(causes) > 1 and causes not in named]
    assert min(combinations, default=1) >= max(left, default=0) * (1 - 1e-12)


def test_all_other_is_drawn_in_proportion():
    hazards, listed = {"A": 0.5, "B": 0.3, "C": 0.6}, {"X": 0.25}
    strata, cases = Strata(hazards, listed, 100), every_case(hazards, listed)
    other = strata.rows[-1]
    seen = Counter(strata.causes(other, Stream(k)) for k in range(4000))
    assert set(seen) == {causes for causes in cases if len(causes) > 1}
    expected = [4000 * cases[causes] / other.probability for causes in seen]
    assert stats.chisquare(list(seen.values()), expected).pvalue > 0.001


def draws(scenario, *causes, count=3000):
    job = MonteCarloJob([scenario], 1)
    return [job.draw(SampleKey(causes, k, causes)) for k in range(count)]


def test_occurrences_are_poisson_given_at_least_one():
    found = draws(town(hazard("H", "A", 20)), "H")
    counts, law = np.bincount([min(len(draw.occurrences), 5) for draw in found]), stats.poisson(20 * DAYS / 365.25)
    assert counts[0] == 0
    expected = np.append(law.pmf([1, 2, 3, 4]), law.sf(4)) / law.sf(0) * len(found)
    assert stats.chisquare(counts[1:], expected).pvalue > 0.001
    assert stats.kstest([row.at / DAY / DAYS for draw in found for row in draw.occurrences], "uniform").pvalue > 0.001


def test_a_probability_is_one_occurrence():
    scenario = town({"id": "H", "target": "A", "probability": {"uniform": [0.6, 1]}})
    assert MonteCarloJob([scenario], 0).chances == {"H": pytest.approx(0.8)}
    assert {len(draw.occurrences) for draw in draws(scenario, "H", count=50)} == {1}


def test_a_season_holds_all_of_a_years_occurrences():
    scenario = town(hazard("H", "A", 0.5, season={"from": "21 Jan", "to": "9 Feb"}), start="2009-01-01")
    # The run has 10 of the season's 20 days.
    assert MonteCarloJob([scenario], 0).chances["H"] == pytest.approx(1 - math.exp(-0.25))
    days = [row.at / DAY for draw in draws(scenario, "H", count=500) for row in draw.occurrences]
    assert stats.kstest(days, stats.uniform(20, 10).cdf).pvalue > 0.001


def test_an_uncertain_rate_is_averaged_exactly_and_drawn_by_bayes_rule():
    scenario = town(hazard("H", "A", 0) | {"rate": {"uniform": ["0 /year", "60 /year"]}})
    top = 60 * DAYS / 365.25
    at_least_once = 1 - (1 - math.exp(-top)) / top
    assert MonteCarloJob([scenario], 0).chances["H"] == pytest.approx(at_least_once, rel=1e-12)
    counts = [len(draw.occurrences) for draw in draws(scenario, "H")]
    assert np.mean(counts) == pytest.approx(top / 2 / at_least_once, abs=4 * stats.sem(counts))


def test_a_hazard_raises_anothers_rate_only_while_it_lasts():
    cause = {"id": "CUT", "target": "A", "probability": 0.1, "for": "10 d", "raises": {"TRIP": 11}}
    found = draws(town(hazard("TRIP", "SPARE", 3), cause), "CUT")
    counts = [len(draw.occurrences) - 1 for draw in found]
    # It lasts 10 d less what falls after the end, 10² / (2 × 30) d on average. TRIP's own rate is another stratum.
    assert np.mean(counts) == pytest.approx(10 * 3 * (10 - 100 / 60) / 365.25, abs=4 * stats.sem(counts))
    for first, *later in (draw.occurrences for draw in found):
        assert all(row.raised_by == "CUT" and first.at <= row.at < first.at + 10 * DAY for row in later)


def test_pipes_fail_by_their_lengths_and_a_common_cause_strikes_all():
    pipes = [pipe("N", "M", capacity="1 kg/s"), pipe("M", "L", length="150 km", capacity="1 kg/s")]
    hazards = [hazard("LEAK", "all", 2, per="1000 km"), hazard("BOTH", ["A", "SPARE"], 1)]
    scenario = town(
        *hazards, hazard("EACH", ["A", "SPARE"], 1, strikes="each"), nodes=nodes("N", "M", "L"), pipes=pipes
    )
    assert MonteCarloJob([scenario], 0).chances == pytest.approx(
        {"LEAK": chance(0.4), "BOTH": chance(1), "EACH": chance(2)}
    )
    struck = Counter(draw.occurrences[0].targets[0].id for draw in draws(scenario, "LEAK", count=1000))
    assert stats.binomtest(struck["ML"], 1000, 0.75).pvalue > 0.001
    assert {len(row.targets) for draw in draws(scenario, "BOTH", count=20) for row in draw.occurrences} == {2}


def test_adding_a_hazard_leaves_the_others_draws_alone():
    old = hazard("OLD", "A", 30, outage={"uniform": [0.2, 1]}) | {"for": {"triangular": ["1 d", "2 d", "9 d"]}}
    before, after = town(old), town(hazard("NEW", "SPARE", 9), old)
    assert draws(before, "OLD", count=50)[0].occurrences != draws(before, "OLD", count=50)[1].occurrences
    assert [row.occurrences for row in draws(before, "OLD", count=50)] == [
        row.occurrences for row in draws(after, "OLD", count=50)
    ]


def test_streams_are_those_of_the_stored_format():
    """BLAKE2b of the name and a counter. Saved studies can be replayed only while this stays."""
    digest = hashlib.blake2b(b'[1, ["A"], 0, "hazard"]' + bytes(8), digest_size=8).digest()
    assert Stream(1, ("A",), 0, "hazard")() == pytest.approx(int.from_bytes(digest, "big") / 2**64, abs=2**-52)
