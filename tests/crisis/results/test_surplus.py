"""A pressure that only a bound of the program holds is warned of."""

import pytest
from pytest import approx

from tests.studies import nodes, pipe, run, value

hydraulic = pytest.mark.parametrize("core", ["steady", "transient"])
SURPLUS = {"control": {"flow": "2 kg/s"}}


def grid(core, field, demand=1, **keys):
    """A field feeds a town behind a regulator, which lets nothing back."""
    return run(
        core,
        duration="6 h",
        nodes=nodes("S", "A", "B"),
        regulators=[{"id": "R", "from": "S", "to": "A", "control": {"outlet_pressure": "5 bara"}}],
        pipes=[pipe("A", "B", length="200 m")],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "50 bara"}}, {"id": "FIELD", "node": "B"} | field],
        exits=[{"id": "TOWN", "node": "B", "demand": f"{demand} kg/s"}],
        **keys,
    )


@hydraulic
@pytest.mark.parametrize("limit", [{"max_pressure": "300 bara"}, {"constraint_level": "warning"}])
def test_the_highest_pressure_that_is_computed_is_named_with_its_nodes(core, limit):
    result = grid(core, SURPLUS | limit)
    (warning,) = result.summary["warnings"]
    assert value(result.nodes, "B", "pressure") == approx(300, abs=0.01)
    assert warning.startswith("The pressure at A and B reaches 300 bara")


@hydraulic
def test_so_is_the_default_limit_of_a_source_with_a_set_flow_and_the_time(core):
    events = [{"at": "2 h", "target": "TOWN", "set": {"demand": "0 kg/s"}}]
    (warning,) = grid(core, SURPLUS, demand=3, events=events).summary["warnings"]
    assert warning.startswith("After 3 h, the pressure at entry FIELD reaches 81") and "default" in warning


@hydraulic
def test_and_that_limit_where_a_set_flow_exactly_meets_the_demand(core):
    (warning,) = grid(core, SURPLUS, demand=2).summary["warnings"]
    assert warning.startswith("The pressure at entry FIELD reaches 81")


@hydraulic
@pytest.mark.parametrize(
    "field",
    [
        SURPLUS | {"max_pressure": "6 bara"},
        {"control": {"flow": "0.5 kg/s"}},
        {"control": {"pressure": "90 bara"}},
        {"control": "open"},
    ],
)
def test_a_pressure_that_the_study_asks_for_is_not(core, field):
    assert grid(core, field).summary["warnings"] == []
