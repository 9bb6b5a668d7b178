"""Users replace agents with subclasses."""

from datetime import timedelta

import pytest

import gasabm
from gasabm.agents import Authority, Consumer, Facility, Shipper, Tso
from tests.crisis.agents.test_borders import SOLIDARY, flow, region
from tests.crisis.market.test_all_measures import neighbour, with_neighbour
from tests.crisis.plans import HOUR, buy, hours, levels, offer, store, town, unserved
from tests.studies import logged


def replayed(result, **agents):
    return gasabm.run(result.scenario, units="si", agents=agents)


def test_subclasses_that_change_nothing_give_the_same_run():
    usual = town(
        "transient",
        [buy("SPOT", 5), offer("M", "strategic_storage", "UGS", 5)],
        spots=["SPOT"],
        storages=[store("UGS")],
    )
    roles = {base.__name__.lower(): type("Own", (base,), {}) for base in (Authority, Consumer, Facility, Shipper, Tso)}
    result = replayed(usual, **roles)
    assert result.log.equals(usual.log)
    assert result.summary["unserved"] == pytest.approx(usual.summary["unserved"])
    assert result.summary["replaced_agents"]["UGS"] == "Own"


def test_an_authority_that_hesitates_delays_its_measures():
    class Hesitant(Authority):
        def choose_level(self, advised):
            return "alert" if advised == "emergency" and self.time < timedelta(hours=30) else advised

    result = replayed(
        town("fair", [offer("M", "strategic_storage", "UGS", 20)], storages=[store("UGS")]), authority=Hesitant
    )
    assert levels(result) == [(10, "declare_alert"), (30, "declare_emergency")]
    assert unserved(result) == pytest.approx(20 * 20)


def test_an_agent_reads_gauges_and_writes_into_the_log():
    class Thrifty(Authority):
        def permits(self, measure):
            if self.time == timedelta(hours=12):
                self.note("half {is} kept")
            return super().permits(measure) and self.holds(f"inventory(UGS) > {20 * 20.5 * HOUR} kg")

    usual = town("fair", [offer("M", "strategic_storage", "UGS", 20)], storages=[store("UGS", 20 * 40 * HOUR)])
    result = replayed(usual, A_AUTHORITY=Thrifty)
    assert hours(result, "release", "M") == [30]
    assert logged(result, "note")["reason"].tolist() == ["half {is} kept"]


def test_an_offer_that_is_withheld_does_not_keep_an_emergency_off():
    class Unwilling(Facility):
        def offers(self, measure):
            return False

    result = replayed(town("fair", [buy("SPOT")], spots=["SPOT"]), SPOT=Unwilling)
    assert levels(result) == [(10, "declare_emergency")]
    assert hours(result, "withhold_offer", "SPOT") == [0]
    assert unserved(result) == pytest.approx(20 * 86)


def test_a_tso_may_refuse_its_stations():
    class Closed(Tso):
        def consents(self, measure):
            return False

    usual = with_neighbour(
        "fair", offer("M", "coordinated_dispatching", "STATION", 20), neighbour("valves", control="closed")
    )
    assert (unserved(usual), unserved(replayed(usual, B_TSO=Closed))) == pytest.approx((0, 20 * 86))


def test_an_authority_may_refuse_solidarity():
    class Selfish(Authority):
        def gives_solidarity(self, state):
            return False

    result = replayed(region("fair", SOLIDARY), B_AUTHORITY=Selfish)
    assert hours(result, "refuse_solidarity") == [48]
    assert flow(result, "HOMES_A", 240) == 0


@pytest.mark.parametrize(
    ("agents", "error", "words"),
    [
        ({"A_AUTHORTY": Authority}, ValueError, 'Did you mean "A_AUTHORITY"'),
        ({"authority": Tso}, TypeError, "subclass of gasabm.agents.Authority"),
        ({"authority": type("Odd", (Authority,), {"choose_level": lambda *_: "alarm"})}, ValueError, "no level"),
    ],
)
def test_a_wrong_replacement_is_named(agents, error, words):
    with pytest.raises(error, match=words):
        replayed(town("fair"), **agents)
