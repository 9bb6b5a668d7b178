"""Every setting is worked out from layers, and never overwritten.

From the bottom: the network's own value, events and rules, an observer's demand, orders, and last outages, which
always win. Within a layer the later wins. So lifting anything restores what lay beneath it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from gasabm.crisis.log import Log, because
from gasabm.flow.core import Flows
from gasabm.flow.network_index import NetworkIndex
from gasabm.flow.settings import NetworkState
from gasabm.memo import Memo
from gasabm.scenario.events import Change, changed
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.element import Element


class Layer(IntEnum):
    """Who has set something. The higher prevails."""

    EVENT = 1
    OBSERVER = 2
    ORDER = 3


_PREVAILS = {
    Layer.OBSERVER: "an observer prevails over events and rules",
    Layer.ORDER: "orders prevail over events and rules",
}


@dataclass(frozen=True, eq=False)
class Override:
    """A change of settings, an outage or a rupture that an event or an order has put in force."""

    actor: str
    layer: Layer
    subject: Target
    targets: tuple[Target, ...]
    """The subject itself, or the sources and links of a zone."""
    changes: tuple[Change, ...] = ()
    outage: float = 0.0
    isolated: bool | None = None
    """For a rupture, whether it has been isolated."""
    standing: bool = True
    """False for a plain change of setting, which a later one replaces without a clash."""


class SettingOverrides:
    """The overrides in force, and the state of the network that follows from them."""

    def __init__(self, index: NetworkIndex, log: Log) -> None:
        self.index, self.log = index, log
        self.own = self.network = NetworkState.of(index)
        self.active: list[Override] = []
        self._fill: dict[Target, float] = {}
        self._factor: Mapping[Target, float] = {}
        self._unrated = Memo[NetworkState](8)
        self._usual_flow: dict[Target, float] = {}
        self._elements: dict[Target, tuple[tuple[Override, ...], Element]] = {}

    def note_initial(self, flows: Flows) -> None:
        for targets, flow in (
            (self.index.link_targets, flows.link_flow),
            (self.index.source_targets, flows.source_flow),
        ):
            self._usual_flow.update(zip(targets, flow[0].tolist(), strict=True))

    def put(self, override: Override) -> None:
        for other in self.active:
            if other.subject == override.subject and other.changes:
                self._log_clash(*((override, other) if other.layer > override.layer else (other, override)))
        self.active.append(override)
        self.network = self.network_with(())

    def replace_layer(self, overrides: Sequence[Override]) -> None:
        """Each takes the place of what its layer had for its subject."""
        replaced = {(override.layer, override.subject) for override in overrides}
        self.active = [*(old for old in self.active if (old.layer, old.subject) not in replaced), *overrides]
        self.network = self.network_with(())

    def lift(self, override: Override) -> None:
        self.active.remove(override)
        self.network = self.network_with(())

    def rate_by_fill(self, fills: Mapping[Target, float]) -> None:
        if not fills.items() <= self._fill.items():
            self._fill |= fills
            self.network = self.network_with(())

    def scale_supply(self, factors: Mapping[Target, float]) -> None:
        if factors != self._factor:
            self._factor = factors
            self.network = self.network_with(())

    def network_with(self, expected: Sequence[Override], fills: Sequence[tuple[Target, float]] = ()) -> NetworkState:
        """The network as it stands, or will stand with the expected overrides and with storages at these fills."""
        overrides = (*self.active, *expected)
        return self._unrated.get(overrides, self._with, overrides).rated(self._fill | dict(fills), self._factor)

    def _with(self, overrides: Sequence[Override]) -> NetworkState:
        changes: dict[Target, tuple[Override, ...]] = {}
        outage: dict[Target, float] = {}
        ruptures: dict[Target, bool] = {}
        for override in sorted(overrides, key=lambda override: override.layer):
            for target in override.targets:
                if override.changes:
                    changes[target] = (*changes.get(target, ()), override)
                if override.outage:
                    outage[target] = max(outage.get(target, 0.0), override.outage)
                if override.isolated is not None:
                    ruptures[target] = ruptures.get(target, False) or override.isolated
        elements = {target: self._changed(target, active) for target, active in changes.items()}
        return self.own.with_differences(elements, outage, ruptures, self._usual_flow)

    def _changed(self, target: Target, active: tuple[Override, ...]) -> Element:
        """While its overrides are the same, so is the object. What others have worked out from it then still stands."""
        if target not in self._elements or self._elements[target][0] != active:
            changes = tuple(change for override in active for change in override.changes)
            self._elements[target] = active, changed(self.index.elements[target], changes)
        return self._elements[target][1]

    def _log_clash(self, loser: Override, winner: Override) -> None:
        if not loser.standing and loser.layer == winner.layer:
            return
        winning = {change.field: change for change in winner.changes}
        for field, value, written in loser.changes:
            if field in winning and winning[field].value != value:
                why = "the later of two prevails" if loser.layer == winner.layer else _PREVAILS[winner.layer]
                reason = because(
                    "{field}: {written} gives way to {winning} from {winner}, as {why}",
                    field=field, written=written, winning=winning[field].written, winner=winner.actor, why=why,
                )  # fmt: skip
                self.log.add(loser.actor, "overruled", loser.subject, reason)
