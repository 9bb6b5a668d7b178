import math

import pytest

import gasabm
from gasabm.report.run import story
from gasabm.report.run.facts import Facts
from gasabm.report.study.outline import outline
from gasabm.report.wording import share
from tests.report.examples import crisis, facts_of, line, told
from tests.studies import RT


def cut(**fields):
    return {"events": [{"id": "CUT", **fields}]}


def outlet_pressure(flow):
    """In bara, by p₁² − p₂² = λ·L/D·RT·(q/A)²."""
    return math.sqrt(50e5**2 - 0.012 * 50e3 / 0.5 * RT * (flow / (math.pi * 0.25**2)) ** 2) / 1e5


@pytest.mark.parametrize(
    ("topic", "words"),
    [
        ("Events", "Hour 10 to hour 30: entry IN loses 50 %"),
        ("Noticed", "A_TSO reported a gap of 5 kg/s at hour 10."),
        ("Declared", "A_AUTHORITY declared alert at hour 10 and emergency at hour 13: 3 kg/s"),
        ("Bought", "From hour 10, A_SHIPPER called extra withdrawal at UGS (129,600 kg)"),
        ("Ordered", "A_AUTHORITY ordered firm load shedding in A (172,800 kg) at hour 13"),  # 3 kg/s for 16 h
        ("Unserved", "in A between about hour 10 and hour 30: industry by 230,400 kg (at worst 83.3 % of its demand)"),
        ("Unserved", "230,400 kg: 13.3 % of their demand over 48 h, and 50 % at the worst time."),
        ("Unserved", "No protected customer went without gas."),
        ("At the end", "Back to normal: A at hour 35."),
        ("Cost", "72,000 EUR"),
    ],
)
def test_the_story_of_a_crisis_has_the_figures_worked_out_by_hand(topic, words):
    assert words in told(crisis())[topic]


def test_times_are_calendar_times_where_there_is_a_start():
    assert told(crisis(start="2009-01-05 20:00"))["Events"].startswith("6 Jan 06:00 to 7 Jan 02:00")


def test_a_day_is_named_again_only_when_it_changes():
    assert "alert on 6 Jan at 06:00 and emergency at 09:00" in told(crisis(start="2009-01-05 20:00"))["Declared"]
    assert "on 5 Jan at 22:00 and emergency on 6 Jan at 01:00" in told(crisis(start="2009-01-05 12:00"))["Declared"]


def test_a_share_of_demand_is_not_diluted_by_areas_that_were_spared():
    elsewhere = {
        "nodes": [{"id": "M", "zone": "B"}],
        "entries": [{"id": "FIELD", "node": "M"}],
        "exits": [{"id": "CITY", "node": "M", "demand": "90 kg/s"}],
    }
    assert "Customers in A went without 230,400 kg: 13.3 %" in told(crisis(network=elsewhere))["Unserved"]


def test_protected_customers_who_switch_fuel_are_not_told_as_untouched():
    oil = {"id": "OIL", "kind": "fuel_switching", "target": "HOMES", "volume": "1 kg/s", "price": "90 EUR/MWh"}
    text = told(crisis(plan={"measures": [oil]}))["Unserved"]
    assert "No protected customer went without gas, except by agreement. A further 72,000 kg" in text


def test_a_notice_is_told_with_its_event():
    assert "as announced at hour 4" in told(crisis(**cut(notice="6 h")))["Events"]


def test_the_outline_and_the_story_quote_an_outage_alike():
    study = crisis(**cut(outage="1.25 %"))
    assert "outage of 1.25 %" in dict(outline(study, "si"))["Events"][0]
    assert "loses 1.25 %" in told(study)["Events"]


def test_a_gap_that_grows_is_told_at_its_largest_too():
    worse = {"id": "WORSE", "at": "20 h", "for": "2 h", "target": "IN", "outage": "80 %"}
    assert "5 kg/s at hour 10, and at most 8 kg/s at hour 20" in told(crisis(events=[worse]))["Noticed"]


def test_protected_customers_who_go_short_are_named():
    # With no imports, homes lack 4 kg/s for 2 h and 2 kg/s for 18 h.
    text = told(crisis(**cut(outage="100 %")))["Unserved"]
    assert "protected household by 158,400 kg (at worst 100 %" in text
    assert "Protected customers in A bore 158,400 kg" in text
    assert "No protected" not in text


def test_exports_are_told_apart_from_customers():
    # 2 kg/s are asked for throughout, and customers leave nothing.
    tale = told(crisis(network={"exits": [{"id": "ABROAD", "node": "N", "kind": "export", "demand": "2 kg/s"}]}))
    assert "at ABROAD fell short by 345,600 kg" in tale["Exports"]
    assert "Customers in A went without 230,400 kg" in tale["Unserved"]


def test_a_level_that_is_never_lifted_is_not_told_as_over():
    assert told(crisis(duration="24 h"))["At the end"] == "A was still at emergency."


def test_a_level_that_is_only_lowered_is_told_as_it_stands():
    # What is left of the outage, 1 kg/s, the store can make up.
    rest = {"id": "REST", "at": "10 h", "target": "IN", "outage": "10 %"}
    assert told(crisis(events=[rest]))["At the end"] == "A was still at alert."


def test_a_shortage_between_two_rows_is_still_told():
    assert "230,400 kg" in told(crisis(step="48 h"))["Unserved"]


def test_a_calm_run_says_so():
    tale = told(crisis(**cut(outage="0 %")))
    assert tale["Declared"] == "No crisis level was declared."
    assert tale["Unserved"] == "No customer went without gas."
    assert not {"Bought", "Ordered", "Cost", "At the end"} & tale.keys()


def test_the_fair_core_tells_no_pressures():
    assert "Pressure" not in told(crisis())


def test_a_shortage_at_time_zero_alone_is_told_as_a_rate():
    tale = told(line(entries=[{"id": "IN", "node": "S", "max_flow": "15 kg/s"}]))
    assert "Customers went without 5 kg/s: 25 % of their demand." in tale["Unserved"]
    assert "Low pressure cut deliveries at OUT." in tale["Pressure"]


def test_a_result_of_time_zero_alone_does_not_show_as_nothing_unserved():
    result = gasabm.run(line(entries=[{"id": "IN", "node": "S", "max_flow": "15 kg/s"}]), units="si")
    assert "5 kg/s unserved" in repr(result)


def test_a_fall_of_pressure_is_told_with_its_place_and_time():
    tale = told(line(duration="4 h", events=[{"at": "2 h", "target": "OUT", "set": {"demand": "40 kg/s"}}]))
    before, after = outlet_pressure(20), outlet_pressure(40)
    assert f"at OUT, from {before:.3g} bara to a reading of {after:.3g} bara at hour 3." in tale["Pressure"]


def test_a_paused_run_says_how_much_it_covers():
    simulation = gasabm.Simulation(crisis())
    simulation.run_until("20 h")
    assert story.unfinished(Facts(simulation.result())).endswith("only 20 h of the study's 48 h.")
    assert story.unfinished(Facts(simulation.run())) is None


def test_the_findings_say_what_was_lost_and_the_highest_level():
    assert list(story.findings(facts_of(crisis())))[:2] == [
        "There was an outage at IN at hour 10.",
        "A reached emergency.",
    ]


def test_many_events_do_not_make_many_lines():
    events = [{"at": f"{hour} h", "for": "30 min", "target": "IN", "outage": "1 %"} for hour in range(1, 41)]
    lines = dict(story.story(facts_of(line(duration="48 h", events=events))))["Events"]
    assert lines[4:] == ["The log has 36 more events."]


@pytest.mark.parametrize(
    ("part", "said"), [(0, "0 %"), (1, "under 0.1 %"), (2500, "25 %"), (9999, "over 99.9 %"), (10_000, "100 %")]
)
def test_a_share_is_never_rounded_to_none_or_all(part, said):
    assert share(part, 10_000) == said
