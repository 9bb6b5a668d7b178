"""Results in a workbook, and read back into Python."""

import json
import re
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import gasabm
from gasabm.formats.results import workbook
from gasabm.formats.results.files import described, read_table, write_table
from gasabm.report.destination import TABLES
from gasabm.report.save import load_results
from tests.report.examples import KINDS, crisis, result_of

NAMES = ["=1+1", "+A", "-1", "@B", "#N/A", "'=kept", "007", "1.10", "NA", "TRUE", "Αθήνα", " Kårstø ", 'a "b", c\nd']


def rows_of(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].values)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_comes_back_as_it_was_saved(kind, tmp_path):
    result = result_of(kind, "=é")
    gasabm.save(result, tmp_path)
    saved = load_results(tmp_path)
    assert list(saved.tables) == list(TABLES if kind == "run" else result._tables)
    assert list(saved.summary) == list(result.summary)
    assert saved.summary["name"] == "=éValley"
    for name, table in saved.tables.items():
        original = getattr(result, name)
        # A CSV file has one way to leave a cell empty.
        original = original.fillna({header: "" for header in table if table[header].dtype == "str"})
        pd.testing.assert_frame_equal(getattr(saved, name), original, check_dtype=False, rtol=1e-11, atol=1e-9)


@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=6) | st.sampled_from(NAMES)))
@example(NAMES)
def test_any_text_comes_back_and_none_is_a_formula(tmp_path_factory, texts):
    path = tmp_path_factory.mktemp("table") / "table.csv"
    table = pd.DataFrame({"row": range(len(texts)), "=name": pd.array(texts, "str")})
    write_table(table, path)
    assert read_table(path, described(table)).to_dict("list") == table.to_dict("list")
    raw = pd.read_csv(path, dtype=str, keep_default_na=False, header=None)[1]
    assert not raw.str.startswith(("=", "+", "-", "@")).any()


def test_flags_and_whole_numbers_keep_their_gaps(tmp_path):
    table = pd.DataFrame({"flag": [True, None, False], "sure": [True] * 3, "class": pd.array([1, None, 3], "Int64")})
    write_table(table, tmp_path / "table.csv")
    read = read_table(tmp_path / "table.csv", described(table))
    assert read.to_dict("list") == {"flag": [True, None, False], "sure": [True] * 3, "class": [1, None, 3]}
    assert list(map(str, read.dtypes)) == ["boolean", "bool", "Int64"]


@pytest.mark.parametrize(
    ("file", "damage", "words"),
    [
        ("summary.json", lambda text: text.replace('"format": 1', '"format": 2'), "format 2, and this gasabm reads"),
        ("summary.json", lambda text: text[:-30], "is damaged"),
        ("summary.json", lambda _: "[]", "names no format"),
        ("summary.json", lambda text: text.replace('"nodes"', '"../nodes"'), "is damaged"),
        ("summary.json", None, "Name a folder of results"),
        ("log.csv", None, "cannot be read"),
        ("zones.csv", lambda _: "", "not as gasabm wrote it"),
        ("zones.csv", lambda text: text.replace(",", ";"), "its header is not"),
        ("zones.csv", lambda text: text.replace("[kg/s]", "[MSm3/d]"), "its header is not"),
        ("zones.csv", lambda text: text.replace(",10,", ",ten,"), "'ten'"),
        ("zones.csv", lambda text: text.replace(",10,", ",10,5,"), "not as gasabm wrote it"),
        ("zones.csv", lambda text: text.replace("2009-01-05", "05/01/2009"), "05/01/2009"),
        ("zones.csv", lambda text: text[:-8], "may be cut short"),
        ("zones.csv", lambda text: "".join(text.splitlines(keepends=True)[:-1]), "10 rows, not 11"),
    ],
)
def test_what_cannot_be_read_truly_is_refused_by_its_name(tmp_path, file, damage, words):
    gasabm.save(result_of("run"), tmp_path)
    path = tmp_path / file
    if damage:
        path.write_text(damage(path.read_text(encoding="utf-8")), encoding="utf-8")
    else:
        path.unlink()
    with pytest.raises(ValueError, match=f"{file}.*{re.escape(words)}"):
        load_results(tmp_path)


def test_the_workbook_has_the_findings_the_summary_and_the_tables(tmp_path):
    gasabm.save(gasabm.run(crisis(start="2009-01-05 20:00+02:00"), units="si"), tmp_path, xlsx=True)
    book = tmp_path / "results.xlsx"
    assert openpyxl.load_workbook(book).sheetnames == ["findings", "summary", *TABLES]
    assert any("went without 230,400 kg" in line for (line,) in rows_of(book, "findings"))
    assert dict(rows_of(book, "summary"))["unserved_by_state_and_class.A.industry"] == 230_400
    # By hour 11 the works have had 6 kg/s for 10 h, and 1 kg/s for 1 h.
    row = (11, "WORKS", datetime(2009, 1, 6, 7), 6, 1, 219_600, None, 0, 5, "rationed", 18_000, 0, "exit")
    assert row in rows_of(book, "points")


def test_names_stay_text_in_the_workbook(tmp_path):
    tables = {"names": pd.DataFrame({"=header": [*NAMES, "bell\a", "x" * 40_000], "figure": -1.5})}
    workbook.write_workbook(["=title"], {"=key": "=value"}, tables, tmp_path / "book.xlsx", 9)
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value != -1.5} == {"s"}
    *names, bell, long = (name for name, _ in book["names"].values)
    assert (names, bell, len(long), long[-1]) == (["=header", *NAMES], "bell\ufffd", 32_767, "…")


@pytest.mark.parametrize(("count", "sheets"), [(0, 1), (3, 1), (4, 2), (7, 3)])
def test_a_table_beyond_the_row_limit_goes_on_in_further_sheets(tmp_path, monkeypatch, count, sheets):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    workbook.write_workbook([], {}, {"rows": pd.DataFrame({"n": range(count)})}, tmp_path / "book.xlsx", 9)
    parts = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "book.xlsx").worksheets[2:]}
    assert list(parts) == ["rows", "rows 2", "rows 3"][:sheets]
    assert all(part[0] == ("n",) and len(part) <= 4 for part in parts.values())
    assert [n for part in parts.values() for (n,) in part[1:]] == list(range(count))


def test_an_earlier_workbook_is_renewed_and_somebody_elses_is_left(tmp_path):
    book = tmp_path / "results.xlsx"
    book.write_text("mine")
    for _ in range(2):
        gasabm.save(result_of("run"), tmp_path)
    assert book.read_text() == "mine"
    gasabm.save(result_of("run"), tmp_path, xlsx=True)
    gasabm.save(result_of("run").in_units("energy"), tmp_path)
    assert dict(rows_of(book, "summary"))["units.amount"] == "GWh"
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["workbook"] is True


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("units", "temperature"), [("gas", "15 °C"), ("field", "60 °F"), ("energy", None)])
def test_every_kind_of_result_opens_with_the_temperature_of_its_volumes(kind, units, temperature, tmp_path):
    gasabm.save(result_of(kind).in_units(units), tmp_path, xlsx=True)
    reference = temperature and f"{temperature} and 1.01325 bar"
    assert load_results(tmp_path).summary["units"]["volume_reference"] == reference
    header = (tmp_path / "report.html").read_text(encoding="utf-8").partition("</header>")[0]
    for opening in (header, rows_of(tmp_path / "results.xlsx", "findings")[1][0]):
        assert re.findall(r"Volumes are counted at (.*? bar)", opening) == [reference] * bool(reference)
