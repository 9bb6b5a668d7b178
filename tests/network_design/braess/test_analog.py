"""The closed forms, against linear algebra and against the gas network that they stand for."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gasabm.network_design.braess.analog import Wheatstone, transform
from tests.network_design.braess import paper

sizes = st.floats(1, 500)
networks = st.builds(Wheatstone, sizes, sizes, sizes, sizes, sizes)
shares = st.floats(0, 1)
PAPER = Wheatstone(c12=120, c13=60, c24=60, c34=120, c23=100)


def above_node_4(net, share):
    """p1, p2 and p3 less p4 for a unit flow, from the paper's matrix C-1."""
    matrix = [
        [net.c12 + net.c13, -net.c12, -net.c13],
        [-net.c12, net.c12 + net.c24 + net.c23, -net.c23],
        [-net.c13, -net.c23, net.c13 + net.c34 + net.c23],
    ]
    return np.linalg.solve(matrix, [1, -share, 0])


@given(networks, shares)
def test_the_drop_and_its_slope_are_those_of_the_linear_network(net, share):
    assert net.drop(7, share) == approx(7 * above_node_4(net, share)[0])
    more, less = (above_node_4(replace(net, c23=net.c23 + step), share)[0] for step in (1e-3, -1e-3))
    assert net.drop_slope(7, share) == approx(7 * (more - less) / 2e-3, rel=1e-4, abs=1e-10)
    assert net.drop_slope(7) <= 0


@given(networks)
def test_the_congested_flow_is_that_of_the_linear_network(net):
    assert net.congested_flow(15) == approx(15 / (net.c34 * above_node_4(net, 0)[2]))
    assert (replace(net, c23=2 * net.c23).congested_flow(15) - net.congested_flow(15)) * net.imbalance <= 1e-6


@given(networks)
def test_the_bridge_of_a_gas_network_is_idle_at_the_critical_share(net):
    if 0 <= net.critical_share <= 0.6:
        _, p2, p3, _ = paper.pressures(net.c12, net.c13, net.c24, net.c34, net.c23, 100, net.critical_share)
        assert p2 == approx(p3, abs=1e-7)


def test_the_paper_s_critical_share_is_a_half():
    assert PAPER.critical_share == 0.5


@pytest.mark.parametrize("share", [0, 0.36, 0.6])
@pytest.mark.parametrize("bridge", [0, 100])
def test_the_analog_has_the_gas_network_s_drop(share, bridge):
    p = paper.pressures(120, 60, 60, 120, bridge, share=share)
    assert replace(PAPER, c23=bridge).analog(*p).drop(25e3, share) == approx(p[0] - p[3])


def test_an_idle_bridge_is_a_short_circuit_in_the_analog():
    p1, p2, _, p4 = paper.pressures(120, 60, 60, 120, 100, share=0.5)
    assert PAPER.analog(p1, p2, p2, p4).drop(25e3, 0.5) == approx(p1 - p4)
    assert replace(PAPER, c23=math.inf).congested_flow(15) == approx(22.5)


def test_the_transform_is_equation_10():
    assert transform(160, 100) == transform(100, 160) == approx(math.sqrt(1 + 2 / (1.6 - 1)))


def test_impossible_sizes_and_gauge_pressures_are_refused():
    with pytest.raises(ValueError, match="above 0"):
        Wheatstone(120, 0, 60, 120)
    with pytest.raises(ValueError, match="absolute"):
        transform(10, 0)
