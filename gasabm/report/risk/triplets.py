"""What can happen, how likely it is and what follows: as a table, and as the risk matrix."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.report.estimates import cell, in_row, records
from gasabm.report.frame import Cell, Matrix, Ranged, Sheet
from gasabm.report.wording import figure, money_unit, percent
from gasabm.risk.results.assessment import RiskResult, class_of
from gasabm.risk.simulate import PROTECTED
from gasabm.scenario.quantities.units import HOUR

_MOST_IN_A_CELL = 6


class Triplets:
    """The triplets, numbered from the largest risk. One whose runs all failed goes first, as it may be the largest."""

    def __init__(self, result: RiskResult) -> None:
        self._result, self._runs, self._rows = result, result._runs, records(result.triplets)
        self._order = np.argsort(
            [-math.inf if math.isnan(row["risk"]) else -row["risk"] for row in self._rows], stable=True
        )

    def _estimates(self, values: Array, most: float) -> Array:
        """By triplet: the mean and its two ends."""
        return np.column_stack(self._runs.sample.by_stratum(values, most))

    def _consequences(self) -> dict[str, Array]:
        """The estimates, by their columns' headers."""
        runs, amount, per_kg = self._runs, self._result._amount, self._result._per_kg
        unserved = self._estimates(runs.column("unserved"), runs.most()) * per_kg
        columns = {f"Unserved [{amount}]": unserved}
        if runs.most(PROTECTED):
            protected = self._estimates(runs.column("unserved", PROTECTED), runs.most(PROTECTED))
            columns[f"Protected customers' part [{amount}]"] = protected * per_kg
        longest = (runs.scenario.duration or 0.0) * bool(runs.most())
        columns["Time short [h]"] = self._estimates(np.minimum(runs.column("short_for"), longest), longest) / HOUR
        cost = self._estimates(runs.columns["cost"], runs.highest_cost) + runs.standing_cost
        if highest := float(np.nan_to_num(cost[:, 0]).max()):
            scale, unit = money_unit(highest)
            columns[f"Cost of measures [{unit}]"] = cost / scale
        return columns | {f"Risk [{amount}]": unserved * runs.sample.probability[:, None]}

    def sheet(self) -> Sheet:
        columns, rows = self._consequences(), list[list[Cell]]()
        for number, k in enumerate(self._order.tolist(), 1):
            row = self._rows[k]
            shortfall = in_row(row, "probability_of_shortfall")
            made = Ranged(f"{row['runs']:,}", f"{row['failed']:,} failed" if row["failed"] else "")
            figures = (cell(column[k].tolist()) for column in columns.values())
            rows.append(
                [str(number), row["scenario"], percent(row["probability"]), made, cell(shortfall, percent), *figures]
            )
        headers = ["No.", "Scenario", "Probability", "Runs", "Chance of a shortfall", *columns]
        return Sheet(headers, rows, range(2, len(headers)), rest_in="triplets.csv")

    def matrix(self) -> Matrix:
        risk = self._result.scenario.risk
        likelihoods, impacts = list(_spans(risk.likelihood_classes)), list(_spans(risk.impact_classes))
        cells: list[list[list[str]]] = [[[] for _ in impacts] for _ in likelihoods]
        for number, k, (impact, least, most) in self._impacts():
            interval = f" (impact {least} to {most})" if least < most else ""
            cells[self._rows[k]["likelihood_class"] - 1][impact - 1].append(
                f"{number}. {self._rows[k]['scenario']}{interval}"
            )
        shown = [[list(_first_few(lines)) for lines in row] for row in cells]
        impact_title = "Impact: the share of the period's demand that goes unserved"
        return Matrix("Risk matrix", "Probability", likelihoods, impact_title, impacts, shown)

    def _impacts(self) -> Iterator[tuple[int, int, list[int]]]:
        """The number, the position, and the classes of the mean and its ends, for each triplet that has a mean."""
        runs = self._runs
        demand = runs.sample.means(runs.column("demand"))[:, None]
        unserved = self._estimates(runs.column("unserved"), runs.most())
        shares = np.divide(unserved, demand, np.zeros(unserved.shape), where=demand != 0)
        for number, k in enumerate(self._order.tolist(), 1):
            if not np.isnan(shares[k]).any():
                yield number, k, list(class_of(shares[k], runs.scenario.risk.impact_classes))


def _spans(begins: Sequence[float]) -> Iterator[str]:
    if not begins:
        yield "any"
        return
    yield f"under {percent(begins[0])}"
    yield from (f"{figure(100 * low)} to {percent(high)}" for low, high in pairwise(begins))
    yield f"{percent(begins[-1])} or more"


def _first_few(lines: Sequence[str]) -> Iterator[str]:
    yield from lines[:_MOST_IN_A_CELL]
    if rest := lines[_MOST_IN_A_CELL:]:
        yield f"and {len(rest)} more"
