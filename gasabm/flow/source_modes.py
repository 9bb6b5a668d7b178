"""What binds a source that moves all the gas it may."""

import numpy as np

from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array
from gasabm.flow.settings import NetworkState, Rates, Stocks

_ALL_BUT_ROUNDING = 1 - 1e-5
"""Offers that together take a source to its maximum are sized only so exactly."""


def supply_modes(network: NetworkState, rates: Rates, stocks: Stocks) -> Array:
    """By source, what binds when it delivers all that it may."""
    modes = np.empty(len(rates.open), np.int8)
    for k, (target, rate) in enumerate(zip(network.index.source_targets, rates.withdrawal.tolist(), strict=True)):
        source = network.index.sources[k]
        control = network.now(target, source).control
        if control.mode == "closed":
            name = "closed"
        elif network.intact[k] < 1:
            name = "outage"
        elif control.mode == "flow" and control.value < 0:
            idle = "full" if stocks.inventory[k] >= stocks.capacity[k] else "supply"
            name = "min_pressure" if rates.injection[k] else idle
        elif stocks.open[k] <= 0 and not rate:
            name = "empty"
        elif control.mode == "flow" and rate == control.value:
            name = "flow"
        elif control.mode == "flow" and rate == getattr(source, "min_flow", None):
            name = "min_flow"
        else:
            name = source.flow_limit if rate >= network.maximum[k] * _ALL_BUT_ROUNDING else "supply"
        modes[k] = MODE[name]
    return modes


def injection_mode(network: NetworkState, k: int) -> int:
    """What binds when a storage injects all that it may."""
    control = network.now(network.index.source_targets[k], network.index.sources[k]).control
    as_asked = control == ("flow", -network.injection[k]) or not network.injection[k]  # the latter is nominated
    return MODE["outage" if network.intact[k] < 1 else "flow" if as_asked else "max_injection"]
