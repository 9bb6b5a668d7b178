"""What the facilitator does: running, stopping, injecting and rewinding."""

import pytest

import gasabm
from gasabm.crisis.run_control import SimulationError
from gasabm.rehearsal.actions import Refusal
from tests.crisis.plans import HOUR, SHED, buy, customer, cut, hours, store, unserved
from tests.rehearsal.playing import assert_same, town

SHIPPER = "A_SHIPPER"
ENOUGH = [buy("SPOT", 20, lead=3)]


def test_the_clock_keeps_its_pace_and_stands_while_paused(rehearsal):
    wall = [100.0]
    played = rehearsal(town(), wall_clock=lambda: wall[0])

    def after(seconds):
        wall[0] += seconds
        played.tick()
        return played.hour

    played.do(None, "pace", hours_a_minute=6, stop_for_players=True)
    played.do(None, "run")
    assert (after(5), after(25)) == (0.5, 3)
    played.do(None, "pace", hours_a_minute=60, stop_for_players=True)
    assert after(2) == 5
    played.do(None, "pause")
    assert after(60) == 5
    played.do(None, "run")
    assert (after(1), after(1000), played.is_running) == (6, 96, False)
    with pytest.raises(Refusal, match="over"):
        played.do(None, "run")


def test_the_clock_stops_once_for_each_decision_and_only_if_asked_to(rehearsal):
    played = rehearsal(town(ENOUGH, events=[cut(40, at=10.4)]), SHIPPER)
    played.step()
    assert (played.hour, played.notice) == (10.4, "The clock stopped for A_SHIPPER.")
    played.step(5)
    assert (played.hour, played.notice, len(played.asked(SHIPPER))) == (15.4, "", 1)
    played.do(None, "rewind", to="0 h")
    played.do(None, "pace", hours_a_minute=60, stop_for_players=False)
    played.step()
    assert played.hour == 96


def test_the_clock_stops_within_a_step_of_a_storage_running_empty(rehearsal):
    storages = [store("UGS", 20 * 30.5 * HOUR, supply="20 kg/s")]
    played = rehearsal(town([SHED], storages=storages, events=[cut(40, at=0)]), "A_AUTHORITY")
    played.answer("A_AUTHORITY", "early warning")
    played.step()
    assert 30.5 <= played.hour <= 31
    assert played.asked("A_AUTHORITY") == ["Declare emergency?"]


def test_a_question_that_was_put_off_comes_back_when_the_need_grows(rehearsal):
    played = rehearsal(town([SHED], events=[cut(20), cut(50, at=40)]))
    played.until(12)
    played.do("A_AUTHORITY", "take")
    played.step()
    played.answer("A_AUTHORITY", "Cut 10 kg/s", yes=False)
    assert not played.asked("A_AUTHORITY")
    played.step()
    assert played.hour == 40
    assert played.asked("A_AUTHORITY") == ["Cut 25 kg/s of industry (83.3 % of its firm load)?"]


def test_an_injected_event_acts_as_one_of_the_study(rehearsal):
    played = rehearsal(town(ENOUGH, events=[]))
    played.until(4)
    played.do(None, "inject", after="6 h", event={"target": "IMPORT", "outage": "40 %", "for": "20 h", "notice": "1 h"})
    written = gasabm.run(town(ENOUGH, events=[cut(40, 10, 20, notice="1 h", id="injected event 1")]), units="si")
    result = played.finish()
    assert result.log.equals(written.log)
    assert unserved(result) == pytest.approx(20 * 2)


@pytest.mark.parametrize(
    ("after", "event", "words"),
    [
        ("0 h", {"target": "IMPROT", "outage": "10 %"}, 'Did you mean "IMPORT"'),
        ("0 h", {"target": "IMPORT", "outage": "110 %"}, "between 0 and 100 %"),
        ("0 h", {"target": "IMPORT"}, "exactly one of"),
        ("0 h", {"target": "WORKS", "set": {"demand": "5"}}, "has no unit"),
        ("0 h", {"target": "IMPORT", "outage": "10 %", "notice": "1 h"}, "in the past"),
        ("0 h", {"target": "IMPORT", "outage": "10 %", "at": "1 h"}, 'takes no "at"'),
        ("soon", {"target": "IMPORT", "outage": "10 %"}, "does not begin with a number"),
        ("5 d", {"target": "IMPORT", "outage": "10 %"}, "after the end"),
    ],
)
def test_an_event_that_cannot_be_is_refused(after, event, words, rehearsal):
    with pytest.raises(Refusal, match=words):
        rehearsal(town()).do(None, "inject", after=after, event=event)


def test_a_rewind_undoes_what_followed_and_the_log_keeps_it(rehearsal):
    played = rehearsal(town(ENOUGH), SHIPPER)
    played.until(20)
    played.do(SHIPPER, "call", measure="SPOT", amount="5 kg/s")
    played.do(SHIPPER, "say", text="Too little?")
    played.finish()
    before = played.path.read_bytes()
    (decision,) = played.view(None)["facilitator"]["moments"]
    played.do(None, "rewind", before=decision["line"])
    view = played.view(SHIPPER)
    assert (played.hour, view["orders"], view["messages"], len(view["questions"])) == (20, [], [], 1)
    played.answer(SHIPPER, "Call 20 kg/s")
    assert unserved(played.finish()) == pytest.approx(20 * 13)
    assert played.path.read_bytes().startswith(before)


def test_after_a_rewind_the_players_keep_their_roles(rehearsal):
    played = rehearsal(town(ENOUGH), "SPOT")
    played.until(30)
    played.do(SHIPPER, "take")
    played.do("SPOT", "leave")
    played.do(None, "rewind", to="5 h")
    assert [role["name"] for role in played.view(None)["roles"] if role["taken"]] == [SHIPPER]
    assert not hours(played.finish(), "call")


@pytest.mark.parametrize(
    ("fields", "words"),
    [({"to": "9 h"}, "goes back"), ({"to": "then"}, "cannot be read"), ({"before": 1}, "no decision"), ({}, "either")],
)
def test_a_rewind_that_cannot_be_is_refused(fields, words, rehearsal):
    played = rehearsal(town())
    played.until(8)
    with pytest.raises(Refusal, match=words):
        played.do(None, "rewind", **fields)
    assert played.hour == 8


def test_a_run_that_a_limit_has_ended_is_over_after_a_replay_too(rehearsal):
    exits = [
        customer("HOMES", 20, "household", constraint_level="stop"),
        customer("WORKS", 30, "industry", min_pressure="5 bara"),
    ]
    played = rehearsal(town([SHED], core="transient", exits=exits), "A_AUTHORITY")
    ended = played.finish()
    played.do(None, "say", text="That was that.")
    assert ended.summary["status"] == "ended"
    assert "HOMES" in played.view("A_AUTHORITY")["clock"]["ended"]
    assert_same(played.replayed().result(), ended)


def test_a_step_that_cannot_be_solved_stops_the_clock_and_the_rehearsal_goes_on(rehearsal, monkeypatch):
    played = rehearsal(town())
    played.until(5)

    def fail(_):
        raise SimulationError("No solution.")

    monkeypatch.setattr(played.game, "advance", fail)
    played.step(1)
    assert (played.hour, played.is_running) == (5, False)
    assert played.notice.startswith("No solution. The last step is undone")
    assert_same(played.finish(), gasabm.run(played.scenario, units="si"))
