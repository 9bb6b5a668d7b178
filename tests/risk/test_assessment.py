"""`assess_risk` against closed forms."""

import json
import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import gasabm
from gasabm.risk import simulate
from tests.risk.cases import DAYS, KG_A_DAY, by_hand, chance, covers, hazard, mean_unserved, town


def assess(scenario, runs, **keys):
    return gasabm.assess_risk(scenario, runs=runs, **{"workers": 1, "units": "si", **keys})


def outage(target, days, share="100 %"):
    return {"at": "1 d", "for": f"{days} d", "target": target, "outage": share}


def test_the_simulation_gives_what_is_worked_out_by_hand(monkeypatch):
    scenario = town(hazard("HA", "A", 40), hazard("HB", "B", 60), entries="AB")
    simulated = assess(scenario, 30).runs
    monkeypatch.setattr(simulate, "outcome", by_hand)
    assert simulated["unserved [kg]"].max() > 0
    pd.testing.assert_frame_equal(simulated, assess(scenario, 30).runs, check_exact=False, rtol=1e-9)


def test_a_rare_outage_is_found_with_few_runs(quick):
    result = assess(town(hazard("LOSS", "A", 0.01)), 300)
    assert result.triplets.set_index("scenario")["runs"].to_dict() == {"no hazard": 1, "LOSS": 299}
    assert result.summary["probability_of_shortfall"]["mean"] == pytest.approx(chance(0.01))
    assert covers(result.summary["unserved"], mean_unserved(0.01))
    assert covers(result.summary["loss_of_load_hours"], mean_unserved(0.01) / KG_A_DAY * 24)
    assert covers(result.summary["tail_loss"], mean_unserved(0.01) / 0.05)
    assert result.summary["precision"]["reached"] < 0.04


def test_a_coincidence_is_found_beside_a_harmless_hazard(quick):
    hazards = hazard("HA", "A", 0.5), hazard("HB", "B", 0.2), hazard("IDLE", "SPARE", 8)
    result = assess(town(*hazards, entries="AB"), 2000)
    assert result.summary["unserved"]["mean"] == pytest.approx(mean_unserved(0.5, 0.2), rel=0.3)
    assert covers(result.summary["unserved"], mean_unserved(0.5, 0.2))
    assert result.triplets["probability"].sum() == pytest.approx(1, abs=1e-14)
    assert result.runs["weight"].sum() == pytest.approx(1, abs=1e-12)
    assert result.runs["weight"] @ result.runs["unserved [kg]"] == pytest.approx(result.summary["unserved"]["mean"])


def test_shares_follow_the_harm_and_spare_a_bystander(quick):
    result = assess(town(hazard("OFTEN", "A", 0.3), hazard("RARE", "A", 0.1), hazard("IDLE", "SPARE", 8)), 1000)
    shares = result.hazards.set_index("id")["share"]
    assert shares.to_dict() == pytest.approx({"OFTEN": 0.75, "RARE": 0.25, "IDLE": 0}, abs=0.02)
    assert shares.sum() == pytest.approx(1)


def test_a_teams_own_list_is_run_once_each_and_is_exact():
    listed = [
        {"id": "SHORT", "probability": "10 %", "events": [outage("A", 1, "75 %")]},
        {"id": "LONG", "probability": "0.5 %", "events": [outage("A", 12)]},
    ]
    result = assess(town(risk={"scenarios": listed}), None, precision=0.05)
    assert result.summary["runs"] == 3
    assert result.summary["unserved"] == pytest.approx(dict.fromkeys(["mean", "low", "high"], 0.11 * KG_A_DAY))
    assert result.summary["tail_loss"]["mean"] == pytest.approx((0.005 * 12 + 0.045 * 0.5) / 0.05 * KG_A_DAY)
    assert result.summary["by_zone"]["all"]["loss_of_load_hours"]["mean"] == pytest.approx(0.1 * 24 + 0.005 * 288)
    assert result.exceedance["unserved [kg]"].tolist() == pytest.approx([0, 0.5 * KG_A_DAY, 12 * KG_A_DAY])
    assert result.exceedance["probability"].tolist() == pytest.approx([0.105, 0.005, 0])
    cells = result.matrix.set_index(["likelihood_class", "impact_class"])["scenarios"]
    assert cells[cells != ""].to_dict() == {(2, 5): "LONG", (4, 3): "SHORT", (5, 1): "no hazard"}


def test_the_exceedance_curve_has_its_closed_form(quick):
    """One outage to the end of the run leaves a uniform amount unserved."""
    curve = assess(town({"id": "CUT", "target": "A", "probability": 0.2}), 500).exceedance
    known = 0.2 * (1 - curve["unserved [kg]"] / (DAYS * KG_A_DAY))
    assert np.abs(curve["probability"] - known).max() < 0.2 * 1.63 / math.sqrt(499)  # Kolmogorov's 99 %
    assert ((curve["probability_low"] <= known + 1e-12) & (known <= curve["probability_high"] + 1e-12)).mean() > 0.8


def test_an_uncertain_rate_gives_a_band(quick):
    uncertain = hazard("LOSS", "A", 0) | {"rate": {"lognormal": {"median": "4 /year", "p95": "16 /year"}}}
    band = assess(town(uncertain), 1500).summary["uncertain_rates"]
    assert band["probability_of_shortfall"] == pytest.approx({"p5": chance(1), "p95": chance(16)}, rel=0.015)
    assert band["unserved"] == pytest.approx({"p5": mean_unserved(1), "p95": mean_unserved(16)}, rel=0.05)


def test_precision_stops_when_it_is_reached_or_says_that_it_was_not(quick):
    scenario = town(hazard("LOSS", "A", 5))
    summary = assess(scenario, None, precision=0.03).summary
    assert summary["unserved"]["high"] <= 1.03 * summary["unserved"]["mean"]
    assert 500 < summary["runs"] < 1500
    capped = assess(scenario, 250, precision=0.03).summary
    assert capped["runs"] == 250 and "not reached" in capped["warnings"][0]


def test_failed_runs_are_counted_with_their_weight(monkeypatch):
    def flaky(scenario, *_):
        return simulate.Failure("No solution.") if len(scenario.events) > 1 else by_hand(scenario)

    monkeypatch.setattr(simulate, "outcome", flaky)
    result = assess(town(hazard("LOSS", "A", 5)), 200)
    failed = result.runs[result.runs["status"] == "failed"]
    assert result.summary["failed"] == len(failed) > 0
    assert result.summary["failed_weight"] == pytest.approx(failed["weight"].sum())
    assert failed["unserved [kg]"].isna().all() and "No solution." in result.summary["warnings"][0]
    assert result.summary["unserved"]["mean"] < mean_unserved(5)  # the worst runs are the ones that failed
    assert covers(result.summary["unserved"], mean_unserved(5))


def test_a_run_that_a_limit_ends_has_failed_and_leaves_the_mean_unknown(tmp_path):
    point = {"id": "OUT", "node": "N", "demand": "20 kg/s", "min_flow": "5 kg/s", "constraint_level": "hard"}
    result = assess(town(hazard("LOSS", "A", 5), exits=[point]), 5)
    gasabm.save(result, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["failed"], summary["failed_weight"]) == (4, pytest.approx(chance(5)))
    assert summary["unserved"] == {"mean": None, "low": 0, "high": pytest.approx(chance(5) * DAYS * KG_A_DAY)}


def test_stocks_and_lead_times_are_drawn_and_levels_counted():
    """The store covers a cut of 10 d after its lead time, for as long as its stock lasts."""
    store = {"id": "UGS", "node": "N", "capacity": "1e8 kg", "inventory": "0 kg", "supply": "0 kg/s"}
    measure = {"id": "DRAW", "kind": "commercial_storage", "target": "UGS", "volume": "20 kg/s", "price": "40 EUR/MWh"}
    risk = {
        "stocks": [{"id": "UGS", "inventory": {"uniform": [f"{KG_A_DAY} kg", f"{5 * KG_A_DAY} kg"]}}],
        "leads": [{"id": "DRAW", "lead": {"uniform": ["1 h", "9 h"]}}],
        "scenarios": [{"id": "CUT", "probability": 0.25, "events": [outage("A", 10)]}],
    }
    plan = {"states": [{"id": "all"}], "measures": [measure], "review": "1 d"}
    result = assess(town(storages=[store], plan=plan, risk=risk), 8)
    cuts = result.runs[result.runs["triplet"] == "CUT"]
    assert cuts["unserved [kg]"].tolist() == pytest.approx((10 * KG_A_DAY - cuts["inventory_of_UGS [kg]"]).tolist())
    assert result.summary["by_state"]["all"]["probability_of_emergency"]["mean"] == pytest.approx(0.25)
    last = cuts.iloc[-1]
    replayed = result.replay(last["run"])
    assert replayed.summary["unserved"] == pytest.approx(last["unserved [kg]"], rel=1e-12)
    assert replayed.summary["cost"] == pytest.approx(last["cost [EUR]"], rel=1e-12)
    served = replayed.log[replayed.log["action"] == "served"]
    assert served["time [h]"].iloc[0] == pytest.approx(24 + last["lead_of_DRAW [h]"])


def test_weather_is_drawn_as_stretches_of_the_season():
    """Demand is 20 kg/s at 8 °C, and 2 kg/s more for each degree less. The entry has 40 kg/s."""
    degrees = {date(2001, 1, 1) + timedelta(days=k): -k for k in range(12)}
    weather = {
        "temperatures": [{"date": str(day), "T": f"{value} degC"} for day, value in degrees.items()],
        "stations": [{"id": "T", "reference": "8 degC"}],
        "heating": [{"customers": "unclassified", "share": "100 %"}],
    }
    scenario = town(duration="2 d", weather=weather, risk={"weather": {"from": "4 Jan", "to": "6 Jan"}})
    runs = assess(scenario, 20).runs
    lacking = {"2001-01-04": 2 + 4, "2001-01-05": 4 + 6, "2001-01-06": 6 + 8}
    assert set(runs["weather_from"]) == set(lacking)
    assert runs["unserved [kg]"].tolist() == pytest.approx((runs["weather_from"].map(lacking) * 86400).tolist())


def test_the_order_of_the_hazards_changes_nothing(quick):
    hazards = [hazard(name, "A", rate) for name, rate in (("X", 3), ("Y", 1), ("Z", 2))]
    pd.testing.assert_frame_equal(assess(town(*hazards), 90).runs, assess(town(*hazards[::-1]), 90).runs)


def test_units_change_the_amounts_only(quick):
    result = assess(town(hazard("LOSS", "A", 5)), 20)
    si, gas = result.summary, result.in_units("gas")
    assert gas.summary["unserved"]["mean"] == pytest.approx(si["unserved"]["mean"] / (101325 / 520 / 288.15 * 1e6))
    assert gas.summary["probability_of_shortfall"] == si["probability_of_shortfall"]
    assert "unserved [MSm3]" in gas.triplets and "unserved [kg]" in result.triplets


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"runs": 2}, "at least 3 runs"),
        ({"seed": -1}, "seed"),
        ({"precision": 5}, "0.05 for 5 %"),
        ({"units": "imperial"}, "no units"),
    ],
)
def test_bad_arguments_are_refused(keys, words):
    with pytest.raises(ValueError, match=words):
        gasabm.assess_risk(town(hazard("LOSS", "A", 5)), **keys)
