"""What can be built, and what it costs."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from gasabm.scenario.assessments.design import Design, Fortification
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.candidates import CandidatePipe
from gasabm.scenario.network.links import Pipe


class Line(NamedTuple):
    """One pipe on a route."""

    fortification: Fortification | None = None
    is_backup: bool = False

    def outage(self, loss: float, design: Design) -> float:
        """What it suffers of a disruption's outage."""
        exposure = design.backup.exposure if self.is_backup and design.backup else 1.0
        return loss * exposure * (1 - (self.fortification.protection if self.fortification else 0.0))


Build = tuple[Line, ...]
"""What lies on a route: nothing, a pipe, or a pipe and its backup."""


class Choices(NamedTuple):
    """A design: all that is decided before it is known which disruption comes."""

    builds: Mapping[Target, Build]
    units: Mapping[Target, int]
    """Added to each station."""
    extra: Mapping[Target, float]
    """The kg/s added to each source."""


class Item(NamedTuple):
    """One thing that a design buys."""

    kind: str
    target: Target
    investment: float
    running_cost: float = 0.0
    """In EUR a second."""
    fortification: str | None = None
    units: int | None = None
    extra: float | None = None


def flow_multiple(build: Build, loss: float, design: Design) -> float:
    """The route's flow at given end pressures, as a multiple of that in one undamaged pipe."""
    return round(sum(1 - line.outage(loss, design) for line in build), 12)


def items_of(build: Build, target: Target, pipe: Pipe, design: Design) -> Iterator[Item]:
    for line in build:
        level = line.fortification
        name, fortifying = (level.id, level.investment.of(pipe.length)) if level else (None, 0.0)
        costs = design.backup if line.is_backup else pipe if isinstance(pipe, CandidatePipe) else None
        if costs and costs.investment is not None:
            investment, running = costs.investment.of(pipe.length) + fortifying, costs.running_cost.of(pipe.length)
            yield Item("backup" if line.is_backup else "pipe", target, investment, running, name)
        elif level:
            yield Item("fortification", target, fortifying, fortification=name)


def builds_of(
    target: Target, pipe: Pipe, design: Design, losses: Collection[float], duration: float
) -> dict[Build, float]:
    """Each with its cost to the study. Of those that carry the same under every loss, only the cheapest is kept.

    One that costs more and carries less stays, since in a loop more conductivity can do harm.
    """
    levels = [None, *(level for level in design.fortifications if not level.pipes or target in level.pipes)]
    builds: list[Build] = [()] if isinstance(pipe, CandidatePipe) else []
    builds += [(Line(level),) for level in levels]
    if design.backup and (not design.backup.pipes or target in design.backup.pipes):
        builds += [(Line(first), Line(second, is_backup=True)) for second in levels for first in levels]
    share = design.carried(duration)
    costs = {
        build: sum(
            item.investment * share + item.running_cost * duration for item in items_of(build, target, pipe, design)
        )
        for build in builds
    }
    cheapest: dict[tuple[float, ...], Build] = {}
    for build in sorted(builds, key=lambda build: round(costs[build], 2)):
        cheapest.setdefault(tuple(flow_multiple(build, loss, design) for loss in losses), build)
    return {build: costs[build] for build in cheapest.values()}
