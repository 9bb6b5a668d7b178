"""Faults that users of other simulators have reported. None of them may be ours."""

import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import gasabm
from gasabm.formats.gaslib import read_gaslib
from tests.formats import gaslib_files
from tests.risk.cases import town
from tests.studies import far_pressure, logged, nodes, one_node, pipe, run, series, value

DAY = 86_400


@pytest.mark.parametrize(
    ("start", "hours"),
    [
        ("2009-01-06 00:00", [18, 42, 66]),
        ("2009-01-06 06:00", [12, 36, 60]),
        ("2009-01-06 21:15", [20.75, 44.75, 68.75]),
        ("2009-03-28 06:00 Europe/Sofia", [12, 35, 59]),
    ],
)
def test_a_daily_rule_fires_at_its_hour_of_the_day_whatever_the_start(start, hours):
    rule = {"when": "time_of_day >= 18:00", "until": "time_of_day >= 20:00", "target": "IN", "outage": "100 %"}
    result = gasabm.run(one_node(start=start, duration="3 d", step="1 d", events=[rule]), units="si")
    assert logged(result, "outage")["hour"].tolist() == approx(hours)
    assert {f"{date:%H:%M}" for date in logged(result, "outage")["date"]} == {"18:00"}
    assert result.summary["unserved"] == approx(3 * 2 * 3600 * 40)


@pytest.mark.parametrize("core", ["transient", "fair"])
@pytest.mark.parametrize("start", ["2009-01-30 06:00", "2009-03-30 06:00", "2009-09-29 06:00", "2009-12-30 06:00"])
def test_a_store_does_not_refill_at_a_new_month_or_gas_year(core, start):
    store = {"id": "S", "node": "N", "capacity": "9000 t", "inventory": f"{10 * 3 * DAY} kg"}
    exits = [{"id": "OUT", "node": "N", "demand": "10 kg/s"}]
    result = run(core, start=start, duration="4 d", step="1 d", nodes=nodes("N"), storages=[store], exits=exits)
    assert (series(result.points, "S", "inventory") / (10 * DAY)).tolist() == approx([3, 2, 1, 0, 0], abs=1e-3)


@pytest.mark.parametrize("own", [5, 45])
def test_a_network_default_never_overrides_an_exits_own_minimum_pressure(own):
    """Both are far from the defaults that there are: the atmosphere for exits, and 25 barg for compressors."""
    point = {"id": "OUT", "node": "B", "demand": "500 kg/s", "min_pressure": f"{own} bara"}
    entry = {"id": "IN", "node": "A", "control": {"pressure": "50 bara"}}
    base = {"nodes": nodes("A", "B"), "pipes": [pipe("A", "B")], "entries": [entry]}
    result = run("steady", **base, exits=[point, {"id": "OTHER", "node": "A", "demand": "1 kg/s"}])
    assert value(result.nodes, "B", "pressure") == approx(own, abs=1e-2)
    assert far_pressure(50, value(result.points, "OUT", "flow")) == approx(own, abs=0.1)


def test_an_imported_networks_bound_does_not_override_it_either(tmp_path):
    (tmp_path / "a.net").write_text(gaslib_files.network())
    (tmp_path / "base.yaml").write_text("gasabm: 1\ncore: steady\nnetwork: a.net")
    (tmp_path / "scenario.yaml").write_text(
        "gasabm: 1\nextends: base.yaml\nnetwork: {exits: [{id: town, min_pressure: 3 bara}]}"
    )
    assert read_gaslib(tmp_path / "a.net").scenario().network.exits[0].min_pressure == 20e5
    assert gasabm.load(tmp_path).network.exits[0].min_pressure == 3e5


def order(name, supply, **when):
    return {"id": name, "target": "IN", "set": {"supply": f"{supply} kg/s"}, **when}


@pytest.mark.parametrize("way", [1, -1])
def test_two_orders_that_clash_at_one_time_are_refused_in_either_order(way):
    with pytest.raises(gasabm.ScenarioError, match=r"sets supply to \d+ kg/s at the same time"):
        one_node(events=[order("A", 10, at="2 h"), order("B", 20, at="120 min")][::way])


@pytest.mark.parametrize(
    "orders",
    [
        [order("A", 10, at="2 h"), order("B", 20, at="3 h")],
        [order("A", 10, when="time >= 2 h"), order("B", 20, at="2 h")],
        [order("A", 10, when="time >= 2 h"), order("B", 20, when="time >= 2 h")],
        [order(None, 10, when="flow(IN) > 0"), order(None, 20, when="flow(OUT) > 0")],
        [order("A", 10, when="time >= 1 h", notice="1 h"), order("B", 20, at="2 h", notice="1 h")],
    ],
)
def test_other_clashing_orders_end_the_same_way_in_either_order(orders):
    one, other = (gasabm.run(one_node(events=orders[::way]), units="si") for way in (1, -1))
    assert value(one.points, "IN", "flow", 12) in (approx(10), approx(20))
    assert_frame_equal(one.points, other.points)


def test_a_run_that_ended_early_is_never_averaged_as_a_whole_one():
    """Whenever A fails, B is asked for more than its limit, which ends the run. No whole run has such a failure."""
    hazard = {"id": "LOSS", "target": "A", "probability": "50 %"}
    entries = [{"id": "B", "max_flow": "15 kg/s", "constraint_level": {"max_flow": "stop"}}]
    entries += [
        {"id": "A", "max_flow": "12 kg/s", "control": {"flow": "12 kg/s"}},
        {"id": "SPARE", "control": "closed"},
    ]
    scenario = town(hazard, entries=("A", "B")).with_changes(network={"entries": entries})
    risk = gasabm.assess_risk(scenario, runs=40, workers=1, units="si")
    ended = risk.runs[risk.runs["status"] != "complete"]
    assert risk.summary["failed"] == len(ended) > 0
    assert ended["unserved [kg]"].isna().all()
    assert risk.summary["failed_weight"] == approx(0.5)
    assert any("A limit ended the run" in warning for warning in risk.summary["warnings"])


@pytest.mark.parametrize(("units", "reference"), [("gas", "15 °C"), ("field", "60 °F")])
def test_volumes_state_their_reference_temperature(tmp_path, units, reference):
    result = gasabm.run(one_node(), units=units)
    gasabm.save(result, tmp_path)
    assert reference in result.summary["units"]["volume_reference"]
    assert reference in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_volume_counted_at_0_degrees_is_reported_at_the_15_that_the_results_state():
    exits = [{"id": "OUT", "node": "N", "demand": "2 mcm/d"}]
    scenario = one_node(exits=exits, duration="1 d").with_changes(gas={"volume_reference": "0 degC"})
    assert gasabm.run(scenario).summary["demand"] == approx(2 * 288.15 / 273.15)
