"""`gasabm risk`, `compare` and `run --replay`, as a user meets them."""

import json

import openpyxl
import pandas as pd
import pytest

import gasabm
from gasabm.risk import simulate
from gasabm.risk.monte_carlo import saved_runs

HAZARDS = """\
hazards:
  - {id: "=LOSS", target: IN, rate: 1e-7 /year, for: {uniform: [10 min, 2 h]}, outage: {table: {50 %: 0.5, 1: 0.5}}}
"""
TABLES = ("triplets", "estimates", "exceedance", "matrix", "hazards", "runs")


@pytest.fixture
def study(study):
    study.write_text(study.read_text(encoding="utf-8").split("events:")[0] + HAZARDS, encoding="utf-8")
    return study


@pytest.fixture
def risk(command, study):
    return lambda *words: command("risk", study, "--runs", 12, "--workers", 1, "--units", "si", *words)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_it_writes_its_tables_and_tells_the_story(risk, tmp_path):
    done, folder = risk(), tmp_path / "results/cut/risk"
    assert done.exit_code == 0 and "12 runs of 4 h" in done.stdout and "unserved gas: =LOSS " in done.stdout
    assert set(files(folder)) == {*(f"{table}.csv" for table in TABLES), "summary.json", "replay.json", "report.html"}
    triplets, tiny = pd.read_csv(folder / "triplets.csv"), 1e-7 * 4 / 24 / 365.25
    assert triplets["scenario"].tolist() == ["no hazard", "'=LOSS"]
    assert triplets["probability"][1] == pytest.approx(tiny, rel=1e-9, abs=0)
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert summary["probability_of_shortfall"]["mean"] == pytest.approx(tiny, rel=1e-9, abs=0)


def test_a_replay_gives_the_runs_own_figures(risk, command, study, tmp_path):
    risk("--out", "a", "--seed", 3)
    assert command("run", study, "--replay", "a:7", "--units", "si").exit_code == 0
    replayed = json.loads((tmp_path / "a/run-7/summary.json").read_text(encoding="utf-8"))
    assert replayed["unserved"] == pytest.approx(pd.read_csv(tmp_path / "a/runs.csv")["unserved [kg]"][6], rel=1e-11)
    for where, words in [
        ("a:13", "runs 1 to 12"),
        ("a:0", "no run 0"),
        ("a", "--replay takes"),
        ("b:1", "no readable"),
    ]:
        refused = command("run", study, "--replay", where)
        assert refused.exit_code == 2 and words in refused.stderr
    assert "another study" in command("run", "small-town", "--replay", "a:1").stderr


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:-40],
        lambda text: text[:-1],
        lambda text: text[: len(text) // 2] + bytes(300),
        lambda text: text.replace(b'"unserved": [0.0', b'"unserved": [9.0', 1),
        lambda text: text + text,
    ],
    ids=["half a line", "no line end", "zeros after a power cut", "a wrong digit", "repeated"],
)
def test_damaged_records_are_run_again(risk, tmp_path, monkeypatch, damage):
    risk("--out", "a")
    whole, saved = files(tmp_path / "a"), tmp_path / "a/saved-runs/runs.jsonl"
    saved.write_bytes(damage(saved.read_bytes()))
    assert "Going on from" in risk("--out", "a").stderr
    assert files(tmp_path / "a") == whole
    monkeypatch.setattr(simulate, "outcome", None)  # now every run must be found
    assert risk("--out", "a").exit_code == 0


def test_more_runs_build_on_the_saved_ones(risk, tmp_path):
    risk("--out", "a")
    assert "Going on from 12 saved runs" in risk("--out", "a", "--runs", 20).stderr
    risk("--out", "b", "--runs", 20)
    assert files(tmp_path / "a") == files(tmp_path / "b")


def test_another_study_is_refused_and_the_runs_are_kept(risk, study, tmp_path, monkeypatch):
    risk("--out", "a")
    before = files(tmp_path / "a"), files(tmp_path / "a/saved-runs")

    def refusal(*words):
        done = risk("--out", "a", *words)
        assert done.exit_code == 2 and "--out" in done.stderr
        assert (files(tmp_path / "a"), files(tmp_path / "a/saved-runs")) == before
        return done.stderr

    assert "seed 0, not 5" in refusal("--seed", 5)
    with monkeypatch.context() as earlier:
        earlier.setattr(saved_runs, "FORMAT", 1)
        earlier.setattr(saved_runs, "FORMATS", [1])
        assert "in format 2" in refusal()
    with saved_runs.opened(tmp_path / "a", json.loads(before[1]["study.json"]), lambda _: []):
        assert "Another study is running" in refusal()
    study.write_text(study.read_text(encoding="utf-8").replace("2 h]", "3 h]"), encoding="utf-8")
    assert "input has changed" in refusal()


def test_a_later_version_builds_only_on_runs_that_it_repeats(risk, tmp_path, monkeypatch):
    risk("--out", "a")
    before, outcome = files(tmp_path / "a/saved-runs"), simulate.outcome

    def a_hundredth_more(*given):
        found = outcome(*given)
        return found._replace(unserved=1.01 * found.unserved)

    monkeypatch.setattr(saved_runs, "__version__", "99")
    assert "Going on from 12 saved runs" in risk("--out", "a").stderr
    assert files(tmp_path / "a/saved-runs") == before
    with monkeypatch.context() as later:
        later.setattr(simulate, "outcome", a_hundredth_more)
        corrected = risk("--out", "a")
    assert (
        corrected.exit_code == 0 and "Keeping aside 12 runs" in corrected.stderr and "Going on" not in corrected.stderr
    )
    assert files(tmp_path / "a/saved-runs")["runs.jsonl"].startswith(before["runs.jsonl"])
    monkeypatch.setattr(saved_runs, "__version__", gasabm.__version__)
    assert "Going on" not in risk("--out", "a").stderr, "the first version took the other's runs for its own"


def test_check_lists_the_hazards(command, study):
    printed = " ".join(command("check", study).stdout.split())
    assert "Hazards =LOSS: An outage at IN of 50 % (chance 0.5) or 100 % (chance 0.5), for 10 min to 2 h." in printed


@pytest.mark.parametrize("words", [("--precision", "5"), ("--precision", "fine"), ("--runs", 2), ("--out", "cut.yaml")])
def test_bad_options_write_nothing(risk, tmp_path, words):
    assert risk(*words).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["cut.yaml"]


def test_a_study_whose_runs_all_fail_says_why(risk, monkeypatch):
    monkeypatch.setattr(simulate, "outcome", lambda *_: simulate.Failure("No solution near N."))
    done = risk()
    assert done.exit_code == 1 and "No solution near N." in done.stderr


def test_compare_names_variants_by_their_files_and_replays_any(command, study, tmp_path):
    more = "gasabm: 1\nextends: cut.yaml\nnetwork: {entries: [{id: NEW, node: N, max_flow: 5 kg/s}]}\n"
    (tmp_path / "second.yaml").write_text(more, encoding="utf-8")
    done = command("compare", study, "second.yaml", "--runs", 30, "--workers", 1, "--out", "c", "--units", "si")
    assert done.exit_code == 0 and "Avoids" in done.stdout
    assert pd.read_csv(tmp_path / "c/differences.csv")["variant"].tolist() == ["second"]
    runs = pd.read_csv(tmp_path / "c/runs.csv").query("variant == 'second'")
    worst = runs.loc[runs["unserved [kg]"].idxmax()]
    command("run", "second.yaml", "--replay", f"c:{worst['run']}", "--units", "si", "--out", "r")
    replayed = json.loads((tmp_path / "r/summary.json").read_text(encoding="utf-8"))
    assert replayed["unserved"] == pytest.approx(worst["unserved [kg]"], rel=1e-11)
    assert command("compare", study).exit_code == 2


@pytest.mark.parametrize(
    "words", [("run",), ("standards",), ("risk", "--runs", 6), ("compare", "cut.yaml", "--runs", 6)]
)
def test_every_command_names_its_report_and_writes_a_workbook_if_asked(command, study, tmp_path, words):
    workers = () if words[0] == "run" else ("--workers", 1)
    done = command(words[0], study, *words[1:], *workers, "--out", "a", "--xlsx")
    assert done.exit_code == 0 and "report.html" in done.stdout and "results.xlsx" in done.stdout
    sheets = openpyxl.load_workbook(tmp_path / "a/results.xlsx").sheetnames
    assert sorted(sheets[2:]) == sorted(path.stem for path in (tmp_path / "a").glob("*.csv"))


def test_a_workbook_of_results_never_replaces_the_study(command, study, tmp_path):
    assert command("convert", study, "results.xlsx").exit_code == 0
    before = (tmp_path / "results.xlsx").read_bytes()
    done = command("run", "results.xlsx", "--out", ".", "--xlsx")
    assert done.exit_code == 2 and "input to this study" in done.stderr
    assert (tmp_path / "results.xlsx").read_bytes() == before


def test_standards_whose_runs_all_fail_end_with_1_and_keep_the_formula(command, study, tmp_path, monkeypatch):
    monkeypatch.setattr(simulate, "outcome", lambda *_: simulate.Failure("No solution near N."))
    done = command("standards", study, "--workers", 1, "--out", "a")
    assert done.exit_code == 1 and "No solution near N." in done.stderr and "Every run failed" in done.stderr
    assert "The simulation without IN has no result" in done.stdout
    assert set(pd.read_csv(tmp_path / "a/n_minus_1.csv")["formula [%]"]) == {0}  # its only entry is lost
