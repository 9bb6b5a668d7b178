import pytest

import gasabm
from gasabm import ScenarioError
from tests.network_design.design.studies import line, losing, pipe, with_options

HALVES = [{"id": "A", "probability": 0.5}, {"id": "B", "probability": 0.4}]
STATION = {"id": "CS", "from": "A", "to": "B"}
UNITS = {"id": "CS", "unit_flow": "5 kg/s", "max_units": 2}
FIELD = {"id": "FIELD", "node": "B"}


@pytest.mark.parametrize(
    ("network", "design", "words"),
    [
        ({"candidate_pipes": [pipe("BA", 1)]}, {}, "candidate pipe BA, investment: this cost is missing"),
        (
            {},
            {"fortifications": [{"id": "STEEL", "protection": 0.5}]},
            "fortification STEEL, investment: this is missing",
        ),
        ({}, {"backup": {"exposure": 0.5}}, "backup.investment: this is missing"),
        ({"compressors": [STATION]}, {"stations": [UNITS]}, "station CS, investment: this is missing"),
        ({}, {"sources": [{"id": "IN", "max_extra": 0.1}]}, "source IN, investment: this is missing"),
        ({"entries": [FIELD]}, {"sources": [{"id": "IN", "price": "9 EUR/MWh"}]}, "price of entry FIELD is missing"),
        ({}, {"backup": {"investment": "1 MEUR/km"}}, "by length, and pipe AB has none"),
        (
            {},
            {"demands": [{"id": "TOWN", "low": 1, "likely": 0.9, "high": 1.2}]},
            "demand of TOWN is out of order: low is above likely",
        ),
        (
            {},
            {"demands": [{"low": 0.8, "likely": "40 kg/s", "high": 1.2}]},
            "demand of TOWN is out of order: likely is above high",
        ),
        ({}, {"disruptions": HALVES}, "sum to 0.9 (A 0.5, B 0.4), not to 1"),
        ({}, {"disruptions": losing("BB", outage=1)}, "no pipe, compressor"),
        ({}, {"disruptions": losing("IN", outage=1, delay="90 d", recovery="20 d")}, "would end after the study"),
        ({"entries": [FIELD]}, {"disruptions": losing("FIELD", outage=0.5)}, "entry FIELD has no limit to lose"),
        ({"compressors": [STATION]}, {"stations": [UNITS | {"investment": "1 MEUR"}]}, "no max_flow to add to"),
        (
            {},
            {"sources": [{"id": "IN", "price": "9 EUR/MWh"}], "unserved_price": "8 EUR/MWh"},
            "Give 9 EUR/MWh or more",
        ),
    ],
)
def test_mistakes_are_refused_by_name(network, design, words):
    with pytest.raises(ScenarioError) as refusal:
        line(network=network, design=design)
    assert words in str(refusal.value)


def test_a_study_without_the_key_is_told_what_it_lacks():
    with pytest.raises(ScenarioError, match=r"design: this is missing(.|\n)*candidate pipe BA, investment"):
        gasabm.design(line(design=None, network={"candidate_pipes": [pipe("BA", 1)]}))


@pytest.mark.parametrize(
    ("network", "words"),
    [
        (
            {"exits": [{"id": "TOWN", "demand": "90 kg/s"}]},
            "exit TOWN: the nearest design leaves it 10 kg/s short of its firm 90 kg/s: the pipes and stations cannot "
            "bring it that much at 30 bara",
        ),
        (
            {"entries": [{"id": "IN", "max_flow": "25 kg/s"}]},
            "the sources give 25 kg/s, and the firm demand is 30 kg/s",
        ),
        ({"exits": [{"id": "TOWN", "min_pressure": "60 bara"}]}, "30 kg/s short of its firm 30 kg/s"),
        ({"exits": [{"id": "TOWN", "max_flow": "20 kg/s"}]}, "its max_flow is too low"),
        (
            {"nodes": [{"id": "C"}], "exits": [{"id": "ISLE", "node": "C", "demand": "1 kg/s"}]},
            "exit ISLE: the nearest design leaves it 1 kg/s short of its firm 1 kg/s: no pipe or candidate joins it",
        ),
    ],
)
def test_an_infeasible_problem_says_what_cannot_be_met(network, words):
    with pytest.raises(ScenarioError) as refusal:
        gasabm.design(with_options(network=network), units="si")
    assert words in str(refusal.value)
    assert len(refusal.value.mistakes) == 2


def test_a_ceiling_out_of_reach_is_told_the_least_share():
    with pytest.raises(ScenarioError, match=r"max_unserved: .* to 10 %\. The least found is 16\.67 %, with QUAKE"):
        gasabm.design(with_options(design={"backup": None, "max_unserved": "10 %"}))


def test_a_ceiling_within_reach_cuts_the_front():
    assert list(gasabm.design(with_options(design={"max_unserved": "20 %"})).front.cost) == [1e6, 5e6]


@pytest.mark.parametrize(
    "options", [{"points": 1}, {"points": 2.5}, {"time_limit": 0}, {"time_limit": "1 h"}, {"gap": 1}]
)
def test_impossible_options_are_refused(options):
    with pytest.raises(ValueError, match="must be"):
        gasabm.design(line(), **options)
