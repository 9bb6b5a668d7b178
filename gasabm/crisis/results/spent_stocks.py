"""Warns where protected customers went short after a store had run out on other load."""

from collections.abc import Iterator

import numpy as np

from gasabm.crisis.log import joined
from gasabm.crisis.results.run_record import Run
from gasabm.scenario.quantities.unit_systems import UnitSystem

_MATERIAL = 1e-3
"""A shortfall counts from this share of the demand."""


def caveats(run: Run, units: UnitSystem) -> Iterator[str]:
    index, totals = run.index, run.totals
    lack, demand = (index.by_state(kg[-1] * index.protected) for kg in (totals.short, totals.demanded))
    without_cover = [k for k, state in enumerate(index.states) if lack[k] > _MATERIAL * demand[k] and not state.cover]
    if not without_cover:
        return
    inventory, locked = run.columns["inventory"], [getattr(source, "strategic_stock", 0.0) for source in index.sources]
    spent = (inventory <= np.multiply(locked, 1 + 1e-9)) & (np.diff(inventory.clip(max=1e300), axis=0, prepend=0) < 0)
    short, others = index.by_state(totals.short * index.protected), totals.delivered[:, ~index.protected].sum(1)
    for state in without_cover:
        stores = []
        for k, target in enumerate(index.source_targets):
            if (row := int(spent[:, k].argmax())) and index.node_state[index.source_node[k]] == state:
                drawn = np.diff(totals.supplied[: row + 1, k]) > 0
                on_other_load = np.diff(others[: row + 1])[drawn].any()
                if on_other_load and short[-1, state] - short[max(row - 1, 0), state] > _MATERIAL * demand[state]:
                    stores.append(target.id)
        if stores:
            yield (
                f"Protected customers in {index.states[state].id} went short after {joined(stores).said(units)} had "
                'run out, while other load was served. To keep stocks for them, give the state a "cover".'
            )
