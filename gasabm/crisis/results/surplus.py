"""Warnings of a pressure that a surplus of gas has driven up to a bound which belongs to no plant."""

from collections.abc import Iterator

import numpy as np

from gasabm.crisis.log import joined
from gasabm.crisis.results.run_record import Run
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array
from gasabm.scenario.keys.fields import HIGHEST_PRESSURE
from gasabm.scenario.quantities.unit_systems import UnitSystem, say_span
from gasabm.scenario.quantities.units import BAR, Kind

_NEAR = 0.05 * BAR
"""A device gives a little before it holds."""


def caveats(run: Run, units: UnitSystem) -> Iterator[str]:
    if not run.index.scenario.has_pressures:
        return
    index, pressure = run.index, run.columns["pressure"]
    if (highest := pressure > HIGHEST_PRESSURE - _NEAR).any():
        nodes = joined(index.network.nodes[k].id for k in np.flatnonzero(highest.any(0))).said(units)
        yield (
            f"{_since(run, highest)} pressure at {nodes} reaches {units.say(HIGHEST_PRESSURE, Kind.PRESSURE)}, the "
            "highest that gasabm computes. Only that bound holds it, so the pressures and flows there are not those "
            "of a real network. Give the surplus gas a way out, or give the source or compressor that feeds it a "
            "lower limit on pressure, and let that limit be held."
        )
    if (held := _held_by_default(run)).any():
        rows = np.flatnonzero(held.any(0))
        sources = joined(index.source_targets[k].named for k in rows).said(units)
        bound = units.say(pressure[:, index.source_node][held].max(), Kind.PRESSURE)
        yield (
            f"{_since(run, held)} pressure at {sources} reaches {bound}. Only the default of max_pressure holds it, "
            "because the network cannot take more of the flow that is set there. Give the surplus gas a way out, or "
            "give the plant's own max_pressure."
        )


def _held_by_default(run: Run) -> Array:
    """By row and source. One under `open` control is meant to deliver at its highest pressure, and does not count."""
    index, columns = run.index, run.columns
    default = [
        source.held("max_pressure", np.inf) if source.max_pressure is None and source.control.mode != "open" else np.inf
        for source in index.sources
    ]
    there = np.abs(columns["pressure"][:, index.source_node] - default) < _NEAR
    set_point = [source.control.value if source.control.mode == "pressure" else 0.0 for source in index.sources]
    throttled = columns["source_mode"] == MODE["max_pressure"]
    # Where set flows exactly meet the demand, nothing is throttled, and the run starts from the highest pressure.
    balanced = (columns["source_mode"] == MODE["flow"]) & (columns["source_flow"] > 0) & ~throttled.any(1)[:, None]
    held: Array = there & (throttled | balanced) & np.less(set_point, default)
    return held


def _since(run: Run, happens: Array) -> str:
    time = float(run.times[happens.any(1).argmax()])
    return f"After {say_span(time)}, the" if time else "The"
