"""The crisis as a Mesa user meets it."""

import mesa
import pytest
from mesa.agent import AgentSet

import gasabm
from gasabm.agents import Shipper
from tests.crisis.plans import HOUR, SHED, buy, hours, on_every_core, town_study
from tests.studies import differing, one_node, series

KG_PER_MSM3 = 1e6 * 101325 / (520 * 288.15) / 0.998
"""Of the tests' gas, to within the 0.2 % by which definitions of a standard volume differ."""


@on_every_core
def test_stepping_to_the_end_is_the_run(core):
    study = town_study(core, [buy("SPOT", 5), SHED], spots=["SPOT"], duration="30 h", step="4 h")
    model = gasabm.CrisisModel(study)
    model.run_model()
    assert (model.steps, model.running) == (8, False)
    assert differing(model.result(), gasabm.run(study)) == []
    last = model.datacollector.get_model_vars_dataframe().iloc[-1]
    for key in ("hours", "unserved", "unserved_protected", "cost"):
        assert last[key] == pytest.approx(model.result().summary[key])


def test_the_collector_has_the_total_so_far_at_each_row():
    model = gasabm.CrisisModel(town_study(), duration="13 h")
    model.run_model()
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected["hours"].tolist() == list(range(1, 14))
    assert collected["unserved"].tolist() == pytest.approx(
        [20 * HOUR * max(h - 10, 0) / KG_PER_MSM3 for h in range(1, 14)], rel=3e-3
    )


def test_a_study_of_time_zero_alone_takes_one_step():
    model = gasabm.CrisisModel(one_node(duration=None))
    model.run_model()
    assert (model.steps, model.result().summary["status"]) == (1, "complete")


def test_each_role_is_an_agent_set():
    model = gasabm.CrisisModel("small-town", core="fair")
    roles = {role: getattr(model, role) for role in ("authorities", "tsos", "shippers", "consumers", "facilities")}
    assert all(isinstance(agents, AgentSet) for agents in roles.values())
    assert {role: agents.get("name") for role, agents in roles.items()} == {
        "authorities": ["NORTH_AUTHORITY"],
        "tsos": ["NORTH_TSO"],
        "shippers": ["NORTH_SHIPPER"],
        "consumers": ["NORTH_household", "NORTH_industry"],
        "facilities": ["CAVERN"],
    }
    while model.hours < 30:
        model.step()
    assert model.consumers.select(lambda consumer: consumer.is_short).get("name") == ["NORTH_industry"]
    assert model.read("level(NORTH)") == 3


def test_a_batch_run_gives_each_variant_its_whole_total():
    rows = mesa.batch_run(
        gasabm.CrisisModel, {"study": [town_study()], "duration": ["12 h", "20 h"]}, display_progress=False
    )
    lost = {row["duration"]: row["unserved"] * KG_PER_MSM3 / HOUR for row in rows}
    assert lost == pytest.approx({"12 h": 20 * 2, "20 h": 20 * 10}, rel=3e-3)


def test_the_seed_decides_what_a_users_agent_draws():
    class Moody(Shipper):
        def step(self):
            self.note(f"{self.rng.random()} {self.random.random()}")

    def notes(rng):
        model = gasabm.CrisisModel(town_study(duration="3 h"), {"shipper": Moody}, rng=rng)
        model.run_model()
        return model.result().summary["seed"], model.result().log["reason"].tolist()

    assert notes(7) == notes(7) != notes(8)
    seed, fresh = notes(None)
    assert fresh == notes(seed)[1] != notes(None)[1]


@on_every_core
def test_a_silenced_log_changes_no_other_table(core, monkeypatch):
    study = town_study(core, [buy("SPOT", 5, lead=3), SHED], spots=["SPOT"], state={"delays": {"emergency": "4 h"}})
    heard = gasabm.run(study)
    assert hours(heard, "declare_emergency") == [14]
    monkeypatch.setattr("gasabm.crisis.log.Log.add", lambda *_: None)
    assert set(differing(gasabm.run(study), heard)) <= {"log", "audit", "audit_findings"}


@on_every_core
def test_an_observer_sets_a_demand_from_a_series_as_events_would_and_logs_nothing(core):
    demands, seen = {0: 25, 3: 10, 4: 10, 5: 28}, []

    def follow_series(model):
        seen.append(model.hours)
        if model.hours in demands:
            model.set_demand("WORKS", f"{demands[model.hours]} kg/s")

    study = town_study(core, duration="8 h", events=[])
    result = gasabm.run(study, units="si", observer=follow_series)
    assert seen == list(range(9))
    assert series(result.points, "WORKS", "demand").tolist() == [30, 25, 25, 25, 10, 10, 28, 28, 28]
    assert result.log.empty
    assert "The demand of WORKS was set during the run" in result.summary["warnings"][-1]
    events = [{"at": f"{at} h", "target": "WORKS", "set": {"demand": f"{demands[at]} kg/s"}} for at in (0, 3, 5)]
    assert result.points.equals(gasabm.run(study.with_changes(events=events), units="si").points)


def test_the_agents_answer_a_demand_that_an_observer_raises():
    def cold_snap(model):
        if model.hours == 2:
            model.set_demand("HOMES", f"{model.read('flow(HOMES)', 'kg/s') + 5} kg/s")

    study = town_study("fair", [buy("SPOT")], spots=["SPOT"], events=[], duration="12 h")
    summary = gasabm.run(study, units="si", observer=cold_snap).summary
    assert (summary["unserved"], summary["used_by_measure"]["SPOT"]) == pytest.approx((0, 5 * 10 * HOUR), rel=1e-5)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda model: model.set_demand("WORK", "1 kg/s"), 'Did you mean "WORKS"'),
        (lambda model: model.set_demand("WORKS", 3), "unit"),
        (lambda model: model.set_demand("WORKS", "nan kg/s"), "number"),
        (lambda model: model.read("flow(WORKS)", "bar"), '"bar" is no unit for that'),
        (lambda model: model.read("flow(WORKS) > 3 kg/s", "kg/s"), "is no gauge"),
    ],
)
def test_a_slip_in_an_observer_is_named(act, words):
    with pytest.raises(ValueError, match=words):
        gasabm.run(town_study(), observer=act)
