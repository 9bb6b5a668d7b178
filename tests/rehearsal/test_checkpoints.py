"""Rewinding, recovering and debriefing from forks of the game."""

import pytest

from gasabm.crisis.run_control import SimulationError
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.journal import opened
from gasabm.rehearsal.players.player import Choice
from gasabm.rehearsal.replay import Checkpoints
from tests.crisis.plans import HOUR, SHED, customer, cut
from tests.rehearsal.playing import Rehearsal, assert_same, closures_in, neighbours, town
from tests.rehearsal.test_players import SOLIDARY

pytestmark = pytest.mark.usefixtures("checkpoint_at_every_step")
SHIPPER, AUTHORITY = "A_SHIPPER", "A_AUTHORITY"


@pytest.fixture
def advances(monkeypatch):
    """The hours from which any game has been advanced."""
    hours = []

    def advance(game, until, advance=Game.advance):
        hours.append(game.now / HOUR)
        advance(game, until)

    monkeypatch.setattr(Game, "advance", advance)
    return hours


def call_every_8_hours(played):
    played.do(SHIPPER, "take")
    for hour in range(12, 96, 8):
        played.until(hour)
        played.do(SHIPPER, "call", measure="SPOT", amount=f"{hour / 25} kg/s")


def test_a_rewind_goes_on_from_the_nearest_checkpoint_and_gives_the_same_digits(rehearsal, advances):
    played = rehearsal(town(core="transient"))
    call_every_8_hours(played)
    for _ in range(2):
        advances.clear()
        played.do(None, "rewind", to="88 h")
        assert all(hour >= 84 for hour in advances)
        assert [order["time"] for order in played.view(SHIPPER)["orders"]][:2] == ["hour 84", "hour 76"]
        assert_same(played.finish(), played.replayed().result())


def test_a_resumed_log_has_checkpoints_at_once(tmp_path, advances):
    with opened(tmp_path, study := town()) as journal:
        call_every_8_hours(Rehearsal(study, journal))
    with opened(tmp_path, study) as journal:
        played = Rehearsal(study, journal)
        advances.clear()
        played.do(None, "rewind", to="80.5 h")
        assert all(hour >= 70 for hour in advances)
        assert_same(played.finish(), played.replayed().result())


def test_a_failed_step_is_undone_from_the_nearest_checkpoint(rehearsal, advances, monkeypatch):
    def fail(until):
        Game.advance(played.game, until)
        raise SimulationError("No solution.")

    played = rehearsal(town())
    call_every_8_hours(played)
    monkeypatch.setattr(played.game, "advance", fail)
    advances.clear()
    played.step(2)
    assert (played.hour, min(advances)) == (92, 92)
    assert_same(played.finish(), played.replayed().result())


def test_a_second_debrief_goes_on_from_the_checkpoints_of_the_first(rehearsal, advances):
    played, fresh = rehearsal(town(), SHIPPER), rehearsal(town(), SHIPPER)
    played.finish()
    played.debrief()
    played.do(None, "rewind", to="60 h")
    for each in (played, fresh):
        each.until(60)
        each.do(None, "inject", event={"target": "IMPORT", "outage": "100 %"})
        each.finish()
    advances.clear()
    second = played.debrief()
    assert min(advances) > 50
    assert {name: facts.summary for name, facts in second.runs.items()} == {
        name: facts.summary for name, facts in fresh.debrief().runs.items()
    }


@pytest.mark.parametrize("room", [0, 1, 5])
def test_the_checkpoints_stay_within_their_memory(rehearsal, room):
    played = rehearsal(town())
    played.checkpoints = Checkpoints(played.scenario, "si", most_bytes=(room + 0.5) * played.game.bytes)
    call_every_8_hours(played)
    assert len(played.checkpoints.games) == room
    played.do(None, "rewind", to="50 h")
    assert_same(played.finish(), played.replayed().result())


def test_a_run_that_a_limit_has_ended_is_no_checkpoint(rehearsal):
    exits = [customer("HOMES", 20, "household", constraint_level="stop"), customer("WORKS", 30, "industry")]
    exits[1]["min_pressure"] = "5 bara"
    played = rehearsal(town([SHED], core="transient", exits=exits), AUTHORITY)
    assert played.finish().summary["status"] == "ended"
    assert played.checkpoints.games and not any(game.is_over for game in played.checkpoints.games)


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        (town(), {"call", "declare_emergency", "order"}),
        (neighbours(plan=SOLIDARY, events=[cut(100, 24, 72, target="IN_A")]), {"offer_solidarity", "release"}),
    ],
)
def test_a_question_that_is_open_in_a_checkpoint_is_answered_in_the_copy_alone(study, expected, rehearsal):
    """Every answer is given, undone and given again, so each is given to a fork."""
    played, straight = rehearsal(study), rehearsal(study)
    for role in played.game.roles:
        played.do(role, "take")
        straight.do(role, "take")
    while not played.game.is_over:
        while questions := sorted(played.view(None)["questions"], key=lambda each: "AUTHORITY" in each["role"]):
            assert closures_in(played.game) == []
            role, answer = questions[0]["role"], {"question": questions[0]["key"], "yes": True}
            played.do(role, "answer", **answer)
            played.do(None, "rewind", before=played.history.plays[-1].number)
            played.do(role, "answer", **answer)
        played.step()
    assert expected <= set(played.game.result().log["action"])
    assert_same(played.game.result(), straight.follow_all_advice())


def test_a_closure_in_a_question_is_found(rehearsal):
    played = rehearsal(town(), SHIPPER)
    played.step()
    shipper = played.game.roles[SHIPPER]
    shipper.ask("SPOT", shipper.questions["call SPOT"]._replace(no=Choice("Leave", lambda: shipper.leave())))
    assert [name.rpartition(".")[2] for name in closures_in(played.game)] == ["<lambda>"]
