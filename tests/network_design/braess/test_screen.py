"""Verdicts and figures, against the paper's equations and closed forms."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gasabm
from analysis.networks import at_rest
from gasabm.flow.core import Unsolved
from gasabm.network_design.braess.load_model import LoadModel
from gasabm.network_design.braess.result import screen_braess
from gasabm.scenario.quantities.units import ATMOSPHERE, PSI
from tests.network_design.braess import paper
from tests.network_design.braess.networks import EDGES, two_terminals, wheatstone
from tests.studies import RESISTANCE, SHARED, needs_shared, nodes, pipe, study

PAPER = tuple(EDGES.values())


def rows(result):
    return result.ranking.rename(columns=lambda header: header.split(" [")[0]).set_index("id")


def paradoxical(scenario):
    return screen_braess(scenario).summary["paradoxical"]


def line(entry=None, point=None, **keys):
    """One pipe from a source at 70 bara to an exit that needs 40."""
    tables = {
        "nodes": nodes("A", "B"),
        "pipes": [pipe("A", "B")],
        "entries": [{"id": "IN", "node": "A", "control": {"pressure": "70 bara"}, **(entry or {})}],
        "exits": [{"id": "OUT", "node": "B", "demand": "30 kg/s", "min_pressure": "40 bara", **(point or {})}],
    }
    return study("steady", **tables | keys)


@settings(max_examples=max(settings().max_examples, 100))
@given(st.integers(0, 2**32))
def test_no_unconstrained_network_between_two_terminals_has_a_paradox(seed):
    result = screen_braess(two_terminals(seed))
    assert result.summary["paradoxical"] == []
    assert set(result.ranking["verdict"]) == {"harmless"}


@pytest.mark.parametrize("bridge", [5, 100, 2000])
@pytest.mark.parametrize("share", [0, 0.36, 0.49, 0.5, 0.51, 0.55, 0.6])
def test_the_bridge_is_paradoxical_beyond_the_critical_share(share, bridge):
    assert paradoxical(wheatstone(share, bridge)) == (["P23"] if share > 0.5 else [])


def test_the_embedded_case_has_the_paper_s_figures():
    result = screen_braess(wheatstone(0.6), units="field")
    p1 = {bridge: paper.pressures(*PAPER, bridge, share=0.6)[0] for bridge in (0, 99.9, 100, 100.1, 200)}
    bridge = rows(result).loc["P23"]
    assert result.summary["required_pressure"] + ATMOSPHERE / PSI == approx(p1[100], abs=1e-4)
    assert bridge["pressure_slope"] == approx((p1[100.1] - p1[99.9]) / 0.2, rel=1e-4)
    assert bridge["pressure_without"] == approx(p1[0] - p1[100], abs=1e-4)
    assert bridge["pressure_with_more"] == approx(p1[200] - p1[100], abs=1e-4)
    assert bridge["flow"] < 0
    assert (bridge["rank"], bridge["power_loss_screen"]) == (1, "harmless")


def test_the_congested_bridge_lowers_the_capacity():
    result = screen_braess(wheatstone(most_at_3=160), units="field")
    bridge, most = rows(result).loc["P23"], paper.most_flow(*PAPER, 100) / 1e3
    assert (bridge["verdict"], bridge["harms"]) == ("paradoxical", "capacity")
    assert result.summary["capacity"] == approx(most, rel=1e-4)
    assert most + bridge["capacity_without"] == approx(paper.most_flow(*PAPER, 0) / 1e3, rel=1e-4)
    assert {"element": "node N3", "limit": "max_pressure"} in result.summary["limits"]["capacity"]


def test_it_does_not_when_the_bridge_flows_the_other_way():
    edges = {"P12": 60, "P13": 120, "P24": 120, "P34": 120}
    assert "P23" not in paradoxical(wheatstone(most_at_3=160, edges=edges))


@pytest.mark.parametrize("entry", [{"pressure": "250 psia"}, {"flow": "25 MMscfd"}])
@pytest.mark.parametrize(
    "point", [{"control": {"pressure": "100 psia"}}, {"demand": "25 MMscfd", "min_pressure": "100 psia"}]
)
def test_the_congested_capacity_is_the_same_however_the_ends_are_controlled(entry, point):
    ends = {"entries": [{"id": "IN", "node": "N1", "control": entry}], "exits": [{"id": "X", "node": "N4", **point}]}
    summary = screen_braess(wheatstone(most_at_3=160, **ends), units="field").summary
    assert summary["capacity"] == approx(paper.most_flow(*PAPER, 100) / 1e3, rel=1e-4)
    assert "P23" in summary["paradoxical"]


def test_a_source_that_holds_its_pressure_shows_the_embedded_paradox_too():
    entries = [{"id": "IN", "node": "N1", "control": {"pressure": "300 psia"}}]
    exits = [
        {"id": "X2", "node": "N2", "demand": "15 MMscfd"},
        {"id": "X4", "node": "N4", "demand": "10 MMscfd", "min_pressure": "100 psia"},
    ]
    assert paradoxical(wheatstone(entries=entries, exits=exits)) == ["P23"]


@pytest.mark.parametrize(("share", "verdict"), [(0.6, "paradoxical"), (0.36, "harmless")])
def test_a_candidate_is_judged_as_if_built(share, verdict):
    bridge = rows(screen_braess(wheatstone(share, candidate=True), units="field")).loc["P23"]
    before, after = (paper.pressures(*PAPER, size, share=share)[0] for size in (0, 100))
    assert (bridge["verdict"], bridge["table"], bridge["flow"]) == (verdict, "candidate_pipes", 0)
    assert bridge["pressure_with_more"] == approx(after - before, abs=1e-4)


def test_a_candidate_to_a_place_without_gas_does_no_harm():
    scenario = line(nodes=nodes("A", "B", "C")).with_changes(network={"candidate_pipes": [pipe("B", "C")]})
    row = rows(screen_braess(scenario)).loc["BC"]
    assert (row["verdict"], row["pressure_with_more"], row["capacity_with_more"]) == ("harmless", 0, 0)


def test_one_pipe_has_the_closed_forms_whatever_the_source_can_supply():
    summary = screen_braess(line({"max_flow": "31 kg/s"}), units="si").summary
    assert summary["required_pressure"] == approx(math.sqrt(40**2 + RESISTANCE * 30**2), abs=1e-3)
    assert summary["capacity"] == approx(math.sqrt((70**2 - 40**2) / RESISTANCE), rel=1e-5)


def test_a_tiny_exit_can_set_the_capacity():
    sizes = {"AB": 100, "AC": 1e-4}
    scenario = line(
        nodes=nodes("A", "B", "C"),
        pipes=[{"id": name, "from": "A", "to": name[1], "conductivity": f"{c} kg/s/bar"} for name, c in sizes.items()],
        exits=[
            {"id": "CITY", "node": "B", "demand": "500 kg/s"},
            {"id": "FARM", "node": "C", "demand": "0.002 kg/s", "min_pressure": "60 bara"},
        ],
    )
    assert screen_braess(scenario, units="si").summary["capacity"] == approx(25 * math.sqrt(70**2 - 60**2), rel=1e-3)


def test_a_study_that_is_short_is_screened_as_it_flows_and_says_so():
    summary = screen_braess(line(point={"demand": "500 kg/s"}), units="si").summary
    assert summary["capacity"] == approx(summary["load"], rel=1e-5)
    assert summary["required_pressure"] == approx(70, abs=1e-3)
    assert "Short: exit OUT" in summary["notes"][0]


def test_the_load_is_that_of_time_0():
    profiles = [{"id": "DAY", "repeat": "24 h", "times": ["0 h", "12 h"], "factors": [1.5, 0.5]}]
    scenario = line(point={"profile": "DAY"}, profiles=profiles, duration="1 d")
    assert screen_braess(scenario, units="si").summary["load"] == approx(45)


def test_a_station_s_flow_limit_bounds_the_capacity_and_its_set_point_does_not():
    def capacity(**keys):
        regulators = [{"id": "R", "from": "A", "to": "M", **keys}]
        scenario = line(nodes=nodes("A", "M", "B"), pipes=[pipe("M", "B")], regulators=regulators)
        return screen_braess(scenario, units="si").summary

    limited = capacity(max_flow="35 kg/s")
    assert limited["capacity"] == approx(35)
    assert limited["limits"]["capacity"] == [{"element": "regulator R", "limit": "max_flow"}]
    assert capacity(control={"flow": "30 kg/s"})["capacity"] == approx(capacity()["capacity"], rel=1e-5)


def test_a_storage_that_injects_is_part_of_the_load():
    store = {"id": "S", "node": "B", "capacity": "1e9 kg", "inventory": "5e8 kg", "control": {"flow": "-10 kg/s"}}
    summary = screen_braess(line(storages=[store]), units="si").summary
    assert summary["required_pressure"] == approx(math.sqrt(40**2 + RESISTANCE * 40**2), abs=1e-3)
    assert summary["capacity"] == approx(math.sqrt((70**2 - 40**2) / RESISTANCE), rel=1e-5)


def test_a_highest_pressure_that_no_load_keeps_is_left_out_and_named():
    summary = screen_braess(line(nodes=[{"id": "A", "max_pressure": "30 bara"}, {"id": "B"}]), units="si").summary
    assert summary["capacity"] == approx(math.sqrt((70**2 - 40**2) / RESISTANCE), rel=1e-5)
    assert "node A" in summary["notes"][0]


def test_a_pipe_that_cannot_be_spared_is_only_harmful_to_enlarge():
    """The field at C pushes gas towards B. The more easily, the higher B stands, and with it the larger source."""
    scenario = line(
        nodes=nodes("A", "B", "C"),
        pipes=[pipe("A", "B"), pipe("C", "B")],
        entries=[{"id": "IN", "node": "A"}, {"id": "FIELD", "node": "C", "control": {"flow": "20 kg/s"}}],
        exits=[
            {"id": "CITY", "node": "B", "demand": "60 kg/s"},
            {"id": "PLANT", "node": "C", "demand": "1 kg/s", "min_pressure": "50 bara"},
        ],
    )
    summary = screen_braess(scenario).summary
    assert (summary["paradoxical"], summary["harmful_to_enlarge"]) == ([], ["CB"])


def test_a_network_without_pipes_has_no_limit_and_no_rows():
    result = screen_braess(line(nodes=nodes("A"), pipes=[], point={"node": "A"}))
    assert result.ranking.empty
    assert (result.summary["capacity"], result.summary["paradoxical"]) == (None, [])


def test_the_order_of_the_rows_changes_nothing():
    scenario = wheatstone(most_at_3=160)
    backwards = {table: rows[::-1] for table, rows in scenario._document["network"].items()}
    one, other = (rows(screen_braess(s)) for s in (scenario, gasabm.Scenario(core="steady", network=backwards)))
    assert list(one.index) == list(other.index)
    assert one["capacity_slope"].to_numpy() == approx(other["capacity_slope"].to_numpy(), rel=1e-4)


def test_a_suspect_that_cannot_be_solved_is_never_called_harmless(monkeypatch):
    def with_pipe(*_):
        raise Unsolved("pipe P23")

    monkeypatch.setattr(LoadModel, "with_pipe", with_pipe)
    summary = screen_braess(wheatstone(0.6)).summary
    assert (summary["paradoxical"], summary["unsolved"]) == ([], ["P23"])


def test_what_cannot_be_screened_is_refused():
    with pytest.raises(gasabm.ScenarioError, match="no gas flows"):
        screen_braess(line(point={"demand": 0}))
    fair = line().with_changes(
        core="fair", network={"pipes": [{"id": "X", "from": "A", "to": "B", "capacity": "1 kg/s"}]}
    )
    with pytest.raises(gasabm.ScenarioError, match="pipe X: the screen needs pressures"):
        screen_braess(fair)
    with pytest.raises(TypeError, match=r"gasabm\.load"):
        screen_braess("wheatstone")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("", ["P23"]), ("/unconstrained", []), ("/constrained", ["P23", "P13"]), ("/planned", ["P23", "SECOND_BRIDGE"])],
)
def test_the_bundled_studies(name, expected):
    assert paradoxical(gasabm.load(f"wheatstone{name}")) == expected


@needs_shared
def test_the_acceptance_case():
    assert paradoxical(gasabm.load(SHARED / "cases/wheatstone")) == ["P23"]


@needs_shared
@pytest.mark.parametrize("name", ["GasLib-135", "GasLib-582"])
def test_every_suspect_of_a_real_network_is_solved(name):
    scenario = at_rest(name)
    result = screen_braess(scenario)
    assert len(result.ranking) == len(scenario.network.pipes)
    assert result.summary["solved_in_full"] > 0
    assert result.summary["unsolved"] == []
