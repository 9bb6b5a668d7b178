"""Forks, pickles and saved runs."""

import json
import pickle

import pytest

import gasabm
from gasabm.agents import Shipper
from gasabm.crisis import saved_run
from tests.crisis.agents.test_borders import SOLIDARY, region
from tests.crisis.plans import HOUR, SHED, buy, cut, offer, on_every_core, store, town_study
from tests.studies import differing, logged


def pickled(simulation, _):
    return pickle.loads(pickle.dumps(simulation))


def saved(simulation, folder):
    simulation.save(folder / "run.json")
    return gasabm.Simulation.load(folder / "run.json")


by_every_copy = pytest.mark.parametrize(
    "copy", [lambda run, _: run.fork(), pickled, saved], ids=["fork", "pickle", "file"]
)


def eventful(core):
    """Each procedure is under way at some hour: notice, a rule, a leak, calls, levels, a voyage and a queue."""
    spot = offer("CARGO", "import_flexibility", "LNG", 8, lead=5, cargo="200 t")
    return town_study(
        core,
        [buy("SPOT", 5, lead=3), spot, SHED],
        state={"delays": {"alert": "2 h", "emergency": "5 h"}},
        plan={"commission_review": "7 h"},
        spots=["SPOT"],
        duration="48 h",
        lng_terminals=[store("LNG", 3e5, capacity="400 t", supply="2 kg/s", max_send_out="20 kg/s")],
        events=[
            cut(60, lasts=20, notice="3 h"),
            {"at": "1 h", "target": "LNG", "ship": "150 t"},
            {"when": "level(A) >= alert", "until": "level(A) < alert", "target": "WORKS", "set": {"demand": "27 kg/s"}},
            {"at": "40 h", "for": "3 h", "target": "ST", "rupture": True, "isolated_after": "90 min"},
        ],
    )


@on_every_core
@by_every_copy
def test_a_run_that_goes_from_copy_to_copy_is_the_unbroken_run(core, copy, tmp_path):
    study = eventful(core)
    simulation, unbroken = copy(gasabm.Simulation(study), tmp_path), gasabm.run(study)
    assert {"announce", "queue_ship", "order_cargo", "isolate", "review_emergency", "set"} <= set(
        unbroken.log["action"]
    )
    for hour in (0, 2, 8, 10, 11.3, 16, 31, 40.5, 42, 48):
        simulation.run_until(f"{hour} h")
        simulation = copy(simulation, tmp_path)
    assert differing(simulation.run(), unbroken) == []


@by_every_copy
def test_a_request_for_solidarity_goes_on_in_a_copy(copy, tmp_path):
    unbroken = region("fair", SOLIDARY)
    simulation = gasabm.Simulation(unbroken.scenario, units="si")
    for action in ("request_solidarity", "offer_solidarity", "accept_solidarity", "give_solidarity"):
        simulation.run_until(f"{logged(unbroken, action)['hour'].iloc[0] + 1} h")
        simulation = copy(simulation, tmp_path)
    assert differing(simulation.run(), unbroken) == []


@by_every_copy
def test_orders_and_demands_go_along_and_each_branch_keeps_its_own(copy, tmp_path):
    def begun():
        simulation = gasabm.Simulation(town_study(duration="20 h"), units="si")
        simulation.run_until("12 h")
        simulation.order("WORKS", demand="20 kg/s")
        simulation.run_until("14.5 h")
        simulation.model.set_demand("HOMES", "25 kg/s")
        return simulation

    original = begun()
    branch = copy(original, tmp_path)
    branch.lift("WORKS")
    assert branch.run().summary["unserved"] == pytest.approx((20 * 2 + 10 * 2.5 + 25 * 5.5) * HOUR)
    assert original.run().summary["unserved"] == pytest.approx((20 * 2 + 10 * 2.5 + 15 * 5.5) * HOUR)
    assert differing(original.result(), begun().run()) == []


def test_a_fork_has_its_own_copy_of_a_users_agent_and_of_its_draws():
    class Counting(Shipper):
        def step(self):
            self.drawn = [*getattr(self, "drawn", ()), self.rng.random()]

    simulation = gasabm.Simulation(town_study(duration="8 h"), agents={"shipper": Counting})
    simulation.run_until("3 h")
    fork = simulation.fork()
    fork.run()
    assert len(simulation.model.shippers.get("drawn")[0]) == 4
    simulation.run()
    assert fork.model.shippers.get("drawn") == simulation.model.shippers.get("drawn")


@pytest.fixture
def file(tmp_path):
    simulation = gasabm.Simulation(town_study(), units="si")
    simulation.run_until("12 h")
    simulation.save(tmp_path / "run.json")
    return tmp_path / "run.json"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data.replace(b"30 kg/s", b"31 kg/s"), "damaged, or was edited"),
        (lambda data: data.replace(b'"format": 1', b'"format": 2'), "needs a later gasabm"),
        (lambda data: b"", "no file that Simulation.save has written"),
        (lambda data: b'{"format": 1}', "no file that Simulation.save has written"),
        (lambda data: pickle.dumps(print), "no file that Simulation.save has written"),
        (lambda data: b"[" * 100_000, "no file that Simulation.save has written"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(file, spoil, words):
    file.write_bytes(spoil(file.read_bytes()))
    with pytest.raises(gasabm.ScenarioError, match=words):
        gasabm.Simulation.load(file)


def test_a_file_that_an_editor_has_only_laid_out_anew_loads(file):
    file.write_text(json.dumps(json.loads(file.read_bytes()), indent=2), encoding="utf-8-sig", newline="\r\n")
    assert gasabm.Simulation.load(file).result().summary["unserved"] == pytest.approx(20 * 2 * HOUR)


def test_saving_replaces_a_saved_run_and_nothing_else(file):
    simulation, study = gasabm.Simulation.load(file), file.with_name("scenario.yaml")
    simulation.save(file)
    study.write_text("gasabm: 1", encoding="utf-8")
    with pytest.raises(gasabm.ScenarioError, match="left as it is"):
        simulation.save(study)
    assert study.read_text(encoding="utf-8") == "gasabm: 1"


def test_a_run_with_users_agents_needs_them_again(tmp_path):
    agents = {"shipper": type("Mine", (Shipper,), {})}
    gasabm.Simulation(town_study(), agents=agents).save(tmp_path / "run.json")
    with pytest.raises(gasabm.ScenarioError, match="made with Mine for A_SHIPPER"):
        gasabm.Simulation.load(tmp_path / "run.json")
    assert gasabm.Simulation.load(tmp_path / "run.json", agents=agents).run().summary["replaced_agents"]


def test_a_run_that_a_later_release_cannot_repeat_goes_on_with_both_figures(tmp_path, monkeypatch):
    simulation = gasabm.Simulation(town_study(duration="20 h"), units="si")
    simulation.run_until("12 h")
    with monkeypatch.context() as earlier:
        earlier.setattr(saved_run, "_figures", lambda _: {"unserved": 100_000.0})
        simulation.save(tmp_path / "run.json")
    with pytest.warns(UserWarning, match="unserved was 100000 kg and is 144000 kg"):
        loaded = gasabm.Simulation.load(tmp_path / "run.json")
    summary = saved(loaded, tmp_path).run().summary
    assert summary["unserved"] == pytest.approx(20 * 10 * HOUR)
    assert "unserved was 100000 kg" in summary["warnings"][-1]
