"""What the results of risk and compare share: their runs, and how to replay one."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gasabm.crisis.results.result import Result
from gasabm.crisis.simulation import run
from gasabm.risk.draws.exposure import Occurrence
from gasabm.risk.draws.sampler import Draw
from gasabm.risk.findings import Findings, table
from gasabm.risk.monte_carlo import changed, replay
from gasabm.risk.monte_carlo.runs import Runs
from gasabm.risk.monte_carlo.sampling import Study
from gasabm.risk.simulate import PROTECTED, Failure
from gasabm.risk.user_code.classes import agent_warnings, replaced_agents
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.quantities.unit_systems import rounded
from gasabm.scenario.quantities.units import HOUR
from gasabm.scenario.scenario import Scenario


class Sampled(Findings):
    """The base of the results of a Monte Carlo study."""

    def __init__(self, study: Study, units: str) -> None:
        super().__init__(study.scenarios[0], units)
        self._study = study

    def _replay(self, number: int, variant: int) -> Result:
        scenario, classes, rng = replay.run_of(self._study, number, variant, self._units.name)
        return run(scenario, units=self._units.name, agents=classes.agents, rng=rng)

    def _documents(self) -> dict[str, Any]:
        return {replay.FILE: replay.index(self._study)}

    @property
    def _inputs(self) -> list[Scenario]:
        return list(self._study.scenarios)

    @cached_property
    def _draws(self) -> list[list[Draw]]:
        """By variant and run."""
        study = self._study
        return [[study.job.draw(key, k) for key in study.keys] for k in range(len(study.variants))]

    def _design(self) -> dict[str, Any]:
        """The summary's keys on the sample."""
        study = self._study
        failed = np.any([runs.failed for runs in study.variants], axis=0)
        return {
            "hours": (self.scenario.duration or 0.0) / HOUR,
            "seed": study.request.seed,
            "runs": len(study.keys),
            "failed": int(failed.sum()),
            "failed_weight": study.variants[0].sample.weight[failed].sum(),
            **replaced_agents(study.job.classes),
        }

    def _warnings_of(self, runs: Runs) -> Iterator[str]:
        yield from map(str, runs.scenario.warnings)
        yield from agent_warnings(self._study.job.classes)
        yield from changed.made_again(runs, self._saved(self._study.variants.index(runs)), self._units)
        if runs.failed.any():
            first = int(runs.failed.argmax())
            failure = runs.outcomes[first]
            assert isinstance(failure, Failure)
            yield (
                f'{runs.failed.sum():,} of the {len(runs.failed):,} runs of "{runs.scenario.name}" failed, and they '
                f"stand for a probability of {runs.sample.weight[runs.failed].sum():.3g}. The intervals allow for any "
                f"outcome of theirs; the means take them to be like the others of their triplet. "
                f"Run {first + 1}: {failure.why}"
            )

    def _saved(self, variant: int) -> changed.Saved:
        earlier = self._study.earlier
        return [earlier[key][variant] if key in earlier else None for key in self._study.keys]

    def _as_saved(self, variant: int) -> dict[str, Any]:
        """Further columns for a study whose saved runs were made again."""
        if not self._study.earlier:
            return {}
        saved, per_kg, amount = self._saved(variant), self._per_kg, self._amount
        rows = pd.DataFrame(
            [(row and changed.figures_of(row)) or [np.nan] * len(changed.Figures._fields) for row in saved],
            columns=changed.Figures._fields,
        )
        return {
            "saved_status": [
                "" if row is None else "failed" if isinstance(row, Failure) else "complete" for row in saved
            ],
            f"saved_unserved [{amount}]": rows["unserved"] * per_kg,
            f"saved_unserved_protected [{amount}]": rows["unserved_protected"] * per_kg,
            "saved_loss_of_load [h]": rows["loss_of_load"] / HOUR,
            "saved_highest_level": list(map(level_name, rows["highest_level"])),
            f"saved_reduced [{amount}]": rows["reduced"] * per_kg,
            f"saved_export_shortfall [{amount}]": rows["export_shortfall"] * per_kg,
            "saved_cost [EUR]": rows["cost_of_use"] + self._study.variants[variant].standing_cost,
        }

    def _run_table(self, variant: int) -> pd.DataFrame:
        study, runs, draws = self._study, self._study.variants[variant], self._draws[variant]
        amount, per_kg, risk = self._amount, self._per_kg, runs.scenario.risk
        drawn: dict[str, Any] = {"weather_from": [str(draw.weather) for draw in draws]} if risk.weather else {}
        for stock in risk.stocks:
            drawn[f"inventory_of_{stock.id} [{amount}]"] = [draw.stocks[stock.id] * per_kg for draw in draws]
        for lead in risk.leads:
            drawn[f"lead_of_{lead.id} [h]"] = [draw.leads[lead.id] / HOUR for draw in draws]
        return table(
            {
                "run": np.arange(1, len(draws) + 1),
                "triplet": [study.strata.rows[k].name for k in runs.sample.stratum],
                "number": [key.number for key in study.keys],
                "weight": runs.sample.weight,
                "status": np.where(runs.failed, "failed", "complete"),
                f"unserved [{amount}]": runs.column("unserved") * per_kg,
                f"unserved_protected [{amount}]": runs.column("unserved", PROTECTED) * per_kg,
                "loss_of_load [h]": runs.column("short_for") / HOUR,
                "highest_level": [level_name(level) for level in runs.level()],
                f"reduced [{amount}]": runs.columns["reduced"] * per_kg,
                f"export_shortfall [{amount}]": runs.columns["export_shortfall"] * per_kg,
                "cost [EUR]": runs.columns["cost"] + runs.standing_cost,
                **drawn,
                "occurrences": ["; ".join(_told(draw)) for draw in draws],
                "failure": [row.why if isinstance(row, Failure) else "" for row in runs.outcomes],
                **self._as_saved(variant),
            }
        )


def level_name(level: float) -> str:
    return "" if np.isnan(level) else LEVELS[int(level)]


def _told(draw: Draw) -> Iterator[str]:
    yield from filter(None, [draw.listed])
    yield from map(_said, draw.occurrences)


def _said(row: Occurrence) -> str:
    share = "" if row.outage is None else f" {rounded(100 * row.outage)} % of"
    lasts = f" for {row.lasts / HOUR:.2f} h" if row.lasts else ""
    after = f", brought on by {row.raised_by}" if row.raised_by else ""
    return f"{row.hazard.id}:{share} {' and '.join(map(str, row.targets))} at {row.at / HOUR:.2f} h{lasts}{after}"
