"""Users' agents decide quantities and prices, and name when they want to be asked."""

from datetime import timedelta

import pytest

import gasabm
from gasabm.agents import Authority, Consumer, Facility, Shipper
from tests.crisis.plans import (
    HOUR,
    SHED,
    about,
    buy,
    cut,
    flow,
    hours,
    offer,
    on_every_core,
    store,
    total,
    town_study,
    unserved,
)
from tests.studies import differing, logged, value


def run(study, **agents):
    return gasabm.run(study, units="si", agents=agents)


def paid(result, payer, purpose="measure"):
    rows = result.payments[(result.payments["payer"] == payer) & (result.payments["purpose"] == purpose)]
    return rows["gas [kg]"].sum() / HOUR


def test_a_shipper_that_buys_ahead_is_spared_the_lead_time():
    class Hoarder(Shipper):
        def quantity_to_buy(self, measure, advised):
            return measure.volume

    study = town_study("fair", [buy("SPOT", lead=6)], spots=["SPOT"])
    result = run(study, shipper=Hoarder)
    assert (unserved(run(study)), unserved(result)) == pytest.approx((20 * 6, 0), abs=1e-3)
    assert value(result.measures, "SPOT", "in_force", 8) == 50
    assert total(result, "SPOT") == pytest.approx(20 * 86)


@on_every_core
def test_the_tso_buys_later_what_a_shipper_leaves(core):
    class Sparing(Shipper):
        def quantity_to_buy(self, measure, advised):
            return "5 kg/s" if advised else 0

    result = run(town_study(core, [buy("SPOT")], state={"tso_steps_in": "4 h"}, spots=["SPOT"]), shipper=Sparing)
    assert value(result.measures, "SPOT", "in_force", 12) == 5
    assert flow(result, "SPOT") == about(20, core)
    assert paid(result, "A_SHIPPER") + paid(result, "A_TSO") == pytest.approx(total(result, "SPOT"))
    if core == "fair":
        assert (paid(result, "A_SHIPPER"), paid(result, "A_TSO")) == pytest.approx((5 * 86, 15 * 82), rel=1e-5)


def test_a_facility_that_offers_less_leaves_a_gap_and_an_emergency():
    class Holding(Facility):
        def quantity_offered(self, measure):
            return measure.volume if self.time < timedelta(hours=30) else "8 kg/s"

    result = run(town_study("fair", [buy("SPOT")], spots=["SPOT"]), SPOT=Holding)
    assert unserved(result) == pytest.approx(12 * 66, rel=1e-5)
    assert hours(result, "restate_offer") == hours(result, "declare_emergency") == [30]


@on_every_core
def test_a_new_price_changes_the_merit_order_and_what_is_paid(core):
    class Dearer(Facility):
        def price_asked(self, measure):
            hour = self.time / timedelta(hours=1)
            return measure.price if hour < 20 else 1.5 * measure.price if hour < 50 else "100 EUR/MWh"

    study = town_study(core, [buy("FIRST", price=40), buy("SECOND", price=80)], spots=["FIRST", "SECOND"])
    result, per_kg = run(study, FIRST=Dearer), study.plan.measures[0].price
    assert (flow(result, "FIRST", 49), flow(result, "SECOND", 49)) == (about(20, core), 0)
    assert (flow(result, "FIRST"), flow(result, "SECOND")) == (0, about(20, core))
    assert [value(result.zones, "A", "price", hour) for hour in (15, 30, 60)] == pytest.approx([40, 60, 80])
    by_20, by_end = (value(result.points, "FIRST", "total", hour) for hour in (20, 96))
    cost = {"FIRST": per_kg * (by_20 + 1.5 * (by_end - by_20)), "SECOND": 2 * per_kg * total(result, "SECOND") * HOUR}
    assert result.summary["cost_by_measure"] == pytest.approx(cost)
    assert result.payments.query("purpose == 'measure'")["amount [EUR]"].sum() == pytest.approx(sum(cost.values()))


def test_customers_set_the_terms_on_which_they_switch_fuel():
    class Bargaining(Consumer):
        def quantity_offered(self, measure):
            return measure.volume / 2

        def price_asked(self, measure):
            return 3 * measure.price

    study = town_study("fair", [offer("OIL", "fuel_switching", "WORKS", 30)])
    summary = run(study, A_industry=Bargaining).summary
    assert summary["reduced"] == pytest.approx(15 * 86 * HOUR)
    assert summary["cost"] == pytest.approx(3 * study.plan.measures[0].price * 15 * 86 * HOUR)


@on_every_core
def test_an_authority_sheds_what_it_chooses_and_only_while_the_emergency_lasts(core):
    class Drastic(Authority):
        def shares_to_shed(self, measure, advised):
            return {"industry": 0.9}

    result = run(town_study(core, [SHED], events=[cut(40, lasts=30)]), authority=Drastic)
    assert (flow(result, "WORKS", 30), flow(result, "HOMES", 30), flow(result, "WORKS")) == pytest.approx((3, 20, 30))
    assert "the authority judges it right" in logged(result, "order")["reason"].iloc[0]


def test_the_audit_finds_an_authority_that_sheds_homes_first():
    class Unlawful(Authority):
        def shares_to_shed(self, measure, advised):
            return {"household": 1.0}

    result = run(town_study("fair", [SHED]), authority=Unlawful)
    assert (flow(result, "HOMES"), flow(result, "WORKS")) == pytest.approx((0, 30))
    assert not result.audit.empty


@pytest.mark.parametrize(
    ("base", "method", "answer", "words"),
    [
        (Shipper, "quantity_to_buy", -1, "A_SHIPPER answered quantity_to_buy with -1"),
        (Shipper, "quantity_to_buy", None, "answered quantity_to_buy with None"),
        (Facility, "price_asked", "3 bar", "answered price_asked with '3 bar'"),
        (Facility, "quantity_offered", float("nan"), "must be finite"),
        (Authority, "shares_to_shed", {"industri": 0.5}, 'Did you mean "industry"'),
        (Authority, "shares_to_shed", {"industry": 50}, "from 0 to 1"),
        (Authority, "shares_to_shed", 0.5, "Shares by class are expected"),
    ],
)
def test_an_answer_that_makes_no_sense_is_named(base, method, answer, words):
    agents = {base.__name__.lower(): type("Odd", (base,), {method: lambda *_: answer})}
    with pytest.raises(ValueError, match=words):
        run(town_study("fair", [buy("SPOT", 5), SHED], spots=["SPOT"]), **agents)


@pytest.mark.parametrize(
    ("wake_up", "asked"),
    [
        (lambda time: None, list(range(9))),
        (lambda time: "2.5 h" if time < timedelta(hours=2.5) else timedelta.max, [0, 2.5]),
        (lambda time: "6 h", [0, 6, 7, 8]),
    ],
)
def test_an_agent_is_asked_when_it_says_and_otherwise_at_every_review(wake_up, asked):
    class Sleepy(Shipper):
        def next_wake_up(self):
            return wake_up(self.time)

        def step(self):
            self.note("awake")

    assert hours(run(town_study(events=[], duration="9 h"), shipper=Sleepy), "note") == asked


@on_every_core
def test_an_agent_that_sleeps_until_something_happens_gives_the_standard_run(core):
    class Sleepy(Shipper):
        def next_wake_up(self):
            return timedelta.max

    study = town_study(core, [offer("M", "commercial_storage", "UGS", 5, lead=2), SHED], storages=[store("UGS")])
    assert differing(run(study, shipper=Sleepy), run(study)) == ["replaced_agents", "warnings"]
