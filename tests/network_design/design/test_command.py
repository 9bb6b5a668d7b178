"""`gasabm design`: its files, its limits, and what other commands make of its designs."""

import itertools

import pytest
from pytest import approx
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from gasabm.formats.conversion import write_scenario
from gasabm.network_design.design.pareto.search import Search
from tests.browser import browser as browser
from tests.network_design.design.studies import with_options
from tests.report.examples import MARKUP

# The town asks for 30 kg/s. Struck, the pipe carries 20, fortified 25, and with its backup 40.
COSTS, SHARES = [0, 1e6, 5e6], [1 / 3, 1 / 6, 0]


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scenario(with_options(name=MARKUP), tmp_path / "line.yaml")
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_the_front_is_written_and_each_design_is_a_study(command):
    done = command("design", "line.yaml", "--out", "out", "--xlsx")
    assert done.exit_code == 0 and "The search was" not in done.stdout
    saved = gasabm.load_results("out")
    assert saved.summary["status"] == "complete" and saved.summary["front"][0]["gap"] == 0
    assert saved.front["cost"].tolist() == approx(COSTS)
    assert saved.front["unserved_share"].tolist() == approx(SHARES, abs=1e-5)
    assert saved.front["simulated_unserved_share"].tolist() == approx(SHARES, abs=1e-3)
    designs = [f"out/{name}" for name in saved.front["scenario"]]
    assert command("run", designs[-1], "--out", "run").exit_code == 0
    assert command("risk", designs[0], "--out", "risk", "--workers", 1, "--units", "si").exit_code == 0
    assert gasabm.load_results("risk").summary["unserved"]["mean"] == approx(10 * 100 * 86_400, rel=1e-3)
    assert command("compare", *designs, "--out", "compare", "--workers", 1).exit_code == 0


def test_the_report_opens_alone_and_markup_stays_text(command, browser, tmp_path):
    command("design", "line.yaml", "--out", "out")
    page = browser.open(tmp_path / "out" / "report.html")
    page.wait_for_selector("body.drawn")
    assert page.inner_text("h1") == MARKUP and page.evaluate("window.hit") is None
    assert "The cheapest design, D1, builds nothing" in page.inner_text(".findings")
    browser.assert_clean()


def test_a_shorter_front_leaves_no_design_of_the_last_and_a_users_file_is_never_replaced(command, tmp_path):
    command("design", "line.yaml", "--out", "out")
    command("design", "line.yaml", "--out", "out", "--points", 2)
    assert sorted(path.name for path in tmp_path.glob("out/designs/*.yaml")) == ["D1.yaml", "D2.yaml"]
    (mine := tmp_path / "out/designs/mine.yaml").write_text("gasabm: 1\n")
    done = command("design", "line.yaml", "--out", "out")
    assert done.exit_code == 2 and "designs/mine.yaml" in done.stderr and mine.exists()


def after_the_first_design(monkeypatch, happen):
    pursue, calls = Search._pursue, itertools.count()

    def watched(search, aim):
        if next(calls):
            happen(search)
        pursue(search, aim)

    monkeypatch.setattr(Search, "_pursue", watched)


def interrupt(_):
    raise KeyboardInterrupt


def run_out(search):
    search._deadline = 0.0


@pytest.mark.parametrize(("happen", "status", "code"), [(interrupt, "interrupted", 1), (run_out, "time_limit", 0)])
def test_a_search_that_is_cut_short_keeps_its_points_and_says_so(command, monkeypatch, happen, status, code):
    after_the_first_design(monkeypatch, happen)
    done = command("design", "line.yaml", "--out", "out")
    saved = gasabm.load_results("out")
    assert (done.exit_code, saved.summary["status"]) == (code, status) and "Caution" in done.stdout
    assert saved.front["unserved_share"][0] == approx(SHARES[0], abs=1e-5)


@pytest.mark.parametrize("option", [("--time-limit", "soon"), ("--time-limit", "0"), ("--gap", "200 %")])
def test_an_option_that_makes_no_sense_is_refused(command, option, tmp_path):
    done = command("design", "line.yaml", "--out", "out", *option)
    assert done.exit_code == 2 and option[0][2:].replace("-", " ") in done.stderr.replace("-", " ")
    assert not (tmp_path / "out").exists()
