"""However a study was saved, it is the clean file's study. What has two meanings is refused at its cell."""

import csv
import re
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from pytest import approx

import gasabm
from gasabm.formats.conversion import differences
from gasabm.formats.files.code_pages import evident_page
from gasabm.formats.gaslib import read_gaslib
from tests.formats.gaslib_files import network, nomination
from tests.formats.saving import PIPES, TABLES, as_csv, as_workbook, as_yaml, changed, csv_text, each

DAY = 86_400
KEYWORDS = ("colebrook", "panhandle_a", "weymouth", "household", "industry")


def grouped(thousands, point):
    return lambda figure: f"{figure:,}".translate({ord(","): thousands, ord("."): point})


TYPED = {
    "clean": TABLES,
    "capitals in headers and units": changed(TABLES, header=str.upper),
    "capitals in keywords": changed(TABLES, text=lambda text: text.title() if text in KEYWORDS else text),
    "spaces in keywords": changed(TABLES, text=lambda text: text.replace("_", " ")),
    "stray spaces": changed(TABLES, lambda header: f" {header.replace('/', ' / ')} ", lambda text: f" {text}\xa0"),
    "m³": changed(TABLES, header=lambda header: header.replace("m3", "m³")),
    "figures as text": changed(TABLES, number=str),
    "decimal commas": changed(TABLES, number=grouped("", ",")),
    "thousands in spaces": changed(TABLES, number=grouped("\u202f", ",")),
    "thousands in apostrophes": changed(TABLES, number=grouped("'", ".")),
    "thousands in commas": changed(TABLES, number=grouped(",", ".")),
    "thousands in points": changed(TABLES, number=grouped(".", ",")),
    "exponents": changed(TABLES, number=lambda figure: f"{figure:.9E}"),
    "the minus sign": changed(TABLES, number=lambda figure: str(figure).replace("-", "−")),
    "columns in reverse": each(TABLES, lambda rows: [row[::-1] for row in rows]),
}
LAID_OUT = {
    "a title": each(TABLES, lambda rows: [['The 36" network, of 2009'], ["Saved on:", "06.01.2009"], [], *rows]),
    "empty rows": each(TABLES, lambda rows: [rows[0], [], ["", " "], *rows[1:], [""] * 9]),
    "empty columns": each(TABLES, lambda rows: [["", row[0], "", *row[1:], ""] for row in rows]),
    "round brackets": changed(TABLES, header=lambda header: header.replace("[", "(").replace("]", ")")),
    "a line break in headers": changed(TABLES, header=lambda header: header.replace(" [", "\n[")),
    "columns of one's own": each(
        TABLES, lambda rows: [[*rows[0], "# check", "Remarks"], *([*r, 1, "x"] for r in rows[1:])]
    ),
    "units in a row of their own": each(
        TABLES,
        lambda rows: [
            [header.split(" [")[0] for header in rows[0]],
            [header.partition(" [")[2].strip("]") for header in rows[0]],
            *rows[1:],
        ],
    ),
}
SAVED = {
    "with a byte-order mark": {"encoding": "utf-8-sig"},
    "in UTF-16": {"encoding": "utf-16"},
    "in UTF-16 without a mark": {"encoding": "utf-16-be"},
    "in a Cyrillic code page": {"encoding": "cp1251"},
    "with Windows line ends": {"line_end": "\r\n"},
    "with old Mac line ends": {"line_end": "\r"},
}
SEPARATED = {
    "semicolons": {"separator": ";"},
    "quotes around all": {"quoting": csv.QUOTE_ALL},
    "Unicode text": {"separator": "\t", "encoding": "utf-16", "line_end": "\r\n", "suffix": ".txt"},
    "a named code page": {"encoding": "koi8-r", "keys": "Encoding: koi8-r"},
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return gasabm.load(as_csv(tmp_path_factory.mktemp("clean")))


def assert_same(clean, study):
    scenario = gasabm.load(study)
    assert list(differences(clean, scenario)) == []
    return scenario


def test_the_clean_file_says_what_was_typed(clean):
    network = clean.network
    assert [(node.id, node.zone, node.height) for node in network.nodes[::2]] == [
        ("007", "София", -12.5),
        ("NA", "Варна", 1250.5),
    ]
    assert [row.id for row in (*network.pipes, *network.entries, *network.exits)] == [
        "1.10",
        "1e3",
        "1-2",
        "true",
        "null",
        "0042",
    ]
    assert (network.pipes[0].length, network.pipes[0].diameter) == approx((12_500, 1.2192))
    # A normal cubic metre of air weighs 1.2923 kg.
    assert network.exits[0].demand == approx(125_000 / 3600 * 0.6 * 1.2923, rel=1e-4)


@pytest.mark.parametrize("form", TYPED | LAID_OUT)
@pytest.mark.parametrize(
    "save", [as_csv, lambda *given: as_csv(*given, separator=";"), as_workbook], ids=[",", ";", "xlsx"]
)
def test_a_table_means_the_same_however_it_was_typed(clean, tmp_path, form, save):
    assert_same(clean, save(tmp_path, (TYPED | LAID_OUT)[form]))


@pytest.mark.parametrize("form", TYPED)
def test_yaml_means_the_same_however_it_was_typed(clean, tmp_path, form):
    assert_same(clean, as_yaml(tmp_path, TYPED[form]))


@pytest.mark.parametrize(
    ("save", "form"), [*((as_yaml, form) for form in SAVED), *((as_csv, form) for form in SAVED | SEPARATED)]
)
def test_text_means_the_same_however_it_was_saved(clean, tmp_path, save, form):
    assert_same(clean, save(tmp_path, **(SAVED | SEPARATED)[form]))


def test_every_format_gives_identical_results(clean, tmp_path):
    expected = gasabm.run(clean)
    german = as_csv(tmp_path / "csv", TYPED["thousands in points"], separator=";")
    for study in (as_yaml(tmp_path / "yaml"), german, as_workbook(tmp_path / "xlsx")):
        result = gasabm.run(gasabm.load(study))
        for table in ("nodes", "links", "points", "zones"):
            assert_frame_equal(getattr(result, table), getattr(expected, table), check_exact=True)
        assert result.summary == expected.summary


@settings(max_examples=12)
@given(st.randoms(use_true_random=False), st.sampled_from([as_csv, as_yaml, as_workbook]))
def test_the_order_of_rows_changes_no_result(clean, tmp_path_factory, random, save):
    shuffled = each(TABLES, lambda rows: [rows[0], *random.sample(rows[1:], len(rows) - 1)])
    shuffled = dict(random.sample(list(shuffled.items()), len(shuffled)))
    result, expected = gasabm.run(gasabm.load(save(tmp_path_factory.mktemp("order"), shuffled))), gasabm.run(clean)
    for table in ("nodes", "links", "points", "zones"):
        one, other = (
            getattr(run, table).astype({"id": str}).set_index("id").sort_index() for run in (result, expected)
        )
        assert_frame_equal(one, other, rtol=1e-9, atol=1e-9, check_categorical=False)


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Kårstø Tjeldbergodden", "cp1252"),
        ("Köln Düsseldorf", "cp1252"),
        ("Łódź Kraków", "cp1250"),
        ("Iaşi Timişoara", "cp1250"),
        ("София Варна", "cp1251"),
        ("Αθήνα Θεσσαλονίκη", "cp1253"),
    ],
)
def test_a_code_page_that_the_names_make_evident_is_taken_and_told(tmp_path, names, page):
    scenario = gasabm.load(as_csv(tmp_path, {"nodes": [["id"], *([name] for name in names.split())]}, page))
    assert [node.id for node in scenario.network.nodes] == names.split()
    assert f"It was read as {page}" in str(scenario.warnings[0])


@pytest.mark.parametrize(
    ("name", "page"), [("Liège", "cp1252"), ("ΑΘΗΝΑ", "cp1253"), ("Győr", "cp1250"), ("Klaipėda", "cp1257")]
)
def test_a_code_page_in_doubt_is_refused_with_its_readings(tmp_path, name, page):
    with pytest.raises(
        gasabm.ScenarioError, match=rf'nodes.csv:2: .*"encoding: cp1252".*{page} \([\w ]+\) gives "{name}"'
    ):
        gasabm.load(as_csv(tmp_path, {"nodes": [["id"], [name]]}, page))


def test_utf_8_with_one_damaged_letter_is_no_code_page():
    assert evident_page("Köln".encode() + b" K\xf6ln") is None


def with_length(*lengths):
    rows = [[*row[:3], length, 500, row[5]] for row, length in zip(PIPES[1:], lengths, strict=True)]
    return TABLES | {"pipes": [PIPES[0], *rows]}


SEMICOLONS = {"separator": ";"}


@pytest.mark.parametrize(
    ("lengths", "options", "km"),
    [
        (["1.250", "3", "4"], {}, 1.25),
        (["1,250", "3,5", "4"], SEMICOLONS, 1.25),
        (["1.250", "3.5", "4"], SEMICOLONS, 1.25),
        (["1.250", "1.000,5", "4"], SEMICOLONS, 1250),
        (["1,250", "1,000.5", "4"], {}, 1250),
        (["1,250", "3", "4"], SEMICOLONS | {"keys": "decimal_mark: comma"}, 1.25),
        (["1,250", "3", "4"], SEMICOLONS | {"keys": "decimal_mark: point"}, 1250),
    ],
)
def test_a_figure_is_settled_by_its_neighbours_or_by_the_study(tmp_path, lengths, options, km):
    assert gasabm.load(as_csv(tmp_path, with_length(*lengths), **options)).network.pipes[0].length == km * 1000


@pytest.mark.parametrize(
    ("save", "lengths", "place"),
    [
        (as_csv, ["1,250", "3", "4"], "pipes.csv:2: column length"),
        (as_csv, ["1,250", "3.5", "4"], "pipes.csv:2: column length"),
        (lambda *given: as_csv(*given, **SEMICOLONS), ["1.250", "3", "4"], "pipes.csv:2: column length"),
        (lambda *given: as_csv(*given, **SEMICOLONS), ["1.250", "3,5", "4"], "pipes.csv:2: column length"),
        (as_workbook, ["1.250", 3.5, 4], 'sheet "pipes", cell D2: column length'),
        (as_workbook, ["1,250 km", 3.5, 4], 'sheet "pipes", cell D2: column length'),
        (as_yaml, ["1,250", "3", "4"], "scenario.yaml:9: length"),
        (as_yaml, ["1.250", "3,5", "4"], "scenario.yaml:9: length"),
    ],
)
def test_a_figure_with_two_meanings_is_refused_with_cell_cause_and_mend(tmp_path, save, lengths, place):
    with pytest.raises(gasabm.ScenarioError, match=f"{place}: .* could mean 1250 or 1.2500. .*decimal_mark") as refusal:
        gasabm.load(save(tmp_path, with_length(*lengths)))
    assert len(refusal.value.mistakes) == 1


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            'id,node,control\nIN,007,pressure: 1.250 psig\nX,NO,"flow: 0,5 mcm/d"\n',
            '2: column control: "1.250" could mean',
        ),
        ("id,node,max_flow [mcm/d],note\nIN,NO,12,5,\n", '2: this row has a cell too many. If "12,5"'),
        ("id,node,max_flow [mcm/d]\nIN,007,12 34\n", '2: entry IN, max_flow: "34" is not a unit'),
        ("id,node,max_flow [m³/h]\nIN,007,12\n", '1: header max_flow: "m3/h" does not say at what temperature'),
        ("id,node,max_pressure [bar]\nIN,007,50\n", '1: header max_pressure: "bar" could be gauge or absolute'),
        ("id,node,max_flw [mcm/d]\nIN,007,12\n", '1: header: "max_flw" is not known here. Did you mean "max_flow"'),
        ("A,007,12\nid,node,max_flow [mcm/d]\nIN,007,12\n", "1: this looks like a row, but the header is further down"),
        ('id,node,note\nIN,007,"open\nB,NO,\nC,NA,\n', "2: a quotation mark is not closed"),
        ('id,node,kind,note\nIN,007,,"open\nB,NO,import\nC,NA\n', "2: a quotation mark is not closed"),
        ("id,node\n#REF!,007\n", '2: column id: "#REF!" is what a formula gives when it fails'),
    ],
)
def test_what_would_be_misread_is_refused_once(tmp_path, table, words):
    (as_csv(tmp_path) / "tables" / "entries.csv").write_text(table, encoding="utf-8")
    with pytest.raises(gasabm.ScenarioError, match=re.escape(f"entries.csv:{words}")) as refusal:
        gasabm.load(tmp_path)
    assert len(refusal.value.mistakes) == 1


@pytest.mark.parametrize("unit", ["1000 Nm3/h", "10³ Nm³/h", "10^3 Nm3/h", "thousand Nm3 per hour", "kNm3/h"])
def test_a_multiple_in_a_header_does_not_run_into_the_figure(clean, tmp_path, unit):
    exits = [["id", "node", f"demand [{unit}]"], ["X", "NO", 125]]
    (point,) = gasabm.load(as_csv(tmp_path, TABLES | {"exits": exits})).network.exits
    assert point.demand == approx(clean.network.exits[0].demand)


def test_a_row_that_seems_to_be_commented_out_counts_and_is_told_of(tmp_path):
    pipes = [*PIPES[:3], ["# the next is out of service"], ["#P", *PIPES[3][1:]]]
    scenario = gasabm.load(as_csv(tmp_path, TABLES | {"pipes": pipes}))
    assert [pipe.id for pipe in scenario.network.pipes] == ["1.10", "1e3", "#P"]
    assert 'pipes.csv:5: "#P" is read as an id, and its row counts' in str(scenario.warnings[0])


def test_a_note_may_have_lines_and_commas(tmp_path):
    note = "Built in 1974.\nRelaid in 1990, 2001, and since."
    nodes = [["id", "zone", "height [m]", "note"], ["A", "Z", 0, note]]
    assert gasabm.load(as_csv(tmp_path, {"nodes": nodes})).network.nodes[0].note == note


def test_a_name_stays_a_name_in_every_column(tmp_path):
    contracts = [["id", "from", "to", "volume [kg/s]", "shipper", "note"], ["01", "true", "0042", 1, "007", "1,250"]]
    plan = "plan: {states: [{id: София}], shippers: [{id: 007, state: София}]}"
    (contract,) = gasabm.load(as_csv(tmp_path, TABLES | {"contracts": contracts}, keys=plan)).network.contracts
    assert (contract.id, contract.destination.id, contract.shipper, contract.note) == ("01", "0042", "007", "1,250")


def profile(folder, days, keys=""):
    as_csv(folder, keys=f"start: 2009-03-01\nprofiles: [{{id: cold, file: days.csv}}]\n{keys}")
    (folder / "days.csv").write_text(csv_text([["Time", "Cold"], *([day, 1] for day in days)]), encoding="utf-8")
    return [time / DAY for time in gasabm.load(folder).profiles[0].times]


@pytest.mark.parametrize(
    ("days", "keys"),
    [
        (["03/04/2009", "13/04/2009"], ""),
        (["4/3/2009 12:00 AM", "4/13/2009 12:00 AM"], ""),
        (["03-Apr-2009", "April 13, 2009"], ""),
        (["03/04/2009", "2009-04-13"], "date_order: day first"),
    ],
)
def test_a_date_is_settled_by_its_neighbours_or_by_the_study(tmp_path, days, keys):
    assert profile(tmp_path, days, keys) == [33, 43]


def test_a_date_with_two_meanings_is_refused_with_line_cause_and_mend(tmp_path):
    with pytest.raises(gasabm.ScenarioError, match=r"days.csv:2: .* could be 3 April or 4 March. .*date_order"):
        profile(tmp_path, ["03/04/2009", "2009-04-13"])


NEWER_KEYS = """\
start: 2009-01-06 06:00
duration: 2 d
weather:
  temperatures: [{date: 2009-01-06, X: -4.5 degC}, {date: 2009-01-07, X: 0 degC}, {date: 2009-01-08, X: 0 degC}]
  stations: [{id: X, reference: 0.5 degC}]
  heating: [{customers: household, share: 70.5 %}]
events: [{when: pressure(007) < 30.5 barg, target: "true", set: {max_flow: 2.5 mcm/d}}]
hazards:
  - {id: H, target: 1.10, rate: {lognormal: {median: 0.5 /year, p95: 1.5 /year}}, season: {from: 1 Dec, to: 28 Feb}}
plan:
  states: [{id: София, protected: household, delays: {early_warning: 1.5 h}}]
  measures: [{id: M, kind: fuel_switching, target: 0042, volume: 0.5 mcm/d, price: 90.5 EUR/MWh}]
"""
RETYPED = {
    "keys in capitals": lambda text: re.sub(r"\w+:(?!\d)", lambda key: key[0].upper(), text),
    "keys in words": lambda text: text.replace("max_flow", "Max flow").replace("early_warning", "early warning"),
    "keywords in capitals": lambda text: text.replace("fuel_switching", "Fuel Switching").replace("house", "House"),
    "decimal commas": lambda text: text.replace(".5 ", ",5 "),
    "other units' spellings": lambda text: (
        text.replace("degC", "°C").replace("EUR", "€").replace(" /year", " per year")
    ),
    "other dates": lambda text: re.sub(r"2009-01-0(\d)", r"\1.1.2009", text).replace("1 Dec", "December 1"),
}


@pytest.mark.parametrize("form", RETYPED)
def test_the_plan_the_weather_and_the_hazards_may_be_typed_as_freely(tmp_path, form):
    assert RETYPED[form](NEWER_KEYS) != NEWER_KEYS
    clean = gasabm.load(as_csv(tmp_path / "clean", keys=NEWER_KEYS))
    assert_same(clean, as_csv(tmp_path / "typed", keys=RETYPED[form](NEWER_KEYS)))


def test_a_decimal_comma_in_a_list_is_not_taken_for_two_figures(tmp_path):
    keys = "profiles: [{id: P, times: [0 h, 1 h, 2 h], factors: [1,5, 2]}]"
    with pytest.raises(gasabm.ScenarioError, match=r'scenario.yaml:4: "1,5" could be one figure or two'):
        gasabm.load(as_csv(tmp_path, keys=keys))


def declared(page):
    return lambda text: text.replace("UTF-8", page).encode(page)


XML = {
    "with a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "in UTF-16": declared("utf-16"),
    "in UTF-16, declared as UTF-8": lambda text: text.encode("utf-16"),
    "in a declared code page": declared("windows-1253"),
    "with accents apart": lambda text: unicodedata.normalize("NFD", text).encode(),
    "with other line ends": lambda text: text.replace("\n", "\r").encode(),
    "after an empty line": lambda text: f"\n{text}".encode(),
    "with decimal commas": lambda text: re.sub(r'(value="\d+)\.', r"\1,", text).encode(),
    "with thousands apart": lambda text: text.replace('"8000"', '"8 000"').encode(),
    "with stray spaces": lambda text: re.sub(r'(unit|value|id)="(.*?)"', r'\1=" \2 "', text).encode(),
    "with units in capitals": lambda text: re.sub(r'(?<=unit=")\w+', lambda unit: unit[0].upper(), text).encode(),
    "with keywords in capitals": lambda text: re.sub(
        '"(both|entry|exit)"', lambda word: word[0].title(), text
    ).encode(),
    "with tags in small letters": lambda text: re.sub(r"</?\w+", lambda tag: tag[0].lower(), text).encode(),
    "with m³": lambda text: text.replace("1000m_cube_per_hour", "1000 m³/h").replace("m³", "m&#179;").encode(),
}


@pytest.mark.parametrize("form", XML)
def test_xml_means_the_same_however_it_was_saved(tmp_path, form):
    def read(save):
        for name, text in (("a.net", network()), ("a.scn", f'<?xml version="1.0" encoding="UTF-8"?>{nomination()}')):
            (tmp_path / name).write_bytes(save(text.replace('"town"', '"Αθήνα"').replace('"works"', '"007"')))
        return read_gaslib(tmp_path / "a.net", tmp_path / "a.scn").scenario()

    clean = read(str.encode)
    assert [point.id for point in clean.network.exits][:2] == ["Αθήνα", "007"]
    assert list(differences(clean, read(XML[form]))) == []


def test_xml_with_decimal_commas_does_not_take_a_thousands_point_for_a_decimal_one(tmp_path):
    (tmp_path / "a.net").write_text(re.sub(r'(value="\d+)\.', r"\1,", network()).replace('"8000"', '"8.000"'))
    with pytest.raises(gasabm.ScenarioError, match=r'a.net:\d+: .*"8.000" could mean 8000'):
        read_gaslib(tmp_path / "a.net")
