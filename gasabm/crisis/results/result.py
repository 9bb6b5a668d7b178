"""The results of a run. Tables are built only when they are asked for."""

from functools import cached_property
from typing import Any

import pandas as pd

from gasabm.audit import Finding, audit
from gasabm.crisis.results import tables
from gasabm.crisis.results.evidence import evidence_of
from gasabm.crisis.results.run_record import Run
from gasabm.crisis.results.summary import summarise
from gasabm.notebook_display import NotebookDisplay
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.scenario import Scenario


class Result(NotebookDisplay):
    """Long pandas tables and a summary, with the columns and keys of the result files."""

    def __init__(self, run: Run, units: UnitSystem) -> None:
        self._run, self._units = run, units

    @property
    def scenario(self) -> Scenario:
        return self._run.index.scenario

    def in_units(self, units: str) -> "Result":
        """The same results in "gas", "si", "energy" or "field" units."""
        return Result(self._run, UnitSystem(units, self._units.basis))

    @cached_property
    def summary(self) -> dict[str, Any]:
        return summarise(self._run, self._units) | {
            "audit_findings": len(self._findings) if self.scenario.plan else None
        }

    @cached_property
    def nodes(self) -> pd.DataFrame:
        return tables.nodes(self._run, self._units)

    @cached_property
    def links(self) -> pd.DataFrame:
        return tables.links(self._run, self._units)

    @cached_property
    def points(self) -> pd.DataFrame:
        return tables.points(self._run, self._units)

    @cached_property
    def zones(self) -> pd.DataFrame:
        return tables.zones(self._run, self._units)

    @cached_property
    def log(self) -> pd.DataFrame:
        return tables.log(self._run, self._units)

    @cached_property
    def measures(self) -> pd.DataFrame:
        return tables.measures(self._run, self._units)

    @cached_property
    def payments(self) -> pd.DataFrame:
        return tables.payments(self._run, self._units)

    @cached_property
    def audit(self) -> pd.DataFrame:
        return tables.audit(self._run, self._findings)

    @cached_property
    def _findings(self) -> list[Finding]:
        return audit(evidence_of(self._run), self._units)

    def __repr__(self) -> str:
        # With time 0 only every amount is zero, whatever the shortage.
        key, unit = ("unserved", "amount") if self.summary["hours"] else ("highest_unserved_flow", "flow")
        unserved = f"{self.summary[key]:.4g} {self.summary['units'][unit]}"
        return f"<Result of {self.scenario.name!r}: {self._run.status}, {unserved} unserved>"
