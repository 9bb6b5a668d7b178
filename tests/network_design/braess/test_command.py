"""The command, its files and its page; and the script that redraws the paper."""

import json

import pandas as pd
from pytest import approx
from typer.testing import CliRunner

import gasabm
from analysis import wheatstone as script
from gasabm.cli import app
from gasabm.network_design.braess.result import screen_braess
from gasabm.report.save import load_results
from tests.network_design.braess.networks import wheatstone
from tests.studies import one_node
from tests.test_docs import examples


def command(*arguments):
    return CliRunner().invoke(app, ["braess", *map(str, arguments)])


def test_it_tells_the_paradox_and_writes_its_files(tmp_path):
    done = command("wheatstone", "--out", tmp_path, "--units", "field")
    assert done.exit_code == 0
    assert "Without P23, the sources need 1.99 psi less" in done.stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["kind"], summary["paradoxical"]) == (1, "braess", ["P23"])
    assert pd.read_csv(tmp_path / "ranking.csv")["id"][0] == "P23"
    assert command("wheatstone", "--out", tmp_path, "--xlsx").exit_code == 0
    assert load_results(tmp_path).tables["ranking"]["verdict"][0] == "paradoxical"


def test_a_study_without_pressures_is_bad_input_and_writes_nothing(tmp_path):
    done = command("europe-2011", "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert "the screen needs pressures" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_network_of_one_node_gets_a_page(tmp_path):
    gasabm.save(screen_braess(one_node()), tmp_path)
    assert "No pressure limit bounds" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_page_maps_the_harmful_pipes_and_keeps_names_as_text(tmp_path, browser):
    name = "<img src=x onerror=alert(1)>"
    second = {"id": name, "from": "N2", "to": "N3", "conductivity": "50 Mscfd/psi"}
    gasabm.save(screen_braess(wheatstone(0.6, candidate_pipes=[second])), tmp_path)
    page = browser.open(tmp_path / "report.html")
    page.wait_for_selector("body.drawn")
    assert {"Paradoxical", "Paradoxical candidate"} <= set(page.locator(".legendtext").all_text_contents())
    assert f"With candidate {name}, the sources need" in page.inner_text("body")
    browser.assert_clean()


def test_the_script_finds_what_the_paper_found(tmp_path):
    found = script.curves([2.0, 100.0, 500.0])
    assert [finding for finding, holds in script.findings(found) if not holds] == []
    assert found["constrained I"]["N3"].max() == approx(160, abs=0.01)
    script.draw(found, tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 4


def test_the_manual_s_examples_give_what_they_say():
    names = {}
    exec("\n".join(examples("docs/braess.md", "python")), names)
    assert names["result"].summary["paradoxical"] == ["P23"]
    assert names["linear"].drop(25_000, share=0.6) == approx(79.7, abs=0.05)
