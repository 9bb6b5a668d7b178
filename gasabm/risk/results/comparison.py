"""Variants of a study on the same draws. What they share cancels in the differences."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd
from scipy.optimize import brentq

from gasabm.crisis.agents.classes import Agents
from gasabm.crisis.results.result import Result
from gasabm.flow.network_index import Array
from gasabm.risk.draws.sampler import elements_of
from gasabm.risk.estimates import Estimate, exceeds
from gasabm.risk.findings import table, with_interval
from gasabm.risk.monte_carlo.runs import Runs
from gasabm.risk.monte_carlo.sampling import Request, Study
from gasabm.risk.monte_carlo.saved_runs import POOLED_FORMAT
from gasabm.risk.refused import Refused
from gasabm.risk.results.sampled import Sampled
from gasabm.risk.simulate import ALL, PROTECTED, Group
from gasabm.scenario.keys.document import fingerprint
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import HOUR
from gasabm.scenario.scenario import Scenario

_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def compare(
    variants: Sequence[Scenario] | Mapping[str, Scenario],
    *,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
    folder: str | os.PathLike[str] | None = None,
    units: str = "gas",
    same_study: bool = False,
    agents: Agents | None = None,
) -> "Comparison":
    """Runs every variant on the same `runs` draws, and sets each beside the first.

    They go by their keys in a dict, or else by their names. The other arguments are those of `assess_risk`.
    """
    scenarios = list(variants.values() if isinstance(variants, Mapping) else variants)
    study = comparing(scenarios, Request(runs, seed, None, workers, cluster, folder, same_study, agents))
    UnitSystem(units, scenarios[0].gas.basis)  # refuses unknown units before the runs, not after
    names = list(map(str, variants)) if isinstance(variants, Mapping) else [row.name for row in scenarios]
    return Comparison(study.run(), distinct(names), units)


def comparing(scenarios: Sequence[Scenario], request: Request) -> Study:
    if len(scenarios) < 2:
        raise Refused("A comparison needs two studies or more: the present one first, and then its variants.")
    study = Study(scenarios, request)
    if other := next((row for row in scenarios if row.gas.basis != scenarios[0].gas.basis), None):
        raise Refused(f'"{other.name}" has another gas than the first study, so their amounts cannot be compared.')
    return study


def distinct(names: Sequence[str]) -> list[str]:
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({k})" for k, name in enumerate(names, 1)]


class _Pair:
    """A variant beside the first. Each difference is taken run by run, and is the variant's figure less the first's."""

    def __init__(self, first: Runs, variant: Runs) -> None:
        self.first, self.variant, self.sample = first, variant, first.sample
        if _hash_without_title(first.scenario) == _hash_without_title(variant.scenario):
            # Their runs cannot differ, so there is nothing that more runs could show.
            self.sample = replace(self.sample, exact=self.sample.exact | True)

    def _difference(self, before: Array, after: Array, most_before: float, most_after: float) -> Estimate:
        usual = max(self.sample.typical(before), self.sample.typical(after))
        return self.sample.estimate(after - before, most_after, -most_before, otherwise=usual)

    def unserved(self, group: Group = ALL) -> Estimate:
        first, variant = self.first, self.variant
        columns = first.column("unserved", group), variant.column("unserved", group)
        return self._difference(*columns, first.most(group), variant.most(group))

    def shortfall(self) -> Estimate:
        before, after = (exceeds(runs.column("unserved"), 0.0) for runs in (self.first, self.variant))
        return self._difference(before, after, 1.0, 1.0)

    def time_short(self) -> Estimate:
        longest = self.first.scenario.duration or 0.0
        return self._difference(self.first.column("short_for"), self.variant.column("short_for"), longest, longest)

    @property
    def _standing_cost(self) -> float:
        return self.variant.standing_cost - self.first.standing_cost

    def cost(self) -> Estimate:
        first, variant = self.first, self.variant
        columns = first.columns["cost"], variant.columns["cost"]
        return self._difference(*columns, first.highest_cost, variant.highest_cost).plus(self._standing_cost)

    def cost_of_avoiding(self) -> Estimate:
        """The extra EUR for each kg avoided. It has no meaning unless some gas is surely avoided.

        By Fieller's method, the interval holds each price at which the variant may just break even.
        """
        avoided, cost = self.unserved(), self.cost()
        if not avoided.high < 0 or math.isnan(avoided.mean):
            return _UNKNOWN
        price = cost.mean / -avoided.mean
        if not math.isfinite(cost.high - cost.low):
            return Estimate(price, -math.inf, math.inf)
        corners = [euros / -kg for euros in cost[1:] for kg in avoided[1:]]
        if self.first.failed.any() or self.variant.failed.any() or cost.low == cost.high:
            return Estimate(price, min(corners), max(corners))
        more = [self.variant.column("unserved") - self.first.column("unserved")]
        more += [self.variant.columns["cost"] - self.first.columns["cost"]]

        def end(side: int, farthest: float) -> float:
            def loss(worth: float) -> float:
                net = self.sample.estimate(more[1] + worth * more[0], math.inf, -math.inf)
                return float(net[side]) + self._standing_cost

            return float(brentq(loss, price, farthest)) if loss(price) * loss(farthest) < 0 else farthest

        return Estimate(price, end(1, min(corners)), end(2, max(corners)))


def _hash_without_title(scenario: Scenario) -> str:
    return fingerprint({key: item for key, item in scenario._document.items() if key not in ("name", "description")})


class Comparison(Sampled):
    """Variants compared: the `summary`, and the tables `variants`, `differences` and `runs`."""

    _kind = "compare"
    _tables = ("variants", "differences", "runs")

    def __init__(self, study: Study, names: Sequence[str], units: str) -> None:
        super().__init__(study, units)
        self._variants = dict(zip(names, study.variants, strict=True))

    def replay(self, run: int, variant: str) -> Result:
        """That run of the table `runs`, in full."""
        if variant not in self._variants:
            raise Refused(f'There is no variant "{variant}". Choose from {", ".join(self._variants)}.')
        return self._replay(run, list(self._variants).index(variant))

    @cached_property
    def runs(self) -> pd.DataFrame:
        tables = {name: self._run_table(k) for k, name in enumerate(self._variants)}
        joined = pd.concat(tables, names=["variant"]).reset_index("variant")
        return joined.sort_values("run", kind="stable", ignore_index=True)

    @cached_property
    def variants(self) -> pd.DataFrame:
        failed = [int(runs.failed.sum()) for runs in self._variants.values()]
        return self._table(self.summary["variants"]).assign(failed=failed)

    @cached_property
    def differences(self) -> pd.DataFrame:
        return self._table(self.summary["differences"])

    def _table(self, rows: Mapping[str, Mapping[str, Mapping[str, float | None]]]) -> pd.DataFrame:
        units = dict.fromkeys(("unserved", "unserved_protected"), self._amount)
        units |= {"loss_of_load_hours": "h", "cost": "EUR", "cost_per_unit_avoided": f"EUR/{self._amount}"}
        columns: dict[str, Any] = {"variant": list(rows)}
        for name in next(iter(rows.values())):
            columns |= with_interval(name, units.get(name, ""), [list(row[name].values()) for row in rows.values()])
        return table(columns)

    def _figures(self) -> dict[str, Any]:
        (baseline, first), *others = self._variants.items()
        return {
            **self._design(),
            "baseline": baseline,
            "variants": {name: self._own(runs) for name, runs in self._variants.items()},
            "differences": {name: self._paired(_Pair(first, runs)) for name, runs in others},
            "warnings": list(dict.fromkeys(self._warnings())),
            "input_hashes": {name: runs.scenario.input_hash for name, runs in self._variants.items()},
        }

    def _own(self, runs: Runs) -> dict[str, Estimate]:
        return {
            "unserved": runs.unserved().times(self._per_kg),
            "unserved_protected": runs.unserved(PROTECTED).times(self._per_kg),
            "probability_of_shortfall": runs.chance_above(0.0),
            "loss_of_load_hours": runs.time_short().times(1 / HOUR),
            "cost": runs.cost(),
        }

    def _paired(self, pair: _Pair) -> dict[str, Estimate]:
        return {
            "unserved": pair.unserved().times(self._per_kg),
            "unserved_protected": pair.unserved(PROTECTED).times(self._per_kg),
            "probability_of_shortfall": pair.shortfall(),
            "loss_of_load_hours": pair.time_short().times(1 / HOUR),
            "cost": pair.cost(),
            "cost_per_unit_avoided": pair.cost_of_avoiding().times(1 / self._per_kg),
        }

    def _warnings(self) -> Iterator[str]:
        for runs in self._variants.values():
            yield from self._warnings_of(runs)
        study = self._study
        own = [elements_of([scenario]) for scenario in study.scenarios]
        unpaired = [
            name for name in elements_of(study.scenarios) if any(row.get(name) != own[0].get(name) for row in own)
        ]
        if unpaired and study.format == POOLED_FORMAT:
            yield (
                f"This comparison was begun in format 1, in which the elements of a hazard share one random stream. "
                f"The variants differ in the elements of {', '.join(unpaired)}, so they do not meet the same failures: "
                "the differences are unbiased, but those of single runs and triplets are partly chance. To pair them, "
                "compare again in another folder."
            )

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(map(repr, self._variants))}: {len(self._study.keys):,} runs>"
