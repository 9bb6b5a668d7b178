"""`compare` against closed forms."""

import pytest

import gasabm
from gasabm.report.compare.story import comparison_story
from tests.risk.cases import KG_A_DAY, covers, hazard, mean_unserved, town

LOSS = hazard("LOSS", "A", 5)


def compare(runs=400, **variants):
    return gasabm.compare(variants, runs=runs, workers=1, units="si")


def width(estimate):
    return estimate["high"] - estimate["low"]


def test_pairing_resolves_a_difference_that_the_variants_own_intervals_hide(quick):
    result = compare(now=town(LOSS), quicker=town(LOSS | {"for": "70 h"}))
    difference = result.summary["differences"]["quicker"]["unserved"]
    assert covers(difference, mean_unserved(5, days=70 / 24) - mean_unserved(5))
    assert difference["high"] < 0 and width(difference) < width(result.summary["variants"]["now"]["unserved"]) / 10
    by_run = result.runs.pivot(index="run", columns="variant", values="unserved [kg]")
    assert (by_run["quicker"] <= by_run["now"] + 1e-6).all()


def test_variants_may_differ_in_their_rates_and_hazards(quick):
    second = town(LOSS, hazard("NEW", "B", 20), entries="AB")
    summary = compare(1200, now=town(LOSS), safer=town(hazard("LOSS", "A", 2)), second=second).summary
    assert covers(summary["variants"]["now"]["unserved"], mean_unserved(5))
    assert covers(summary["differences"]["safer"]["unserved"], mean_unserved(2) - mean_unserved(5))
    assert covers(summary["differences"]["second"]["unserved"], mean_unserved(5, 20) - mean_unserved(5))


def test_a_study_does_not_differ_from_itself(quick):
    differences = gasabm.compare([town(LOSS), town(LOSS)], runs=20, workers=1).summary["differences"]
    assert differences["Untitled study (2)"]["unserved"] == {"mean": 0, "low": 0, "high": 0}
    assert differences["Untitled study (2)"]["cost_per_unit_avoided"]["mean"] is None


def with_reserve(**keys):
    """At 53 MJ/kg, 36 EUR/MWh is 0.53 EUR/kg."""
    entries = [
        {"id": "A", "node": "N", "max_flow": "40 kg/s"},
        {"id": "B", "node": "N", "max_flow": "5 kg/s", "supply": "0 kg/s"},
    ]
    offer = {"id": "MORE", "kind": "import_flexibility", "target": "B", "volume": "5 kg/s", "price": "36 EUR/MWh"}
    plan = {"states": [{"id": "all"}], "measures": [offer | keys], "review": "1 d"}
    base = town(LOSS | {"rate": "0.1 /year"}, gas={"calorific_value": "53 MJ/kg"})
    return base, base.with_changes(network={"entries": entries}, plan=plan)


def test_gas_that_is_bought_is_avoided_at_its_price():
    now, variant = with_reserve()
    result = compare(16, now=now, reserve=variant)
    change = result.summary["differences"]["reserve"]
    assert change["unserved"]["mean"] == pytest.approx(-result.summary["variants"]["now"]["unserved"]["mean"] / 4)
    assert change["cost_per_unit_avoided"] == pytest.approx(dict.fromkeys(["mean", "low", "high"], 0.53), rel=1e-3)
    assert result.differences["cost_per_unit_avoided [EUR/kg]"].tolist() == pytest.approx([0.53])
    assert result.replay(2, "reserve").summary["unserved"] <= 0.75 * 6 * KG_A_DAY


def test_a_standing_cost_is_spread_over_the_gas_avoided():
    now, variant = with_reserve(cost="365250 EUR/year")
    change = compare(60, now=now, reserve=variant).summary["differences"]["reserve"]
    avoided = mean_unserved(0.1) / 4
    assert covers(change["cost"], 30_000 + 0.53 * avoided)
    assert covers(change["cost_per_unit_avoided"], 0.53 + 30_000 / avoided)
    ends = [0.53 + 30_000 / -change["unserved"][key] for key in ("mean", "low", "high")]
    assert list(change["cost_per_unit_avoided"].values()) == pytest.approx(ends, rel=0.01)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"duration": "10 d"}, "differ in duration"),
        ({"gas": {"gas_constant": "500 J/kg/K"}}, "another gas"),
        ({"risk": {"scenarios": [{"id": "X", "probability": 0.1, "events": []}]}}, "same ids"),
    ],
)
def test_studies_that_cannot_be_paired_are_refused(other, words):
    with pytest.raises(ValueError, match=words):
        compare(now=town(LOSS), other=town(LOSS, **other))


def test_a_standing_cost_is_told_as_certain_where_no_run_pays_for_use():
    """The hazard does no harm, so nothing is bought. 30 days at 365,250 EUR a year are 30,000 EUR."""
    harmless = {"hazards": [{"id": "LOSS", "target": "B"}]}
    free, dear = (with_reserve(**keys)[1].with_changes(**harmless) for keys in ({}, {"cost": "365250 EUR/year"}))
    for first, variant, way in ((free, dear, "higher"), (dear, free, "lower")):
        result = compare(8, first=first, variant=variant)
        _, standing, use = dict(comparison_story(result))["variant"]
        assert standing == f"Its standing cost is 30,000 EUR {way}."
        assert use.startswith("No finished run paid for using a measure")
        cost = result.summary["differences"]["variant"]["cost"]
        assert (cost["low"], cost["high"]) == (None, None)


def test_the_cost_of_use_is_told_apart_where_it_may_outweigh_the_standing_cost():
    """30 days at 365.25 EUR a year are 30 EUR. Both buy the same gas."""
    free, dear = (with_reserve(**keys)[1] for keys in ({}, {"cost": "365.25 EUR/year"}))
    _, standing, use = dict(comparison_story(compare(8, free=free, dear=dear)))["dear"]
    assert standing == "Its standing cost is 30 EUR higher."
    assert use.startswith("What is paid for using measures changes by 0 EUR (-")
