"""Operators who fill and empty a storage."""

import pytest

import gasabm
from gasabm.agents import Facility
from tests.crisis.plans import buy, customer, cut, entry, flow, hours, on_every_core, spot, town_study
from tests.studies import differing, logged, series, value

DAY = 86400
CAPACITY = 100 * DAY
"""A percent of it is 1 kg/s for a day."""


def storage(name="UGS", fill=30, **fields):
    """It is to gain 40 % in the ten days to 11 April, and to lose them in the next ten."""
    targets = [
        {"date": "1 Apr", "fill": "30 %"},
        {"date": "11 Apr", "fill": "70 %"},
        {"date": "21 Apr", "fill": "30 %"},
    ]
    rates = {"max_withdrawal": "40 kg/s", "max_injection": "10 kg/s"}
    return {
        "id": name,
        "node": "S",
        "capacity": f"{CAPACITY} kg",
        "inventory": f"{fill} %",
        "targets": targets,
        **rates,
        **fields,
    }


def april(core="fair", measures=(), supply=70, days=20, **keys):
    usual = {
        "start": "2025-04-01 06:00",
        "duration": f"{days} d",
        "step": "1 d",
        "entries": [entry("IMPORT", supply, control={"pressure": "70 bara"}), spot("CHEAP"), spot("DEAR")],
        "storages": [storage()],
        "events": [],
        "hydraulics": {"cell": "50 km", "max_step": "1 h"},
    }
    return town_study(core, measures, **usual | keys)


def run(study, **options):
    return gasabm.run(study, units="si", **options)


def fills(result, *days, name="UGS"):
    return [100 * value(result.points, name, "inventory", 24 * day) / CAPACITY for day in days]


def about(figures, core):
    """Under hydraulics a nomination leaves 0.1 % of demand to spare, and the pipes take up some gas."""
    return pytest.approx(figures, abs=1e-6 if core == "fair" else 1.5)


@on_every_core
@pytest.mark.parametrize("with_a_plan", [True, False])
def test_it_goes_evenly_from_target_to_target(core, with_a_plan):
    study = april(core)
    result = run(study if with_a_plan else study.with_changes(plan=None))
    assert fills(result, 5, 10, 15, 20) == about([50, 70, 50, 30], core)
    assert [flow(result, "IMPORT", 24 * day) for day in (5, 15)] == about([54, 46], core)
    assert result.summary["unserved"] == pytest.approx(0, abs=1)
    assert hours(result, "reach_target") == [240]


@on_every_core
def test_injection_gives_way_is_made_up_and_raises_no_level(core):
    """For two days only the customers' gas comes. The 32 % that are left then take six days."""
    result = run(
        april(
            core,
            supply=100,
            days=10,
            events=[{"at": "2 d", "for": "2 d", "target": "WORKS", "set": {"demand": "80 kg/s"}}],
            pipes=[
                {"id": "ST", "from": "S", "to": "T", "length": "10 km", "diameter": "800 mm", "capacity": "200 kg/s"}
            ],
        )
    )
    assert fills(result, 2, 4, 7, 10) == about([38, 38, 54, 70], core)
    assert (hours(result, "stop_injection"), hours(result, "resume_injection")) == ([48], [96])
    assert result.summary["unserved"] == pytest.approx(0, abs=1) and result.summary["highest_level"] == {"A": "normal"}


@on_every_core
def test_in_a_shortage_it_withdraws_in_place_of_injecting(core):
    result = run(april(core, days=4, events=[cut(50, 48)]))
    assert flow(result, "UGS", 96) == pytest.approx(15, abs=0.2)
    assert result.summary["unserved"] == pytest.approx(0, abs=1)


@on_every_core
@pytest.mark.parametrize(("limit", "bought", "price"), [(None, [0, 0], 20), (50, [3, 0], 40), (80, [3, 1], 80)])
def test_it_buys_up_to_its_price_limit(core, limit, bought, price):
    offers = [buy("CHEAP", 3, 40), buy("DEAR", 10, 80)]
    ugs = storage(price_limit=f"{limit} EUR/MWh") if limit else storage()
    result = gasabm.run(april(core, offers, supply=50, days=2, storages=[ugs]), units="si")
    assert [flow(result, name, 24) for name in ("CHEAP", "DEAR")] == pytest.approx(bought, abs=0.2)
    assert value(result.in_units("gas").zones, "A", "price", 24) == pytest.approx(price)
    assert result.summary["highest_level"] == {"A": "normal"}
    assert all("UGS" in reason for reason in logged(result, "call")["reason"])


def test_the_store_that_is_furthest_above_its_line_gives_more_first():
    stores = [storage("LOW", 60), storage("HIGH", 80)]
    result = run(april(start="2025-04-11 06:00", days=1, supply=30, storages=stores))
    assert [flow(result, name, 24) for name in ("LOW", "HIGH")] == pytest.approx([3, 17])


def test_on_a_mild_day_it_gives_less():
    """Demand is half as high in the first five days as in the last, so they get a third of the 40 %."""
    profile = {"id": "COLD", "times": ["0 d", "5 d"], "factors": [0.5, 1]}
    exits = [customer("HOMES", 50, "household", profile="COLD")]
    study = april(start="2025-04-11 06:00", days=10, storages=[storage(fill=70)], exits=exits, profiles=[profile])
    assert fills(run(study), 5, 10) == pytest.approx([70 - 40 / 3, 30])


def test_a_control_takes_it_out_of_its_operators_hands():
    result = run(april(days=4, events=[{"at": "2 d", "target": "UGS", "set": {"control": "closed"}}]))
    assert fills(result, 2, 4) == pytest.approx([38, 38])


def test_a_users_operator_decides_the_rate():
    class Early(Facility):
        def rate_to_inject(self, advised):
            return "8 kg/s"

    result = run(april(days=2), agents={"UGS": Early})
    assert series(result.points, "UGS", "flow")[48] == pytest.approx(-8)


def test_a_fork_keeps_the_plans():
    simulation = gasabm.Simulation(april())
    simulation.run_until("100 h")
    assert differing(simulation.fork().run(), gasabm.run(april())) == []
