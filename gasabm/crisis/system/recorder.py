"""The running totals over every step, and the state at each result row."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.steps import Steps, shortfall
from gasabm.flow.network_index import Array, NetworkIndex

_FROM_FLOWS = (
    "pressure", "linepack", "link_flow", "link_mode", "power", "fuel",
    "source_flow", "source_mode", "claim_flow", "exit_mode", "inventory", "link_price",
)  # fmt: skip
_WIDE = 200


class Totals(NamedTuple):
    """Running totals in kg: by source, by claim for the next four, by measure, and two single figures."""

    supplied: Array
    demanded: Array
    delivered: Array
    reduced: Array
    short: Array
    used: Array
    burnt: Array
    vented: Array


class Decisions(NamedTuple):
    """What the agents have decided, which holds from one instant to the next."""

    level: Array
    """By state."""
    cut: Array
    """By claim, the share that orders may cut."""
    called: Array
    """By measure, in kg/s, like the next."""
    in_force: Array


class Recorder:
    """Records the steps of a run into arrays, with a row for each result time."""

    def __init__(self, index: NetworkIndex, row_times: Array, first: Steps, measures: int) -> None:
        self.index, self.times, self.count = index, row_times.copy(), 0
        claims = len(index.claim_exit)
        edges = np.cumsum([0, len(index.sources), claims, claims, claims, claims, measures, 1, 1]).tolist()
        self._parts = [slice(*pair) for pair in pairwise(edges)]
        self._total = np.zeros(edges[-1])
        self.initial_linepack = float(np.nansum(first.flows.linepack))
        # One spare row, for a run that ends between two.
        self.times = np.append(self.times, np.inf)
        self._readings = [name for name in _FROM_FLOWS if len(getattr(first.flows, name))]
        shapes = {name: getattr(first.flows, name)[0] for name in self._readings}
        shapes |= {"demand": first.demand[0], "reduced": first.demand[0], "totals": self._total}
        shapes |= {"level": np.zeros(len(index.states), np.int8), "price": np.zeros(len(index.states) + 1)}
        shapes |= {"cut": first.demand[0], "called": np.zeros(measures), "in_force": np.zeros(measures)}
        if any(state.cover for state in index.states):
            shapes["cover"] = np.zeros(len(index.states))
        self.columns = {name: np.empty((len(self.times), *row.shape), row.dtype) for name, row in shapes.items()}

    def totals(self, table: Array | None = None) -> Totals:
        return Totals(*((self._total if table is None else table)[..., part] for part in self._parts))

    def add(self, steps: Steps, used: Array, price: Array, decisions: Decisions) -> None:
        """`used` is the kg by step and measure. `price` is by step and state, and last that outside any state."""
        flows, spans = steps.flows, steps.flows.span[:, None]
        demanded, reduced = steps.demand * spans, steps.reduced * spans
        short = shortfall(demanded - reduced, flows.delivered) * ~steps.open_ended
        moved = (
            flows.supplied,
            demanded,
            flows.delivered,
            reduced,
            short,
            used,
            flows.burnt[:, None],
            flows.vented[:, None],
        )
        running = np.concatenate(moved, axis=1)
        # Added step by step, so that no digit depends on how the steps were batched.
        running[0] += self._total
        _add_up(running)
        self._total = running[-1]
        last_row = int(self.times.searchsorted(steps.ends[-1] + SAME_TIME))
        if last_row > self.count:
            rows = slice(self.count, last_row)
            taken = (
                slice(None)
                if last_row - self.count == len(steps.ends)
                else steps.ends.searchsorted(self.times[rows] - SAME_TIME)
            )
            values = {"demand": steps.demand, "reduced": steps.reduced, "totals": running, "price": price}
            for name in self._readings:
                self.columns[name][rows] = getattr(flows, name)[taken]
            for name, value in values.items():
                self.columns[name][rows] = value[taken]
            for name, value in zip(Decisions._fields, decisions, strict=True):
                self.columns[name][rows] = value
            self.count = last_row

    def end_at(self, time: float) -> None:
        """Makes the row at `time` the last. Call it before adding the steps that lead there."""
        kept = int(self.times.searchsorted(time - SAME_TIME))
        self.times = np.concatenate([self.times[:kept], [time, np.inf]])

    def mass_balance_error(self, row: int, stores_pipes: bool) -> float:
        """What the totals fail to explain, relative to the initial line pack plus all gas supplied."""
        totals = self.totals(self.columns["totals"][row])
        packed = self.columns["linepack"][row].sum() - self.initial_linepack if stores_pipes else 0.0
        left = totals.supplied.sum() - totals.delivered.sum() - totals.burnt.sum() - totals.vented.sum()
        scale = self.initial_linepack + np.maximum(totals.supplied, 0).sum()
        return float(abs(left - packed) / scale) if scale else 0.0


def _add_up(rows: Array) -> None:
    """The running sum down each column, in place. numpy's goes column by column, which is slow for wide rows."""
    if rows.shape[1] < _WIDE:
        rows.cumsum(0, out=rows)
        return
    for before, row in pairwise(rows):
        row += before
