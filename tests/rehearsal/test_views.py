"""What each role gets to know."""

import json

import pytest

from gasabm.rehearsal.views.network import layout
from tests.crisis.plans import buy, cut
from tests.rehearsal.playing import neighbours, town


def gauges(view):
    return {(panel["title"], gauge["name"]): gauge["figure"] for panel in view["gauges"] for gauge in panel["gauges"]}


@pytest.mark.parametrize("core", ["fair", "transient"])
def test_a_players_page_does_not_depend_on_what_is_to_come(core, rehearsal):
    """The two studies differ only after hour 30."""
    mild = rehearsal(town(core=core, events=[cut(40, lasts=21, id="ONLY_CUT")], description="It is soon over."))
    harsh = rehearsal(town(core=core, events=[cut(40, id="FIRST_CUT"), cut(100, at=31, target="ST")]))
    pages = []
    for played in (mild, harsh):
        for role in played.game.roles:
            played.do(role, "take")
        played.until(30)
        if played is harsh:
            played.do(None, "inject", after="1 h", event={"target": "SPOT", "outage": "100 %"})
        pages.append([layout(played.game.model.index), *map(played.view, played.game.roles)])
    assert pages[0] == pages[1]
    assert [event["time"] for event in harsh.view(None)["facilitator"]["coming"]] == ["hour 31", "hour 31"]


def test_an_announced_event_is_news(rehearsal):
    played = rehearsal(town(events=[cut(40, notice="4 h")]))
    played.until(6)
    assert "in 4 h: entry IMPORT loses 40 % of its capacity" in [line["text"] for line in played.view("SPOT")["news"]]


def test_a_state_reads_its_own_gauges_and_not_its_neighbours(rehearsal):
    played = rehearsal(neighbours(plan={"sharing": "national_first"}))
    played.until(26)
    own, other = played.view("A_AUTHORITY"), played.view("B_AUTHORITY")
    shown = gauges(own)
    assert [shown["A", name] for name in ("Gap", "Unserved now", "Of it, protected")] == ["50", "50", "20"]
    assert shown["A", "Unserved so far"] == "360,000"
    assert {state for state, _ in gauges(other)} == {"B"}
    assert (own["map"]["short"], other["map"]["short"]) == ([20, 30, None, None], [None, None, 0, 0])
    assert other["map"]["lost_sources"] == {"0": "100 %"}
    assert {line["actor"] for line in other["news"]} == {"IN_A", "A_AUTHORITY", "B_TSO"}
    assert [level["level"] for level in other["levels"]] == ["alert", "normal"]


def test_a_shipper_sees_neither_pressures_nor_its_rivals_calls(rehearsal):
    shippers = [{"id": "ONE", "state": "A"}, {"id": "RIVAL", "state": "A"}]
    played = rehearsal(town([buy("SPOT", 20, lead=3)], shippers, core="transient"))
    played.until(15)
    view = played.view("ONE")
    assert set(view["map"]["pressure"]) == {None} != set(played.view("A_TSO")["map"]["pressure"])
    assert "RIVAL" not in json.dumps(view["news"]) and "RIVAL" in json.dumps(played.view("A_TSO")["news"])


def test_a_message_reaches_those_to_whom_it_is_written_and_the_facilitator(rehearsal):
    played = rehearsal(town())
    played.do("A_TSO", "say", to="A_AUTHORITY", text="private")
    played.do(None, "say", text="public")
    read = {role: [each["text"] for each in played.view(role)["messages"]] for role in (None, *played.game.roles)}
    both = ["public", "private"]
    assert read == {None: both, "A_TSO": both, "A_AUTHORITY": both, "A_SHIPPER": ["public"], "SPOT": ["public"]}
