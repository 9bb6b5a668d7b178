"""The time axis and the units that the charts of one run share."""

from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.report.charts.chart import axis, axis_title, chart_layout, thinned
from gasabm.report.run.facts import Facts
from gasabm.scenario.quantities.units import HOUR, Kind

MOST_POINTS = 1500
_DATE_TICKS = (
    {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%-d %b"},
    {"dtickrange": [86_400_000, "M1"], "value": "%-d %b"},
)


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
            else {"type": "linear", "title": axis_title("Time [h]")}
        )
        if start and start.tzinfo:
            x_axis["title"] = axis_title(f"Time [{timezone(start.utcoffset() or timedelta())}]")
        return chart_layout(x_axis | {"range": [self.x(0.0), self.x(self.facts.end)]}, y_axis, height)
