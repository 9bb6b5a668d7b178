import numpy as np
import pytest

from analysis.random_disruptions import DisruptedRun, Outage, draw
from gasabm.agents import Authority, Shipper

BRIEF = Outage("RUSSIAN_IMPORT", 100, 1, 2)


@pytest.mark.parametrize("seed", [0, 1, 2, 11, 17, 45, 929, 1655, 1745])
def test_a_random_disruption_passes_all_three_checks(seed):
    assert DisruptedRun(draw(seed)).violations() == []


@pytest.mark.parametrize("seed", [726, 1822, 1988])
def test_only_remote_load_is_served_while_homes_wait_for_drained_pipes(seed):
    assert {violation.check for violation in DisruptedRun(draw(seed)).violations()} <= {"remote"}


def test_a_level_that_comes_and_goes_is_found():
    class Fickle(Authority):
        def choose_level(self, advised):
            return "normal" if 5 * 3600 <= self.schedule.now < 7 * 3600 else advised

    found = [violation.what for violation in DisruptedRun([BRIEF], {"authority": Fickle}).flaps()]
    assert found[0] == "Bulgaria's early_warning ends after 4 h"
    assert found[-1] == "Bulgaria's early_warning comes back after 2 h"


@pytest.mark.parametrize("others", [[], [Outage("GALATA", 20, 1, 30)]])
def test_a_call_that_is_never_released_is_found_also_while_a_harmless_outage_goes_on(others):
    class Hoarder(Shipper):
        def procure(self, offer, wanted):
            if wanted.amount > offer.called:
                super().procure(offer, wanted)

    found = DisruptedRun([BRIEF, *others], {"shipper": Hoarder}).stale_orders()
    assert [hour for _, hour, what, _ in found if what.startswith("CHIREN_WITHDRAWAL")] == [2 + 24 + 0.25]


@pytest.fixture(scope="module")
def unrationed():
    class Timid(Authority):
        def permits(self, measure):
            return False

    return DisruptedRun([Outage("EL_SOUTH", 80, 1, 41)], {"authority": Timid}, end=24)


def test_homes_that_go_short_beside_power_plants_are_found(unrationed):
    (violation,) = unrationed.needless_cuts()
    assert violation.hour >= 1 + 12 + 4
    assert 0 < violation.tonnes <= unrationed.result.summary["unserved_protected"] / 1e3 + 1e-6


def test_the_recorded_steps_agree_with_the_summary_and_a_replay_with_them(unrationed):
    core, summary = unrationed.core, unrationed.result.summary
    short = sum(step.wanted - step.delivered for step in core.steps)
    assert short @ core.index.protected == pytest.approx(summary["unserved_protected"])
    again = core.replay(2, len(core.steps) - 1, np.zeros(len(short)))
    assert again == pytest.approx(np.array([step.delivered for step in core.steps[2:]]), abs=1e-3)
