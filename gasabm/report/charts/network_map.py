"""A chart of the network, on which some links and nodes stand out."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.report.charts.chart import BLUE, GREY, INK, RED, Chart, Trace, chart_layout, label
from gasabm.report.charts.positions import link_ends, positions
from gasabm.report.wording import counted
from gasabm.scenario.network.network import Network
from gasabm.scenario.quantities.unit_systems import rounded

_MOST_NAMES, _MOST_ZONES = 50, 70
_WIDTH = 900
_LETTER, _LINE = 10, 16
"""About the width and the height of a letter, on a map that is 1,000 across."""


class Lines(NamedTuple):
    """One entry of the legend. Each line is its two nodes' ids and a text, and need not be a link of the network."""

    name: str
    lines: Sequence[tuple[str, str, str]]
    colour: str = RED
    width: float = 4
    dash: str = "solid"


class Dots(NamedTuple):
    """One entry of the legend. Each dot is a node's id and a text."""

    name: str
    dots: Sequence[tuple[str, str]]
    colour: str = BLUE
    size: float = 11
    symbol: str = "circle"


def round_edges(low: float, high: float, most: int) -> list[float]:
    """Evenly spaced round numbers that enclose both values in at most so many bands."""
    power = 10.0 ** math.floor(math.log10((high - low) / most or abs(high) or 1.0))
    steps = (power * factor for factor in (1, 2, 2.5, 5, 10, 20))
    step = next(step for step in steps if math.ceil(high / step) - math.floor(low / step) <= most)
    first = math.floor(low / step)
    return [k * step for k in range(first, max(math.ceil(high / step), first + 1) + 1)]


def strokes(ends: Array, line: dict[str, Any]) -> dict[str, Any]:
    """Many lines as one shape under the traces. In a trace each would be an element, and thousands take seconds."""
    path = "".join(f"M{x0:g},{y0:g}L{x1:g},{y1:g}" for x0, y0, x1, y1 in ends.tolist())
    return {"type": "path", "path": path or "M0,0", "line": line, "layer": "below"}


class NetworkMap:
    """The base map of a network, on which marks are drawn. Make one for several maps, since a schematic is slow."""

    def __init__(self, network: Network) -> None:
        self.network, self.placed, self.ends = network, positions(network), link_ends(network)
        self.number = {node.id: k for k, node in enumerate(network.nodes)}
        xy = self.placed.xy - self.placed.xy.min(0)
        self.size = float(xy.max()) or 1.0
        self.xy: Array = (xy * 1000 / self.size).round(2)
        """The longer side runs from 0 to 1000."""

    def chart(self, title: str, marks: Iterable[Lines | Dots] = (), note: str = "") -> Chart:
        """The whole network in grey, and the marks on top in their order. Texts are shown as they are."""
        traces = self.nodes()
        for mark in marks:
            traces += self._lines(mark) if isinstance(mark, Lines) else self._dots(mark)
        return Chart(title, [*traces, *self.names()], self.layout(), f"{note} {self.note}".strip())

    @property
    def note(self) -> str:
        if self.placed.kind == "schematic":
            return "A schematic: the study gives too few coordinates for a map, and lengths are not to scale."
        guessed = self.placed.guessed
        return f"The study has no coordinates for {counted(guessed, 'node')}, placed here by guess." if guessed else ""

    def layout(self) -> dict[str, Any]:
        (width, height), margin = self.xy.max(0).tolist(), 70 if len(self.xy) <= _MOST_NAMES else 25
        x_axis = {"visible": False, "range": [-margin, width + margin]}
        y_axis = {"visible": False, "range": [-margin, height + margin], "scaleanchor": "x"}
        tall = min(max(_WIDTH * (height + 2 * margin) / (width + 2 * margin), 160), 560)
        bar, text = self._scale_bar()
        line = {"color": "#b9bfc7", "width": 1.5 if len(self.ends) < 1000 else 0.8}
        return chart_layout(x_axis, y_axis, round(tall) + 50) | {
            "margin": {"l": 4, "r": 4, "t": 4, "b": 4},
            "plot_bgcolor": "#f7f8fa",
            "hovermode": "closest",
            "shapes": [strokes(self.xy[self.ends].reshape(-1, 4), line), *bar],
            "annotations": text,
        }

    def _scale_bar(self) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        if self.placed.kind != "geographic":
            return [], []
        km = round_edges(0, self.size / 2, 5)[1]
        length, y = 1000 * km / self.size, -15
        bar = {"type": "line", "x0": 0, "x1": length, "y0": y, "y1": y, "line": {"color": INK, "width": 2}}
        text = {"text": f"about {rounded(km)} km", "x": length, "y": y, "xanchor": "left", "showarrow": False}
        return [bar], [text]

    def nodes(self) -> list[Trace]:
        """A small dot for each, if they are few."""
        dots = {"mode": "markers", "marker": {"color": GREY, "size": 5}, "hoverinfo": "skip", "showlegend": False}
        return [self._at(self.xy) | dots] if len(self.xy) <= _MOST_NAMES else []

    def names(self) -> list[Trace]:
        """Those of the nodes if they are few, or else of the zones, each at its most central node."""
        nodes, zones = self.network.nodes, self.network.zones
        quiet = {"textposition": "top center", "hoverinfo": "skip", "showlegend": False, "cliponaxis": False}
        font = {"size": 12, "shadow": "0 0 2px white, 0 0 2px white, 0 0 3px white"}
        if len(nodes) <= _MOST_NAMES:
            # The marker is never seen. It keeps the name clear of a dot at the node.
            sides = _sides(self.xy, [min(len(node.id), 24) for node in nodes])
            texts = [label(node.id, 24) if side else "" for node, side in zip(nodes, sides, strict=True)]
            named = {"text": texts, "marker": {"size": 14, "opacity": 0}}
            placed = {"textposition": [f"{side or 'top'} center" for side in sides], "textfont": font}
            return [self._at(self.xy) | named | quiet | placed | {"mode": "markers+text"}]
        if not 1 < len(zones) <= _MOST_ZONES:
            return []
        zone = np.array([node.zone for node in nodes])
        members = [self.xy[zone == name] for name in zones]
        middles = np.array([xy[np.hypot(*(xy - xy.mean(0)).T).argmin()] for xy in members])
        named = {"text": [label(name, 24) for name in zones], "marker": {"size": 10, "opacity": 0}}
        return [self._at(middles) | named | quiet | {"mode": "markers+text", "textfont": font | {"weight": 600}}]

    def _dots(self, mark: Dots) -> list[Trace]:
        edge = {"color": "white", "width": 1}
        marker = {"color": mark.colour, "size": mark.size, "symbol": mark.symbol, "line": edge}
        where = self._at(self.xy[[self.number[node] for node, _ in mark.dots]])
        told = _hover(text for _, text in mark.dots)
        return [where | told | {"name": label(mark.name), "mode": "markers", "marker": marker}] if mark.dots else []

    def _lines(self, mark: Lines) -> list[Trace]:
        if not mark.lines:
            return []
        ends = np.array([(self.number[start], self.number[end]) for start, end, _ in mark.lines])
        line, group = {"color": mark.colour, "width": mark.width, "dash": mark.dash}, {"legendgroup": label(mark.name)}
        x, y = ([value for pair in axis[ends].tolist() for value in (*pair, None)] for axis in self.xy.T)
        drawn = {"x": x, "y": y, "name": label(mark.name), "mode": "lines", "line": line, "hoverinfo": "skip"}
        # plotly.js has no pointer text for a line. The dot also shows a station, whose ends may be at one spot.
        middles = self._at(self.xy[ends].mean(1).round(2)) | _hover(text for _, _, text in mark.lines)
        dot = {"mode": "markers", "marker": {"color": mark.colour, "size": mark.width + 2}, "showlegend": False}
        return [drawn | group, middles | dot | group]

    @staticmethod
    def _at(xy: Array) -> Trace:
        return {"x": xy[:, 0].tolist(), "y": xy[:, 1].tolist()}


def _hover(texts: Iterable[str]) -> Trace:
    return {"hovertext": [label(text) for text in texts], "hoverinfo": "text"}


def _sides(xy: Array, letters: list[int]) -> list[str | None]:
    """Whether each name goes above its node, below it, or nowhere because both places are taken."""
    taken, sides = list[tuple[float, float, int]](), list[str | None]()
    for (x, y), count in zip(xy.tolist(), letters, strict=True):
        for side, height in (("top", y + _LINE), ("bottom", y - _LINE)):
            if all(abs(x - at) > _LETTER * (count + n) / 2 or abs(height - row) > _LINE for at, row, n in taken):
                taken.append((x, height, count))
                sides.append(side)
                break
        else:
            sides.append(None)
    return sides
