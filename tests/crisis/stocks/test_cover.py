"""The stock that is kept for protected customers, and the days of cover."""

import math

import pytest

import gasabm
from gasabm.agents import Tso
from tests.crisis.agents.test_borders import state
from tests.crisis.plans import SHED, buy, customer, cut, entry, flow, hours, offer, on_every_core, store, town_study
from tests.studies import differing, nodes, pipe, series, value

DAY = 86400
HOMES = 20 * DAY
"""The kg that the homes need in a day."""


def winter(
    core="fair", measures=(SHED,), cover="10 d", lost=100, days=20, stock=20 * HOMES, rules=None, ugs=None, **keys
):
    """The store holds 20 days for the homes, or 8 for everybody. The imports stop after the first day."""
    storage = store("UGS", stock, supply="60 kg/s", max_withdrawal="60 kg/s", max_pressure="60 bara") | (ugs or {})
    usual = {
        "duration": f"{days} d",
        "step": "1 d",
        "entries": [entry("IMPORT", 50, control={"pressure": "70 bara"})],
        "storages": [storage],
        "events": [cut(lost, 24)],
        "hydraulics": {"cell": "50 km", "max_step": "1 h"},
    }
    return town_study(core, measures, {"cover": cover, **(rules or {})} if cover else {}, **usual | keys)


def run(study, **options):
    return gasabm.run(study, units="si", **options)


def stock(result, day, name="UGS"):
    """In days of the homes' need."""
    return value(result.points, name, "inventory", 24 * day) / HOMES


@on_every_core
def test_industry_stops_when_only_the_cover_is_left(core):
    """Ten days of stock are free, which 50 kg/s burn in four. The homes then have ten days, and get nine more."""
    result = run(winter(core, days=14, rules={"delays": {"emergency": "12 h"}}))
    linepack = 0.1 * (core == "transient")
    assert result.summary["unserved_protected"] == pytest.approx(0, abs=1)
    assert stock(result, 14) == pytest.approx(1, abs=0.05 + 2 * linepack)
    assert result.summary["unserved"] == pytest.approx(30 * 9 * DAY, rel=0.01 + linepack / 4)
    assert hours(result, "order")[0] + 1 <= hours(result, "keep_stock")[0]
    assert result.audit.empty


def test_without_a_cover_the_homes_go_short_and_the_run_says_why():
    result = run(winter(cover=None, days=14))
    assert result.summary["unserved_protected"] == pytest.approx(5 * HOMES)
    assert any("UGS" in warning and "cover" in warning for warning in result.summary["warnings"])
    assert "cover [d]" not in result.zones


@on_every_core
def test_other_gas_lowers_the_protected_stock(core):
    """15 kg/s still come, so the store must give the homes 5, and keeps 2.5 days. It gives 35 until then."""
    result = run(winter(core, lost=70, days=13))
    assert hours(result, "keep_stock") == pytest.approx([24 + 24 * 17.5 * 20 / 35], abs=3)
    assert flow(result, "UGS", 24 * 13) == pytest.approx(5, abs=0.2)


def test_an_offer_counts_from_the_day_on_which_it_could_come():
    """It could serve the homes after 4 days, so 4 days are kept. Once it flows, nothing is."""
    study = winter(
        measures=[buy("SPOT", 20, lead=96), SHED],
        stock=4 * HOMES,
        entries=[entry("IMPORT", 50), entry("SPOT", 20, supply="0 kg/s")],
    )
    result = run(study)
    assert result.summary["unserved_protected"] == pytest.approx(0, abs=1)
    assert hours(result, "keep_stock")[0] == 24 and stock(result, 20) == pytest.approx(0, abs=1e-6)


def test_a_protected_stock_holds_however_small_a_part_of_the_store_it_is():
    """Until the offer comes, the homes need 1 kg/s of a store that holds thousands of times as much when full."""
    entries = [entry("IMPORT", 50), entry("SPOT", 20, supply="0 kg/s")]
    study = winter(measures=[buy("SPOT", 20, lead=48), SHED], lost=62, stock=HOMES, entries=entries, days=4)
    assert run(study).summary["unserved_protected"] == pytest.approx(0, abs=1)


def test_two_stores_share_the_protected_stock_and_industry_has_all_the_rest():
    stores = [store(name, days * HOMES, supply="60 kg/s") for name, days in (("UGS", 15), ("CAVERN", 5))]
    result = run(winter(storages=stores, days=8))
    assert result.summary["unserved"] == pytest.approx(30 * 3 * DAY, rel=0.02)
    assert stock(result, 8) + stock(result, 8, "CAVERN") == pytest.approx(7, rel=0.01)


def test_the_stock_is_free_again_when_the_outage_ends():
    result = run(winter(events=[cut(100, 24, lasts=6 * 24)], days=9))
    assert hours(result, "free_stock") == [7 * 24] and flow(result, "WORKS", 8 * 24) == pytest.approx(30)


def test_the_envelope_keeps_the_fill_at_which_the_homes_get_their_rate():
    """20 kg/s need 5 days in the store, so 15 are kept, and the homes are served for ten days after that."""
    envelope = [{"fill": "0 %", "withdrawal": "0 kg/s"}, {"fill": "15 %", "withdrawal": "60 kg/s"}]
    result = run(winter(ugs={"capacity": f"{100 * HOMES} kg", "envelope": envelope}, days=12))
    assert result.summary["unserved_protected"] == pytest.approx(0, abs=1)
    assert stock(result, 12) == pytest.approx(15 - 9, abs=0.2)


def test_the_days_of_cover_are_the_stock_over_what_the_homes_need_of_it():
    result = run(winter(lost=70, days=4, events=[cut(70, 24), cut(100, 72)]))
    cover = series(result.zones, "A", "cover")
    assert math.isnan(cover[24])
    assert cover[48] == pytest.approx((20 * HOMES - 35 * DAY) / (5 * DAY))
    assert cover[96] == pytest.approx(stock(result, 4))


@pytest.mark.parametrize(("day", "cover"), [(3, 2), (2, 7)])
def test_a_ship_counts_towards_the_days_of_cover_only_if_the_tank_lasts_until_it_comes(day, cover):
    tank = store("LNG", 2 * HOMES, supply="60 kg/s")
    ship = {"at": f"{day} d", "target": "LNG", "ship": f"{5 * HOMES} kg"}
    result = run(winter(days=1, entries=[entry("IMPORT", 0)], storages=[], lng_terminals=[tank], events=[ship]))
    assert value(result.zones, "A", "cover") == pytest.approx(cover)


def test_a_trigger_reads_the_cover():
    """The store falls by 2.5 days of cover a day, from 20."""
    result = run(winter(days=5, step="1 h", rules={"triggers": {"alert": "cover(A) < 15.01 d"}}))
    assert hours(result, "declare_alert") == pytest.approx([72], abs=1)


@pytest.mark.parametrize(("capacity", "cover"), [(200, 10), (5, 20 * 20 / 25)])
def test_a_neighbours_store_counts_as_far_as_the_border_lets_it(capacity, cover):
    """B's homes need 20 kg/s too. Behind a small border they get 5 of them, and have no cover at all."""
    study = winter(
        days=1,
        nodes=[*nodes("S", "T", zone="A"), *nodes("U", zone="B")],
        pipes=[pipe("S", "T", capacity="200 kg/s"), pipe("S", "U", capacity=f"{capacity} kg/s")],
        exits=[customer("HOMES", 20, "household"), customer("FLATS", 20, "household", "U")],
        entries=[entry("IMPORT", 0)],
        events=[],
        plan={"states": [state("A", cover="5 d"), state("B", cover="5 d")]},
    )
    zones = run(study).zones
    assert [value(zones, name, "cover") for name in "AB"] == pytest.approx([cover, cover * (capacity == 200)])


@on_every_core
def test_strategic_stock_for_named_customers_serves_only_them(core):
    strategic = offer("RESERVE", "strategic_storage", "UGS", 60, customers="household")
    result = run(winter(core, [strategic, SHED], None, days=5, ugs={"strategic_stock": f"{20 * HOMES} kg"}))
    assert [flow(result, name, 120) for name in ("HOMES", "WORKS")] == pytest.approx([20, 0], abs=0.2)
    assert stock(result, 5) == pytest.approx(16, abs=0.2)


def test_strategic_stock_is_released_before_the_rest_is_gone_and_kept_for_the_homes():
    strategic = offer("RESERVE", "strategic_storage", "UGS", 60, lead=24)
    study = winter(
        "fair",
        [strategic, SHED],
        days=14,
        ugs={"strategic_stock": f"{12 * HOMES} kg"},
        rules={"delays": {"emergency": "12 h"}},
    )
    result = run(study)
    assert result.summary["unserved_protected"] == pytest.approx(0, abs=1)
    assert stock(result, 14) == pytest.approx(1, abs=0.1)


def test_an_offer_at_a_kept_store_is_not_held_against_the_authority():
    more = offer("MORE", "commercial_storage", "UGS", 30)
    result = run(winter(measures=[more, SHED], stock=10 * HOMES, days=4, ugs={"supply": "20 kg/s"}))
    assert not hours(result, "call") and result.audit.empty


def test_a_users_tso_decides_what_is_kept():
    class Cautious(Tso):
        def stock_to_keep(self, store, advised):
            return 1.5 * advised

    assert hours(run(winter(days=4), agents={"tso": Cautious}), "keep_stock") == pytest.approx([72], abs=0.5)


def test_a_fork_keeps_the_watch():
    simulation = gasabm.Simulation(winter(days=8))
    simulation.run_until("100 h")
    assert differing(simulation.fork().run(), gasabm.run(winter(days=8))) == []
