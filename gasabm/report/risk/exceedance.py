"""The risk curve: the chance that more than a given amount goes unserved."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gasabm.flow.network_index import Array
from gasabm.report.charts.chart import BLUE, INK, Chart, Trace, axis, chart_layout
from gasabm.report.wording import figure
from gasabm.risk.results.assessment import RiskResult
from gasabm.risk.simulate import ALL

_BAND = "rgba(86, 180, 233, 0.35)"


def curves(result: RiskResult) -> Iterator[Chart]:
    """For all customers and for the protected, unless no run left them short."""
    for scope, curve in result.exceedance.groupby("customers", sort=False):
        if (curve["probability"] > 0).any():
            yield _curve(result, "all" if scope == ALL.scope else "protected", curve)


def _curve(result: RiskResult, customers: str, curve: pd.DataFrame) -> Chart:
    unit, is_exact = result._amount, bool(result._runs.sample.exact.all())
    x = curve[f"unserved [{unit}]"].to_numpy(float)
    mean, low, high = (100 * curve[f"probability{end}"].to_numpy(float) for end in ("", "_low", "_high"))
    # A logarithmic axis has no zero, so what is below its foot is drawn on it.
    foot, top = math.floor(math.log10(mean[mean > 0].min() / 2)), min(math.ceil(math.log10(1.05 * np.nanmax(high))), 2)

    def trace(name: str, values: Array, **line: object) -> Trace:
        return {
            "name": name,
            "x": x.tolist(),
            "y": [None if math.isnan(y) else y for y in np.maximum(values, 10.0**foot).tolist()],
            "hovertext": [f"{figure(y)} %" for y in values],
            "hovertemplate": "%{hovertext}",
            "mode": "lines",
            "line": {"shape": "hv" if is_exact else "linear"} | line,
        }

    traces = [
        trace("95 % interval, low end", low, width=0, color=_BAND) | {"showlegend": False},
        trace("95 % interval", high, width=0, color=_BAND) | {"fill": "tonexty", "fillcolor": _BAND},
        trace("Chance", mean, width=2.5, color=BLUE),
    ]
    note = "The scale of chances is logarithmic. A line on its foot may be lower still, or zero."
    if curve["rates_p5"].notna().any():
        name, dashed = "If the uncertain rates were known (90 %)", {"width": 1.3, "color": INK, "dash": "dash"}
        traces += [trace(name, 100 * curve["rates_p95"].to_numpy(), **dashed)]
        traces += [trace(name, 100 * curve["rates_p5"].to_numpy(), **dashed) | {"showlegend": False}]
        note += " More runs narrow the shaded interval. Only better knowledge of the rates narrows the dashed one."
    ticks = [10.0**power * part for power in range(foot, top + 1) for part in ((1, 3) if top - foot < 4 else (1,))]
    scale = {"type": "log", "range": [foot - 0.03, top + 0.03], "tickvals": ticks, "ticktext": list(map(figure, ticks))}
    x_axis = axis("Unserved gas in one period", unit, hoverformat=",.3~r", separatethousands=True)
    index = chart_layout(x_axis, axis("Chance of more", "%", **scale), 380) | {"hovermode": "x unified"}
    return Chart(f"Exceedance curve, {customers} customers", traces, index, note)
