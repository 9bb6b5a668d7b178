"""A chart of small panels on the same axes, one for each storage or state."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from gasabm.report.charts.chart import Chart, Trace, axis, label
from gasabm.report.run.charts.canvas import Canvas

MOST_PANELS = 33
_LEGEND, _TITLE, _TICKS = 40, 26, 34
"""Heights in pixels."""


class Panel(NamedTuple):
    """Traces of one name share an entry in the legend."""

    title: str
    traces: list[Trace]


def panels(
    canvas: Canvas,
    title: str,
    shown: Sequence[Panel],
    quantity: tuple[str, str],
    top: float,
    note: str,
    ticks: dict[str, Any] | None = None,
) -> Chart:
    """`quantity` has a name and a unit, and its axis runs from 0 to `top`."""
    if shown[MOST_PANELS:]:
        note, shown = f"{note} These are the first {MOST_PANELS} of {len(shown):,}.".strip(), shown[:MOST_PANELS]
    columns = 1 if len(shown) == 1 else 2 if len(shown) in (2, 4) else 3
    rows, height = math.ceil(len(shown) / columns), {1: 220, 2: 170, 3: 100}[columns]
    total = rows * (height + _TITLE)
    y_axis = axis(*quantity, range=[-0.04 * top, 1.06 * top], ticksuffix=" ", fixedrange=True, automargin=False)
    frame = canvas.frame(y_axis | (ticks or {}), 0)
    below = _TICKS + _TITLE * ("title" in frame["xaxis"])
    layout: dict[str, Any] = frame | {"height": _LEGEND + total + below, "hovermode": "x unified", "annotations": []}
    layout["margin"] = frame["margin"] | {"t": _LEGEND, "b": below}
    layout["legend"] = frame["legend"] | {"y": 1 + 4 / total}
    traces: list[Trace] = []
    named: set[str] = set()
    for k, panel in enumerate(shown):
        (row, column), number = divmod(k, columns), str(k + 1) if k else ""
        left, upper = column * 1.03 / columns, 1 - (row * (height + _TITLE) + _TITLE) / total
        across = {"domain": [left, min(left + 1.03 / columns - 0.03, 1.0)], "anchor": f"y{number}", "tickangle": 0}
        up = {"domain": [max(upper - height / total, 0.0), upper], "anchor": f"x{number}", "showticklabels": not column}
        across |= ({"matches": "x"} if k else {}) | ({"nticks": 12 // columns + 1} if columns > 1 else {})
        across |= {"showticklabels": False, "title": None} if k + columns < len(shown) else {}
        layout[f"xaxis{number}"] = frame["xaxis"] | across
        layout[f"yaxis{number}"] = frame["yaxis"] | up | ({} if k == (rows - 1) // 2 * columns else {"title": None})
        place = {"x": left, "y": upper, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(place | {"text": label(panel.title, 96 // columns), "showarrow": False})
        for trace in panel.traces:
            name = trace["name"]
            axes = {"xaxis": f"x{number}", "yaxis": f"y{number}"}
            traces.append(trace | axes | {"legendgroup": name, "showlegend": name not in named})
            named.add(name)
    return Chart(title, traces, layout, note)
