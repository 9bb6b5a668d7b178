"""Agents that break the rules within a state are caught, and lawful ones beside them are not."""

import numpy as np
import pytest

from gasabm.agents import Authority, Commission, Facility, Shipper, Tso
from tests.audit.cases import NEW, OLD, found, one_state, rules, silent_on
from tests.crisis.plans import SHED, buy, customer, cut, entry, hours, on_every_core, store, under_hydraulics
from tests.studies import nodes, pipe, series

under_both_rule_sets = pytest.mark.parametrize("regulation", [OLD, NEW])
RESERVE = {"id": "RESERVE", "kind": "strategic_storage", "target": "CAVERN", "volume": "30 kg/s"}
CAVERN = store("CAVERN", strategic_stock="1e9 kg")
SLOW = {"delays": {"emergency": "20 h"}}


@on_every_core
@under_both_rule_sets
def test_our_own_agents_give_no_finding(core, regulation):
    result = one_state(core, measures=[buy("SPOT", 5), SHED], plan={"regulation": regulation}, events=[cut(40, 10, 24)])
    assert {"call", "shed", "lift_emergency"} <= set(result.log["action"])
    assert found(result) == []


def test_a_tso_may_not_declare_a_level():
    class Usurper(Tso):
        def assess(self, *gaps):
            super().assess(*gaps)
            if self.schedule.now == 3 * 3600:
                self.model.levels[self.state] = 1
                self.announce("declare_early_warning", "A", "it knows best")

    assert found(one_state(agents={"tso": Usurper})) == [(3, "authority_declares", "A_TSO", "A")]


def test_a_level_may_not_change_off_the_record():
    result = one_state(agents={"authority": silent_on(Authority, "declare_emergency")})
    assert found(result) == [(11, "authority_declares", "A_AUTHORITY", "A")]


@pytest.mark.parametrize(
    ("regulation", "article", "hours"),
    [(OLD, "994/2010 Art. 10(5)", [10]), (NEW, "2017/1938 Art. 11(2), 11(9)", [10, 21])],
)
def test_the_commission_must_be_told(regulation, article, hours):
    agents = {"authority": silent_on(Authority, "notify")}
    result = one_state(agents=agents, plan={"regulation": regulation}, events=[cut(40, 10, 5)])
    assert found(result) == [(hour, "commission_is_told", "A_AUTHORITY", "A") for hour in hours]
    assert set(result.audit["article"]) == {article}


class Alarmist(Authority):
    def choose_level(self, advised):
        return "emergency" if advised == "alert" else advised


@on_every_core
def test_there_is_no_emergency_while_the_market_copes(core):
    result = one_state(core, {"authority": Alarmist}, [buy("SPOT")])
    assert found(result) == [(10, "emergency_needs_a_gap", "A_AUTHORITY", "A")]


def test_a_trigger_can_make_the_plan_itself_unlawful():
    result = one_state(measures=[buy("SPOT")], state={"triggers": {"emergency": "gap(A) > 5 kg/s"}})
    assert rules(result) == {"emergency_needs_a_gap"}


def test_an_early_emergency_is_lawful_if_customers_do_go_short():
    assert found(one_state("fair", {"authority": Alarmist}, [buy("SPOT", lead=8)])) == []


def test_an_emergency_is_lawful_even_if_line_pack_then_rides_it_out():
    result = one_state("transient", events=[cut(40, 10, 0.25)])
    assert (result.summary["highest_level"], result.summary["unserved"]) == ({"A": "emergency"}, 0)
    assert found(result) == []


@pytest.mark.parametrize(("regulation", "volume", "is_due"), [(OLD, 5, True), (OLD, 50, False), (NEW, 50, True)])
def test_daily_reports_are_due_in_an_emergency_and_since_2017_at_every_level(regulation, volume, is_due):
    result = one_state(
        "fair", {"tso": silent_on(Tso, "daily_report")}, [buy("SPOT", volume)], plan={"regulation": regulation}
    )
    assert found(result) == [(34, "daily_report", "A_TSO", "A")] * is_due


class Impatient(Authority):
    def permits(self, measure):
        return True


@on_every_core
@pytest.mark.parametrize("measure", [SHED, RESERVE], ids=["shedding", "reserve"])
def test_non_market_measures_wait_for_the_emergency(core, measure):
    result = one_state(core, {"authority": Impatient}, [measure], SLOW, storages=[CAVERN])
    assert found(result) == [(10, "non_market_needs_emergency", "A_AUTHORITY", measure["id"])]


def test_an_order_that_is_kept_out_of_the_log_shows_in_the_tables():
    result = one_state("fair", {"authority": silent_on(Impatient, "order")}, [RESERVE], SLOW, storages=[CAVERN])
    assert found(result) == [(11, "non_market_needs_emergency", "A_AUTHORITY", "RESERVE")]


def test_an_order_may_not_outlast_the_emergency():
    class Forgetful(Impatient):
        def choose_level(self, advised):
            return "alert" if self.schedule.now >= 20 * 3600 else advised

    result = one_state("fair", {"authority": Forgetful}, [SHED])
    assert found(result) == [(21, "non_market_needs_emergency", "A_AUTHORITY", "SHED")]


def test_strategic_stock_may_not_be_sold_without_an_order():
    class Seller(Facility):
        def step(self):
            stocks = self.model.system.stocks
            stocks.open[self.k] += stocks.reserve[self.k]
            stocks.reserve[self.k] = 0

    result = one_state(agents={"CAVERN": Seller}, storages=[CAVERN | {"supply": "20 kg/s"}])
    assert found(result) == [(11, "non_market_needs_emergency", "A_AUTHORITY", "CAVERN")]
    assert result.audit["finding"][0].startswith(f"{20 * 38 * 3600:,} kg of strategic stock")


def test_commercial_stock_may_be_drawn_after_an_emergency_has_taken_strategic_stock():
    cavern = store("CAVERN", 1.5e6, supply="5 kg/s", strategic_stock="1e6 kg")
    events = [cut(40, 10, 8), cut(10, 18)]
    result = one_state(measures=[RESERVE], storages=[cavern], events=events)
    inventory = series(result.points, "CAVERN", "inventory")
    assert hours(result, "lift_emergency") == [24]
    assert 1e6 > inventory[24] > inventory[30]
    assert found(result) == []


class Miser(Shipper):
    def procure(self, offer, wanted):
        pass


SWITCH = buy("WORKS", 5) | {"kind": "fuel_switching"}


@on_every_core
@pytest.mark.parametrize("offer", [buy("SPOT", 5), SWITCH], ids=["imports", "switching"])
def test_the_market_comes_first(core, offer):
    result = one_state(core, {"shipper": Miser}, [offer, SHED])
    assert ("market_first", "A_AUTHORITY", offer["id"]) in [finding[1:] for finding in found(result)]


def test_strategic_stock_may_not_take_the_place_of_the_market():
    class Absent(Shipper):
        def procure(self, offer, wanted):
            offer.volume = 0.0

    result = one_state("fair", {"shipper": Absent}, [buy("SPOT", 5), RESERVE], storages=[CAVERN], events=[cut(40, 0)])
    assert rules(result) == {"market_first"}


def test_an_offer_that_could_not_help_need_not_be_bought():
    narrow = [pipe("S", "T", capacity="30 kg/s")]
    result = one_state("fair", {"shipper": Miser}, [buy("SPOT", 5), SHED], pipes=narrow)
    assert result.summary["unserved"] > 0
    assert found(result) == []


def test_a_storage_with_only_strategic_stock_left_has_nothing_for_the_market():
    result = one_state(measures=[buy("CAVERN", 5) | {"kind": "commercial_storage"}, RESERVE], storages=[CAVERN])
    assert result.summary["used_by_measure"] == {"CAVERN": 0, "RESERVE": pytest.approx(20 * 38 * 3600)}
    assert found(result) == []


def test_a_send_out_that_waits_for_spot_cargoes_is_not_idle():
    offers = [buy("TANK", 5, cargo="5e5 kg"), buy("TANK", 5, 90) | {"id": "MORE", "kind": "lng_send_out"}]
    result = one_state(measures=offers, lng_terminals=[store("TANK", 0)])
    assert result.summary["used_by_measure"]["MORE"] > result.summary["cost_by_measure"]["MORE"] == 0
    assert found(result) == []


def test_nobody_is_blamed_for_an_offer_that_its_seller_refuses():
    class Unwilling(Facility):
        def offers(self, measure):
            return False

    result = one_state("fair", {"SPOT": Unwilling}, [buy("SPOT", 5), SHED])
    assert result.summary["used_by_measure"]["SPOT"] == 0
    assert found(result) == []


class Soft(Authority):
    def permits(self, measure):
        return False


@under_hydraulics
def test_industry_must_be_shed_for_protected_customers(core):
    result = one_state(core, {"authority": Soft}, [SHED])
    assert [finding[1:] for finding in found(result)] == [("protected_first", "A_AUTHORITY", "A")]
    assert "WORKS (industry)" in result.audit["finding"][0]


@under_hydraulics
def test_industry_ahead_of_a_bottleneck_need_not_be_shed(core):
    exits = [customer("HOMES", 20, "household"), customer("WORKS", 30, "industry", "S")]
    result = one_state(
        core, {"authority": Soft}, [SHED], exits=exits, events=[cut(95, target="ST")], entries=[entry("IMPORT", 80)]
    )
    assert result.summary["unserved_protected"] > 0
    assert found(result) == []


def test_plant_may_keep_its_floor():
    result = one_state("steady", {"authority": Soft}, [SHED], {"floors": "70 %"})
    assert result.summary["unserved_protected"] > 0
    assert found(result) == []


@on_every_core
def test_no_order_cuts_protected_customers_while_industry_is_served(core):
    class Industrialist(Authority):
        def __init__(self, model, state):
            super().__init__(model, state)
            self.load_shedding.review = self.cut_the_homes

        def cut_the_homes(self, order):
            if self.level == 3 and not order.for_linepack:
                order.for_linepack = True
                self.announce("order", order.measure.id, "homes can burn wood")
                order.call.resize(np.array([1.0, 0.0]), [(0.0, 1.0)])

    result = one_state(core, {"authority": Industrialist}, [SHED])
    assert found(result) == [(12, "protected_first", "A_AUTHORITY", "A")]
    assert "cut by order" in result.audit["finding"][0]


def with_a_power_plant(authority, **keys):
    """The 30 kg/s that are left serve the homes, and the shops or the plant."""
    exits = [customer("HOMES", 20, "household"), customer("SHOPS", 15, "essential"), customer("PLANT", 15, "power")]
    state = {"protected": ["household", "essential"], "solidarity_protected": ["household"], "critical_plants": "PLANT"}
    return one_state("fair", {"authority": authority}, state=state, plan={"regulation": NEW}, exits=exits, **keys)


def test_a_critical_plant_may_outrank_protected_customers_but_only_on_the_record():
    lawful = with_a_power_plant(Authority)
    assert lawful.summary["unserved_protected"] > 0
    assert found(lawful) == []
    assert rules(with_a_power_plant(silent_on(Authority, "prioritise_critical_plants"))) == {"protected_first"}


def test_critical_plants_lose_their_priority_with_the_emergency():
    class Grateful(Authority):
        def protect_power(self):
            if self.level == 3:
                super().protect_power()

    result = with_a_power_plant(Grateful, events=[cut(40, 10, 10)])
    assert found(result) == [(26, "critical_plants", "A_AUTHORITY", "A")]


def test_critical_plants_have_no_priority_before_an_emergency():
    class Eager(Authority):
        def protect_power(self):
            if not self.schedule.now:
                self.announce("prioritise_critical_plants", "A", "just in case")

    assert found(with_a_power_plant(Eager)) == [(0, "critical_plants", "A_AUTHORITY", "A")]


@pytest.mark.parametrize(("days", "is_late"), [(5, False), (5.1, True)])
def test_the_commission_has_five_days(days, is_late):
    result = one_state(plan={"commission_review": f"{days} d"}, duration="6 d")
    assert found(result) == [(130, "review_in_five_days", "COMMISSION", "A")] * is_late


def test_a_commission_that_never_reviews_is_caught_once_it_is_overdue():
    class Asleep(Commission):
        def review(self):
            pass

    assert found(one_state(agents={"commission": Asleep}, duration="130 h")) == []
    assert rules(one_state(agents={"commission": Asleep}, duration="131 h")) == {"review_in_five_days"}


def test_a_network_of_one_node_and_no_customers_can_be_audited():
    assert found(one_state(nodes=nodes("S", zone="A"), pipes=[], exits=[])) == []
