import pytest

import gasabm
from tests.studies import nodes, pipe, run, series, study


def line(core="fair", first=30, **assumed):
    """40 kg/s are asked for through AB and BC. CD leads nowhere."""
    capacities = {"AB": first, "BC": 100, "CD": 100}
    return {
        "core": core,
        "duration": "2 h",
        "nodes": nodes(*"ABCD"),
        "pipes": [pipe(*name, capacity=f"{most} kg/s", **assumed) for name, most in capacities.items()],
        "entries": [{"id": "IN", "node": "A"}],
        "exits": [{"id": "OUT", "node": "C", "demand": "40 kg/s"}],
    }


def test_a_capacity_bears_only_where_the_link_is_full_and_a_direction_where_gas_flows():
    result = run(**line(assumed="capacity; direction, diameter"))
    expected = {"capacity": ["AB"], "diameter": [], "direction": ["AB", "BC"], "length": []}
    assert result.summary["rests_on_assumed"] == expected
    assert "The capacity of 3 of 3 links is assumed. It limits the flow in AB." in result.summary["warnings"]
    cells = [series(result.links, name, "rests_on_assumed")[1] for name in ("AB", "BC", "CD")]
    assert cells == ["capacity; direction", "direction", ""]


def test_only_the_rows_in_which_the_link_is_full_are_flagged():
    rise = {"at": "1 h", "target": "OUT", "set": {"demand": "60 kg/s"}}
    result = run(**line(first=50, assumed=["capacity"]), events=[rise])
    assert series(result.links, "AB", "rests_on_assumed").tolist() == ["", "", "capacity"]


def test_under_hydraulics_a_diameter_bears_on_every_flow():
    assert run(**line("steady", assumed="diameter")).summary["rests_on_assumed"]["diameter"] == ["AB", "BC"]


def test_a_study_without_assumed_links_has_no_such_column():
    result = run(**line())
    assert "rests_on_assumed" not in result.links
    assert result.summary["rests_on_assumed"] == {}


def test_an_unknown_figure_is_refused():
    with pytest.raises(gasabm.ScenarioError, match='Did you mean "capacity"'):
        study(**line(assumed="capacty"))
