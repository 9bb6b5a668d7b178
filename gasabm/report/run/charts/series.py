"""Supply, demand, pressure, line pack and stocks through time. Traces without `x` take the page's time axis."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.report.charts.chart import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PINK,
    RED,
    SKY,
    YELLOW,
    Chart,
    Trace,
    label,
)
from gasabm.report.run.charts.canvas import Canvas
from gasabm.report.run.facts import Area
from gasabm.report.wording import listed
from gasabm.scenario.keys.catalogue import singular
from gasabm.scenario.network.tables import STORE_TABLES
from gasabm.scenario.quantities.units import DAY, Kind

_SOURCE_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, YELLOW)
_CLASS_COLOURS = (*_SOURCE_COLOURS, RED)
_SHORT_COLOURS = (RED, INK, PINK, ORANGE, BLUE, GREEN, GREY)
_DASHES = ("solid", "dash", "dot")
_Band = tuple[str, Array, str]
_NEGLIGIBLE, _THIN = 1e-6, 0.02
_LONG_RUN = 10 * DAY
"""From here on, the daily swing would hide the bands of a stack."""


def supply(canvas: Canvas, area: Area) -> Chart:
    facts = canvas.facts
    index, totals = facts.index, facts.run.totals
    own = np.flatnonzero(area.zones[index.node_zone[index.source_node]])
    rates = canvas.mean_rate(totals.supplied[:, own])
    taken = _rate(canvas, area.zones[index.claim_zone], totals.delivered)
    largest = np.argsort(-np.abs(rates).sum(0), kind="stable")
    # Among many sources, one that is too thin to see would only lengthen the legend.
    seen = np.abs(rates).max(0)[largest] >= _THIN * taken.max() * (len(own) > len(_SOURCE_COLOURS))
    named = largest[seen][: len(_SOURCE_COLOURS)]
    rest = np.setdiff1d(largest, named)
    bands = [(index.sources[own[k]].id, rates[:, k], c) for k, c in zip(named, _SOURCE_COLOURS, strict=False)]
    bands += [("Other sources", rates[:, rest].sum(1), GREY), (_remainder(canvas, area), taken - rates.sum(1), PALE)]
    least = _NEGLIGIBLE * max(taken.max(), np.abs(rates).max(initial=0.0))
    total = "Delivered" + (", with exports" if (area.zones[index.claim_zone] & index.export).any() else "")
    return stack(canvas, f"Supply{area.place}", bands, (total, taken), least)


def _remainder(canvas: Canvas, area: Area) -> str:
    """Names the difference between what an area's exits took and what its sources gave."""
    totals = canvas.facts.run.totals
    parts = {
        "other zones": not area.zones.all(),
        "line pack": canvas.facts.scenario.has_linepack,
        "fuel": totals.burnt[-1].any(),
        "leaks": totals.vented[-1].any(),
    }
    return f"{listed(name for name, present in parts.items() if present).capitalize()} (net)"


def demand(canvas: Canvas, area: Area) -> Chart:
    facts, totals = canvas.facts, canvas.facts.run.totals

    rate = partial(_rate, canvas, area.claims)
    bands = [("Delivered", rate(totals.delivered), SKY), ("Reduced", rate(totals.reduced), YELLOW)]
    short = facts.summary["unserved_by_class"]  # of the whole network, so that a class has one colour in every chart
    colours = dict(zip(sorted(short, key=lambda name: -short[name]), cycle(_SHORT_COLOURS), strict=False))
    for group in facts.customers(area):
        if group.service.short:
            name = f"Unserved: {group.name}{' (protected)' if group.protected else ''}"
            bands.append((name, _rate(canvas, group.claims, totals.short), colours[group.name]))
    return stack(canvas, f"Demand{area.place}", bands, ("Demand", rate(totals.demanded)))


def classes(canvas: Canvas) -> Iterator[Chart]:
    """What each class got in the whole network, the first served at the bottom."""
    facts, totals = canvas.facts, canvas.facts.run.totals
    if daily := facts.end >= _LONG_RUN and facts.scenario.step < DAY and DAY % facts.scenario.step == 0:
        canvas = Canvas(facts, round(DAY / facts.scenario.step))
    groups, everyone = facts.customers(facts.whole), facts.whole.claims
    if groups[1:]:
        bands = [(group.name, group.claims, colour) for group, colour in zip(groups, _CLASS_COLOURS, strict=False)]
        if rest := groups[len(bands) :]:
            bands.append(("Other classes", np.any([group.claims for group in rest], axis=0), GREY))
        delivered = [(name, _rate(canvas, claims, totals.delivered), colour) for name, claims, colour in bands]
        title = f"Deliveries by class of customer{', daily means' if daily else ''}"
        chart, times = stack(canvas, title, delivered, ("Demand", _rate(canvas, everyone, totals.demanded))), canvas.xs
        yield chart._replace(traces=[trace | {"x": times} for trace in chart.traces])


def exports(canvas: Canvas) -> Iterator[Chart]:
    totals, claims = canvas.facts.run.totals, canvas.facts.index.export
    if totals.demanded[-1, claims].any():
        rate = partial(_rate, canvas, claims)
        bands = [("Delivered", rate(totals.delivered), SKY), ("Shortfall", rate(totals.short), RED)]
        yield stack(canvas, "Exports from the modelled area", bands)


def pressures(canvas: Canvas) -> Iterator[Chart]:
    """Delivery points get a chart of their own, because an idle border station can hide what customers see."""
    facts, run, zones = canvas.facts, canvas.facts.run, list(canvas.facts.index.zones)
    if not facts.has_pressures:
        return
    delivered_at = {
        name: run.columns["pressure"][:, facts.index.exit_node[exits]].min(1)
        for k, name in enumerate(zones)
        if len(exits := facts.delivery_points(facts.zone(k).zones))
    }
    if delivered_at:
        lowest = np.column_stack(list(delivered_at.values()))
        yield _lines(canvas, "Lowest pressure at customers, by zone", Kind.PRESSURE, list(delivered_at), lowest, zones)
    if not delivered_at or not np.array_equal(lowest, run.lowest_pressure):
        yield _lines(canvas, "Lowest pressure at any node, by zone", Kind.PRESSURE, zones, run.lowest_pressure, zones)
    yield _lines(canvas, "Line pack by zone", Kind.MASS, zones, run.columns["linepack"], zones)


def stocks(canvas: Canvas) -> Iterator[Chart]:
    """Tanks get a chart of their own, as storages dwarf them."""
    targets, inventory = canvas.facts.index.source_targets, canvas.facts.run.columns["inventory"]
    for table in STORE_TABLES:
        stores = [k for k, target in enumerate(targets) if target.table == table]
        if stores and not canvas.facts.is_snapshot:
            names = [targets[k].id for k in stores]
            yield _lines(canvas, f"Gas in {singular(table)}s", Kind.MASS, names, inventory[:, stores], names)


def _lines(canvas: Canvas, title: str, kind: Kind, names: list[str], values: Array, family: list[str]) -> Chart:
    """Where there are colours for the whole `family` of names, each keeps its own from chart to chart."""
    shown = np.sort(np.argsort(values.min(0) - values[0], kind="stable")[: len(COLOURS)])
    styles = [family.index(name) for name in names] if len(family) <= len(COLOURS) else range(len(shown))
    traces = [
        {
            "name": label(names[k]),
            "y": canvas.y(canvas.lowest(values[:, k]), kind),
            "mode": "lines",
            "line": {"color": COLOURS[style], "width": 2, "dash": _DASHES[style % len(_DASHES)]},
        }
        for k, style in zip(shown, styles, strict=True)
    ]
    note = f"Of {len(names)}, the {len(shown)} that fell most are shown." if len(shown) < len(names) else ""
    return Chart(title, traces, canvas.layout("Pressure" if kind is Kind.PRESSURE else "Gas", kind), note)


def stack(
    canvas: Canvas, title: str, bands: list[_Band], outline: tuple[str, Array] | None = None, least: float = 0.0
) -> Chart:
    traces = [trace for band in bands for trace in _bands(canvas, *band, least)]
    if outline:
        line = {"color": INK, "width": 1, "shape": "vh"}
        traces.append({"name": outline[0], "y": canvas.y(outline[1], Kind.FLOW), "mode": "lines", "line": line})
    return Chart(title, traces, canvas.layout("Flow", Kind.FLOW))


def _bands(canvas: Canvas, name: str, rate: Array, colour: str, least: float) -> Iterator[Trace]:
    """What is positive is stacked above the axis, and what is negative below it."""
    parts = {"above": np.maximum(rate, 0.0), "below": np.minimum(rate, 0.0)}
    for k, side in enumerate(side for side, part in parts.items() if np.abs(part).max() > least):
        yield {
            "name": label(name),
            "y": canvas.y(parts[side], Kind.FLOW),
            "stackgroup": side,
            "legendgroup": label(name),
            "showlegend": k == 0,
            "mode": "lines",
            "fillcolor": colour,
            "line": {"width": 0, "color": colour, "shape": "vh"},
        }


def _rate(canvas: Canvas, claims: Array, total: Array) -> Array:
    return canvas.mean_rate(total[:, claims].sum(1))
