import pytest

from gasabm import Scenario, ScenarioError


def study(**candidate):
    size = {"length": "50 km", "diameter": "500 mm"}
    return Scenario(
        core="steady",
        network={
            "nodes": [{"id": "A"}, {"id": "B"}],
            "pipes": [{"id": "OLD", "from": "A", "to": "B", **size}],
            "candidate_pipes": [{"id": "NEW", "from": "A", "to": "B", **size, **candidate}],
        },
    )


def test_a_candidate_is_no_link_until_it_is_built():
    scenario = study(investment="60 MEUR")
    built = scenario.with_built("NEW").network
    assert [link.id for link in scenario.network.links] == ["OLD"]
    assert [link.id for link in built.links] == ["OLD", "NEW"]
    assert not built.candidate_pipes


@pytest.mark.parametrize("written", ["60 MEUR", "1.2 MEUR/km", "1200 EUR/m", "1200 k€ per km", "60000000 eur"])
def test_an_investment_is_a_sum_or_by_length(written):
    [pipe] = study(investment=written).network.candidate_pipes
    assert pipe.investment.of(pipe.length) == pytest.approx(60e6)


@pytest.mark.parametrize("written", ["1 MEUR/year", "20 kEUR/km/year", "20 kEUR/year/km"])
def test_a_running_cost_is_by_time(written):
    [pipe] = study(running_cost=written).network.candidate_pipes
    assert pipe.running_cost.of(pipe.length) * 365.25 * 86400 == pytest.approx(1e6)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"id": "OLD"}, 'candidate pipe OLD, id: a pipe is called "OLD" too'),
        ({"investment": "60"}, "candidate pipe NEW, investment: .* EUR, kEUR or MEUR"),
        ({"investment": "60 MEUR/year"}, "not a cost that fits"),
        ({"investment": "-1 MEUR"}, "zero or more"),
    ],
)
def test_a_faulty_candidate_is_refused_by_name(row, words):
    with pytest.raises(ScenarioError, match=words):
        study(**row)


def test_building_an_unknown_candidate_is_refused():
    with pytest.raises(ScenarioError, match=r'no candidate pipe "NEV"\. Did you mean "NEW"'):
        study().with_built("NEV")
