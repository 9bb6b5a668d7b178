"""How the storages' rates follow their fill."""

import math
from collections.abc import Iterable, Iterator

from gasabm.crisis.schedule import SAME_TIME, day_of
from gasabm.crisis.system.overrides import SettingOverrides
from gasabm.crisis.system.stores import Store
from gasabm.flow.network_index import Array
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.points import Storage
from gasabm.scenario.quantities.units import DAY

FILL_BAND = 0.005
"""A fast storage reads its envelope once for each such share of its capacity, at the middle of that band."""
SEASONAL = 0.05
"""A storage that cannot move this share of its capacity in a day reads its envelope once a day."""


class Envelopes:
    """Reads the envelope of each storage that has one, and has the network rated by it."""

    def __init__(self, overrides: SettingOverrides, stores: Iterable[Store]) -> None:
        self.overrides, self.schedule = overrides, overrides.log.schedule
        rows = ((store, overrides.index.sources[store.k]) for store in stores if store.capacity > 0)
        own = {store: row for store, row in rows if isinstance(row, Storage) and row.envelope}
        self._seasonal = {store: row for store, row in own.items() if _fastest(row) * DAY < SEASONAL * row.capacity}
        self._bands: dict[Store, tuple[float, float]] = {
            store: (math.inf, -math.inf) for store in own if store not in self._seasonal
        }
        self._day = -1
        self._tomorrow: list[tuple[Target, float]] = []
        """The fills by which the seasonal ones will be rated, if they are drawn in full today."""

    def read(self) -> None:
        fills = dict(self._new_bands())
        if self._seasonal and self._day < (day := day_of(self.schedule.now)):
            self._day = day
            self.schedule.wake_at((day + 1) * DAY, "the storages are rated for the day")
            self._tomorrow = []
            for store, storage in self._seasonal.items():
                fills[store.target] = midday = _at_midday(storage, store.inventory)
                self._tomorrow.append((store.target, 3 * midday - 2 * store.inventory / store.capacity))
        self.overrides.rate_by_fill(fills)

    def _new_bands(self) -> Iterator[tuple[Target, float]]:
        for store, (low, high) in self._bands.items():
            width = FILL_BAND * store.capacity
            # The marks lie a hair outside the band, so that a store which stops on one is clearly in the next.
            hair = 1e-6 * width
            if not low + hair / 2 < store.inventory < high - hair / 2:
                band = min(int(store.inventory / width), round(1 / FILL_BAND) - 1)
                self._bands[store] = band * width - hair, (band + 1) * width + hair
                store.set_marks("envelope", *self._bands[store])
                yield store.target, (band + 0.5) * FILL_BAND

    def fills_at(self, time: float, source_flow: Array) -> tuple[tuple[Target, float], ...]:
        """The fills by which the storages will be rated then, for those whose rate is falling."""
        network, now, fills = self.overrides.network, self.schedule.now, []
        for store in self._bands:
            rate = float(network.maximum[store.k] * network.intact[store.k])
            if 0 < rate * (1 - 1e-6) <= source_flow[store.k]:
                # Its present rate overstates the fall, and more so the further that is carried.
                left = max(store.inventory - rate * min(time - now, DAY / 2), 0.0)
                fills.append((store.target, (int(left / store.capacity / FILL_BAND) + 0.5) * FILL_BAND))
        if time + SAME_TIME >= (self._day + 1) * DAY:
            fills += self._tomorrow
        return tuple(fills)


def _fastest(storage: Storage) -> float:
    rates = (storage.rates_at(row.fill) for row in storage.envelope)
    return max(max(withdrawal, injection if storage.injects else 0.0) for withdrawal, injection in rates)


def _at_midday(storage: Storage, inventory: float) -> float:
    """The fill after half a day at its full rate. The envelope there is the mean that the day can have."""
    withdrawal, injection = storage.rates_at(inventory / storage.capacity)
    rate = -injection if storage.control.mode == "flow" and storage.control.value < 0 else withdrawal
    return (inventory - rate * DAY / 2) / storage.capacity
