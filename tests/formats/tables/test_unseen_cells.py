"""What a file holds but does not show, or shows but does not hold: formats, failed formulas and hidden parts."""

import re

import pytest
from pytest import approx

import gasabm
from tests.formats.saving import NODES, TABLES, as_csv, as_workbook, rewritten

HOUR = 3600
EVENTS = [["at [h]", "for [h]", "target", "outage [%]", "# mine"], [1, 96, "true", 50, "x"]]
LASTING = [["duration", 9, "d"]]


def flow(folder, unit, value, number_format):
    """The study with this cell as its entry's max_flow."""

    def edit(book):
        book["entries"]["D2"].number_format = number_format

    header, row = TABLES["entries"]
    entries = [[*header, f"max_flow [{unit}]" if unit else "max_flow"], [*row, value]]
    return gasabm.load(as_workbook(folder, TABLES | {"entries": entries}, edit=edit))


def told(scenario):
    return [str(warning) for warning in scenario.warnings if "demand" not in warning.message]


@pytest.mark.parametrize(
    ("unit", "value", "number_format", "meant"),
    [
        ("Sm3/d", 6e6, '0.0,," mcm/d"', "6 mcm/d"),
        ("mcm/d", 6e6, '0.0,," mcm/d"', "6 mcm/d"),
        ("", 6e6, '#,##0.0,,\\ "mcm/d"', "6 mcm/d"),
        ("MWh/d", 6500, '0,.0 "GWh/d"', "6.5 GWh/d"),
        ("Sm3/d", 6e6, '0.0,,"M"', "6 MSm3/d"),
        ("Sm3/d", 6e6, '0.0,," million Sm3/d"', "6 MSm3/d"),
        ("Sm3/d", 6e6, "#,##0", "6 MSm3/d"),
        ("Sm3/d", 6e6, '_-* #,##0.00_-;\\-* #,##0.00_-;_-* "-"??_-;_-@_-', "6 MSm3/d"),
        ("Sm3/d", 6e6, "0.00E+00", "6 MSm3/d"),
        ("Sm3/d", 6e6, '[>=1000000]0.0,," MSm3/d";[>=1000]0.0," kSm3/d";0" Sm3/d"', "6 MSm3/d"),
        ("Sm3/d", 6e3, '[>=1000000]0.0,," MSm3/d";[>=1000]0.0," kSm3/d";0" Sm3/d"', "6 kSm3/d"),
        ("Sm3/d", 600, '[>=1000000]0.0,," MSm3/d";[>=1000]0.0," kSm3/d";0" Sm3/d"', "600 Sm3/d"),
        ("mcm/d", 6, '[Blue]General" GWh/d"', "6 GWh/d"),
        ("mcm/d", 6, "0\\ [$MW-407]", "6 MW"),
        ("Nm3/h", 600, '0 "m³/h"', "600 Nm3/h"),
        ("mcm/d", 0, "0.0,,", "0 mcm/d"),
    ],
)
def test_a_figure_is_what_its_cell_shows(tmp_path, unit, value, number_format, meant):
    scenario = flow(tmp_path, unit, value, number_format)
    plain = scenario.with_changes(network={"entries": [{"id": "true", "max_flow": meant}]})
    assert scenario.network.entries[0].max_flow == approx(plain.network.entries[0].max_flow, rel=1e-12)
    assert not [warning for warning in told(scenario) if "format" in warning.partition("xlsx")[2]]


@pytest.mark.parametrize(
    ("unit", "value", "number_format", "shown"),
    [
        ("mcm/d", 6e6, "0.0,,", "6"),
        ("kSm3/d", 6e6, '0.0,," mcm/d"', "6 mcm/d"),
        ("Nm3/d", 6e6, '0.0,," MSm3/d"', "6 MSm3/d"),
        ("Sm3/d", 6e6, '0.0,," GWh/d"', "6 GWh/d"),
        ("Sm3/d", 6e6, '0.0,"M"', "6000 M"),
        ("Sm3/d", 6, '0.0" million"', "6 million"),
    ],
)
def test_a_format_that_disagrees_with_the_header_is_refused(tmp_path, unit, value, number_format, shown):
    with pytest.raises(gasabm.ScenarioError, match=f'cell D2: .* holds "{value:.0f} {unit}".* shows "{shown}"'):
        flow(tmp_path, unit, value, number_format)


@pytest.mark.parametrize("text", ["MMBtu/d", "000", "m3/d", "m"])
def test_a_format_with_an_unknown_unit_is_told_of(tmp_path, text):
    (warning,) = told(flow(tmp_path, "MSm3/d", 60, f'0"{text}"'))
    assert f'shows "{text}", which is no unit of flow. Such cells are read in MSm3/d' in warning


@pytest.mark.parametrize("failed", ["#REF!", "#N/A", "#NAME?", "#BEZUG!", "#¡REF!", "#ССЫЛКА!", "#REF! [h]", "Err:502"])
@pytest.mark.parametrize("save", [as_csv, as_workbook])
def test_a_failed_formula_in_a_header_is_refused(tmp_path, save, failed):
    nodes = [["id", "zone", failed], *NODES[1:]]
    with pytest.raises(gasabm.ScenarioError, match=re.escape(f'header: "{failed.split()[0]}" is what a formula gives')):
        gasabm.load(save(tmp_path, TABLES | {"nodes": nodes}))


@pytest.mark.parametrize("own", ["#", "# height", "#checked?", "#1"])
def test_comments_and_columns_of_ones_own_are_left_out_without_a_word(tmp_path, own):
    nodes = [["# From the TSO"], ["id", "zone", own], NODES[1], ["# the north"], ["## 2 more"], *NODES[2:]]
    scenario = gasabm.load(as_csv(tmp_path, TABLES | {"nodes": nodes}))
    assert [node.height for node in scenario.network.nodes] == [0, 0, 0]
    assert not told(scenario)


def test_a_comment_that_may_be_a_name_is_told_of(tmp_path):
    (warning,) = told(gasabm.load(as_csv(tmp_path, TABLES | {"nodes": [*NODES, ["# 4"]]})))
    assert 'nodes.csv:5: "# 4" is taken for a comment' in warning


def test_a_failed_formula_as_the_key_of_a_setting_is_refused(tmp_path):
    assert gasabm.load(as_workbook(tmp_path, settings=[["#duration", 2, "d"]])).duration is None
    with pytest.raises(gasabm.ScenarioError, match='"study", cell A4: "#REF!" is what a formula gives'):
        gasabm.load(as_workbook(tmp_path, settings=[["#REF!", 2, "d"]]))


def test_a_column_of_the_settings_that_is_not_read_is_told_of(tmp_path):
    def edit(book):
        book["study"]["C1"] = "zone"

    (warning,) = told(gasabm.load(as_workbook(tmp_path, settings=[["start", "2009-01-06", "Europe/Sofia"]], edit=edit)))
    assert '"study", cell C1: this column is not read' in warning


def test_a_value_that_yaml_takes_for_a_comment_is_refused_or_told_of(tmp_path):
    with pytest.raises(gasabm.ScenarioError, match='yaml:4: "#REF!" is what a formula gives'):
        gasabm.load(as_csv(tmp_path / "failed", keys="duration: #REF!\n"))
    keys = "name: Variant #2\ndescription: #3\nstep: 1 h #2 was coarse\ngas: #as measured\n  temperature: 280 K # 7 C\n"
    said = [(one.place.line, one.message.split(" is ")[0]) for one in gasabm.load(as_csv(tmp_path, keys=keys)).warnings]
    assert said == [(4, '"#2"'), (5, '"#3"')]


@pytest.mark.parametrize(
    ("hide", "said"),
    [
        (lambda page: setattr(page, "sheet_state", "hidden"), ['"events": this sheet is hidden']),
        (lambda page: setattr(page, "sheet_state", "veryHidden"), ['"events": this sheet is hidden']),
        (lambda page: page.column_dimensions.group("B", "C", hidden=True), ["column B is hid", "column C is hid"]),
        (lambda page: setattr(page.row_dimensions[2], "height", 77), ["row 2: 1 of the rows are hidden"]),
        (lambda page: page.column_dimensions.group("E", "Z", hidden=True), []),
    ],
)
def test_what_is_hidden_counts_and_is_told_of_if_it_is_read(tmp_path, hide, said):
    file = as_workbook(tmp_path, TABLES | {"events": EVENTS}, LASTING, edit=lambda book: hide(book["events"]))
    scenario = gasabm.load(rewritten(file, lambda part: part.replace(b'ht="77"', b'ht="0"')))  # openpyxl omits a 0
    assert scenario.events[0].lasts == 96 * HOUR
    assert all(words in warning for words, warning in zip(said, told(scenario), strict=True))


def test_hidden_settings_are_told_of(tmp_path):
    file = as_workbook(tmp_path, edit=lambda book: setattr(book["study"], "sheet_state", "hidden"))
    (warning,) = told(gasabm.load(file))
    assert '"study": this sheet is hidden' in warning
