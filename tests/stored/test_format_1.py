"""What users stored in format 1 opens whole. The files in `format-1` are never renewed.

The study loses 2 of its 5 mcm/d for two days, and the works bear it all. `finished-risk` is of the study without a
plan, which loses as much a day while its hazard lasts. The stored results leave out their reports.
"""

import json
import math
import shutil
from pathlib import Path

import pytest
from pytest import approx
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from tests.rehearsal.serving import Server


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "stored")


@pytest.mark.parametrize("study", ["study", "study.xlsx"])
def test_the_scenario_runs(stored, study):
    scenario = gasabm.load(stored / study)
    summary = gasabm.run(scenario).summary
    assert (summary["demand"], summary["unserved"]) == approx((5 * 4, 2 * 2))
    assert summary["unserved_protected"] == approx(0)
    assert [hazard.id for hazard in scenario.hazards] == ["BREAK"]


def test_the_results_open(stored):
    saved = gasabm.load_results(stored / "run")
    assert saved.summary["unserved"] == approx(2 * 2)
    assert set(saved.tables) == {file.stem for file in (stored / "run").glob("*.csv")}
    for name, table in saved.tables.items():
        assert len(table) == len((stored / "run" / f"{name}.csv").read_text(encoding="utf-8").splitlines()) - 1
    assert saved.points.query("id == 'WORKS'")["total [MSm3]"].iloc[-1] == approx(3 * 4 - 2 * 2)


def test_the_saved_run_goes_on(stored):
    """It was paused at hour 48. At hour 36 the works were told to ask for 1 mcm/d less."""
    summary = gasabm.Simulation.load(stored / "saved-run.json").run().summary
    assert summary["unserved"] == approx(2 * 0.5 + 1 * 1.5)
    assert not [warning for warning in summary["warnings"] if "not repeated" in warning]


def test_the_unfinished_risk_study_goes_on(stored):
    """Its last record is half written."""
    scenario, runs_file = gasabm.load(stored / "study"), stored / "risk/saved-runs/runs.jsonl"
    *kept, _ = runs_file.read_bytes().split(b"\n")
    resumed = gasabm.assess_risk(scenario, runs=20, seed=7, workers=1, folder=stored / "risk")
    lines = runs_file.read_bytes().splitlines()
    assert lines[: len(kept)] == kept
    assert len(lines) == 20 + 1, "a stored run was made again"
    afresh = gasabm.assess_risk(scenario, runs=20, seed=7, workers=1)
    assert resumed.summary["unserved"] == approx(afresh.summary["unserved"])
    assert resumed.triplets["probability"].max() == approx(math.exp(-6 * 4 / 365.25))


def test_the_finished_risk_study_opens(stored):
    saved = gasabm.load_results(stored / "finished-risk")
    assert set(saved.tables) == {file.stem for file in (stored / "finished-risk").glob("*.csv")}
    assert saved.summary["probability_of_shortfall"]["mean"] == approx(0.25)
    assert (len(saved.runs), saved.runs["weight"].sum()) == (8, approx(1))
    assert saved.runs["unserved [MSm3]"].tolist() == approx((2 * saved.runs["loss_of_load [h]"] / 24).tolist())


def test_a_later_version_replays_each_run_of_the_finished_risk_study(stored, monkeypatch):
    monkeypatch.setattr("gasabm.risk.monte_carlo.saved_runs.__version__", "99")
    folder = stored / "finished-risk"
    runs = gasabm.load_results(folder).runs
    for run, hours in zip(runs["run"], runs["loss_of_load [h]"], strict=True):
        done = CliRunner().invoke(app, ["run", str(stored / "without-a-plan.yaml"), "--replay", f"{folder}:{run}"])
        assert done.exit_code == 0, done.stderr
        assert gasabm.load_results(folder / f"run-{run}").summary["unserved"] == approx(2 * hours / 24)


def test_the_rehearsal_goes_on(stored):
    """The authority declared an emergency at hour 24, ordered the works to stop, and then let the clock run."""
    log = stored / "rehearsal/rehearsal.jsonl"
    assert json.loads(log.read_bytes().splitlines()[0])["format"] == 1
    with Server(stored / "study", stored / "rehearsal") as server:
        assert server.view()["clock"]["hours"] == 30
        server.step()
        server.client.get(server.links["Facilitator"] + "debrief.html").raise_for_status()
    team = gasabm.load_results(stored / "rehearsal/team").summary
    assert team["unserved"] == approx(2 * 1 / 24 + 3 * (96 - 25) / 24)
