import zipfile
from pathlib import Path

import pytest
from pytest import approx
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from gasabm.formats.gaslib import read_each_nomination, read_gaslib
from tests.formats.gaslib_files import FLOW, line_of, link, network, node, nomination, source
from tests.studies import SHARED, needs_shared, value

NET, SCN = network(), nomination()


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(tmp_path):
    def run(net=NET, scn=SCN, *options, encoding="utf-8"):
        (tmp_path / "a.net").write_text(net, encoding=encoding)
        (tmp_path / "a.scn").write_text(scn, encoding=encoding)
        return CliRunner().invoke(app, ["import", "gaslib", "a.net", "--nomination", "a.scn", "--out", "out", *options])

    return run


@pytest.fixture
def imported(command):
    def load(*files, **options):
        outcome = command(*files, **options)
        assert outcome.exit_code == 0, outcome.output
        return gasabm.load("out")

    return load


def by_id(rows):
    return {row.id: row for row in rows}


def test_every_sink_is_an_exit_whose_mass_follows_from_the_norm_density(imported):
    demand = {point.id: point.demand for point in imported().network.exits}
    assert demand == approx({"town": 90_000 * 0.8 / 3600, "works": 180_000 * 0.8 / 3600, "idle": 0})


def test_the_gas_is_carried_over(imported):
    gas = imported().gas
    assert (gas.temperature, gas.critical_pressure, gas.critical_temperature) == approx((283.15, 46e5, 190))
    assert gas.calorific_value == approx(40e6 / 0.8)


def test_differing_gases_are_mixed_so_that_mass_and_energy_are_kept(imported):
    net = network(source("in2", density=0.7, calorific_value=34), link("shortPipe", "sp2", "in2", "in"))
    scenario = imported(net, nomination({"in": 70, "in2": 200}))
    flow = sum(point.demand for point in scenario.network.exits)
    assert flow == approx((70 * 0.8 + 200 * 0.7) / 3.6)
    assert flow * scenario.gas.calorific_value == approx((70 * 40e6 + 200 * 34e6) / 3.6)


def test_each_value_is_converted_by_its_own_unit(imported):
    scn = SCN.replace(f'{FLOW} value="90"', 'unit="m_cube_per_s" value="25"')
    tables = imported(NET, scn).network
    assert [pipe.length for pipe in tables.pipes] == [12_500, 8000]
    assert (tables.pipes[0].diameter, tables.pipes[0].roughness) == approx((0.6, 5e-5))
    assert (tables.compressors[0].min_inlet_pressure, tables.compressors[0].max_outlet_pressure) == approx(
        (15e5, 66.01325e5)
    )
    assert by_id(tables.exits)["town"].demand == approx(25 * 0.8)


def test_the_controls_serve_the_nomination_within_the_bounds(imported):
    result = gasabm.run(imported(), units="si")
    pressure = {name: value(result.nodes, name, "pressure") for name in ("in", "b", "town", "e", "works")}
    assert (pressure["in"], pressure["b"], pressure["town"]) == approx((50, 66.01325, 30))
    assert pressure["e"] - pressure["works"] == approx(1.5)
    assert value(result.points, "in", "flow") == approx(270 * 0.8 / 3.6)
    assert result.summary["limits_passed"] == []


def test_a_node_above_the_bound_of_the_nomination_is_reported(imported):
    scn = SCN.replace('id="works">', 'id="works"> <pressure bound="upper" unit="barg" value="39"/>')
    (passed,) = gasabm.run(imported(NET, scn), units="si").summary["limits_passed"]
    assert (passed["id"], passed["bound"]) == ("works", approx(40.01325))


def test_an_exit_below_the_pressure_that_the_nomination_asks_is_served_and_reported(imported):
    scn = SCN.replace('id="works">', 'id="works"> <pressure bound="lower" unit="bar" value="69"/>')
    result = gasabm.run(imported(NET, scn), units="si")
    assert value(result.points, "works", "flow") == approx(40)
    assert [(passed["id"], passed["limit"]) for passed in result.summary["limits_passed"]] == [
        ("works", "min_pressure")
    ]


def test_a_compressor_with_an_open_valve_around_it_does_not_pump_in_a_ring(imported):
    (station,) = imported(network(more_links=link("valve", "around", "a", "b"))).network.compressors
    assert station.control.mode == "bypass"


def behind_a_narrow_pipe(more_nodes="", more_links=""):
    """The town's 90 kNm3/h need about 35 bar at d, to arrive with their 20. It allows 30."""
    narrow = '<length unit="km" value="5"/> <diameter unit="mm" value="250"/> <roughness unit="mm" value="0.05"/>'
    net = network(more_nodes, more_links)
    return net.replace(link("shortPipe", "sp", "d", "town"), link("pipe", "narrow", "d", "town", narrow))


def test_a_grids_only_control_valve_is_set_to_what_the_nomination_needs(imported):
    result = gasabm.run(imported(behind_a_narrow_pipe()), units="si")
    assert value(result.points, "town", "flow") == approx(20)
    assert value(result.nodes, "d", "pressure") > 30 > value(result.nodes, "town", "pressure")


def test_bounds_that_give_way_to_the_nomination_are_reported(command):
    net = behind_a_narrow_pipe().replace(node("innode", "d"), node("innode", "d", highest=30))
    valve = next(line for line in net.splitlines() if 'id="cv"' in line)
    said = command(net.replace(valve, valve.replace('"65"', '"29"'))).output
    assert "outranks" in said
    passed = gasabm.run(gasabm.load("out")).summary["limits_passed"]
    assert {(limit["id"], limit["limit"]) for limit in passed} == {("d", "max_pressure"), ("cv", "max_outlet_pressure")}


def test_a_control_valve_keeps_to_the_bounds_where_the_grid_has_other_gas(imported):
    net = behind_a_narrow_pipe(source("local"), link("shortPipe", "sp2", "local", "town"))
    (valve,) = imported(net, nomination({"in": 230, "local": 40})).network.regulators
    assert valve.control.value == approx(30e5)


def test_each_of_many_nominations_is_read_as_if_alone(command):
    command(behind_a_narrow_pipe())
    Path("b.scn").write_text(nomination(town=1))
    files = [Path("a.scn"), Path("b.scn")]
    assert list(read_each_nomination(Path("a.net"), files)) == [read_gaslib("a.net", file) for file in files]


def test_negative_nominations_turn_a_sink_into_an_entry_and_a_source_into_an_exit(imported):
    tables = imported(NET, nomination({"in": -36}, town=0, works=-36)).network
    assert {entry.id: entry.supply for entry in tables.entries} == approx({"in": 0, "works": 8.008})
    assert {point.id: point.demand for point in tables.exits} == approx({"in": 8, "town": 0, "works": 0, "idle": 0})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_a_marked_or_declared_encoding_is_honoured(imported, encoding):
    head = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\n'
    net, scn = (head + text.replace("town", "Kårstø") for text in (NET.partition("\n")[2], SCN))
    assert imported(net, scn, encoding=encoding).network.exits[0].id == "Kårstø"


def test_the_assumptions_and_the_credit_are_in_the_terminal_and_in_the_file(command, tmp_path):
    said = command(NET, nomination(town=10)).output
    for text in (said, (tmp_path / "out/scenario.yaml").read_text().replace("#", "")):
        for words in ("Pfetsch", ".cs file", "pressure losses inside stations", "not balanced"):
            assert words in " ".join(text.split())


def test_the_mistakes_of_both_files_come_at_once_with_their_lines(command, tmp_path):
    net = NET.replace('"km"', '"miles"').replace('to="town"', 'to="twon"').replace(' value="8000"', "")
    outcome = command(net, SCN.replace('"works"', '"work"'))
    assert outcome.exit_code == 2
    assert f'a.net:{line_of(net, "miles")}: pipe p1, length: "miles" is not a unit' in outcome.output
    assert f"a.net:{line_of(net, 'p2')}: pipe p2, length: the value is missing" in outcome.output
    assert (
        f'a.net:{line_of(net, "twon")}: shortPipe sp, to: there is no node "twon". Did you mean "town"?'
        in outcome.output
    )
    assert (
        f'a.scn:{line_of(SCN, "works")}: node work: the network has no node "work". Did you mean "works"?'
        in outcome.output
    )
    assert not (tmp_path / "out").exists()


REFUSED = {
    "not valid XML": ("id,from,to\n", SCN),
    "this is a GasLib nomination": (SCN, NET),
    "entities": ('<!DOCTYPE network [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><network>&b;</network>', SCN),
    "another network": (NET, nomination(**{f"sink_{k}": 1 for k in range(9)})),
    '"works" has no nomination': (NET, nomination(works=None)),
    "the unit is missing": (NET.replace('<pressureMin unit="bar"', "<pressureMin"), SCN),
    "<roughness> is missing": (NET.replace("<roughness", "<rough"), SCN),
    '"NaN" is not a number': (NET.replace("12.5", "NaN"), SCN),
    "has this id too": (NET.replace('id="p2"', 'id="p1"'), SCN),
    'Did you mean "valve"': (network(more_links=link("valv", "x", "a", "b")), SCN),
    "the flow is a range": (NET, SCN.replace('"both"', '"upper"')),
    "an entry belongs at a source": (NET, SCN.replace('"exit"', '"entry"')),
    "Widen one bound": (NET, SCN.replace('"town">', '"town"> <pressure bound="lower" unit="bar" value="31"/>')),
    f"a.net:{line_of(NET, 'p1')}: pipe p1, roughness": (NET.replace('"mm" value="0.05"', '"m" value="0.5"'), SCN),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_files_are_refused_in_words(command, words):
    outcome = command(*REFUSED[words])
    assert outcome.exit_code == 2
    assert words in outcome.output


def test_a_nomination_is_found_inside_an_archive(command):
    command()
    with zipfile.ZipFile("days.zip", "w") as archive:
        archive.writestr("all/day-1.scn", nomination(town=1))
        archive.writestr("all/day-11.scn", nomination(town=11))
    for name in ("all/day-1.scn", "day-1.scn", "day-1"):
        assert read_gaslib("a.net", f"days.zip/{name}").tables["exits"][0]["demand [kNm3/h]"] == 1
    with pytest.raises(gasabm.ScenarioError, match='holds no "day"'):
        read_gaslib("a.net", "days.zip/day")


def test_a_second_import_leaves_no_table_of_the_first_and_keeps_other_files(imported, tmp_path):
    imported()
    (tmp_path / "out/mine.yaml").write_text("mine")
    without_resistors = NET.replace("<resistor", "<shortPipe").replace("</resistor", "</shortPipe")
    assert imported(without_resistors).network.resistors == ()
    assert (tmp_path / "out/mine.yaml").read_text() == "mine"


@pytest.mark.parametrize("file", ["scenario.yaml", "network/pipes.csv", "network/storages.csv"])
def test_the_users_own_work_is_replaced_only_on_request(command, tmp_path, file):
    command()
    with (tmp_path / "out" / file).open("a") as opened:
        opened.write("# mine\n")
    assert command().exit_code == 2
    assert "# mine" in (tmp_path / "out" / file).read_text()
    assert command(NET, SCN, "--overwrite").exit_code == 0


def test_a_scenario_can_name_a_network_file_and_change_its_gas(tmp_path):
    (tmp_path / "a.net").write_text(NET)
    (tmp_path / "scenario.yaml").write_text("gasabm: 1\ncore: steady\nnetwork: a.net\ngas: {temperature: 5 degC}")
    scenario = gasabm.load(tmp_path).with_changes(network={"exits": [{"id": "town", "demand": "36 kNm3/h"}]})
    assert [point.demand for point in scenario.network.exits] == approx([8, 0, 0])
    assert scenario.gas.temperature == approx(278.15)
    assert "assumed" in scenario.description


@pytest.mark.parametrize("study", ["base.yaml", "extended.yaml", "twice.yaml"])
def test_a_scenario_that_names_a_network_file_warns_of_what_was_assumed(tmp_path, study):
    (tmp_path / "a.net").write_text(NET)
    (tmp_path / "base.yaml").write_text("gasabm: 1\ncore: steady\ndescription: Mine.\nnetwork: a.net")
    (tmp_path / "extended.yaml").write_text("gasabm: 1\nextends: base.yaml")
    (tmp_path / "twice.yaml").write_text("gasabm: 1\nextends: base.yaml\nnetwork: a.net")
    changed = gasabm.load(study).with_changes(network={"exits": [{"id": "town", "demand": "36 kNm3/h"}]})
    assert CliRunner().invoke(app, ["run", study, "--out", "out"]).exit_code == 0
    for text in (
        CliRunner().invoke(app, ["check", study]).output,
        (tmp_path / "out/summary.json").read_text(),
        (tmp_path / "out/report.html").read_text(),
        " ".join(gasabm.run(changed).summary["warnings"]),
    ):
        assert text.count("a.net: as imported: All valves are open") == 1
        assert text.count("pressure losses inside stations") == 1


@needs_shared
@pytest.mark.parametrize(
    ("net", "scn"),
    [(f"GasLib-{n}/GasLib-{n}.net", f"GasLib-{n}.scn") for n in (11, 24, 40, 135, 582, 4197, "Integration")]
    + [("GasLib-134/GasLib-134-v2.net", f"Nominations-134-v2.zip/{day}") for day in ("2012-11-11", "2015-02-07")],
)
def test_public_networks_serve_their_nomination_at_rest(net, scn):
    path = SHARED / "data/gaslib" / net
    points = gasabm.run(read_gaslib(path, path.parent / scn).scenario(), units="si").points
    assert points["unserved [kg/s]"].sum() < 1e-3 * points["demand [kg/s]"].sum()
