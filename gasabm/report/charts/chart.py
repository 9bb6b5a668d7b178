"""What all charts share. A chart is plain data for plotly.js, which is much quicker than building plotly's objects."""

import html
import math
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.report.run.facts import Facts
from gasabm.scenario.quantities.units import HOUR, Kind

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
INK, GREY, PALE = "#1c2430", "#8c939d", "#d5d9de"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, INK)
MOST_POINTS = 1500
Trace = dict[str, Any]


class Chart(NamedTuple):
    title: str
    traces: list[Trace]
    layout: dict[str, Any]
    note: str = ""
    moments: dict[str, Any] | None = None
    """For a map with a time slider: what map.js needs to draw the other moments."""


def label(text: str, longest: int = 200) -> str:
    """Text that plotly.js shows as it is. It would read tags and entities as markup."""
    return html.escape(text if len(text) <= longest else f"{text[: longest - 1]}…", quote=False)


def axis(quantity: str, unit: str, **settings: Any) -> dict[str, Any]:
    """An axis of figures, which names their unit."""
    return {
        "title": _title(f"{quantity} [{unit}]"),
        "rangemode": "tozero",
        "exponentformat": "none",
    } | settings


def _title(text: str) -> dict[str, Any]:
    return {"text": label(text), "font": {"size": 13}, "standoff": 10}


def chart_layout(x_axis: dict[str, Any], y_axis: dict[str, Any], height: int = 320) -> dict[str, Any]:
    grid = {"gridcolor": "#e9ebee", "zerolinecolor": PALE, "automargin": True}
    return {
        "height": height,
        "margin": {"l": 64, "r": 16, "t": 8, "b": 30},
        "font": {"family": '"Segoe UI", "Helvetica Neue", Arial, sans-serif', "size": 13, "color": INK},
        "xaxis": grid | x_axis,
        "yaxis": grid | y_axis,
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
    }


def thinned(count: int, most: int, every: int = 1) -> Array:
    """About `most` of `count` rows at the most, a multiple of `every` apart, and the last."""
    stride = every * math.ceil(count / (every * most))
    return np.unique(np.append(np.arange(0, count, stride), count - 1))


class Canvas:
    """The time axis and the units of one page."""

    def __init__(self, facts: Facts, every: int = 1) -> None:
        """Draws every so many result rows, or fewer where they would still be too many."""
        self.facts = facts
        self.rows = thinned(len(facts.run.times), MOST_POINTS, every)
        """The result rows that are drawn."""
        self.times, start = facts.run.times[self.rows], facts.scenario.start
        self._start = start and datetime.combine(start.date(), start.time())

    def x(self, seconds: float) -> str | float:
        """On the clock of the start, because an axis cannot go through an hour twice when summer time ends."""
        return f"{self._start + timedelta(seconds=round(seconds)):%Y-%m-%d %H:%M:%S}" if self._start else seconds / HOUR

    @property
    def xs(self) -> list[str | float]:
        """Of the rows that are drawn."""
        return [self.x(time) for time in self.times.tolist()]

    def y(self, values: Array, kind: Kind) -> list[float]:
        return [float(f"{value:.5g}") for value in self.facts.units.convert(values, kind).round(9) + 0.0]

    def mean_rate(self, total: Array) -> Array:
        """Over the interval before each point, from running totals by row. The area under it is the true amount."""
        rates = (np.diff(total[self.rows], axis=0).T / np.diff(self.times)).T
        return np.concatenate([rates[:1], rates])

    def lowest(self, values: Array) -> Array:
        """Over the rows since the point before, so that drawing fewer points hides no dip."""
        return np.minimum.reduceat(values, np.append(0, self.rows[:-1] + 1))

    def layout(self, quantity: str, kind: Kind) -> dict[str, Any]:
        y_axis = axis(quantity, self.facts.units.unit(kind), ticksuffix=" ")
        return self.frame(y_axis, 270) | {"hovermode": "x unified"}

    def frame(self, y_axis: dict[str, Any], height: int) -> dict[str, Any]:
        start = self.facts.scenario.start
        x_axis: dict[str, Any] = (
            {"type": "date", "hoverformat": "%-d %b %H:%M", "tickformatstops": _DATE_TICKS}
            if start
            else {"type": "linear", "title": _title("Time [h]")}
        )
        if start and start.tzinfo:
            x_axis["title"] = _title(f"Time [{timezone(start.utcoffset() or timedelta())}]")
        return chart_layout(x_axis | {"range": [self.x(0.0), self.x(self.facts.end)]}, y_axis, height)


_DATE_TICKS = (
    {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%-d %b"},
    {"dtickrange": [86_400_000, "M1"], "value": "%-d %b"},
)
