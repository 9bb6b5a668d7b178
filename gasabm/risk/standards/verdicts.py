"""Whether a study meets the standards."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any

import pandas as pd

from gasabm.crisis.agents.classes import Agents
from gasabm.risk.findings import Findings, table
from gasabm.risk.monte_carlo.sampling import Request
from gasabm.risk.refused import require_scenario
from gasabm.risk.simulate import Failure
from gasabm.risk.standards.areas import Area
from gasabm.risk.standards.shortages import Shortage
from gasabm.risk.standards.study import StandardsStudy
from gasabm.risk.standards.trials import Trial
from gasabm.risk.user_code.classes import agent_warnings, replaced_agents
from gasabm.scenario.quantities.units import DAY, HOUR, Kind
from gasabm.scenario.scenario import Scenario


def check_standards(
    scenario: Scenario,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    units: str = "gas",
    agents: Agents | None = None,
) -> "StandardsResult":
    """N-1 by formula and by simulation, every single outage, and the supply standard. `agents` is as in `run`."""
    request = Request(workers=workers, cluster=cluster, agents=agents)
    result = StandardsResult(StandardsStudy(require_scenario(scenario), request), units)
    result._study.run()
    return result


class StandardsResult(Findings):
    """The verdicts: the `summary`, and the tables `n_minus_1`, `outages` and `supply_standard`."""

    _kind = "standards"
    _tables = ("n_minus_1", "outages", "supply_standard")

    def __init__(self, study: StandardsStudy, units: str) -> None:
        super().__init__(study.scenario, units)
        self._study = study

    @cached_property
    def n_minus_1(self) -> pd.DataFrame:
        flow, rows = self._units.unit(Kind.FLOW), []
        for area, formulas in self._study.formulas.items():
            for storage, formula in formulas.items():
                flows = formula.terms | {
                    name: getattr(formula, name) for name in ("largest_capacity", "peak_demand", "demand_side")
                }
                rows.append(
                    {
                        "area": area.id,
                        "storage_fill": storage,
                        "formula [%]": formula.percent(),
                        "with_demand_side [%]": formula.percent(with_demand_side=True),
                        "largest": formula.largest,
                        **{f"{name} [{flow}]": self._units.convert(kg, Kind.FLOW) for name, kg in flows.items()},
                    }
                )
        return table(rows)

    @cached_property
    def outages(self) -> pd.DataFrame:
        study, amount, rows = self._study, self._amount, []
        for outage in study.outages:
            trial, outcome = outage.trial, study.outcomes[outage.trial]
            rows.append(
                {
                    "id": outage.id,
                    "table": outage.table,
                    f"unserved [{amount}]": self._unserved(trial, "area", study.region),
                    f"unserved_protected [{amount}]": self._unserved(trial, "protected", study.region),
                    "loss_of_load [h]": study.figure(trial, "short_for", "area", study.region) / HOUR,
                    f"reduced [{amount}]": getattr(outcome, "reduced", math.nan) * self._per_kg,
                    f"export_shortfall [{amount}]": getattr(outcome, "export_shortfall", math.nan) * self._per_kg,
                    **{f"unserved_in_{row.id} [{amount}]": self._unserved(trial, "area", row) for row in study.states},
                    "failure": getattr(outcome, "why", ""),
                }
            )
        found = table(rows)
        keys = [f"{name} [{amount}]" for name in ("unserved", "unserved_protected", "reduced", "export_shortfall")]
        # A run that failed may have been the worst. Rounding keeps noise from deciding between equals.
        ranked = found.sort_values(
            keys, ascending=False, na_position="first", kind="stable", ignore_index=True, key=_without_noise
        )
        ranked.insert(0, "rank", range(1, len(ranked) + 1))
        return ranked

    @cached_property
    def supply_standard(self) -> pd.DataFrame:
        amounts = {name: f"{name} [{self._amount}]" for name in ("protected_demand", "unserved_protected", "unserved")}
        cases = self.summary["supply_standard"]
        rows = [{"area": area, "case": case, **_flat(row)} for area in cases for case, row in cases[area].items()]
        figures = amounts | {name: f"{name} [h]" for name in ("short_from", "short_until")}
        return table(rows).astype(dict.fromkeys(figures, float) | {"run": "Int64"}).rename(columns=figures)

    def _unserved(self, trial: Trial, scope: str, area: Area) -> float:
        return self._study.figure(trial, "unserved", scope, area) * self._per_kg

    def _figures(self) -> dict[str, Any]:
        study = self._study
        failures = [row.why for row in study.outcomes.values() if isinstance(row, Failure)]
        some = f"{len(failures):,} runs failed, and have no figures. One of them"
        lead = some if failures[1:] else "A run failed, and has no figures"
        failed = [f"{lead}: {min(failures)}"] if failures else []
        numbers = count(1)
        return {
            "hours": self.scenario.standards.lasts / HOUR,
            "runs": len(study.outcomes),
            "failed": len(failures),
            **replaced_agents([study.job.classes]),
            "region": study.region.id,
            "n_minus_1": {area.id: self._n_minus_1(area) for area in study.formulas},
            "supply_standard": {area.id: dict(self._supply(area, numbers)) for area in study.supply},
            "notes": list(dict.fromkeys(study.notes)),
            "warnings": [*map(str, self.scenario.warnings), *agent_warnings([study.job.classes]), *failed],
        }

    def _n_minus_1(self, area: Area) -> dict[str, Any]:
        study = self._study
        formula, trial, (_, low, full) = study.formula(area), study.loss(area), study.formulas[area].values()
        unserved, demand = (study.figure(trial, name, "area", area) for name in ("unserved", "demand"))
        return {
            "formula": formula.percent(),
            "with_demand_side": formula.percent(with_demand_side=True),
            "storage_30": low.percent(),
            "storage_30_with_demand_side": low.percent(with_demand_side=True),
            "storage_100": full.percent(),
            "storage_100_with_demand_side": full.percent(with_demand_side=True),
            "largest": formula.largest or None,
            "passes_formula": None if math.isnan(formula.percent()) else formula.percent() >= 100 * (1 - 1e-12),
            "simulated": 100 * (1 - unserved / demand) if demand else math.nan,
            "unserved": unserved * self._per_kg,
            "unserved_protected": self._unserved(trial, "protected", area),
            "unserved_without_the_loss": self._unserved(Trial(), "area", area),
            "passes_simulation": unserved == 0 if demand > 0 else None,
        }

    def _supply(self, area: Area, numbers: Iterator[int]) -> Iterator[tuple[str, dict[str, Any]]]:
        study = self._study
        for case, trial in study.supply[area].items():
            lacking = self._unserved(trial, "protected", area) if trial else math.nan
            verdict = "skipped" if not trial else "unknown" if math.isnan(lacking) else "not met" if lacking else "met"
            yield (
                case,
                {
                    "verdict": verdict,
                    "days": trial and round((trial.lasts or 0) / DAY),
                    "weather_from": str(trial.weather_from) if trial and trial.weather_from else None,
                    "lost": study.formula(area).largest if trial and trial.lost else None,
                    "protected_demand": trial and study.figure(trial, "demand", "protected", area) * self._per_kg,
                    "unserved_protected": lacking,
                    "unserved": trial and self._unserved(trial, "area", area),
                    "run": trial and next(numbers),
                    "shortages": self._shortages(trial, area) if trial else [],
                },
            )

    def _shortages(self, trial: Trial, area: Area) -> list[dict[str, Any]]:
        """One for each kind of cause, in the order in which they begin. Those who lack the most are named first."""
        index, own = self._study.index, area.protected(self._study.index)
        by_cause: dict[str, dict[int, Shortage]] = {}
        for (claim, cause), shortage in sorted(self._study.shortages[trial].items(), key=lambda row: -row[1].unserved):
            if own[claim]:
                by_cause.setdefault(cause, {})[claim] = shortage
        found: list[dict[str, Any]] = [
            {
                "cause": cause,
                "cause_at": list(dict.fromkeys(name for row in rows.values() for name in row.at)),
                "customers": list(dict.fromkeys(index.classes[index.claim_class[claim]] for claim in rows)),
                "exits": list(dict.fromkeys(index.exits[index.claim_exit[claim]].id for claim in rows)),
                "short_from": min(row.begins for row in rows.values()) / HOUR,
                "short_until": max(row.ends for row in rows.values()) / HOUR,
                "unserved": sum(row.unserved for row in rows.values()) * self._per_kg,
            }
            for cause, rows in by_cause.items()
        ]
        return sorted(found, key=lambda row: row["short_from"])

    def __repr__(self) -> str:
        return f"<StandardsResult of {self.scenario.name!r}: {len(self._study.outcomes):,} runs>"


def _flat(case: dict[str, Any]) -> dict[str, Any]:
    """A case as one row. The cause that cost the most gas is named first."""
    rows = sorted(case["shortages"], key=lambda row: -row["unserved"])

    def names(key: str) -> str | None:
        return "; ".join(dict.fromkeys(name for row in rows for name in row[key])) or None

    return {key: value for key, value in case.items() if key != "shortages"} | {
        "customers": names("customers"),
        "exits": names("exits"),
        "short_from": min((row["short_from"] for row in rows), default=None),
        "short_until": max((row["short_until"] for row in rows), default=None),
        "cause": "; ".join(row["cause"] for row in rows) or None,
        "cause_at": names("cause_at"),
    }


def _without_noise(column: "pd.Series[float]") -> "pd.Series[float]":
    return (column / (column.max() or 1)).round(9)
