"""Fills against targets, days of cover, prices, and the demand that was given up for the price."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.report.charts.chart import BLUE, COLOURS, GREEN, GREY, INK, RED, Chart, Trace
from gasabm.report.run import prices, stocks
from gasabm.report.run.charts.canvas import Canvas
from gasabm.report.run.charts.panels import Panel, panels
from gasabm.report.run.charts.series import stack
from gasabm.report.wording import counted, days, listed
from gasabm.scenario.quantities.unit_systems import rounded
from gasabm.scenario.quantities.units import DAY, Kind

_COVER_SHOWN = 3
"""Times the longest cover that a plan asks for."""


def fills(canvas: Canvas) -> Iterator[Chart]:
    facts, shown = canvas.facts, []
    kept, missed = stocks.kept(facts), facts.logged("miss_target")
    for storage in stocks.fills(facts):
        times = {entry.time for entry in missed if entry.target == storage.id}
        due = [(time, fill, any(abs(time - t) < DAY for t in times)) for time, fill in storage.targets[:-1]]
        spans = [(entry.time, facts.end if end is None else end) for entry, end in kept if entry.target == storage.id]
        traces = [
            *_shade(canvas, "Kept for protected customers", spans, 100.0, GREEN),
            _line("Line between targets", 100 * storage.line[canvas.rows], GREY, dash="dash", width=1.5),
            _line("Fill", 100 * storage.fill[canvas.rows], BLUE),
            *_points(canvas, "Target", [(time, 100 * fill) for time, fill, miss in due if not miss], "diamond", INK),
            *_points(canvas, "Missed target", [(time, 100 * fill) for time, fill, miss in due if miss], "x", RED),
        ]
        shown.append(Panel(f"{storage.id}, {facts.say.amount(storage.capacity)}", traces))
    if shown:
        order = " Those that fell furthest below their line come first." if shown[1:] else ""
        note = f"The fill is a share of the capacity, which stands beside the name.{order}"
        yield panels(canvas, "Fill of storages against their targets", shown, ("Fill", "%"), 100.0, note)


def covers(canvas: Canvas) -> Iterator[Chart]:
    states, shown, rest = stocks.covers(canvas.facts), [], []
    top = _COVER_SHOWN * max((state.planned or 0.0 for state in states), default=0.0)
    for state in states:
        if state.cover.min() >= top and not state.short:
            rest.append(state.id)
            continue
        cover = np.minimum(canvas.lowest(state.cover), top) / DAY
        traces = [
            *_shade(canvas, "Protected customers short", state.short, top / DAY, RED),
            _line("Cover", cover, BLUE),
        ]
        if state.planned:
            traces.append(_line("The plan's cover", 0 * cover + state.planned / DAY, INK, dash="dash", width=1))
        shown.append(Panel(state.id, traces))
    if shown:
        note = (
            "Cover is how long the protected customers could be served if that day's outages lasted and all other load "
            f"were shed. At 0 they could not all be served even then. More than {days(top)} is drawn as {days(top)}."
        )
        note += f" In {listed(rest)} it was never less than that." if rest else ""
        values = np.linspace(0.0, top / DAY, _COVER_SHOWN + 1).tolist()
        ticks = {
            "tickvals": values,
            "ticktext": [f"{'≥' * (value == values[-1])}{rounded(value)} " for value in values],
        }
        yield panels(canvas, "Days of cover by state", shown, ("Cover", "d"), top / DAY, note, ticks)


def state_prices(canvas: Canvas) -> Iterator[Chart]:
    facts = canvas.facts
    if not (areas := prices.areas(facts)):
        return
    base, times, shown = facts.units.convert(prices.base_price(facts), Kind.PRICE), facts.run.times, []
    top = max(facts.units.convert(max(area.highest for area in areas), Kind.PRICE), float(base.max()))
    for area in areas:
        edges = times[np.flatnonzero(np.diff(area.lost_load[1:], prepend=False, append=False))].tolist()
        market = np.where(area.lost_load, np.nan, facts.units.convert(area.price, Kind.PRICE))
        # The highest of the rows that are merged, so that drawing fewer points hides no peak.
        peaks = np.fmax.reduceat(market, np.append(0, canvas.rows[:-1] + 1))
        traces = [
            *_shade(canvas, "No more gas on offer", zip(edges[::2], edges[1::2], strict=True), top, RED),
            _line("Base price", base[canvas.rows], GREY, dash="dash", width=1.5, shape="vh"),
            _steps(canvas, "Market price", peaks),
        ]
        shown.append(Panel(listed(area.states), traces))
    notes = ["States that had the same price throughout share a panel."] * any(area.states[1:] for area in areas)
    notes += [f"One has {counted(len(a.states), 'state')}: {', '.join(a.states)}." for a in areas if a.states[4:]]
    if any(area.lost_load.any() for area in areas):
        lost_load = facts.say.price(prices.value_of_lost_load(facts))
        notes.append(f"Where no more gas is on offer, zones.csv has the assumed value of lost load, {lost_load}.")
    yield panels(canvas, "Price by state", shown, ("Price", facts.units.unit(Kind.PRICE)), top, " ".join(notes))


def demand_given_up(canvas: Canvas) -> Iterator[Chart]:
    uses = sorted((use for use in canvas.facts.price_responses if use.amount), key=lambda use: -use.amount)
    bands = [
        (f"{use.measure.targets[0].id}, {listed(use.measure.customers)}", canvas.mean_rate(use.so_far), colour)
        for use, colour in zip(uses, COLOURS[:-1], strict=False)
    ]
    if rest := uses[len(bands) :]:
        bands.append((f"{len(rest)} more", canvas.mean_rate(np.sum([use.so_far for use in rest], axis=0)), GREY))
    if bands:
        chart = stack(canvas, "Demand given up for the price", bands)
        yield chart._replace(note="It counts as reduced demand. Nobody is paid for it, so it is in no cost.")


def _figures(values: Array) -> list[float | None]:
    return [None if np.isnan(value) else float(f"{value:.4g}") for value in values.round(9) + 0.0]


def _line(name: str, values: Array, colour: str, **style: Any) -> Trace:
    return {"name": name, "y": _figures(values), "mode": "lines", "line": {"color": colour, "width": 2} | style}


def _steps(canvas: Canvas, name: str, values: Array) -> Trace:
    """Each value holds over the step before its row, even next to a gap."""
    rows = np.flatnonzero(np.append(values[1:-1] != values[2:], True)) + 1
    ends = np.column_stack([np.append(0, rows[:-1]), rows]).ravel()
    return _line(name, values[rows].repeat(2), BLUE) | {"x": [canvas.x(time) for time in canvas.times[ends].tolist()]}


def _points(
    canvas: Canvas, name: str, points: Sequence[tuple[float, float]], symbol: str, colour: str
) -> Iterator[Trace]:
    if points:
        places = {"x": [canvas.x(time) for time, _ in points], "y": [round(value, 2) for _, value in points]}
        marker = {"symbol": symbol, "size": 9, "color": colour}
        yield places | {"name": name, "mode": "markers", "marker": marker, "cliponaxis": False}


def _shade(canvas: Canvas, name: str, spans: Iterable[tuple[float, float]], top: float, colour: str) -> Iterator[Trace]:
    corners = [corner for start, end in spans for corner in ((start, 0.0), (start, top), (end, top), (end, 0.0))]
    if corners:
        outline = {"x": [canvas.x(time) for time, _ in corners], "y": [value for _, value in corners]}
        look = {"mode": "lines", "line": {"width": 0}, "fill": "toself", "fillcolor": colour, "opacity": 0.3}
        yield outline | look | {"name": name, "hoverinfo": "skip"}
