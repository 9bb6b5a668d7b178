"""The study of January 2009 tells the story that it should. Its figures here follow from its inputs by hand."""

import pytest
from pytest import approx

import gasabm
from analysis.build_bulgaria_greece import ROOT, build
from tests.studies import SHARED, needs_shared, series, value

CUT, RETURN, STAND_DOWN = 93.5, 93.5 + 15 * 24, 24


@pytest.fixture(scope="module")
def result():
    return gasabm.run(gasabm.load("bulgaria-greece-2009"))


def times_of(result, action, target):
    return result.log.query("action == @action and target == @target")["time [h]"].tolist()


def test_the_calm_days_raise_no_alarm(result):
    assert result.log["time [h]"].min() == CUT
    calm = result.zones[result.zones["time [h]"] < CUT]
    assert not calm[["level", "unserved [MSm3/d]"]].to_numpy().any()
    assert result.summary["warnings"] == []


def test_each_level_comes_once_after_its_delay_and_is_lifted_after_the_stand_down(result):
    decisions = result.log[result.log["action"].str.match("declare|lift")]
    assert list(zip(decisions["time [h]"], decisions["action"], decisions["target"], strict=True)) == [
        (CUT, "declare_early_warning", "Bulgaria"),
        (CUT, "declare_early_warning", "Greece"),
        (CUT + 2, "declare_alert", "Bulgaria"),
        (CUT + 2, "declare_alert", "Greece"),
        (CUT + 12, "declare_emergency", "Bulgaria"),
        (RETURN + STAND_DOWN, "lift_emergency", "Bulgaria"),
        (RETURN + STAND_DOWN, "lift_alert", "Greece"),
    ]


def test_industry_is_cut_and_protected_customers_are_not(result):
    assert result.summary["unserved_by_class"]["industry"] > 20
    assert result.summary["unserved_protected"] == 0
    assert result.summary["unserved_by_state"]["Greece"] == 0


@pytest.mark.parametrize(("hour", "relief"), [(300, 1.5 + 2), (440, 1.5 + 2 + 2.5)])
def test_no_more_is_shed_than_the_balance_asks(result, hour, relief):
    """Demand is 11 mcm/d, Chiren gives 4.3 and Galata 0.3. The plan's overshoot and the stations' fuel add a little."""
    assert value(result.zones, "BG_RING", "unserved", hour) == approx(11 - 4.3 - 0.3 - relief, abs=0.05)


def test_greek_gas_reaches_the_ring_when_it_did(result):
    link = series(result.links, "IHTIMAN_LINK", "flow")
    assert not link.loc[:418].any()
    assert link.loc[419:453].tolist() == approx([-2.5] * 35)


def test_all_is_lifted_after_the_gas_returns(result):
    called = set(result.log.query("action in ('call', 'order')")["target"])
    assert len(called) == 8
    assert {times_of(result, "release", measure)[-1] for measure in called} == {RETURN}
    after = result.zones[result.zones["time [h]"] > RETURN + STAND_DOWN]
    assert not after[["level", "unserved [MSm3/d]", "reduced [MSm3/d]"]].to_numpy().any()
    assert value(result.points, "TURKEY", "flow", 552) == approx(38.4)


def test_mass_is_conserved(result):
    assert result.summary["mass_balance_error"] < 1e-9


def test_reviews_that_are_left_out_would_have_decided_nothing(result, monkeypatch):
    monkeypatch.setattr("gasabm.crisis.operations.reviews.quiet_until", lambda *_: 0.0)
    monkeypatch.setattr("gasabm.crisis.operations.linepack_horizon.LinepackHorizon.covers", lambda *_: False)
    monkeypatch.setattr("gasabm.adequacy.hydraulic.linepack._FURTHEST", 0.0)
    assert gasabm.run(result.scenario).log.equals(result.log)


@needs_shared
def test_the_tables_are_those_that_the_script_builds():
    for name, text in build(SHARED / "data/gaslib/GasLib-134").items():
        assert (ROOT / "scenarios" / name).read_text(encoding="utf-8") == text
