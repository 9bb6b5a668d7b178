"""The dispatcher's board: every setting is worked out from layers, and never overwritten.

From the bottom: the network's own value, events and rules, orders, and last outages, which always win. Within a layer
the later wins. So lifting anything restores what lay beneath it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from gasabm.crisis.log import Log, because
from gasabm.flow.core import Flows
from gasabm.flow.layout import Layout
from gasabm.flow.settings import Plant
from gasabm.model.catalogue import Target
from gasabm.model.element import Element
from gasabm.model.events import Change, changed


class Layer(IntEnum):
    EVENT = 1
    ORDER = 2


@dataclass(frozen=True, eq=False)
class Slip:
    """One entry on the board."""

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


class Board:
    def __init__(self, layout: Layout, log: Log) -> None:
        self.layout, self.log = layout, log
        self.own = self.plant = Plant.of(layout)
        self.slips: list[Slip] = []
        self._fill: dict[Target, float] = {}
        self._usual_flow: dict[Target, float] = {}
        self._elements: dict[Target, tuple[tuple[Slip, ...], Element]] = {}

    def note_initial(self, flows: Flows) -> None:
        for targets, flow in (
            (self.layout.link_targets, flows.link_flow),
            (self.layout.source_targets, flows.source_flow),
        ):
            self._usual_flow.update(zip(targets, flow[0].tolist(), strict=True))

    def put(self, slip: Slip) -> None:
        for other in self.slips:
            if other.subject == slip.subject and other.changes:
                self._log_clash(*((slip, other) if other.layer > slip.layer else (other, slip)))
        self.slips.append(slip)
        self.plant = self.plant_with(())

    def lift(self, slip: Slip) -> None:
        self.slips.remove(slip)
        self.plant = self.plant_with(())

    def rate_by_fill(self, storage: Target, fill: float) -> None:
        self._fill[storage] = fill
        self.plant = self.plant_with(())

    def plant_with(self, expected: Sequence[Slip], fills: Sequence[tuple[Target, float]] = ()) -> Plant:
        """The plant as it stands, or will stand with the expected slips on the board and storages at these fills."""
        changes: dict[Target, tuple[Slip, ...]] = {}
        outage: dict[Target, float] = {}
        ruptures: dict[Target, bool] = {}
        for slip in sorted([*self.slips, *expected], key=lambda slip: slip.layer):
            for target in slip.targets:
                if slip.changes:
                    changes[target] = (*changes.get(target, ()), slip)
                if slip.outage:
                    outage[target] = max(outage.get(target, 0.0), slip.outage)
                if slip.isolated is not None:
                    ruptures[target] = ruptures.get(target, False) or slip.isolated
        elements = {target: self._changed(target, slips) for target, slips in changes.items()}
        return self.own.with_differences(elements, outage, ruptures, self._usual_flow, self._fill | dict(fills))

    def _changed(self, target: Target, slips: tuple[Slip, ...]) -> Element:
        """While its slips are the same, so is the object. What others have worked out from it then still stands."""
        if target not in self._elements or self._elements[target][0] != slips:
            changes = tuple(change for slip in slips for change in slip.changes)
            self._elements[target] = slips, changed(self.layout.elements[target], changes)
        return self._elements[target][1]

    def _log_clash(self, loser: Slip, winner: Slip) -> None:
        if not loser.standing and loser.layer == winner.layer:
            return
        winning = {change.field: change for change in winner.changes}
        for field, value, written in loser.changes:
            if field in winning and winning[field].value != value:
                why = (
                    "the later of two prevails"
                    if loser.layer == winner.layer
                    else "orders prevail over events and rules"
                )
                reason = because(
                    "{field}: {written} gives way to {winning} from {winner}, as {why}",
                    field=field, written=written, winning=winning[field].written, winner=winner.actor, why=why,
                )  # fmt: skip
                self.log.add(loser.actor, "overruled", loser.subject, reason)
