"""Prices by state, demand that answers them, and the series that they and the supply follow."""

import pytest

from tests.crisis.agents.test_borders import state
from tests.crisis.plans import (
    HOUR,
    buy,
    customer,
    cut,
    entry,
    flow,
    hours,
    offer,
    on_every_core,
    spot,
    total,
    town,
    unserved,
)
from tests.studies import logged, nodes, run, value

MWH = 3.6e9 / 53e6


def prices(result, hour, names="A"):
    return [value(result.in_units("gas").zones, name, "price", hour) for name in names]


def neighbours(core, border, measures=None, **keys):
    """At 10 h A loses 40 kg/s. The cheap offer is in B."""
    usual = {
        "duration": "24 h",
        "nodes": [*nodes("NA", zone="A"), *nodes("NB", zone="B")],
        "valves": [{"id": "BORDER", "from": "NB", "to": "NA", **border}],
        "entries": [entry("IMPORT", 100, "NA"), entry("IN_B", 100, "NB"), spot("DEAR", "NA"), spot("CHEAP", "NB")],
        "exits": [customer(f"WORKS_{name}", 100, "industry", f"N{name}") for name in "AB"],
        "events": [cut(40)],
        "plan": {
            "states": [state("A"), state("B")],
            "measures": measures or [buy("DEAR", 50, 90), buy("CHEAP", 50, 30)],
        },
    }
    return run(core, **usual | keys)


@on_every_core
@pytest.mark.parametrize(
    ("border", "expected"),
    [({"max_flow": "90 kg/s"}, [30, 30]), ({"max_flow": "20 kg/s"}, [90, 30]), ({"control": "closed"}, [90, 20])],
)
def test_prices_part_where_a_border_is_full_or_shut(core, border, expected):
    assert prices(neighbours(core, border), 24, "AB") == pytest.approx(expected)


@on_every_core
def test_the_dear_offer_sets_both_prices_once_the_cheap_one_is_used_up(core):
    result = neighbours(core, {}, [buy("DEAR", 50, 90), buy("CHEAP", 10, 30)])
    assert prices(result, 24, "AB") == pytest.approx([90, 90])


@pytest.mark.parametrize("core", ["steady", "transient"])
def test_prices_part_where_pressure_fills_a_border_pipe(core):
    thin = {"id": "LINE", "from": "NB", "to": "NA", "length": "100 km", "diameter": "300 mm", "friction": 0.012}
    result = neighbours(core, {"control": "closed"}, pipes=[thin])
    assert 0 < flow(result, "CHEAP", 24) < 30 and prices(result, 24, "AB") == pytest.approx([90, 30])


@on_every_core
def test_a_shipper_buys_only_gas_that_can_reach_its_state(core):
    """B has the larger gap, but is cut off. The offer in C can only serve A."""
    zones = [node for name in "ABC" for node in nodes(f"N{name}", zone=name)]
    result = neighbours(
        core,
        {},
        nodes=zones,
        valves=[{"id": "CA", "from": "NC", "to": "NA", "max_flow": "10 kg/s"}],
        entries=[entry("IMPORT", 100, "NA"), entry("IN_B", 100, "NB"), spot("CHEAP", "NC")],
        events=[cut(10), cut(50, target="IN_B")],
        plan={"states": [state(name) for name in "ABC"], "measures": [buy("CHEAP", 50, 30)]},
    )
    assert set(logged(result, "call")["actor"]) == {"A_SHIPPER"}


RESPONSE = {"customers": "industry", "elasticity": -0.5, "at_most": "50 %"}


@on_every_core
def test_demand_falls_with_the_price_until_it_meets_the_supply(core):
    """The works give up a third of their 30 kg/s, at 1.5² times the base price."""
    result = town(core, plan={"price_response": [RESPONSE]}, events=[cut(20)], duration="24 h")
    assert value(result.points, "WORKS", "reduced", 24) == pytest.approx(10, abs=0.16)
    assert prices(result, 24) == pytest.approx([20 * 1.5**2], rel=0.02)
    assert result.summary["cost"] == 0 and result.payments.empty and result.audit.empty
    assert set(logged(result, "reduce_demand")["actor"]) == {"A_industry"}


@pytest.mark.parametrize("price", [25, 33, 41])
def test_an_offer_takes_over_at_its_price(price):
    result = town("fair", [buy("SPOT", 50, price)], plan={"price_response": [RESPONSE]}, spots=["SPOT"])
    given_up = value(result.points, "WORKS", "reduced", 24)
    assert 20 * (1 - given_up / 30) ** -2 == pytest.approx(price, rel=0.03)
    assert flow(result, "SPOT", 24) == pytest.approx(20 - given_up) and prices(result, 24) == pytest.approx(
        [price], rel=0.03
    )


def test_demand_answers_after_its_lead_and_no_further_than_it_can():
    result = town(plan={"price_response": [RESPONSE | {"lead": "30 h"}]})
    assert unserved(result) == pytest.approx(20 * 30 + 5 * 56)


PROFILE = {"id": "P", "times": ["0 h", "24 h", "48 h"], "factors": [1, 3, 0.5]}


@on_every_core
def test_a_profile_multiplies_the_supply_up_to_the_maximum(core):
    entries = [entry("IMPORT", 25, supply="10 kg/s", profile="P")]
    exits = [customer("HOMES", 40, "household", "S")]
    result = town(core, entries=entries, exits=exits, profiles=[PROFILE], events=[], duration="72 h")
    assert total(result, "IMPORT") == pytest.approx(24 * (10 + 25 + 5), rel=1e-3)


def test_a_linear_profile_gives_its_integral():
    ramp = {"id": "P", "times": ["0 h", "96 h"], "factors": [0, 1], "between": "linear"}
    result = town(entries=[entry("IMPORT", 50, profile="P")], profiles=[ramp], events=[])
    assert total(result, "IMPORT") == pytest.approx(50 * 96 / 2) and not hours(result, "outage")


def test_prices_and_volumes_follow_their_profiles():
    spot_gas = buy("SPOT", 10, 40, price_profile="P", volume_profile="P")
    result = town(
        "fair",
        [spot_gas],
        plan={"base_price_profile": "P"},
        spots=["SPOT"],
        profiles=[PROFILE],
        events=[cut(40, 10, 62)],
    )
    assert [prices(result, hour)[0] for hour in (5, 30, 90)] == pytest.approx([20, 120, 10])
    bought = [(10 * 14, 40), (20 * 24, 120), (5 * 24, 20)]
    assert result.summary["cost"] == pytest.approx(sum(gas * HOUR / MWH * price for gas, price in bought), rel=1e-3)


def test_an_offer_on_an_export_that_ranks_last_is_not_bought():
    export = {"id": "TRANSIT", "node": "T", "kind": "export", "demand": "10 kg/s"}
    exits = [customer("HOMES", 50, "household"), export]
    result = town("fair", [offer("LESS", "interruptible_contracts", "TRANSIT", 10)], exits=exits, priority=[])
    assert result.summary["cost"] == 0
