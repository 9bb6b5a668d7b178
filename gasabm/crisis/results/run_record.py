"""Everything that a run leaves behind, in SI units. It keeps no agent or core alive."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gasabm.crisis.log import LogEntry, Reason
from gasabm.crisis.market.accounts import Accounts, Payment, Terms
from gasabm.crisis.system.gas_system import GasSystem
from gasabm.crisis.system.limits import Passed
from gasabm.crisis.system.recorder import Totals
from gasabm.crisis.system.steps import shortfall
from gasabm.flow.core import PathCaveats
from gasabm.flow.network_index import Array, NetworkIndex, sum_by
from gasabm.scenario.plan.measures import Measure


class Provenance(NamedTuple):
    """What went into a run besides its study."""

    seed: int
    replaced: dict[str, str]
    """The agents that had a class of the user's, and its name."""
    core: str | None = None
    """The name of the user's core."""
    coupled: tuple[str, ...] = ()
    """The exits whose demand the user has set."""
    notes: tuple[str, ...] = ()
    """How the run differs from the saved one from which it was loaded."""


@dataclass(frozen=True, eq=False)
class Run:
    """The record of a run, from which its tables, summary and report are made."""

    index: NetworkIndex
    status: str
    ended_because: Reason | None
    times: Array
    columns: dict[str, Array]
    """By result row: the fields of `Flows`, those of `Decisions`, `demand` and `reduced` by claim, `price` by state."""
    totals: Totals
    """By result row."""
    measures: tuple[Measure, ...]
    """In the order of `totals.used`."""
    entries: tuple[LogEntry, ...]
    passed: tuple[Passed, ...]
    estimated: tuple[str, ...]
    mass_balance_error: float
    caveats: PathCaveats | None
    accounts: Accounts | None
    highest_levels: tuple[int, ...]
    """By state. A level can come and go between two rows."""
    provenance: Provenance

    @classmethod
    def of(
        cls,
        system: GasSystem,
        status: str,
        accounts: Accounts | None,
        highest_levels: Iterable[int],
        provenance: Provenance,
    ) -> "Run":
        recorder, core = system.recorder, system.core
        columns = {name: column[: recorder.count] for name, column in recorder.columns.items()}
        return cls(
            index=system.index,
            status=status,
            ended_because=system.ended,
            times=recorder.times[: recorder.count],
            columns=columns,
            totals=recorder.totals(columns.pop("totals")),
            measures=accounts.measures if accounts else (),
            accounts=accounts and replace(accounts, terms=list(accounts.terms), cargoes=list(accounts.cargoes)),
            entries=tuple(sorted(system.log.entries, key=lambda entry: round(entry.time, 4))),
            passed=tuple(system.limits.passed()),
            estimated=tuple(core.estimated),
            mass_balance_error=recorder.mass_balance_error(recorder.count - 1, core.has_linepack),
            caveats=deepcopy(core.caveats),
            highest_levels=tuple(highest_levels),
            provenance=provenance,
        )

    @cached_property
    def short(self) -> Array:
        """By row and claim, the kg/s that got no gas. Exports are among them."""
        return shortfall(self.columns["demand"] - self.columns["reduced"], self.columns["claim_flow"])

    @cached_property
    def costs(self) -> dict[str, float]:
        """By measure, in EUR."""
        return self.accounts.costs(self.totals.used[-1], float(self.times[-1])) if self.accounts else {}

    @cached_property
    def payments(self) -> tuple[Payment, ...]:
        last = Terms(float(self.times[-1]), self.totals.used[-1], self.totals.short[-1], self.totals.demanded[-1])
        return tuple(self.accounts.payments(last)) if self.accounts else ()

    def by_zone(self, by_claim: Array) -> Array:
        """Sums over each zone's customers, without exports."""
        return sum_by(self.index.claim_zone, by_claim * ~self.index.export, len(self.index.zones))

    @cached_property
    def lowest_pressure(self) -> Array:
        """By row and zone."""
        pressure, zone = self.columns["pressure"], self.index.node_zone
        return np.column_stack([pressure[:, zone == k].min(1) for k in range(len(self.index.zones))])
