"""What the README of the 2009 study says of its hindcast and variants. Figures follow from the inputs by hand."""

import math

import pytest
from pytest import approx

import gasabm
from analysis.hindcast import CUT, README, course, demand, mean, run, with_tables
from gasabm.formats.bundled import bundled_variants


@pytest.mark.parametrize("name", bundled_variants())
def test_a_variant_loads_by_its_name_without_a_warning(name):
    assert gasabm.load(name).warnings == ()


def test_the_recorded_weather_raises_no_alarm_before_the_cut_and_cuts_no_protected_customer():
    result = run("recorded-weather")
    assert result.log["date"].min() == CUT
    assert (result.summary["warnings"], result.summary["unserved_protected"]) == ([], 0)


def test_bulgarias_demand_on_the_coldest_day_follows_the_heating_law():
    """4.8 of the 11 mcm/d are for buildings. Days before 6 January weigh under a thousandth."""
    felt, kept = -3.6, math.exp(-1)
    for celsius in (-3.3, -6.2, -7.2, -6.3, -7.6, -10.3):
        felt = kept * felt + (1 - kept) * celsius
    expected = 6.2 + 4.8 * (0.3 + 0.7 * (18 - felt) / (18 + 3.9))
    assert mean(demand(run("recorded-weather"), "BG_RING"), 12, 12) == f"{expected:.1f}"


def test_early_reverse_flow_leaves_only_what_the_balance_lacks():
    result = run("early-reverse-flow")
    unserved = course(result.zones, "unserved", "BG_RING")
    assert unserved[:"2009-01-11 04:00"].max() == 0
    assert unserved["2009-01-20 12:00"] == approx(11 - 4.3 - 0.3 - 1.5 - 2 - 2.5, abs=0.05)
    assert result.summary["highest_level"]["Greece"] == "alert"


def test_under_the_rules_of_2017_bulgaria_needs_no_solidarity():
    result = run("rules-2017")
    assert "request_solidarity" not in set(result.log["action"])
    assert result.summary["unserved"] == approx(run("early-reverse-flow").summary["unserved"], abs=0.01)


def test_the_readme_gives_todays_tables():
    page = README.read_text(encoding="utf-8")
    assert with_tables(page) == page, "run: python -m analysis.hindcast, and check the text against the tables"
    assert with_tables(page.replace("| 8 Jan 08:00 |", "| |").replace("| The study |", "| |")) == page


def test_in_a_worse_crisis_solidarity_moves_the_protected_customers_shortage_to_greece():
    """They take 4.24 mcm/d, of which 2 go over to oil. Galata gives 0.3, and Greece can spare 11.5 - 11."""
    lack, unprotected, day = 4.24 - 2 - 0.3 - 0.5, 11 - 4.24 - 1.5, slice("2009-01-17 07:00", "2009-01-18 06:00")
    for variant, in_bulgaria, in_greece in (("worse", lack, 0), ("worse-rules-2017", 0, lack)):
        zones = run(variant).zones
        assert course(zones, "unserved", "BG_RING")[day].mean() == approx(unprotected + in_bulgaria, abs=0.05)
        assert course(zones, "unserved", "EL_NORTH", "EL_SOUTH")[day].mean() == approx(in_greece, abs=0.05)
