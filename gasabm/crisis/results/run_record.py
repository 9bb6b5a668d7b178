"""Everything that a run leaves behind, in SI units. It keeps no agent or core alive."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gasabm.crisis.log import LogEntry, Reason
from gasabm.crisis.market.accounts import Accounts, Payment, Terms
from gasabm.crisis.model import CrisisModel
from gasabm.crisis.system.limits import LimitWatch, Passed
from gasabm.crisis.system.recorder import Recorder, Totals
from gasabm.crisis.system.steps import shortfall
from gasabm.flow.core import PathCaveats
from gasabm.flow.network_index import Array, NetworkIndex, sum_by
from gasabm.scenario.plan.measures import Measure


@dataclass(frozen=True, eq=False)
class Run:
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
    replaced: dict[str, str]
    """The agents that a class of the user's played, and its name."""

    @classmethod
    def of(
        cls, recorder: Recorder, region: CrisisModel, limits: LimitWatch, status: str, ended: Reason | None
    ) -> "Run":
        columns = {name: column[: recorder.count] for name, column in recorder.columns.items()}
        accounts = region.settlement.accounts if region.plan else None
        return cls(
            index=recorder.index,
            status=status,
            ended_because=ended,
            times=recorder.times[: recorder.count],
            columns=columns,
            totals=recorder.totals(columns.pop("totals")),
            measures=region.measures,
            accounts=accounts and replace(accounts, terms=list(accounts.terms), cargoes=list(accounts.cargoes)),
            replaced=region.cast.replaced,
            entries=tuple(sorted(region.log.entries, key=lambda entry: round(entry.time, 4))),
            passed=tuple(limits.passed()),
            estimated=tuple(region.core.estimated),
            mass_balance_error=recorder.mass_balance_error(recorder.count - 1, region.core.has_linepack),
            caveats=deepcopy(region.core.caveats),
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
