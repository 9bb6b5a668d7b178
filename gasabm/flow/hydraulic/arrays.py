"""The arrays that the kernel works on, in bar, kg and s."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.network_index import Array

CELL = np.dtype(
    [
        ("inertia", "f8"),  # Δx/A
        ("resistance", "f8"),  # r without f and Z
        ("minor", "f8"),  # what f has on top at every flow, such as for fittings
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
        ("shares", "?"),  # pro rata, with its equals at its node
        ("names", "i1", 11),
    ],
    align=True,
)
STORE = np.dtype([("device", "i8"), ("source", "i8"), ("open", "f8"), ("reserve", "f8"), ("injection", "f8")])
TURN = np.dtype([("device", "i8"), ("inlet", "i8"), ("outlet", "i8")])
"""A two-way compressor's forward device, which its backward one follows, and the sections on its two sides."""


class Grid(NamedTuple):
    """The network's points and links, with the gas's constants and the pattern of the matrix. No run changes it."""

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
    compressor_devices: int
    """No device from this one on is a compressor's."""
    side_by_side: Array
    """Rows of (a device, the first row of its group), for the sources, or the exits, that share a node."""


class Setting(NamedTuple):
    """The set points and limits of the devices, and the throttling of the pipes, at one time."""

    devices: Array
    scale: Array
    """By cell, 1 over the share of the law's flow that it carries; 0 where the pipe is shut."""
    turns: Array
    watched: Array
    """Rows of (an exit's device, its section), for the stations that can turn."""


def own_devices(setting: Setting) -> Setting:
    """The setting with devices that may be changed. They are copied as bytes, which is many times quicker."""
    return setting._replace(devices=np.frombuffer(bytearray(setting.devices.tobytes()), DEVICE))


class State(NamedTuple):
    """The pressures, flows and positions of the stations at one time."""

    p: Array
    rho: Array
    capacity: Array
    """By point, kg for each bar of rho."""
    q: Array
    friction: Array
    """By cell: the Darcy factor, the flow for which it was found, and its slope there."""
    fuel: Array
    turned: Array
    """By device: set on a two-way station's forward device while it works backwards."""
    waiting: Array
    """By device: set while a bypass waits for the pressures to meet."""


class Scratch(NamedTuple):
    """The kernel's working arrays, which are made beforehand because it allocates nothing."""

    line: Array
    """By link: q = line[0] + line[1]·δp_tail − line[2]·δp_head."""
    off: Array
    excess: Array
    dp: Array
    slope: Array
    """By point, d rho/dp."""
    branch: Array
    term: Array
    """By device, which of its terms binds."""
    bounds: Array
    kind: Array
    """By device, which simpler form of the law may apply to it."""
    pending: Array
    """The devices that need the whole law."""
    lead: Array
    """By row of `side_by_side`, the device that stands for it during a step."""
    fuel: Array
    p0: Array
    rho0: Array
    q0: Array
    """The earlier flows in the inertia terms. `q_before` has the true ones, to go back to."""
    q_before: Array
    fuel0: Array
    worst: Array
    """The link whose equation was furthest from being met."""


class Record(NamedTuple):
    """The results of `advance`, with a row for each step."""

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
    """The indices that map points and cells to the nodes, zones and pipes of a `Record`."""

    node_point: Array
    point_zone: Array
    pipe_start: Array
