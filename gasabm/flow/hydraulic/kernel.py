"""The compiled solver. It works in bar, kg and s, on arrays alone. docs/hydraulics.md derives the method.

Everything that is compiled together stays in this one file, because numba's cache does not notice a change in a
function that is called from another.

Points are the nodes and the boundaries between cells, numbered in elimination order. Links are the pipes' cells,
then the devices. Flow is positive from a link's tail to its head. `rho` is p/Z, which is proportional to density.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from gasabm.flow.caching import CAN_CACHE
from gasabm.flow.hydraulic.arrays import Grid, Probes, Record, Scratch, Setting, State
from gasabm.flow.network_index import Array

OUTSIDE = -1
"""The far end of a source, an exit or a leak. Arrays by point have a spare last slot for it."""
LOW, FREE, HIGH = -1, 0, 1
FIXED, IMPLICIT, POWER_LAW = 0, 1, 2
OTHER, SHUT, OPEN_VALVE, EXIT = range(4)
# What can bind a device. `names` holds the mode to report for each.
AT_HI, AT_LO, MIN_IN, MAX_OUT, RATIO, LIFT, WORK, THROAT, PASSING, WAITING, STOCK = range(11)

UNLIMITED = 1e5
"""The kg/s that stand for no limit. The solver needs every bound finite."""
TOLERANCE = 1e-4
BRANCH_GAIN = 30.0
"""The kg/s that weigh as much as one bar, in choosing which of a device's bounds and terms binds."""
REACH = 10.0
"""The most bar by which one iteration moves a point."""
OVERSHOOT = 5.0
"""The most bar by which an iterate's friction may exceed the pressure that drives it."""
TRANSITION = 1000 / 64
"""Times a cell's `laminar`, the flow at Re = 1000. Below it, laminar friction takes over."""
MOST_ITERATIONS = 25
LAG_FAILURES = 6
"""A part of the fuel lags an iteration until so many steps have failed. From then on it has all its slopes."""
SHORTEST_STEP = 1e-4
STEADY_STEP = 1e5
"""The shortest step that can show a state to be steady."""
FOREVER = 1e13
"""In a step that is longer still, devices are ten times as stiff, and their flows have as much more rounding."""
PATIENCE = 600
"""After so many steps, the march to a steady state keeps below the lengths that fail."""
CREEP = 10.0
"""The kg/s by which a millionth of a bar changes a device's flow in a step of at least STEADY_STEP."""
PRESSURES_MET = 0.01
TIGHT = 1.0
"""A station may turn round for an exit within this many bar of its minimum."""

# Nothing here allocates, so reference counting is off. With some thirty arrays in each call, that and leaving out
# the Python wrappers of inner functions make compiling much quicker.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "fastmath": {"contract"}}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    return cast(_Function, njit(cache=CAN_CACHE, nogil=True, **_OPTIONS)(function))


def inner(function: _Function) -> _Function:
    """For a function that only compiled ones call. Python cannot."""
    return cast(_Function, njit(**_INNER)(function))


def inlined(function: _Function) -> _Function:
    """For what the inner loops call once for each device."""
    return cast(_Function, njit(forceinline=True, **_INNER)(function))


@inlined
def unsigned(index: int) -> Any:
    """For an index that is never OUTSIDE. It spares each access the test for a negative one."""
    return np.uint64(index)


@inner
def darcy(cell: Any, flow: float, guess: float) -> tuple[float, float]:
    """The Darcy factor of turbulent flow, and its slope. Implicit laws read 1/√f = −k₂·log₁₀(k₀ + k₁/(|q|·√f))."""
    turbulent = flow > cell.laminar * TRANSITION
    flow = max(flow, cell.laminar * TRANSITION)
    if cell.law == POWER_LAW:
        factor = cell.k[0] * flow ** -cell.k[1]
        return factor, -cell.k[1] * factor / flow * turbulent
    x, smooth, gain, steep = 1 / math.sqrt(guess), cell.k[1] / flow, cell.k[2] / math.log(10), 0.0
    for _ in range(20):
        argument = cell.k[0] + smooth * x
        steep = gain * smooth / argument
        change = (x + gain * math.log(argument)) / (1 + steep)
        x = max(x - change, 0.5)
        if abs(change) < 0.01:  # what is left is of second order, and the next call goes on from here
            break
    return 1 / (x * x), -2 * steep / (x * x * flow * (1 + steep)) * turbulent


@inlined
def pressure_slack(d: Any, p_in: float, p_out: float, rho_in: float, rho_out: float, q: float) -> Any:
    """The bar to spare before the tightest setting binds, its slopes in p_in, −p_out and −q, and which it is."""
    best = (p_in + d.lift - p_out, 1.0, 1.0, 0.0, LIFT)
    if d.drag > 0:
        per_flow = d.drag * abs(q) / (rho_in if q > 0 else rho_out)
        loss = per_flow * q
        best = (best[0] - loss, 1 + max(loss, 0.0) / p_in, 1 + max(-loss, 0.0) / p_out, 2 * per_flow, LIFT)
    if d.max_out - p_out < best[0]:
        best = (d.max_out - p_out, 0.0, 1.0, 0.0, MAX_OUT)
    if d.compresses:
        if d.ratio * p_in - p_out < best[0]:
            best = (d.ratio * p_in - p_out, d.ratio, 1.0, 0.0, RATIO)
        if d.work == 0:
            best = (p_in - p_out, 1.0, 1.0, 0.0, WORK)
        if d.boost < 1:
            lost = 1 - d.boost
            best = (d.boost * best[0] + lost * (p_in - p_out), d.boost * best[1] + lost, 1.0, 0.0, best[4])
    if p_in - d.min_in < best[0]:
        best = (p_in - d.min_in, 1.0, 0.0, 0.0, MIN_IN)
    if d.compresses and p_in - p_out > best[0]:
        best = (p_in - p_out, 1.0, 1.0, 0.0, PASSING)
    return best


@inner
def power_slack(d: Any, p_in: float, p_out: float, rho_in: float, q: float, exponent: float) -> Any:
    """The same for the curve q·(ratio^(1/exponent) − 1) = work, from its tangent at a point near the state."""
    work, ratio = d.work * rho_in / p_in, 1 + (p_out / p_in - 1) / d.boost
    # Where the curve is steep, the point with this ratio is the nearer; elsewhere that with this flow.
    at = work / (ratio ** (1 / exponent) - 1) if ratio > 1 + 1e-9 else np.inf
    if at == np.inf or q * q > BRANCH_GAIN * p_in * exponent * work * d.boost:
        at = max(q, work)
        ratio = (1 + work / at) ** exponent
    by_in = 1 + d.boost * (ratio - 1)
    by_q = d.boost * p_in * exponent * ratio * work / (at * (at + work))
    scale = 1 / max(1.0, BRANCH_GAIN * by_q)
    return (scale * (by_in * p_in - p_out - by_q * (q - at)), scale * by_in, scale, scale * by_q, WORK)


@inlined
def law(
    d: Any,
    p_in: float,
    p_out: float,
    rho_in: float,
    rho_out: float,
    q: float,
    q0: float,
    give: float,
    exponent: float,
    held: int,
) -> Any:
    """A device's push, which is zero where its law is met, with the slopes and the term as in `pressure_slack`.

    Pressure terms have the inertia `give`. Limits on power and volume flow have none, so they hold at every step.
    """
    spare, by_in, by_out, by_q, term = pressure_slack(d, p_in, p_out, rho_in, rho_out, q)
    best = (spare - give * (q - q0), by_in, by_out, by_q + give, term)
    if 0 < d.work < np.inf and d.boost > 0:
        # ratio^(1/exponent) − 1 is below (ratio − 1)/exponent, which mostly shows without a power that none binds.
        near = 1.5 * q * (p_out - p_in) > d.work * rho_in * exponent * d.boost
        if near or held == WORK:
            power = power_slack(d, p_in, p_out, rho_in, q, exponent)
            # The tangent leaves a little to spare. Leaving the limit for that would start a cycle.
            if power[0] < best[0] or (held == WORK and best[0] > 0 and power[0] > 0):
                best = power
    if d.throat < np.inf:
        scale = min(1.0, d.throat / BRANCH_GAIN)
        if q >= 0 and scale * (rho_in - q / d.throat) < best[0]:
            best = (scale * (rho_in - q / d.throat), scale * rho_in / p_in, 0.0, scale / d.throat, THROAT)
        elif q < 0 and scale * (-rho_out - q / d.throat) > best[0]:
            best = (scale * (-rho_out - q / d.throat), 0.0, scale * rho_out / p_out, scale / d.throat, THROAT)
    return best


@inner
def work_done(d: Any, p_in: float, p_out: float, rho_in: float, q: float, exponent: float) -> float:
    """A compressor's isentropic power over cp·T, in kg/s."""
    if q <= 0 or p_out <= p_in + TOLERANCE:
        return 0.0
    return float(min(q * p_in / rho_in * ((p_out / p_in) ** (1 / exponent) - 1), 1.001 * d.work))


@inner
def linearise_fuel(
    d: Any,
    burning: float,
    p_in: float,
    p_out: float,
    q: float,
    branch: int,
    term: int,
    line: Array,
    fuel: Array,
    exponent: float,
) -> None:
    """Fuel = fuel[0] + fuel[1]·δp_tail + fuel[2]·δp_head.

    Only the slopes that keep the matrix's column sums positive are taken, and the rest lags an iteration.
    """
    fuel[0] = 0.0 if branch == LOW else burning
    if not 0 < fuel[0] < d.burn * d.work or (branch == FREE and term == WORK):
        return
    if branch == FREE and term == MIN_IN:
        fuel[0], fuel[1] = burning / q * line[0], burning / q * line[1]
    if branch == HIGH or term in (MIN_IN, THROAT):
        fuel[2] = burning / (exponent * p_out * (1 - (p_in / p_out) ** (1 / exponent)))


@inner
def linearise_whole_fuel(
    d: Any, p_in: float, p_out: float, rho_in: float, q: float, line: Array, fuel: Array, exponent: float
) -> float:
    """The same with every slope, and with no least boost. Returns the fuel at these pressures and this flow.

    Where gas circles through a station, its fuel can be all that sets a pressure, and a lagging part never catches up.
    Elsewhere the lag is better: with the negative slope in p_in, a long step can end in an unstable steady state.
    """
    if q <= 0 or p_out <= p_in - TOLERANCE:
        return 0.0
    per_flow, heating = d.burn * p_in / rho_in, max(p_out / p_in, 1.0) ** (1 / exponent)
    by_q, by_ratio = per_flow * (heating - 1), per_flow * q * heating / exponent
    if by_q * q >= d.burn * d.work:
        fuel[0] = min(by_q * q, 1.001 * d.burn * d.work)
        return float(fuel[0])
    fuel[0], fuel[1], fuel[2] = by_q * line[0], by_q * line[1] - by_ratio / p_in, by_ratio / p_out - by_q * line[2]
    return float(by_q * q)


@inner
def linearise_cells(g: Grid, scale: Array, s: State, w: Scratch, per_time: float, stale: float) -> float:
    """(Δx/A)(q − q₀)/Δt + r·q|q|/(pᵢ + w·pⱼ) = pᵢ − w·pⱼ. Returns the largest residual."""
    p, q, line, friction, cells, tail, head, q0 = s.p, s.q, w.line, s.friction, g.cells, g.tail, g.head, w.q0
    worst = 0.0
    for e in range(len(cells)):
        if scale[e] == 0:
            line[e, 0] = line[e, 1] = line[e, 2] = 0.0
            continue
        cell, p_in, p_out, size = cells[e], p[unsigned(tail[e])], p[unsigned(head[e])], abs(q[e])
        # A throttled pipe carries a share of what the law gives, so the law is read at the unthrottled flow.
        whole = size * scale[e]
        outdated = cell.law != FIXED and abs(whole - friction[e, 1]) >= stale * (whole + cell.laminar)
        if outdated and max(whole, abs(friction[e, 1])) > cell.laminar * TRANSITION:
            (friction[e, 0], friction[e, 2]), friction[e, 1] = darcy(cell, whole, friction[e, 0]), whole
        factor = friction[e, 0] + friction[e, 2] * (whole - friction[e, 1])
        mean = 0.5 * (p_in + p_out)
        z = g.z[0] - (g.z[1] - g.z[2] * mean) * mean
        # A pipe without volume is given by its conductivity, which includes Z.
        lean, resistance, per_z = 1.0, cell.resistance * scale[e] * (z if cell.inertia else 1.0), 1 / z
        x = cell.rise * per_z
        if cell.rise != 0:
            mean_growth = 1 + x * (0.5 + x * (1 / 6 + x * (1 / 24))) if abs(x) < 0.01 else math.expm1(x) / x
            lean = 1 + x * mean_growth
            resistance *= mean_growth * (1 + lean) / 2
            p_out *= lean
        per_sum = 1 / (p_in + p_out)
        turbulent, least = factor * whole, cell.laminar or 1e-3 * factor
        # Without the slopes of f and Z, the iterations would converge only linearly.
        steepness = (2 * factor + friction[e, 2] * whole) * whole if turbulent > least else least
        by_q = resistance * per_sum * (steepness + 2 * cell.minor * whole)
        drag = resistance * per_sum * (max(turbulent, least) + cell.minor * whole)
        drop, inertia, unmet = drag * q[e], cell.inertia * per_time, 0.0
        if abs(drop) > abs(p_in - p_out) + inertia * abs(q0[e]) + OVERSHOOT:
            # From near rest a Newton step overshoots the flow without measure, and would only halve its way back.
            shrink = math.sqrt((abs(p_in - p_out) + OVERSHOOT) / abs(drop))
            q[e], by_q, drop, unmet = shrink * q[e], shrink * by_q, shrink * shrink * drop, 1.0
        residual = inertia * (q[e] - q0[e]) + drop - (p_in - p_out)
        gain = 1 / (inertia + by_q)
        by_z = (0.5 * g.z[1] - g.z[2] * mean) * per_z * ((drop if cell.inertia else 0.0) - x * p_out)
        tilt = min(max(drop * per_sum + by_z, -0.9), 0.9)
        line[e, 0], line[e, 1], line[e, 2] = q[e] - gain * residual, gain * (1 + tilt), gain * (1 - tilt) * lean
        unmet += abs(residual)
        if not unmet <= worst:  # written so that NaN counts
            worst, w.worst[0] = unmet if unmet == unmet else np.inf, e
    return worst


@inlined
def stiffness(usual: float, q0: float) -> float:
    """A device's G, in kg/s for each bar. `usual` is what the length of the step asks for."""
    return min(max(usual, 10 * abs(q0)), 1e7 if usual <= 100 * FOREVER else 1e8)


@inner
def linearise_simple_devices(g: Grid, devices: Array, s: State, w: Scratch, usual: float, worst: float) -> Any:
    """A quicker form of `linearise_devices`, with the same result, for most of a real network's devices.

    These are open valves, exits with pressure to spare, and whatever is shut. Lists the others in `w.pending`, and
    returns their number and `worst`.
    """
    p, q, line, bounds, q0, tail, head, cells, left = s.p, s.q, w.line, w.bounds, w.q0, g.tail, g.head, len(g.cells), 0
    for k in range(len(bounds)):
        e, lo, hi, kind = unsigned(cells + k), bounds[k, 0], bounds[k, 1], w.kind[k]
        if kind == OPEN_VALVE:
            gain = stiffness(usual, q0[e])
            push = p[unsigned(tail[e])] - p[unsigned(head[e])] - (q[e] - q0[e]) / gain
            if lo < q[e] - BRANCH_GAIN * abs(push) and q[e] + BRANCH_GAIN * abs(push) < hi:
                line[e, 0], line[e, 1], line[e, 2] = q[e] + gain * push, gain, gain
                w.branch[k], w.term[k] = FREE, LIFT
                if abs(push) > worst:
                    worst, w.worst[0] = abs(push), cells + k
                continue
        elif kind == SHUT and q[e] == hi:
            line[e, 0], line[e, 1], line[e, 2] = hi, 0.0, 0.0
            continue
        elif kind == EXIT and q[e] == hi and w.branch[k] == HIGH:
            spare = p[unsigned(tail[e])] - devices[k].min_in
            if spare * stiffness(usual, q0[e]) > q[e] - q0[e]:
                line[e, 0], line[e, 1], line[e, 2] = hi, 0.0, 0.0
                continue
        w.pending[left], left = k, left + 1
    return left, worst


@inner
def linearise_devices(
    g: Grid, devices: Array, s: State, w: Scratch, dt: float, worst: float, caution: float, lagging: bool | np.bool_
) -> float:
    """q = clamp(q₀ + G·slack, lo, hi). Returns the largest residual, `worst` included."""
    p, rho, q, line, branch, bounds, q0, fuel = s.p, s.rho, s.q, w.line, w.branch, w.bounds, w.q0, w.fuel
    cells, term, usual = len(g.cells), w.term, max(100 * dt, 1e3)
    left, worst = linearise_simple_devices(g, devices, s, w, usual, worst)
    for k in w.pending[:left]:
        e, lo, hi = cells + k, bounds[k, 0], bounds[k, 1]
        line[e, 0], line[e, 1], line[e, 2] = hi, 0.0, 0.0
        burning, compressor = 0.0, k < g.compressor_devices
        if compressor:
            fuel[k, 0] = fuel[k, 1] = fuel[k, 2] = 0.0
        unmet = 0.0 if lo - 1e-9 <= q[e] <= hi + 1e-9 else 1.0
        if hi > lo:
            d, i, j, give = devices[k], g.tail[e], g.head[e], 1 / stiffness(usual, q0[e])
            push, by_in, by_out, by_q, term[k] = law(
                d, p[i], p[j], rho[i], rho[j], q[e], q0[e], give, g.exponent, term[k]
            )
            if (push > 0 and q[e] < hi - 1e-9) or (push < 0 and q[e] > lo + 1e-9):
                unmet += abs(push)
            # Late in a step, `caution` makes a device leave its branch less readily.
            gain = 1 / by_q
            aim = q[e] + push * min(BRANCH_GAIN, gain) * caution
            side = HIGH if aim >= hi else LOW if aim <= lo else FREE
            branch[k] = FREE if side * branch[k] < 0 else side  # never from one bound straight to the other
            if branch[k] == FREE:
                line[e, 0], line[e, 1], line[e, 2] = q[e] + gain * push, gain * by_in, gain * by_out
            elif branch[k] == LOW:
                line[e, 0] = lo
            if compressor and d.burn > 0 and not lagging:
                burning = linearise_whole_fuel(d, p[i], p[j], rho[i], q[e], line[e], fuel[k], g.exponent)
            elif compressor and d.burn > 0:
                burning = d.burn * work_done(d, p[i], p[j], rho[i], q[e], g.exponent)
                linearise_fuel(d, burning, p[i], p[j], q[e], branch[k], term[k], line[e], fuel[k], g.exponent)
        if compressor and abs(burning - s.fuel[k]) > 1e-6 + 1e-3 * burning:
            unmet += 1.0
        if not unmet <= worst:
            worst, w.worst[0] = unmet, e
    return worst


@inner
def assemble(g: Grid, s: State, w: Scratch, dt: float) -> None:
    """Every point's mass balance, with the right-hand side in `dp`.

    The matrix is an M-matrix. `off` holds the sizes of its off-diagonals and `excess` its column sums, so each pivot
    is a sum, never a difference. That keeps steps of any length exact.
    """
    line, off, excess, dp = w.line, w.off, w.excess, w.dp
    p, rho, tail, head, slot, count = s.p, s.rho, g.tail, g.head, g.slot, len(s.capacity)
    per_time = 1 / dt
    for t in range(off.size):
        off.flat[t] = 0.0
    for i in range(count):
        per_z, rate = rho[i] / p[i], s.capacity[i] * per_time
        w.slope[i] = max(g.z[0] - g.z[2] * p[i] * p[i], 0.05) * per_z * per_z
        excess[i], dp[i] = rate * w.slope[i], rate * (w.rho0[i] - rho[i])
    for k in range(g.compressor_devices):
        if w.fuel[k, 0] or w.fuel[k, 1] or w.fuel[k, 2]:
            e = len(g.cells) + k
            i, j = tail[e], head[e]
            dp[i] -= w.fuel[k, 0]
            excess[i] += w.fuel[k, 1]
            excess[j] += w.fuel[k, 2]
            off[slot[e], int(i < j)] -= w.fuel[k, 2]
    for e in range(len(line)):
        i, j, flow, by_tail, by_head = tail[e], head[e], line[e, 0], line[e, 1], line[e, 2]
        if i <= OUTSIDE:  # not ==, so that the compiler knows the other branches' indices to be positive
            dp[unsigned(j)] += flow
            excess[unsigned(j)] += by_head
        elif j <= OUTSIDE:
            dp[i] -= flow
            excess[i] += by_tail
        else:
            dp[i] -= flow
            dp[j] += flow
            t = unsigned(slot[e])
            off[t, int(i > j)] += by_tail
            off[t, int(i <= j)] += by_head


@inlined
def pass_on(w: Scratch, t: Any, j: int, per_pivot: float, own_excess: float, own_dp: float) -> tuple[float, float]:
    """Adds an eliminated point's share to its neighbour `j`. Returns the two factors between them."""
    lower, upper = w.off[t, 0], w.off[t, 1] * per_pivot
    w.off[t, 1] = upper
    w.excess[j] += upper * own_excess
    w.dp[j] += lower * own_dp
    return lower, upper


@inner
def solve(g: Grid, w: Scratch) -> None:
    """Solves for `dp`. Nearly all points have one or two later neighbours, and those are taken without a loop."""
    off, excess, dp, start, later, fill = w.off, w.excess, w.dp, g.start, g.later, g.fill
    count, filled = len(start) - 1, 0
    for k in range(count):
        first, last, own_excess = np.int64(start[k]), np.int64(start[k + 1]), excess[k]
        if last == first + 1:
            per_pivot = 1 / (own_excess + off[first, 0])
            dp[k] = own_dp = dp[k] * per_pivot
            pass_on(w, first, later[first], per_pivot, own_excess, own_dp)
        elif last == first + 2:
            per_pivot = 1 / (own_excess + off[first, 0] + off[first + 1, 0])
            dp[k] = own_dp = dp[k] * per_pivot
            lower, upper = pass_on(w, first, later[first], per_pivot, own_excess, own_dp)
            next_lower, next_upper = pass_on(w, first + 1, later[first + 1], per_pivot, own_excess, own_dp)
            between, filled = fill[filled], filled + 1
            off[between, 0] += next_lower * upper
            off[between, 1] += lower * next_upper
        else:
            pivot = own_excess
            for t in range(first, last):
                pivot += off[t, 0]
            dp[k] /= pivot
            for t in range(first, last):
                pass_on(w, t, later[t], 1 / pivot, own_excess, dp[k])
            for t in range(first, last):
                for u in range(t + 1, last):
                    between, filled = fill[filled], filled + 1
                    off[between, 0] += off[u, 0] * off[t, 1]
                    off[between, 1] += off[t, 0] * off[u, 1]
    for k in range(count - 1, -1, -1):
        first, last, own_dp = np.int64(start[unsigned(k)]), np.int64(start[unsigned(k + 1)]), dp[unsigned(k)]
        if last == first + 1:
            own_dp += off[first, 1] * dp[later[first]]
        elif last == first + 2:
            own_dp += off[first, 1] * dp[later[first]] + off[first + 1, 1] * dp[later[first + 1]]
        else:
            for t in range(first, last):
                own_dp += off[t, 1] * dp[later[t]]
        dp[unsigned(k)] = own_dp
    dp[OUTSIDE] = 0.0


@inner
def pressures_from_rho(g: Grid, s: State) -> None:
    p, rho, (z, a, b) = s.p, s.rho, g.z
    for i in range(len(s.capacity)):
        linear = 1 + a * rho[i]
        p[i] = 2 * z * rho[i] / (linear + math.sqrt(max(linear * linear - 4 * b * z * rho[i] * rho[i], 0.0)))


@inner
def update(g: Grid, s: State, w: Scratch, reach: float) -> tuple[bool, float]:
    """Takes the Newton step, but at no point further than `reach` bar. Returns whether it was whole, and its size.

    The step is taken in rho, and p follows from it. Mass is linear in rho, so a whole step conserves it to rounding.
    Each point is held back by itself: one share for all would let a single closed-off area stall the network.
    """
    rho, q, dp, line, slope, tail, head = s.rho, s.q, w.dp, w.line, w.slope, g.tail, g.head
    for e in range(len(q)):
        q[e] = line[e, 0] + line[e, 1] * dp[tail[e]] - line[e, 2] * dp[head[e]]
    for k in range(g.compressor_devices):
        e = len(g.cells) + k
        s.fuel[k] = w.fuel[k, 0] + w.fuel[k, 1] * dp[tail[e]] + w.fuel[k, 2] * dp[head[e]]
    held, largest = 0, 0.0
    for i in range(len(s.capacity)):
        wanted = slope[i] * dp[i]
        change = min(max(wanted, -min(0.7 * rho[i], reach)), reach)
        held, largest = held + (change != wanted), max(largest, abs(change))
        rho[i] += change
    pressures_from_rho(g, s)
    if held:
        for k in range(len(w.bounds)):
            e = len(g.cells) + k
            q[e] = min(max(q[e], w.bounds[k, 0] - 1), w.bounds[k, 1] + 1)
    return not held, largest


@inner
def copy_into(target: Array, values: Array) -> None:
    for i in range(len(values)):
        target[i] = values[i]


@inlined
def has_a_share(d: Any) -> bool:
    """Whether a source or an exit shares pro rata, and has a rate to which its flow can be in proportion."""
    return bool(d.shares and d.lo < d.hi < UNLIMITED / 2)


@inlined
def least_flow(d: Any) -> float:
    return float(min(max(d.lo, 0.0), d.hi))


@inner
def pool(g: Grid, devices: Array, s: State, w: Scratch) -> None:
    """Lets one device stand for all the sources, or exits, at a node that obey the same pressure. The others are shut.

    Pressure cannot tell them apart, so it fixes only the sum of their flows.
    """
    rows, cells = g.side_by_side, len(g.cells)
    for row in range(len(rows)):
        k = w.lead[row] = rows[row, 0]
        d = devices[k]
        for earlier in range(rows[row, 1], row if has_a_share(d) else 0):
            lead = rows[earlier, 0]
            if has_a_share(devices[lead]) and devices[lead].min_in == d.min_in and devices[lead].max_out == d.max_out:
                w.lead[row] = lead
                s.q[cells + lead] += s.q[cells + k]
                w.bounds[lead, 0] += d.lo
                w.bounds[lead, 1] += d.hi
                s.q[cells + k] = w.bounds[k, 0] = w.bounds[k, 1] = 0.0
                break


@inner
def share_out(g: Grid, devices: Array, s: State, w: Scratch) -> None:
    """Undoes `pool`. Each device gets the same share of the way from its least flow to its bound."""
    rows, cells = g.side_by_side, len(g.cells)
    for first in range(len(rows)):
        lead, least, members, last = rows[first, 0], 0.0, 0, first
        while w.lead[first] == lead and last < len(rows) and rows[last, 1] == rows[first, 1]:
            if w.lead[last] == lead:
                least, members = least + least_flow(devices[rows[last, 0]]), members + 1
            last += 1
        if members < 2:
            continue
        flow = s.q[cells + lead] - least
        room = w.bounds[lead, int(flow > 0)] - least
        share = flow / room if room else 0.0
        for row in range(first, last):
            if w.lead[row] == lead:
                k = rows[row, 0]
                d = devices[k]
                s.q[cells + k] = least_flow(d) + share * ((d.hi if flow > 0 else d.lo) - least_flow(d))
                w.bounds[k, 0], w.bounds[k, 1], w.branch[k], w.term[k] = d.lo, d.hi, w.branch[lead], w.term[lead]


@inner
def implicit_step(
    g: Grid, setting: Setting, s: State, w: Scratch, dt: float, per_time: float, memory: float, lagging: bool
) -> int:
    """One implicit Euler step. Returns the iterations, negated if it failed; the state is then as before.

    With a `memory` of 0 instead of 1 the devices' q₀ is zero. They then never overshoot a set point, but each loses
    q/G of pressure.
    """
    copy_into(w.q_before, s.q)
    copy_into(w.p0, s.p)
    copy_into(w.rho0, s.rho)
    copy_into(w.fuel0, s.fuel)
    pool(g, setting.devices, s, w)
    for e in range(len(s.q)):
        w.q0[e] = memory * s.q[e]
    for k in range(len(w.branch)):
        w.branch[k], w.term[k] = FREE, AT_HI
    whole, least, reach, size = False, np.inf, REACH, 0.0
    for iteration in range(MOST_ITERATIONS + 1):
        # A friction factor follows its tangent over a small change of flow, but not in a steady state.
        worst = linearise_cells(g, setting.scale, s, w, per_time, 0.03 if per_time else 1e-7)
        caution = 0.01 if iteration > 10 else 1.0
        worst = linearise_devices(g, setting.devices, s, w, dt, worst, caution, lagging)
        if whole and worst < TOLERANCE:
            share_out(g, setting.devices, s, w)
            return iteration
        assemble(g, s, w, dt)
        solve(g, w)
        # Long steps can jump to and fro over a solution that lies between two limits. Shorter ones reach it.
        if iteration > 4:
            reach = min(2 * reach, REACH) if worst < 0.9 * least else max(size / 2, 1.0)
            least = min(least, worst)
        whole, size = update(g, s, w, reach)
    share_out(g, setting.devices, s, w)
    copy_into(s.p, w.p0)
    copy_into(s.rho, w.rho0)
    copy_into(s.q, w.q_before)
    copy_into(s.fuel, w.fuel0)
    for e in range(len(g.cells)):
        if g.cells[e].law != FIXED:
            s.friction[e, 0], s.friction[e, 1] = 0.02, -1e9
    return -MOST_ITERATIONS


@inlined
def kind_of(d: Any) -> int:
    """Which case of `linearise_simple_devices` may apply to a device that is not a compressor's."""
    if d.hi == d.lo:
        return SHUT
    if d.max_out < np.inf or d.throat < np.inf or d.drag > 0:
        return OTHER
    if d.min_in > -np.inf:
        return EXIT if d.lift == np.inf else OTHER
    return OPEN_VALVE if d.lift == 0 and d.lo < 0 else OTHER


@inner
def set_bounds(g: Grid, setting: Setting, s: State, w: Scratch) -> None:
    """The bounds for the next step. A bypass opens once its pressures have met; a two-way station works one way."""
    devices, cells = setting.devices, len(g.cells)
    for k in range(len(devices)):
        if s.waiting[k] and s.p[g.tail[cells + k]] >= s.p[g.head[cells + k]] - PRESSURES_MET:
            s.waiting[k] = False
        w.bounds[k, 0], w.bounds[k, 1] = 0.0 if s.waiting[k] else devices[k].lo, devices[k].hi
        w.kind[k] = kind_of(devices[k]) if k >= g.compressor_devices else OTHER
    for turn in setting.turns:
        idle = turn.device + (not s.turned[turn.device])
        w.bounds[idle, 0] = w.bounds[idle, 1] = 0.0


@inner
def turn_stations(g: Grid, setting: Setting, s: State) -> bool:
    """Turns an idle two-way station towards a side on which an exit is tight. Returns whether any turned."""
    turned = False
    for turn in setting.turns:
        k = turn.device
        e, bypasses = len(g.cells) + k + s.turned[k], not setting.devices[k + 1].compresses
        if s.q[e] > 1e-9:
            continue
        inlet, outlet = is_tight(g, setting, s, turn.inlet), is_tight(g, setting, s, turn.outlet)
        if s.turned[k]:
            # Once another device holds that side well above the set point, the need is over.
            back, i, j = setting.devices[k + 1], g.tail[e], g.head[e]
            overtaken = pressure_slack(back, s.p[i], s.p[j], s.rho[i], s.rho[j], 0.0)[0] < -TIGHT and s.p[j] > s.p[i]
            change = s.q[e] < -1e-9 or (not inlet and (bypasses or outlet or overtaken))
        else:
            change = inlet and (s.p[g.head[e]] > s.p[g.tail[e]] + PRESSURES_MET if bypasses else not outlet)
        if change:
            s.turned[k], turned = not s.turned[k], True
    return turned


@inner
def is_tight(g: Grid, setting: Setting, s: State, section: int) -> bool:
    for row in range(len(setting.watched)):
        k = setting.watched[row, 0]
        d = setting.devices[k]
        if setting.watched[row, 1] == section and d.hi > 0 and s.p[g.tail[len(g.cells) + k]] < d.min_in + TIGHT:
            return True
    return False


@compiled
def cover(g: Grid, setting: Setting, s: State, w: Scratch, span: float, dt: float, moved: Array, burnt: Array) -> int:
    """Covers `span` in steps that start at `dt`, grow when they converge and halve when they do not.

    Adds the kg moved by each device, and the kg burnt. Returns the iterations, or -1.
    """
    left, iterations, cells, failures = span, 0, len(g.cells), 0
    turn_stations(g, setting, s)
    set_bounds(g, setting, s, w)
    while left > 0:
        dt = left if dt > 0.75 * left else dt
        # Inertia fades in shorter steps: their sound waves would reach vacuum in a drained area.
        count = implicit_step(g, setting, s, w, dt, dt / span**2, 1.0, failures < LAG_FAILURES)
        iterations += abs(count)
        if count < 0:
            dt, failures = dt / 2, failures + 1
            if dt < SHORTEST_STEP * min(span, 1.0):
                return -1
            continue
        for k in range(len(moved)):
            moved[k] += s.q[cells + k] * dt
            burnt[0] += s.fuel[k] * dt
        left, dt = left - dt, (2 if failures else 4) * dt
    return iterations


@compiled
def settle(
    g: Grid, setting: Setting, s: State, w: Scratch, dt: float, precision: float, from_rest: bool, last_try: bool
) -> bool:
    """Marches to a steady state in ever longer steps, from `dt` on. Returns whether it got there.

    The state is steady when what the pipes gain or lose is below `precision` times the gas that passes. The
    `last_try` takes more steps, and in those it accepts a flow that only creeps.
    """
    turns_left, growth, longest, failures = 3 * len(setting.turns), 8.0, FOREVER, 0
    for step in range((6 if last_try else 5) * PATIENCE):
        set_bounds(g, setting, s, w)
        if implicit_step(g, setting, s, w, dt, 0.0, 0.0 if from_rest else 1.0, failures < LAG_FAILURES) < 0:
            # Where several limits meet at one pressure, the iterations of every very long step can cycle.
            if step > PATIENCE:
                longest = max(dt / 8, STEADY_STEP)
            dt, growth, failures = min(dt / 4, 3e4), 2.0, failures + 1
            if dt < SHORTEST_STEP:
                return False
            continue
        drift, change, passing, largest = 0.0, 0.0, 0.01, 0.0
        for i in range(len(s.capacity)):
            drift += s.capacity[i] * abs(s.rho[i] - w.rho0[i]) / dt
        for e in range(len(s.q)):
            change, largest = max(change, abs(s.q[e] - w.q_before[e])), max(largest, abs(s.q[e]))
            passing += abs(s.q[e]) * (g.tail[e] == OUTSIDE)
        # A station may drive far more gas round a loop than passes the network.
        still, flows_stand = drift <= precision * passing, change <= 1e-4 + 1e4 * precision * max(passing, largest)
        # Only the valves' inertia keeps the flows round a loop from settling. From rest, they have none.
        if still and not flows_stand and dt >= FOREVER and not from_rest and step < PATIENCE // 4:
            dt = 10 * FOREVER
            continue
        # Where no surplus is left to raise the pressure, a station can stay a trace below its set point for ever, and
        # the flow round its loop creeps up. Every such flow meets the laws far within the tolerance.
        flows_stand |= step >= 5 * PATIENCE and change <= CREEP
        if still and flows_stand and STEADY_STEP <= dt <= FOREVER:
            if not turns_left or not turn_stations(g, setting, s):
                return True
            turns_left, dt = turns_left - 1, 1e3
        dt, growth = min(growth * dt, longest), min(growth * 1.5, 16.0)
    return False


@compiled
def note(g: Grid, setting: Setting, s: State, w: Scratch, probes: Probes, out: Record, row: int) -> None:
    """Writes the state into a row of the record."""
    p, rho, q, cells = s.p, s.rho, s.q, len(g.cells)
    for n in range(len(probes.node_point)):
        out.p[row, n] = p[unsigned(probes.node_point[n])]
    for i in range(len(s.capacity)):
        out.linepack[row, unsigned(probes.point_zone[i])] += s.capacity[i] * rho[i]
    for n in range(len(probes.pipe_start) - 1):
        first, last = probes.pipe_start[n], probes.pipe_start[n + 1]
        out.pipe_flow[row, n] = q[unsigned(first)] if last == first + 1 else q[first:last].sum() / (last - first)
    for k in range(len(setting.devices)):
        d, e, binds = setting.devices[k], unsigned(cells + k), AT_HI
        lo, hi = w.bounds[k, 0], w.bounds[k, 1]
        if s.waiting[k]:
            binds = WAITING
        elif lo < 0 and q[e] <= lo + 1e-9:
            binds = AT_LO
        elif q[e] < hi - 1e-9:
            binds = w.term[k]
        out.flow[row, k], out.mode[row, k], out.fuel[row, k] = q[e], d.names[unsigned(binds)], s.fuel[k]
        if d.compresses:
            i, j = g.tail[e], g.head[e]
            out.work[row, k] = work_done(d, p[i], p[j], rho[i], q[e], g.exponent)


@compiled
def advance(
    g: Grid,
    setting: Setting,
    s: State,
    w: Scratch,
    stores: Array,
    stocks: Any,
    varying: Array,
    his: Array,
    spans: Array,
    first_step: float,
    probes: Probes,
    out: Record,
) -> tuple[int, int, int]:
    """Takes a step for each span, with that row of `his` on the `varying` devices, and draws on the stocks.

    Returns the steps taken, why it stopped (0 done, 1 a stock, -1 no solution) and the iterations.
    """
    devices, iterations = setting.devices, 0
    for row in range(len(spans)):
        span = spans[row]
        for n in range(len(varying)):
            devices[varying[n]].hi = his[row, n]
        for store in stores:
            n, d = store.source, devices[store.device]
            d.hi = min(store.open, stocks.open[n] / span) + min(store.reserve, stocks.reserve[n] / span)
            d.lo = -min(store.injection, max(stocks.capacity[n] - stocks.open[n] - stocks.reserve[n], 0.0) / span)
        count = cover(g, setting, s, w, span, first_step if row == 0 else span, out.moved[row], out.burnt[row:])
        if count < 0:
            return row, -1, iterations
        iterations += count
        note(g, setting, s, w, probes, out, row)
        stop = False
        for store in stores:
            stop = draw_down(store, stocks, out.moved[row, store.device], span) or stop
            out.inventory[row, store.source] = stocks.open[store.source] + stocks.reserve[store.source]
            d = devices[store.device]
            if 0 < d.hi < store.open + store.reserve and out.flow[row, store.device] >= d.hi - 1e-9:
                out.mode[row, store.device] = d.names[STOCK]
        if stop:
            return row + 1, 1, iterations
    return len(spans), 0, iterations


@inner
def draw_down(store: Any, stocks: Any, moved: float, span: float) -> bool:
    """Takes gas from the open stock first. Returns whether the store's rates must now be worked out again."""
    n, rounding = store.source, 1e-11 * abs(moved)
    was_open, was_reserve = stocks.open[n], stocks.reserve[n]
    from_open = min(moved, store.open * span, was_open)
    stocks.open[n] = 0.0 if was_open - from_open <= rounding else was_open - from_open
    if store.reserve > 0:
        stocks.reserve[n] = 0.0 if was_reserve - (moved - from_open) <= rounding else was_reserve - (moved - from_open)
    inventory = stocks.open[n] + stocks.reserve[n]
    full = moved < 0 and inventory >= stocks.capacity[n] - rounding
    if full:
        stocks.open[n] = stocks.capacity[n] - stocks.reserve[n]
    changed = (was_open > 0) != (stocks.open[n] > 0) or (was_reserve > 0) != (stocks.reserve[n] > 0)
    left_full = moved > 0 and was_open + was_reserve >= stocks.capacity[n]
    return bool(changed or full or left_full or inventory <= stocks.low[n] or inventory >= stocks.high[n])


@compiled
def label_areas(tail: Array, head: Array, joined: Array, label: Array) -> None:
    """Numbers, from 0, the groups of points that the `joined` links connect. `label` comes as 0, 1, 2, …"""
    for e in range(len(tail)):
        if joined[e] and tail[e] != OUTSIDE and head[e] != OUTSIDE:
            i, j = tail[e], head[e]
            while label[i] != i:
                label[i] = i = label[label[i]]
            while label[j] != j:
                label[j] = j = label[label[j]]
            label[max(i, j)] = min(i, j)
    count = 0
    for i in range(len(label)):
        label[i], count = (count, count + 1) if label[i] == i else (label[label[i]], count)


@compiled
def relief(g: Grid, setting: Setting, s: State, w: Scratch, starving: Array, gain: Array) -> None:
    """One transposed solve. `gain` comes as zeros by point, and ends as the kg/s that the `starving` exit devices
    get for each kg/s added there.
    """
    cells, count = len(g.cells), len(s.capacity)
    copy_into(w.q0, s.q)
    linearise_cells(g, setting.scale, s, w, 0.0, 1.0)
    linearise_devices(g, setting.devices, s, w, FOREVER, 0.0, 1.0, np.bool_(True))  # a literal would be compiled apart
    assemble(g, s, w, FOREVER)
    solve(g, w)  # only for the factors that it leaves in `excess` and `off`
    for k in starving:
        gain[g.tail[cells + k]] += w.line[cells + k, 1]
    for k in range(count):
        for t in range(g.start[k], g.start[k + 1]):
            gain[g.later[t]] += w.off[t, 1] * gain[k]
    for k in range(count - 1, -1, -1):
        pivot = w.excess[k]
        for t in range(g.start[k], g.start[k + 1]):
            pivot += w.off[t, 0]
            gain[k] += w.off[t, 0] * gain[g.later[t]]
        gain[k] /= pivot
