"""--plugin. For two hours the town lacks 6 kg/s, which an appeal or a purchase can make up."""

import json

import pytest

STUDY = """\
gasabm: 1
core: fair
duration: 4 h
network:
  nodes: [{id: N, zone: A}]
  entries: [{id: IN, node: N, max_flow: 10 kg/s}, {id: SPOT, node: N, max_flow: 6 kg/s, supply: 0 kg/s}]
  exits: [{id: OUT, node: N, demand: 10 kg/s, customers: industry}]
events: [{at: 1 h, for: 2 h, target: IN, outage: 60 %}]
hazards: [{id: LOSS, target: IN, probability: 0.5, for: 1 h}]
plan:
  states: [{id: A}]
  measures:
    - {id: BUY, kind: import_flexibility, target: SPOT, volume: 6 kg/s, price: 40 EUR/MWh, lead: 0 h}
    - {id: ASK, kind: paid_appeal, target: OUT, volume: 1 kg/s, price: 90 EUR/MWh, lead: 0 h}
"""
MEASURE = 'from gasabm.measures import DemandMeasure\nclass Appeal(DemandMeasure):\n    name = "paid_appeal"\n'
AGENT = """\
from gasabm import agents
class Holding(agents.Facility):
    def quantity_offered(self, measure):
        return 2
"""
BOTH = ("--plugin", "measure.py", "--plugin", "agent.py")


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, text in {"town.yaml": STUDY, "measure.py": MEASURE, "agent.py": AGENT}.items():
        (tmp_path / name).write_text(text, encoding="utf-8-sig")


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


@pytest.mark.parametrize("naming", ["", 'AGENTS = {"SPOT": Holding}', 'agents = {"facility": Holding}'])
def test_a_run_has_the_agents_and_measures_of_its_plugins(command, tmp_path, naming):
    (tmp_path / "agent.py").write_text(AGENT + naming)
    assert command("run", "town.yaml", *BOTH, "--units", "si").exit_code == 0
    assert summary(tmp_path / "results/town")["unserved"] == pytest.approx((6 - 2 - 1) * 7200, rel=1e-4)
    assert command("run", "town.yaml").exit_code == 2, "the kind of measure outlived its command"


@pytest.mark.parametrize("words", ["risk --runs 6", "compare town.yaml --runs 6", "standards"])
def test_the_studies_of_many_runs_name_the_agents(command, tmp_path, words):
    done = command(*words.split(), "town.yaml", *BOTH, "--workers", 1, "--out", "out")
    assert done.exit_code == 0 and summary(tmp_path / "out")["replaced_agents"] == {"SPOT": "Holding"}
    assert "Holding as SPOT" in done.stderr
    assert "Holding as SPOT" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_saved_runs_are_resumed_and_replayed_only_with_the_same_plugins(command, tmp_path):
    (tmp_path / "agent.py").write_text(AGENT.replace("return 2", "return self.random.uniform(0, 5)"))
    risk = ("risk", "town.yaml", "--runs", 6, "--workers", 2, "--out", "out")
    replay = ("run", "town.yaml", "--replay", "out:3", "--units", "si")
    assert (done := command(*risk, *BOTH)).exit_code == 0, done.stderr
    assert "Going on from 6" in command(*risk, *BOTH).stderr
    assert command(*replay, *BOTH).exit_code == 0
    saved = json.loads((tmp_path / "out/replay.json").read_bytes())["figures"][0][2][0]
    assert summary(tmp_path / "out/run-3")["unserved"] == pytest.approx(saved)
    (tmp_path / "measure.py").write_text(MEASURE + "    market = False\n")
    for words in (risk, replay):
        for plugins, why in ((BOTH, "have changed"), (BOTH[:2], "made with Holding as SPOT")):
            done = command(*words, *plugins)
            assert done.exit_code == 2 and why in done.stderr


@pytest.mark.parametrize("words", ["check town.yaml", "convert town.yaml copy.yaml", "schema"])
def test_other_commands_know_a_plugins_measures(command, words):
    done = command(*words.split(), *BOTH[:2])
    assert done.exit_code == 0 and (words != "schema" or "paid_appeal" in done.stdout)


PREPARING = """\
from gasabm.measures import PreventiveMeasure
class Appeal(PreventiveMeasure):
    name, tables = "paid_appeal", ("exits",)
    def prepare(self, measure, scenario):
        raise {}("no")
"""


@pytest.mark.parametrize("error", ["ValueError", "KeyError"])
def test_a_measure_that_raises_while_the_study_is_read_is_named(command, tmp_path, error):
    (tmp_path / "measure.py").write_text(PREPARING.format(error))
    (tmp_path / "town.yaml").write_text(STUDY.replace(", price: 90 EUR/MWh, lead: 0 h", ""))
    done = command("check", "town.yaml", *BOTH)
    assert done.exit_code == 1 and f"measure.py:5: Appeal.prepare raised {error}" in done.stderr


@pytest.mark.parametrize("name", ["run", "risk"])
@pytest.mark.parametrize(
    ("source", "status", "words"),
    [
        (None, 2, "bad.py: this plugin cannot be read"),
        ("x = 1\ndef f(:", 2, "bad.py:2: this is not valid Python"),
        ("\nimport no_such_module", 2, "bad.py:2: the plugin raised ModuleNotFoundError"),
        ("raise SystemExit(0)", 2, "bad.py:1: the plugin raised SystemExit"),
        ("x = 1", 2, "no agent and no kind of measure"),
        (MEASURE, 2, 'bad.py:2: the plugin raised ValueError: there is a kind of measure called "paid_appeal"'),
        (AGENT + "class Other(Holding): pass", 2, "both Holding and Other"),
        (AGENT + "AGENTS = [Holding]", 2, "must be a dict"),
        (AGENT + "AGENTS = {'SPOTT': Holding}", 2, 'Did you mean "SPOT"'),
        (AGENT + "AGENTS = {'shipper': Holding}", 2, "must be a subclass"),
        (AGENT.replace("2", "1 / 0"), 1, "bad.py:4: Holding.quantity_offered raised ZeroDivisionError"),
        (AGENT.replace("2", "open('absent.csv')"), 1, "bad.py:4: Holding.quantity_offered raised FileNotFoundError"),
        (AGENT.replace(", measure", ""), 1, "bad.py:3: check what Holding.quantity_offered takes"),
    ],
)
def test_a_plugin_that_fails_is_named(command, tmp_path, name, source, status, words):
    if source:
        (tmp_path / "bad.py").write_text(source)
    done = command(name, "town.yaml", *BOTH[:2], "--plugin", "bad.py", "--out", "out")
    assert (done.exit_code, words in done.stderr) == (status, True), done.stderr
    assert not (tmp_path / "out/summary.json").exists()
