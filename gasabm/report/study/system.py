"""The description of the gas system, with which a risk assessment and the standards begin."""

from collections.abc import Iterator
from itertools import cycle

from gasabm.flow.network_index import NetworkIndex
from gasabm.report.charts.chart import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, Chart
from gasabm.report.charts.network_map import Dots, NetworkMap
from gasabm.report.frame import Part, Sheet, Topics
from gasabm.report.study.outline import outline
from gasabm.report.wording import converted
from gasabm.risk.simulate import varied
from gasabm.scenario.keys.catalogue import singular
from gasabm.scenario.network.points import Store
from gasabm.scenario.network.tables import SOURCE_TYPES
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.scenario import Scenario

_SOURCE_COLOURS = (GREEN, ORANGE, BLUE, PINK, SKY, RED)


def system(scenario: Scenario, units: UnitSystem, ground: NetworkMap) -> Iterator[Part]:
    # The weather of the study's own dates would mislead, as these runs meet other stretches of the record.
    topics = outline(varied(scenario, weather=None), units.name)
    yield Topics([(topic, lines) for topic, lines in topics if topic not in ("Run", "Events")])
    if scenario.network.links:
        yield _map(ground)
    yield _sources(NetworkIndex(scenario), units)


def _map(ground: NetworkMap) -> Chart:
    network = ground.network
    many = len(network.exits) + len(network.sources) > 200
    exits = Dots("Exit", [(point.node, point.id) for point in network.exits], GREY, 4 if many else 7)
    sources = []
    for (table, kind), colour in zip(SOURCE_TYPES.items(), cycle(_SOURCE_COLOURS)):
        name, dots = singular(table), [(row.node, row.id) for row in getattr(network, table)]
        sources.append(Dots(name[0].upper() + name[1:], dots, colour, 8 if many else 13, kind.symbol))
    return ground.chart("Map of the network", [exits, *sources])


def _sources(index: NetworkIndex, units: UnitSystem) -> Sheet:
    rows = [
        [
            source.id,
            singular(index.source_targets[k].table),
            index.zones[index.node_zone[index.source_node[k]]],
            converted(source.normal_supply, Kind.FLOW, units),
            converted(source.maximum, Kind.FLOW, units),
            converted(source.inventory, Kind.MASS, units) if isinstance(source, Store) else "",
        ]
        for k, source in sorted(enumerate(index.sources), key=lambda pair: -pair[1].maximum)
    ]
    flow, amount = units.unit(Kind.FLOW), units.unit(Kind.MASS)
    headers = ["Source", "Kind", "Zone", f"Normal supply [{flow}]", f"Capacity [{flow}]", f"Stock [{amount}]"]
    return Sheet(headers, rows, range(3, 6), most=30, rest_in="the study")
