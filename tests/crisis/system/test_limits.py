"""The four constraint levels (Pambour et al., section 4.1)."""

import pytest
from pytest import approx

import gasabm
from tests.studies import KG_PER_BAR, logged, nodes, one_node, pipe, run, study, value

MINUTE = 1 / 60
LEVELS = ("warning", "soft", "hard", "stop")


def assert_level_is_kept(result, level, limit, hour):
    """For a limit that the element can hold, and reaches at `hour`."""
    news = result.log[result.log["actor"] == "limits"]
    assert news["action"].tolist() == {"warning": ["limit_passed"], "stop": ["end_run"]}.get(level, [])
    assert all(reason.startswith(limit) for reason in news["reason"])
    assert result.summary["status"] == ("ended" if level == "stop" else "complete")
    if level == "stop":
        assert result.summary["hours"] == result.points["time [h]"].max() == approx(hour, abs=MINUTE + 1e-9)


@pytest.mark.parametrize("core", ["transient", "steady", "fair"])
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("table", ["entries", "valves", "regulators", "compressors", "exits"])
def test_a_limit_on_flow_is_passed_held_or_ends_the_run(core, level, table):
    link = table if table not in ("entries", "exits") else "valves"
    tables = {
        "entries": [{"id": "IN", "node": "S", "control": {"pressure": "50 bara"}}],
        link: [{"id": "X", "from": "S", "to": "D"} | ({"control": {"ratio": 1.2}} if link == "compressors" else {})],
        "exits": [{"id": "OUT", "node": "D", "demand": "10 kg/s"}],
    }
    tables[table][0] |= {"max_flow": "30 kg/s", "constraint_level": {"max_flow": level}}
    events = [{"at": "2.2 h", "target": "OUT", "set": {"demand": "40 kg/s"}}]
    result = run(core, duration="6 h", nodes=nodes("S", "D"), events=events, **tables)
    assert_level_is_kept(result, level, "max_flow", 2.2)
    if level != "stop":
        assert value(result.points, "OUT", "flow", 6) == approx(40 if level == "warning" else 30, abs=1e-3)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    ("limit", "bound", "held"),
    [
        ("max_ratio", 1.3, 65),
        ("max_outlet_pressure", "65 bara", 65),
        ("max_power", "0.2 MW", 50 * (1 + 0.16e6 / 10 / 649298) ** (13 / 3)),
    ],
)
def test_a_compressor_limit_is_passed_held_or_ends_the_run(level, limit, bound, held):
    station = {"id": "X", "from": "S", "to": "D", "control": {"ratio": 1.05}, "driver": "electric"}
    result = run(
        duration="6 h",
        nodes=nodes("S", "D"),
        compressors=[station | {limit: bound, "constraint_level": {limit: level}}],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "50 bara"}}],
        exits=[{"id": "OUT", "node": "D", "demand": "10 kg/s"}],
        events=[{"at": "2.2 h", "target": "X", "set": {"control": {"ratio": 1.5}}}],
    )
    assert_level_is_kept(result, level, limit, 2.2)
    if level != "stop":
        assert value(result.nodes, "D", "pressure", 6) == approx(75 if level == "warning" else held, abs=1e-3)


def tank(point=None, node=None, supply=0):
    """A short, wide pipe at 60 bara, from which 10 kg/s are taken while `supply` is put in."""
    return study(
        duration="6 h",
        step="6 h",
        nodes=[{"id": "S"}, {"id": "D", **(node or {})}],
        pipes=[pipe("S", "D", length="3125 m", diameter="2000 mm")],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "60 bara"}}],
        exits=[{"id": "OUT", "node": "D", "demand": "10 kg/s", **(point or {})}],
        events=[{"at": "0 h", "target": "IN", "set": {"control": {"flow": f"{supply} kg/s"}}}],
    )


@pytest.mark.parametrize("level", LEVELS)
def test_an_exit_that_reaches_its_minimum_pressure(level):
    result = gasabm.run(tank({"min_pressure": "43 bara", "constraint_level": level}), units="si")
    assert_level_is_kept(result, level, "min_pressure", 17 * KG_PER_BAR / 36e3)
    if level != "stop":
        expected = 60 - 6 * 36e3 / KG_PER_BAR if level == "warning" else 43
        assert value(result.nodes, "D", "pressure", 6) == approx(expected, abs=1e-3)


@pytest.mark.parametrize("level", LEVELS)
def test_a_limit_that_cannot_be_held_is_logged_or_ends_the_run(level):
    result = gasabm.run(tank(node={"max_pressure": "70 bara", "constraint_level": level}, supply=20), units="si")
    ends, moment = level in ("hard", "stop"), 10 * KG_PER_BAR / 36e3
    (hour,) = logged(result, "end_run" if ends else "limit_passed")["hour"]
    assert hour == approx(moment, abs=MINUTE + 0.002 if ends else 0.25)
    assert result.summary["hours"] == (hour if ends else 6)
    assert bool(result.summary["ended_because"]) == ends
    (passed,) = result.summary["limits_passed"]
    assert (passed["id"], passed["bound"], passed["worst"]) == (
        "D",
        approx(70),
        approx(70 if ends else 81.01, abs=0.11),
    )


def test_a_limit_that_is_reached_from_the_start_leaves_one_row_and_takes_no_orders():
    entries = [{"id": "IN", "node": "N", "max_flow": "30 kg/s", "constraint_level": "stop"}]
    simulation = gasabm.Simulation(one_node(entries=entries))
    result = simulation.run()
    assert (result.summary["status"], set(result.points["time [h]"])) == ("ended", {0})
    with pytest.raises(ValueError, match="the run is over"):
        simulation.order("IN", max_flow="50 kg/s")


@pytest.mark.parametrize("core", ["fair", "steady", "transient"])
def test_a_hard_minimum_flow_ends_the_run_when_the_supply_fails(core):
    entries = [{"id": "IN", "node": "N", "min_flow": "5 kg/s", "constraint_level": {"min_flow": "hard"}}]
    events = [{"at": "3.3 h", "target": "IN", "outage": "100 %"}]
    summary = gasabm.run(one_node(core, entries=entries, events=events)).summary
    assert (summary["status"], summary["hours"]) == ("ended", approx(3.3, abs=MINUTE + 1e-9))


def test_a_station_that_runs_into_a_hard_pressure_limit_holds_it():
    station = {"id": "C", "from": "A", "to": "B", "control": {"outlet_pressure": "52 bara"}, "driver": "electric"}
    result = run(
        duration="6 h",
        step="1 min",
        nodes=nodes("A", "B", "D"),
        pipes=[pipe("B", "D", diameter="1400 mm")],
        compressors=[station | {"max_outlet_pressure": "60 bara", "constraint_level": {"max_outlet_pressure": "hard"}}],
        entries=[{"id": "IN", "node": "A", "control": {"pressure": "50 bara"}}],
        exits=[{"id": "OUT", "node": "D", "demand": "200 kg/s"}],
        events=[{"at": "1 h", "target": "C", "set": {"control": "open"}}],
    )
    assert result.summary["status"] == "complete"
    assert value(result.nodes, "B", "pressure", 6) == approx(60, abs=1e-3)
