"""The user's agents in many runs. A cut leaves the town 20 kg/s short for 86 h, unless its shipper buys that gas."""

import functools
import json
import threading

import pytest

import gasabm
from gasabm.agents import Authority, Facility, Shipper
from gasabm.risk.user_code.inspection import Inspection
from tests.crisis.plans import HOUR, buy, cut, town_study
from tests.risk.test_workers import local_cluster

LOST = 20 * 86 * HOUR
CUT = {"id": "CUT", "probability": 0.25, "events": [cut(40)]}


@pytest.fixture(scope="module")
def town():
    return town_study("fair", [buy("SPOT")], spots=["SPOT"], events=[], step="24 h", risk={"scenarios": [CUT]})


def offering(kg):
    class Holding(Facility):
        def quantity_offered(self, measure):
            return kg

    return {"SPOT": Holding}


class Fickle(Facility):
    @functools.cached_property
    def most(self):
        return self.rng.uniform(0, 20)

    def quantity_offered(self, measure):
        return self.most


class Broken(Authority):
    def choose_level(self, advised):
        return advised if advised == "normal" else {}[advised]


def assess(study, agents, **options):
    return gasabm.assess_risk(study, agents=agents, units="si", **{"runs": 8, "workers": 1} | options)


def test_agents_that_draw_nothing_need_one_run_of_each_fixed_scenario(town, tmp_path):
    result = assess(town, offering(5))
    assert list(result.summary["unserved"].values()) == pytest.approx([0.25 * LOST * 15 / 20] * 3, rel=1e-5)
    assert (result.summary["runs"], result.summary["replaced_agents"]) == (2, {"SPOT": "Holding"})
    gasabm.save(result, tmp_path)
    assert "Holding as SPOT" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_agents_that_draw_have_a_seed_for_each_run_which_variants_and_replays_share(town):
    dearer = town.with_changes(plan={"measures": [{"id": "SPOT", "price": "50 EUR/MWh"}]})
    variants = {"town": town, "dearer": dearer, "no plan": town.with_changes(plan=None)}
    result = gasabm.compare(variants, runs=8, workers=1, agents={"SPOT": Fickle}, units="si")
    lost = result.runs.query("triplet == 'CUT'").pivot(index="run", columns="variant", values="unserved [kg]")
    assert lost["town"].nunique() == len(lost) > 1
    assert lost["dearer"].tolist() == pytest.approx(lost["town"].tolist())
    assert lost["no plan"].tolist() == pytest.approx([LOST] * len(lost))
    for name, kg in lost.iloc[-1].items():
        assert result.replay(int(lost.index[-1]), name).summary["unserved"] == pytest.approx(kg)
    assert assess(town, {"SPOT": Fickle}, seed=1).runs["unserved [kg]"].max() != pytest.approx(lost["town"].max())


def test_workers_and_a_cluster_give_the_runs_and_the_errors_of_one_process(town):
    class Late(Fickle):
        def quantity_offered(self, measure):
            if threading.get_native_id() != here:
                raise LookupError("far from home")
            return self.most

    here, alone = threading.get_native_id(), assess(town, {"SPOT": Fickle}).runs
    with local_cluster(1) as dask:
        for where in ({"workers": 2}, {"workers": None, "cluster": dask.scheduler_address}):
            assert assess(town, {"SPOT": Fickle}, **where).runs.equals(alone)
            with pytest.raises(gasabm.SimulationError, match=r"test_user_code.py:\d+: Late.quantity_offered raised"):
                assess(town, {"SPOT": Late}, **where)


def test_saved_runs_are_used_only_with_the_same_classes(town, tmp_path):
    assess(town, offering(5), folder=tmp_path)
    saved = (file := tmp_path / "saved-runs/runs.jsonl").read_bytes()
    assess(town, offering(5), folder=tmp_path)
    for agents, words in ((offering(6), "code or values have changed"), (None, "Holding as SPOT, not the standard")):
        with pytest.raises(ValueError, match=words):
            assess(town, agents, folder=tmp_path)
    assert file.read_bytes() == saved
    both = assess(town, offering(10), folder=tmp_path, same_study=True).runs.iloc[-1]
    assert (both["saved_unserved [kg]"], both["unserved [kg]"]) == pytest.approx((0.75 * LOST, LOST / 2), rel=1e-5)


def test_runs_saved_without_agents_record_none_and_take_none(town, tmp_path):
    assert "replaced_agents" not in assess(town, None, folder=tmp_path).summary
    assert set(json.loads((tmp_path / "saved-runs/study.json").read_bytes())) == {"format", "version", "seed", "inputs"}
    with pytest.raises(ValueError, match="made with the standard agents"):
        assess(town, offering(5), folder=tmp_path)


SOURCE = """
import functools, numpy, pandas
LIMIT, TABLE, FRAME = 1, numpy.array([2.0]), pandas.DataFrame({"a": [3]})
@functools.cache
def helper(x=4): return x * 5
class Base:
    share = {"a": {6}}
    @staticmethod
    def fixed(): return 7
class Own(Base):
    @property
    def answer(self): return [LIMIT + helper() + TABLE[0] + FRAME.a[0] + k for k in range(8)]
"""


def hash_of(source):
    exec(source, names := {"__name__": "notebook"})
    return Inspection({"own": names["Own"]}).hash


@pytest.mark.parametrize("digit", "12345678")
def test_the_hash_follows_every_value_that_a_class_uses_and_no_comment(digit):
    assert hash_of(SOURCE) == hash_of(f"# a comment\n\n{SOURCE}UNUSED = 1") != hash_of(SOURCE.replace(digit, "9"))


@pytest.mark.parametrize(
    ("agents", "words"),
    [
        ({"shiper": Shipper}, 'Did you mean "shipper"'),
        ({"shipper": Fickle}, "must be a subclass"),
        ([Fickle], "by role or name"),
        ({"SPOT": type("Locked", (Facility,), {"lock": threading.Lock(), "__module__": "__main__"})}, "be sent"),
    ],
)
def test_wrong_agents_are_refused_before_any_run(town, tmp_path, agents, words):
    with pytest.raises(ValueError, match=words):
        assess(town, agents, folder=tmp_path / "out", workers=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("study", [gasabm.assess_risk, gasabm.check_standards])
def test_an_exception_or_a_wrong_answer_stops_the_study(town, study):
    line = Broken.choose_level.__code__.co_firstlineno + 1
    with pytest.raises(gasabm.SimulationError, match=f"test_user_code.py:{line}: Broken.choose_level raised KeyError"):
        study(town, agents={"authority": Broken}, workers=1)
    with pytest.raises(gasabm.SimulationError, match=r"with -1.*\n.*test_user_code.py:\d+: check what Holding.quant"):
        study(town, agents=offering(-1), workers=1)


def test_the_standards_are_simulated_with_the_agents(town):
    result = gasabm.check_standards(town, agents=offering(5), workers=1, units="si")
    assert result.outages.set_index("id").loc["IMPORT", "unserved [kg]"] == pytest.approx(45 * 24 * HOUR, rel=1e-5)
    assert result.summary["replaced_agents"] == {"SPOT": "Holding"}
