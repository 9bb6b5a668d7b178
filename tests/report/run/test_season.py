"""The decisions of a whole winter, in the story and on the page."""

from functools import cache

import pytest
from pytest import approx

import gasabm
from gasabm.report.run import sheets, story
from gasabm.report.run.facts import Facts
from gasabm.report.run.page import page
from tests.report.examples import MARKUP, crisis, facts_of, told
from tests.studies import nodes, study

DAY = 86_400


def season(days, **keys):
    return study("fair", gas={"calorific_value": "50 MJ/kg"}, duration=f"{days} d", step="1 d", **keys)


def exits(node, homes, works):
    return [
        {"id": f"{node}_{name}", "node": node, "demand": f"{demand} kg/s", "customers": name}
        for name, demand in (("household", homes), ("industry", works))
    ]


def filling(spare, count=1):
    """Each storage holds 100 days of 1 kg/s, and is to go from 30 % to 50 % in 10 days. That takes 2 kg/s."""
    targets = [{"date": "1 Apr", "fill": "30 %"}, {"date": "11 Apr", "fill": "50 %"}, {"date": "1 May", "fill": "50 %"}]
    size = {"capacity": f"{100 * DAY} kg", "inventory": "30 %", "max_withdrawal": "5 kg/s", "max_injection": "5 kg/s"}
    return season(
        11,
        start="2025-04-01 06:00",
        nodes=nodes("N", zone="A"),
        entries=[{"id": "IN", "node": "N", "max_flow": f"{10 + spare} kg/s"}],
        storages=[{"id": f"UGS{k or ''}", "node": "N", "targets": targets} | size for k in range(count)],
        exits=exits("N", 4, 6),
        plan={"states": [{"id": "A", "protected": ["household"]}]},
    )


def draining(state="A", store="UGS"):
    """From day 1 to day 12 the store alone serves 10 kg/s. It holds 60 days of the homes' 1 kg/s, and keeps 10.

    So it is down to those after 5 days, and 6 days later 4 are left.
    """
    size = {"capacity": f"{100 * DAY} kg", "inventory": "60 %", "max_withdrawal": "20 kg/s"}
    return season(
        14,
        nodes=nodes("N", zone=state),
        entries=[{"id": "IN", "node": "N", "max_flow": "10 kg/s"}],
        storages=[{"id": store, "node": "N"} | size],
        exits=exits("N", 1, 9),
        events=[{"at": "1 d", "for": "11.25 d", "target": "IN", "outage": "100 %"}],
        plan={
            "states": [{"id": state, "protected": ["household"], "cover": "10 d"}],
            "measures": [{"id": "SHED", "kind": "enforced_firm_load_shedding", "target": state}],
        },
    )


def priced(state="A", **plan):
    """From day 1, A lacks a fifth of its 10 kg/s. B and C have enough, and no pipe to it."""
    names = (state, "B", "C")
    return season(
        3,
        nodes=[{"id": f"N{k}", "zone": name} for k, name in enumerate(names)],
        entries=[{"id": f"IN{k}", "node": f"N{k}", "max_flow": "10 kg/s"} for k in range(3)],
        exits=[{"id": f"OUT{k}", "node": f"N{k}", "demand": "10 kg/s", "customers": "industry"} for k in range(3)],
        events=[{"at": "1 d", "target": "IN0", "outage": "20 %"}],
        plan={"states": [{"id": name} for name in names]} | plan,
    )


RESPONSE = [{"customers": "industry", "elasticity": -0.5, "at_most": "40 %"}]


@cache
def shipping():
    """A cargo of 4 days of 1 kg/s is due every 4 days, from day 1. The first finds the tank full."""
    tank = {"id": "LNG", "node": "N", "capacity": f"{20 * DAY} kg", "inventory": "100 %", "max_send_out": "1 kg/s"}
    scenario = season(
        16,
        nodes=nodes("N", zone="A"),
        lng_terminals=[tank | {"laytime": "1 d"}],
        exits=[{"id": "OUT", "node": "N", "demand": "1 kg/s"}],
        events=[
            {"at": "1 d", "every": "4 d", "target": "LNG", "ship": f"{4 * DAY} kg"},
            {"at": "4 d", "for": "2 d", "target": "LNG", "delay_ships": "2 d"},
            {"at": "8 d", "target": "LNG", "cancel_ships": True},
        ],
    )
    return gasabm.run(scenario, units="si")


def charts(result):
    return {chart.title: chart for chart in page(result).charts}


def drawn(scenario, title):
    return charts(gasabm.run(scenario, units="si"))[title]


def traces(chart, name):
    return [trace for trace in chart.traces if trace["name"] == name]


def titles(chart):
    return [note["text"] for note in chart.layout["annotations"]]


def test_a_calm_season_with_targets_does_not_read_as_a_crisis():
    result = gasabm.run(filling(spare=5), units="si")
    assert page(result).findings == [
        "No crisis level was declared.",
        "No customer went without gas.",
        "UGS met its target.",
    ]
    assert not {"Events, crisis levels and measures", "Price by state", "Days of cover by state"} & set(charts(result))
    assert dict(story.story(Facts(result)))["Targets"] == [
        "UGS met its target.",
        "UGS went from 30 % to 50 % full. Its next target is 50 % on 1 May.",
    ]


def test_a_missed_target_is_told_and_drawn_against_the_line():
    result = gasabm.run(filling(spare=1), units="si")
    assert dict(story.story(Facts(result)))["Targets"][:2] == [
        "A storage target was missed: UGS on 11 Apr (40 % full, for a target of 50 %).",
        "Injection fell behind its plan at UGS on 1 Apr at 06:00.",
    ]
    chart = charts(result)["Fill of storages against their targets"]
    assert traces(chart, "Fill")[0]["y"] == approx([*range(30, 41), 40.5])  # the rest takes 20 days
    assert traces(chart, "Line between targets")[0]["y"] == approx([*range(30, 51, 2), 50])
    assert [(trace["x"], trace["y"]) for trace in traces(chart, "Missed target")] == [(["2025-04-11 06:00:00"], [50])]


def test_many_storages_are_told_together_and_drawn_in_panels_that_do_not_overlap():
    result = gasabm.run(filling(spare=20, count=7), units="si")
    assert dict(story.story(Facts(result)))["Targets"] == [
        "All 7 storage targets were met.",
        "Together, the 7 storages with targets went from 30 % to 50 % full. "
        "On the line between their targets they would be 50 % full.",
    ]
    chart = charts(result)["Fill of storages against their targets"]
    assert len(titles(chart)) == len({trace["yaxis"] for trace in traces(chart, "Fill")}) == 7
    assert sum(trace["showlegend"] for trace in traces(chart, "Fill")) == 1
    for side in ("xaxis", "yaxis"):
        edges = sum(sorted({tuple(axis["domain"]) for key, axis in chart.layout.items() if key.startswith(side)}), ())
        assert len(edges) == 6
        assert [0, *edges, 1] == sorted([0, *edges, 1])


def test_kept_stock_and_cover_are_told_and_drawn():
    result = gasabm.run(draining(), units="si")
    lines, shown = dict(story.story(Facts(result))), charts(result)
    assert lines["Stocks"][0].startswith(
        "From hour 144 to hour 294, A_TSO kept the last 864,000 kg at UGS for protected"
    )
    assert lines["Cover"] == [
        "In A, protected customers' cover was below the plan's 10 d from about hour 168, and least at hour 288: 4 d."
    ]
    assert "Protected customers in A had less cover than planned: at the least 4 d, for a plan of 10 d." in (
        page(result).findings
    )
    (kept,) = traces(shown["Events, crisis levels and measures"], "Kept for protected customers")
    assert (kept["base"], kept["x"]) == (approx([144]), approx([150]))
    cover = shown["Days of cover by state"]
    assert traces(cover, "Cover")[0]["y"] == approx([30, 30, 30, 30, 30, 20, 10, 9, 8, 7, 6, 5, 4, 30, 30])
    assert set(traces(cover, "The plan's cover")[0]["y"]) == {10}


def test_cover_that_meets_the_plan_does_not_hide_a_shortage():
    """The entry covers the homes' mean demand, but not their peak from hour 10 to 12."""
    peak = {"id": "PEAK", "times": ["0 h", "10 h", "12 h"], "factors": [1, 2, 1], "repeat": "24 h"}
    scenario = season(
        1,
        nodes=nodes("N", zone="A"),
        entries=[{"id": "IN", "node": "N", "max_flow": "5 kg/s"}],
        storages=[{"id": "UGS", "node": "N", "capacity": "1e7 kg", "inventory": "50 %", "max_withdrawal": "1 kg/s"}],
        exits=[{"id": "HOMES", "node": "N", "demand": "4 kg/s", "customers": "household", "profile": "PEAK"}],
        profiles=[peak],
        plan={"states": [{"id": "A", "protected": ["household"], "cover": "1 d"}]},
    ).with_changes(step="1 h")
    assert "In A they went short at a time when the cover met the plan." in told(scenario)["Cover"]
    (shade,) = traces(drawn(scenario, "Days of cover by state"), "Protected customers short")
    assert shade["x"] == approx([10, 10, 12, 12])


def test_demand_given_up_for_the_price_is_no_measure_and_no_agreement():
    """2 kg/s for 2 days, at 20 EUR/MWh / 0.8²."""
    result = gasabm.run(priced(price_response=RESPONSE), units="si")
    lines, shown = dict(story.story(Facts(result))), charts(result)
    assert lines["Prices"][0].endswith("EUR/MWh in A; 20 EUR/MWh in B and C. The base price was 20 EUR/MWh.")
    assert lines["Prices"][1] == (
        "Given up for the price, without payment: 345,600 kg by industry in A (13.3 % of its demand)."
    )
    assert lines["Unserved"] == [
        "No customer went without gas, except because of the price. 345,600 kg in A was given up because of the price."
    ]
    assert not {"Bought", "Cost"} & set(lines)
    assert titles(shown["Price by state"]) == ["A", "B and C"]
    dear, calm = traces(shown["Price by state"], "Market price")
    assert (dear["x"], dear["y"]) == (approx([0, 24, 24, 72]), approx([20, 20, 31.25, 31.25], rel=1e-3))
    assert calm["y"] == [20, 20]
    assert shown["Demand given up for the price"].traces[0]["y"] == approx([0, 0, 2, 2])


@pytest.mark.parametrize(("plan", "value"), [({}, "600"), ({"value_of_lost_load": "900 EUR/MWh"}, "900")])
def test_the_value_of_lost_load_does_not_pass_for_a_market_price(plan, value):
    assert told(priced(**plan))["Prices"] == (
        "At times the market in A had no more gas to offer. "
        f"The price is then the assumed value of lost load, {value} EUR/MWh."
    )
    chart = drawn(priced(**plan), "Price by state")
    assert traces(chart, "No more gas on offer")[0]["x"] == approx([24, 24, 72, 72])
    assert set(traces(chart, "Market price")[0]["y"]) == {20, None}


def test_cargoes_that_were_late_cancelled_or_left_are_told_and_marked():
    assert dict(story.story(Facts(shipping())))["Cargoes"] == [
        "1 cargo for LNG (345,600 kg) was delayed by 48 h at hour 120.",
        "2 cargoes for LNG (691,200 kg in all) were cancelled, the first at hour 216.",
        "1 cargo for LNG (345,600 kg) found no room within the laytime and left at hour 48.",
    ]
    chart = charts(shipping())["Events, crisis levels and measures"]
    marks = {name: traces(chart, name)[0]["x"] for name in ("Cargo late", "Cargo cancelled", "Ship left")}
    assert marks == {"Cargo late": approx([120]), "Cargo cancelled": approx([216, 312]), "Ship left": approx([48])}


def test_a_long_log_loses_its_routine_lines_before_its_end(monkeypatch):
    facts = facts_of(crisis())
    assert sheets.main_decisions(facts) == (list(facts.run.entries), [])
    monkeypatch.setattr(sheets, "MOST_DECISIONS", len(facts.run.entries) - 1)
    entries, left_out = sheets.main_decisions(facts)
    assert "report_gap" in left_out
    assert entries == [entry for entry in facts.run.entries if entry.action not in left_out]
    assert {"call", "declare_emergency", "lift_emergency"} <= {entry.action for entry in entries}


def test_in_the_browser_the_panels_are_drawn_and_markup_stays_text(browser, tmp_path):
    targets = [{"date": "1 Nov", "fill": "60 %"}, {"date": "1 Apr", "fill": "50 %"}]
    scenario = draining(MARKUP, MARKUP + "UGS").with_changes(
        start="2025-11-01",
        network={"storages": [{"id": MARKUP + "UGS", "targets": targets, "max_injection": "1 kg/s"}]},
    )
    result = gasabm.run(scenario.with_changes(plan={"price_response": RESPONSE}))
    gasabm.save(result, tmp_path)
    shown = browser.open(tmp_path / "report.html")
    shown.wait_for_selector("body.drawn")
    assert shown.locator(".chart:has(.trace)").count() == len(charts(result))
    assert sum(MARKUP in text for text in shown.locator(".annotation-text").all_text_contents()) == 3
    assert shown.locator("img, b, .chart a[href]").count() == 0
    assert shown.evaluate("window.hit") is None
    browser.assert_clean()
