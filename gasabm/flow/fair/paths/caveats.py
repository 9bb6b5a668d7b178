"""Finds the contracts, zones and links that a run on paths must name."""

import numpy as np

from gasabm.flow.core import PathCaveats
from gasabm.flow.fair.paths.dispatch import Dispatch
from gasabm.flow.fair.paths.kernel import least
from gasabm.flow.network_index import Array, sum_by
from gasabm.scenario.network.tables import SOURCE_TABLES


def note(caveats: PathCaveats, dispatch: Dispatch, full_mode: Array) -> None:
    """Adds what one allocation shows. `full_mode` is, by link, its mode when it carries all that it can."""
    capacity = dispatch.capacity[: 2 * len(full_mode)]
    caveats.duality_gap = max(caveats.duality_gap, dispatch.booked.gap)
    for k in np.flatnonzero(~capacity.reshape(-1, 2).any(1)).tolist():
        caveats.blocked.setdefault(k, int(full_mode[k]))
    book, routes = dispatch.bookings.book, dispatch.bookings.routes
    by_limit = np.concatenate([capacity, np.ones(routes.paths.limits - len(capacity))])
    connected = sum_by(routes.delivery, least(routes.paths, by_limit) > 0, len(book.delivery_exit)) > 0
    _note_contracts(caveats, dispatch, connected)
    _note_zones(caveats, dispatch, connected & (book.volume > 0)[book.delivery_contract])


def _note_contracts(caveats: PathCaveats, dispatch: Dispatch, connected: Array) -> None:
    """`connected` is, by delivery, whether it has an open path."""
    book, supply = dispatch.bookings.book, dispatch.bookings.supply
    cut_off = sum_by(book.delivery_contract, ~connected * dispatch.demand[book.delivery_exit], len(book.volume)) > 0
    nowhere = np.bincount(book.delivery_contract, minlength=len(book.volume)) == 0
    for k in np.flatnonzero((cut_off | nowhere) & (book.volume > 0)).tolist():
        contract, dry = book.contracts[k], not supply[book.sources[book.origin[k]]].any()
        caveats.unroutable.setdefault(contract.id, "no_source" if dry else "no_exit" if nowhere[k] else "no_path")
        if dry and contract.origin.table not in SOURCE_TABLES:
            caveats.sourceless.add(contract.origin.id)


def _note_zones(caveats: PathCaveats, dispatch: Dispatch, connected: Array) -> None:
    index, book = dispatch.index, dispatch.bookings.book
    zone = index.node_zone[index.exit_node]
    dry = sum_by(zone, dispatch.demand, len(index.zones)) > 0
    dry[zone[book.delivery_exit[connected]]] = dry[index.claim_zone[dispatch.got > 0]] = False
    if dry.any():
        dry[zone[dispatch.spot.reach(dispatch.capacity, dispatch.offered)[index.exit_node]]] = False
        caveats.sourceless.update(index.zones[k] for k in np.flatnonzero(dry))
