"""The Braess screen of a study, as a table and a summary."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gasabm.crisis.run_control import SimulationError
from gasabm.flow.core import Unsolved
from gasabm.network_design.braess.screen import HARMFUL_TO_ENLARGE, PARADOXICAL, SUSPECT, UNSOLVED, Progress, Screen
from gasabm.risk.findings import Findings, table
from gasabm.risk.refused import require_scenario
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import BAR, Kind
from gasabm.scenario.scenario import Scenario


def screen_braess(scenario: Scenario, *, units: str = "gas", progress: Progress | None = None) -> "BraessResult":
    """Finds the pipes and candidate pipes that raise the pressure which the sources must give, or lower the capacity.

    `progress` is called with the number of suspects that have been tried, and the number of all.
    """
    UnitSystem(units, require_scenario(scenario).gas.basis)  # refuses unknown units before the work, not after
    try:
        return BraessResult(Screen(scenario, progress or (lambda done, planned: None)), units)
    except Unsolved as error:
        raise SimulationError(f"No steady state was found for the screen. The trouble is at {error.place}.") from None


class BraessResult(Findings):
    """The result of a Braess screen. `ranking` has a row for each pipe and candidate, the most harmful first."""

    _kind, _tables = "braess", ("ranking",)

    def __init__(self, screen: Screen, units: str) -> None:
        super().__init__(screen.scenario, units)
        self._rows, self._own, self._bottlenecks = screen.findings, screen.own, screen.bottlenecks
        self._load, self._tried, self._notes = screen.model.total, len(screen.tried), list(_notes(screen))

    @cached_property
    def ranking(self) -> pd.DataFrame:
        rows, units = self._rows, self._units
        flow, difference = units.unit(Kind.FLOW), units.unit(Kind.PRESSURE_DIFFERENCE)
        cells: dict[str, Any] = {
            "rank": np.arange(1, len(rows) + 1),
            "id": [row.pipe.id for row in rows],
            "table": ["candidate_pipes" if row.candidate else "pipes" for row in rows],
            "from": [row.pipe.from_node for row in rows],
            "to": [row.pipe.to_node for row in rows],
            "verdict": [row.verdict for row in rows],
            "harms": ["; ".join(row.harms) for row in rows],
            "harm [%]": np.array([100 * row.harm for row in rows]),
            f"flow [{flow}]": units.convert(np.array([row.flow for row in rows]).round(9), Kind.FLOW),
        }
        rounding = SUSPECT * np.nan_to_num(self._own, posinf=0)
        for name, per, parts in (("slope", "/%", 100), ("with_more", "", 1), ("without", "", 1)):
            pairs = np.array([getattr(row, name) for row in rows], float).reshape(-1, 2)
            bar, kg_per_s = np.where(np.abs(pairs) < rounding, 0, pairs).T / parts
            cells[f"pressure_{name} [{difference}{per}]"] = units.convert(bar * BAR, Kind.PRESSURE_DIFFERENCE)
            cells[f"capacity_{name} [{flow}{per}]"] = units.convert(kg_per_s, Kind.FLOW)
        power = np.array([row.power_slope for row in rows], float)
        cells["power_loss_slope [%/%]"] = np.where(np.abs(power) < SUSPECT, 0.0, power)
        cells["power_loss_screen"] = ["harmful" if slope > SUSPECT else "harmless" for slope in power]
        return table(cells)

    def _figures(self) -> Mapping[str, Any]:
        units, rows = self._units, self._rows

        def judged(verdict: str) -> list[str]:
            return [row.pipe.id for row in rows if row.verdict == verdict]

        return {
            "units": {
                "system": units.name,
                "flow": units.unit(Kind.FLOW),
                "pressure": units.unit(Kind.PRESSURE),
                "volume_reference": units.volume_reference,
            },
            "paradoxical": judged(PARADOXICAL),
            "harmful_to_enlarge": judged(HARMFUL_TO_ENLARGE),
            "unsolved": judged(UNSOLVED),
            "harmful_by_power_loss": [row.pipe.id for row in rows if row.power_slope > SUSPECT],
            "pipes": sum(not row.candidate for row in rows),
            "candidates": sum(row.candidate for row in rows),
            "solved_in_full": self._tried,
            "load": units.convert(self._load, Kind.FLOW),
            "required_pressure": units.convert(self._own.pressure * BAR, Kind.PRESSURE),
            "capacity": units.convert(self._own.capacity, Kind.FLOW),
            "limits": {name: [row._asdict() for row in found] for name, found in self._bottlenecks.items()},
            "notes": self._notes,
            "warnings": [str(warning) for warning in self.scenario.warnings],
        }


def _notes(screen: Screen) -> Iterator[str]:
    model, scenario = screen.model, screen.scenario
    if not scenario.has_pressures:
        yield "The study runs on the fair core. The screen uses its pipes' hydraulics, and not their capacities."
    if scenario.events or scenario.plan or scenario.profiles or scenario.weather:
        yield "The screen is of the state at time 0, before any event or measure. Other flows may show other pipes."
    if len(model.short):
        short = _named([model.place(k) for k in model.short.tolist()])
        yield f"Not all demand is met at time 0, and the screen is of the gas that does flow. Short: {short}."
    if passed := [row.target.named for row, kept in zip(model.ceilings, screen.kept, strict=True) if not kept]:
        yield (
            "A highest pressure that is passed even at a light load is a matter of set points, and does not limit "
            f"the capacity here. Left out: {_named(passed)}."
        )
    points = (*scenario.network.nodes, *scenario.network.exits)
    limits = [(row, limit) for row in points for limit in ("min_pressure", "max_pressure") if limit in row.limits]
    if loose := sum(row.bound(limit) is not None and row.level_of(limit) == "warning" for row, limit in limits):
        yield f"Pressure limits at the level warning are not held. The study has {loose:,}."


def _named(names: list[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
