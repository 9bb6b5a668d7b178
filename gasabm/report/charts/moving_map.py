"""A map whose lines and dots change through time. It is drawn here for one moment, and by map.js for the others."""

import base64
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.report.charts.chart import INK, Chart, Trace, label
from gasabm.report.charts.network_map import NetworkMap, strokes
from gasabm.scenario.quantities.unit_systems import rounded

_MOST_ARROWS = 400
_SHORTEST_FOR_AN_ARROW = 18
"""Of the 1000 that the map measures."""


class Band(NamedTuple):
    """An entry of the legend, for the values from `low` up to the next band's."""

    name: str
    low: float
    style: Trace


class Layer(NamedTuple):
    """One quantity on a map: its value at each dot or line, for every moment."""

    title: str
    unit: str
    names: Sequence[str]
    places: Array
    """A row for each name: x and y of a dot, or those of both ends of a line."""
    values: Array
    """By moment and name."""
    bands: Sequence[Band]
    directed: bool = False
    """A negative value is a flow from a line's second end to its first."""

    @property
    def has_lines(self) -> bool:
        return bool(self.places.shape[1] == 4)


def moving_map(
    ground: NetworkMap, title: str, layers: Sequence[Layer], labels: Sequence[str], first: int, note: str
) -> Chart:
    """`labels` name the moments, and `first` is the one that shows."""
    layout, traces, kept = ground.layout(), ground.nodes(), []
    for layer in layers:
        # The browser gets single precision, and must find each value in the same band.
        layer = layer._replace(values=layer.values.astype("<f4").astype(float))
        bands, pointers, sizes = [], None, _sizes(layer)[first]
        for band, high in _used_bands(layer):
            own = np.flatnonzero((sizes >= band.low) & (sizes < high))
            index = len(layout["shapes"] if layer.has_lines else traces)
            bands.append({"index": index, "from": band.low, "to": None if high == math.inf else high})
            if layer.has_lines:
                layout["shapes"].append(strokes(layer.places[own], band.style["line"]))
            traces.append(_band(layer, band, own, sizes))
        if layer.has_lines:
            angles = _angles(layer.places) if layer.directed and len(layer.names) <= _MOST_ARROWS else None
            pointers = {"index": len(traces), "angles": angles}
            traces.append(_pointers(layer, angles, first))
        kept.append(_stored(layer) | {"bands": bands, "pointers": pointers})
    moments = {"labels": list(labels), "first": first, "layers": kept} if labels[1:] else None
    legend = {"x": 1.01, "y": 1, "groupclick": "toggleitem", "itemclick": False, "itemdoubleclick": False}
    height = max(layout["height"], 20 * (len(traces) + len(layers)) + 40)
    layout |= {"legend": legend, "height": height}
    return Chart(title, [*traces, *ground.names()], layout, f"{note} {ground.note}".strip(), moments)


def _sizes(layer: Layer) -> Array:
    return np.abs(layer.values) if layer.directed else layer.values


def _used_bands(layer: Layer) -> Iterator[tuple[Band, float]]:
    sizes, highs = _sizes(layer), [*(band.low for band in layer.bands[1:]), math.inf]
    for band, high in zip(layer.bands, highs, strict=False):
        if ((sizes >= band.low) & (sizes < high)).any():
            yield band, high


def _band(layer: Layer, band: Band, own: Array, sizes: Array) -> Trace:
    """The dots of a band. Lines are in a shape, and their trace only stands in the legend."""
    x, y, drawn = [], [], dict[str, Any](mode="lines", hoverinfo="skip")
    if not layer.has_lines:
        x, y = layer.places[own].T.tolist()
        drawn = {"mode": "markers", "hoverinfo": "text", "hovertext": [_told(layer, k, sizes[k]) for k in own.tolist()]}
    heading = {"text": label(f"{layer.title} [{layer.unit}]") if layer.unit else ""}
    legend = {"name": label(band.name), "legendgroup": layer.title, "legendgrouptitle": heading}
    # A trace without points would leave the legend.
    return {"x": x or [None], "y": y or [None]} | drawn | legend | band.style


def _angles(places: Array) -> list[int]:
    """Clockwise from north."""
    east, north = (places[:, 2:] - places[:, :2]).T
    angles: list[int] = np.degrees(np.arctan2(east, north)).round().astype(int).tolist()
    return angles


def _pointers(layer: Layer, angles: list[int] | None, moment: int) -> Trace:
    """plotly.js has no pointer text for a line, so each has a point in its middle: an arrow, where there is room."""
    starts, ends, now = layer.places[:, :2], layer.places[:, 2:], layer.values[moment]
    x, y = ((starts + ends) / 2).round(2).T.tolist()
    told = [_told(layer, k, size) for k, size in enumerate(_sizes(layer)[moment].tolist())]
    trace = {"x": x, "y": y, "mode": "none", "showlegend": False, "hoverinfo": "text", "hovertext": told}
    trace["hoverlabel"] = {"bgcolor": INK}
    if not angles:
        return trace
    marker = {
        "symbol": "arrow-wide",
        "color": "white",
        "size": np.where(np.hypot(*(ends - starts).T) < _SHORTEST_FOR_AN_ARROW, 0, 8 if angles[20:] else 12).tolist(),
        "line": {"color": INK, "width": 0.8},
        "angle": np.where(now >= 0, angles, (np.array(angles) + 360) % 360 - 180).tolist(),
        "opacity": (now != 0).astype(int).tolist(),
    }
    return trace | {"mode": "markers", "marker": marker}


def _told(layer: Layer, item: int, value: float) -> str:
    name = label(layer.names[item])
    return f"{name}: {rounded(value)} {layer.unit}" if layer.unit else name


def _stored(layer: Layer) -> dict[str, Any]:
    return {
        "names": list(map(label, layer.names)),
        "places": layer.places.tolist(),
        "unit": layer.unit,
        "directed": layer.directed,
        "values": base64.b64encode(layer.values.astype("<f4").tobytes()).decode(),
    }
