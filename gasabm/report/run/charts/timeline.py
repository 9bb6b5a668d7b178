"""The chart of events, crisis levels and measures, with one lane for each place, state and measure."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from gasabm.crisis.log import LogEntry
from gasabm.report.charts.chart import BLUE, GREY, INK, ORANGE, PINK, RED, YELLOW, Chart, Trace, label
from gasabm.report.run import periods
from gasabm.report.run.charts.canvas import Canvas
from gasabm.report.run.facts import Facts
from gasabm.report.wording import counted, spaced
from gasabm.scenario.conditions import LEVELS

_MOST_LANES = 12
"""Of each of the three kinds, so that the chart fits a printed page."""
_BARS = {
    "Outage": INK,
    "Changed setting": GREY,
    "Early warning": YELLOW,
    "Alert": ORANGE,
    "Emergency": RED,
    "Market measure in use": BLUE,
    "Non-market measure in use": PINK,
}
_POINTS = {"Event": "diamond", "Called or ordered": "triangle-right"}


class Mark(NamedTuple):
    """A bar or a point in one lane of the timeline."""

    lane: str
    kind: str
    start: float
    end: float
    text: str


def timeline(canvas: Canvas) -> Iterator[Chart]:
    facts = canvas.facts
    groups = [list(marks(facts)) for marks in (_events, _levels, _measures)]
    named = [list(dict.fromkeys(mark.lane for mark in group)) for group in groups]
    weight = _weights(facts)
    kept = {name for names in named for name in sorted(names, key=lambda name: -weight.get(name, 0))[:_MOST_LANES]}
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
    return weights | {f"Measure {use.measure.id}": use.amount for use in facts.uses}


def _events(facts: Facts) -> Iterator[Mark]:
    for entry, end in periods.events(facts.run):
        lane, text = f"At {entry.target}", _logged(facts, entry)
        yield Mark(lane, "Event", entry.time, entry.time, text)
        if entry.action in ("outage", "rupture"):
            yield Mark(lane, "Outage", entry.time, facts.end if end is None else end, text)
        elif end is not None:
            yield Mark(lane, "Changed setting", entry.time, end, text)


def _levels(facts: Facts) -> Iterator[Mark]:
    for state in facts.index.states:
        for level, (entry, end) in periods.levels(facts.run, state.id):
            if level:
                kind, until = spaced(LEVELS[level]).capitalize(), facts.end if end is None else end
                yield Mark(f"Level in {state.id}", kind, entry.time, until, _logged(facts, entry))


def _measures(facts: Facts) -> Iterator[Mark]:
    for use in facts.uses:
        lane = f"Measure {use.measure.id}"
        kind = "Market measure in use" if use.measure.market else "Non-market measure in use"
        for entry in use.calls:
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
