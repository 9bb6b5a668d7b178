"""What the results of risk, compare and standards share: their units, and the frame of their summaries."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from gasabm.crisis.results.summary import RESULTS_FORMAT
from gasabm.flow.network_index import Array
from gasabm.notebook_display import NotebookDisplay
from gasabm.risk.estimates import Estimate
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.scenario import Scenario
from gasabm.version import __version__


class Findings(NotebookDisplay, ABC):
    """The base of a study's results: pandas tables and a summary, with the columns and keys of the result files."""

    _kind: ClassVar[str]
    """Also names the module that makes its page, as in `gasabm.report.risk.page`."""
    _tables: ClassVar[tuple[str, ...]]

    def __init__(self, scenario: Scenario, units: str) -> None:
        self.scenario, self._units = scenario, UnitSystem(units, scenario.gas.basis)

    def in_units(self, units: str) -> Self:
        """The same results in "gas", "si", "energy" or "field" units."""
        other = copy.copy(self)
        other._units = UnitSystem(units, self._units.basis)
        for name in ("summary", *self._tables):
            vars(other).pop(name, None)
        return other

    @cached_property
    def summary(self) -> dict[str, Any]:
        scenario, units = self.scenario, self._units
        return {
            "format": RESULTS_FORMAT,
            "kind": self._kind,
            "name": scenario.name,
            "core": scenario.core,
            "units": {
                "system": units.name,
                "amount": self._amount,
                "flow": units.unit(Kind.FLOW),
                "cost": "EUR",
                "volume_reference": units.volume_reference,
            },
            **_plain(self._figures()),
            "version": __version__,
            "input_hash": scenario.input_hash,
        }

    @abstractmethod
    def _figures(self) -> Mapping[str, Any]: ...

    @classmethod
    def _files(cls) -> list[str]:
        return [*(f"{name}.csv" for name in cls._tables), "summary.json", "report.html"]

    def _documents(self) -> dict[str, Any]:
        """What is saved as JSON besides the summary, by file name."""
        return {}

    def _write_more(self, folder: Path) -> None:
        """Writes any other files into the folder that is about to replace the earlier results."""

    @classmethod
    def _obstacle(cls, folder: Path, scenario: Scenario) -> str | None:
        """Why those other files cannot go there, if they cannot."""
        return None

    @property
    def _inputs(self) -> list[Scenario]:
        return [self.scenario]

    @property
    def _amount(self) -> str:
        return self._units.unit(Kind.MASS)

    @property
    def _per_kg(self) -> float:
        return self._units.convert(1.0, Kind.MASS)


def with_interval(name: str, unit: str, estimates: Any) -> dict[str, Array]:
    """Three columns from a list of estimates."""
    columns = np.array(estimates, float).reshape(-1, 3).T
    return {
        f"{name}{end}{f' [{unit}]' if unit else ''}": column
        for end, column in zip(("", "_low", "_high"), columns, strict=True)
    }


def table(cells: dict[str, Any] | list[dict[str, Any]]) -> pd.DataFrame:
    """From columns or rows. A figure without a bound is left empty, like one that is not known."""
    return pd.DataFrame(cells).replace([math.inf, -math.inf], math.nan)


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, Estimate):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
