"""The risk of one study: Kaplan and Garrick's triplets, and the estimates that follow from them."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gasabm.crisis.agents.classes import Agents
from gasabm.crisis.results.result import Result
from gasabm.flow.network_index import Array
from gasabm.risk.estimates import Estimate, exceeds
from gasabm.risk.findings import table, with_interval
from gasabm.risk.monte_carlo.runs import Runs
from gasabm.risk.monte_carlo.sampling import Request, Study
from gasabm.risk.results.contributions import attributed
from gasabm.risk.results.sampled import Sampled, level_name
from gasabm.risk.results.uncertainty_band import PERCENTILES, band
from gasabm.risk.simulate import ALL, PROTECTED, Group
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import HOUR
from gasabm.scenario.scenario import Scenario

_POINTS_ON_CURVE = 101


def assess_risk(
    scenario: Scenario,
    *,
    runs: int | None = None,
    seed: int = 0,
    precision: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    folder: str | os.PathLike[str] | None = None,
    units: str = "gas",
    same_study: bool = False,
    agents: Agents | None = None,
) -> "RiskResult":
    """Draws the scenario's hazards `runs` times, by default 1,000, and simulates each draw.

    With a `precision`, such as 0.05, it stops as soon as that is reached, and `runs` is the most to make. There is a
    process for each core, unless `workers` says how many or `cluster` gives the address of a Dask scheduler. With a
    `folder`, runs are saved there as they finish, and the same call goes on where an earlier one was stopped. With
    `same_study`, runs that were saved there from other input are made again, and both figures are shown. `agents` is
    as in `gasabm.run`, and their `rng` is seeded from `seed` for each run.
    """
    study = Study([scenario], Request(runs, seed, precision, workers, cluster, folder, same_study, agents))
    UnitSystem(units, scenario.gas.basis)  # refuses unknown units before the runs, not after
    return RiskResult(study.run(), units)


class RiskResult(Sampled):
    """A study's risk: the `summary`, and `triplets`, `estimates`, `exceedance`, `matrix`, `hazards` and `runs`."""

    _kind = "risk"
    _tables = ("triplets", "estimates", "exceedance", "matrix", "hazards", "runs")

    def replay(self, run: int) -> Result:
        """That run of the table `runs`, in full."""
        return self._replay(run, 0)

    @property
    def _runs(self) -> Runs:
        return self._study.variants[0]

    @cached_property
    def runs(self) -> pd.DataFrame:
        return self._run_table(0)

    @cached_property
    def triplets(self) -> pd.DataFrame:
        runs, sample, amount, per_kg = self._runs, self._runs.sample, self._amount, self._per_kg
        unserved, level, risk = runs.column("unserved"), runs.level(), self.scenario.risk
        consequence = np.column_stack(sample.by_stratum(unserved, runs.most())) * per_kg
        demand = sample.means(runs.column("demand"))
        share = np.divide(sample.means(unserved), demand, np.zeros(len(demand)), where=demand != 0)
        worst = self._worst_runs(unserved)
        shortfall = np.column_stack(sample.by_stratum(exceeds(unserved, 0.0), float(runs.most() > 0)))
        return table(
            {
                "scenario": [row.name for row in self._study.strata.rows],
                "probability": sample.probability,
                "runs": np.bincount(sample.stratum),
                "failed": np.bincount(sample.stratum, runs.failed).astype(int),
                **with_interval("unserved", amount, consequence),
                f"unserved_protected [{amount}]": sample.means(runs.column("unserved", PROTECTED)) * per_kg,
                **with_interval("probability_of_shortfall", "", shortfall),
                "loss_of_load [h]": sample.means(runs.column("short_for")) / HOUR,
                "highest_level": [level_name(level[run]) for run in self._worst_runs(level)],
                "probability_of_emergency": sample.means(exceeds(level, LEVELS.index("emergency") - 1)),
                f"reduced [{amount}]": sample.means(runs.columns["reduced"]) * per_kg,
                "cost [EUR]": sample.means(runs.columns["cost"]) + runs.standing_cost,
                f"risk [{amount}]": sample.probability * consequence[:, 0],
                f"worst_unserved [{amount}]": unserved[worst] * per_kg,
                "worst_run": worst + 1,
                "likelihood_class": class_of(sample.probability, risk.likelihood_classes),
                "impact_class": class_of(share, risk.impact_classes),
            }
        )

    def _worst_runs(self, values: Array) -> Array:
        """By stratum, the position of its first run with the highest value."""
        stratum, known = self._runs.sample.stratum, np.nan_to_num(values, nan=-1.0)
        order = np.lexsort((-known, stratum))
        return np.asarray(order[stratum[order].searchsorted(np.unique(stratum))])

    @cached_property
    def matrix(self) -> pd.DataFrame:
        risk, triplets, rows = self.scenario.risk, self.triplets, []
        for likelihood, least_chance in enumerate((0.0, *risk.likelihood_classes), 1):
            for impact, least_share in enumerate((0.0, *risk.impact_classes), 1):
                inside = triplets[(triplets["likelihood_class"] == likelihood) & (triplets["impact_class"] == impact)]
                rows.append(
                    {
                        "likelihood_class": likelihood,
                        "impact_class": impact,
                        "probability_from": least_chance,
                        "unserved_share_from": least_share,
                        "probability": inside["probability"].sum(),
                        "scenarios": "; ".join(inside["scenario"]),
                    }
                )
        return pd.DataFrame(rows)

    @cached_property
    def hazards(self) -> pd.DataFrame:
        study, parts = self._study, attributed(self._study)
        chances = study.job.samplers[0].listed | study.job.chances
        chances |= {row.name: row.probability for row in study.strata.rows if row.causes == ()}
        names, whole = sorted(parts, key=lambda name: (-parts[name].mean, name)), self._runs.unserved().mean
        return table(
            {
                "id": pd.array(names, dtype="str"),
                "probability": [chances[name] for name in names],
                **with_interval("risk", self._amount, [parts[name].times(self._per_kg) for name in names]),
                "share": [parts[name].mean / whole if whole else 0.0 for name in names],
            }
        )

    @cached_property
    def exceedance(self) -> pd.DataFrame:
        runs = self._runs
        curves = [self._curve(group) for group in (ALL, PROTECTED) if group == ALL or runs.most(group)]
        return pd.concat(curves, ignore_index=True)

    def _curve(self, group: Group) -> pd.DataFrame:
        runs, values = self._runs, self._runs.column("unserved", group)
        seen = values[~runs.failed]
        limits = np.unique([0, *seen] if runs.sample.exact.all() else np.linspace(0, seen.max(), _POINTS_ON_CURVE))
        rates = band(self._study, self._draws[0], values, limits)
        return table(
            {
                "customers": group.scope,
                f"unserved [{self._amount}]": limits * self._per_kg,
                **with_interval("probability", "", [runs.chance_above(kg, group) for kg in limits.tolist()]),
                **{f"rates_p{p}": np.nan if rates is None else rates[k, 1:] for k, p in enumerate(PERCENTILES)},
            }
        )

    @cached_property
    def estimates(self) -> pd.DataFrame:
        amounts = dict.fromkeys(("unserved", "tail_loss", "reduced"), self._amount)
        units = amounts | {"loss_of_load_hours": "h", "cost": "EUR"}
        rows = [
            (group.scope, group.id, name, *estimate, units.get(name, ""))
            for group in self._runs.groups
            for name, estimate in self._estimates(group).items()
        ]
        names = ("scope", "id", "figure", "mean", "low", "high", "unit")
        return table(dict(zip(names, zip(*rows, strict=True), strict=True)))

    def _estimates(self, group: Group) -> dict[str, Estimate]:
        runs, index = self._runs, self._runs.index
        found = {
            "unserved": runs.unserved(group).times(self._per_kg),
            "probability_of_shortfall": runs.chance_above(0.0, group),
            "loss_of_load_hours": runs.time_short(group).times(1 / HOUR),
            "tail_loss": runs.tail_loss(group).times(self._per_kg),
        }
        if group == ALL:
            states: list[int | None] = [None]
            found |= {"reduced": runs.reduced().times(self._per_kg), "cost": runs.cost()}
        elif group.scope in ("state", "zone"):
            states = list(index.states_at(Target(f"{group.scope}s", group.id)))
        else:
            states = []
        levels = list(enumerate(LEVELS))[1:]
        return found | {f"probability_of_{name}": runs.chance_of_level(k, at) for at in states for k, name in levels}

    def _figures(self) -> dict[str, Any]:
        runs, study = self._runs, self._study
        rates = band(study, self._draws[0], runs.column("unserved"), np.zeros(1))
        return {
            **self._design(),
            "precision": {"asked": study.request.precision, "reached": study.precision},
            "tail": self.scenario.risk.tail,
            **self._estimates(ALL),
            "protected": self._estimates(PROTECTED),
            **{
                f"by_{scope}": {group.id: self._estimates(group) for group in runs.groups if group.scope == scope}
                for scope in ("state", "zone", "class")
            },
            "uncertain_rates": None
            if rates is None
            else {
                name: {f"p{p}": figure for p, figure in zip(PERCENTILES, figures, strict=True)}
                for name, figures in (
                    ("unserved", rates[:, 0] * self._per_kg),
                    ("probability_of_shortfall", rates[:, 1]),
                )
            },
            "warnings": [*self._warnings_of(runs), *self._caveats()],
        }

    def _caveats(self) -> Iterator[str]:
        study, scenario = self._study, self.scenario
        if (wanted := study.request.precision) and study.precision > wanted:
            yield f"A precision of {100 * wanted:g} % was not reached in {len(study.keys):,} runs. Allow more runs."
        if not scenario.hazards and not scenario.risk.scenarios:
            yield "The study has no hazards, so nothing fails in any run but what its events say."
        if scenario.weather and not scenario.risk.weather:
            yield "Every run has the same weather. To draw it from the record, give a season under risk.weather."
        alone = {row.causes for row in study.strata.rows}
        lumped = [name for name, chance in study.job.chances.items() if chance and (name,) not in alone]
        if lumped and () in alone:
            yield f'There are too few runs to give each hazard a triplet, so {len(lumped)} are only in "all other".'

    def __repr__(self) -> str:
        mean, low, high = self._runs.unserved().times(self._per_kg)
        unserved = f"{mean:.4g} ({low:.4g} to {high:.4g}) {self._amount} unserved"
        return f"<RiskResult of {self.scenario.name!r}: {len(self._study.keys):,} runs, {unserved}>"


def class_of(values: Array, begins: tuple[float, ...]) -> Any:
    """From 1 up, and empty for a value that is not known."""
    classes = np.searchsorted(begins, values * (1 + 1e-9), "right") + 1
    return pd.array(np.where(np.isnan(values), np.nan, classes), dtype="Int64")
