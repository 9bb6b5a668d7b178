"""Steps that a core has taken, together with what was asked of it."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Flows
from gasabm.flow.network_index import Array


class Steps(NamedTuple):
    """A batch of steps, with one row for each. `demand` and `reduced` are by claim, in kg/s."""

    ends: Array
    demand: Array
    reduced: Array
    flows: Flows
    open_ended: Array
    """By claim: its demand is whatever it takes."""

    @property
    def short(self) -> Array:
        """By claim, the kg/s that got no gas at the end of each step."""
        return shortfall(self.demand - self.reduced, self.flows.claim_flow)


def shortfall(wanted: Array, got: Array) -> Array:
    """What is missing, with rounding errors taken for none."""
    missing = wanted - got
    return np.where(missing > 1e-9 * wanted + 1e-12, missing, 0.0)
