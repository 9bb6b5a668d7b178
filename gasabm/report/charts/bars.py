"""Charts with a row for each name: bars for figures that are known, and dots with their intervals for estimates."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from gasabm.report.charts.chart import BLUE, COLOURS, INK, Chart, Trace, axis, chart_layout, label

MOST_BARS = 15


def bars(title: str, quantity: str, unit: str, names: Sequence[str], series: Mapping[str, Sequence[float]]) -> Chart:
    """A bar of each series for each name."""
    traces = [
        {"type": "bar", "orientation": "h", "name": label(name), "marker": {"color": colour}}
        | _rows(values[:MOST_BARS])
        | {"hoverinfo": "x"}
        for (name, values), colour in zip(series.items(), COLOURS, strict=False)
    ]
    chart = _chart(title, traces, axis(quantity, unit, hoverformat=",.4~r"), names, 10 + 14 * len(series))
    chart.layout["showlegend"] = len(series) > 1
    return chart


def intervals(
    title: str, quantity: str, unit: str, names: Sequence[str], estimates: Sequence[Sequence[float]]
) -> Chart:
    """Each estimate is its mean, low and high. An interval that lacks an end is dotted on that side, to the edge."""
    estimates = estimates[:MOST_BARS]
    known = [0.0, *(value for row in estimates for value in row if math.isfinite(value))]
    room = 0.08 * (max(known) - min(known) or 1.0)
    is_open = [not all(map(math.isfinite, row[1:])) for row in estimates]
    edges = (
        min(known) - room * (min(known) < 0 or any(not math.isfinite(row[1]) for row in estimates)),
        max(known) + room,
    )
    traces = []
    for name, dash, wanted in (("95 % interval", "solid", False), ("Interval without a known end", "dot", True)):
        rows = [k for k in range(len(estimates)) if is_open[k] == wanted]
        ends = [
            [end if math.isfinite(end) else edge for end, edge in zip(estimates[k][1:], edges, strict=True)]
            for k in rows
        ]
        if rows:
            path = {"x": [x for pair in ends for x in (*pair, None)], "y": [y for k in rows for y in (k, k, None)]}
            line = {"color": BLUE, "width": 4, "dash": dash}
            traces.append(path | {"name": name, "mode": "lines", "line": line, "hoverinfo": "x"})
    means = _rows([row[0] for row in estimates]) | {"name": "Mean", "mode": "markers", "hoverinfo": "x"}
    traces.append(means | {"marker": {"color": INK, "size": 9, "symbol": "diamond"}, "cliponaxis": False})
    x_axis = axis(quantity, unit, range=list(edges), zerolinecolor=INK, hoverformat=",.3~r")
    return _chart(title, traces, x_axis, names, 28)


def _rows(values: Sequence[float]) -> Trace:
    return {"x": [float(value) if math.isfinite(value) else None for value in values], "y": list(range(len(values)))}


def _chart(title: str, traces: list[Trace], x_axis: dict[str, Any], names: Sequence[str], pitch: int) -> Chart:
    shown = names[:MOST_BARS]
    y_axis = {
        "tickvals": list(range(len(shown))),
        "ticktext": [f"{label(name, 36)}  " for name in shown],
        "range": [len(shown) - 0.5, -0.5],
        "zeroline": False,
        "fixedrange": True,
    }
    note = f"These are the first {len(shown)} of {len(names):,}." if len(shown) < len(names) else ""
    layout = chart_layout(x_axis | {"separatethousands": True}, y_axis, 100 + pitch * len(shown))
    return Chart(title, traces, layout, note)
