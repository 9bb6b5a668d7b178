"""One clearing of the market, apart from the agents who act on it."""

import numpy as np
import pytest

import gasabm
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.offers import Lot
from tests.crisis.plans import HOUR, SHED, buy, cut, offer, store, town_study


def cleared(measures, level=0, **keys):
    """The town at 10 h, when it has just lost 20 kg/s and nothing is called. Gives the kg/s by measure."""
    spots = [row["target"] for row in measures if row["kind"] == "import_flexibility"]
    study = town_study("fair", measures, spots=spots, **keys)
    system = gasabm.CrisisModel(study).system
    system.schedule.move_to(10 * HOUR)
    system.schedule.settle()
    market = Market(system, study.plan)
    for each in market.offers:
        each.assign([Lot(None)])
    market.analysis.update()
    market.open_offers(np.array([level]), lambda _: level == 3)
    wanted = zip(market.offers, market.clear(frozenset()), strict=True)
    return {each.measure.id: round(amount, 3) for each, (amount, _) in wanted if amount}, market


def test_the_cheapest_offers_are_wanted_first_and_the_last_only_in_part():
    assert cleared([buy("DEAR", 50, 90), buy("CHEAP", 8, 30), buy("MIDDLE", 7, 50)])[0] == {
        "CHEAP": 8,
        "MIDDLE": 7,
        "DEAR": 5,
    }


def test_a_quick_offer_bridges_to_a_cheaper_slow_one():
    wanted, market = cleared([buy("QUICK", 50, 90), buy("SLOW", 15, 30, lead=6)])
    assert wanted == {"SLOW": 15, "QUICK": 20}
    assert market.solutions[16 * HOUR].use == pytest.approx([15, 5], abs=1e-4)


@pytest.mark.parametrize(
    ("level", "wanted"), [(0, {"ANY": 5}), (2, {"ANY": 5, "ALERT": 6}), (3, {"ANY": 5, "ALERT": 6, "RESERVE": 9})]
)
def test_an_offer_is_open_from_its_level_and_non_market_ones_come_last(level, wanted):
    measures = [
        offer("RESERVE", "strategic_storage", "UGS", 50, price=1),
        buy("ANY", 5),
        buy("ALERT", 6, from_level="alert"),
    ]
    assert cleared(measures, level, storages=[store("UGS")])[0] == wanted


@pytest.mark.parametrize(("volume", "share"), [({}, 15 / 30), ({"volume": "6 kg/s"}, 6 / 30)])
def test_what_no_offer_covers_is_to_be_shed_from_the_lowest_tier_within_the_orders_volume(volume, share):
    _, market = cleared([buy("SPOT", 5), SHED | volume], level=3)
    assert market.shedding_wanted(market.sheddings[0])[0] == pytest.approx([0, share])


def test_nothing_is_wanted_on_a_calm_day():
    assert cleared([buy("SPOT")], events=[cut(40, at=50)])[0] == {}
