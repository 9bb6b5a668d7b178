"""The compiled solver. It works in bar, kg and s, on arrays alone. docs/hydraulics.md derives the method.

Everything that is compiled together stays in this one file, because numba's cache does not notice a change in a
function that is called from another.

Points are the nodes and the boundaries between cells, numbered in elimination order. Links are the pipes' cells,
then the devices. Flow is positive from a link's tail to its head. `rho` is p/Z, which is proportional to density.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from gasabm.flow.layout import Array

OUTSIDE = -1
"""The far end of a source, an exit or a leak. Arrays by point have a spare last slot for it."""
LOW, FREE, HIGH = -1, 0, 1
FIXED, IMPLICIT, POWER_LAW = 0, 1, 2
# What can bind a device. `names` holds the mode to report for each.
AT_HI, AT_LO, MIN_IN, MAX_OUT, RATIO, LIFT, WORK, THROAT, PASSING, WAITING, STOCK = range(11)

TOLERANCE = 1e-4
BRANCH_GAIN = 30.0
MOST_ITERATIONS = 25
SHORTEST_STEP = 1e-4
PRESSURES_MET = 0.01
TIGHT = 1.0
"""A station may turn round for an exit within this many bar of its minimum."""

CELL = np.dtype(
    [
        ("inertia", "f8"),  # Δx/A
        ("resistance", "f8"),  # r without f and Z
        ("minor", "f8"),  # what the fittings add to f
        ("rise", "f8"),  # gΔh/RT
        ("laminar", "f8"),  # f·|q| in laminar flow
        ("k", "f8", 3),  # of the friction law
        ("law", "i8"),
    ]
)
DEVICE = np.dtype(
    [
        ("lo", "f8"),
        ("hi", "f8"),
        ("min_in", "f8"),
        ("max_out", "f8"),
        ("ratio", "f8"),
        ("lift", "f8"),
        ("work", "f8"),  # shaft power × efficiency / (cp·T), in kg/s
        ("throat", "f8"),  # the most kg/s for each bar of rho at the inlet
        ("drag", "f8"),  # a resistor loses drag·q²/rho
        ("boost", "f8"),  # the share of a compressor's boost that outages leave
        ("burn", "f8"),  # kg of fuel for each kg of work
        ("compresses", "?"),
        ("names", "i1", 11),
    ],
    align=True,
)
STORE = np.dtype([("device", "i8"), ("source", "i8"), ("open", "f8"), ("reserve", "f8"), ("injection", "f8")])
TURN = np.dtype([("device", "i8"), ("inlet", "i8"), ("outlet", "i8")])
"""A two-way compressor's forward device, which its backward one follows, and the sections on its two sides."""


class Grid(NamedTuple):
    tail: Array
    head: Array
    slot: Array
    """By link, its place among the off-diagonals."""
    start: Array
    """By point, where its neighbours that are eliminated later begin in `later`."""
    later: Array
    fill: Array
    cells: Array
    z: tuple[float, float, float]
    """Z = z[0] − z[1]·p + z[2]·p²."""
    exponent: float
    """κ/(κ − 1)."""


class Setting(NamedTuple):
    devices: Array
    scale: Array
    """By cell, 1 over the share of the law's flow that it carries; 0 where the pipe is shut."""
    turns: Array
    watched: Array
    """Rows of (an exit's device, its section), for the stations that can turn."""


class State(NamedTuple):
    p: Array
    rho: Array
    capacity: Array
    """By point, kg for each bar of rho."""
    q: Array
    friction: Array
    """By cell: the Darcy factor, and the flow for which it was found."""
    fuel: Array
    turned: Array
    """By device: set on a two-way station's forward device while it works backwards."""
    waiting: Array
    """By device: set while a bypass waits for the pressures to meet."""


class Scratch(NamedTuple):
    line: Array
    """By link: q = line[0] + line[1]·δp_tail − line[2]·δp_head."""
    off: Array
    excess: Array
    dp: Array
    slope: Array
    """By point, d rho/dp."""
    branch: Array
    bounds: Array
    fuel: Array
    p0: Array
    rho0: Array
    q0: Array
    """The flows that inertia remembers. `q_before` has the true ones, to go back to."""
    q_before: Array
    fuel0: Array
    worst: Array
    """The link whose equation was furthest from being met."""


class Record(NamedTuple):
    """By step: what `advance` found."""

    p: Array
    linepack: Array
    pipe_flow: Array
    flow: Array
    """By device, like the next four."""
    moved: Array
    mode: Array
    work: Array
    fuel: Array
    burnt: Array
    inventory: Array


class Probes(NamedTuple):
    """Where a `Record` is read."""

    node_point: Array
    point_zone: Array
    pipe_start: Array


# Nothing here allocates, so reference counting is off. With some thirty arrays in each call, that and leaving out
# the Python wrappers of inner functions cut the time to compile by more than half.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
compiled = njit(cache=True, nogil=True, **_OPTIONS)
inner = njit(no_cpython_wrapper=True, **_OPTIONS)


@inner
def darcy(cell: Any, flow: float, guess: float) -> float:
    """The Darcy factor of turbulent flow. Implicit laws read 1/√f = −k₂·log₁₀(k₀ + k₁/(|q|·√f))."""
    flow = max(flow, cell.laminar / 0.064)  # where Re = 1000, laminar friction takes over
    if cell.law == POWER_LAW:
        return float(cell.k[0] * flow ** -cell.k[1])
    x, smooth, gain = 1 / math.sqrt(guess), cell.k[1] / flow, cell.k[2] / math.log(10)
    for _ in range(20):
        argument = cell.k[0] + smooth * x
        change = (x + gain * math.log(argument)) / (1 + gain * smooth / argument)
        x = max(x - change, 0.5)
        if abs(change) < 0.01:  # what is left is of second order, and the next call goes on from here
            break
    return 1 / (x * x)


@inner
def slack(d: Any, p_in: float, p_out: float, rho_in: float, rho_out: float, q: float, exponent: float) -> Any:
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
        work = d.work * rho_in / p_in
        # Below this flow the ratio limit is surely the tighter, and the power is spared.
        if q * (d.ratio - 1) > work * exponent or work == 0:
            ratio = (1 + work / max(q, 1e-9)) ** exponent
            if ratio * p_in - p_out < best[0]:
                by_q = p_in * exponent * ratio * work / max(q * (q + work), 1e-18)
                best = (ratio * p_in - p_out, ratio, 1.0, by_q, WORK)
        if d.boost < 1:
            lost = 1 - d.boost
            best = (
                d.boost * best[0] + lost * (p_in - p_out),
                d.boost * best[1] + lost,
                1.0,
                d.boost * best[3],
                best[4],
            )
    if p_in - d.min_in < best[0]:
        best = (p_in - d.min_in, 1.0, 0.0, 0.0, MIN_IN)
    if d.compresses and p_in - p_out > best[0]:
        best = (p_in - p_out, 1.0, 1.0, 0.0, PASSING)
    if d.throat < np.inf:
        if q >= 0 and rho_in - q / d.throat < best[0]:
            best = (rho_in - q / d.throat, rho_in / p_in, 0.0, 1 / d.throat, THROAT)
        elif q < 0 and -rho_out - q / d.throat > best[0]:
            best = (-rho_out - q / d.throat, 0.0, rho_out / p_out, 1 / d.throat, THROAT)
    return best


@inner
def work_done(d: Any, p_in: float, p_out: float, rho_in: float, q: float, exponent: float) -> float:
    """A compressor's isentropic power over cp·T, in kg/s."""
    if q <= 0 or p_out <= p_in + TOLERANCE:
        return 0.0
    return float(min(q * p_in / rho_in * ((p_out / p_in) ** (1 / exponent) - 1), 1.001 * d.work))


@inner
def linearise_cells(g: Grid, scale: Array, s: State, w: Scratch, per_time: float, stale: float) -> float:
    """(Δx/A)(q − q₀)/Δt + r·q|q|/(pᵢ + w·pⱼ) = pᵢ − w·pⱼ. Returns the largest residual."""
    p, q, line, friction, cells, tail, head, q0 = s.p, s.q, w.line, s.friction, g.cells, g.tail, g.head, w.q0
    worst = 0.0
    for e in range(len(cells)):
        if scale[e] == 0:
            line[e, 0] = line[e, 1] = line[e, 2] = 0.0
            continue
        cell, p_in, p_out, size = cells[e], p[tail[e]], p[head[e]], abs(q[e])
        # A throttled pipe carries a share of what the law gives, so the law is read at the unthrottled flow.
        whole = size * scale[e]
        if cell.law != FIXED and abs(whole - friction[e, 1]) >= stale * (whole + cell.laminar):
            friction[e, 0], friction[e, 1] = darcy(cell, whole, friction[e, 0]), whole
        mean = 0.5 * (p_in + p_out)
        z = g.z[0] - (g.z[1] - g.z[2] * mean) * mean
        # A pipe without volume is given by its conductivity, which includes Z.
        lean, resistance = 1.0, cell.resistance * scale[e] * (z if cell.inertia else 1.0)
        if cell.rise != 0:
            grown = math.expm1(cell.rise / z)
            lean = 1 + grown
            resistance *= grown * (1 + lean) * z / (2 * cell.rise)
            p_out *= lean
        per_sum = 1 / (p_in + p_out)
        turbulent, least = friction[e, 0] * whole, max(cell.laminar, 1e-3 * friction[e, 0])
        drag = resistance * per_sum * (max(turbulent, least) + cell.minor * whole)
        drop, inertia = drag * q[e], cell.inertia * per_time
        residual = inertia * (q[e] - q0[e]) + drop - (p_in - p_out)
        gain = 1 / (inertia + (2 * drag if turbulent > least else drag))
        tilt = min(max(drop * per_sum, -0.9), 0.9)
        line[e, 0], line[e, 1], line[e, 2] = q[e] - gain * residual, gain * (1 + tilt), gain * (1 - tilt) * lean
        if not abs(residual) <= worst:  # written so that NaN counts
            worst, w.worst[0] = abs(residual) if residual == residual else np.inf, e
    return worst


@inner
def linearise_devices(g: Grid, devices: Array, s: State, w: Scratch, dt: float, worst: float, caution: float) -> float:
    """q = clamp(q₀ + G·slack, lo, hi). Returns the largest residual, `worst` included."""
    p, rho, q, line, branch, bounds, q0, fuel = s.p, s.rho, s.q, w.line, w.branch, w.bounds, w.q0, w.fuel
    cells = len(g.cells)
    for k in range(len(devices)):
        e, lo, hi = cells + k, bounds[k, 0], bounds[k, 1]
        line[e, 0], line[e, 1], line[e, 2], fuel[k] = hi, 0.0, 0.0, 0.0
        unmet = 0.0 if lo - 1e-9 <= q[e] <= hi + 1e-9 else 1.0
        if hi > lo:
            d, i, j = devices[k], g.tail[e], g.head[e]
            give = 1 / min(max(100 * dt, 1e3, 10 * abs(q0[e])), 1e7)
            spare, by_in, by_out, by_q, _ = slack(d, p[i], p[j], rho[i], rho[j], q[e], g.exponent)
            push = spare - give * (q[e] - q0[e])
            if (push > 0 and q[e] < hi - 1e-9) or (push < 0 and q[e] > lo + 1e-9):
                unmet += abs(push)
            aim = q[e] + push * min(BRANCH_GAIN, 1 / (give + by_q)) * caution
            side = HIGH if aim >= hi else LOW if aim <= lo else FREE
            branch[k] = FREE if side * branch[k] < 0 else side  # never from one bound straight to the other
            if branch[k] == FREE:
                gain = 1 / (give + by_q)
                line[e, 0], line[e, 1], line[e, 2] = q[e] + gain * push, gain * by_in, gain * by_out
            elif branch[k] == LOW:
                line[e, 0] = lo
            if d.burn > 0 and branch[k] != LOW:
                fuel[k] = d.burn * work_done(d, p[i], p[j], rho[i], q[e], g.exponent)
        if abs(fuel[k] - s.fuel[k]) > 1e-6 + 1e-3 * fuel[k]:
            unmet += 1.0
        if not unmet <= worst:
            worst, w.worst[0] = unmet, e
    return worst


@inner
def solve(g: Grid, s: State, w: Scratch, dt: float) -> None:
    """Solves every point's mass balance for `dp`.

    The matrix is an M-matrix. `off` holds the sizes of its off-diagonals and `excess` its column sums, so each pivot
    is a sum, never a difference. That keeps steps of any length exact.
    """
    line, off, excess, dp, start, later, fill = w.line, w.off, w.excess, w.dp, g.start, g.later, g.fill
    p, rho, tail, head, slot, count = s.p, s.rho, g.tail, g.head, g.slot, len(s.capacity)
    for t in range(len(off)):
        off[t, 0] = off[t, 1] = 0.0
    for i in range(count):
        per_z, rate = rho[i] / p[i], s.capacity[i] / dt
        w.slope[i] = max(g.z[0] - g.z[2] * p[i] * p[i], 0.05) * per_z * per_z
        excess[i], dp[i] = rate * w.slope[i], rate * (w.rho0[i] - rho[i])
    for k in range(len(s.fuel)):
        s.fuel[k] = w.fuel[k]
        dp[tail[len(g.cells) + k]] -= w.fuel[k]
    for e in range(len(line)):
        i, j = tail[e], head[e]
        dp[i] -= line[e, 0]
        dp[j] += line[e, 0]
        if i == OUTSIDE:
            excess[j] += line[e, 2]
        elif j == OUTSIDE:
            excess[i] += line[e, 1]
        else:
            off[slot[e], int(i > j)] += line[e, 1]
            off[slot[e], int(i < j)] += line[e, 2]
    filled = 0
    for k in range(count):
        first, last, pivot = start[k], start[k + 1], excess[k]
        for t in range(first, last):
            pivot += off[t, 0]
        per_pivot = 1 / pivot
        dp[k] *= per_pivot
        for t in range(first, last):
            off[t, 1] *= per_pivot
            excess[later[t]] += off[t, 1] * excess[k]
            dp[later[t]] += off[t, 0] * dp[k]
        for t in range(first, last):
            for u in range(t + 1, last):
                off[fill[filled], 0] += off[u, 0] * off[t, 1]
                off[fill[filled], 1] += off[t, 0] * off[u, 1]
                filled += 1
    for k in range(count - 1, -1, -1):
        for t in range(start[k], start[k + 1]):
            dp[k] += off[t, 1] * dp[later[t]]
    dp[OUTSIDE] = 0.0


@inner
def update(g: Grid, s: State, w: Scratch) -> bool:
    """Takes the Newton step, damped if need be. Returns whether it was taken whole.

    The step is taken in rho, and p follows from it. Mass is linear in rho, so a whole step conserves it to rounding.
    """
    p, rho, q, dp, line, slope, tail, head = s.p, s.rho, s.q, w.dp, w.line, w.slope, g.tail, g.head
    share = 1.0
    for i in range(len(s.capacity)):
        change = abs(dp[i]) * slope[i]
        room = 0.7 * rho[i] if dp[i] < 0 else 50.0
        if change * share > room:
            share = room / change
    for e in range(len(q)):
        whole = line[e, 0] + line[e, 1] * dp[tail[e]] - line[e, 2] * dp[head[e]]
        q[e] = whole if share == 1 else q[e] + share * (whole - q[e])
    z, a, b = g.z
    for i in range(len(s.capacity)):
        rho[i] += share * slope[i] * dp[i]
        linear = 1 + a * rho[i]
        p[i] = 2 * z * rho[i] / (linear + math.sqrt(max(linear * linear - 4 * b * z * rho[i] * rho[i], 0.0)))
    return share == 1


@inner
def copy_into(target: Array, values: Array) -> None:
    for i in range(len(values)):
        target[i] = values[i]


@inner
def implicit_step(g: Grid, setting: Setting, s: State, w: Scratch, dt: float, per_time: float, memory: float) -> int:
    """One implicit Euler step. Returns the iterations, negated if it failed; the state is then as before.

    With a `memory` of 0 instead of 1 the devices forget their last flow, so that they approach their set points from one side.
    """
    copy_into(w.q_before, s.q)
    copy_into(w.p0, s.p)
    copy_into(w.rho0, s.rho)
    copy_into(w.fuel0, s.fuel)
    for e in range(len(s.q)):
        w.q0[e] = memory * s.q[e]
    for k in range(len(w.branch)):
        w.branch[k] = FREE
    whole = False
    for iteration in range(MOST_ITERATIONS + 1):
        # A friction factor may lag a small change of flow, but not in a steady state.
        worst = linearise_cells(g, setting.scale, s, w, per_time, 2e-3 if per_time else 0.0)
        worst = linearise_devices(g, setting.devices, s, w, dt, worst, 0.01 if iteration > 10 else 1.0)
        if whole and worst < TOLERANCE:
            return iteration
        solve(g, s, w, dt)
        whole = update(g, s, w)
    copy_into(s.p, w.p0)
    copy_into(s.rho, w.rho0)
    copy_into(s.q, w.q_before)
    copy_into(s.fuel, w.fuel0)
    for e in range(len(g.cells)):
        if g.cells[e].law != FIXED:
            s.friction[e, 0], s.friction[e, 1] = 0.02, -1e9
    return -MOST_ITERATIONS


@inner
def set_bounds(g: Grid, setting: Setting, s: State, w: Scratch) -> None:
    """The bounds for the next step. A bypass opens once its pressures have met; a two-way station works one way."""
    devices, cells = setting.devices, len(g.cells)
    for k in range(len(devices)):
        if s.waiting[k] and s.p[g.tail[cells + k]] >= s.p[g.head[cells + k]] - PRESSURES_MET:
            s.waiting[k] = False
        w.bounds[k, 0], w.bounds[k, 1] = 0.0 if s.waiting[k] else devices[k].lo, devices[k].hi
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
            change = (s.q[e] < -1e-9 or not inlet) if bypasses else outlet and not inlet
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
    """Covers `span` in steps that start at `dt`, double when they converge and halve when they do not.

    Adds the kg moved by each device, and the kg burnt. Returns the iterations, or -1.
    """
    left, iterations, cells = span, 0, len(g.cells)
    turn_stations(g, setting, s)
    set_bounds(g, setting, s, w)
    while left > 0:
        dt = left if dt > 0.75 * left else dt
        # Inertia fades in shorter steps: their sound waves would reach vacuum in a drained area.
        count = implicit_step(g, setting, s, w, dt, dt / span**2, 1.0)
        iterations += abs(count)
        if count < 0:
            dt /= 2
            if dt < SHORTEST_STEP * min(span, 1.0):
                return -1
            continue
        for k in range(len(moved)):
            moved[k] += s.q[cells + k] * dt
            burnt[0] += s.fuel[k] * dt
        left, dt = left - dt, 2 * dt
    return iterations


@compiled
def settle(g: Grid, setting: Setting, s: State, w: Scratch, dt: float, precision: float, from_rest: bool) -> bool:
    """Marches to a steady state in ever longer steps, from `dt` on. Returns whether it got there.

    The state is steady when what the pipes gain or lose is below `precision` times the gas that passes.
    """
    turns_left = 3 * len(setting.turns)
    for _ in range(600):
        set_bounds(g, setting, s, w)
        if implicit_step(g, setting, s, w, dt, 0.0, 0.0 if from_rest else 1.0) < 0:
            dt = min(dt / 4, 3e4)
            if dt < SHORTEST_STEP:
                return False
            continue
        drift, change, passing = 0.0, 0.0, 0.01
        for i in range(len(s.capacity)):
            drift += s.capacity[i] * abs(s.rho[i] - w.rho0[i]) / dt
        for e in range(len(s.q)):
            change = max(change, abs(s.q[e] - w.q_before[e]))
            passing += abs(s.q[e]) * (g.tail[e] == OUTSIDE)
        if dt >= 1e8 and drift <= precision * passing and change <= 1e-5 + 1e3 * precision * passing:
            if not turns_left or not turn_stations(g, setting, s):
                return True
            turns_left, dt = turns_left - 1, 1e3
        dt = min(8 * dt, 1e13)
    return False


@compiled
def note(g: Grid, setting: Setting, s: State, w: Scratch, probes: Probes, out: Record, row: int) -> None:
    """Writes the state into a row of the record."""
    p, rho, q, cells = s.p, s.rho, s.q, len(g.cells)
    for n in range(len(probes.node_point)):
        out.p[row, n] = p[probes.node_point[n]]
    for i in range(len(s.capacity)):
        out.linepack[row, probes.point_zone[i]] += s.capacity[i] * rho[i]
    for n in range(len(probes.pipe_start) - 1):
        total = 0.0
        for e in range(probes.pipe_start[n], probes.pipe_start[n + 1]):
            total += q[e]
        out.pipe_flow[row, n] = total / (probes.pipe_start[n + 1] - probes.pipe_start[n])
    for k in range(len(setting.devices)):
        d, e, binds = setting.devices[k], cells + k, AT_HI
        i, j, lo, hi = g.tail[e], g.head[e], w.bounds[k, 0], w.bounds[k, 1]
        if s.waiting[k]:
            binds = WAITING
        elif lo < 0 and q[e] <= lo + 1e-9:
            binds = AT_LO
        elif q[e] < hi - 1e-9:
            binds = slack(d, p[i], p[j], rho[i], rho[j], q[e], g.exponent)[4]
        out.flow[row, k], out.mode[row, k], out.fuel[row, k] = q[e], d.names[binds], s.fuel[k]
        if d.compresses:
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
    """Takes gas from the open stock first. Returns whether the store now needs attention."""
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
def relief(g: Grid, setting: Setting, s: State, w: Scratch, starving: Array, gain: Array) -> None:
    """One transposed solve. `gain` comes as zeros by point, and ends as the kg/s that the `starving` exit devices
    get for each kg/s added there.
    """
    forever, cells, count = 1e13, len(g.cells), len(s.capacity)
    copy_into(w.q0, s.q)
    linearise_cells(g, setting.scale, s, w, 0.0, 1.0)
    linearise_devices(g, setting.devices, s, w, forever, 0.0, 1.0)
    solve(g, s, w, forever)  # only for the factors that it leaves in `excess` and `off`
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
