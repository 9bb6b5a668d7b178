"""The log on disk, and resuming from it."""

import errno
import json
import os
from contextlib import contextmanager

import pytest

import gasabm
from gasabm import SimulationError
from gasabm.crisis.system.gas_system import GasSystem
from gasabm.rehearsal.actions import Refusal
from gasabm.rehearsal.journal import LOG, Unresumable, opened
from gasabm.rehearsal.server.links import LINKS, Links
from tests.crisis.plans import cut
from tests.rehearsal.playing import Rehearsal, assert_same, town

SHIPPER = "A_SHIPPER"
STUDY = town()


@contextmanager
def resumed(folder, scenario=STUDY):
    with opened(folder, scenario) as journal:
        yield Rehearsal(scenario, journal)


@pytest.fixture
def log(tmp_path):
    """Of a rehearsal at hour 12, whose last line is a call."""
    with resumed(tmp_path) as played:
        played.do(SHIPPER, "take")
        played.until(30)
        played.do(None, "rewind", to="12 h")
        played.do(None, "pace", hours_a_minute=6, stop_for_players=False)
        played.do(SHIPPER, "say", text="Στις 12\u2028ώρες\nακριβώς")
        played.answer(SHIPPER, "Call")
    return tmp_path / LOG


def test_a_resumed_rehearsal_is_the_one_that_was_left(log, rehearsal):
    straight = rehearsal(STUDY, SHIPPER)
    straight.until(12)
    straight.answer(SHIPPER, "Call")
    with resumed(log.parent) as played:
        view = played.view(None)
        assert (played.hour, view["clock"]["state"], view["facilitator"]["pace"]["hours_a_minute"]) == (12, "paused", 6)
        assert view["messages"][0]["text"] == "Στις 12\u2028ώρες\nακριβώς"
        assert_same(played.finish(), straight.finish())


def test_the_log_names_its_format_and_its_study_and_says_what_was_done(log):
    header, *_, last = map(json.loads, log.read_text().splitlines())
    assert (header["format"], header["input"]) == (1, STUDY.input_hash)
    assert (last["time"], last["said"]) == (12 * 3600, "call 5 kg/s of extra imports at SPOT for 40 EUR/MWh")


def test_a_log_of_format_1_can_be_played(tmp_path):
    lines = [
        {"format": 1, "version": gasabm.__version__, "study": "Untitled study", "input": STUDY.input_hash},
        {"time": 0.0, "action": {"do": "take", "role": SHIPPER}},
        {"time": 36000.0},
        {"time": 36000.0, "action": {"do": "answer", "role": SHIPPER, "question": "call SPOT", "yes": True}},
        {"time": 36000.0, "action": {"do": "call", "role": SHIPPER, "measure": "SPOT", "amount": "1 kg/s"}},
        {"time": 36000.0, "action": {"do": "rewind", "before": 5}},
    ]
    (tmp_path / LOG).write_text("".join(json.dumps(line) + "\n" for line in lines))
    with resumed(tmp_path) as played:
        assert played.finish().summary["used_by_measure"]["SPOT"] == pytest.approx(5 * 83 * 3600)


@pytest.mark.parametrize("tail", [1, 30, -2, "zeros"])
def test_a_half_written_last_line_is_dropped_and_the_log_goes_on(tail, log):
    *earlier, last = log.read_bytes().splitlines(keepends=True)
    log.write_bytes(b"".join(earlier) + (bytes(200) if tail == "zeros" else last[:tail]))
    with resumed(log.parent) as played:
        assert (played.hour, played.view(SHIPPER)["orders"]) == (12, [])
        played.answer(SHIPPER, "Call")
    with resumed(log.parent) as played:
        assert [order["line"] for order in played.view(SHIPPER)["orders"]] == [len(earlier) + 1]


@pytest.mark.parametrize("size", [0, 5, 40])
def test_a_half_written_first_line_is_a_fresh_start(size, log):
    log.write_bytes(log.read_bytes()[:size])
    for _ in range(2):
        with resumed(log.parent) as played:
            assert played.hour == 0


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.rstrip(),
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"),
        lambda text: text + b"\n\n",
    ],
)
def test_a_log_that_an_editor_has_saved_loses_nothing(saved, log):
    log.write_bytes(saved(log.read_bytes()))
    for _ in range(2):
        with resumed(log.parent) as played:
            assert len(played.view(SHIPPER)["orders"]) == 1
            played.step(1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b'"format": 1', b'"format": 2', "in format 2, and this version reads format 1"),
        (b'"format": 1,', b"", "is no log of a rehearsal"),
        (b'"take"', b'"tkae"', "damaged in line 2"),
    ],
)
def test_a_log_that_cannot_be_resumed_is_left_as_it_is(old, new, words, log):
    log.write_bytes(text := log.read_bytes().replace(old, new))
    with pytest.raises(Unresumable, match=words), resumed(log.parent):
        pass
    assert log.read_bytes() == text


def debrief(played, folder):
    made = played.debrief()
    made.save(made.page().html(), folder)
    return made.page()


def test_an_order_that_has_become_impossible_is_passed_over_and_stays_in_the_log(log, caplog):
    log.write_bytes(text := log.read_bytes().replace(b'"call SPOT"', b'"call SOPT"'))
    with resumed(log.parent) as played:
        assert (played.hour, played.view(SHIPPER)["orders"]) == (12, [])
        (said,) = played.differences
        assert '("call 5 kg/s of extra imports at SPOT for 40 EUR/MWh") cannot be played again' in said
        assert said in caplog.text and "differs" in played.notice
        played.answer(SHIPPER, "Call")
        assert played.finish().summary["used_by_measure"]["SPOT"] == pytest.approx(5 * 81 * 3600)
        assert said in debrief(played, log.parent).caution
    assert log.read_bytes().startswith(text)


def test_an_order_that_comes_out_otherwise_is_shown_with_both_figures(log):
    log.write_bytes(log.read_bytes().replace(b"call 5 kg/s", b"call 4 kg/s"))
    with resumed(log.parent) as played:
        (said,) = played.differences
        assert "call 4 kg/s" in said and 'is played as "call 5 kg/s' in said


@pytest.mark.parametrize("hour", [12, 20.5, 96])
def test_a_replay_that_repeats_what_was_saved_shows_no_difference_in_any_units(log, hour):
    with resumed(log.parent) as played:
        played.until(hour)
        debrief(played, log.parent)
        played.until(50)
    with opened(log.parent, STUDY) as journal:
        assert Rehearsal(STUDY, journal, "energy").differences == []
    assert not (log.parent / "earlier").exists()


def test_saved_results_that_the_replay_does_not_repeat_are_kept_and_both_are_shown(log):
    """20 kg/s are lost from hour 10, and 5 kg/s come from hour 15."""
    with resumed(log.parent) as played:
        played.finish()
        debrief(played, log.parent)
    summary = log.parent / "team-2/summary.json"
    summary.write_text(stored := json.dumps(json.loads(summary.read_bytes()) | {"unserved": 1000}))
    for _ in range(2):
        with resumed(log.parent) as played:
            both = f"gas unserved 1,000 kg then, and {(20 * 86 - 5 * 81) * 3600:,} kg now"
            assert both in debrief(played, log.parent).caution
        assert (log.parent / "earlier/team-2/summary.json").read_text() == stored
        assert (log.parent / "earlier/debrief-2.html").exists()


def test_a_log_whose_replay_has_no_solution_goes_on_from_before_that(log, monkeypatch):
    def failing(system, model, target, move=GasSystem.move_gas):
        if target > 40 * 3600:
            raise SimulationError("There is no solution.")
        return move(system, model, target)

    with resumed(log.parent) as played:
        played.finish()
    text = log.read_bytes()
    monkeypatch.setattr(GasSystem, "move_gas", failing)
    with resumed(log.parent) as played:
        assert 15 <= (hour := played.hour) <= 40
        assert "There is no solution" in played.differences[0]
        assert len(played.view(SHIPPER)["orders"]) == 1
    with resumed(log.parent) as played:
        assert played.hour == hour
    assert log.read_bytes().startswith(text)


def test_a_changed_study_is_refused_and_so_is_a_second_server(log):
    with pytest.raises(Unresumable, match="study has changed"), resumed(log.parent, town(events=[cut(41)])):
        pass
    with resumed(log.parent), pytest.raises(Unresumable, match="still running"), resumed(log.parent):
        pass


def test_an_action_that_cannot_be_logged_is_not_done(log, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with resumed(log.parent) as played:
        before = played.view(SHIPPER), log.read_bytes()
        played.do(None, "step", hours=3)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full)
            played.tick()
            assert "No space left" in played.notice
            lines = log.read_bytes()
            with pytest.raises(Refusal, match="No space left"):
                played.do(SHIPPER, "call", measure="SPOT", amount="0")
            with pytest.raises(Refusal, match="No space left"):
                played.do(None, "rewind", to="0 h")
        assert (played.view(SHIPPER), log.read_bytes()) == (before[0], lines)
        played.do(SHIPPER, "call", measure="SPOT", amount="0")
    with resumed(log.parent) as played:
        assert len(played.view(SHIPPER)["orders"]) == 2


def test_links_are_kept_from_other_users_and_come_back_the_same(tmp_path):
    links = Links.issued(["A", "B"], 8642, None)
    links.keep_in(tmp_path)
    assert len({links.facilitator, *links.roles.values()}) == 3
    assert Links.issued(["A", "B"], 8642, Links.kept_in(tmp_path)) == links
    assert os.name == "nt" or not (tmp_path / LINKS).stat().st_mode & 0o077
    (tmp_path / LINKS).write_text(json.dumps({"format": 1, **links._replace(facilitator="")._asdict()}))
    with pytest.raises(Unresumable, match="cannot be read"):
        Links.kept_in(tmp_path)
