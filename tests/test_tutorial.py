"""Follows the tutorial as its reader would: types its sheets, saves its files, and runs its commands and code."""

import math
import re
import shlex
from pathlib import Path

from pytest import approx
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from tests.formats.saving import workbook

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def typed(cell):
    return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell


def sheets():
    for name, table in re.findall(r"^Sheet `(\w+)`.*\n\n((?:\|.*\n)+)", PAGE, re.MULTILINE):
        rows = (line.split("|")[1:-1] for line in table.splitlines() if not line.startswith("|---"))
        yield name, [[typed(cell.strip()) for cell in row] for row in rows]


def test_the_tutorial_goes_as_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workbook(dict(sheets())).save("town.xlsx")
    printed, names = "", {}
    for before, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if language == "yaml":
            Path(re.search(r"Save this as `(.+?)`", before)[1]).write_text(block, encoding="utf-8")
        elif language == "sh":
            done = CliRunner().invoke(app, shlex.split(block)[1:], catch_exceptions=False)
            assert done.exit_code == 0, done.stderr
            assert done.stderr.count("Warning") == done.stderr.count("the fair core knows no pressures")
            printed = done.stdout
        elif language == "text":
            assert all(line in printed for line in block.splitlines()), printed
        else:
            exec(block, names)
    for file in [*re.findall(r"`(results/\S+)`", PAGE), "results/town/risk/run-52/report.html"]:
        assert Path(file).is_file()
    by_hand = 3 * 5 - 2 * (3 - 6 / 24)
    assert gasabm.load_results("results/cut").summary["unserved"] == approx(by_hand)
    assert 0 < names["hydraulic"].summary["unserved"] < by_hand
    worst = gasabm.load_results("results/town/risk/run-52").summary["unserved"]
    assert worst == approx(names["risk"].runs["unserved [MSm3]"].max())
    assert names["risk"].summary["probability_of_shortfall"]["mean"] == approx(-math.expm1(-0.5 * 30 / 365.25))
