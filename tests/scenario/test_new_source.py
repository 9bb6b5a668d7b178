"""docs/new-source.md, followed to the letter in a copy of gasabm/scenario. The figures are worked out by hand."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import indent

import pandas as pd
import pytest

import gasabm
from gasabm.scenario.network.points import Source

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/new-source.md").read_text(encoding="utf-8")
CLASSES, FIELDS = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
(STUDY,) = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)

# A third kind, for the one trait that the page's two leave at its default.
FLOATING = """
class FloatingTerminal(Store):
    flow_limit, delivery_rank, n_minus_1_term, symbol = "max_regasification", 2, "lng", "cross"
    takes_ships = True
    max_regasification: Flow | None = None
"""
FLOATING_FIELD = "floating_terminals: tuple[points.FloatingTerminal, ...] = ()\n"

# Only gasabm.scenario comes from the copy, so the kernels need not be compiled again.
SCRIPT = """
from pathlib import Path
import gasabm
gasabm.__path__.insert(0, "changed")
from gasabm.formats.conversion import convert

study = gasabm.load("study.yaml")
for core in ("fair", "steady", "transient"):
    gasabm.save(gasabm.run(study.with_changes(core=core)), core)
gasabm.save(gasabm.check_standards(study, workers=1), "standards")

convert("study.yaml", Path("study.xlsx"))
convert("study.xlsx", Path("back.yaml"))
assert gasabm.load("back.yaml").network == study.network
gasabm.save(gasabm.run(gasabm.load("study.xlsx")), "workbook")

calm = {"plan": None, "events": []}
ranked = {"entries": [{"id": "IMPORT", "max_flow": "2.5 mcm/d"}], "peak_shavers": [{"id": "TANK", "supply": None}]}
gasabm.save(gasabm.run(study.with_changes(network=ranked, **calm)), "ranked")

larger = {"id": "LARGER", "kind": "infrastructure_investment", "target": "FARM", "volume": "0.5 mcm/d"}
gasabm.save(gasabm.run(study.with_changes(plan={"measures": [larger]})), "invested")

hazard = {"id": "TRIP", "probability": 1, "target": "FARM", "set": {"supply": "0 mcm/d"}}
stocks = [{"id": "TANK", "inventory": "25 %"}]
risky = study.with_changes(hazards=[hazard], risk={"stocks": stocks})
gasabm.save(gasabm.assess_risk(risky, runs=4, workers=1), "risk")

terminal = {"id": "FSRU", "node": "TOWN", "capacity": "9 mcm", "inventory": "0 mcm", "max_regasification": "1 mcm/d"}
events = [{"at": "1 d", "target": "IMPORT", "outage": "100 %"}, {"at": "2 d", "target": "FSRU", "ship": "1.5 mcm"}]
gasabm.save(gasabm.run(study.with_changes(network={"floating_terminals": [terminal]}, events=events)), "ship")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new_source")
    package = shutil.copytree(Path(gasabm.__file__).parent / "scenario", folder / "changed/scenario")
    points, tables = package / "network/points.py", package / "network/tables.py"
    points.write_text(points.read_text(encoding="utf-8") + CLASSES + FLOATING, encoding="utf-8")
    before, exits, after = tables.read_text(encoding="utf-8").partition("    exits: ")
    tables.write_text(before + indent(FIELDS + FLOATING_FIELD, "    ") + exits + after, encoding="utf-8")
    (folder / "study.yaml").write_text(STUDY, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(Path(gasabm.__file__).parents[1])}
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=folder, env=environment, check=True)
    return folder


def summary(results):
    return json.loads((results / "summary.json").read_text(encoding="utf-8"))


def point_at(results, name, hour):
    return pd.read_csv(results / "points.csv").set_index(["id", "time [h]"]).loc[name, hour]


@pytest.mark.parametrize("run", ["fair", "steady", "workbook"])
def test_the_new_sources_deliver_up_to_their_limits_and_their_stock(folder, run):
    assert summary(folder / run)["unserved"] == pytest.approx(3 * 3 - 4, rel=1e-3)
    assert summary(folder / run)["used_by_measure"]["SHAVE"] == pytest.approx(4, rel=1e-3)
    assert point_at(folder / run, "FARM", 48)["mode"] == "max_output"
    assert point_at(folder / run, "TANK", 48)["mode"] == "max_vaporisation"
    assert point_at(folder / run, "TANK", 90)["mode"] == "empty"


def test_line_pack_makes_up_a_part_of_what_they_lack(folder):
    """The pipe holds 5,655 m3, which at 80 barg is a little over 0.5 mcm."""
    assert 4.4 < summary(folder / "transient")["unserved"] < 4.6


@pytest.mark.parametrize("run", ["fair", "steady", "transient", "ship"])
def test_the_audit_finds_nothing(folder, run):
    assert pd.read_csv(folder / run / "audit.csv").empty


def test_the_highest_rank_delivers_last(folder):
    flows = [point_at(folder / "ranked", name, 12)["flow [MSm3/d]"] for name in ("IMPORT", "FARM", "TANK")]
    assert flows == pytest.approx([2.5, 1, 0.5])


def test_an_investment_raises_the_limit(folder):
    assert summary(folder / "invested")["unserved"] == pytest.approx(5 - 3 * 0.5, rel=1e-3)


def test_a_risk_study_sets_the_stock_of_one_and_trips_the_other(folder):
    """With 2 mcm in the tank 7 mcm go unserved, and up to 3 more after the trip."""
    runs = pd.read_csv(folder / "risk/runs.csv")["unserved [MSm3]"]
    assert runs.between(7 - 1e-3, 10 + 1e-3).all()
    assert runs.max() > 7.01


def test_a_ship_unloads_at_a_kind_that_takes_ships(folder):
    assert summary(folder / "ship")["unserved"] == pytest.approx(5 - 1.5, rel=1e-3)


def test_n_minus_1_counts_each_in_its_term(folder):
    row = pd.read_csv(folder / "standards/n_minus_1.csv").rename(columns=lambda name: name.split(" [")[0]).iloc[0]
    assert row[["border_entries", "production", "storage", "lng"]].tolist() == pytest.approx([6, 1, 2, 0])
    assert row["formula"] == pytest.approx(75)


def test_the_reports_show_them(folder):
    assert "Gas in peak shavers" in (folder / "fair/report.html").read_text(encoding="utf-8")
    standards = (folder / "standards/report.html").read_text(encoding="utf-8")
    assert "Peak shaver" in standards
    assert "Biomethane plant" in standards


@pytest.mark.parametrize("trait", [{"n_minus_1_term": "storages"}, {"delivery_rank": 0}])
def test_an_impossible_trait_is_refused(trait):
    with pytest.raises(TypeError, match=f"Odd.{next(iter(trait))} must be"):
        type("Odd", (Source,), {"__module__": __name__, **trait})
