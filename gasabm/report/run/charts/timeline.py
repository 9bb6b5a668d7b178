"""The chart of events, crisis levels and measures, with one lane for each place, state and measure."""

import math
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from gasabm.crisis.log import LogEntry
from gasabm.report.charts.chart import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED, SKY, YELLOW, Chart, Trace, label
from gasabm.report.run import cargoes, periods, stocks
from gasabm.report.run.charts.canvas import Canvas
from gasabm.report.run.facts import Facts, MeasureUse
from gasabm.report.wording import counted, listed, spaced
from gasabm.scenario.conditions import LEVELS

_MOST_LANES = 12
"""Of each kind, so that the chart fits a printed page."""
_MOST_STORES = 4
_CALLS_APART = 0.02
"""Of the run. A call that follows the last one drawn sooner than this would only hide the bar."""
_BARS = {
    "Outage": INK,
    "Changed setting": GREY,
    "Shipping disrupted": PALE,
    "Early warning": YELLOW,
    "Alert": ORANGE,
    "Emergency": RED,
    "Market measure in use": BLUE,
    "Non-market measure in use": PINK,
    "Demand given up for the price": SKY,
    "Kept for protected customers": GREEN,
}
_POINTS = {
    "Event": "diamond",
    "Called or ordered": "triangle-right",
    "Cargo late": "hourglass",
    "Cargo cancelled": "x",
    "Ship left": "triangle-up",
    "Stock runs low": "triangle-down",
}


class Mark(NamedTuple):
    """A bar or a point in one lane of the timeline."""

    lane: str
    kind: str
    start: float
    end: float
    text: str


def timeline(canvas: Canvas) -> Iterator[Chart]:
    facts = canvas.facts
    groups = [list(marks(facts)) for marks in (_events, _levels, _stores, _measures)]
    named = [list(dict.fromkeys(mark.lane for mark in group)) for group in groups]
    weight = _weights(facts)
    kept = {
        name
        for names, most in zip(named, (_MOST_LANES, _MOST_LANES, _MOST_STORES, _MOST_LANES), strict=True)
        for name in sorted(names, key=lambda name: -weight.get(name, 0))[:most]
    }
    lanes = {name: k for k, name in enumerate(name for names in named for name in names if name in kept)}
    if not lanes:
        return
    shown = [mark for group in groups for mark in group if mark.lane in lanes]
    by_kind = {kind: [mark for mark in shown if mark.kind == kind] for kind in (*_BARS, *_POINTS)}
    traces = [_trace(canvas, kind, marks, lanes) for kind, marks in by_kind.items() if marks]
    y_axis = {
        "tickvals": list(lanes.values()),
        "ticktext": [label(name, 36) + " " for name in lanes],
        "range": [len(lanes) - 0.4, -0.6],
        "zeroline": False,
        "fixedrange": True,
    }
    left_out = sum(map(len, named)) - len(lanes)
    note = (
        f"The highest levels and largest measures are shown. See the decisions for {counted(left_out, 'more lane')}."
        if left_out
        else ""
    )
    yield Chart("Events, crisis levels and measures", traces, canvas.frame(y_axis, 120 + 24 * len(lanes)), note)


def _weights(facts: Facts) -> dict[str, float]:
    """By lane, to choose among those of one kind. Of states at one level, the worst hit goes first."""
    highest, count = facts.summary["highest_level"], len(facts.areas)
    states = ((k, area.name) for k, area in enumerate(facts.areas) if area.name in highest)
    weights = {f"Level in {name}": LEVELS.index(highest[name]) - k / count for k, name in states}
    weights |= {f"Stock at {period.entry.target}": 1.0 for period in stocks.kept(facts)}
    return weights | {lane: use.amount for lane, _, use in _uses(facts)}


def _events(facts: Facts) -> Iterator[Mark]:
    for entry, end in periods.events(facts.run):
        lane, text = f"At {entry.target}", _logged(facts, entry)
        yield Mark(lane, "Event", entry.time, entry.time, text)
        if entry.action in ("outage", "rupture"):
            yield Mark(lane, "Outage", entry.time, facts.end if end is None else end, text)
        elif entry.action in ("delay_ships", "cancel_ships"):
            yield Mark(lane, "Shipping disrupted", entry.time, facts.end if end is None else end, text)
        elif end is not None:
            yield Mark(lane, "Changed setting", entry.time, end, text)
    for entry in facts.logged(*cargoes.MISHAPS):
        kind = cargoes.MISHAPS[entry.action]
        yield Mark(f"Cargoes for {entry.target}", kind, entry.time, entry.time, _logged(facts, entry))


def _levels(facts: Facts) -> Iterator[Mark]:
    for state in facts.index.states:
        for level, (entry, end) in periods.levels(facts.run, state.id):
            if level:
                kind, until = spaced(LEVELS[level]).capitalize(), facts.end if end is None else end
                yield Mark(f"Level in {state.id}", kind, entry.time, until, _logged(facts, entry))


def _stores(facts: Facts) -> Iterator[Mark]:
    for entry, end in stocks.kept(facts):
        until, text = facts.end if end is None else end, _logged(facts, entry)
        yield Mark(f"Stock at {entry.target}", "Kept for protected customers", entry.time, until, text)
    for entry in facts.logged("warn_of_stock"):
        yield Mark(f"Stock at {entry.target}", "Stock runs low", entry.time, entry.time, _logged(facts, entry))


def _uses(facts: Facts) -> Iterator[tuple[str, str, MeasureUse]]:
    """With the lane and the kind of bar of each."""
    for use in facts.uses:
        kind = "Market measure in use" if use.measure.market else "Non-market measure in use"
        yield f"Measure {use.measure.id}", kind, use
    for use in facts.price_responses:
        lane = f"Demand in {use.measure.targets[0].id}, {listed(use.measure.customers)}"
        yield lane, "Demand given up for the price", use._replace(calls=[])


def _measures(facts: Facts) -> Iterator[Mark]:
    for lane, kind, use in _uses(facts):
        drawn = -math.inf
        for entry in use.calls:
            if entry.time - drawn >= _CALLS_APART * facts.end:
                drawn = entry.time
                yield Mark(lane, "Called or ordered", entry.time, entry.time, _logged(facts, entry))
        for start, end in periods.growing(facts.run, use.so_far):
            yield Mark(lane, kind, start, end, f"{facts.say.time(start)} to {facts.say.time(end)}: {use.what}")


def _logged(facts: Facts, entry: LogEntry) -> str:
    return f"{facts.say.time(entry.time)}, {entry.actor}: {entry.reason.said(facts.units)}"


def _trace(canvas: Canvas, kind: str, marks: list[Mark], lanes: dict[str, int]) -> Trace:
    common = {
        "name": kind,
        "y": [lanes[mark.lane] for mark in marks],
        "hovertext": ["<br>".join(map(label, textwrap.wrap(mark.text, 60))) for mark in marks],
        "hoverinfo": "text",
    }
    starts = [canvas.x(mark.start) for mark in marks]
    if kind in _POINTS:
        marker = {"symbol": _POINTS[kind], "size": 9, "color": "white", "line": {"color": INK, "width": 1.2}}
        return common | {"x": starts, "mode": "markers", "marker": marker, "cliponaxis": False}
    # On a calendar axis, the length of a bar is in milliseconds.
    per_second = 1000 if canvas.facts.scenario.start else canvas.x(1.0)
    lengths = [max(mark.end - mark.start, 0.0) * float(per_second) for mark in marks]
    bar = {"type": "bar", "orientation": "h", "width": 0.62, "offset": -0.31, "marker": {"color": _BARS[kind]}}
    return common | bar | {"base": starts, "x": lengths}
