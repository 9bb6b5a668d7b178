"""Studies with `per` and `strikes: each`, whose elements shared a stream in format 1, go on and replay as they were.

For each format, the release that wrote it made 16 runs with the seed 3, and was stopped after 8 in another folder.
Of the finished results only `runs.csv` and `replay.json` are kept.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from gasabm.risk import simulate

NAME = "many-targets"
STUDIES = {"risk": ["scenario.yaml"], "compare": ["scenario.yaml", "spur.yaml"]}
each_kind = pytest.mark.parametrize("kind", STUDIES)


@pytest.fixture(params=[1, 2], ids="format {}".format)
def stored(request, tmp_path, monkeypatch):
    """Gives the format. The studies are those of format 1."""
    for number in (1, request.param):
        shutil.copytree(Path(__file__).with_name(f"format-{number}") / NAME, tmp_path / NAME, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / NAME)
    monkeypatch.setattr("gasabm.risk.monte_carlo.saved_runs.__version__", "99")
    return request.param


def command(*words, status=0):
    done = CliRunner().invoke(app, list(map(str, words)))
    assert done.exit_code == status, done.stderr
    return done.stderr


def go_on(kind, *more, status=0):
    return command(
        kind,
        *STUDIES[kind],
        *more,
        "--runs",
        16,
        "--seed",
        3,
        "--workers",
        1,
        "--out",
        f"unfinished-{kind}",
        status=status,
    )


def correct(monkeypatch, factor):
    outcome = simulate.outcome

    def corrected(*given):
        found = outcome(*given)
        return found._replace(unserved=found.unserved * factor)

    monkeypatch.setattr(simulate, "outcome", corrected)


@each_kind
def test_it_goes_on_to_the_results_of_the_release_that_began_it(stored, kind):
    lines = Path(f"unfinished-{kind}/saved-runs/runs.jsonl")
    kept, said = lines.read_bytes(), go_on(kind)
    assert "Going on from 8 saved runs" in said
    assert ("share one random stream" in said) == (stored == 1 and kind == "compare")
    assert lines.read_bytes().startswith(kept) and len(lines.read_bytes().splitlines()) == 16
    pd.testing.assert_frame_equal(pd.read_csv(f"unfinished-{kind}/runs.csv"), pd.read_csv(f"finished-{kind}/runs.csv"))
    assert json.loads(Path(f"unfinished-{kind}/replay.json").read_bytes())["format"] == stored
    assert "Warning" not in command("run", STUDIES[kind][-1], "--replay", f"unfinished-{kind}:16")


@each_kind
def test_each_run_is_replayed(stored, kind):
    for row in pd.read_csv(f"finished-{kind}/runs.csv").to_dict("records")[::3]:
        study = "spur.yaml" if row.get("variant") == "spur" else "scenario.yaml"
        assert "Warning" not in command("run", study, "--replay", f"finished-{kind}:{row['run']}", "--out", "run")
        assert gasabm.load_results("run").summary["unserved"] == pytest.approx(row["unserved [MSm3]"], abs=1e-8)


@each_kind
def test_after_a_correction_it_keeps_the_runs_and_shows_both_figures(stored, kind, monkeypatch):
    lines = Path(f"unfinished-{kind}/saved-runs/runs.jsonl")
    kept = lines.read_bytes()
    correct(monkeypatch, 2)
    said = go_on(kind)
    assert "Keeping aside 8 runs" in said and "as saved, and" in said
    assert lines.read_bytes().startswith(kept)
    runs, released = pd.read_csv(f"unfinished-{kind}/runs.csv"), pd.read_csv(f"finished-{kind}/runs.csv")
    assert runs["unserved [MSm3]"].tolist() == pytest.approx((2 * released["unserved [MSm3]"]).tolist())
    saved = runs["saved_status"] == "complete"
    assert saved.sum() == 8 * len(STUDIES[kind])
    assert runs["saved_unserved [MSm3]"][saved].tolist() == pytest.approx(released["unserved [MSm3]"][saved].tolist())
    first = released[: len(released) : len(STUDIES[kind])]
    now, left = 2 * first["unserved [MSm3]"] * first["weight"], saved[first.index]
    assert f"On average: unserved {now.sum() - now[left].sum() / 2:.3g} MSm3 as saved, and {now.sum():.3g} MSm3" in said
    assert "as saved, and" in Path(f"unfinished-{kind}/report.html").read_text(encoding="utf-8")

    whole = lines.read_bytes()
    assert "Going on from 16 saved runs" in go_on(kind)
    assert lines.read_bytes() == whole
    pd.testing.assert_frame_equal(pd.read_csv(f"unfinished-{kind}/runs.csv"), runs)


def test_a_correction_that_leaves_the_totals_names_the_customers(stored, monkeypatch):
    correct(monkeypatch, [1, 1, 1, 2])
    assert "in the class unclassified, unserved " in go_on("risk")


@pytest.fixture
def misread(stored):
    """As if the version that saved the runs had taken the works' 11 kg/s for 10."""
    study = Path("scenario.yaml")
    study.write_text(study.read_text(encoding="utf-8").replace("10 kg/s", "11 kg/s"), encoding="utf-8")


@each_kind
def test_a_study_that_is_read_differently_goes_on_if_the_user_vouches_for_it(misread, kind):
    lines = Path(f"unfinished-{kind}/saved-runs/runs.jsonl")
    kept = lines.read_bytes()
    assert "add --same-study" in go_on(kind, status=2)
    assert "the seed 3, not 0" in command(kind, *STUDIES[kind], "--same-study", "--out", f"unfinished-{kind}", status=2)
    assert lines.read_bytes() == kept
    assert "as saved, and" in go_on(kind, "--same-study")
    assert lines.read_bytes().startswith(kept) and len(lines.read_bytes().splitlines()) == 8 + 16
    assert "Going on from 16 saved runs" in go_on(kind)
    lines.write_bytes(kept)  # as after a power cut before the first new run
    assert "Keeping aside 8 runs" in go_on(kind)


def test_a_study_that_is_read_differently_is_replayed_if_the_user_vouches_for_it(misread):
    words = "run", "scenario.yaml", "--replay", "finished-risk:16"
    assert "add --same-study" in command(*words, status=2)
    said = command(*words, "--same-study")
    assert "from other input" in said and "as saved, and" in said
    assert "--same-study belongs to --replay" in command("run", "scenario.yaml", "--same-study", status=2)


def test_a_variant_that_is_read_differently_goes_by_its_name(stored):
    go_on("compare")
    Path("spur.yaml").write_text(Path("spur.yaml").read_text(encoding="utf-8") + "description: Other", encoding="utf-8")
    words = "--replay", "unfinished-compare:16", "--same-study"
    said = command("run", "spur.yaml", *words)
    assert "from other input" in said and "as saved, and" not in said
    Path("spur.yaml").rename("other.yaml")
    assert f"{NAME}, spur" in command("run", "other.yaml", *words, status=2)


def test_a_record_of_weather_keeps_its_place_in_the_hash():
    """The hash is that of release 0.1.0. It must not follow the names or the defaults in the code."""
    study = gasabm.load(Path(__file__).with_name("format-1") / "many-targets/cold.yaml")
    assert study.input_hash == "8e4b59125f858a05c03367f7cdde16317e469e05714846ee11da39ec953e5a72"
