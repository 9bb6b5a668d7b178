"""Ships that repeat, come late, stay away or leave. Amounts are in kg/s times hours."""

import pytest
from pytest import approx

import gasabm
from gasabm.crisis.model import CrisisModel
from gasabm.formats.conversion import write_scenario
from gasabm.report.study.draws import effect
from gasabm.report.study.outline import event_line
from gasabm.report.wording import Wording
from gasabm.risk.draws.sampler import HazardSampler, SampleKey
from gasabm.risk.standards.trials import _routine
from gasabm.scenario.quantities.unit_systems import UnitSystem
from tests.crisis.plans import HOUR, hours, on_every_core, total
from tests.studies import logged, nodes, pipe, study


def port(*events, core="fair", inventory=0, terminal=None, **keys):
    """A tank of 300 that feeds 10 kg/s of demand for 100 h."""
    sizes = {"capacity": f"{300 * HOUR} kg", "inventory": f"{inventory * HOUR} kg", "max_send_out": "40 kg/s"}
    usual = {
        "duration": "100 h",
        "nodes": nodes("S", "T"),
        "pipes": [pipe("S", "T", capacity="200 kg/s")],
        "lng_terminals": [{"id": "LNG", "node": "S", "control": {"pressure": "60 bara"}, **sizes, **(terminal or {})}],
        "exits": [{"id": "OUT", "node": "T", "demand": "10 kg/s"}],
    }
    return study(core, events=list(events), **usual | keys)


def run(*events, **keys):
    return gasabm.run(port(*events, **keys), units="si")


def ship(at, cargo=100, **fields):
    return {"at": f"{at} h", "target": "LNG", "ship": f"{cargo * HOUR} kg", **fields}


def during(at, lasts, **fields):
    return {"at": f"{at} h", "for": f"{lasts} h", "target": "LNG", **fields}


def terminal_at(hour, scenario):
    model = CrisisModel(scenario)
    model.advance(hour * HOUR)
    return next(iter(model.system.stores.values()))


def due(terminal):
    return [time / HOUR for time, _ in terminal.ships_due[:4]]


@on_every_core
def test_ships_repeat(core):
    result = run(ship(5, every="25 h"), core=core, inventory=100)
    assert hours(result, "unload") == [5, 30, 55, 80]
    assert total(result, "LNG") == approx(500)


def test_repeats_end_at_until_and_an_outage_repeats_too():
    result = run(ship(5, every="25 h", until="55 h"), during(10, 2, outage="100 %", every="40 h"))
    assert hours(result, "unload") == [5, 30]
    assert (hours(result, "outage"), hours(result, "restore")) == ([10, 50, 90], [12, 52, 92])


@on_every_core
def test_ships_that_are_due_during_a_delay_come_later(core):
    result = run(ship(5, every="25 h"), during(30, 30, delay_ships="7 h", id="STORM"), core=core, inventory=100)
    assert hours(result, "ship") == hours(result, "unload") == [5, 37, 62, 80]
    assert (
        logged(result, "delay_cargo")["reason"].str.endswith("comes 7 h later, because of STORM").tolist() == [True] * 2
    )


def test_cancelled_ships_do_not_come_even_if_they_were_only_late():
    result = run(ship(5, every="25 h"), during(29, 2, delay_ships="12 h"), during(40, 20, cancel_ships=True))
    assert (hours(result, "cancel_cargo"), hours(result, "unload")) == ([42, 55], [5, 80])


def test_a_users_order_cancels_ships_until_it_is_lifted():
    simulation = gasabm.Simulation(port(ship(5, every="25 h")))
    simulation.run_until("20 h")
    simulation.order("LNG", cancel_ships=True)
    simulation.run_until("40 h")
    simulation.lift("LNG")
    assert hours(simulation.run(), "unload") == [5, 55, 80]


def test_agents_know_of_a_disruption_from_its_notice_on():
    scenario = port(
        ship(5, every="25 h"), during(28, 5, delay_ships="7 h", notice="8 h"), during(50, 9, cancel_ships=True)
    )
    assert due(terminal_at(19, scenario)) == [30, 55, 80, 105]
    assert due(terminal_at(21, scenario)) == due(terminal_at(31, scenario)) == [37, 55, 80, 105]
    assert due(terminal_at(51, scenario)) == [80, 105, 130, 155]


@on_every_core
def test_a_ship_leaves_after_its_laytime_and_the_next_comes_in(core):
    """The first would fit at 20 h. The second fits from 5 h on, but waits its turn."""
    result = run(ship(1, 200), ship(6, 50), core=core, inventory=300, terminal={"laytime": "10 h"})
    assert hours(result, "ship_leaves") == hours(result, "unload") == [11]
    assert total(result, "LNG") == approx(350)


@pytest.mark.parametrize(
    ("events", "supply", "rate"),
    [
        ([], 40, 0),
        ([ship(30, 50)], 40, 0),
        ([ship(30, 200)], 40, (200 + 200 - 300) / 20),
        ([ship(12, 200)], 25, 25),
        ([ship(30, 200), during(9, 30, delay_ships="20 h")], 40, (200 + 200 - 300) / 40),
        ([ship(9, 200), during(10, 5, outage="50 %")], 30, 15),
    ],
)
def test_the_rate_that_makes_room_for_the_next_ship(events, supply, rate):
    """At 10 h the tank holds 200."""
    instant = {"at": "10 h", "target": "OUT", "set": {"demand": "10 kg/s"}}
    terminal = terminal_at(10, port(*events, instant, inventory=300, terminal={"supply": f"{supply} kg/s"}))
    assert terminal.room_to_make() == approx(rate)


def test_a_waiting_ship_is_aboard_and_no_longer_due():
    terminal = terminal_at(10, port(ship(9, 200), inventory=300))
    assert (terminal.aboard, due(terminal)) == (200 * HOUR, [])


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (ship(5, every="10 min"), "every.*1 h or more"),
        (ship(5, every="9 h", until="inventory(LNG) > 1 t"), "until.*Give a time"),
        ({"when": "time >= 5 h", "every": "9 h", "target": "LNG", "ship": "1 t"}, "every.*with a time"),
        (during(5, 9, outage="50 %", every="9 h"), "every.*must end before the next"),
        (during(5, 9, delay_ships="1 d", cancel_ships=True), "exactly one of"),
        (during(5, 9, cancel_ships=True) | {"target": "OUT"}, "OUT"),
        (ship(5) | {"ship": "140 m3"}, "write m3 LNG"),
    ],
)
def test_what_cannot_be_meant_is_refused(event, message):
    with pytest.raises(gasabm.ScenarioError, match=message):
        port(event)


@pytest.mark.parametrize(
    ("written", "kg"),
    [("1000 m3 LNG", 452_489), ("1000 m³ of LNG", 452_489), ("650 t LNG", 650e3), ("650 tonnes LNG", 650e3)],
)
def test_an_amount_may_be_of_liquid(written, kg):
    assert port(ship(5) | {"ship": written}).events[0].ship == approx(kg)


HAZARD = {"id": "STORM", "target": "LNG", "probability": 1, "for": "30 h"}


def drawn(hazard):
    scenario = port(hazards=[HAZARD | hazard])
    draw = HazardSampler(scenario, {}).draw(0, SampleKey(None, 1, ("STORM",)), {"STORM": 1.0})
    return draw.occurrences[0].events[0]


def test_a_hazard_delays_or_cancels_ships_at_the_time_of_its_outage():
    outage, late, gone = drawn({}), drawn({"delay_ships": {"uniform": ["2 h", "4 h"]}}), drawn({"cancel_ships": True})
    assert outage.at == late.at == gone.at
    assert (late.outage, gone.outage, gone.cancel_ships) == (None, None, True)
    assert 2 * HOUR <= late.delay_ships <= 4 * HOUR


def test_the_keys_are_put_in_words():
    scenario = port(ship(5, every="3 d"), during(6, 9, delay_ships="7 h"), hazards=[HAZARD | {"cancel_ships": True}])
    say = Wording(scenario, UnitSystem("si", scenario.gas.basis))
    assert event_line(scenario.events[0], say).endswith("and again every 72 h.")
    assert event_line(scenario.events[1], say).endswith("has its cargoes delayed by 7 h for 9 h.")
    assert effect(scenario.hazards[0]).startswith("Cargoes due at LNG are cancelled, for ")


def test_the_standards_do_not_repeat_a_ship_that_repeats_by_itself():
    events = _routine(port(ship(5, every="25 h")), 200 * HOUR)
    assert [time / HOUR for event in events for time in event.times(200 * HOUR)] == list(range(5, 200, 25))


@pytest.mark.parametrize("suffix", ["xlsx", "yaml"])
def test_the_keys_survive_a_file(tmp_path, suffix):
    events = (
        ship(5, every="25 h") | {"ship": "500 m3 LNG"},
        during(6, 9, delay_ships="7 h"),
        during(50, 9, cancel_ships=True),
    )
    scenario = port(
        *events, hazards=[HAZARD | {"delay_ships": {"uniform": ["2 h", "4 h"]}}], terminal={"laytime": "2 d"}
    )
    write_scenario(scenario, tmp_path / f"port.{suffix}")
    again = gasabm.load(tmp_path / f"port.{suffix}")
    assert (again.events, again.hazards, again.network) == (scenario.events, scenario.hazards, scenario.network)
