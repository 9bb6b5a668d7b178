"""Says what an import assumes and what it ignores. Only what applies to the files at hand is said."""

import math
from collections.abc import Iterator, Sequence

from gasabm.formats.gaslib.network_file import GAS
from gasabm.formats.gaslib.tables import MAX_RATIO, SUPPLY_MARGIN, Tables

CREDIT = (
    "GasLib (gaslib.zib.de) is licensed under CC BY 3.0. If these are its data, cite Pfetsch et al. (2012), "
    '"Validation of Nominations in Gas Network Optimization: Models, Methods, and Solutions", ZIB-Report 12-41.'
)
_POLICY = {
    "pipe": "Pipes follow Colebrook's law and the gas Papay's, at one temperature.",
    "shortPipe": "Short pipes become open valves.",
    "valve": "All valves are open: GasLib gives no positions.",
    "controlValve": (
        "Control valves become regulators, set to the highest pressure that the nodes behind them allow, or to the "
        "middle of their range if these have gas to spare. Gas may flow back through a bypass."
    ),
    "compressorStation": (
        f"Compressor stations hold their highest outlet pressure, at a ratio of at most {MAX_RATIO}, and let gas back "
        "through a bypass. The .cs file is not read: they have the default efficiency, power and volume flow, and "
        "are electric, because a nomination leaves no gas for fuel."
    ),
}
_IGNORED = {
    "flow bounds other than a source's maximum": ("flowMin", "flowMax"),
    "pressure losses inside stations": (
        "pressureLossIn", "pressureLossOut", "dragFactorIn", "dragFactorOut", "diameterIn", "diameterOut"
    ),
    "bounds on the pressure difference across valves": ("pressureDifferentialMin", "pressureDifferentialMax"),
    "pipes' own highest pressures": ("pressureMax",),
    "heat transfer": (
        "heatTransferCoefficient", "soilTemperature", "ambientTemperature", "scenarioTemperature",
        *(f"coefficient-{letter}-heatCapacity" for letter in "ABC"),
    ),
    "molar masses (the density gives the gas constant)": ("molarMass",),
    "contract pressures": ("contractPressureMin", "contractPressureMax"),
}  # fmt: skip


def notes_on(tables: Tables) -> Iterator[str]:
    network = tables.network
    if tables.nomination:
        yield f"Entries hold their highest pressure and supply at most {SUPPLY_MARGIN} times their nomination."
        yield from _on_flows(tables)
    else:
        yield "There is no nomination: exits have no demand, and entries hold their highest pressure up to flowMax."
    yield "A node above its highest pressure is reported, not prevented. Lowest pressures apply at exits only."
    yield from (note for kind, note in _POLICY.items() if network.of_kind(kind))
    yield from _on_bounds(tables)
    if differing := [name for name in GAS if len({source.values[name] for source in network.of_kind("source")}) > 1]:
        weighted = ", weighted by nomination" if tables.nomination else ""
        yield f"The sources differ in {', '.join(differing)}. The one gas is their mean{weighted}."
    yield from _on_ignored(tables)


def _on_flows(tables: Tables) -> Iterator[str]:
    sources, sinks = tables.network.of_kind("source"), tables.network.of_kind("sink")
    if feeding := [node.id for node in sinks if tables.inflow(node) > 0]:
        yield f"A sink with a negative nomination is also an entry with the same id: {_some(feeding)}."
    if taking := [node.id for node in sources if tables.inflow(node) < 0]:
        yield f"A source with a negative nomination is also an exit with the same id: {_some(taking)}."
    if raised := [node.id for node in sources if tables.inflow(node) > node.values["flowMax"]]:
        yield f"The nomination is above flowMax, and overrides it, at {_some(raised)}."
    flows = [tables.inflow(node) for node in (*sources, *sinks)]
    supply, demand = sum(max(flow, 0) for flow in flows), sum(max(-flow, 0) for flow in flows)
    if not math.isclose(supply, demand, rel_tol=SUPPLY_MARGIN - 1):
        yield f"The nomination is not balanced: {supply:.6g} kNm3/h enter and {demand:.6g} kNm3/h leave."


def _on_bounds(tables: Tables) -> Iterator[str]:
    stations = tables.network.of_kind("compressorStation", "controlValve")
    if idle := [station.id for station in stations if tables.is_short_circuited(station)]:
        yield (
            "These stations are set to bypass, because with all valves open gas can go round them, or no one pressure "
            f"suits the nodes behind them: {_some(idle)}."
        )
    if tables.raised:
        yield (
            "The nomination outranks upper bounds where one control valve alone feeds a grid. These are set to the "
            "pressure that the exits behind them are estimated to need, although it is above a bound: "
            f"{_some([f'{name} ({bara:.1f} bara)' for name, bara in tables.raised.items()])}."
        )
    if raised := [node.id for node in tables.network.of_kind("sink") if tables.asks_more_pressure(node)]:
        yield (
            "Where the nomination asks for more pressure than the network file, an exit takes its gas at any pressure, "
            f"and is reported if that is too low: {_some(raised)}."
        )


def _on_ignored(tables: Tables) -> Iterator[str]:
    items = (*tables.network.nodes.values(), *tables.network.links.values())
    unread = {name for item in items for name in item.unread} | (
        tables.nomination.unread if tables.nomination else set()
    )
    known = [what for what, names in _IGNORED.items() if unread.intersection(names)]
    others = [f"<{name}>" for name in sorted(unread.difference(*_IGNORED.values()))]
    if unread:
        yield f"Ignored: {'; '.join(known + others)}."


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
