"""Gas that circles through a gas-fired station has a steady state, in which the fuel closes the balance."""

from random import Random

import pytest
from pytest import approx

import gasabm
from tests.flow.hydraulic.rings import ring
from tests.properties.crises import crisis, simulate
from tests.studies import RT, SHARED, needs_shared, nodes, run, value, wide

hydraulic = pytest.mark.parametrize("core", ["steady", "transient"])


def loop(core, supply, **way_back):
    """Exit OUT asks for 40 kg/s at the inlet of C, whose default limit on volume flow is 100 m³/s."""
    return run(
        core,
        duration="2 h",
        nodes=nodes("A", "B"),
        compressors=[{"id": "C", "from": "A", "to": "B"}],
        entries=[{"id": "IN", "node": "A", "supply": f"{supply} kg/s"}],
        exits=[{"id": "OUT", "node": "A", "demand": "40 kg/s", "min_pressure": "30 bara"}],
        **way_back,
    )


@hydraulic
@pytest.mark.parametrize("surplus", [1e-5, 3e-5, 1e-3, 0.5])
def test_a_station_burns_the_surplus_of_a_loop_through_a_regulator(core, surplus):
    back = {"id": "R", "from": "B", "to": "A", "control": {"outlet_pressure": "50 bara"}}
    result = loop(core, 40 + surplus, regulators=[back])
    circling, gas = 100 * 50e5 / RT, result.scenario.gas
    shaft_power, exponent = surplus * gas.calorific_value * 0.35, 1.3 / 0.3
    ratio = (1 + shaft_power * 0.8 / (circling * exponent * RT)) ** exponent
    assert value(result.links, "C", "flow", 2) == approx(circling, rel=1e-4)
    assert value(result.links, "C", "fuel", 2) == approx(surplus, rel=2e-3, abs=2e-6)
    assert value(result.nodes, "B", "pressure", 2) == approx(50 * ratio, abs=2e-3)
    assert value(result.points, "OUT", "flow", 2) == approx(40)


@hydraulic
@pytest.mark.parametrize(("supply", "bara"), [(39, 30), (40.02, 81.01325)])
def test_a_station_with_an_open_valve_across_it_raises_no_pressure(core, supply, bara):
    result = loop(core, supply, valves=[{"id": "V", "from": "A", "to": "B"}])
    assert [value(result.nodes, node, "pressure", 2) for node in "AB"] == approx([bara, bara], abs=1e-2)
    assert value(result.points, "OUT", "flow", 2) == approx(min(supply, 40), abs=1e-3)


def link(name, start, end, **fields):
    return {"id": name, "from": start, "to": end, **fields}


def town(name, node, demand, bara):
    return {"id": name, "node": node, "demand": f"{demand} kg/s", "min_pressure": f"{bara} bara"}


AT_50_BARA = {"id": "IN", "node": "C", "control": {"pressure": "50 bara"}, "supply": "40.01 kg/s"}


@hydraulic
def test_two_stations_in_a_ring_without_loss_run_at_their_volume_limit_and_burn_nothing(core):
    """The source, a station and two exits all have their mark at 50 bara. Those exits share what LOW leaves."""
    result = run(
        core,
        duration="1 h",
        nodes=nodes("A", "B", "C"),
        valves=[link("AB", "A", "B"), link("CA", "C", "A")],
        compressors=[
            link("C1", "B", "C", control={"outlet_pressure": "50 bara"}, driver="electric"),
            link("C2", "A", "B", control={"shaft_power": "0.5 MW"}),
        ],
        entries=[AT_50_BARA],
        exits=[town("LOW", "A", 40, 30), town("AT_B", "B", 20, 50), town("AT_C", "C", 40, 50)],
    )
    assert [value(result.nodes, node, "pressure") for node in "ABC"] == approx([50] * 3, abs=1e-3)
    assert [value(result.links, name, "flow") for name in ("C1", "C2")] == approx([100 * 50e5 / RT] * 2, rel=1e-5)
    assert value(result.links, "C2", "fuel") == approx(0, abs=1e-6)
    assert value(result.points, "LOW", "flow") == approx(40)
    assert value(result.points, "AT_B", "flow") + value(result.points, "AT_C", "flow") == approx(0.01, abs=1e-6)


@hydraulic
def test_a_station_in_a_ring_with_a_narrow_valve_draws_its_inlet_down_to_the_minimum(core):
    """The valve lets 40 kg/s back. The station burns some, and lifts the rest from its default 25 barg."""
    result = run(
        core,
        duration="1 h",
        nodes=nodes("B", "C", "D", "A"),
        compressors=[link("C1", "B", "C", control={"outlet_pressure": "50 bara"}, reverse="bypass")],
        valves=[link("CD", "C", "D"), link("DA", "D", "A", max_flow="40 kg/s"), link("AB", "A", "B")],
        entries=[AT_50_BARA],
        exits=[town("AT_D", "D", 20, 50), town("AT_C", "C", 40, 50)],
    )
    exponent = 1.3 / 0.3
    head = exponent * RT * ((50 / 26.01325) ** (1 / exponent) - 1)
    burnt_per_kg = head / 0.8 / 0.35 / result.scenario.gas.calorific_value
    fuel = 40 * burnt_per_kg / (1 + burnt_per_kg)
    assert [value(result.nodes, node, "pressure") for node in "BC"] == approx([26.01325, 50], abs=1e-3)
    assert value(result.links, "C1", "fuel") == approx(fuel, rel=1e-4)
    assert value(result.points, "AT_C", "flow") + value(result.points, "AT_D", "flow") == approx(40.01 - fuel)


@pytest.mark.parametrize("seed", [183, 1588, 3961])
def test_a_ring_whose_supply_exactly_meets_its_demand_is_steady_and_serves_all(seed):
    """No surplus is left to lift the pressure the last trace to a station's set point."""
    result = simulate(ring(Random(seed), "steady"))
    assert result.summary["status"] == "complete"
    before_the_outage = wide(result.points, "unserved").loc[0]
    assert before_the_outage.max() == approx(0, abs=1e-6)


@hydraulic
@pytest.mark.parametrize("seed", [*range(20), 159, 476, 1173, 2281, 3536, 5253])
def test_a_random_ring_is_solved(core, seed):
    summary = simulate(ring(Random(seed), core)).summary
    assert summary["status"] == "complete" and summary["mass_balance_error"] < 1e-8


@pytest.mark.parametrize(
    ("core", "seed"), [("steady", 51), ("steady", 296), ("steady", 523), ("steady", 100762), ("transient", 922)]
)
def test_a_random_crisis_with_a_loop_is_solved(core, seed):
    summary = simulate(crisis(Random(seed), core, plan=True)).summary
    assert summary["status"] == "complete" and summary["mass_balance_error"] < 1e-8


@needs_shared
@hydraulic
def test_a_plan_that_just_closes_the_gap_of_a_loop_is_solved(core):
    summary = gasabm.run(gasabm.load(SHARED / f"findings/agents/loop-{core}.yaml")).summary
    assert summary["status"] == "complete" and summary["mass_balance_error"] < 1e-8
