"""What the import assumed, in sentences."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from gasabm.formats.scigrid.grid import Grid
from gasabm.formats.scigrid.inputs.files import KWH_PER_M3
from gasabm.formats.scigrid.inputs.places import REACH_KM, URBAN_RADIUS_KM, Town
from gasabm.formats.scigrid.inputs.trade import UNNAMED, Trade
from gasabm.formats.scigrid.market import SITES, SUPPLIERS, Market

CREDIT = (
    "The network is derived from SciGRID_gas, by Jan C. Diettrich, Adam Pluta and Wided Medjroubi, under CC BY 4.0 "
    "(https://creativecommons.org/licenses/by/4.0/). Credit them, and the sources of your trade and places."
)
DESCRIPTION = (
    "A day of mean demand on the SciGRID_gas network, most of whose capacities and directions are assumed. "
    "On fixed paths some demand is unserved even when nothing happens. The scenario file lists every assumption."
)


def notes_on(market: Market, trade: list[Trade], towns: list[Town]) -> Iterator[str]:
    yield from _on_pipes(market.grid)
    yield from _on_countries(market.grid)
    yield from _on_demand(market, trade, towns)
    yield from _on_supply(market)


def _volumes(volumes: Iterable[tuple[str, float]]) -> str:
    return ", ".join(f"{country} {volume:.1f}" for country, volume in volumes if volume >= 0.05)


def _on_pipes(grid: Grid) -> Iterator[str]:
    counts, total = grid.counts, len(grid.lines)

    def assumed(figure: str) -> int:
        return sum(figure in line.assumed for line in grid.lines)

    yield "The column 'assumed' of network/pipes.csv says for each pipe which of its figures no source reports."
    yield (
        f"Capacity: {assumed('capacity'):,} of {total:,} pipes have one that is estimated, or not marked as reported. "
        f"Energy is converted at {KWH_PER_M3} kWh/m3."
    )
    if counts["negative"]:
        yield f"Negative estimates count as missing. The data have {counts['negative']:,}."
    if counts["no capacity"]:
        yield (
            f"{counts['no capacity']:,} pipes have no capacity, and get 0.56·d^2.5 mcm a year, with d in inches "
            f"(Carvalho et al.). Without a diameter, d is the median, {grid.usual_diameter:.0f} mm."
        )
    if grid.raised:
        yield (
            f"Calibration: {len(grid.raised):,} pipes, {sum(line.length for line in grid.raised):,.0f} km in all, are "
            "raised just enough for the mean demand to be served by some route. Their notes give the data's figures."
        )
    if assumed("diameter"):
        yield (
            f"Diameter: {counts['no diameter']:,} pipes have none, and {assumed('diameter') - counts['no diameter']:,} "
            "only an estimate. None is filled in, because the fair core needs only the capacity."
        )
    one_way = sum(line.one_way for line in grid.lines)
    yield (
        f"Direction: the data's are not used. {one_way:,} pipes that leave a supplier carry gas outwards only. All "
        f"others carry it both ways, which the data confirm for {total - assumed('direction'):,}."
    )
    if counts["landing"]:
        yield f"{counts['landing']} short pipes are added, where an export line ends just short of its country's grid."
    if assumed("length"):
        yield f"Length: {assumed('length'):,} pipes have none, and get the distance between their ends."
    if counts["parallel"] or counts["copy"] or counts["loop"]:
        yield (
            f"{counts['parallel']:,} pipes are merged with one in parallel, and their capacities added. "
            f"{counts['copy']:,} exact copies and {counts['loop']:,} pipes that end where they start are left out."
        )
    if counts["later"] or counts["later but needed"]:
        yield (
            f"{counts['later']:,} pipes dated after {grid.year} are left out, and {counts['later but needed']:,} kept "
            "because older ones depend on them. Most dates are fillers, so some later pipes remain."
        )


def _on_countries(grid: Grid) -> Iterator[str]:
    def listed(countries: Mapping[str, str], where: str) -> str:
        nodes = defaultdict(list)
        for node in sorted(countries.keys() & grid.zone.keys()):
            nodes[grid.code_of(node), countries[node]].append(node)
        return "; ".join(f"{code} {where} {there}: {', '.join(ids)}" for (code, there), ids in sorted(nodes.items()))

    if changed := listed(grid.countries.changed, "in"):
        yield f"These nodes lie in another country than their code says, and are put there. Coded {changed}."
    if doubtful := listed(grid.countries.doubtful, "near"):
        yield (
            "These nodes are far from their country's places and near another's. They keep their code, since they may "
            f"be at a border or at sea. Check them. Coded {doubtful}."
        )
    if unchecked := ", ".join(code for code in grid.countries.unchecked if code in grid.zone.values()):
        yield f"No place is listed in {unchecked}, so it is not known whether nodes with such a code lie there."
    if grid.unplaced:
        yield f"{len(grid.unplaced):,} nodes have no country, as at sea, and get that of the nearest place."


def _on_demand(market: Market, trade: list[Trade], towns: list[Town]) -> Iterator[str]:
    balances = market.balances
    consumers = {code for row in trade if row.mode == "consumption" for code in row.importer.split("+")}
    unlisted = ", ".join(sorted(balances.keys() - consumers))
    yield (
        f"Demand is the year's mean consumption, {sum(balance.demand for balance in balances.values()):.1f} bcm in "
        f"{len(balances)} countries." + (f" For {unlisted} none is listed, so it is their imports." if unlisted else "")
    )
    buyers = {code for row in trade for code in row.importer.split("+") if code} - balances.keys()
    if suppliers := ", ".join(sorted(buyers & SUPPLIERS)):
        yield f"The suppliers' own demand is left out: {suppliers}."
    if absent := ", ".join(sorted(buyers - SUPPLIERS)):
        yield f"Left out, for lack of a node, of a place near one or of any demand: {absent}."
    reached = {offtake.town for offtake, _ in market.demands}
    remote = [town for town in towns if town.country in balances and town.population and town not in reached]
    yield (
        f"A country's demand is shared among its places by population. A place is served in equal parts at the nodes "
        f"within {URBAN_RADIUS_KM:.0f} km, or else at the nearest. People outside the listed places are not counted"
        + (f", nor are {len(remote)} places more than {REACH_KM:.0f} km from a node." if remote else ".")
    )


def _on_supply(market: Market) -> Iterator[str]:
    balances = market.balances.items()
    surplus = ((name, (1 - balance.import_share) * sum(balance.imports.values())) for name, balance in balances)
    if cut := _volumes(surplus):
        yield f"Imports beyond a country's demand are passed on or stored, so they are scaled down (bcm): {cut}."
    if gaps := _volumes((name, balance.own - balance.output) for name, balance in balances):
        yield f"Demand that the listed sources leave is taken to be the country's own gas (bcm): {gaps}."
    if unnamed := _volumes((name, balance.imports.get(UNNAMED, 0.0)) for name, balance in balances):
        yield (
            "Gas from exporters that are unnamed or off the map is shared among the buyer's other exporters, or "
            f"else its neighbours' (bcm): {unnamed}."
        )
    yield (
        f"A country's gas enters in equal parts at up to {SITES} nodes: the start of a supplier's export lines, "
        "or another country's largest junctions. These are not its fields. No entry supplies more than was sold."
    )
    yield "LNG is shared among a country's terminals by capacity. They are entries, in the zone LNG."
    if unlisted := ", ".join(terminal.country for terminal in market.terminals if not terminal.listed):
        yield f"{unlisted}: no LNG terminal is listed, so one is assumed at the largest place."
    if market.stranded > 1e-6:
        yield f"{market.stranded:.2g} bcm of the demand is not connected to enough gas, and will be unserved."
    if market.storages:
        yield (
            f"{len(market.storages):,} storages have a reported size and are taken to be full. Their supply is 0, "
            "as over a year: raise it, or add a plan. Other storages are left out."
        )
    yield "Compressors and power plants are left out."
    yield (
        "Contracts travel on nearly shortest paths, which fill small pipes beside idle large ones. So some demand "
        "is unserved even on a calm day: compare a crisis with that day, or write 'routing: free' to let gas go round."
    )
