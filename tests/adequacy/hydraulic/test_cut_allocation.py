"""The cut that holds every exit at 31 bara, against the pipe's own equation."""

import numpy as np
import pytest
from pytest import approx

from gasabm.adequacy.hydraulic.cut_allocation import CutAllocation
from gasabm.adequacy.hydraulic.trial_state import TrialCase, TrialState
from gasabm.flow.hydraulic.core import SteadyCore
from gasabm.flow.settings import MeasureEffects
from tests.adequacy.hydraulic.towns import HOMES, carried, problem_of, three_nodes, town
from tests.crisis.plans import customer

NO_USE = np.zeros(0)
CLOSE = 2e-3
"""In kg/s. The solver's 1e-4 bar are worth a quarter of this."""


def case_of(index, problem):
    count = len(index.exits)
    return TrialCase(problem, [], np.full(count, 31.0), np.ones(count, bool), np.zeros(len(index.sources), bool))


def served(index, spare=0.0):
    """The kg/s that the cut leaves to each exit."""
    core, problem, load = SteadyCore(index), problem_of(index), index.normal_load
    setting = core.solver.controls.setting(problem.network, MeasureEffects.none(index), problem.stocks)
    trial = TrialState(core.solver, setting, core.solver.steady(setting, core.solver.initial), load.sum())
    allocation = CutAllocation(core.solver, core.ranking, spare)
    return load * (1 - allocation.fill(trial, case_of(index, problem), NO_USE, 1.0 * ~index.protected))


def test_nobody_is_cut_where_the_pipe_carries_all():
    assert served(town([HOMES, customer("WORKS", 25, "industry")])).tolist() == [10, 25]


@pytest.mark.parametrize("spare", [0, 0.5])
def test_industry_keeps_what_the_pipe_carries_beyond_the_homes_and_the_spare(spare):
    index = town([HOMES, customer("WORKS", 40, "industry")])
    assert served(index, spare) == approx([10, carried(31) - 10 - spare], abs=CLOSE)


def test_power_is_cut_only_once_industry_has_nothing():
    index = town([HOMES, customer("PLANT", 40, "power"), customer("WORKS", 5, "industry")])
    assert served(index) == approx([10, carried(31) - 10, 0], abs=CLOSE)


def test_a_cut_upstream_leaves_the_pressure_that_the_last_pipe_needs():
    index = town([HOMES, customer("WORKS", 40, "industry", "M")], **three_nodes("SM", "MT"))
    assert served(index) == approx([10, carried(31, beyond=10) - 10], abs=CLOSE)


def test_industry_on_another_pipe_from_the_source_is_not_cut_for_power():
    exits = [HOMES, customer("PLANT", 40, "power"), customer("WORKS", 20, "industry", "M")]
    assert served(town(exits, **three_nodes("SM", "ST"))) == approx([10, carried(31) - 10, 20], abs=CLOSE)


@pytest.mark.parametrize(("peak", "share"), [(1, 0), (1.5, 1 - (24 - 12) / 18), (4, 1)])
def test_behind_a_full_exit_industry_makes_room_for_the_homes_peak(peak, share):
    """The exit passes 24 kg/s. On average its homes take 8 and its industry 12."""
    index = town([customer("TOWN", 20, {"household": "40 %", "industry": "60 %"}, max_flow="24 kg/s")])
    core, problem = SteadyCore(index), problem_of(index).flat(peak * index.normal_load)
    allocation = CutAllocation(core.solver, core.ranking, 0.0)
    shed = allocation.within_exit_limits(case_of(index, problem), NO_USE, np.zeros(2), 1.0 * ~index.protected)
    assert (shed[index.protected], shed[~index.protected]) == approx((0, share))
