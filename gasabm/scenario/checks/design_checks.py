"""What keeps the key `design` from fitting the rest of a study. One function for each kind of mistake."""

import math
from collections.abc import Iterator

from gasabm.scenario.assessments.design import PIPE_TABLES, TRANSPORT_LENGTH, Design
from gasabm.scenario.assessments.disruptions import struck
from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.links import Compressor, Pipe, Station
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.points import Source, Storage
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import Kind, units_of


def faults(design: Design, scenario: ScenarioBase) -> Iterator[Fault]:
    network = scenario.network
    if not scenario.duration:
        yield "duration", 'this is missing. A design is for a study period, so give one, as in "360 d".'
    yield from unpriced_candidates(network)
    yield from _demands_out_of_order(design, network)
    yield from _costs_without_lengths(design, network)
    yield from _stations_without_limits(design, network)
    yield from _sources_without_figures(design, network)
    yield from _impossible_losses(design, network, scenario.duration or math.inf)
    yield from _rewarded_shortage(design, scenario)
    yield from _changed_by_measures(design, scenario)


def pipes_of(network: Network) -> dict[Target, Pipe]:
    """Those that there are, and then the candidates."""
    return {Target(table, row.id): row for table in PIPE_TABLES for row in getattr(network, table)}


def is_site(station: Compressor) -> bool:
    return station.control.mode in ("bypass", "closed")


def least_unserved_price(design: Design, network: Network) -> float:
    """No gas can cost more to deliver, so at this price it never pays to hold any back."""
    length = sum(pipe.length or 0.0 for pipe in pipes_of(network).values())
    dearest = max((row.price or 0.0 for row in design.sources), default=0.0)
    return dearest + design.transport_price * length / TRANSPORT_LENGTH


def unpriced_candidates(network: Network) -> Iterator[Fault]:
    for row, pipe in enumerate(network.candidate_pipes):
        if pipe.investment is None:
            message = 'this cost is missing, and a design needs it. Add one, as in "120 MEUR" or "1.2 MEUR/km".'
            yield ("network", "candidate_pipes", row, "investment"), message


def _demands_out_of_order(design: Design, network: Network) -> Iterator[Fault]:
    named = {row.id for row in design.demands}
    for row, fuzzy in enumerate(design.demands):
        points = [point for point in network.exits if point.id == fuzzy.id or (not fuzzy.id and point.id not in named)]
        for point in points:
            low, likely, high = fuzzy.triangle(point.normal_demand)
            if low > likely * (1 + 1e-9) or likely > high * (1 + 1e-9):
                first, second = ("low", "likely") if low > likely else ("likely", "high")
                message = f"the fuzzy demand of {point.id} is out of order: {first} is above {second}."
                yield ("design", "demands", row, first), f"{message} They must rise from low through likely to high."
                break
        if fuzzy.id and points[0].takes_what_arrives:
            yield ("design", "demands", row, "id"), "this exit takes whatever arrives. Give it a demand."


def _costs_without_lengths(design: Design, network: Network) -> Iterator[Fault]:
    pipes = pipes_of(network)
    levels = [(("fortifications", row), level) for row, level in enumerate(design.fortifications)]
    for where, option in [*levels, (("backup",), design.backup)]:
        for key in ("investment", "running_cost"):
            if option and (cost := getattr(option, key, None)) and cost.by_length:
                for target in (target for target in option.pipes or pipes if not pipes[target].length):
                    yield ("design", *where, key), f"this is by length, and {target.named} has none. Give it one."


def _stations_without_limits(design: Design, network: Network) -> Iterator[Fault]:
    stations = {station.id: station for station in network.compressors}
    for row, units in enumerate(design.stations):
        if not is_site(stations[units.id]) and stations[units.id].max_flow is None:
            message = 'it runs, and has no max_flow to add to. Give it one, or "control: bypass" if it is yet to come.'
            yield ("design", "stations", row, "id"), message


def _sources_without_figures(design: Design, network: Network) -> Iterator[Fault]:
    sources = {target: row for target, row in network.elements().items() if isinstance(row, Source)}
    priced = {row.id for row in design.sources if row.price is not None}
    for target in (target for target, source in sources.items() if source.normal_supply and target not in priced):
        if priced:
            yield ("design", "sources"), f"the price of {target.named} is missing, so its gas would be free. Add it."
    for row, costs in enumerate(design.sources):
        source, where = sources[costs.id], ("design", "sources", row, "investment")
        if costs.investment is not None and not 0 < source.normal_supply < math.inf:
            yield where, f"{costs.id} has no limited supply to add a share to. Give it one, or remove this."
        elif costs.investment is not None and isinstance(source, Storage) and source.envelope:
            yield where, f"the envelope of {costs.id} limits its rate, whatever is added. Remove one of the two."


def _impossible_losses(design: Design, network: Network, duration: float) -> Iterator[Fault]:
    for row, disruption in enumerate(design.disruptions):
        for position, loss in enumerate(disruption.losses):
            where = ("design", "disruptions", row, "losses", position)
            if loss.delay is not None and loss.delay + loss.recovery > duration * (1 + 1e-9):
                yield (*where, "delay"), "recovery would end after the study. Shorten it, or lengthen the duration."
            for target in struck(loss, network) if 0 < loss.outage < 1 else ():
                element = network.element(target)
                if isinstance(element, Source) and element.normal_supply == math.inf:
                    yield (*where, "target"), f"{target.named} has no limit to lose a share of. Give it a supply."
                elif isinstance(element, Station) and target.table != "compressors" and element.max_flow is None:
                    yield (*where, "target"), f"{target.named} has no limit to lose a share of. Give it a max_flow."


def _rewarded_shortage(design: Design, scenario: ScenarioBase) -> Iterator[Fault]:
    least = least_unserved_price(design, scenario.network)
    if design.unserved_price is not None and design.unserved_price < least * (1 - 1e-9):
        price = math.ceil(100 * least / units_of(Kind.PRICE, scenario.gas.basis)["EUR/MWh"].scale - 1e-6) / 100
        yield ("design", "unserved_price"), f"it could pay to hold gas back. Give {price:g} EUR/MWh or more."


def _changed_by_measures(design: Design, scenario: ScenarioBase) -> Iterator[Fault]:
    """A design is written into the network's tables, over which a preventive measure would be laid again."""
    changed = {Target("compressors", row.id) for row in design.stations}
    changed |= {row.id for row in design.sources if row.investment is not None}
    changed |= set(design.backup.pipes or pipes_of(scenario.network)) if design.backup else set()
    changed |= {target for target in pipes_of(scenario.network) if target.table == "candidate_pipes"}
    for row, measure in enumerate(scenario.plan.measures if scenario.plan else ()):
        for target in sorted(changed) if measure.definition.effect is Effect.PREVENTIVE else ():
            if target in measure.targets or target.id in (*measure.build, measure.replaces):
                message = f"the design may change {target.named} too. Write the measure's change into the network."
                yield ("plan", "measures", row), message
