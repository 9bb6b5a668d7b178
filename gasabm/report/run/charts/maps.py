"""The flows and the pressures of a run on the network, with a time slider."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, sum_by
from gasabm.report.charts.chart import GREEN, INK, RED, Chart, Trace
from gasabm.report.charts.moving_map import Band, Layer, moving_map
from gasabm.report.charts.network_map import NetworkMap, round_edges
from gasabm.report.run.facts import Facts
from gasabm.report.wording import listed
from gasabm.scenario.quantities.unit_systems import rounded
from gasabm.scenario.quantities.units import Kind

MOST_MOMENTS, MOST_VALUES = 750, 700_000
"""A value takes a little over five bytes of the page."""
_MOST_DOTS = 1000
"""With more nodes than this, dots would hide each other."""
_NOISE = 1e-6
_FLOW_SHADES = ("#9ecae1", "#6baed6", "#3182bd", "#08519c", "#08264f")
"""From little to much. They differ in lightness, so they also tell apart in grey."""
_PRESSURE_SHADES = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#e3cf1c")
"""After viridis, which grows evenly lighter for any eye. Its yellow is darkened to show on white."""


class RunMaps:
    """The maps of one run, and the result rows at which their slider stops."""

    def __init__(self, facts: Facts) -> None:
        self.facts, self.ground, index = facts, NetworkMap(facts.index.network), facts.index
        self._is_large = len(self.ground.xy) > _MOST_DOTS
        self._short = facts.run.short * ~index.export
        count, columns = len(facts.run.times), facts.run.columns
        modes = np.hstack([columns["link_mode"], columns["source_mode"]])
        self._out = np.isin(modes, [MODE["outage"], MODE["ruptured"]])
        size = len(index.links) + len(index.sources) + len(index.exits) + len(self.ground.xy) * facts.has_pressures
        size += int(self._out.any(0).sum())
        stride = math.ceil(count / max(min(MOST_MOMENTS, MOST_VALUES // max(size, 1)), 2))
        worst = int((self._short if self._short.any() else self._out).sum(1).argmax())
        self.rows = np.unique([*range(0, count, stride), worst, count - 1])
        self._first = int(self.rows.searchsorted(worst))

    def charts(self) -> Iterator[Chart]:
        facts, notes = self.facts, []
        if not facts.index.links:
            return
        layers = [self._flows(), *self._supplies(), *self._shortages(), *self._outages()]
        if not facts.is_snapshot and (self._short.any() or self._out.any()):
            worst = "demand was unserved" if self._short.any() else "was out"
            notes.append(f"The slider starts at the moment when most {worst}.")
        if len(self.rows) < len(facts.run.times):
            notes.append(f"It stops at {len(self.rows):,} of the {len(facts.run.times):,} result rows.")
        yield self._chart("Map of flows", layers, " ".join([*notes, "A grey link carries no gas."]))
        if facts.has_pressures:
            pressures = self._pressures()
            note = "Each link shows the lower pressure of its two ends." if pressures.has_lines else ""
            yield self._chart("Map of pressures", [pressures, *self._outages()], note)

    def _chart(self, title: str, layers: Sequence[Layer], note: str) -> Chart:
        labels = [self.facts.say.time(time) for time in self.facts.run.times[self.rows].tolist()]
        return moving_map(self.ground, title, layers, labels, self._first, note)

    def _rates(self, kg_per_s: Array) -> Array:
        """Without the solver's noise, which would be drawn as a flow."""
        rates = self.facts.units.convert(kg_per_s, Kind.FLOW)
        return np.where(np.abs(rates) > max(_NOISE * np.abs(rates).max(initial=0.0), 1e-9), rates, 0.0)

    @property
    def _links(self) -> tuple[list[str], Array]:
        """Their names and ends."""
        ends = self.ground.xy[self.ground.ends].reshape(-1, 4)
        return [target.named for target in self.facts.index.link_targets], ends

    def _flows(self) -> Layer:
        facts = self.facts
        rates = self._rates(facts.run.columns["link_flow"][self.rows])
        widths = (1, 1.4, 2, 2.8, 4) if self._is_large else (1.8, 2.6, 3.6, 5, 7)
        styles = [
            {"line": {"color": colour, "width": width}} for colour, width in zip(_FLOW_SHADES, widths, strict=True)
        ]
        bands = _growing(np.abs(rates), styles)
        return Layer("Flow", facts.units.unit(Kind.FLOW), *self._links, rates, bands, directed=True)

    def _supplies(self) -> Iterator[Layer]:
        index, given = self.facts.index, np.maximum(self.facts.run.columns["source_flow"][self.rows], 0.0)
        styles = [_dot(GREEN, size, "square") for size in ((4, 6, 9) if self._is_large else (7, 10, 14))]
        yield from self._by_node("Supply", [source.id for source in index.sources], index.source_node, given, styles)

    def _shortages(self) -> Iterator[Layer]:
        index = self.facts.index
        short, names = index.by_exit(self._short[self.rows]), [point.id for point in index.exits]
        styles = [_dot(RED, size) for size in ((4, 7, 12) if self._is_large else (8, 12, 18))]
        yield from self._by_node("Unserved", names, index.exit_node, short, styles)

    def _by_node(
        self, title: str, names: Sequence[str], node: Array, kg_per_s: Array, styles: Sequence[Trace]
    ) -> Iterator[Layer]:
        """Points at one spot would hide each other, so they are added up."""
        active = np.flatnonzero(self._rates(kg_per_s).any(0))
        if len(active):
            places, spot = np.unique(self.ground.xy[node[active]], axis=0, return_inverse=True)
            rates = self._rates(sum_by(spot, kg_per_s[:, active], len(places)))
            there: list[list[str]] = [[] for _ in places]
            for k, point in zip(spot, active.tolist(), strict=True):
                there[k].append(names[point])
            unit = self.facts.units.unit(Kind.FLOW)
            yield Layer(title, unit, list(map(listed, there)), places, rates, _growing(rates, styles))

    def _outages(self) -> Iterator[Layer]:
        index, ground, out = self.facts.index, self.ground, self._out[self.rows]
        if len(hit := np.flatnonzero(out.any(0))):
            targets = [*index.link_targets, *index.source_targets]
            places = np.vstack([ground.xy[ground.ends].mean(1).round(2), ground.xy[index.source_node]])[hit]
            bands = [Band("Outage or break", 0.5, _dot(INK, 13 if len(hit) < 30 else 7, "x"))]
            yield Layer("Outages", "", [f"Outage at {targets[k].named}" for k in hit], places, out[:, hit], bands)

    def _pressures(self) -> Layer:
        facts, nodes = self.facts, self.facts.index.network.nodes
        values = facts.units.convert(facts.run.columns["pressure"][self.rows], Kind.PRESSURE)
        names, places = [node.id for node in nodes], self.ground.xy
        if self._is_large:
            (names, places), values = self._links, values[:, self.ground.ends].min(2)
        low, high = (float(extreme(values).round(6)) for extreme in (np.nanmin, np.nanmax))
        edges, bands = round_edges(low, high, len(_PRESSURE_SHADES)), []
        for k, (low, high) in enumerate(pairwise(edges)):
            colour = _PRESSURE_SHADES[round(k * (len(_PRESSURE_SHADES) - 1) / max(len(edges) - 2, 1))]
            size = 16 if len(nodes) < 40 else 10
            style = {"line": {"color": colour, "width": 2}} if self._is_large else _dot(colour, size)
            # Rounding must not drop the lowest node from the first band.
            bands.append(Band(f"{rounded(low)} to {rounded(high)}", low if k else low - 1, style))
        return Layer("Pressure", facts.units.unit(Kind.PRESSURE), names, places, values, bands)


def _dot(colour: str, size: int, symbol: str = "circle") -> Trace:
    edge = {"color": "white", "width": min(size / 12, 1)}
    return {"marker": {"color": colour, "size": size, "symbol": symbol, "line": edge}}


def _growing(values: Array, styles: Sequence[Trace]) -> list[Band]:
    """Bands that begin at 1, 3, 10, 30 and so on, because a transit line dwarfs the rest. Zero is in none."""
    if not values.any():
        return []
    largest = np.quantile(values[values > 0], 0.995, method="higher")  # one short link must not pale all the others
    top = math.floor(2 * math.log10(0.9 * largest))
    edges = [float(f"{3 if k % 2 else 1}e{k // 2}") for k in range(top - len(styles) + 2, top + 1)]
    names = [f"under {rounded(edges[0])}", *(f"{rounded(low)} to {rounded(high)}" for low, high in pairwise(edges))]
    names.append(f"{rounded(edges[-1])} or more")
    return list(map(Band, names, [1e-12, *edges], styles))
