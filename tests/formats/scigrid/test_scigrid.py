"""The import of SciGRID_gas, on a network small enough to work out by hand.

    R (RU) -- A (DE) == B (DE) -- C (FR) -- T (at sea, off France)

Russia sells 10 bcm to Germany and 2 to France, which also lands 1 as LNG. 1 bcm a year is 2.738 mcm/d.
"""

import pytest
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from gasabm.formats.scigrid import read_scigrid
from gasabm.formats.tables.csv_writing import document_row
from gasabm.scenario.mistakes import Place
from tests.studies import SHARED, needs_shared

PER_DAY = 1000 / 365.25
UNIT = {"id": "X", "node": "N", "demand": "1 mcm/d"}
NODES = """\
id;name;lat;long;country_code
R;R;52;30;RU
A;A;52;13;DE
B;B;51;7;DE
C;C;49;2;FR
T;T;49.5;0;XX
"""
PIPES = """\
id;node_id;is_bothDirection;length_km;start_year;Capacity_GWh_h;diameter_mm
IN;['A', 'R'];0.0;1200;1983.0;45;1420.0
AB;['A', 'B'];1.0;430;1983.0;9;900.0
AB2;['B', 'A'];1.0;435;1983.0;4.5;
BC;['B', 'C'];0.0;420;1983.0;;1016.0
TC;['T', 'C'];0.0;0.0;1983.0;9;692.862979
"""
LNGS = """\
id;name;node_id;param;method
L;Antifer;['T'];{'max_cap_store2pipe_M_m3_per_d': 10, 'start_year': 2000, 'note': nan};{}
M;Planned;['C'];{'max_cap_store2pipe_M_m3_per_d': 10, 'start_year': 2025};{}
"""
TRADE = """\
mode,bcm,exporter_iso2,importer_iso2
pipeline,10,RU,DE
pipeline,2,RU,FR
lng,1,QA,FR
production,2,DE,
consumption,12,,DE
consumption,3,,FR
"""
PLACES = """\
name,iso_a2,pop_max,lat,lon
Berlin,DE,3000000,52.05,13.1
Köln,DE,1000000,50.9,7
Paris,FR,9000000,48.9,2.3
Ajaccio,FR,50000,41.9,8.7
"""
FILES = {"X_Nodes.csv": NODES, "gas_network.csv": PIPES, "X_LNGs.csv": LNGS, "trade.csv": TRADE, "places.csv": PLACES}


@pytest.fixture
def command(tmp_path):
    """Imports the files above, with some of them replaced or, for None, left out."""

    def run(*options, **changed):
        files = FILES | {next((n for n in FILES if key in n.lower()), f"{key}.csv"): t for key, t in changed.items()}
        for name, text in files.items():
            if text is not None:
                (tmp_path / name).write_text(text, encoding="utf-8")
        words = [tmp_path, "--trade", tmp_path / "trade.csv", "--places", tmp_path / "places.csv", *options]
        return CliRunner().invoke(
            app, ["import", "scigrid", *map(str, words), "--out", str(tmp_path / "out")], catch_exceptions=False
        )

    return run


@pytest.fixture
def imported(command, tmp_path):
    def load(*options, **changed):
        done = command(*options, **changed)
        assert done.exit_code == 0, done.output
        return gasabm.load(tmp_path / "out")

    return load


def mcm_per_day(scenario, table, field):
    unit = gasabm.Scenario(core="fair", network={"nodes": [{"id": "N"}], "exits": [UNIT]}).network.exits[0].demand
    return {row.id: getattr(row, field) / unit for row in getattr(scenario.network, table)}


def bcm(scenario, table, field):
    return {name: flow / PER_DAY for name, flow in mcm_per_day(scenario, table, field).items()}


def pipes(scenario):
    return {pipe.id: pipe for pipe in scenario.network.pipes}


def test_capacities_are_converted_added_or_estimated(imported):
    # 1 GWh/h is 24 / 10.8 mcm/d, and 1,016 mm are 40 inches.
    expected = {"IN": 100, "AB": 30, "BC": 0.56 * 40**2.5 / 365.25, "TC": 20, "LNG Antifer jetty": 10}
    assert mcm_per_day(imported(), "pipes", "capacity") == pytest.approx(expected)


def test_each_pipe_says_which_figures_are_assumed(imported):
    found = pipes(imported())
    assert found["IN"].assumed == ("capacity", "direction")
    assert found["AB"].assumed == ("capacity", "diameter")
    assert found["TC"].assumed == ("capacity", "diameter", "direction", "length")
    assert found["TC"].length == pytest.approx(155.5e3, rel=2e-3)


def test_an_export_line_leads_out_of_its_supplier_however_it_is_drawn(imported):
    found = pipes(imported())
    assert (found["IN"].from_node, found["IN"].reverse_capacity) == ("R", 0)
    assert found["BC"].reverse_capacity is None


def test_the_far_end_of_a_pipe_under_the_sea_is_not_in_the_country_of_its_start(imported):
    nodes = NODES + "SEA;SEA;54.6;13.7;RU\nK;K;54.7;20.5;RU\n"
    network = PIPES + "NS;['R', 'SEA'];0;1200;0;30;\nKA;['A', 'K'];0;500;0;3;\n"
    zone = {node.id: node.zone for node in imported(nodes=nodes, network=network).network.nodes}
    assert (zone["SEA"], zone["K"], zone["T"]) == ("DE", "RU_KGD", "FR")


def test_a_country_whose_nodes_have_another_s_code_gets_its_gas_and_the_notes_say_so(command, imported):
    changed = {
        "nodes": NODES + "L;L;46.06;14.5;SI\nW;W;48.3;18.1;SI\nE;E;48.7;21.2;SI\n",
        "network": PIPES + "AL;['A', 'L'];0;700;0;9;\nAW;['A', 'W'];0;600;0;9;\nWE;['W', 'E'];0;250;0;9;\n",
        "places": PLACES + "Ljubljana,SI,1000,46.05,14.51\nNitra,SK,1000,48.31,18.09\nKošice,SK,3000,48.72,21.26\n",
        "trade": TRADE + "pipeline,1,RU,SI\npipeline,4,RU,SK\n",
    }
    demand = bcm(imported(**changed), "exits", "demand")
    assert [demand[town] for town in ("Ljubljana", "Nitra", "Košice")] == pytest.approx([1, 1, 3])
    assert "Coded SI in SK: E, W." in " ".join(command(**changed).output.split())


@pytest.mark.parametrize("method", ["{'max_cap_M_m3_per_d': 'Lasso'}", "{}", "{'max_cap_M_m3_per_d': 'raw'}"])
def test_a_negative_capacity_is_missing_unless_it_is_reported(command, imported, method):
    rows = (
        f"{a}{b};['{a}', '{b}'];{{'diameter_mm': 1016, 'max_cap_M_m3_per_d': {most}}};{method}\n"
        for a, b, most in (("R", "A", 90), ("A", "B", 90), ("B", "C", -4.5), ("T", "C", 90))
    )
    changed = {"network": None, "x_pipesegments": "id;node_id;param;method\n" + "".join(rows)}
    done = command(**changed)
    if "raw" in method:
        assert (done.exit_code, '"-4.5"' in done.output) == (2, True)
    else:
        assert mcm_per_day(imported(**changed), "pipes", "capacity")["BC"] == pytest.approx(0.56 * 40**2.5 / 365.25)
        assert "Negative estimates count as missing. The data have 1." in done.output


def test_demand_follows_population_and_leaves_out_places_off_the_grid(imported):
    assert bcm(imported(), "exits", "demand") == pytest.approx({"Berlin": 9, "Köln": 3, "Paris": 3})


def test_the_calm_day_is_served_by_the_contracts(imported):
    scenario = imported()
    expected = {"DE to DE": 2, "RU to DE": 10, "RU to FR": 2, "LNG Antifer to FR": 1}
    assert bcm(scenario, "contracts", "volume") == pytest.approx(expected)
    summary = gasabm.run(scenario).summary
    assert summary["delivered"] == pytest.approx(15 * PER_DAY)


@pytest.mark.parametrize(
    ("old", "new", "bought"),
    [
        ("consumption,3,,FR", "consumption,1.5,,FR", {"RU to FR": 1, "LNG Antifer to FR": 0.5}),
        ("consumption,3,,FR", "consumption,4,,FR", {"RU to FR": 2, "FR to FR": 1, "LNG Antifer to FR": 1}),
        ("consumption,3,,FR", "pipeline,0.5,,FR", {"RU to FR": 2.5, "LNG Antifer to FR": 1}),
        ("pipeline,2,RU,FR", "pipeline,2,,FR", {"RU to FR": 2, "LNG Antifer to FR": 1}),
        ("12,,DE\nconsumption,3,,FR", "15,,DE+FR", {"RU to FR": 2, "LNG Antifer to FR": 1}),
    ],
    ids=["surplus", "deficit", "no consumption listed", "only unnamed exporters", "pooled consumption"],
)
def test_trade_is_made_to_balance(imported, old, new, bought):
    volumes = bcm(imported(trade=TRADE.replace(old, new)), "contracts", "volume")
    assert {name: volume for name, volume in volumes.items() if name.endswith("FR")} == pytest.approx(bought)


def test_a_pipe_too_small_for_the_trade_is_raised_and_says_so(imported):
    scenario = imported(network=PIPES.replace(";45;", ";4.5;"))
    assert mcm_per_day(scenario, "pipes", "capacity")["IN"] == pytest.approx(32.9)  # 12 bcm are 32.85 mcm/d.
    assert "raised from 10.0" in pipes(scenario)["IN"].note


def test_a_later_pipe_is_left_out_unless_older_ones_depend_on_it(imported):
    network = PIPES.replace("420;1983.0", "420;2022") + "NEW;['R', 'B'];0;1600;2020;45;\n"
    assert "NEW" not in (found := pipes(imported(network=network)))
    assert "dated 2022" in found["BC"].note
    assert {"NEW", "LNG Planned jetty"} <= pipes(imported("--year", 2030, network=network)).keys()


def test_an_export_line_that_ends_just_short_of_the_grid_is_joined_to_it(imported):
    nodes = NODES + "A2;A2;52.09;13.3;DE\n"
    scenario = imported(nodes=nodes, network=PIPES.replace("['A', 'R']", "['A2', 'R']"))
    assert pipes(scenario)["A2 landing"].to_node == "A"
    assert mcm_per_day(scenario, "pipes", "capacity")["A2 landing"] == pytest.approx(100)


def test_the_original_table_of_pipes_says_what_is_reported(imported):
    def row(name, start, end, method):
        figures = {"max_cap_M_m3_per_d": 50, "diameter_mm": 900, "is_bothDirection": 1, "length_km": 400}
        return f"{name};{[start, end]};{figures};{dict.fromkeys(figures, method)}\n"

    table = "id;node_id;param;method\n" + row("IN", "R", "A", "raw") + row("AB", "A", "B", "raw")
    found = pipes(imported(network=None, X_PipeSegments=table + row("BC", "B", "C", "Lasso")))
    assert found["AB"].assumed == ()
    assert found["BC"].assumed == ("capacity", "diameter", "direction")


def test_neither_the_order_of_rows_nor_decimal_commas_change_the_study(imported):
    def reversed_rows(text):
        header, *rows = text.splitlines()
        return "\n".join([header, *reversed(rows)])

    clean = imported().network
    places = reversed_rows(PLACES).replace(",", ";").replace(".", ",")
    other = imported(
        nodes=reversed_rows(NODES), network=reversed_rows(PIPES), trade=reversed_rows(TRADE), places=places
    )
    assert other.network == clean


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"nodes": None}, "no file here is named like *nodes.csv"),
        ({"network": PIPES.replace("'T'", "'Z'")}, 'gas_network.csv:6: column node_id: "Z" is not in the table'),
        ({"network": PIPES.replace("'T'", "'\\ud800'")}, "gas_network.csv:6: column node_id: this should read"),
        ({"network": PIPES.replace("['A', 'R']", "print(1)")}, "gas_network.csv:2: column node_id: this should read"),
        ({"network": PIPES.replace(";45;", ";-45;")}, '"-45" is not possible'),
        ({"trade": TRADE.replace("lng", "ship")}, 'trade.csv:4: column mode: "ship" is not known'),
        ({"trade": TRADE.replace("RU,DE", "Russia,DE")}, '"Russia" is no country code'),
        ({"trade": TRADE + "consumption,13,,DE\n"}, "line 6 gives this consumption too"),
        ({"places": PLACES.replace("Berlin,DE", "Berlin,DEU")}, '"DEU" is no country code'),
        ({"network": PIPES.replace("GWh_h", "GWh_d")}, 'there is no column "capacity_gwh_h"'),
        ({"places": PLACES.replace("iso_a2", "iso_a3")}, 'there is no column "iso_a2"'),
        ({"places": PLACES.replace("Köln", "Köln, am Rhein")}, "places.csv:3: this row has more cells"),
        ({"places": PLACES.replace("DE", "AT").replace("FR", "AT")}, "no country here has both"),
    ],
)
def test_bad_input_is_refused_at_its_line(command, tmp_path, changed, words):
    done = command(**changed)
    assert (done.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert words in done.output


@needs_shared
def test_europe_has_the_listed_consumption_and_free_routing_serves_it():
    data = SHARED / "data/europe"
    tables = read_scigrid(data / "scigrid", data / "trade-2011.csv", data / "ne_10m_populated_places.csv", 2011).tables
    zone = {node["id"]: node["zone"] for node in tables["nodes"]}
    demand = dict.fromkeys(zone.values(), 0.0)
    for point in tables["exits"]:
        demand[zone[point["node"]]] += point["demand [bcm/year]"]
    assert len(tables["pipes"]) > 5000
    assert {"DZ", "LY", "NO"} <= {zone[entry["node"]] for entry in tables["entries"]}
    # BP's Statistical Review 2012
    assert [demand["DE"], demand["GB"], demand["BE"] + demand["LU"]] == pytest.approx([72.53, 80.2, 16.055])
    network = {name: [document_row(row, Place(name)) for row in rows] for name, rows in tables.items()}
    assert gasabm.run(gasabm.Scenario(core="fair", network=network)).summary["highest_unserved_flow"] < 1e-6
