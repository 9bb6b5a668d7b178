"""Gas that circles through a gas-fired station has a steady state, in which the fuel closes the balance."""

from random import Random

import pytest
from pytest import approx

import gasabm
from tests.properties.crises import crisis, simulate
from tests.studies import RT, SHARED, needs_shared, nodes, run, value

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


@pytest.mark.parametrize(("core", "seed"), [("steady", 51), ("steady", 296), ("steady", 523), ("transient", 922)])
def test_a_random_crisis_with_a_loop_is_solved(core, seed):
    summary = simulate(crisis(Random(seed), core, plan=True)).summary
    assert summary["status"] == "complete" and summary["mass_balance_error"] < 1e-8


@needs_shared
@hydraulic
def test_a_plan_that_just_closes_the_gap_of_a_loop_is_solved(core):
    summary = gasabm.run(gasabm.load(SHARED / f"findings/agents/loop-{core}.yaml")).summary
    assert summary["status"] == "complete" and summary["mass_balance_error"] < 1e-8
