"""The figures that a pipe may harm, each with its slope in every pipe's conductivity."""

import math
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Unsolved
from gasabm.flow.hydraulic.arrays import State
from gasabm.flow.hydraulic.devices import ALLOWANCE, UNLIMITED
from gasabm.flow.hydraulic.friction import steady_flow
from gasabm.flow.hydraulic.grid import GRAVITY
from gasabm.flow.network_index import Array
from gasabm.network_design.braess.adjoint import Adjoint
from gasabm.network_design.braess.load_model import LoadCase, LoadModel, Solution
from gasabm.scenario.quantities.units import BAR

LIGHT_LOAD = 0.01
"""A capacity below this share of the study's own load counts as none."""
_BEYOND = 1e-5
"""The capacity is read from a state whose load is beyond it by about this share."""
_NOTHING = 1e-11
_MOST_TRIES = 60


class Figure(NamedTuple):
    """A required pressure or a capacity, with the state from which it was read."""

    value: float
    solved: Solution


class Slopes(NamedTuple):
    """The derivatives of one figure."""

    pipes: Array
    """What the figure gains for each unit of a pipe's own conductivity."""
    at_link: Array
    """The share that it gains for each kg/s that is added to a link."""


def required_pressure(model: LoadModel, scale: Array, start: State) -> Figure:
    """In bar, the mean over the sources by flow, at the study's own load. Infinite if no pressure would do."""
    solved = model.solve(LoadCase(1.0, scale), start)
    if model.lost(solved) >= _NOTHING:
        return Figure(math.inf, solved)
    return Figure(float(model.shares @ solved.state.p[model.mesh.device_head[model.senders]]), solved)


def keepable_ceilings(model: LoadModel) -> Array:
    """A ceiling that is passed even at a light load is passed because of set points, and no pipe can mend that."""
    light = model.solve(LoadCase(LIGHT_LOAD, model.as_built), model.own_state)
    keepable: Array = light.state.p[model.mesh.device_tail[model.vents]] < (
        light.setting.devices["min_in"][model.vents] - ALLOWANCE / 2
    )
    return keepable


def capacity(model: LoadModel, case: LoadCase, start: State) -> Figure:
    """In kg/s, the load from which gas is lost. The search begins at the load of `case`.

    Up to the capacity nothing is lost, and beyond it the loss grows from zero. Newton's method aims at a very small
    loss, where the limits that meet are both felt, and the tangent there leads back to none.
    """
    below, above, stride = 0.0, math.inf, 0.02
    for _ in range(_MOST_TRIES):
        solved = model.solve(case, start)
        lost, load = model.lost(solved), case.load
        if lost < _NOTHING:
            if load * model.total > UNLIMITED / 2:
                return Figure(math.inf, solved)
            below, guess, stride = load, load * (1 + stride), min(8 * stride, 1.0)
        else:
            rate = _loss_slopes(model, solved)[0]
            if lost < 3 * _BEYOND * load * rate:
                return Figure((load - lost / rate) * model.total, solved)
            if load <= LIGHT_LOAD:
                return Figure(0.0, solved)
            above, guess = load, (load - lost / rate) * (1 + _BEYOND) if rate > 0 else 0.0
        if lost >= _NOTHING or above == math.inf:
            start, last = solved.state, solved
        if above - below < _BEYOND * load / 100:
            return Figure(below * model.total, last)
        if not max(below, load / 4) < guess < above:
            guess = (below + above) / 2
        case = case._replace(load=max(guess, LIGHT_LOAD))
    raise Unsolved("the search for the capacity")


def pressure_slopes(model: LoadModel, pressure: Figure) -> Slopes:
    solved, state = pressure.solved, pressure.solved.state
    at_sources = np.bincount(model.mesh.device_head[model.senders], model.shares, len(state.p))
    at_point, at_link = Adjoint(model.mesh.grid, solved.slopes).sensitivities(at_sources, np.zeros(len(state.q)))
    return Slopes(_by_pipe(model, solved, at_point, at_link), at_link / pressure.value)


def capacity_slopes(model: LoadModel, capacity: Figure) -> Slopes:
    rate, at_point, at_link = _loss_slopes(model, capacity.solved)
    if not (rate > 0 and 0 < capacity.value < math.inf):
        return Slopes(np.zeros(len(model.index.network.pipes)), np.zeros(len(at_link)))
    per_lost = -model.total / rate
    return Slopes(per_lost * _by_pipe(model, capacity.solved, at_point, at_link), per_lost * at_link / capacity.value)


def power_slopes(model: LoadModel, pressure: Figure) -> Array:
    """By pipe, the slope of Calvert and Keady's power loss, Σ q·Δp over the pipes, as a share of that loss."""
    grid, solved, cells = model.mesh.grid, pressure.solved, slice(model.mesh.cell_count)
    p, tail, head, flow = solved.state.p, grid.tail[cells], grid.head[cells], solved.state.q[cells]
    drop = np.zeros(len(solved.state.q))
    drop[cells] = p[tail] - p[head]
    by_pressure = np.bincount(tail, flow, len(p)) - np.bincount(head, flow, len(p))
    at_point, at_link = Adjoint(grid, solved.slopes).sensitivities(by_pressure, drop)
    # A candidate's own drop counts as well. Downhill, the sum itself may be negative.
    return _by_pipe(model, solved, at_point - p, at_link) / (abs(float(drop[cells] @ flow)) or 1.0)


def _loss_slopes(model: LoadModel, solved: Solution) -> tuple[float, Array, Array]:
    """Of the gas that is lost: its slope in the load, and as from `Adjoint.worth`."""
    state, cells, devices = solved.state, model.mesh.cell_count, solved.setting.devices
    by_flow = np.zeros(len(state.q))
    by_flow[cells + model.senders], by_flow[cells + model.vents] = -1.0, 1.0
    at_point, at_link = Adjoint(model.mesh.grid, solved.slopes).sensitivities(np.zeros(len(state.p)), by_flow)
    flow = model.flows(state)
    bound = model.follows & ((flow >= devices["hi"]) | (flow <= devices["lo"]))
    return model.total + float(at_link[cells:][bound] @ flow[bound]) / solved.case.load, at_point, at_link


def _by_pipe(model: LoadModel, solved: Solution, at_point: Array, at_link: Array) -> Array:
    """At fixed pressures a pipe's flow is proportional to its conductivity, so ξ is that flow itself."""
    cells, pipes = model.mesh.cell_count, len(model.index.network.pipes)
    slopes = np.bincount(model.cell_pipe, (solved.state.q * at_link)[:cells], pipes).astype(float)
    for k in range(model.existing, pipes):
        tail, head = model.mesh.ends_of(k)
        slopes[k] = _first_flow(model, k, *solved.state.p[[tail, head]] * BAR) * (at_point[head] - at_point[tail])
    return slopes


def _first_flow(model: LoadModel, k: int, p_from: float, p_to: float) -> float:
    """What a candidate would carry if building it changed no pressure."""
    index, gas = model.index, model.index.scenario.gas
    climb = index.network.nodes[index.head[k]].height - index.network.nodes[index.tail[k]].height
    mean = 2 / 3 * (p_from + p_to - p_from * p_to / (p_from + p_to))
    z, a, b = gas.z_coefficients()
    s = 2 * GRAVITY * climb / (model.mesh.rt * (z - a * mean + b * mean**2))
    drop = (p_from**2 - math.exp(s) * p_to**2) / (math.expm1(s) / s if s else 1.0)
    return math.copysign(steady_flow(index.network.pipes[k], gas, abs(drop), mean), drop)
