import codecs
import csv
import json
import math
import re
from pathlib import Path

import pandas as pd
import pytest

import gasabm
from gasabm.flow.modes import MODES
from gasabm.formats.files.folder import replacing
from gasabm.formats.results import files
from gasabm.formats.results.files import write_summary, write_table
from gasabm.report.destination import TABLES
from tests.report.examples import crisis


def cells_of(values, folder):
    write_table(pd.DataFrame({"row": range(len(values)), "value": values}), folder / "table.csv")
    with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return [row["value"] for row in csv.DictReader(file)]


def test_numbers_keep_their_digits_and_lose_their_noise(tmp_path):
    values = [1e9 + 0.01, 8759 + 1e-6, 0.1 + 0.2, -0.0, -1e-17, -2.5, math.nan]
    assert cells_of(values, tmp_path) == ["1000000000.01", "8759.000001", "0.3", "0", "0", "-2.5", ""]


def test_text_that_a_spreadsheet_would_run_is_guarded(tmp_path):
    assert cells_of(["=1+1", "+A", "-1", "@B", "A-1"], tmp_path) == ["'=1+1", "'+A", "'-1", "'@B", "A-1"]


def test_other_text_comes_back_as_it_was_and_is_marked_as_unicode(tmp_path):
    texts = ["Αθήνα", 'a "b", c', "two\nlines", "007", "NA"]
    assert cells_of(texts, tmp_path) == texts
    assert (tmp_path / "table.csv").read_bytes().startswith(codecs.BOM_UTF8)


def test_a_table_written_in_pieces_loses_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_ROWS_AT_ONCE", 2)
    assert cells_of([5, 6, 7, 8, 9], tmp_path) == list("56789")


def test_a_summary_that_is_no_number_is_refused(tmp_path):
    with pytest.raises(ValueError, match="JSON"):
        write_summary({"unserved": math.nan}, tmp_path / "summary.json")


def test_the_summary_is_tidied_except_for_the_balance_error(tmp_path):
    write_summary({"by": {"A": 0.1 + 0.2}, "mass_balance_error": 1e-16}, tmp_path / "summary.json")
    assert json.loads((tmp_path / "summary.json").read_text()) == {"by": {"A": 0.3}, "mass_balance_error": 1e-16}


def test_save_writes_every_file_with_the_figures_worked_out_by_hand(tmp_path):
    gasabm.save(gasabm.run(crisis(start="2009-01-05 20:00"), units="si"), str(tmp_path))
    names = (
        "audit.csv links.csv log.csv measures.csv nodes.csv payments.csv points.csv report.html summary.json zones.csv"
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == names.split()
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["unserved_by_state_and_class"] == {"A": {"household": 0, "industry": 230_400}}
    assert summary["cost"] == 72_000
    # By hour 11 the works have had 6 kg/s for 10 h, and 1 kg/s for 1 h.
    row = "\n11,WORKS,2009-01-06 07:00:00,6,1,219600,,0,5,rationed,18000,0,exit\n"
    assert row in (tmp_path / "points.csv").read_text(encoding="utf-8")


def test_a_file_that_cannot_be_replaced_leaves_all_as_they_were(tmp_path, monkeypatch):
    rename = Path.rename

    def held_open(path, target):
        if path.parent.name == "new" and path.name == "b":
            raise PermissionError
        return rename(path, target)

    for name in "ab":
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(Path, "rename", held_open)
    with pytest.raises(PermissionError), replacing(tmp_path) as new:
        for name in "abc":
            (new / name).write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


def test_the_manual_explains_every_column_summary_key_and_mode():
    result = gasabm.run(crisis(start="2009-01-05 20:00"))
    columns = {header.split(" [")[0] for table in TABLES for header in getattr(result, table)}
    manual = (Path(__file__).parents[3] / "docs" / "results.md").read_text(encoding="utf-8")
    assert {*columns, *result.summary, *MODES} - set(re.findall(r"`(\w+)", manual)) == set()
