"""What the fair core lets a link carry."""

import math

import pytest
from pytest import approx

from tests.studies import RESISTANCE, nodes, pipe, run, value


def carried(*names, demand=10, then=500, events=(), **links):
    """From 60 bara at S to at least 40 at D, where the demand jumps after the calm start."""
    return run(
        "fair",
        duration="2 h",
        nodes=nodes("S", "D", *names),
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "60 bara"}}],
        exits=[{"id": "OUT", "node": "D", "demand": f"{demand} kg/s", "min_pressure": "40 bara"}],
        events=[{"at": "1 h", "target": "OUT", "set": {"demand": f"{then} kg/s"}}, *events],
        **links,
    )


ONE_PIPE = math.sqrt((60**2 - 40**2) / RESISTANCE)


@pytest.mark.parametrize(
    ("names", "pipes", "share"),
    [
        ("", [pipe("S", "D")], 1),
        ("", [pipe("D", "S")], 1),
        ("", [pipe("S", "D", efficiency=0.7)], 0.7),
        ("", [pipe("S", "D"), pipe("D", "S")], 2),
        ("", [pipe("S", "D"), pipe("D", "S", length="200 km")], 1.5),
        ("A", [pipe("S", "A"), pipe("A", "D", length="150 km")], 0.5),
        ("AB", [pipe("S", "A"), pipe("A", "D"), pipe("S", "B"), pipe("B", "D")], math.sqrt(2)),
    ],
)
def test_an_estimated_capacity_is_the_flow_between_the_highest_and_the_lowest_pressure(names, pipes, share):
    result = carried(*names, pipes=pipes)
    assert value(result.points, "OUT", "flow", 2) == approx(share * ONE_PIPE, rel=1e-5)
    assert result.summary["estimated_capacities"] == [row["id"] for row in pipes]
    assert value(result.links, pipes[0]["id"], "mode", 2) == "estimated_capacity"


def test_efficiency_scales_an_estimate_whatever_the_law():
    whole, less = (carried(pipes=[pipe("S", "D", friction="panhandle_a", efficiency=share)]) for share in (1, 0.5))
    assert value(less.points, "OUT", "flow", 2) == approx(0.5 * value(whole.points, "OUT", "flow", 2))


def test_no_estimate_is_below_the_calm_flow():
    pipes = [pipe("S", "D"), pipe("D", "A", length="450 km")]
    assert value(carried("A", pipes=pipes, demand=50).points, "OUT", "flow", 2) == approx(50, rel=1e-5)


@pytest.mark.parametrize(
    ("table", "fields", "forward", "backward"),
    [
        ("pipes", {"capacity": "30 kg/s"}, 30, 30),
        ("pipes", {"capacity": "30 kg/s", "reverse_capacity": "5 kg/s"}, 30, 5),
        ("valves", {"max_flow": "30 kg/s"}, 30, 30),
        ("resistors", {"pressure_loss": "1 bar"}, 500, 500),
        ("regulators", {"control": {"flow": "20 kg/s"}}, 20, 0),
        ("regulators", {"reverse": "bypass", "max_flow": "30 kg/s"}, 30, 30),
        ("compressors", {"max_flow": "30 kg/s"}, 30, 0),
        ("compressors", {"reverse": "compress", "max_flow": "30 kg/s"}, 30, 30),
        ("compressors", {"reverse": "compress", "control": "closed"}, 0, 0),
    ],
)
def test_a_link_carries_up_to_its_limit_in_the_directions_that_it_allows(table, fields, forward, backward):
    for start, end, expected in (("S", "D", forward), ("D", "S", -backward)):
        result = carried(**{table: [{"id": "X", "from": start, "to": end, **fields}]})
        assert value(result.links, "X", "flow", 2) == approx(expected)


@pytest.mark.parametrize("names", ["XY", "YX"])
def test_the_outage_of_a_valve_without_a_limit_does_not_depend_on_which_route_is_listed_first(names):
    """Either valve could carry all the calm 10 kg/s, so that is what each outage takes its share of."""
    valves = [{"id": name, "from": "S", "to": "D"} for name in names]
    events = [{"at": "1 h", "target": "X", "outage": "40 %"}, {"at": "1 h", "target": "Y", "outage": "100 %"}]
    assert value(carried(valves=valves, events=events).points, "OUT", "flow", 2) == approx(6)
