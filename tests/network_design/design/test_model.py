"""Each part of the model against a figure worked out by hand."""

import math

import pytest
from scipy.optimize import brentq

import gasabm
from tests.network_design.design.studies import line, losing, mesh, pipe, with_options

MWH_IN_A_KG, DAY = 53e6 / 3.6e9, 86400
TOWN = {"id": "TOWN"}


def only(scenario):
    """The one point of a study with nothing to choose."""
    result = gasabm.design(scenario, units="si")
    [point] = result.front.itertuples()
    assert point.verified == "yes"
    return point


def source_loss(**recovery):
    """The source can just serve the town."""
    return {
        "network": {"entries": [{"id": "IN", "max_flow": "30 kg/s"}]},
        "design": {"disruptions": losing("IN", outage="60 %", **recovery)},
    }


def test_the_front_of_a_line():
    front = gasabm.design(with_options()).front
    assert list(front.cost) == [0, 1e6, 5e6]
    for shares in (front.unserved_share, front.simulated_unserved_share):
        assert list(shares) == pytest.approx([10 / 30, 5 / 30, 0], abs=1e-4)
    assert list(front.gap) == [0, 0, 0]


@pytest.mark.parametrize(
    ("recovery", "days_lost"),
    [
        ({}, 100),
        ({"delay": "25 d"}, 25),
        ({"delay": "10 d"}, 10),
        ({"delay": "25 d", "recovery": "50 d"}, 50 + 25 / 2),
        ({"delay": "0 d", "recovery": "100 d"}, 25 * (1 + 0.75 + 0.5 + 0.25)),
    ],
)
def test_capacity_comes_back_after_the_delay(recovery, days_lost):
    point = only(line(**source_loss(**recovery)))
    assert (point.unserved_share, point.simulated_unserved_share) == pytest.approx(
        [0.6 * days_lost / 100] * 2, abs=1e-6
    )


def test_extra_capacity_is_struck_too_and_ends_at_a_fifth():
    changes = source_loss(delay="50 d")
    changes["design"]["sources"] = [{"id": "IN", "investment": "1 MEUR/(kg/s)", "recovery_cost": "10 kEUR/(kg/s)"}]
    result = gasabm.design(line(**changes), points=3, units="si")
    extra = [0, 3, 6]
    assert list(result.investments["extra_capacity [kg/s]"]) == pytest.approx(extra[1:], abs=1e-4)
    assert list(result.front.cost) == pytest.approx([1e6 * x + 1e4 * 0.6 * (30 + x) for x in extra], rel=1e-4)
    for shares in (result.front.unserved_share, result.front.simulated_unserved_share):
        assert list(shares) == pytest.approx([(30 - 0.4 * (30 + x)) / 60 for x in extra], abs=1e-6)


@pytest.mark.parametrize("corners", [("80 %", "90 %", "120 %"), ("24 kg/s", "27 kg/s", 1.2)])
@pytest.mark.parametrize("confidence", [0, 0.7, 1])
def test_fuzzy_demand_is_made_crisp_at_the_confidence_level(corners, confidence):
    fuzzy = dict(zip(("low", "likely", "high"), corners, strict=True))
    point = only(line(design={"demands": [fuzzy], "confidence": confidence}))
    expected = 1 - 20 / ((1 - confidence) * 27 + confidence * 36)
    assert (point.unserved_share, point.simulated_unserved_share) == pytest.approx([expected] * 2, abs=1e-4)


def test_costs_are_weighed_by_probability_and_no_gas_is_held_back_to_save_them():
    disruptions = [{**losing("AB", outage="50 %")[0], "probability": 0.25}, {"id": "NONE", "probability": 0.75}]
    costs = {
        "sources": [{"id": "IN", "price": "20 EUR/MWh"}],
        "transport_price": "1 EUR/MWh",
        "unserved_price": "90 EUR/MWh",
    }
    point = only(
        line(network={"pipes": [{"id": "AB", "length": "250 km"}]}, design={"disruptions": disruptions, **costs})
    )
    delivered, short = ((0.25 * a + 0.75 * b) * 100 * DAY * MWH_IN_A_KG for a, b in ((20, 30), (10, 0)))
    assert (point.gas_cost, point.transport_cost, point.unserved_cost) == pytest.approx(
        [20 * delivered, 2.5 * delivered, 90 * short]
    )
    assert (point.unserved_share, point.expected_unserved_share) == pytest.approx([1 / 3, 1 / 12])


def test_the_study_carries_its_share_of_an_annuity_and_of_the_running_cost():
    backup = {"investment": "100 MEUR", "running_cost": "1 MEUR/year"}
    front = gasabm.design(line(design={"backup": backup, "lifetime": "20 year", "interest": "5 %"})).front
    assert front.cost.iloc[-1] == pytest.approx((8.0243e6 + 1e6) * 100 / 365.25, rel=1e-5)  # from an annuity table


def test_profiles_set_each_period():
    point = only(
        line(
            profiles=[{"id": "SEASON", "times": ["0 d", "25 d"], "factors": [1.2, 0.5]}],
            network={"exits": [TOWN | {"profile": "SEASON"}]},
        )
    )
    assert (point.unserved_share, point.simulated_unserved_share) == pytest.approx([16 / (36 + 45)] * 2, abs=1e-4)


def test_a_store_gives_no_more_than_its_stock():
    store = {
        "id": "CAVE",
        "node": "B",
        "capacity": "1e8 kg",
        "inventory": f"{4 * 100 * DAY} kg",
        "max_pressure": "30 bara",
    }
    point = only(line(network={"storages": [store | {"max_withdrawal": "10 kg/s"}]}))
    assert (point.unserved_share, point.simulated_unserved_share) == pytest.approx([6 / 30] * 2, abs=1e-4)


def test_gas_turns_round_when_a_source_fails():
    second = {"id": "FAR", "node": "B", "max_flow": "100 kg/s", "control": {"pressure": "50 bara"}}
    works = {"id": "WORKS", "node": "A", "demand": "50 kg/s", "min_pressure": "30 bara"}
    scenario = line(network={"entries": [second], "exits": [works]}, design={"disruptions": losing("IN", outage=1)})
    result = gasabm.design(scenario, units="si")
    flows = result.operation.query("id == 'AB' and disruption == 'QUAKE'")["flow [kg/s]"]
    assert list(flows) == pytest.approx([-40] * 4)
    assert result.front.unserved_share[0] == pytest.approx(10 / 80)


def test_an_export_does_not_count_as_unserved():
    export = {"id": "OUT", "node": "B", "kind": "export", "demand": "5 kg/s", "min_pressure": "35 bara"}
    assert only(line(network={"exits": [export]})).unserved_share == pytest.approx(10 / 30)


def test_without_pressures_capacities_decide_and_the_fair_core_checks():
    pipes = [{"id": "AB", "conductivity": None, "capacity": "36 kg/s"}]
    result = gasabm.design(with_options(core="fair", network={"pipes": pipes}))
    assert result.summary["simulated_on"] == "fair"
    for shares in (result.front.unserved_share, result.front.simulated_unserved_share):
        assert list(shares) == pytest.approx([12 / 30, 7.5 / 30, 0], abs=1e-6)


def behind(table, **row):
    """The town lies behind this link, at the end of the damaged pipe."""
    link = {"id": "LINK", "from": "C", "to": "B", **row}
    return {"nodes": [{"id": "C"}], "pipes": [{"id": "AB", "to": "C"}], table: [link]}


ELECTRIC = {"driver": "electric", "min_inlet_pressure": "5 bara"}


@pytest.mark.parametrize(
    ("network", "served"),
    [
        (behind("valves"), 20),
        (behind("valves", max_flow="12 kg/s"), 12),
        (behind("valves", control="closed"), 0),
        (behind("regulators", min_inlet_pressure="40 bara"), 15),
        (behind("regulators", control={"outlet_pressure": "25 bara"}), 0),
        (behind("regulators", **{"from": "B", "to": "C"}), 0),
        (behind("compressors", max_ratio=1.5, **ELECTRIC), math.sqrt(50**2 - 20**2) / 2),
        (behind("compressors", driver="electric", min_inlet_pressure="14 bara", max_ratio=3), 24),
        (behind("compressors", max_flow="7 kg/s", **ELECTRIC), 7),
        (behind("compressors", **{"from": "B", "to": "C"}, reverse="bypass"), 20),
        (behind("compressors", **{"from": "B", "to": "C"}), 0),
    ],
)
def test_each_kind_of_station(network, served):
    point = only(line(network=network, design={"firm": 0, "segments": 64}))
    assert (point.unserved_share, point.simulated_unserved_share) == pytest.approx([1 - served / 30] * 2, abs=3e-4)


@pytest.mark.parametrize("resistor", [{"pressure_loss": "1 bar"}, {"loss_coefficient": 100, "diameter": "300 mm"}])
def test_a_resistor_is_taken_a_little_on_the_safe_side(resistor):
    def left_over(flow):
        inlet = math.sqrt(50**2 - (2 * flow) ** 2) * 1e5
        density = inlet / (287.055 / 0.6 * 288.15)
        loss = 1e5 if "pressure_loss" in resistor else 100 * flow**2 / (2 * density * (math.pi * 0.15**2) ** 2)
        return inlet - loss - 30e5

    share = 1 - brentq(left_over, 0, 20) / 30
    point = only(line(network=behind("resistors", **resistor), design={"firm": 0, "segments": 64}))
    assert point.simulated_unserved_share == pytest.approx(share, abs=1e-4)
    assert share <= point.unserved_share <= share + 0.002


def test_a_compressor_that_is_out_lets_gas_through_without_a_boost():
    scenario = line(network=behind("compressors", **ELECTRIC), design={"segments": 64})
    both = scenario.with_changes(
        design={"disruptions": [{"id": "QUAKE", "losses": [{"target": "AB", "outage": 0.5}, {"target": "LINK"}]}]}
    )
    assert only(scenario).unserved_share < only(both).unserved_share == pytest.approx(1 / 3, abs=1e-4)


def test_a_pipe_that_would_do_harm_is_not_built():
    """Beside the station it lets the boosted gas run back, however cheap it is."""
    network = behind("compressors", max_ratio=1.5, max_flow="25 kg/s", **ELECTRIC)
    network["candidate_pipes"] = [pipe("CB", 5, investment="1 EUR")]
    result = gasabm.design(line(network=network, design={"firm": 0}))
    assert (len(result.front), len(result.investments)) == (1, 0)


def test_on_hills_and_in_loops_the_promise_is_what_the_hydraulic_core_finds():
    scenario = mesh(3).with_changes(network={"pipes": [{"id": "ED", "capacity": None}]}, design={"segments": 16})
    result = gasabm.design(scenario.with_changes(gas={"compressibility": 0.9}), points=2)
    assert len(result.front) == 2
    assert list(result.shortfalls.unserved_share) == pytest.approx(
        list(result.shortfalls.simulated_unserved_share), abs=0.005
    )
    assert result.summary["pressure_error_bar"] < 0.1


def test_a_design_runs_as_any_study_and_meets_the_same_draws():
    scenario = with_options(
        design={
            "disruptions": [
                {**losing("AB", outage=0.5, delay="40 d")[0], "probability": 0.1},
                {"id": "NONE", "probability": 0.9},
            ]
        }
    )
    designs = gasabm.design(scenario).designs
    assert gasabm.run(designs["D3"]).summary["unserved"] == pytest.approx(0, abs=1e-6)
    variants = gasabm.compare({"now": scenario, **designs}, runs=4, workers=1, units="si").variants
    assert list(variants["unserved [kg]"]) == pytest.approx(
        [0.1 * 40 * DAY * short for short in (10, 10, 5, 0)], rel=1e-3, abs=1
    )


def test_preventive_measures_count_and_the_plan_is_kept():
    saving = {"id": "SAVE", "kind": "energy_efficiency", "target": "TOWN", "volume": "5 kg/s"}
    more = {"id": "MORE", "kind": "infrastructure_investment", "build": {"pipes": [pipe("AB2", 0.05)]}}
    shed = {"id": "SHED", "kind": "enforced_firm_load_shedding", "target": "all"}
    result = gasabm.design(line(plan={"states": [{"id": "all"}], "measures": [saving, more, shed]}))
    assert list(result.front.loc[0, ["unserved_share", "simulated_unserved_share"]]) == pytest.approx(
        [3 / 25] * 2, abs=1e-4
    )
    assert len(result.designs["D1"].plan.measures) == 3
    assert any("no measure that is called" in warning for warning in result.summary["warnings"])
