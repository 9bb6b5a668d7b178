"""Which results rest on the figures of links that the scenario marks as `assumed`."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gasabm.crisis.log import joined
from gasabm.crisis.results.run_record import Run
from gasabm.flow.modes import MODE
from gasabm.scenario.network.links import FIGURES, Pipe
from gasabm.scenario.quantities.unit_systems import UnitSystem

_NOISE = 1e-7
"""A flow below this share of the largest is a solver's rounding."""
_FULL = [MODE[mode] for mode in ("capacity", "estimated_capacity", "max_flow", "outage")]


def reliance(run: Run) -> dict[str, NDArray[np.bool_]]:
    """By figure, result row and link: whether the figure is assumed and bears on that flow. Empty if none is assumed.

    A capacity does so where the link is full, and a direction wherever gas flows. So do length and diameter, unless
    the fair core was given the capacity.
    """
    links = run.index.links
    if not any(link.assumed for link in links):
        return {}
    size = np.abs(run.columns["link_flow"])
    flows = size > _NOISE * size.max()
    sized = [run.index.scenario.has_pressures or (isinstance(link, Pipe) and link.capacity is None) for link in links]
    matters = {"capacity": flows & np.isin(run.columns["link_mode"], _FULL), "direction": flows}
    return {
        figure: matters.get(figure, flows & np.array(sized)) & np.array([figure in link.assumed for link in links])
        for figure in FIGURES
    }


def cells(run: Run) -> list[str] | None:
    """The column `rests_on_assumed` of the table of links."""
    if not (relied := reliance(run)):
        return None
    code = np.tensordot(2 ** np.arange(len(FIGURES)), np.array(list(relied.values())), 1).ravel()
    words = ["; ".join(figure for k, figure in enumerate(FIGURES) if n >> k & 1) for n in range(2 ** len(FIGURES))]
    return [words[n] for n in code.tolist()]


def relied_on(run: Run) -> dict[str, list[str]]:
    """By figure, the links on which it bore at any result row, those with the most gas first."""
    order = np.argsort(-np.abs(run.columns["link_flow"]).max(0), kind="stable")
    return {
        figure: [run.index.links[k].id for k in order[rows[:, order].any(0)]] for figure, rows in reliance(run).items()
    }


def caveats(run: Run, units: UnitSystem) -> Iterator[str]:
    for figure, ids in relied_on(run).items():
        marked = sum(figure in link.assumed for link in run.index.links)
        head = f"The {figure} of {marked:,} of {len(run.index.links):,} links is assumed."
        if ids:
            effect = "It limits the flow in" if figure == "capacity" else "Gas flows through"
            yield f"{head} {effect} {joined(ids).said(units)}."
        elif marked and figure == "capacity":
            yield f"{head} None of these was full at a result row."
