import pytest

from gasabm import ScenarioError
from tests.studies import nodes, pipe, study

BASE = study("steady", nodes=nodes("A", "B"))


def cost_of_50_km(investment):
    scenario = BASE.with_changes(network={"candidate_pipes": [pipe("A", "B", investment=investment)]})
    (row,) = scenario.network.candidate_pipes
    return row.investment.of(row.length)


@pytest.mark.parametrize(
    "written", ["60 MEUR", "1.2 MEUR/km", "120 MEUR/100 km", "120 MEUR per 100 km", "1200 MEUR/(1000 km)"]
)
def test_a_cost_may_be_for_a_round_multiple_of_a_unit(written):
    assert cost_of_50_km(written) == pytest.approx(60e6)


def test_any_other_multiple_is_refused():
    with pytest.raises(ScenarioError, match="not a cost that fits here"):
        cost_of_50_km("300 MEUR/250 km")
