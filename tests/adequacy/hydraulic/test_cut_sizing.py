"""The cut that keeps the homes at 30.2 bara: their minimum, and twice the margin."""

import math

import numpy as np
import pytest

from gasabm.adequacy.choice import gap_solver_for
from gasabm.adequacy.problem import Ahead, CutLimits
from gasabm.flow.choice import core_of
from gasabm.flow.settings import MeasureEffects
from tests.adequacy.hydraulic.towns import HOMES, carried, problem_of, three_nodes, town
from tests.crisis.plans import HOUR, customer
from tests.studies import RT, pipe

MARGIN = {"margins": {"protected": "0.1 bar"}}
WORKS = customer("WORKS", 40, "industry", min_pressure="10 bara")


def enlarged(index, planned=0.0, most=1.0, others=0.0, hours=(4,), lead=0, empty=False):
    """The share cut of each exit. The order acts after `lead` steps. With `empty`, the source gives nothing."""
    core, problem, load = core_of(index.scenario)(index), problem_of(index), index.normal_load
    core.start(problem.network, problem.stocks, load)
    solver, covers = gap_solver_for(core), 1.0 * ~index.protected
    solver.solve(problem.flat(load / 10), [], np.zeros(0), covers)  # a calm day, which has room for the margin
    if empty:
        problem.stocks.open[:] = 0
    acts = np.arange(len(hours)) >= lead
    limits = CutLimits(
        index.protected,
        planned * covers,
        0 * covers,
        most * covers,
        np.outer(acts, most * covers),
        np.outer(np.ones(len(hours)), others * covers),
    )
    ahead = Ahead(HOUR * np.array(hours, float), np.tile(load, (len(hours), 1)))
    return solver.enlarged_cut(problem, MeasureEffects.none(index), ahead, limits)


def is_just_above(share, least, halvings=10):
    return least - 1e-5 <= share <= least + 0.5**halvings + 1e-5


def test_industry_is_cut_to_what_the_pipe_carries_beyond_the_homes():
    homes, works = enlarged(town([HOMES, WORKS], plan=MARGIN))
    assert homes == 0
    assert is_just_above(works, 1 - (carried(30.2) - 10) / 40)


def test_a_cut_upstream_leaves_the_pressure_that_the_last_pipe_needs():
    _, works = enlarged(town([HOMES, WORKS | {"node": "M"}], plan=MARGIN, **three_nodes("SM", "MT")))
    assert is_just_above(works, 1 - (carried(30.2, beyond=10) - 10) / 40)


def test_what_other_orders_cut_is_not_cut_again():
    _, works = enlarged(town([HOMES, WORKS], plan=MARGIN), others=0.1)
    assert is_just_above(works, 1 - (carried(30.2) - 10) / 40 - 0.1)


def test_a_planned_cut_that_suffices_stays_as_it_is():
    assert enlarged(town([HOMES, WORKS], plan=MARGIN), planned=0.6).tolist() == [0, 0.6]


def test_an_order_that_cannot_suffice_cuts_all_that_it_may():
    assert enlarged(town([HOMES, WORKS], plan=MARGIN), most=0.2).tolist() == [0, 0.2]


def test_industry_goes_before_power_and_load_that_cannot_help_is_left():
    exits = [
        HOMES,
        WORKS | {"customers": "power"},
        customer("MILL", 5, "industry"),
        customer("FAR", 9, "industry", "M"),
    ]
    _, power, mill, far = enlarged(town(exits, plan=MARGIN, **three_nodes("SM", "ST")))
    assert (mill, far) == (1, 0)
    assert is_just_above(power, 1 - (carried(30.2) - 10) / 40, halvings=9)


def test_nobody_is_cut_for_homes_whose_minimum_is_above_the_source():
    assert not enlarged(town([HOMES | {"min_pressure": "45 bara"}, WORKS], plan=MARGIN)).any()


@pytest.mark.parametrize(("hours", "lead"), [(2, 0), (4, 0), (8, 0), (4, 1)])
def test_without_supply_industry_gets_the_line_pack_that_the_homes_do_not_need(hours, lead):
    """The pipe is so wide that it is a vessel at one pressure, which starts at 70 bara."""
    vessel = pipe("S", "T", length="10 km", diameter="1400 mm")
    usable = math.pi / 4 * 1.4**2 * 10e3 * (70 - 30.2) * 1e5 / RT
    index = town([HOMES, WORKS], "transient", 70, plan=MARGIN, pipes=[vessel])
    _, works = enlarged(index, hours=hours * [1], lead=lead, empty=True)
    allowed = (usable / HOUR - 10 * hours - 40 * lead) / (hours - lead)
    assert is_just_above(works, max(1 - allowed / 40, 0), halvings=5)
