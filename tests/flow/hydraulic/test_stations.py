"""Each control mode and limit of the stations (Pambour et al., table 3), against a closed form."""

import math

import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.studies import AREA, GAS, RESISTANCE, RT, far_pressure, nodes, pipe, run, value

pytestmark = pytest.mark.parametrize("how", ["steady", "transient", "set later"])
HEAT = 50e6
SIZED = {"diameter": "500 mm"}


def between_pipes(how, table, fields, feed, drain):
    """S, a pipe, A, the station X, B, a pipe, D. Both ends hold their pressure, whichever way the gas goes."""
    first, events = (
        {"control": "closed"},
        [{"at": "1 h", "target": "X", "set": {"control": fields.get("control", "open")}}],
    )
    later = how == "set later"
    high, low = ("S", "D") if feed > 0 else ("D", "S")
    return run(
        "steady" if how == "steady" else "transient",
        duration="48 h",
        step="48 h",
        gas=GAS | {"calorific_value": "50 MJ/kg"},
        nodes=nodes("S", "A", "B", "D"),
        pipes=[pipe("S", "A"), pipe("B", "D")],
        **{table: [{"id": "X", "from": "A", "to": "B", **fields, **(first if later else {})}]},
        entries=[{"id": "IN", "node": high, "control": {"pressure": f"{abs(feed)} bara"}}],
        exits=[{"id": "OUT", "node": low, "control": {"pressure": f"{drain} bara"}}],
        events=events if later else [],
    )


def assert_works_at(result, condition, mode, feed, drain):
    """`condition` of inlet bara, outlet bara and kg/s is zero at the working point."""
    most = math.sqrt((feed**2 - 1) / RESISTANCE)
    flow = brentq(lambda q: condition(far_pressure(abs(feed), q), far_pressure(drain, -q), q), 0, most)
    inlet, outlet = "AB" if feed > 0 else "BA"
    assert value(result.links, "X", "flow", 48) == approx(math.copysign(flow, feed), abs=1e-3)
    assert value(result.nodes, inlet, "pressure", 48) == approx(far_pressure(abs(feed), flow), abs=1e-3)
    assert value(result.nodes, outlet, "pressure", 48) == approx(far_pressure(drain, -flow), abs=1e-3)
    assert value(result.links, "X", "mode", 48) == mode


def megawatts(inlet, outlet, flow):
    """Shaft power, at an isentropic efficiency of 80 %."""
    return flow * RT * 1.3 / 0.3 * ((outlet / inlet) ** (0.3 / 1.3) - 1) / 0.8 / 1e6


def volume(pressure, flow):
    return flow * RT / (pressure * 1e5)


def control(**set_point):
    return {"control": set_point}


BY_FLOW = [
    ("flow", control(flow="30 kg/s"), lambda a, b, q: q - 30),
    ("volume_flow", control(volume_flow="0.9 m3/s"), lambda a, b, q: volume(a, q) - 0.9),
    ("velocity", control(velocity="4 m/s") | SIZED, lambda a, b, q: volume(a, q) / AREA - 4),
    ("max_flow", {"max_flow": "25 kg/s"}, lambda a, b, q: q - 25),
    ("max_flow", control(flow="30 kg/s") | {"max_flow": "25 kg/s"}, lambda a, b, q: q - 25),
    ("max_volume_flow", {"max_volume_flow": "0.7 m3/s"}, lambda a, b, q: volume(a, q) - 0.7),
    ("inlet_pressure", control(inlet_pressure="55 bara"), lambda a, b, q: a - 55),
    ("min_inlet_pressure", control(flow="60 kg/s") | {"min_inlet_pressure": "56 bara"}, lambda a, b, q: a - 56),
    ("bypass", {"control": "bypass", "max_outlet_pressure": "35 bara"}, lambda a, b, q: a - b),
    ("max_flow", {"control": "bypass", "max_flow": "5 kg/s"}, lambda a, b, q: q - 5),
]
COMPRESSOR = [
    ("outlet_pressure", control(outlet_pressure="66 bara"), lambda a, b, q: b - 66),
    ("ratio", control(ratio=1.3), lambda a, b, q: b / a - 1.3),
    ("pressure_difference", control(pressure_difference="12 bar"), lambda a, b, q: b - a - 12),
    ("shaft_power", control(shaft_power="2 MW"), lambda a, b, q: megawatts(a, b, q) - 2),
    (
        "driver_power",
        control(driver_power="2 MW") | {"driver_efficiency": 0.9},
        lambda a, b, q: megawatts(a, b, q) - 1.8,
    ),
    ("max_ratio", {}, lambda a, b, q: b / a - 2),
    ("max_ratio", control(outlet_pressure="75 bara") | {"max_ratio": 1.2}, lambda a, b, q: b / a - 1.2),
    ("max_outlet_pressure", control(ratio=1.8) | {"max_outlet_pressure": "64 bara"}, lambda a, b, q: b - 64),
    (
        "max_power",
        control(ratio=1.8) | {"max_power": "1 MW", "driver_efficiency": 0.5},
        lambda a, b, q: megawatts(a, b, q) - 0.5,
    ),
    ("passing", control(outlet_pressure="40 bara"), lambda a, b, q: a - b),
]
REGULATOR = [
    ("outlet_pressure", control(outlet_pressure="36 bara"), lambda a, b, q: b - 36),
    ("pressure_difference", control(pressure_difference="12 bar"), lambda a, b, q: a - b - 12),
    ("max_outlet_pressure", control(flow="60 kg/s") | {"max_outlet_pressure": "34 bara"}, lambda a, b, q: b - 34),
    ("open", control(outlet_pressure="70 bara"), lambda a, b, q: a - b),
]
TWO_WAY = [
    ("valves", "open", {}, lambda a, b, q: a - b),
    ("valves", "max_flow", {"max_flow": "25 kg/s"}, lambda a, b, q: q - 25),
    ("valves", "max_velocity", {"max_velocity": "3 m/s"} | SIZED, lambda a, b, q: volume(a, q) / AREA - 3),
    ("valves", "max_velocity", {"diameter": "100 mm"}, lambda a, b, q: 25 * volume(a, q) / AREA - 30),
    (
        "valves",
        "max_velocity",
        {"diameter": "100 mm", "max_velocity": "90 m/s"},
        lambda a, b, q: 25 * volume(a, q) / AREA - 60,
    ),
    ("resistors", "pressure_loss", {"pressure_loss": "3 bar"}, lambda a, b, q: a - b - 3),
    (
        "resistors",
        "open",
        {"loss_coefficient": 400} | SIZED,
        lambda a, b, q: (a - b) * 1e5 - 200 * q * volume(a, q) / AREA**2,
    ),
    ("resistors", "bypass", {"pressure_loss": "3 bar", "control": "bypass"}, lambda a, b, q: a - b),
    ("resistors", "max_flow", {"pressure_loss": "3 bar", "max_flow": "25 kg/s"}, lambda a, b, q: q - 25),
    ("regulators", "bypass", {"control": "bypass"}, lambda a, b, q: a - b),
    ("compressors", "bypass", {"control": "bypass"}, lambda a, b, q: a - b),
]


@pytest.mark.parametrize(("mode", "fields", "condition"), BY_FLOW + COMPRESSOR)
def test_a_compressor_holds_its_set_point_or_limit(how, mode, fields, condition):
    result = between_pipes(how, "compressors", {"driver": "electric", **fields}, 60, 58)
    assert_works_at(result, condition, mode, 60, 58)
    inlet, outlet = (value(result.nodes, node, "pressure", 48) for node in "AB")
    power = max(megawatts(inlet, outlet, value(result.links, "X", "flow", 48)), 0)
    assert value(result.links, "X", "power", 48) == approx(power, abs=1e-4)
    assert value(result.links, "X", "fuel", 48) == 0


def test_a_fuel_set_point_gives_its_power_and_is_drawn_from_the_inlet(how):
    result = between_pipes(how, "compressors", control(fuel="0.1 kg/s"), 60, 58)
    shaft = 0.1 * HEAT * 0.35 / 1e6
    flow = brentq(lambda q: megawatts(far_pressure(60, q + 0.1), far_pressure(58, -q), q) - shaft, 1, 60)
    found = [value(result.links, "X", column, 48) for column in ("flow", "fuel", "power", "mode")]
    assert found == [approx(flow, rel=1e-4), approx(0.1, rel=1e-4), approx(shaft, rel=1e-4), "fuel"]
    assert value(result.points, "IN", "flow", 48) - value(result.points, "OUT", "flow", 48) == approx(0.1, rel=1e-4)
    assert result.summary["fuel"] == approx(0.1 * 3600 * (47 if how == "set later" else 48), rel=1e-3)


@pytest.mark.parametrize(("mode", "fields", "condition"), BY_FLOW + REGULATOR)
def test_a_regulator_holds_its_set_point_or_limit(how, mode, fields, condition):
    assert_works_at(between_pipes(how, "regulators", fields, 60, 30), condition, mode, 60, 30)


@pytest.mark.parametrize("feed", [60, -60])
@pytest.mark.parametrize(("table", "mode", "fields", "condition"), TWO_WAY)
def test_a_two_way_element_works_alike_in_both_directions(how, feed, table, mode, fields, condition):
    assert_works_at(between_pipes(how, table, fields, feed, 30), condition, mode, feed, 30)


@pytest.mark.parametrize("feed", [60, -60])
@pytest.mark.parametrize("table", ["compressors", "regulators", "valves"])
def test_a_closed_station_passes_nothing(how, table, feed):
    links = between_pipes(how, table, {"control": "closed"}, feed, 30).links
    assert (value(links, "X", "flow", 48), value(links, "X", "mode", 48)) == (0, "closed")


def test_a_regulator_lets_gas_back_only_through_a_reverse_bypass(how):
    fields = control(outlet_pressure="36 bara")
    assert value(between_pipes(how, "regulators", fields, -60, 30).links, "X", "flow", 48) == 0
    result = between_pipes(how, "regulators", fields | {"reverse": "bypass"}, -60, 30)
    assert_works_at(result, lambda a, b, q: a - b, "bypass", -60, 30)
