"""How often the 95 % interval of the mean unserved gas holds the true mean, and the gain over plain sampling.

usage: python -m analysis.risk_coverage [SEEDS]

A town takes 20 kg/s for 30 days, and any one of its entries can serve it. Entries fail for 3 days at a time. One is
out at time t if it failed in the 3 days before, which gives the mean in closed form. In the first case every
stratified run is simulated. To save time, the others are worked out from the outages' overlap, which gives the same.
So is the plain sample, which has as many runs, is drawn with numpy, and has the normal interval.
"""

import math
import sys
from itertools import pairwise
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy.integrate import quad

import gasabm
from gasabm.risk import simulate
from gasabm.risk.monte_carlo.sampling import Request, Study
from gasabm.scenario.quantities.units import DAY

DAYS, OUTAGE_DAYS, DEMAND = 30, 3, 20


class Case(NamedTuple):
    name: str
    rates: tuple[float, ...]
    """A year, for each entry."""
    runs: int
    simulated: bool = False


CASES = (
    Case("One entry, 5 /year", (5,), 100, simulated=True),
    Case("One entry, 0.01 /year", (0.01,), 300),
    Case("Two entries, 2 and 1 /year", (2, 1), 600),
)


def scenario(rates: tuple[float, ...]) -> gasabm.Scenario:
    network = {
        "nodes": [{"id": "N"}],
        "entries": [{"id": f"IN_{k}", "node": "N", "max_flow": f"{DEMAND} kg/s"} for k in range(len(rates))],
        "exits": [{"id": "TOWN", "node": "N", "demand": f"{DEMAND} kg/s"}],
    }
    hazards = [
        {"id": f"LOSS_{k}", "target": f"IN_{k}", "rate": f"{rate} /year", "for": f"{OUTAGE_DAYS} d"}
        for k, rate in enumerate(rates)
    ]
    return gasabm.Scenario(core="fair", duration=f"{DAYS} d", step=f"{DAYS} d", network=network, hazards=hazards)


def true_mean(rates: tuple[float, ...]) -> float:
    def all_out(day: float) -> float:
        return math.prod(-math.expm1(-rate / 365.25 * min(day, OUTAGE_DAYS)) for rate in rates)

    return DEMAND * DAY * quad(all_out, 0, DAYS, points=[OUTAGE_DAYS])[0]


def seconds_short(starts: list[list[float]]) -> float:
    """For how long every entry is out, from the days on which each one's outages begin."""
    edges = sorted(min(day + span, DAYS) for own in starts for day in own for span in (0, OUTAGE_DAYS))
    return DAY * sum(
        ends - begins
        for begins, ends in pairwise(edges)
        if all(any(day <= begins < day + OUTAGE_DAYS for day in own) for own in starts)
    )


def worked_out(drawn: gasabm.Scenario, *_: object) -> simulate.Outcome:
    starts = [[event.at / DAY for event in drawn.events if event.target.id == row.id] for row in drawn.network.entries]
    short, by_group = seconds_short(starts), np.array([1.0, 0.0, 1.0, 1.0])
    return simulate.Outcome(
        by_group * short * DEMAND, by_group * short, by_group * DAYS * DAY * DEMAND, np.zeros(0), 0.0, 0.0, 0.0
    )


def plain_runs(rates: tuple[float, ...], runs: int, random: np.random.Generator) -> np.ndarray:
    counts, unserved = random.poisson(np.array(rates) * DAYS / 365.25, (runs, len(rates))), np.zeros(runs)
    for run in np.flatnonzero(counts.all(1)):
        unserved[run] = DEMAND * seconds_short([random.uniform(0, DAYS, count).tolist() for count in counts[run]])
    return unserved


def row(case: Case, seeds: int) -> str:
    study, truth, random = scenario(case.rates), true_mean(case.rates), np.random.default_rng(0)
    with mock.patch.object(simulate, "outcome", simulate.outcome if case.simulated else worked_out):
        studies = (Study([study], Request(case.runs, seed, workers=1)).run() for seed in range(seeds))
        mean, low, high = np.array([done.variants[0].unserved() for done in studies]).T / truth
    # Plain runs cost nothing here, and a rare event needs many of them before its variance is known.
    plain = plain_runs(case.rates, 2000 * case.runs, random).reshape(-1, case.runs) / truth
    reach = 1.96 * plain.std(1, ddof=1) / math.sqrt(case.runs)
    error, plain_error = (math.sqrt(np.mean((means - 1) ** 2)) for means in (mean, plain.mean(1)))
    cells = (
        case.name,
        case.runs,
        f"{100 * np.mean((low <= 1) & (high >= 1)):.1f} %",
        f"{100 * (mean.mean() - 1):+.1f} ± {100 * mean.std(ddof=1) / math.sqrt(seeds):.1f} %",
        f"{100 * error:.1f} %",
        f"{100 * np.mean(np.abs(plain.mean(1) - 1) <= reach):.1f} %",
        f"{100 * plain_error:.0f} %",
        f"{(plain_error / error) ** 2:,.0f}",
    )
    return f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    print("| Case | Runs | Covered | Bias | Error | Plain: covered | Plain: error | Gain in runs |")
    print("|---" * 8 + "|")
    for case in CASES:
        print(row(case, int(sys.argv[1]) if sys.argv[1:] else 200), flush=True)
