"""Redraws the curves of Ayala and Blumsack (2013), and finds the share at which the bridge's flow reverses.

usage: python -m analysis.wheatstone [--out FOLDER]

Every point is a run or a screen of the bundled study `wheatstone`. The exit status is 1 if a finding does not hold.
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import brentq

import gasabm
from gasabm.scenario.quantities.units import ATMOSPHERE, PSI

BRIDGES = np.geomspace(1, 1000, 19)
SHARES = (0.0, 0.36, 0.45, 0.5, 0.55, 0.6)
FLOW = 25.0
PIPES, NODES = ["P12", "P13", "P24", "P34", "P23"], ["N1", "N2", "N3", "N4"]
SWAPPED = {"P12": 60, "P13": 120, "P24": 120}
"""The paper's second constrained case."""
BRIDGE_AXIS = "Conductivity of the bridge [Mscfd/psi]"


def changed(study: gasabm.Scenario, sizes: dict[str, float], **tables: object) -> gasabm.Scenario:
    pipes = [{"id": name, "conductivity": f"{size} Mscfd/psi"} for name, size in sizes.items()]
    return study.with_changes(network={"pipes": pipes, **tables})


def fed(control: dict[str, str]) -> list[dict[str, object]]:
    return [{"id": "SUPPLY", "control": control}]


def embedded(study: gasabm.Scenario, bridge: float, share: float) -> gasabm.Scenario:
    return changed(study, {"P23": bridge}, exits=[{"id": "OFFTAKE", "demand": f"{share * FLOW} MMscfd"}])


def state(scenario: gasabm.Scenario) -> dict[str, float]:
    """Pressures in psia, flows in MMscfd, and the power loss of the paper's equation 1."""
    result = gasabm.run(scenario, units="field")
    p = result.nodes.set_index("id")["pressure [psig]"] + ATMOSPHERE / PSI
    q = result.links.set_index("id")["flow [MMscfd]"]
    loss = sum(q[name] * (p[f"N{name[1]}"] - p[f"N{name[2]}"]) for name in PIPES)
    return {**p, **q, "total": q["P12"] + q["P13"], "power loss": loss}


def congested(study: gasabm.Scenario, sizes: dict[str, float], most: float = math.inf) -> gasabm.Scenario:
    """With as much gas as the limit at N3 lets through."""
    flow = min(gasabm.screen_braess(changed(study, sizes), units="field").summary["capacity"], most)
    return changed(study, sizes, entries=fed({"flow": f"{flow} MMscfd"}))


def curves(bridges: Sequence[float]) -> dict[str, pd.DataFrame]:
    study, limited = gasabm.load("wheatstone"), gasabm.load("wheatstone/constrained")
    free = gasabm.load("wheatstone/unconstrained")
    cases = {
        "fixed drop": lambda c: changed(free, {"P23": c}, entries=fed({"pressure": "250 psia"})),
        "constrained I": lambda c: congested(limited, {"P23": c}, FLOW),
        "constrained II": lambda c: congested(limited, {**SWAPPED, "P23": c}),
        **{f"k = {k:g}": lambda c, k=k: embedded(study, c, k) for k in SHARES},
    }
    return {name: pd.DataFrame([state(case(c)) for c in bridges], bridges) for name, case in cases.items()}


def reversal(bridge: float) -> float:
    study = gasabm.load("wheatstone")
    return float(brentq(lambda share: state(embedded(study, bridge, share))["P23"], 0.1, 0.65, xtol=1e-7))


def findings(found: dict[str, pd.DataFrame]) -> Iterator[tuple[str, bool]]:
    def trend(case: str, column: str, sign: int) -> bool:
        """It never goes the other way, and it does move."""
        steps = sign * np.diff(found[case][column])
        return bool(steps.min() > -1e-4 and steps.sum() > 0.01)

    yield "Unconstrained, at a fixed drop: the flow rises with the bridge (figure 5)", trend("fixed drop", "total", 1)
    yield "Unconstrained, at a fixed flow: p1 falls (figure 7)", trend("k = 0", "N1", -1)
    most = found["constrained I"]["P34"].max()
    yield f"Constrained I: pipe 3-4 carries at most 15 MMscfd; here {most:.2f}", abs(most - 15) < 0.05
    yield "Constrained I: the flow falls (figure 9)", trend("constrained I", "total", -1)
    yield "Constrained II: the flow rises (figure 11)", trend("constrained II", "total", 1)
    yield "Constrained II: the bridge flows backwards (figure 11)", bool((found["constrained II"]["P23"] < 0).all())
    yield "Constrained II: p1 rises with that flow (figure 12)", trend("constrained II", "N1", 1)
    for share in SHARES[1:]:
        if share != 0.5:
            case, sign = f"k = {share:g}", 1 if share > 0.5 else -1
            yield f"Embedded, {case}: p1 {'rises' if sign > 0 else 'falls'} (figure 19)", trend(case, "N1", sign)
        if share > 0.5:
            yield f"Embedded, {case}: the power loss falls all the same (figure 21)", trend(case, "power loss", -1)
    closed_form = gasabm.Wheatstone(c12=120, c13=60, c24=60, c34=120).critical_share
    for bridge in (10, 100, 1000):
        share = reversal(bridge)
        told = f"A bridge of {bridge} Mscfd/psi reverses at k = {share:.5f}; equation 15 gives {closed_form:g}"
        yield told, abs(share - closed_form) < 1e-4


def draw(found: dict[str, pd.DataFrame], out: Path) -> None:
    sheets = {
        "unconstrained": {"fixed drop": "4 and 5", "k = 0": "6 and 7"},
        "constrained": {"constrained I": "9 and 10", "constrained II": "11 and 12"},
        "embedded": {"k = 0.36": "14 and 15", "k = 0.6": "16 and 17"},
    }
    for name, cases in sheets.items():
        figure = Figure((11, 8), layout="constrained")
        for (flows, pressures), (case, numbers) in zip(figure.subplots(2, 2), cases.items(), strict=True):
            _plot(flows, found[case][["total", *PIPES]], "Flow [MMscfd]", f"{case}: figures {numbers}")
            _plot(pressures, found[case][NODES], "Pressure [psia]", case)
        figure.savefig(out / f"{name}.png", dpi=100)
    figure = Figure((14, 4.5), layout="constrained")
    panels = {"P23": ("Flow in the bridge [MMscfd]", 18), "N1": ("p1 [psia]", 19), "power loss": ("psi·MMscfd", 21)}
    for axes, (column, (quantity, number)) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        by_share = pd.DataFrame({f"k = {k:g}": found[f"k = {k:g}"][column] for k in SHARES[1:]})
        _plot(axes, by_share, quantity, f"{column}: figure {number}")
    figure.savefig(out / "reversal.png", dpi=100)


def _plot(axes: Axes, lines: pd.DataFrame, quantity: str, title: str) -> None:
    # By symmetry, some lines lie on others.
    for (name, line), style in zip(lines.items(), ("-", "-", "-", "--", "--", "-"), strict=False):
        axes.semilogx(line, style, label=name)
    axes.set(xlabel=BRIDGE_AXIS, ylabel=quantity, title=title)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("results/wheatstone/paper"), metavar="FOLDER")
    out = parser.parse_args().out
    found = curves(BRIDGES.tolist())
    out.mkdir(parents=True, exist_ok=True)
    draw(found, out)
    pd.concat(found, names=["case", "bridge"]).to_csv(out / "curves.csv")
    verdicts = list(findings(found))
    for finding, holds in verdicts:
        print(f"{'holds' if holds else 'FAILS'}  {finding}")
    loss = found["k = 0.45"]["power loss"]
    print(
        "\nThe paper says that the power loss falls at every k. "
        f"At k = 0.45 it changes by {100 * (loss.iloc[-1] / loss.iloc[0] - 1):+.2f} % as the bridge grows."
    )
    print(f"The curves are in {out}.")
    return 0 if all(holds for _, holds in verdicts) else 1


if __name__ == "__main__":
    raise SystemExit(main())
