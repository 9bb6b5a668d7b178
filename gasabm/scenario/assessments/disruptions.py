"""How a design's disruptions unfold: what is out, and from when to when."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from gasabm.scenario.assessments.design import Design, Disruption, Loss
from gasabm.scenario.assessments.risk import ListedScenario
from gasabm.scenario.events import Event
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.links import Link
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.tables import LINK_TABLES, SOURCE_TABLES


class Phase(NamedTuple):
    """A period, or the part of one in which no recovery begins or ends."""

    period: int
    start: float
    end: float
    outage: dict[Target, float]


class Outage(NamedTuple):
    """A span over which one element loses a constant share of its capacity."""

    target: Target
    start: float
    end: float
    share: float


def struck(loss: Loss, network: Network) -> list[Target]:
    """A zone means its sources, and the links and candidate pipes that touch it."""
    inside = {node.id for node in network.nodes if Target("zones", node.zone) in loss.target}
    return [
        Target(table, row.id)
        for table in (*LINK_TABLES, "candidate_pipes", *SOURCE_TABLES)
        for row in getattr(network, table)
        if Target(table, row.id) in loss.target
        or inside & ({row.from_node, row.to_node} if isinstance(row, Link) else {row.node})
    ]


def phases(design: Design, disruption: Disruption, network: Network, duration: float) -> Iterator[Phase]:
    """Losses of one element that overlap count as the worst of them."""
    losses = [(loss, struck(loss, network)) for loss in disruption.losses]
    turns = [(loss.delay or 0.0) + after for loss in disruption.losses for after in (0.0, loss.recovery)]
    for period in range(design.periods):
        first, last = (duration * edge / design.periods for edge in (period, period + 1))
        # An event lasts a second or more.
        cuts = {first, last, *(round(turn) for turn in turns if first + 2 < turn < last - 2)}
        for start, end in pairwise(sorted(cuts)):
            outage: dict[Target, float] = {}
            for loss, targets in losses:
                if share := round(loss.left_at(start), 9):
                    outage |= {target: max(share, outage.get(target, 0.0)) for target in targets}
            yield Phase(period, start, end, outage)


def outages(design: Design, disruption: Disruption, network: Network, duration: float) -> Iterator[Outage]:
    """By element, each span over which its outage stays the same."""
    steps = list(phases(design, disruption, network, duration))
    for target in steps[0].outage:
        for share, run in groupby(steps, key=lambda phase: phase.outage.get(target, 0.0)):
            if share:
                same = list(run)
                yield Outage(target, same[0].start, same[-1].end, share)


def as_listed(design: Design, network: Network, duration: float) -> tuple[ListedScenario, ...]:
    """The disruptions as `risk` draws them, on the network without its candidates."""
    return tuple(
        ListedScenario.model_construct(
            _fields_set=set(),  # nothing of it stands in the file
            id=row.id,
            probability=design.chance_of(row),
            note=row.note,
            events=tuple(
                Event.model_construct(
                    at=start, lasts=end - start if end < duration else None, target=target, outage=share
                )
                for target, start, end, share in outages(design, row, network, duration)
                if target.table != "candidate_pipes"
            ),
        )
        for row in design.disruptions
        if row.losses and row.probability
    )
