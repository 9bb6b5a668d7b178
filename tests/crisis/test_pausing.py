"""Pausing, ordering and going on; and runs that cannot go on."""

from datetime import datetime, timedelta

import pytest
from pytest import approx

import gasabm
from gasabm.flow.hydraulic import kernel
from tests.studies import logged, nodes, one_node, pipe, series, study, value

every_core = pytest.mark.parametrize("core", ["transient", "steady", "fair"])


def paused(time, core="fair", **keys):
    simulation = gasabm.Simulation(one_node(core, **keys), units="si")
    simulation.run_until(time)
    return simulation


@every_core
@pytest.mark.parametrize("hour", [0, 2, 2.37])
def test_an_order_holds_from_the_pause_until_it_is_lifted(core, hour):
    simulation = paused(f"{hour} h", core)
    simulation.order("OUT", demand="10 kg/s")
    simulation.run_until("5.01 h")
    simulation.lift("OUT")
    result = simulation.run()
    assert value(result.points, "OUT", "total", 12) == approx(3600 * (40 * 12 - 30 * (5.01 - hour)))
    assert result.log["time [h]"].tolist() == approx([hour, 5.01])
    assert set(result.log["actor"]) == {"user"}


def test_an_order_prevails_over_a_later_event_but_not_over_an_outage():
    events = [
        {"id": "LATER", "at": "2 h", "target": "IN", "set": {"supply": "5 kg/s"}},
        {"at": "3 h", "for": "1 h", "target": "IN", "outage": "50 %"},
    ]
    simulation = paused("1 h", events=events, duration="6 h")
    simulation.order("IN", supply="30 kg/s")
    simulation.run_until("5 h")
    simulation.lift("IN")
    result = simulation.run()
    assert series(result.points, "OUT", "flow").tolist() == approx([40, 40, 30, 30, 15, 30, 5])
    (entry,) = logged(result, "overruled").itertuples()
    assert (entry.hour, entry.actor) == (2, "LATER")
    assert entry.reason == "supply: 5 kg/s gives way to 30 kg/s from user, as orders prevail over events and rules"


def test_an_outage_and_a_ship_can_be_ordered():
    terminal = {"id": "LNG", "node": "N", "capacity": "1e6 kg", "inventory": "0 kg"}
    simulation = paused("2 h", lng_terminals=[terminal])
    simulation.order("IN", outage="100 %")
    simulation.order("LNG", ship="144000 kg")
    assert simulation.run().summary["unserved"] == approx(9 * 3600 * 40)


@pytest.mark.parametrize("time", ["3 h", timedelta(hours=3), datetime(2009, 1, 6, 3), "2009-01-06 03:00"])
def test_a_paused_result_ends_at_the_pause_and_stays_as_it_was(time):
    simulation = paused(time, start="2009-01-06 00:00")
    assert simulation.time == timedelta(hours=3)
    early = simulation.result()
    simulation.order("IN", outage="100 %")
    assert simulation.run().summary["status"] == "complete"
    assert [early.summary[key] for key in ("status", "hours", "unserved")] == ["paused", 3, 0]
    assert early.log.empty


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda simulation: simulation.run_until("1 h"), "cannot go back"),
        (lambda simulation: simulation.run_until("13 h"), "after the end"),
        (lambda simulation: simulation.order("INN", supply="1 kg/s"), 'Did you mean "IN"'),
        (lambda simulation: simulation.order("IN", suply="1 kg/s"), 'Did you mean "supply"'),
        (lambda simulation: simulation.order("IN", supply="1 km"), "km"),
        (lambda simulation: simulation.order("IN"), "exactly one"),
        (lambda simulation: simulation.lift("IN"), "no order"),
    ],
)
def test_a_mistaken_call_is_refused_and_leaves_the_run_as_it_was(misuse, words):
    simulation = paused("2 h")
    with pytest.raises((gasabm.ScenarioError, ValueError), match=words):
        misuse(simulation)
    assert simulation.run().summary["delivered"] == approx(40 * 12 * 3600)


@pytest.mark.parametrize("core", ["transient", "steady"])
def test_a_step_that_cannot_be_solved_names_its_time_and_place_and_gives_no_result(core, monkeypatch):
    scenario = study(
        core,
        start="2009-01-06 00:00",
        duration="12 h",
        nodes=nodes("S", "D"),
        pipes=[pipe("S", "D")],
        entries=[{"id": "IN", "node": "S"}],
        exits=[{"id": "OUT", "node": "D", "demand": "10 kg/s"}],
        events=[{"at": "3 h", "target": "OUT", "set": {"demand": "20 kg/s"}}],
    )
    simulation = gasabm.Simulation(scenario)
    simulation.run_until("3 h")
    # Valid input should never get here, so the pipe is spoilt on its way into the solver.
    for name in ("advance", "settle"):
        solve = getattr(kernel, name)

        def spoilt(grid, setting, *rest, solve=solve):
            return solve(grid, setting._replace(scale=setting.scale * float("nan")), *rest)

        monkeypatch.setattr(kernel, name, spoilt)
    for attempt in (simulation.run, simulation.result, simulation.run):
        with pytest.raises(gasabm.SimulationError, match=r"at 3 h \(2009-01-06 03:00\), near pipe SD"):
            attempt()


def test_an_interrupted_run_gives_no_result():
    def interrupt(_):
        raise KeyboardInterrupt

    simulation = paused("2 h")
    with pytest.raises(KeyboardInterrupt):
        simulation.run(progress=interrupt)
    with pytest.raises(gasabm.SimulationError, match="interrupted"):
        simulation.result()
