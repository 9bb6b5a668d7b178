"""What only a spreadsheet does to a table, and the workbook that we write."""

import re
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from pytest import approx

import gasabm
from gasabm.formats.conversion import convert, differences
from gasabm.formats.workbook.layout import sheets
from gasabm.scenario.network.network import ROW_TYPES
from gasabm.scenario.plan.measures import MEASURE_KINDS
from tests.formats.saving import PIPES, TABLES, as_csv, as_workbook, rewritten, workbook

HOUR = 3600
START = [["start", datetime(2009, 1, 6, 6)], ["duration", 2, "d"]]


def typed(sheet, cell, value, shown_as="General"):
    def edit(book):
        book[sheet][cell] = value
        book[sheet][cell].number_format = shown_as

    return edit


def load(folder, **keys):
    return gasabm.load(as_workbook(folder, **keys))


def with_event(at=1, lasts=1, outage=50):
    return TABLES | {"events": [["at [h]", "for [h]", "target", "outage [%]"], [at, lasts, "true", outage]]}


def test_a_cell_shown_as_a_percentage_is_that_percentage(tmp_path):
    edit = typed("events", "D2", 0.07, "0%")
    assert load(tmp_path, tables=with_event(), edit=edit).events[0].outage == approx(0.07)


def test_a_unit_that_a_cells_format_shows_counts(tmp_path):
    assert load(tmp_path, edit=typed("pipes", "D2", 800, '0 "m"')).network.pipes[0].length == 800


def test_a_name_that_was_made_a_number_is_read_as_it_is_shown(tmp_path):
    def edit(book):
        typed("nodes", "A2", 7, "000")(book)
        typed("pipes", "A2", 1.1, "0.00")(book)
        typed("pipes", "A3", 12)(book)

    network = load(tmp_path, edit=edit).network
    assert (network.nodes[0].id, network.pipes[0].id, network.pipes[1].id) == ("007", "1.10", "12")


@pytest.mark.parametrize(("lasts", "hours"), [(time(1, 30), 1.5), (timedelta(hours=36), 36)])
def test_dates_and_durations_are_times(tmp_path, lasts, hours):
    (event,) = load(tmp_path, tables=with_event(datetime(2009, 1, 7, 3, 30), lasts), settings=START).events
    assert (event.at, event.lasts) == (21.5 * HOUR, hours * HOUR)


def test_dates_count_alike_in_a_workbook_from_an_old_mac(tmp_path):
    def edit(book):
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904

    assert load(tmp_path, settings=START, edit=edit).start == datetime(2009, 1, 6, 6)


def test_the_unit_of_the_start_is_its_time_zone(tmp_path):
    settings = [["start", datetime(2009, 3, 28, 6), "Europe/Sofia"], ["duration", 2, "d"]]
    assert load(tmp_path, tables=with_event(datetime(2009, 3, 29, 6)), settings=settings).events[0].at == 23 * HOUR


def test_a_season_that_was_made_dates_keeps_its_days(tmp_path):
    season = [["standards.winter.from", datetime(2024, 11, 15)], ["standards.winter.to", datetime(2024, 3, 1)]]
    winter = load(tmp_path, settings=season).standards.winter
    assert (winter.first, winter.last) == ((11, 15), (3, 1))


def test_a_merged_name_holds_for_each_of_its_rows(tmp_path):
    nodes = load(tmp_path, edit=lambda book: book["nodes"].merge_cells("B2:B4")).network.nodes
    assert {node.zone for node in nodes} == {"София"}


def test_a_merged_title_is_a_title(tmp_path):
    tables = TABLES | {"pipes": [["2009: all pipes"], *PIPES]}
    assert len(load(tmp_path, tables=tables, edit=lambda book: book["pipes"].merge_cells("A1:F1")).network.pipes) == 3


def test_hidden_rows_count_and_are_told_of(tmp_path):
    scenario = load(tmp_path, edit=lambda book: setattr(book["pipes"].row_dimensions[3], "hidden", True))
    assert len(scenario.network.pipes) == 3
    assert 'sheet "pipes", row 3: 1 of the rows are hidden' in str(scenario.warnings[0])


def test_dates_of_which_only_some_were_recognised_are_refused(tmp_path):
    events = [["at", "target", "outage"], [datetime(2009, 3, 4), "true", 1], ["13/04/2009", "true", 1]]
    with pytest.raises(gasabm.ScenarioError, match=r"cell A2: .* 2009-03-04 may have day and month swapped"):
        load(tmp_path, tables=TABLES | {"events": events}, settings=START)


def test_figures_of_which_only_some_were_recognised_are_told_of(tmp_path):
    def edit(book):
        book["pipes"]["D2"], book["pipes"]["D3"] = "12.5", 1250

    (warning,) = (one for one in load(tmp_path, edit=edit).warnings if one.place.sheet == "pipes")
    assert 'cell D3: "12.5" in this column was left as text, so 1250 may have been 1.250' in str(warning)


def formula(folder, cached, *, recalculate=False):
    def change(part):
        part = re.sub(rb"(</f>)<v ?/?>(</v>)?", rb"\1<v>%b</v>" % cached, part)
        return part if recalculate else part.replace(b'fullCalcOnLoad="1"', b"")

    return gasabm.load(rewritten(as_workbook(folder, edit=typed("nodes", "C2", "=2*21")), change))


@pytest.mark.parametrize("height", [42, 0])
def test_a_formula_gives_the_value_that_the_spreadsheet_saved(tmp_path, height):
    assert formula(tmp_path, b"%d" % height).network.nodes[0].height == height


@pytest.mark.parametrize("cached", [b"", b"0"])
def test_a_formula_that_was_never_calculated_is_neither_empty_nor_zero(tmp_path, cached):
    with pytest.raises(gasabm.ScenarioError, match=r'"nodes", cell C2: .* never been calculated. Open the workbook'):
        formula(tmp_path, cached, recalculate=True)


def renamed(old, new):
    return lambda book: setattr(book[old], "title", new)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"edit": typed("pipes", "D3", datetime(2024, 5, 1), "d-mmm")},
            '"pipes", cell D3: column length: the spreadsheet has made a date',
        ),
        (
            {"edit": typed("pipes", "A4", datetime(2024, 2, 1), "d-mmm")},
            '"pipes", cell A4: column id: the spreadsheet has made a date',
        ),
        ({"edit": typed("nodes", "B2", "#N/A")}, '"nodes", cell B2: column zone: "#N/A" is what a formula gives'),
        ({"edit": typed("pipes", "D2", "#DIV/0!")}, '"pipes", cell D2: pipe 1.10, length: "#DIV/0!"'),
        ({"edit": typed("pipes", "C3", "NAA")}, '"pipes", cell C3: pipe 1e3, to: there is no node "NAA"'),
        ({"edit": typed("pipes", "H3", 5)}, '"pipes", cell H3: this is in a column without a header'),
        (
            {"edit": lambda book: book["exits"].merge_cells("C2:C3")},
            '"exits", cell C3: column demand: C2:C3 are merged',
        ),
        ({"edit": renamed("pipes", "Pipe")}, '"Pipe": this is not named after a table. Did you mean "pipes"'),
        ({"edit": renamed("pipes", "Газопроводи")}, '"Газопроводи": this is not named after a table. Rename it'),
        ({"settings": [["duraton", 2, "d"]]}, '"study", cell A4: "duraton" is not known here. Did you mean "duration"'),
        ({"settings": [["duration", 2]]}, '"study", cell B4: duration: "2" has no unit'),
        ({"settings": [["core", "fair"]]}, '"study", cell B4: core: core is filled in twice'),
        (
            {"tables": with_event(time(6)), "settings": START},
            '"events", cell A2: column at: 06:00 could be a time of day',
        ),
        (
            {
                "tables": TABLES
                | {"profiles": [["id"], ["DAY"]], "profile factors": [["profile", "time [h]", "factor"], ["DAI", 0, 1]]}
            },
            '"profile factors", cell A2: column profile: the sheet "profiles" has no "DAI". Did you mean "DAY"',
        ),
    ],
)
def test_a_mistake_is_named_by_sheet_and_cell(tmp_path, keys, words):
    with pytest.raises(gasabm.ScenarioError, match=re.escape(f"scenario.xlsx, sheet {words}")) as refusal:
        load(tmp_path, **keys)
    assert len(refusal.value.mistakes) == 1


def test_a_sheet_of_ones_own_is_passed_over_in_silence_only_if_it_is_marked(tmp_path):
    (warning,) = load(tmp_path, tables=TABLES | {"# old": PIPES, "Calculations": [[1, 2]]}).warnings
    assert 'sheet "Calculations": this is not named after a table, so it is not read' in str(warning)


def test_tiers_follow_their_ranks_and_not_their_rows(tmp_path):
    priority = [["rank", "customers"], [10, "industry"], [2, "household"], [2, "essential, power"]]
    scenario = load(tmp_path, tables=TABLES | {"priority": priority})
    assert scenario.priority == (("household", "essential", "power"), ("industry",))


@pytest.mark.parametrize(
    "keys",
    [
        "network: scenario.xlsx",
        "extends: scenario.xlsx",
        "extends: scenario.xlsx\nnetwork: {pipes: scenario.xlsx}",
        "extends: scenario.xlsx\nnetwork: {pipes: one.xlsx}",
    ],
)
def test_a_scenario_file_may_name_a_workbook(tmp_path, keys):
    workbook({"Read me": [["Our pipes"]], "Tabelle1": PIPES}).save(tmp_path / "one.xlsx")
    (tmp_path / "case.yaml").write_text(f"gasabm: 1\ncore: steady\n{keys}")
    assert list(differences(load(tmp_path), gasabm.load(tmp_path / "case.yaml"))) == []


def test_a_workbook_in_a_folder_of_tables_is_not_skipped(tmp_path):
    as_csv(tmp_path, {name: rows for name, rows in TABLES.items() if name != "pipes"})
    workbook({"Sheet1": PIPES}).save(tmp_path / "tables" / "Pipes.XLSX")
    assert len(gasabm.load(tmp_path).network.pipes) == 3


def test_a_workbook_may_extend_a_study_and_its_empty_sheets_remove_nothing(tmp_path):
    tables = {"measures": [["id", "lead [d]"], ["GAS_FROM_GREECE", 1]], "pipes": PIPES[:1], "events": [["id", "at"]]}
    base = gasabm.load("bulgaria-greece-2009").with_changes(core="steady")
    scenario = load(tmp_path, tables=tables, settings=[["extends", "bulgaria-greece-2009"]])
    assert list(differences(base, scenario)) == ["plan measures GAS_FROM_GREECE lead"]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0", "Save it as a plain .xlsx"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0", "has a password"),
        ("a.xlsx", b"id,from,to", "no workbook, whatever its name"),
        ("a.xlsx", b"PK\x03\x04", "cannot be read"),
    ],
)
def test_what_is_no_plain_workbook_is_refused_with_the_way_out(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(gasabm.ScenarioError, match=words):
        gasabm.load(tmp_path / name)


def test_every_table_of_the_network_has_a_sheet_and_no_two_share_one():
    names = [sheet.name for sheet in sheets()]
    assert set(ROW_TYPES) <= set(names)
    assert len(set(names)) == len(names)


def test_a_written_workbook_has_units_in_headers_figures_as_numbers_and_lists_to_choose_from(tmp_path):
    convert("bulgaria-greece-2009", tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    first = dict(zip(*list(book["pipes"].values)[:2], strict=True))
    assert (first["length [km]"], first["diameter [mm]"]) == (11.7, 1000)

    def offered(sheet, header):
        below = next(cell for cell in book[sheet][1] if cell.value == header).offset(row=500)
        (rule,) = (rule for rule in book[sheet].data_validations.dataValidation if below.coordinate in rule)
        source, cells = rule.formula1.replace("$", "").split("!")
        return {cell.value for (cell,) in book[source.strip("'")][cells]} - {None}

    assert offered("measures", "kind") == set(MEASURE_KINDS)
    assert offered("pipes", "from") == {node.id for node in gasabm.load("bulgaria-greece-2009").network.nodes}


def test_a_name_that_begins_like_a_formula_is_written_as_text(tmp_path):
    convert(as_csv(tmp_path, {"nodes": [["id"], ["=1+1"], ["@A"]]}), tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["nodes"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("@A", "s")]
