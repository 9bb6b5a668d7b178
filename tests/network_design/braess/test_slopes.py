"""The adjoint against finite differences of full solves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gasabm
from gasabm.network_design.braess import figures
from gasabm.network_design.braess.load_model import LoadCase, LoadModel
from tests.network_design.braess.networks import wheatstone, with_stations
from tests.studies import nodes, pipe, study, value

STEP = 1e-4


def three_figures(model, scale, start):
    pressure = figures.required_pressure(model, scale, start)
    capacity = figures.capacity(model, LoadCase(1.0, scale, figures.keepable_ceilings(model)), pressure.solved.state)
    state, cells, grid = pressure.solved.state, slice(model.mesh.cell_count), model.mesh.grid
    power = state.q[cells] @ (state.p[grid.tail[cells]] - state.p[grid.head[cells]])
    return pressure, capacity, np.array([pressure.value, capacity.value, power])


def assert_slopes_agree(scenario):
    model = LoadModel(scenario)
    pressure, capacity, own = three_figures(model, model.as_built, model.own_state)
    adjoint = np.column_stack(
        [
            figures.pressure_slopes(model, pressure).pipes,
            figures.capacity_slopes(model, capacity).pipes,
            figures.power_slopes(model, pressure) * abs(own[2]),
        ]
    )

    def at(k, factor):
        return three_figures(model, model.with_pipe(k, factor), pressure.solved.state)[2]

    found = np.array(
        [
            (at(k, 1 + STEP) - at(k, 1 - STEP)) / (2 * STEP) if k < model.existing else (at(k, STEP) - own) / STEP
            for k in range(len(adjoint))
        ]
    )
    scale = np.maximum(np.abs(found).max(0), 1e-3 * np.abs(own))
    assert adjoint / scale == approx(found / scale, abs=5e-3)
    return np.abs(adjoint - found).max(0) / scale


@given(st.integers(0, 2**32))
def test_slopes_agree_with_finite_differences_on_networks_with_stations(seed):
    assert_slopes_agree(with_stations(seed))


@pytest.mark.parametrize("keys", [{"share": 0.6}, {"share": 0.9}, {"most_at_3": 160}, {"candidate": True}])
def test_they_agree_on_the_paper_s_network(keys):
    assert assert_slopes_agree(wheatstone(**keys)).max() < 1e-3


def test_they_agree_where_a_pipe_loses_nearly_all_its_pressure():
    """Node M is at about 2 bar, behind a pipe that begins at 80. The kernel's own slopes are off there."""
    sizes = {"AM": 0.1, "MB": 4, "AB": 0.05}
    scenario = study(
        "steady",
        nodes=nodes("A", "M", "B"),
        pipes=[
            {"id": name, "from": name[0], "to": name[1], "conductivity": f"{c} kg/s/bar"} for name, c in sizes.items()
        ],
        entries=[{"id": "IN", "node": "A"}],
        exits=[{"id": "OUT", "node": "B", "demand": "11 kg/s"}],
    )
    assert assert_slopes_agree(scenario).max() < 1e-3


def test_the_pressure_s_slope_is_that_of_ordinary_runs():
    """Where an exit holds its pressure and the entry its flow, a run gives the required pressure by itself."""

    def network(efficiency):
        return study(
            "steady",
            gas={"compressibility": "papay"},
            nodes=[*nodes("A", "B", "D"), {"id": "C", "height": "300 m"}],
            compressors=[{"id": "CS", "from": "A", "to": "B", "control": {"ratio": 1.3}, "driver": "electric"}],
            pipes=[pipe("B", "C", friction="colebrook", efficiency=efficiency), pipe("C", "D"), pipe("B", "D")],
            entries=[{"id": "IN", "node": "A", "control": {"flow": "80 kg/s"}}],
            exits=[
                {"id": "TOWN", "node": "C", "demand": "30 kg/s"},
                {"id": "OUT", "node": "D", "control": {"pressure": "40 bara"}},
            ],
        )

    def source(efficiency):
        return value(gasabm.run(network(efficiency), units="si").nodes, "A", "pressure")

    model = LoadModel(network(0.9))
    pressure = figures.required_pressure(model, model.as_built, model.own_state)
    assert pressure.value == approx(source(0.9), abs=1e-4)
    slope = figures.pressure_slopes(model, pressure).pipes[0]
    assert slope == approx((source(0.9 * 1.005) - source(0.9 * 0.995)) / 0.01, rel=1e-3)
