"""How the error of the transient core falls as the cell and the step are halved.

usage: python -m analysis.convergence [pipe] [greece] [outage]

Each run is compared, at its hourly rows, with a much finer one. When only the cell is halved, the step stays at that
of the finer run, and the other way round, so that each error is seen alone. "greece" needs GasLib-134.
"""

import argparse
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import gasabm
from analysis.networks import at_rest
from gasabm.scenario.scenario import Hydraulics

DEFAULT = Hydraulics.model_construct()
HALVINGS = (0, 1, 2)
FINEST_CELL, FINEST_STEP = 4, 7
"""Halvings in the run that stands for the truth. The step needs more, because its error falls more slowly."""


def pipe() -> gasabm.Scenario:
    """200 km of 900 mm, whose demand doubles after an hour."""
    return gasabm.Scenario(
        duration="12 h",
        network={
            "nodes": [{"id": "A"}, {"id": "B"}],
            "pipes": [{"id": "AB", "from": "A", "to": "B", "length": "200 km", "diameter": "900 mm"}],
            "entries": [{"id": "IN", "node": "A", "control": {"pressure": "70 barg"}}],
            "exits": [{"id": "OUT", "node": "B", "demand": "100 kg/s"}],
        },
        events=[{"at": "1 h", "target": "OUT", "set": {"demand": "200 kg/s"}}],
    )


def greece() -> gasabm.Scenario:
    """A winter day of GasLib-134, with a city's profile at every exit."""
    scenario = at_rest("GasLib-134")
    day = {"id": "DAY", "times": ["0 h", "2 h", "6 h", "10 h", "16 h"], "factors": [1, 1.3, 1.05, 1.25, 0.6625]}
    exits = [{"id": point.id, "profile": "DAY"} for point in scenario.network.exits]
    # Held to their nomination, the entries would fix the line pack whatever the resolution.
    entries = [{"id": entry.id, "supply": None} for entry in scenario.network.entries]
    network = {"exits": exits, "entries": entries}
    return scenario.with_changes(core="transient", duration="24 h", profiles=[day], network=network)


def outage() -> gasabm.Scenario:
    """The pipe loses its supply for 8 h, and its exit needs 40 barg."""
    return pipe().with_changes(
        duration="16 h",
        network={"exits": [{"id": "OUT", "demand": "150 kg/s", "min_pressure": "40 barg"}]},
        events=[{"at": "1 h", "for": "8 h", "target": "IN", "outage": "100 %"}],
    )


class Case(NamedTuple):
    scenario: Callable[[], gasabm.Scenario]
    finest_cell: int = FINEST_CELL


# Finer cells of Greece's narrow pipes would hold less than the 20 m³ that the core gives each point.
CASES = {"pipe": Case(pipe), "greece": Case(greece, finest_cell=3), "outage": Case(outage)}


class Errors(NamedTuple):
    pressure: float
    """In bar: the largest at any node and row."""
    linepack: float
    """In percent of the whole network's at the start: the largest at any row."""
    unserved: float
    """In percent of the run's unserved gas; NaN where there is none."""


def run(scenario: gasabm.Scenario, cell_halvings: int, step_halvings: int) -> gasabm.Result:
    cell, step = DEFAULT.cell / 2**cell_halvings, DEFAULT.max_step / 2**step_halvings
    return gasabm.run(scenario.with_changes(hydraulics={"cell": f"{cell} m", "max_step": f"{step} s"}), units="si")


def _linepack(result: gasabm.Result) -> "pd.Series[float]":
    return result.zones.groupby("time [h]")["linepack [kg]"].sum()


def errors(result: gasabm.Result, truth: gasabm.Result) -> Errors:
    pressure = np.abs(result.nodes["pressure [bara]"] - truth.nodes["pressure [bara]"]).max()
    linepack = np.abs(_linepack(result) - _linepack(truth)).max() / _linepack(truth).iloc[0]
    unserved = truth.summary["unserved"]
    missed = abs(result.summary["unserved"] - unserved) / unserved if unserved else math.nan
    return Errors(pressure, 100 * linepack, 100 * missed)


def order(coarse: float, fine: float) -> float:
    """The p in error ∝ hᵖ, from two runs one halving apart."""
    return math.log2(coarse / fine) if coarse > 0 and fine > 0 else math.nan


def _figure(number: float, form: str) -> str:
    return "–" if math.isnan(number) else format(number, form)


def rows(name: str) -> Iterator[list[str]]:
    scenario, finest_cell = CASES[name].scenario(), CASES[name].finest_cell
    truth = run(scenario, finest_cell, FINEST_STEP)
    ladders = {
        "both": [(k, k) for k in HALVINGS],
        "step": [(finest_cell, k) for k in HALVINGS],
        "cell": [(k, FINEST_STEP) for k in HALVINGS],
    }
    for halved, ladder in ladders.items():
        found = [errors(run(scenario, *halvings), truth) for halvings in ladder]
        cells = [
            f"{', '.join(_figure(error, '.2g') for error in column)} ({_figure(order(*column[-2:]), '.1f')})"
            for column in zip(*found, strict=True)
        ]
        yield [name, halved, *("–" if cell.startswith("–") else cell for cell in cells)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help="by default all")
    names = parser.parse_args().cases or list(CASES)
    if unknown := set(names) - CASES.keys():
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    print("Errors at the default, a half and a quarter of it; in brackets, the order between the last two.\n")
    print("| Case | Halved | Pressure [bar] | Line pack [%] | Unserved gas [%] |\n|---|---|---|---|---|")
    for name in names:
        for row in rows(name):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
