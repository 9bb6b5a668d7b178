"""Rules act within a minute of the moment at which their condition comes to hold."""

import pytest
from pytest import approx

import gasabm
from tests.studies import KG_PER_BAR, logged, nodes, one_node, pipe, run, series, value

MINUTE = 1 / 60
every_core = pytest.mark.parametrize("core", ["transient", "steady", "fair"])
STORE = {"id": "STORE", "node": "N", "capacity": "1e6 kg", "inventory": "1e6 kg", "control": {"flow": "10 kg/s"}}
STOP = {"target": "STORE", "set": {"control": "closed"}}


def with_store(core, *events, **keys):
    return gasabm.run(one_node(core, storages=[STORE], events=list(events), step="6 h", **keys), units="si")


def assert_just_after(result, action, *hours):
    found = logged(result, action)["hour"].tolist()
    assert found == approx([hour + MINUTE / 2 for hour in hours], abs=MINUTE / 2 + 1e-9)


def draining(*events):
    """A short, wide pipe is a tank. It holds what `pipe` does, and loses 10 kg/s from the start."""
    return run(
        duration="12 h",
        step="6 h",
        nodes=nodes("S", "D", zone="Z"),
        pipes=[pipe("S", "D", length="3125 m", diameter="2000 mm")],
        entries=[{"id": "IN", "node": "S", "control": {"pressure": "60 bara"}, "max_flow": "30 kg/s"}],
        exits=[{"id": "OUT", "node": "D", "demand": "10 kg/s"}],
        events=[{"at": "0 h", "target": "IN", "set": {"supply": "0 kg/s"}}, *events],
    )


HOURS_PER_BAR = KG_PER_BAR / 10 / 3600
REFILL = {"id": "REFILL", "target": "IN", "set": {"supply": "30 kg/s"}}


@pytest.mark.parametrize(
    "condition",
    [
        "pressure(D) < 43 bara",
        "min_pressure(Z) <= 43 bara",
        f"linepack(Z) < {43 * KG_PER_BAR} kg",
        "not pressure(D) > 43 bara and supply(Z) < 1 kg/s",
        "demand(Z) > 11 kg/s or 43 bara > pressure(S)",
    ],
)
def test_a_rule_finds_the_moment_at_which_a_tank_has_drained_to_a_pressure(condition):
    log = logged(draining(REFILL | {"when": condition}), "set")
    assert log["hour"].tolist() == approx([0, 17 * HOURS_PER_BAR + MINUTE / 2], abs=MINUTE / 2 + 1e-4)


def test_a_rule_with_until_is_undone_and_acts_again():
    result = draining(REFILL | {"when": "pressure(D) < 43 bara", "until": "pressure(D) > 55 bara"})
    acts, ends = logged(result, "set")["hour"].tolist()[1:], logged(result, "restore")["hour"].tolist()
    assert len(acts) == len(ends) == 3
    # It fills twice as fast as it drains, so the gas gained by each moment follows from the moments before it.
    for k, (act, end) in enumerate(zip(acts, ends, strict=True)):
        fed = 3 * (sum(ends[:k]) - sum(acts[:k]))
        assert act == approx(17 * HOURS_PER_BAR + fed + MINUTE / 2, abs=MINUTE / 2 + 1e-4)
        assert end == approx((3 * act - fed - 5 * HOURS_PER_BAR) / 2 + MINUTE / 2, abs=MINUTE / 2 + 1e-4)
    assert logged(result, "set")["reason"].iloc[1] == "supply becomes 30 kg/s, as the pressure at D is below 43 bara"
    assert logged(result, "restore")["reason"].iloc[0] == "the setting is undone, as the pressure at D is above 55 bara"


@every_core
def test_a_rule_on_a_stock_acts_within_a_minute(core):
    result = with_store(core, STOP | {"when": "inventory(STORE) < 876543 kg"})
    assert_just_after(result, "set", 123457 / 36e3)
    assert 876543 - 600 <= value(result.points, "STORE", "inventory", 12) <= 876543


@every_core
@pytest.mark.parametrize(
    ("keys", "begins", "ends"),
    [
        ({"when": "time > 2.34 h"}, [2.34], []),
        ({"when": "inventory(STORE) > 0 kg"}, [0], []),
        ({"when": "time >= 2.34 h", "for": "1 h"}, [2.34], [3.34]),
        ({"when": "time >= 2.34 h", "notice": "1 h"}, [3.34], []),
        ({"when": "time >= 2.34 h", "until": "time >= 5.67 h"}, [2.34], [5.67]),
        ({"when": "time >= 2.34 h and time < 2.35 h"}, [2.34], []),
        ({"at": "1 h", "until": "time >= 5.67 h", "for": "9 h"}, [1], [5.67]),
        ({"at": "1 h", "until": "time >= 5.67 h", "for": "2 h"}, [1], [3]),
        ({"when": "time >= 13 h"}, [], []),
    ],
)
def test_conditions_on_time_are_met_exactly(core, keys, begins, ends):
    result = with_store(core, STOP | keys)
    assert logged(result, "set")["hour"].tolist() == approx(begins)
    assert logged(result, "restore")["hour"].tolist() == approx(ends)


@every_core
def test_one_rule_sets_off_another(core):
    second = {"when": "flow(STORE) < 1 kg/s", "target": "OUT", "set": {"demand": "5 kg/s"}}
    result = with_store(core, STOP | {"when": "time >= 2 h"}, second)
    assert logged(result, "set")["hour"].tolist() == approx([2, 2 + MINUTE / 2], abs=MINUTE / 2 + 1e-9)
    assert series(result.points, "OUT", "flow").tolist() == approx([40, 5, 5])


@every_core
@pytest.mark.parametrize(("between", "moment"), [("step", 10), ("linear", 3.4)])
def test_a_rule_on_demand_follows_the_profile(core, between, moment):
    exits = [{"id": "OUT", "node": "N", "demand": "40 kg/s", "profile": "RISE"}]
    profiles = [{"id": "RISE", "times": ["0 h", "10 h"], "factors": [1, 2], "between": between}]
    rule = STOP | {"when": "demand(Z) > 53.6 kg/s"}
    assert_just_after(with_store(core, rule, exits=exits, profiles=profiles, nodes=nodes("N", zone="Z")), "set", moment)


@every_core
def test_a_condition_that_holds_only_between_two_steps_is_not_missed(core):
    rule = STOP | {"when": "inventory(STORE) < 900000 kg and inventory(STORE) > 880000 kg"}
    assert_just_after(with_store(core, rule), "set", 100 / 36)
