"""Stations that fail, turn round, or go to bypass."""

import pytest
from pytest import approx

from tests.studies import KG_PER_BAR, far_pressure, nodes, pipe, run, series, value

hydraulic = pytest.mark.parametrize("core", ["steady", "transient"])


def boosted(core, station, events, table="compressors", **keys):
    """An entry at 50 bara right at the station's inlet, and 20 kg/s taken at the end of a pipe."""
    station = {"id": "X", "from": "S", "to": "B", **station}
    return run(
        core,
        **{"duration": "48 h", table: [station], **keys},
        nodes=nodes("S", "B", "D"),
        pipes=[pipe("B", "D", capacity="100 kg/s")],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "50 bara"}}],
        exits=[{"id": "OUT", "node": "D", "demand": "20 kg/s"}],
        events=events,
    )


@hydraulic
@pytest.mark.parametrize("control", [{"ratio": 1.4}, {"outlet_pressure": "70 bara"}, {"pressure_difference": "20 bar"}])
@pytest.mark.parametrize(("outage", "outlet"), [("25 %", 65), ("100 %", 50)])
def test_an_outage_takes_its_share_of_the_boost_and_gas_still_passes(core, control, outage, outlet):
    result = boosted(core, {"control": control}, [{"at": "1 h", "for": "23 h", "target": "X", "outage": outage}])
    assert series(result.nodes, "B", "pressure")[[1, 24, 48]].tolist() == approx([70, outlet, 70], abs=1e-3)
    assert value(result.links, "X", "mode", 24) == "outage"
    assert result.summary["unserved"] == 0


@pytest.mark.parametrize("core", ["steady", "transient", "fair"])
@pytest.mark.parametrize("table", ["valves", "regulators"])
@pytest.mark.parametrize(("fields", "left"), [({"max_flow": "30 kg/s"}, 12), ({}, 8)])
def test_an_outage_takes_its_share_of_max_flow_or_else_of_the_initial_flow(core, table, fields, left):
    result = boosted(core, fields, [{"at": "1 h", "target": "X", "outage": "60 %"}], table)
    assert value(result.points, "OUT", "flow", 48) == approx(left, abs=1e-3)
    assert value(result.links, "X", "mode", 48) == "outage"


def test_a_bypass_opens_only_when_the_pressures_have_met():
    events = [{"at": "1 h", "target": "X", "set": {"control": "bypass"}}]
    result = boosted("transient", {"control": {"ratio": 1.4}}, events, step="5 min", duration="6 h")
    flow, mode = (series(result.links, "X", column) for column in ("flow", "mode"))
    # The exit alone must draw the pipe down from its mean pressure at 70 bara to that at 50.
    fall = (70 + far_pressure(70, 20) - 50 - far_pressure(50, 20)) / 2
    met = 1 + fall * KG_PER_BAR / 20 / 3600
    assert flow.min() > -1e-6
    assert set(mode.loc[1.01 : met - 0.2]) == {"equalising"}
    assert set(mode.loc[met + 0.2 :]) == {"bypass"}


@hydraulic
@pytest.mark.parametrize(
    ("reverse", "flow", "boost", "mode"),
    [("bypass", -10, 1, "bypass"), ("compress", -10, 1.2, "ratio"), ("blocked", 0, None, None)],
)
def test_a_station_turns_round_while_its_inlet_side_has_no_gas_and_then_back(core, reverse, flow, boost, mode):
    result = run(
        core,
        duration="96 h",
        nodes=nodes("W", "A", "B", "E"),
        pipes=[pipe("W", "A"), pipe("B", "E")],
        compressors=[
            {"id": "X", "from": "A", "to": "B", "control": {"ratio": 1.2}, "reverse": reverse, "driver": "electric"}
        ],
        entries=[
            {"id": "WEST", "node": "W", "control": {"pressure": "60 bara"}},
            {"id": "EAST", "node": "E", "control": {"pressure": "45 bara"}},
        ],
        exits=[
            {"id": "NEAR", "node": "W", "demand": "10 kg/s", "min_pressure": "30 bara"},
            {"id": "FAR", "node": "E", "demand": "15 kg/s", "min_pressure": "30 bara"},
        ],
        events=[{"at": "1 h", "for": "47 h", "target": "WEST", "outage": "100 %"}],
    )
    assert series(result.links, "X", "flow")[[0, 48]].tolist() == approx([15, flow], abs=1e-3)
    assert value(result.points, "NEAR", "flow", 48) == approx(-flow, abs=1e-3)
    if boost:
        assert value(result.nodes, "A", "pressure", 48) == approx(boost * far_pressure(45, 10), abs=1e-3)
        assert value(result.links, "X", "mode", 48) == mode
    assert value(result.links, "X", "flow", 96) == approx(15, abs=1e-3)
