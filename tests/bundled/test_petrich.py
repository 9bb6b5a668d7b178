"""Agreement in kind with section 5 of Pambour et al. (2016). Hours count from 06:00."""

import pytest
from pytest import approx

import gasabm
from analysis.petrich_outage import NORTH_RULE, SOUTH_RULE, course, hour_of, table
from gasabm.formats.bundled import bundled_studies

SHUT, BYPASSED = 6, 18
FOLDER = bundled_studies()["petrich-outage"].parent


@pytest.fixture(scope="module")
def result():
    return gasabm.run(gasabm.load("petrich-outage"))


def test_nothing_of_the_2009_crisis_is_left(result):
    assert result.scenario.plan is None
    assert {event.id for event in result.scenario.events} == {"SHUTDOWN", "BYPASS", NORTH_RULE, SOUTH_RULE}
    assert result.summary["warnings"] == []


def test_the_shutdown_stops_the_flow_and_parts_the_pressures(result):
    flow = course(result.links, "CS_PETRICH")["flow"]
    assert (flow.loc[SHUT + 0.25 : BYPASSED] == 0).all()
    assert flow[SHUT] > 0 and flow[BYPASSED + 1] > 0
    inlet, outlet = (course(result.nodes, node)["pressure"] for node in ("T_PETRICH", "T_PETRICH_OUT"))
    assert inlet[BYPASSED] > inlet[SHUT] and outlet[BYPASSED] < outlet[SHUT]


def test_the_rules_act_in_the_papers_order(result):
    north, south = hour_of(result, NORTH_RULE, "set"), hour_of(result, SOUTH_RULE, "set")
    assert SHUT < north < south < BYPASSED < hour_of(result, SOUTH_RULE, "restore")


def test_without_the_outage_neither_rule_would_act():
    zones = gasabm.run(gasabm.load(FOLDER / "normal-days.yaml")).zones
    assert course(zones, "EL_NORTH")["min_pressure"].min() > 30
    assert course(zones, "EL_SOUTH")["linepack"].min() > 12.5 * 288.15 / 273.15


def test_nea_messimvria_comes_to_hold_its_inlet(result):
    assert course(result.links, "CS_NEA_MESSIMVRIA")["mode"][48] == "inlet_pressure"
    assert course(result.nodes, "EL_29")["pressure"][48] == approx(35, abs=0.01)


def test_ihtiman_meets_its_pressure_limit_then_stops_and_returns_to_its_set_point(result):
    station, outlet = course(result.links, "CS_IHTIMAN"), course(result.nodes, "T_IHTIMAN_OUT")["pressure"]
    assert station["mode"][BYPASSED] == "max_outlet_pressure"
    assert (outlet[0], outlet[BYPASSED], outlet[48]) == approx((50, 54, 50), abs=0.01)
    assert station["flow"].loc[hour_of(result, SOUTH_RULE, "restore") :].iloc[0] == approx(0, abs=1e-6)


def test_the_other_greek_sources_make_up_for_the_loss(result):
    kipi, terminal = course(result.points, "KIPI"), course(result.points, "REVITHOUSSA")
    assert (kipi["mode"][SHUT], kipi["mode"][BYPASSED]) == ("pressure", "max_flow")
    assert terminal["flow"][BYPASSED] > terminal["flow"].loc[:SHUT].max()


def test_the_readme_gives_todays_table():
    assert table() in (FOLDER / "README.md").read_text(encoding="utf-8")
