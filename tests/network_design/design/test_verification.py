"""The check of a solution can fail, and for each reason."""

import pytest

from gasabm.network_design.design.verification import Snapshot, verify
from gasabm.scenario.keys.catalogue import Target
from tests.network_design.design.studies import line

SCENARIO = line(design=None, events=[{"at": "0 d", "for": "10 d", "target": "IN", "outage": "80 %"}])


def verification(supplied=30, carried=30, delivered=30, source=50, town=40, day=50):
    flow = {Target("entries", "IN"): supplied, Target("pipes", "AB"): carried, Target("exits", "TOWN"): delivered}
    return verify(SCENARIO, [Snapshot(day * 86400, (day + 1) * 86400, {"A": source * 1e5, "B": town * 1e5}, flow)])


def test_a_true_solution_passes():
    assert verification() == ((), pytest.approx(0, abs=1e-3))


@pytest.mark.parametrize(
    ("change", "breach"),
    [
        ({"supplied": 29.9}, "mass does not balance at node A"),
        ({"day": 5}, "the flow of entry IN is beyond its capacity"),
        ({"supplied": 31, "carried": 31, "delivered": 31}, "the flow of exit TOWN is beyond its capacity"),
        ({"source": 50.1}, "entry IN is beyond a pressure limit"),
        ({"town": 29.9}, "exit TOWN is beyond a pressure limit"),
    ],
)
def test_each_breach_is_named(change, breach):
    assert verification(**change).breaches == (breach,)


def test_a_pipe_off_its_law_is_measured():
    assert verification(town=38).pressure_error == pytest.approx(2e5)
