"""When the agents look."""

import pytest

import gasabm
from gasabm.agents import Tso
from tests.crisis.plans import HOUR, buy, cut, offer, store, town_study


def instants(study, **agents):
    """The hours at which the agents acted."""
    seen = []

    class Watched(gasabm.CrisisModel):
        def act(self):
            seen.append(round(self.schedule.now / HOUR, 6))
            super().act()

    Watched(study, agents).run_model()
    return seen


def test_a_calm_run_has_no_review_after_the_first():
    assert instants(town_study(events=[])) == [0]


@pytest.mark.parametrize("interval", [1, 6])
def test_with_a_users_agent_reviews_fall_on_multiples_of_the_interval_and_on_events(interval):
    study = town_study(events=[cut(0.001, at=8.5, target="ST")], plan={"review": f"{interval} h"}, duration="20 h")
    assert instants(study, tso=type("Own", (Tso,), {})) == sorted([*range(0, 20, interval), 8.5])


def test_a_standing_crisis_is_looked_at_when_a_call_arrives_and_as_each_day_begins():
    seen = instants(town_study("fair", [buy("SPOT", lead=2.5)], spots=["SPOT"]))
    assert {0, 10, 12.5} <= set(seen)
    assert [hour for hour in seen if hour > 14] == [24, 48, 72]


def test_the_last_review_from_which_a_successor_can_arrive_in_time_is_not_left_out():
    """The storage lasts from 10 h to 50.5 h, and imports take 12 h."""
    measures = [offer("STOCK", "commercial_storage", "UGS", 20, price=30), buy("SPOT", price=90, lead=12)]
    study = town_study("fair", measures, spots=["SPOT"], storages=[store("UGS", 20 * 40.5 * HOUR)])
    assert 38 in instants(study)
    assert gasabm.run(study).summary["unserved"] == pytest.approx(0, abs=1e-6)


def test_every_wake_up_says_why():
    simulation = gasabm.Simulation(
        town_study("fair", [buy("SPOT", 5, lead=3)], {"delays": {"emergency": "4 h"}}, spots=["SPOT"])
    )
    simulation.run_until("10 h")
    ahead = {wake_up.why: wake_up.time / HOUR for wake_up in simulation.model.schedule.wake_ups}
    assert (
        ahead.items() >= {"a call takes effect": 13, "emergency in A may be declared": 14, "the day ends": 24}.items()
    )
