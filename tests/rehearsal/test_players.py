"""Players in each role. The town lacks 20 kg/s from hour 10 to hour 96, so amounts follow from the times."""

import pytest

import gasabm
from gasabm.rehearsal.actions import Forbidden, Refusal
from gasabm.rehearsal.session import Unlawful
from tests.crisis.plans import HOUR, SHED, buy, customer, cut, flow, hours, levels, offer, store, unserved
from tests.rehearsal.playing import assert_same, neighbours, town
from tests.studies import logged, nodes, pipe

AUTHORITY, TSO, SHIPPER = "A_AUTHORITY", "A_TSO", "A_SHIPPER"
SOLIDARY = {"sharing": "national_first", "regulation": "2017/1938"}
ENOUGH = [buy("SPOT", 20, lead=3)]


def warned(played, role, do, **fields):
    """The articles that an order is held against. It is then given all the same."""
    lines = played.path.read_bytes()
    with pytest.raises(Unlawful) as warning:
        played.do(role, do, **fields)
    assert played.path.read_bytes() == lines
    played.do(role, do, **fields, anyway=True)
    return [objection["article"] for objection in warning.value.objections]


@pytest.mark.parametrize("name", ["bulgaria-greece-2009", "small-town"])
def test_with_nobody_in_a_role_the_result_is_that_of_a_run(name, rehearsal):
    scenario = gasabm.load(name)
    played = rehearsal(scenario, units="gas")
    played.step(30.123)
    played.do(None, "say", text="Nobody is here.")
    for role in (None, *played.game.roles):
        played.view(role)
    played.step(70)
    played.do(None, "rewind", to="25.7 h")
    assert_same(played.finish(), gasabm.run(scenario))


@pytest.mark.parametrize("name", ["bulgaria-greece-2009", "small-town"])
def test_players_who_follow_all_advice_at_once_do_as_the_agents(name, rehearsal):
    played = rehearsal(gasabm.load(name))
    for role in played.game.roles:
        played.do(role, "take")
    team, agents = played.follow_all_advice(), gasabm.run(played.scenario, units="si")
    for state in played.scenario.plan.states:
        assert levels(team, state.id) == levels(agents, state.id)
    for figure in ("unserved", "reduced", "cost"):
        assert team.summary[figure] == pytest.approx(agents.summary[figure], rel=1e-3)
    assert team.audit.empty
    assert set(team.summary["replaced_agents"]) == set(played.game.roles)


def test_a_shipper_who_waits_leaves_the_gap_open_for_that_long_and_the_lead_time(rehearsal):
    played = rehearsal(town(ENOUGH), SHIPPER)
    played.step()
    assert (played.hour, played.asked(SHIPPER)) == (10, ["Call 20 kg/s of extra imports at SPOT for 40 EUR/MWh?"])
    played.until(15)
    played.answer(SHIPPER, "Call")
    (order,) = played.view(SHIPPER)["orders"]
    assert (order["time"], order["due"], order["pending"]) == ("hour 15", "hour 18", True)
    assert unserved(played.finish()) == pytest.approx(20 * 8)


def test_a_shipper_may_call_ahead_and_less_and_release(rehearsal):
    played = rehearsal(town(ENOUGH), SHIPPER)
    played.do(SHIPPER, "call", measure="SPOT", amount="12 kg/s")
    played.until(50)
    played.do(SHIPPER, "call", measure="SPOT", amount="0")
    result = played.finish()
    assert unserved(result) == pytest.approx(8 * 40 + 20 * 46)
    assert result.summary["used_by_measure"]["SPOT"] == pytest.approx(12 * 40 * HOUR)


def test_what_a_shipper_leaves_the_tso_buys_two_hours_later(rehearsal):
    played = rehearsal(town(ENOUGH), SHIPPER)
    played.step()
    played.answer(SHIPPER, "Call", yes=False)
    result = played.finish()
    assert logged(result, "call")["actor"].tolist() == [TSO]
    assert unserved(result) == pytest.approx(20 * (3 + 2))


def test_a_tso_is_asked_to_buy_what_an_agent_will_not_pay_for(rehearsal):
    played = rehearsal(town(ENOUGH, [{"id": "POOR", "state": "A", "price_limit": "10 EUR/MWh"}]), TSO)
    played.until(11)
    played.answer(TSO, "Call 20 kg/s")
    assert unserved(played.finish()) == pytest.approx(20 * (1 + 3 + 2))


def test_each_shipper_buys_and_pays_for_its_own_share(rehearsal):
    """The agent's 15 kg/s come at hour 13. The player calls its 5 at hour 20, and takes 4 h to react."""
    shippers = [{"id": "BIG", "state": "A", "share": "75 %"}, {"id": "SMALL", "state": "A", "reacts_in": "4 h"}]
    played = rehearsal(town(ENOUGH, shippers), "SMALL")
    played.until(20)
    with pytest.raises(Refusal, match="most"):
        played.do("SMALL", "call", measure="SPOT", amount="6 kg/s")
    played.answer("SMALL", "Call 5 kg/s")
    result = played.finish()
    assert unserved(result) == pytest.approx(15 * 3 + 5 * 17)
    gas = result.payments[result.payments["purpose"] == "measure"].groupby("payer")["gas [kg]"].sum() / HOUR
    assert gas.to_dict() == pytest.approx({"BIG": 15 * 83, "SMALL": 5 * 69})


def test_a_role_can_be_taken_in_a_crisis_and_handed_back(rehearsal):
    played = rehearsal(town(ENOUGH))
    played.until(20)
    played.do(SHIPPER, "take")
    assert played.view(SHIPPER)["measures"][0]["call"]["held"] == "20"
    played.do(SHIPPER, "call", measure="SPOT", amount="5 kg/s")
    played.until(30)
    played.do(SHIPPER, "leave")
    assert unserved(played.finish()) == pytest.approx(20 * 3 + 15 * 13)


def test_a_declaration_takes_the_plans_delay_and_a_lifting_none(rehearsal):
    played = rehearsal(town(), AUTHORITY)
    played.until(12)
    played.answer(AUTHORITY, "Declare emergency")
    assert [level["note"] for level in played.view(AUTHORITY)["powers"]["levels"]] == [
        "", "in force", "from hour 14", "from hour 18",
    ]  # fmt: skip
    played.until(40)
    played.do(AUTHORITY, "declare", level="alert")
    assert levels(played.finish()) == [
        (12, "declare_early_warning"), (14, "declare_alert"), (18, "declare_emergency"), (40, "lift_emergency"),
    ]  # fmt: skip


def test_a_declaration_can_be_withdrawn_and_one_that_the_agent_began_goes_on(rehearsal):
    withdrawn, kept = rehearsal(town()), rehearsal(town())
    for played in (withdrawn, kept):
        played.until(13)
        played.do(AUTHORITY, "take")
    withdrawn.do(AUTHORITY, "declare", level="alert")
    assert (hours(withdrawn.finish(), "declare_emergency"), hours(kept.finish(), "declare_emergency")) == ([], [16])


def test_an_emergency_without_a_gap_is_pointed_out_and_found_by_the_audit(rehearsal):
    played = rehearsal(town(events=[]), AUTHORITY)
    assert warned(played, AUTHORITY, "declare", level="emergency") == ["994/2010 Art. 10(3)(c)"]
    assert played.finish().audit[["time [h]", "rule"]].to_numpy().tolist() == [[6, "emergency_needs_a_gap"]]


@pytest.mark.parametrize("core", ["fair", "steady", "transient"])
def test_a_players_own_cut_is_made_in_full_after_its_lead_even_without_an_emergency(core, rehearsal):
    played = rehearsal(town(core=core, events=[]), AUTHORITY)
    played.until(4)
    assert warned(played, AUTHORITY, "shed", measure="SHED", percent={"industry": 50}) == ["994/2010 Art. 10(3)"]
    played.until(25)
    played.do(AUTHORITY, "shed", measure="SHED", percent={})
    result = played.finish()
    assert unserved(result) == pytest.approx(15 * 20)
    assert set(result.audit["rule"]) == {"non_market_needs_emergency"}


def test_cutting_homes_before_works_is_pointed_out_and_found_by_the_audit(rehearsal):
    played = rehearsal(town())
    played.until(20)
    played.do(AUTHORITY, "take")
    assert warned(played, AUTHORITY, "shed", measure="SHED", percent={"household": 100}) == ["994/2010 Art. 8(1)"]
    result = played.finish()
    assert (flow(result, "HOMES"), flow(result, "WORKS")) == (0, pytest.approx(30))
    assert "protected_first" in set(result.audit["rule"])


def test_lifting_an_emergency_under_a_standing_order_is_pointed_out(rehearsal):
    played = rehearsal(town())
    played.until(20)
    played.do(AUTHORITY, "take")
    assert warned(played, AUTHORITY, "declare", level="normal") == ["994/2010 Art. 10(3)"]
    assert "End firm load shedding in A?" in played.asked(AUTHORITY)
    assert set(played.finish().audit["rule"]) == {"non_market_needs_emergency"}


def test_strategic_stock_before_the_market_is_pointed_out(rehearsal):
    measures = [buy("SPOT", 5, lead=3), offer("RESERVE", "strategic_storage", "UGS", 10, lead=2)]
    played = rehearsal(town(measures, storages=[store("UGS", max_withdrawal="10 kg/s")]), AUTHORITY, SHIPPER)
    played.step()
    played.answer(AUTHORITY, "Declare emergency")
    played.step()
    assert (played.hour, played.asked(AUTHORITY)) == (16, ["Order 10 kg/s of strategic stock at UGS for 40 EUR/MWh?"])
    assert warned(played, AUTHORITY, "call", measure="RESERVE", amount="10 kg/s") == ["994/2010 Art. 10(3)(c)"]
    result = played.finish()
    assert unserved(result) == pytest.approx(20 * 8 + 10 * 78)
    assert set(result.audit["rule"]) == {"market_first"}


def test_a_facility_that_withholds_ends_the_call_and_can_offer_again(rehearsal):
    played = rehearsal(town(ENOUGH), "SPOT")
    played.step()
    assert played.asked("SPOT") == ["Agree to 20 kg/s of extra imports at SPOT?"]
    played.answer("SPOT", "Agree")
    played.until(20)
    assert not played.asked("SPOT")
    played.do("SPOT", "offer", measure="SPOT", on=False)
    played.until(30)
    played.do("SPOT", "offer", measure="SPOT", on=True)
    assert unserved(played.finish()) == pytest.approx(20 * (3 + 10 + 3))


def test_a_withheld_offer_is_taken_from_a_player_too(rehearsal):
    played = rehearsal(town(ENOUGH), "SPOT", SHIPPER)
    played.do(SHIPPER, "call", measure="SPOT", amount="20 kg/s")
    played.answer("SPOT", "Agree", yes=False)
    with pytest.raises(Refusal, match="not on offer"):
        played.do(SHIPPER, "call", measure="SPOT", amount="20 kg/s")
    assert unserved(played.finish()) == pytest.approx(20 * 86)


def test_a_tso_calls_reverse_flow_and_its_neighbour_may_refuse(rehearsal):
    keys = {
        "nodes": [*nodes("NA", "MID", zone="A"), *nodes("NB", zone="B")],
        "pipes": [pipe("NA", "MID", capacity="200 kg/s")],
        "regulators": [{"id": "BORDER", "from": "MID", "to": "NB"}],
    }
    played = rehearsal(neighbours([offer("BACK", "reverse_flow", "BORDER", 15, lead=6)], **keys), TSO, "B_TSO")
    played.until(26)
    played.answer(TSO, "Call 15 kg/s")
    played.until(50)
    assert played.asked("B_TSO") == ["Agree to 15 kg/s of reverse flow at BORDER?"]
    assert warned(played, "B_TSO", "offer", measure="BACK", on=False) == ["994/2010 Art. 10(7)"]
    result = played.finish()
    assert [flow(result, "HOMES_A", hour) for hour in (32, 33, 50, 51)] == pytest.approx([0, 15, 15, 0])


def test_solidarity_is_asked_for_and_given_with_the_laws_delays(rehearsal):
    played = rehearsal(neighbours(plan=SOLIDARY), AUTHORITY, "B_AUTHORITY")
    played.step()
    played.answer(AUTHORITY, "Declare emergency")
    played.until(40)
    played.answer(AUTHORITY, "Cut")
    played.answer(AUTHORITY, "Ask B")
    played.answer("B_AUTHORITY", "Offer A")
    result = played.finish()
    assert [hours(result, f"{step}_solidarity") for step in ("request", "offer", "give")] == [[40], [58], [88]]
    assert (flow(result, "HOMES_A", 144), flow(result, "WORKS_B", 144)) == pytest.approx((20, 10))
    assert result.audit.empty


def test_solidarity_that_is_refused_or_asked_for_too_early_is_pointed_out(rehearsal):
    played = rehearsal(neighbours(plan=SOLIDARY), AUTHORITY, "B_AUTHORITY")
    played.until(25)
    assert warned(played, AUTHORITY, "ask_solidarity", on=True) == ["2017/1938 Art. 13(3)"]
    assert warned(played, "B_AUTHORITY", "give_solidarity", state="A", on=False) == ["2017/1938 Art. 13(1)"]
    result = played.finish()
    assert (hours(result, "refuse_solidarity"), flow(result, "HOMES_A", 144)) == ([43], 0)
    assert "solidarity_last_resort" in set(result.audit["rule"])


def test_critical_plants_get_priority_only_when_the_player_gives_it(rehearsal):
    """A keeps 30 kg/s, for homes of 20, schools of 10 and a plant of 10."""
    classes = {"HOMES": (20, "household"), "SCHOOLS": (10, "essential"), "PLANT": (10, "power")}
    state = {"protected": ["household", "essential"], "solidarity_protected": "household", "critical_plants": "PLANT"}
    exits = [*(customer(name, *row, "NA") for name, row in classes.items()), customer("WORKS", 50, "industry", "NB")]
    played = rehearsal(
        neighbours(plan=SOLIDARY, state=state, exits=exits, events=[cut(40, 24, target="IN_A")]), AUTHORITY
    )
    played.step()
    played.answer(AUTHORITY, "Declare emergency")
    played.until(50)
    played.answer(AUTHORITY, "Put PLANT first")
    result = played.finish()
    assert [flow(result, name, hour) for hour in (50, 60) for name in classes] == pytest.approx([20, 10, 0, 20, 0, 10])


@pytest.mark.parametrize(
    ("role", "do", "fields", "error", "words"),
    [
        (SHIPPER, "declare", {"level": "alert"}, Forbidden, "not among the actions of A_SHIPPER"),
        (SHIPPER, "shed", {"measure": "SHED", "percent": {}}, Forbidden, "not among the actions"),
        (AUTHORITY, "call", {"measure": "SPOT", "amount": "1 kg/s"}, Forbidden, "cannot do that"),
        (SHIPPER, "call", {"measure": "SPOT", "amount": "1"}, Refusal, "has no unit"),
        (SHIPPER, "call", {"measure": "SPOT", "amount": "-1 kg/s"}, Refusal, "cannot be read"),
        (SHIPPER, "call", {"measure": "SPOT", "amount": "1e999 kg/s"}, Refusal, "cannot be read|most"),
        (SHIPPER, "answer", {"question": "call SPOT", "yes": True}, Refusal, "no longer to be decided"),
        (AUTHORITY, "shed", {"measure": "SHED", "percent": {"power": 5}}, Refusal, 'no class "power"'),
        (AUTHORITY, "shed", {"measure": "SHED", "percent": {"industry": 50}}, Refusal, "this order can cut"),
        (AUTHORITY, "ask_solidarity", {"on": True}, Refusal, "nobody to ask"),
        (AUTHORITY, "prioritise", {"on": True}, Refusal, "no critical plants"),
        (TSO, "leave", {}, Refusal, "The agent plays"),
    ],
)
def test_what_a_role_cannot_do_is_refused_and_changes_nothing(role, do, fields, error, words, rehearsal):
    played = rehearsal(town([*ENOUGH, SHED | {"volume": "10 kg/s"}]), SHIPPER, AUTHORITY)
    before = played.view(None), played.path.read_bytes()
    with pytest.raises(error, match=words):
        played.do(role, do, **fields)
    assert (played.view(None), played.path.read_bytes()) == before


def test_a_player_may_answer_a_ruling_with_reasons(rehearsal):
    """The Commission rules at 36 h. Until the player answers, the state complies as its plan says."""
    contracts = [{"id": "TRANSIT", "from": "IN_B", "to": "A", "volume": "20 kg/s"}]
    plan = {"sharing": "national_first", "commission_review": "12 h"}
    played = rehearsal(neighbours(plan=plan, contracts=contracts), "B_AUTHORITY")
    played.until(40)
    played.answer("B_AUTHORITY", "contract TRANSIT", yes=False)
    result = played.finish()
    assert [flow(result, "HOMES_A", hour) for hour in (39, 42)] == pytest.approx([20, 0])
    assert hours(result, "disagree") == [40]
    assert_same(result, played.replayed().result())


def test_a_players_request_ends_when_the_emergency_is_found_not_justified(rehearsal):
    plan = {"regulation": "2017/1938", "commission_review": "12 h"}
    played = rehearsal(neighbours(plan=plan, events=[]), "A_AUTHORITY")
    played.do("A_AUTHORITY", "declare", level="emergency", anyway=True)
    played.until(6)
    played.do("A_AUTHORITY", "ask_solidarity", on=True, anyway=True)
    played.until(20)
    with pytest.raises(Unlawful) as warning:
        played.do("A_AUTHORITY", "ask_solidarity", on=True)
    assert [each["article"] for each in warning.value.objections] == ["2017/1938 Art. 13(15)"]
    played.do("A_AUTHORITY", "ask_solidarity", on=True, anyway=True)
    result = played.finish()
    assert [hours(result, f"{step}_solidarity") for step in ("end", "refuse", "give")] == [[6 + 12], [20 + 18], []]
