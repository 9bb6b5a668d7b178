"""Hazards and drawn figures are read as meant, or refused by name."""

import math
from datetime import datetime

import numpy as np
import pytest
from scipy import stats

import gasabm
from gasabm.scenario.quantities.units import DAY, YEAR
from tests.studies import nodes, one_node, pipe, study

LOSS = {"id": "LOSS", "target": "IN", "rate": "2 /year", "for": "3 d"}
STORE = {"id": "UGS", "node": "N", "capacity": "100 kg", "inventory": "50 kg", "strategic_stock": "10 kg"}


def hazard(**keys):
    return one_node(start="2009-01-01", hazards=[LOSS | keys]).hazards[0]


@pytest.mark.parametrize("written", ["2 /year", "2/year", "2 per year", "2 /yr", f"{2 / 365.25} /d"])
def test_a_year_has_365_and_a_quarter_days(written):
    assert hazard(rate=written).rate.mean == pytest.approx(2 / (365.25 * 86400))


@pytest.mark.parametrize(
    ("written", "known"),
    [
        ({"uniform": ["2 d", "5 d"]}, stats.uniform(2, 3)),
        ({"triangular": ["1 d", "2 d", "5 d"]}, stats.triang(0.25, 1, 4)),
        ({"triangular": ["1 d", "1 d", "5 d"]}, stats.triang(0, 1, 4)),
        ({"lognormal": {"median": "3 d", "p95": "30 d"}}, stats.lognorm(math.log(10) / 1.6448536269514722, 0, 3)),
        ({"table": {"5 d": "30 %", "2 d": 0.7}}, stats.rv_discrete(values=([2, 5], [0.7, 0.3]))),
    ],
)
def test_distributions_agree_with_scipy(written, known):
    lasts = hazard(**{"for": written}).lasts
    shares = [0.001, 0.2, 0.5, 0.75, 0.95]
    assert [lasts.quantile(share) / DAY for share in shares] == pytest.approx(known.ppf(shares))
    values, weights = lasts.nodes()
    assert lasts.mean / DAY == pytest.approx(known.mean(), rel=1e-10)
    assert weights @ np.exp(-values / DAY) == pytest.approx(known.expect(lambda x: np.exp(-x)), rel=1e-7)


def test_a_season_may_cross_the_new_year():
    winter = hazard(season={"from": "30 Dec", "to": "2 January"})
    assert winter.seasonal_factor == pytest.approx(YEAR / (4 * DAY))
    windows = winter.windows(datetime(2008, 12, 29, 6), 10 * DAY)
    assert (windows[0][0], windows[-1][1]) == (0.75 * DAY, 4.75 * DAY)


def test_a_rate_per_length_weighs_the_pipes_of_a_zone():
    scenario = study(
        duration="1 d",
        nodes=[*nodes("A", "B", zone="Z"), *nodes("C", "D", zone="Y")],
        pipes=[pipe("A", "B"), pipe("B", "C", length="200 km"), pipe("C", "D")],
        hazards=[LOSS | {"target": "Z", "per": "1000 km"}],
    )
    groups = scenario.hazards[0].target_groups(scenario.network)
    assert {group.targets[0].id: group.size for group in groups} == {"AB": 0.05, "BC": 0.2}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rate": "-1 /year"}, ["hazard LOSS, rate", "-1 /year", "zero or more"]),
        ({"rate": {"uniform": ["-1 /year", "1 /year"]}}, ["hazard LOSS, rate", "zero or more"]),
        ({"rate": 2}, ["no unit", "/year"]),
        ({"rate": "2 /s"}, ["occurrences", "unit"]),
        ({"rate": None}, ["hazard LOSS, rate", "missing"]),
        ({"rate": None, "probability": 1.2}, ["hazard LOSS, probability", "1.2", "0 to 1"]),
        ({"probability": 0.2}, ["not both"]),
        ({"rate": None, "probability": 0.2, "strikes": "each"}, ["need a rate"]),
        ({"target": ["IN", "INN"]}, ["hazard LOSS, target", '"INN"', 'Did you mean "IN"']),
        ({"target": "OUT"}, ["exit OUT cannot have an outage"]),
        ({"target": "all", "rupture": True}, ["no pipe"]),
        ({"set": {"demand": "1 kg/s"}}, ['"demand" cannot be set']),
        ({"outage": {"lognormal": {"median": "50 %", "p95": "90 %"}}}, ["no upper bound"]),
        ({"for": {"uniform": ["5 d", "2 d"]}}, ["out of order"]),
        ({"for": {"uniforn": ["2 d", "5 d"]}}, ['Did you mean "uniform"']),
        ({"for": {"table": {"2 d": 0.5, "3 d": 0.6}}}, ["110 %"]),
        ({"season": {"from": "31 Feb", "to": "1 Mar"}}, ['"31 Feb"', "needs a calendar"]),
        ({"raises": {"LOS": 2}}, ['Did you mean "LOSS"']),
        ({"raises": {"LOSS": 2}}, ["ring"]),
    ],
)
def test_bad_hazards_are_refused_by_name(keys, words):
    with pytest.raises(gasabm.ScenarioError) as refusal:
        one_node(hazards=[LOSS | keys])
    assert [word for word in words if word not in str(refusal.value)] == []


@pytest.mark.parametrize(
    ("risk", "words"),
    [
        ({"stocks": [{"id": "UGS", "inventory": {"uniform": ["20 kg", "200 kg"]}}]}, "above the capacity of UGS"),
        ({"stocks": [{"id": "UGS", "inventory": {"uniform": ["5 kg", "50 kg"]}}]}, "below the strategic_stock"),
        ({"leads": [{"id": "OIL", "lead": "2 h"}]}, 'no measure "OIL"'),
        ({"weather": {"from": "1 Dec", "to": "28 Feb"}}, "no record"),
        ({"scenarios": [{"id": name, "probability": 0.6, "events": []} for name in "AB"]}, "add up to 1.2"),
        ({"scenarios": [{"id": "LOSS", "probability": 0.6, "events": []}]}, "a hazard is called"),
    ],
)
def test_bad_uncertainties_are_refused(risk, words):
    with pytest.raises(gasabm.ScenarioError, match=words):
        one_node(storages=[STORE], hazards=[LOSS], risk=risk)


def test_a_hazard_that_cannot_occur_is_warned_of():
    scenario = one_node(start="2009-07-01", hazards=[LOSS | {"season": {"from": "1 Dec", "to": "31 Mar"}}])
    assert "never occurs" in str(scenario.warnings[0])


def test_a_plain_run_draws_no_hazard():
    certain = LOSS | {"rate": None, "probability": 1}
    assert gasabm.run(one_node(hazards=[certain])).summary["unserved"] == 0
