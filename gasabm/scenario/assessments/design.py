"""What `gasabm design` may build, what that costs, and the disruptions that it designs for."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from gasabm.scenario.assessments.hazards import PROBABILITY
from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.fields import (
    FLOW,
    SHARES_SLACK,
    Interval,
    Name,
    Price,
    Reads,
    Share,
    Span,
    at_least_zero,
    listed,
    name_in,
    one_of,
    positive,
    whole,
)
from gasabm.scenario.keys.money import Money, MoneyByFlow, PipeCost, PipeInvestment, PipeRunningCost
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.network.tables import LINK_TABLES, SOURCE_TABLES
from gasabm.scenario.quantities.units import YEAR, Kind

PIPE_TABLES = ("pipes", "candidate_pipes")
TRANSPORT_LENGTH = 100e3
_SHARE_OF_DEMAND = at_least_zero(Kind.SHARE)
_Pipes = Annotated[tuple[Annotated[Target, one_of(*PIPE_TABLES)], ...], BeforeValidator(listed)]
_Struck = Annotated[Target, one_of(*LINK_TABLES, "candidate_pipes", *SOURCE_TABLES, "zones")]


class Corner(NamedTuple):
    """One of the three figures of a fuzzy demand. One of the two is zero."""

    share: float = 0.0
    flow: float = 0.0

    def of(self, demand: float) -> float:
        return self.share * demand + self.flow


def _read_corner(written: object, catalogue: Catalogue) -> Corner:
    if "/" in str(written) or str(written).rstrip()[-1:].isalpha():
        return Corner(flow=FLOW.read(written, catalogue))
    return Corner(share=_SHARE_OF_DEMAND.read(written, catalogue))


_Corner = Annotated[Corner, Reads(_read_corner, "flow, or share of the exit's `demand`")]


class FuzzyDemand(Section):
    """An exit's uncertain demand, as a triangular fuzzy number."""

    id: Annotated[str, name_in("exits")] | None = None
    """The exit. A row without one holds for all others."""
    low: _Corner
    """The least that is possible."""
    likely: _Corner
    """The most plausible."""
    high: _Corner
    """The most that is possible."""

    def triangle(self, demand: float) -> tuple[float, float, float]:
        return self.low.of(demand), self.likely.of(demand), self.high.of(demand)


class Fortification(Section):
    """A level to which pipes may be fortified against disruptions."""

    id: Name
    """Names the level."""
    protection: Share
    """The share of a disruption's outage that a pipe so fortified is spared."""
    investment: PipeInvestment
    """For each pipe, on top of building it."""
    pipes: _Pipes = ()
    """Those that may have it, and their backups with them; by default all."""


class Backup(Section):
    """The option of laying a second pipe beside a first."""

    investment: PipeInvestment
    """For a second pipe of the same size beside the first."""
    running_cost: PipeRunningCost = PipeCost()
    """What having it costs, used or not."""
    exposure: Share = 1.0
    """The share of its first pipe's outage that it suffers too."""
    pipes: _Pipes = ()
    """Those that may have one; by default all."""


class StationUnits(Section):
    """The compressor units that may be added at one station."""

    id: Annotated[str, name_in("compressors")]
    """A compressor. One that is in `bypass` or `closed` is a site without units, and stays so unless it gets some."""
    unit_flow: Annotated[float, positive(Kind.FLOW)]
    """What each unit adds to the station's `max_flow`."""
    max_units: Annotated[int, whole(1, 100)]
    """The most that may be added."""
    investment: Money
    """For each unit."""
    running_cost: Annotated[float, at_least_zero(Kind.COST)] = 0.0
    """For each unit, used or not."""


class SourceCosts(Section):
    """What gas, extra capacity and recovery cost at one source."""

    id: Annotated[Target, one_of(*SOURCE_TABLES)]
    """An entry, a storage or an LNG terminal."""
    price: Price | None = None
    """Of its gas. Give it for every source that supplies any, or for none."""
    investment: MoneyByFlow | None = None
    """For extra capacity. Without it there is none."""
    max_extra: Share = 0.2
    """The most extra capacity, as a share of its normal supply."""
    recovery_cost: MoneyByFlow | None = None
    """For restoring capacity that a disruption took."""

    @classmethod
    def lacks(cls, written: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
        if "max_extra" in written and "investment" not in written:
            yield "investment", 'this is missing. Say what extra capacity costs, as in "30 MEUR/(MSm3/d)".'


class Loss(Section):
    """The capacity that a disruption takes from some elements, and how it returns."""

    target: Annotated[tuple[_Struck, ...], BeforeValidator(listed)]
    """Links, candidate pipes, sources or zones."""
    outage: Share = 1.0
    """The share that they lose at the start, as in an event."""
    delay: Span | None = None
    """From the start until recovery begins. Without it, the loss lasts to the end."""
    recovery: Span = 0.0
    """How long recovery then takes. Capacity returns evenly, and counts from the end of each period."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if not self.target:
            yield "target", "the list is empty. Name what is lost."
        if self.recovery and self.delay is None:
            yield "delay", 'this is missing. Say when recovery begins, as in "30 d" or "0 d".'

    def left_at(self, time: float) -> float:
        """The outage at this time from the start."""
        if self.delay is None or time < self.delay - 2:  # phases are cut to the second
            return self.outage
        left = self.delay + self.recovery - time
        return self.outage * min(left / self.recovery, 1.0) if left > 2 else 0.0


class Disruption(Section):
    """One case that a design must withstand, with its probability."""

    id: Name
    """Names it in the results."""
    probability: Annotated[float, PROBABILITY]
    """Within the study. Together they make 1."""
    losses: tuple[Loss, ...] = ()
    """What it takes away. Without any, it stands for the case that nothing happens."""
    note: Name | None = None
    """Free text, such as where the figures come from."""


class Design(Section):
    """A network design problem: the options, their costs and the disruptions."""

    disruptions: tuple[Disruption, ...]
    """Exactly one of them happens, at the start of the study."""
    periods: Annotated[int, whole(1, 366)] = 12
    """The `duration` is cut into so many equal parts, each a steady state at its mean demand."""
    demands: tuple[FuzzyDemand, ...] = ()
    """Triangular fuzzy demands, which profiles and weather multiply. Other exits take their `demand`."""
    confidence: Share = 0.7
    """α: the design is for a demand of (1 − α)·likely + α·high."""
    firm: Share = 1.0
    """The share of its likely demand that every exit must get while nothing is lost."""
    max_unserved: Share = 1.0
    """The front ends at this unserved share."""
    fortifications: tuple[Fortification, ...] = ()
    """The levels to which a pipe may be fortified."""
    backup: Backup | None = None
    """Without it, no pipe gets one."""
    stations: tuple[StationUnits, ...] = ()
    """Where compressor units may be added."""
    sources: tuple[SourceCosts, ...] = ()
    """What gas, extra capacity and recovery cost."""
    transport_price: Price = 0.0
    """For each 100 km of pipe that the gas passes."""
    unserved_price: Price | None = None
    """Of gas that is not delivered. By default the least allowed: the dearest gas, sent through every pipe."""
    lifetime: Interval | None = None
    """The study carries its share of an annuity over this span. Without it, investments count in full."""
    interest: Share = 0.0
    """By year, for that annuity."""
    segments: Annotated[int, whole(1, 64)] = 8
    """The straight pieces that stand for a pipe's pressure drop in each direction."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        total = sum(row.probability for row in self.disruptions)
        if not self.disruptions:
            yield "disruptions", "the list is empty. Say what the network must withstand."
        elif abs(total - 1) > SHARES_SLACK:
            each = ", ".join(f"{row.id} {row.probability:g}" for row in self.disruptions)
            mend = " For the case that nothing happens, add one without losses." if total < 1 else ""
            yield "disruptions", f"each probability counts, and they sum to {total:g} ({each}), not to 1.{mend}"
        if self.interest and not self.lifetime:
            yield "lifetime", 'this is missing. Interest needs the span over which to pay, as in "40 year".'
        for table in ("disruptions", "demands", "fortifications", "stations", "sources"):
            ids = [row.id for row in getattr(self, table)]
            for row in (row for row, name in enumerate(ids) if name in ids[:row]):
                twice = f'"{ids[row]}" is used twice in {table}' if ids[row] else "two rows hold for all exits"
                yield (table, row, "id"), f"{twice}. Keep one."

    def chance_of(self, disruption: Disruption) -> float:
        return disruption.probability / sum(row.probability for row in self.disruptions)

    def triangle(self, exit_id: str, demand: float) -> tuple[float, float, float]:
        rows = {row.id: row for row in self.demands}
        row = rows.get(exit_id) or rows.get(None)
        return row.triangle(demand) if row else (demand, demand, demand)

    def crisp(self, exit_id: str, demand: float) -> float:
        """The least that covers the fuzzy demand with a necessity of `confidence`."""
        _, likely, high = self.triangle(exit_id, demand)
        return (1 - self.confidence) * likely + self.confidence * high

    def carried(self, duration: float) -> float:
        """The share of an investment that a study of this length carries."""
        if not self.lifetime:
            return 1.0
        years = self.lifetime / YEAR
        annuity = self.interest / (1 - (1 + self.interest) ** -years) if self.interest else 1 / years
        return float(annuity * duration / YEAR)
