"""Each control mode and limit of entries and exits (Pambour et al., table 4), against a closed form."""

import math

import pytest
from pytest import approx

import gasabm
from tests.studies import RESISTANCE, far_pressure, nodes, one_node, pipe, run, value

hydraulic = pytest.mark.parametrize("core", ["steady", "transient"])


def driven(high, low):
    return math.sqrt((high**2 - low**2) / RESISTANCE)


def pressure(bara):
    return {"control": {"pressure": f"{bara} bara"}}


def flow(rate):
    return {"control": {"flow": f"{rate} kg/s"}}


def line(core, entry, point, events=()):
    return run(
        core,
        duration="24 h",
        step="24 h",
        nodes=nodes("S", "D"),
        pipes=[pipe("S", "D")],
        entries=[{"id": "IN", "node": "S", **entry}],
        exits=[{"id": "OUT", "node": "D", **point}],
        events=list(events),
    )


@hydraulic
@pytest.mark.parametrize(
    ("entry", "expected", "mode"),
    [
        (pressure(60), driven(60, 40), "pressure"),
        (pressure(90), driven(90, 40), "pressure"),
        ({}, driven(81.01325, 40), "max_pressure"),
        (pressure(60) | {"max_pressure": "50 bara"}, driven(50, 40), "max_pressure"),
        (pressure(60) | {"max_flow": "30 kg/s"}, 30, "max_flow"),
        (pressure(60) | {"max_flow": "30 kg/s", "supply": "20 kg/s"}, 20, "supply"),
        (pressure(41) | {"min_flow": "30 kg/s"}, 30, "min_flow"),
        (pressure(60) | {"min_flow": "30 kg/s"}, driven(60, 40), "pressure"),
        (pressure(41) | {"min_flow": "30 kg/s", "max_pressure": "42 bara"}, driven(42, 40), "max_pressure"),
        (flow(25), 25, "flow"),
        (flow(25) | {"max_flow": "20 kg/s"}, 20, "max_flow"),
        (flow(25) | {"min_flow": "35 kg/s"}, 35, "min_flow"),
        (flow(80) | {"max_pressure": "50 bara"}, driven(50, 40), "max_pressure"),
        (flow(5) | {"min_pressure": "50 bara"}, driven(50, 40), "min_pressure"),
        (flow(5) | {"min_pressure": "50 bara", "max_flow": "20 kg/s"}, 20, "max_flow"),
        (flow(60) | {"min_pressure": "50 bara"}, 60, "flow"),
        ({"control": "closed"}, 0, "closed"),
    ],
)
def test_an_entry_holds_its_set_point_or_limit(core, entry, expected, mode):
    result = line(core, entry, pressure(40))
    assert value(result.points, "IN", "flow", 24) == approx(expected, abs=1e-3)
    assert value(result.points, "IN", "total", 24) == approx(expected * 86400, abs=100)
    assert value(result.points, "IN", "mode", 24) == mode


@hydraulic
@pytest.mark.parametrize(
    ("point", "expected", "unserved", "mode"),
    [
        ({"demand": "30 kg/s"}, 30, 0, "demand"),
        ({"demand": "30 kg/s"} | flow(12), 12, 0, "demand"),
        ({"demand": "30 kg/s", "control": "closed"}, 0, 30, "closed"),
        ({"demand": "30 kg/s", "max_flow": "20 kg/s"}, 20, 10, "max_flow"),
        ({"demand": "80 kg/s", "min_pressure": "45 bara"}, driven(60, 45), 80 - driven(60, 45), "min_pressure"),
        ({"demand": "80 kg/s"} | pressure(45), driven(60, 45), 80 - driven(60, 45), "pressure"),
        ({"demand": "30 kg/s", "min_pressure": "65 bara"}, 0, 30, "min_pressure"),
        ({"demand": "5 kg/s", "max_pressure": "55 bara", "max_flow": "90 kg/s"}, driven(60, 55), 0, "max_pressure"),
        ({"demand": "5 kg/s", "max_pressure": "55 bara", "max_flow": "9 kg/s"}, 9, 0, "max_flow"),
        ({"demand": "5 kg/s", "max_pressure": "55 bara"}, 5, 0, "demand"),
        (pressure(45), driven(60, 45), 0, "pressure"),
        (pressure(45) | {"max_flow": "20 kg/s"}, 20, 0, "max_flow"),
        (pressure(45) | {"min_pressure": "50 bara"}, driven(60, 50), 0, "min_pressure"),
        (pressure(58) | {"max_pressure": "50 bara"}, driven(60, 50), 0, "max_pressure"),
        (pressure(59) | {"min_flow": "30 kg/s"}, 30, 0, "min_flow"),
        (pressure(45) | {"min_flow": "30 kg/s"}, driven(60, 45), 0, "pressure"),
    ],
)
def test_an_exit_holds_its_set_point_or_limit(core, point, expected, unserved, mode):
    result = line(core, pressure(60), point)
    assert value(result.points, "OUT", "flow", 24) == approx(expected, abs=1e-3)
    assert value(result.nodes, "D", "pressure", 24) == approx(far_pressure(60, expected), abs=1e-3)
    assert result.summary["unserved"] == approx(unserved * 86400, abs=100)
    assert value(result.points, "OUT", "mode", 24) == mode


@hydraulic
@pytest.mark.parametrize(
    ("entry", "left"),
    [
        (pressure(60), 0.4 * driven(60, 40)),
        (pressure(60) | {"max_flow": "100 kg/s"}, 40),
        (pressure(60) | {"max_flow": "100 kg/s", "supply": "50 kg/s"}, 20),
        (pressure(60) | {"max_flow": "100 kg/s", "min_flow": "50 kg/s"}, 40),
        (flow(30), 12),
        (flow(5) | {"min_pressure": "50 bara", "max_flow": "50 kg/s"}, 20),
        (flow(5) | {"min_pressure": "50 bara"}, 0.4 * driven(50, 40)),
    ],
)
def test_an_outage_takes_its_share_of_the_supply_or_else_of_the_initial_flow(core, entry, left):
    result = line(core, entry, pressure(40), [{"at": "1 h", "target": "IN", "outage": "60 %"}])
    assert value(result.points, "IN", "flow", 24) == approx(left, abs=1e-3)
    assert value(result.points, "IN", "mode", 24) == "outage"


@pytest.mark.parametrize(
    ("entry", "point", "expected", "modes"),
    [
        ({}, {}, 40, ("demand", "demand")),
        ({"max_flow": "30 kg/s"}, {}, 30, ("max_flow", "rationed")),
        ({"max_flow": "30 kg/s", "supply": "20 kg/s"}, {}, 20, ("supply", "rationed")),
        (flow(25), {}, 25, ("flow", "rationed")),
        ({"control": "closed"}, {}, 0, ("closed", "rationed")),
        ({}, {"max_flow": "10 kg/s"}, 10, ("demand", "max_flow")),
        ({}, {"control": "closed"}, 0, ("demand", "closed")),
    ],
)
def test_the_fair_core_names_what_binds_at_a_point(entry, point, expected, modes):
    entries, exits = [{"id": "IN", "node": "N", **entry}], [{"id": "OUT", "node": "N", "demand": "40 kg/s", **point}]
    points = gasabm.run(one_node(entries=entries, exits=exits), units="si").points
    assert value(points, "OUT", "flow") == approx(expected)
    assert (value(points, "IN", "mode"), value(points, "OUT", "mode")) == modes
