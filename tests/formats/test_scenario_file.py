from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gasabm
from gasabm.formats.tables.csv_writing import table_text
from tests.formats.gaslib_files import network

PIPES = "id,from,to,length [km],diameter [mm],note\nP1,007,NO,12.5,1200,\nP2,NO,NA,3,914.4,Kårstø spur\n"
FILES = {
    "scenario.yaml": "gasabm: 1\ncore: steady\nnetwork: tables\n",
    "tables/nodes.csv": "id\n007\nNO\nNA\n",
    "tables/pipes.csv": PIPES,
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write_and_load(files, name="scenario.yaml"):
        for file, content in (FILES | files).items():
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        return gasabm.load(name)

    return write_and_load


SAVED = {
    "clean": PIPES,
    "with a byte-order mark": PIPES.encode("utf-8-sig"),
    "as Unicode text": PIPES.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "with semicolons and decimal commas": PIPES.replace(",", ";").replace(".", ","),
    "with a title and empty rows": "Pipes of 2009\n\n" + PIPES.replace("P2", ",,,,,\nP2"),
    "with other capitals and brackets": PIPES.replace("length [km]", " Length (km)"),
    "with no-break and zero-width spaces": PIPES.replace(" ", "\xa0").replace("NO", "N\u200bO"),
    "with a comma after every row": PIPES.replace(",\n", ",,\n").replace("spur", "spur,"),
    "with a unit in a cell": PIPES.replace("12.5", "12500 m"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_means_the_same_however_it_was_saved(load, form):
    first, second = load({"tables/pipes.csv": SAVED[form]}).network.pipes
    assert (first.from_node, first.to_node, second.to_node, second.note) == ("007", "NO", "NA", "Kårstø spur")
    assert (first.length, first.diameter, second.diameter) == pytest.approx((12_500, 1.2, 0.9144))


DOUBTFUL = {
    '2: column diameter: "1,200" could mean 1200': PIPES.replace("1200", '"1,200"'),
    '2: column length: "12.125" could mean 12125': PIPES.replace("12.5", "12.125").replace("914.4", '"914,4"'),
    '2: this row has a cell too many. If "12,5"': PIPES.replace("12.5", "12,5"),
    "3: this line is not in UTF-8": PIPES.replace("Kårstø", "Liège").encode("cp1252"),
    '1: there are two columns "length"': PIPES.replace("diameter", "length"),
    '2: pipe P1, length: "#DIV/0!"': PIPES.replace("12.5", "#DIV/0!"),
}


@pytest.mark.parametrize("words", DOUBTFUL)
def test_a_doubtful_cell_is_refused_at_its_line(load, words):
    with pytest.raises(gasabm.ScenarioError, match=f"pipes.csv:{words}"):
        load({"tables/pipes.csv": DOUBTFUL[words]})


def test_a_named_code_page_is_used(load):
    files = {"scenario.yaml": FILES["scenario.yaml"] + "encoding: cp1252", "tables/pipes.csv": PIPES.encode("cp1252")}
    assert load(files).network.pipes[1].note == "Kårstø spur"


def test_a_misnamed_table_is_not_skipped(load):
    with pytest.raises(gasabm.ScenarioError, match='Did you mean "valves"'):
        load({"tables/valve.csv": "id,from,to\n"})


def test_ids_in_yaml_stay_as_written(load):
    text = "%YAML 1.1\n---\ngasabm: 1\ncore: steady\nnetwork: {nodes: [{id: 007}, {id: NO}, {id: 1.10}, {id: NA}]}"
    assert [node.id for node in load({"scenario.yaml": text}).network.nodes] == ["007", "NO", "1.10", "NA"]


def test_extends_merges_rows_by_id_over_csv_tables(load):
    child = "gasabm: 1\nextends: ..\nnetwork:\n  nodes: [{id: new}]\n  pipes: [{id: P2, length: 4 km}]\n"
    tables = load({"case/scenario.yaml": child}, "case").network
    assert [(pipe.length, pipe.to_node) for pipe in tables.pipes] == [(12_500, "NO"), (4000, "NA")]
    assert [node.id for node in tables.nodes] == ["007", "NO", "NA", "new"]


def test_a_scenario_cannot_extend_itself(load):
    with pytest.raises(gasabm.ScenarioError, match="extends itself"):
        load({"scenario.yaml": "gasabm: 1\nextends: b.yaml", "b.yaml": "gasabm: 1\nextends: scenario.yaml"})


@pytest.mark.parametrize(
    "days", [("2009-01-06", "2009-01-13"), ("06.01.2009", "13.01.2009"), ("2009/1/6", "2009/1/13")]
)
def test_a_profile_is_read_from_a_column_by_calendar_time(load, days):
    text = FILES["scenario.yaml"] + "start: 2009-01-06\nprofiles: [{id: cold, file: days.csv}]"
    table = f"Time;mild;cold\n{days[0]};1;1,125\n{days[1]};1;0,8\n"
    (profile,) = load({"scenario.yaml": text, "days.csv": table}).profiles
    assert (profile.times, profile.factors) == ((0, 7 * 86_400), (1.125, 0.8))


def test_the_mistakes_of_all_files_come_at_once_with_line_and_mend(load):
    files = {
        "scenario.yaml": FILES["scenario.yaml"] + "duraton: 2 h\nstep: 1\n",
        "tables/pipes.csv": PIPES.replace("NO,NA", "NO,NAA"),
    }
    with pytest.raises(gasabm.ScenarioError) as refusal:
        load(files)
    assert str(refusal.value).replace("\\", "/").splitlines() == [
        'scenario.yaml:4: duraton: "duraton" is not a key here. Did you mean "duration"?',
        'scenario.yaml:5: step: "1" has no unit. Add s, min, h or d.',
        'tables/pipes.csv:3: pipe P2, to: there is no node "NAA". Did you mean "NA"?',
    ]


def test_written_text_is_no_formula_and_reads_back(load):
    text = table_text([{"id": "=1+1", "height [m]": -2.125}])
    assert "\n'=1+1,-2.125" in text
    (node,) = load({"tables/nodes.csv": text, "tables/pipes.csv": "id"}).network.nodes
    assert (node.id, node.height) == ("=1+1", -2.125)


SAMPLES = FILES | {"a.net": network()}


@settings(
    derandomize=True, max_examples=200, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(
    st.sampled_from(list(SAMPLES)),
    st.integers(0, 5000),
    st.integers(0, 9),
    st.text("\"',;:.-[]{}<>&*!~\n\r\0 9e", max_size=3),
)
def test_a_mangled_file_raises_nothing_but_a_scenario_error(load, file, position, cut, junk):
    text, position = SAMPLES[file], position % len(SAMPLES[file])
    files = {"scenario.yaml": FILES["scenario.yaml"].replace("tables", "a.net")} if file == "a.net" else {}
    with suppress(gasabm.ScenarioError):
        load(files | {file: text[:position] + junk + text[position + cut :]})


@pytest.mark.parametrize(("order", "days"), [("day_first", 33), ("month_first", 3)])
def test_the_order_of_dates_holds_in_a_condition(load, order, days):
    """From 1 March to 3 April, or to 4 March."""
    keys = f"start: 2009-03-01\ndate_order: {order}\nevents: [{{when: time > 03/04/2009, target: P1, outage: 1}}]"
    assert load({"scenario.yaml": FILES["scenario.yaml"] + keys}).events[0].when.other.si == days * 86_400
