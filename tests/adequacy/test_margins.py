"""The TSOs' margins are keys of the plan."""

import math

import pytest

from tests.crisis.plans import SHED, customer, entry, flow, town
from tests.studies import RESISTANCE


@pytest.mark.parametrize("margin", [None, 0.5, 4])
def test_a_cut_keeps_the_plans_margin_above_the_minimum_pressure(margin):
    """The entry falls to 40 bara, and the pipe then carries √((40² − p²)/R) to a town at p."""
    result = town(
        "steady",
        [SHED],
        plan={"margins": {"pressure": f"{margin} bar"}} if margin else {},
        entries=[entry("IMPORT", 100, control={"pressure": "70 bara"})],
        exits=[customer("HOMES", 10, "household"), customer("WORKS", 40, "industry")],
        events=[{"at": "10 h", "target": "IMPORT", "set": {"control": {"pressure": "40 bara"}}}],
    )
    carried = math.sqrt((40**2 - (30 + (margin or 1)) ** 2) / RESISTANCE)
    assert flow(result, "WORKS") == pytest.approx(carried - 10, abs=0.16)
