"""What may happen to the network, and how likely it is."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, NamedTuple

from pydantic import Field, ValidationInfo, field_validator

from gasabm.scenario.events import SETTINGS, Change, Event, impossible_event, read_changes
from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.distributions import Distribution, drawn
from gasabm.scenario.keys.fields import (
    RATIO,
    SHARE,
    Flag,
    Length,
    Name,
    Reads,
    Span,
    at_least_zero,
    catalogue_of,
    choice,
    listed,
    positive,
    quantity,
    read_name,
)
from gasabm.scenario.keys.seasons import Season
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.keys.shape import NAMES, Shape
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.tables import ELEMENT_TABLES, LINK_TABLES, SOURCE_TABLES, TERMINAL_TABLES
from gasabm.scenario.quantities.units import YEAR, Kind

PROBABILITY = quantity(Kind.SHARE, lambda chance: 0 <= chance <= 1, "a probability, from 0 to 1 or from 0 to 100 %")
_MOST_OCCURRENCES = 1000


def _read_raises(written: object, catalogue: Catalogue) -> tuple[tuple[str, float], ...]:
    if not isinstance(written, Mapping):
        raise ValueError("hazards with their factors are expected, as in {PIPE_BREAK: 10}.")
    return tuple(
        (catalogue.resolve(read_name(name), ["hazards"]).id, RATIO.read(factor, catalogue))
        for name, factor in written.items()
    )


_RAISES = Reads(_read_raises, "hazards and factors", shape=Shape(other=RATIO.forms))


class TargetGroup(NamedTuple):
    """The targets that one occurrence of a hazard hits together. `size` multiplies the hazard's rate."""

    targets: tuple[Target, ...]
    size: float = 1.0


class Hazard(Section):
    """A failure that may occur at random, with its likelihood, duration and targets."""

    id: Name
    """Names it in the results. Its draws depend on it, and on no other hazard."""
    rate: Annotated[Distribution, drawn(at_least_zero(Kind.RATE))] | None = None
    """How often it occurs, as a Poisson process. Give this or `probability`."""
    per: Length | None = None
    """The rate is for this length of pipe, such as `1000 km`, and each pipe fails alone."""
    probability: Annotated[Distribution, drawn(PROBABILITY, bounded=True)] | None = None
    """The chance that it occurs, once, within the run."""
    season: Season | None = None
    """All of a year's occurrences begin in it."""
    lasts: Annotated[Distribution, drawn(positive(Kind.SPAN))] | None = Field(None, alias="for")
    """How long an occurrence lasts; by default to the end of the run."""
    notice: Span = 0.0
    """It is announced this long ahead."""
    outage: Annotated[Distribution, drawn(SHARE, bounded=True)] | None = None
    """The share that it takes away; 100 % unless the hazard does something else."""
    rupture: Flag = False
    """The pipe breaks, as in an event."""
    isolated_after: Span = 0.0
    """For a rupture: how long the network feeds the leak."""
    delay_ships: Annotated[Distribution, drawn(positive(Kind.SPAN))] | None = None
    """The cargoes that are due at its LNG terminals while it lasts come so much later."""
    cancel_ships: Flag = False
    """The cargoes that are due at its LNG terminals while it lasts do not come."""
    targets: Annotated[tuple[Target, ...], Reads(read_name, "one id or several", shape=NAMES)] = Field(alias="target")
    """Elements or zones. With `per` or `rupture`, a zone means the pipes that touch it."""
    strikes: Annotated[str, choice("together", "each")] = "together"
    """All targets fail from one common cause, or each fails by itself at the `rate`."""
    changes: Annotated[tuple[tuple[Change, ...], ...], SETTINGS] = Field((), alias="set")
    """New values for the targets' controls or limits, while it lasts."""
    raises: Annotated[tuple[tuple[str, float], ...], _RAISES] = ()
    """While it lasts, the rates of these hazards are multiplied."""
    note: Name | None = None
    """Free text, such as where the figures come from."""

    @field_validator("targets", mode="plain")
    @classmethod
    def _targets(cls, value: object, info: ValidationInfo) -> tuple[Target, ...]:
        of_pipes = info.data.get("per") or info.data.get("rupture")
        tables = ("pipes",) if of_pipes else (*LINK_TABLES, *SOURCE_TABLES)
        catalogue, found = catalogue_of(info), []
        for name in map(read_name, listed(value)):
            if info.data.get("delay_ships") or info.data.get("cancel_ships"):
                found.append(catalogue.resolve(name, TERMINAL_TABLES))
                continue
            try:
                found.append(catalogue.resolve(name, (*tables, "zones")))
            except ValueError:
                # Only a hazard that sets something can strike an exit, and that key is read later.
                if of_pipes or name.removeprefix("exits.") not in catalogue.names.get("exits", ()):
                    raise
                found.append(catalogue.resolve(name, ELEMENT_TABLES))
        if not found:
            raise ValueError("the list is empty. Name what the hazard strikes.")
        return tuple(dict.fromkeys(found))

    @field_validator("changes", mode="plain")
    @classmethod
    def _changes(cls, value: object, info: ValidationInfo) -> tuple[tuple[Change, ...], ...]:
        targets = info.data.get("targets", ())
        if any(target.table == "zones" for target in targets):
            raise ValueError("a zone has no settings. Name its elements.")
        return tuple(read_changes(value, target.table, catalogue_of(info)) for target in targets)

    @classmethod
    def lacks(cls, written: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
        if "rate" not in written and "probability" not in written:
            yield "rate", 'this is missing. Give a rate, as in "0.1 /year", or a probability for the run.'
        if "season" in written and catalogue.start is None:
            yield "season", "a season needs a calendar. Give the scenario a start."

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if self.rate and self.probability:
            yield "probability", "give a rate or a probability, but not both."
        elif self.probability and (self.per or self.strikes == "each"):
            yield "probability", "targets that fail each by itself need a rate. Give one instead."
        if self.per and self.strikes == "together" and "strikes" in self.model_fields_set:
            yield "strikes", "with a rate per length, each pipe fails alone. Remove this, or per."
        if sum(map(bool, (self.outage, self.rupture, self.changes, self.delay_ships, self.cancel_ships))) > 1:
            yield "target", "a hazard does one of outage, rupture, set, delay_ships and cancel_ships. Keep one."
        if self.per and (self.delay_ships or self.cancel_ships):
            yield "per", "this is for pipes, and ships come to terminals. Remove it."
        if self.isolated_after and not self.rupture:
            yield "isolated_after", 'this belongs to a rupture. Add "rupture: true", or remove it.'
        if not self.changes and (exits := [target for target in self.targets if target.table == "exits"]):
            yield "target", f"{exits[0].named} cannot have an outage. Use set, as in {{control: closed}}."

    @property
    def likelihood(self) -> Distribution:
        """The rate or the probability, whichever it has."""
        found = self.rate or self.probability
        assert found
        return found

    def target_groups(self, network: Network) -> list[TargetGroup]:
        targets = self._pipes(network) if self.per or self.rupture else self.targets
        if self.per:
            lengths = {pipe.id: pipe.length or 0.0 for pipe in network.pipes}
            return [TargetGroup((target,), lengths[target.id] / self.per) for target in sorted(targets)]
        if self.strikes == "each":
            return [TargetGroup((target,)) for target in sorted(targets)]
        return [TargetGroup(targets)]

    def _pipes(self, network: Network) -> tuple[Target, ...]:
        inside = {node.id for node in network.nodes if Target("zones", node.zone) in self.targets}
        pipes = ((Target("pipes", pipe.id), {pipe.from_node, pipe.to_node}) for pipe in network.pipes)
        return tuple(target for target, ends in pipes if target in self.targets or ends & inside)

    def windows(self, start: datetime | None, duration: float) -> list[tuple[float, float]]:
        """When in the run it can begin."""
        return self.season.windows(start, duration) if self.season and start else [(0.0, duration)]

    @property
    def seasonal_factor(self) -> float:
        """The rate within its season, over the rate for the year."""
        return YEAR / self.season.length if self.season else 1.0

    def event(
        self, target: Target, at: float, lasts: float | None, outage: float | None, delay: float | None = None
    ) -> Event:
        """One occurrence at one target. All its parts have been checked, so nothing is validated again."""
        return Event.model_construct(
            id=self.id,
            at=at,
            lasts=lasts,
            notice=min(self.notice, at),
            outage=outage,
            delay_ships=delay,
            cancel_ships=self.cancel_ships,
            rupture=self.rupture,
            isolated_after=self.isolated_after,
            target=target,
            changes=self.changes[self.targets.index(target)] if self.changes else (),
        )


def causes_first(hazards: Sequence[Hazard]) -> list[Hazard]:
    """Each hazard after those that raise its rate. Raises CycleError where there is no such order."""
    by_id = {hazard.id: hazard for hazard in hazards}
    raisers = {name: sorted(other.id for other in hazards if name in dict(other.raises)) for name in sorted(by_id)}
    return [by_id[name] for name in TopologicalSorter(raisers).static_order()]


def impossible_hazards(
    hazards: Sequence[Hazard], network: Network, duration: float | None, catalogue: Catalogue
) -> Iterator[Fault]:
    if hazards and not duration:
        yield "duration", 'this is missing. Hazards occur within a study period, so give one, as in "30 d".'
    elements, by_id = network.elements() if hazards else {}, {hazard.id: hazard for hazard in hazards}
    for row, hazard in enumerate(hazards):
        groups = hazard.target_groups(network)
        targets = [target for group in groups for target in group.targets]
        if not targets:
            yield ("hazards", row, "target"), "there is no pipe in it. Name pipes, or another zone."
        if short := [group.targets[0] for group in groups if not group.size]:
            yield ("hazards", row, "per"), f"{short[0].named} has no length. Give it one, or leave it out."
        for target in targets if hazard.changes or hazard.isolated_after else ():
            for field, message in impossible_event(hazard.event(target, 0, 1, None), elements.get(target), catalogue):
                yield ("hazards", row, field), f"for {target}, {message}"
        for name, _ in hazard.raises:
            if by_id[name].rate is None:
                yield ("hazards", row, "raises"), f"{name} has a probability, so there is no rate to raise."
        factor = 1 + sum(dict(other.raises).get(hazard.id, 1) - 1 for other in hazards)
        size = sum(group.size for group in groups) * hazard.seasonal_factor * factor
        if hazard.rate and (count := hazard.rate.quantile(0.999) * size * (duration or 0)) > _MOST_OCCURRENCES:
            yield ("hazards", row, "rate"), f"this can give {count:,.0f} occurrences in one run. Check its unit."
    try:
        causes_first(hazards)
    except CycleError as error:
        ring = error.args[1]
        row = [hazard.id for hazard in hazards].index(ring[0])
        yield ("hazards", row, "raises"), f"this goes round in a ring: {' raises '.join(ring)}. Break it."
