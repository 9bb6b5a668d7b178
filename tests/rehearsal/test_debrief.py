"""The debrief. The town lacks 20 kg/s from hour 10, and one kg/s for an hour is 3,600 kg."""

import json

import pytest

from tests.crisis.plans import SHED, buy, customer, cut
from tests.rehearsal.playing import town

SHIPPER, AUTHORITY = "A_SHIPPER", "A_AUTHORITY"


def rows(page, section):
    sheet = next(part for part in page.sections[section].parts if hasattr(part, "rows"))
    return [[cell.replace("\xa0", " ") for cell in row] for row in sheet.rows]


def kg(*flow_hours):
    return [f"{3600 * each:,}" for each in flow_hours]


@pytest.fixture
def late(rehearsal):
    """The shipper calls at hour 15 what the agent would have called at hour 10."""
    played = rehearsal(town([buy("SPOT", 20, lead=3), SHED]), SHIPPER, AUTHORITY)
    played.until(15)
    played.answer(SHIPPER, "Call")
    return played


def test_the_team_stands_beside_the_plan_and_beside_doing_nothing(late):
    late.finish()
    page = late.debrief().page()
    team, plan, nothing = kg(20 * 8, 20 * 3, 20 * 86)
    assert rows(page, 0)[0] == ["Unserved [kg]", team, plan, nothing]
    assert page.findings[0] == (
        f"With the team, customers went without {team} kg, "
        f"against {plan} kg with the plan played by agents and {nothing} kg with nothing done."
    )
    timing = {row[0]: row[1:] for row in rows(page, 1)}
    assert timing["Extra imports at SPOT called (SPOT)"] == ["hour 15", "hour 10", "5 h later"]
    assert timing["A at alert"] == ["never", "hour 12", "without it"]
    assert not page.caution


def test_all_three_meet_the_injected_events_and_stop_at_the_same_time(late):
    """From hour 30 only SPOT's 20 kg/s are left, which is what the homes need."""
    late.until(30)
    late.do(None, "inject", event={"target": "IMPORT", "outage": "100 %"})
    late.until(40)
    page = late.debrief().page()
    everybody, protected = (row[1:] for row in rows(page, 0)[:2])
    assert everybody == kg(20 * 8 + 30 * 10, 20 * 3 + 30 * 10, 20 * 20 + 50 * 10)
    assert protected == kg(0, 0, 20 * 10)
    assert "only 40 h" in page.caution


@pytest.mark.parametrize("step", ["1 h", "24 h"])
def test_a_run_that_a_limit_ends_between_two_rows_is_compared_up_to_that_moment(rehearsal, step):
    """The shipper never calls, so the homes reach their lowest pressure. All three have then asked for 50 kg/s."""
    exits = [
        customer("HOMES", 20, "household", constraint_level="stop"),
        customer("WORKS", 30, "industry", min_pressure="5 bara"),
    ]
    played = rehearsal(town([buy("SPOT", 20, lead=3)], core="transient", exits=exits, step=step), SHIPPER)
    assert played.finish().summary["status"] == "ended"
    assert played.game.now % 3600
    demands = {name: facts.run.totals.demanded[-1].sum() for name, facts in played.debrief().runs.items()}
    assert demands == pytest.approx(dict.fromkeys(["The team", "The plan", "Doing nothing"], 50 * played.game.now))


def test_an_unlawful_order_is_shown_with_its_warning_and_the_audits_finding(late):
    late.do(AUTHORITY, "shed", measure="SHED", percent={"industry": 10}, anyway=True)
    late.finish()
    page = late.debrief().page()
    assert rows(page, 2)[1][:4] == ["hour 15", AUTHORITY, "Cut 3 kg/s of industry (10 % of its firm load)", "hour 16"]
    assert rows(page, 2)[1][4].startswith("994/2010 Art. 10(3): ")
    assert [row[:3] for row in rows(page, 3)] == [["hour 15", AUTHORITY, "SHED"]]
    assert "1 order was given against a warning." in page.findings


def test_each_try_is_saved_beside_the_others(late, tmp_path):
    for _ in range(2):
        late.finish()
        (each := late.debrief()).save(each.page().html(), tmp_path)
        late.do(None, "rewind", to="11 h")
    summaries = [json.loads((tmp_path / name / "summary.json").read_text()) for name in ("team", "team-2")]
    assert [summary["unserved"] / 3600 for summary in summaries] == pytest.approx([20 * 8, 20 * 86])
    assert {path.name for path in tmp_path.glob("*.html")} == {"debrief.html", "debrief-2.html"}


def test_a_crisis_at_time_0_is_left_to_the_players_and_to_those_who_do_nothing(rehearsal):
    played = rehearsal(town([buy("SPOT", 20, lead=3)], events=[cut(40, at=0)]), SHIPPER)
    played.until(7)
    played.answer(SHIPPER, "Call")
    played.finish()
    assert rows(played.debrief().page(), 0)[0][1:] == kg(20 * 10, 20 * 3, 20 * 96)
