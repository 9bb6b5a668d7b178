"""Puts a year's trade on the grid: who takes gas where, and where it enters."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from gasabm.formats.scigrid.geography import distances
from gasabm.formats.scigrid.grid import Grid
from gasabm.formats.scigrid.inputs.files import Facility, Files
from gasabm.formats.scigrid.inputs.places import Offtake, Town, distinct, offtakes
from gasabm.formats.scigrid.inputs.trade import LNG, Trade, balances, purchases
from gasabm.formats.scigrid.transport import Offer, transport

SUPPLIERS = frozenset({"AZ", "DZ", "IR", "KZ", "LY", "NO", "RU", "TM", "UZ"})
"""The map has their export lines, but too little of the rest to serve their own customers."""
SITES = 10
"""A contract on paths draws on the ten nearest entries in equal parts. With no more than ten, each of the same
supply, the contracts ask of every entry just what it has."""
MCM_PER_DAY = 1000 / 365.25
"""In one bcm a year."""
_APART_KM = 50.0
_OPENED = {"Zeebrugge": 1987, "Isle Of Grain": 2005, "Fos Cavaou": 2010, "Gate Rotterdam": 2011}
"""The data set dates these LNG terminals 2018 or later."""
_NO_STORAGES = ("VGS Enagas Basic UGS", "Offshore Morecambe Bay")
"""The first repeats Spain's other sites, and the second is a field."""


class Store(NamedTuple):
    """A storage, in mcm and mcm/d."""

    name: str
    node: str
    working_gas: float
    withdrawal: float
    injection: float | None


class Terminal(NamedTuple):
    """An LNG terminal, which can send out at most `send_out` mcm/d."""

    name: str
    country: str
    node: str
    send_out: float
    volume: float
    listed: bool


class Market:
    """A year's demand and sales at the nodes of the grid, in bcm."""

    def __init__(self, grid: Grid, trade: list[Trade], towns: list[Town], files: Files) -> None:
        self.grid, zones = grid, set(grid.zone.values())
        served = {
            zone: offtakes((town for town in towns if town.country == zone), grid.nodes_in(zone))
            for zone in zones - SUPPLIERS
        }
        self.balances = balances(trade, [zone for zone in served if served[zone]], zones)
        self.demands = [pair for country in self.balances for pair in self._shared(country, served[country])]
        self.purchases = {
            country: purchases(country, self.balances, grid.neighbours(country)) for country in self.balances
        }
        self.sales: dict[str, float] = defaultdict(float)
        self.terminals: list[Terminal] = []
        for country, bought in self.purchases.items():
            for origin in sorted(bought.keys() - {LNG}):
                self.sales[origin] += bought[origin]
            if LNG in bought:
                self.terminals += self._terminals(country, _named(files.terminals), served[country][0].node)
        self.storages = [
            Store(site.name, site.node, gas.value, rate.value, site.injection and site.injection.value)
            for site in _named(files.storages)
            if grid.zone.get(site.node) in self.balances and site.start_year <= grid.year
            if (gas := site.working_gas) and gas.reported and (rate := site.send_out) and site.name not in _NO_STORAGES
        ]
        self.sites: dict[str, list[str]] = {}
        """By seller, the nodes at which its gas enters in equal parts. One node may take several parts."""
        self.stranded = 0.0

    def _shared(self, country: str, served: list[Offtake]) -> list[tuple[Offtake, float]]:
        people = sum(offtake.population for offtake in served)
        return [(offtake, self.balances[country].demand * offtake.population / people) for offtake in served]

    def _terminals(self, country: str, listed: list[Facility], otherwise: str) -> list[Terminal]:
        volume = self.purchases[country][LNG]
        plants = [
            (plant.name, plant.node, plant.send_out.value)
            for plant in listed
            if plant.send_out
            and self.grid.zone.get(plant.node) == country
            and min(plant.start_year, _OPENED.get(plant.name, math.inf)) <= self.grid.year
        ]
        if not plants:
            return [Terminal(country, country, otherwise, volume * MCM_PER_DAY, volume, listed=False)]
        total = sum(most for *_, most in plants)
        return [
            Terminal(name, country, node, max(most, volume * most / total * MCM_PER_DAY), volume * most / total, True)
            for name, node, most in plants
        ]

    def lay_on_grid(self) -> None:
        """Chooses the sites, and raises the capacity of the pipes without which the year's gas could not have come."""
        self.grid.lead_out_of(SUPPLIERS, self.balances)
        self.grid.join_landings()
        demand: dict[str, float] = defaultdict(float)
        for offtake, volume in self.demands:
            demand[offtake.node] += volume * MCM_PER_DAY
        self.sites = {country: self._hubs(country) for country in self.sales if country in self.balances}
        abroad = sorted(self.sales.keys() - self.sites.keys())
        anywhere = [Offer(self.gates(country), self.sales[country] * MCM_PER_DAY) for country in abroad]
        taken = transport(self.grid, anywhere + self._offers(), demand).taken
        self.sites |= {country: _apportioned(flows) for country, flows in zip(abroad, taken, strict=False)}
        carried = transport(self.grid, self._offers(), demand)
        self.grid.raise_to(carried.loads)
        self.stranded = carried.unserved / MCM_PER_DAY

    def _offers(self) -> list[Offer]:
        parts = [(node, self.sales[seller] / len(nodes)) for seller, nodes in self.sites.items() for node in nodes]
        parts += [(terminal.node, terminal.volume) for terminal in self.terminals]
        return [Offer([node], volume * MCM_PER_DAY) for node, volume in parts]

    def gates(self, country: str) -> list[str]:
        """The nodes at which pipes leave a country."""
        ends = {end for line, *_ in self.grid.crossings() for end in line.ends if self.grid.zone[end] == country}
        return sorted(ends or self.grid.nodes_in(country))

    def _hubs(self, country: str) -> list[str]:
        """A country's largest junctions on land, some way apart."""
        nodes = self.grid.nodes_in(country)
        capacity = dict.fromkeys(nodes.keys() - self.grid.unplaced or nodes, 0.0)
        for line in self.grid.lines:
            for end in capacity.keys() & line.ends:
                capacity[end] += line.capacity
        chosen: list[str] = []
        for node in sorted(capacity, key=lambda node: (-round(capacity[node], 3), node)):
            if not chosen or distances(nodes[node], [nodes[other] for other in chosen]).min() >= _APART_KM:
                chosen.append(node)
        return chosen[:SITES]


def _apportioned(flows: dict[str, float]) -> list[str]:
    """Equal parts in proportion to the flows, by the method of Sainte-Laguë, and as few as give that proportion."""
    parts = Counter[str]()
    for _ in range(SITES):
        parts[max(flows, key=lambda node: round(flows[node], 6) / (2 * parts[node] + 1))] += 1
    common = math.gcd(*parts.values())
    return [node for node, count in parts.items() for _ in range(count // common)]


def _named(facilities: list[Facility]) -> list[Facility]:
    """In order, each with a name of its own."""
    ordered = sorted(facilities, key=lambda facility: (facility.name, facility.node))
    names = distinct(facility.name for facility in ordered)
    return [facility._replace(name=name) for facility, name in zip(ordered, names, strict=True)]
