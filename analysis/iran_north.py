"""Repeats the analyses of Daghigh and others (2022), sections 4-1-1 to 4-1-4, and says which findings hold.

usage: python -m analysis.iran_north [--out FOLDER] [--reuse]

Every front is one of the bundled study `iran-north` or of a variant, and gets a folder with its report. The paper gives
no costs and no distances, so its findings are tested in kind, and not its figures.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import gasabm
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import Kind

LOSSES, DELAYS = (10, 20, 30), (1, 2, 3)
"""In percent, and in months."""
CONFIDENCES = (0.0, 0.7, 0.8, 0.9)
"""At 0 the design is for the likely demand, which is the paper's deterministic model."""
DRAWS, SEED = 10, 0
CEILING, PENALTY = "20 %", 10.0
"""The ε and the δ, in EUR/MWh, of the paper's equation 59. It gives neither, so both are assumed."""
STRATEGIES = {
    "extra capacity": {"sources": [{"id": "HASHEMI_NEJAD", "investment": None, "max_extra": None}]},
    "backup": {"backup": None},
    "fortification": {"fortifications": None},
}
"""What takes each one out of the study."""
_VISIBLE = 1e-3
"""Unserved shares that are closer count as the same."""


class Case(NamedTuple):
    study: gasabm.Scenario
    points: int


class Finding(NamedTuple):
    section: str
    claim: str
    holds: bool
    measured: str


def struck(study: gasabm.Scenario, percent: int, months: int) -> gasabm.Scenario:
    """In every disruption, the refinery and all pipes lose this share."""
    pipes = [pipe.id for pipe in (*study.network.pipes, *study.network.candidate_pipes)]
    losses = [
        {"target": "HASHEMI_NEJAD", "outage": f"{percent} %", "delay": f"{30 * months} d", "recovery": "60 d"},
        {"target": pipes, "outage": f"{percent} %"},
    ]
    rows = [{"id": row.id, "losses": losses} for row in study.design.disruptions]
    return study.with_changes(design={"disruptions": rows})


def with_only(study: gasabm.Scenario, kept: str) -> gasabm.Scenario:
    """Candidate pipes and compressor units stay, as they do in the paper."""
    removals = (removal for name, removal in STRATEGIES.items() if name != kept)
    return study.with_changes(design={key: value for removal in removals for key, value in removal.items()})


def cases() -> dict[str, Case]:
    study = gasabm.load("iran-north")
    found = {"all strategies": Case(study, 6)}
    for level in CONFIDENCES:
        found[f"confidence {level:g}"] = Case(
            study.with_changes(design={"confidence": level, "max_unserved": CEILING}), 2
        )
    for percent, months in [*((percent, 1) for percent in LOSSES), *((20, months) for months in DELAYS[1:])]:
        found[f"loss {percent} delay {months}"] = Case(struck(study, percent, months), 4)
    return found | {f"only {kept}": Case(with_only(study, kept), 2) for kept in (*STRATEGIES, "none")}


def solve(case: Case, folder: Path, reuse: bool) -> None:
    if reuse and (folder / "summary.json").exists():
        summary = gasabm.load_results(folder).summary
        if (summary["input_hash"], summary["points_asked"]) == (case.study.input_hash, case.points):
            return
    result = gasabm.design(case.study, points=case.points, time_limit=3600, units="energy")
    if result.summary["status"] == "interrupted":
        raise KeyboardInterrupt
    gasabm.save(result, folder)


def trade_off(front: pd.DataFrame, investments: pd.DataFrame) -> Iterator[Finding]:
    ends = front.iloc[[0, -1]]
    (cheap, dear), (most, least) = ends.cost / 1e6, 100 * ends.unserved_share
    measured = f"{len(front)} designs, from {cheap:.0f} MEUR and {most:.1f} % to {dear:.0f} MEUR and {least:.1f} %"
    yield Finding("4-1-1", "Resilience costs more", len(front) > 1, measured)
    extra = investments.filter(like="extra_capacity").sum(axis=1)
    amounts = {
        "extra capacity": extra,
        "fortified pipes": investments.fortification.fillna("") != "",
        "backup pipes": investments.kind == "backup",
        "compressor units": investments.units.fillna(0),
    }
    for what, amount in amounts.items():
        first, last = (amount[investments.design == name].sum() for name in ends.design)
        unit = " GWh/d" if amount is extra else ""
        claim = f"The most resilient design has more {what} than the cheapest"
        yield Finding("4-1-1", claim, bool(last > first), f"{last:.0f}{unit} against {first:.0f}")


def drawn_demands(study: gasabm.Scenario) -> pd.DataFrame:
    """By draw and exit, in GWh/d: evenly between the two extremes of the fuzzy demand."""
    units, exits = UnitSystem("energy", study.gas.basis), study.network.exits
    low, _, high = np.array([study.design.triangle(point.id, point.normal_demand) for point in exits]).T
    flows = np.random.default_rng(SEED).uniform(low, high, (DRAWS, len(exits)))
    return pd.DataFrame(flows * units.convert(1.0, Kind.FLOW), columns=[point.id for point in exits])


def realised(folder: Path, demands: pd.DataFrame) -> pd.DataFrame:
    """For the cheapest design, by draw: the cost of equation 59 in MEUR, its shortage in GWh, and that simulated.

    Equation 59 keeps the flows as they were planned. In the simulation, the design delivers what it can.
    """
    saved = gasabm.load_results(folder)
    point, design = saved.front.iloc[0], gasabm.load(folder / saved.front.scenario[0])
    planned = saved.operation.query("design == @point.design and kind == 'exit'")
    chance = saved.shortfalls.groupby("disruption").probability.first()
    days = planned.disruption.map(chance) * (planned["to [h]"] - planned["from [h]"]) / 24
    rows = []
    for _, demand in demands.iterrows():
        short = days @ (planned.id.map(demand) - planned["flow [GWh/d]"]).clip(lower=0)
        exits = [{"id": name, "demand": f"{flow} GWh/d"} for name, flow in demand.items()]
        risk = gasabm.assess_risk(design.with_changes(network={"exits": exits}), workers=1, units="energy")
        cost = (point.cost - point.unserved_cost + PENALTY * 1e3 * short) / 1e6
        rows.append({"cost": cost, "short": short, "simulated": risk.summary["unserved"]["mean"]})
    return pd.DataFrame(rows)


def fuzzy_demand(by_level: Mapping[float, pd.DataFrame]) -> Iterator[Finding]:
    """The first level is the deterministic design's."""
    figures = {
        "mean cost": ([draws.cost.mean() for draws in by_level.values()], "MEUR"),
        "standard deviation of the cost": ([draws.cost.std() for draws in by_level.values()], "MEUR"),
    }
    for what, ((plain, *fuzzy), unit) in figures.items():
        measured = f"{_series(fuzzy)} {unit}"
        claim = f"On random demands, the fuzzy designs have a lower {what}"
        yield Finding("4-1-2", claim, bool(max(fuzzy) < plain), f"{measured} against {plain:,.0f}")
        yield Finding("4-1-2", f"The {what} falls as the confidence rises", bool(max(np.diff(fuzzy)) < 0), measured)
    plain, *fuzzy = (draws.simulated.mean() for draws in by_level.values())
    claim = "Simulated, the fuzzy designs leave less unserved (not in the paper)"
    yield Finding("4-1-2", claim, bool(max(fuzzy) < plain), f"{_series(fuzzy)} GWh against {plain:,.0f}")


def least_penalty(plain: pd.DataFrame, fuzzy: pd.DataFrame) -> float:
    """The EUR/MWh of shortage from which the fuzzy design is the cheaper on average."""
    return float(PENALTY + 1e3 * (fuzzy.cost - plain.cost).mean() / (plain.short - fuzzy.short).mean())


def outward(claim: str, fronts: list[pd.DataFrame]) -> Finding:
    """Each front leaves more unserved than the one before, at every cost that it reaches. Lines join the points."""

    def share_at(front: pd.DataFrame, costs: np.ndarray) -> np.ndarray:
        return np.interp(costs, front.cost, front.unserved_share)

    margins = []
    for mild, harsh in pairwise(fronts):
        costs = np.concatenate([mild.cost, harsh.cost])
        costs = costs[costs >= max(mild.cost.min(), harsh.cost.min())]
        margins.append((share_at(harsh, costs) - share_at(mild, costs)).min())
    least = _series([100 * front.unserved_share.min() for front in fronts], 1)
    measured = f"each step adds {100 * min(margins):.1f} percentage points or more; least shares {least} %"
    return Finding("4-1-3", claim, bool(min(margins) > _VISIBLE), measured)


def strategies(together: float, alone: Mapping[str, float], none: float) -> Iterator[Finding]:
    """From the least unserved share that each approach reaches."""
    measured = ", ".join(f"{name} {100 * share:.1f} %" for name, share in alone.items())
    shares = list(alone.values())
    yield Finding("4-1-4", "Each strategy helps", max(shares) < none - _VISIBLE, f"{measured}; none {100 * none:.1f} %")
    holds = together < min(shares) - _VISIBLE
    yield Finding("4-1-4", "All together beat each alone", holds, f"{100 * together:.1f} %")
    holds = all(first < second - _VISIBLE for first, second in pairwise(shares))
    best_first = ", then ".join(sorted(alone, key=alone.__getitem__))
    yield Finding("4-1-4", f"The best alone is {', then '.join(alone)}", holds, best_first)


def _series(figures: list[float], decimals: int = 0) -> str:
    return " / ".join(f"{figure:,.{decimals}f}" for figure in figures)


def draw(sheets: Mapping[str, Mapping[str, pd.DataFrame]], by_level: Mapping[float, pd.DataFrame], path: Path) -> None:
    figure = Figure((11, 8), layout="constrained")
    *panels, bars = figure.subplots(2, 2).flat
    for axes, (title, fronts) in zip(panels, sheets.items(), strict=True):
        for name, front in fronts.items():
            axes.plot(front.cost / 1e6, 100 * front.unserved_share, "o-", label=name)
        axes.set(title=title, xlabel="Expected cost [MEUR]", ylabel="Unserved share [%]")
        axes.grid(alpha=0.3)
        axes.legend()
    costs = pd.DataFrame(
        {f"α = {level:g}" if level else "deterministic": each.cost for level, each in by_level.items()}
    )
    bars.bar(costs.columns, costs.mean(), yerr=costs.std(), capsize=6)
    bars.set(title="On random demands: figure 5", ylabel="Mean cost and its standard deviation [MEUR]")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("results/iran-north/paper"), metavar="FOLDER")
    parser.add_argument("--reuse", action="store_true", help="keep the fronts that are there for the same input")
    options, planned = parser.parse_args(), cases()
    folders = {name: options.out / name.replace(" ", "-") for name in planned}
    for number, (name, case) in enumerate(planned.items(), 1):
        print(f"Front {number} of {len(planned)}: {name}", file=sys.stderr, flush=True)
        solve(case, folders[name], options.reuse)
    saved = {name: gasabm.load_results(folder) for name, folder in folders.items()}
    whole, demands = saved["all strategies"], drawn_demands(planned["all strategies"].study)
    by_level = {level: realised(folders[f"confidence {level:g}"], demands) for level in CONFIDENCES}
    by_loss = {f"{percent} %": saved[f"loss {percent} delay 1"].front for percent in LOSSES}
    by_delay = {f"{30 * months} d": saved[f"loss 20 delay {months}"].front for months in DELAYS}
    least = {name: each.front.unserved_share.min() for name, each in saved.items()}
    alone = {name: least[f"only {name}"] for name in STRATEGIES}
    findings = [
        *trade_off(whole.front, whole.investments),
        *fuzzy_demand(by_level),
        outward("At the same cost, a larger loss leaves more unserved", list(by_loss.values())),
        outward("At the same cost, a longer delay leaves more unserved", list(by_delay.values())),
        *strategies(least["all strategies"], alone, least["only none"]),
    ]
    print("| Section | The paper's finding | Here | Measured |", "|---" * 4 + "|", sep="\n")
    for section, claim, holds, measured in findings:
        print(f"| {section} | {claim} | {'Holds' if holds else 'Does not hold'} | {measured} |")
    plain, *fuzzy = by_level.values()
    penalties = _series([least_penalty(plain, draws) for draws in fuzzy], 1)
    print(f"\nThe fuzzy designs have the lower mean cost from a penalty of {penalties} EUR/MWh.")
    print(f"The largest gap of any design is {100 * max(each.front.gap.max() for each in saved.values()):.2f} %.")
    sheets = {
        "The front: figure 4": {"iran-north": whole.front},
        "By lost capacity: figure 6": by_loss,
        "By delay: figure 7": by_delay,
    }
    draw(sheets, by_level, options.out / "figures.png")
    print(f"The fronts and figures.png are in {options.out}.")


if __name__ == "__main__":
    main()
