"""What all charts share. A chart is plain data for plotly.js, which is much quicker than building plotly's objects."""

import html
import math
from typing import Any, NamedTuple

import numpy as np

from gasabm.flow.network_index import Array

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, RED, YELLOW = "#56B4E9", "#D55E00", "#F0E442"
INK, GREY, PALE = "#1c2430", "#8c939d", "#d5d9de"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, INK)
Trace = dict[str, Any]


class Chart(NamedTuple):
    """A chart as plotly.js takes it, with a title and a note below."""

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
    return {"title": axis_title(f"{quantity} [{unit}]"), "rangemode": "tozero", "exponentformat": "none"} | settings


def axis_title(text: str) -> dict[str, Any]:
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
