"""Imports pandapipes networks, runs them, and sets their pressures beside those that the files hold.

usage: python -m analysis.pandapipes_accuracy [FILE ...]

The reference is STANET's column p_stanet, or else pandapipes' own saved result. A name that ends in _N means
Nikuradse. The exit status is 1 if a network is off by more than 3 mbar and 1 % of its largest drop.
"""

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import gasabm
from analysis.networks import SHARED
from gasabm.cli.commands.importing import steady_state
from gasabm.formats.imported import loaded
from gasabm.formats.pandapipes import read_pandapipes


class Agreement(NamedTuple):
    """In mbar."""

    reference: str
    junctions: int
    drop: float
    error: float

    @property
    def allowed(self) -> float:
        return max(3.0, self.drop / 100)


def saved_table(net: dict, name: str) -> pd.DataFrame:
    return pd.DataFrame(**json.loads(net[name]["_object"])) if name in net else pd.DataFrame()


def air(height_m: pd.Series) -> pd.Series:
    """The bara from which pandapipes counts a junction's pressure."""
    return 1.01325 * (1 - 0.0065 * height_m / 288.15) ** 5.255


def agreement(file: Path) -> Agreement:
    net = json.loads(file.read_text(encoding="utf-8"))["_object"]
    junctions = saved_table(net, "junction")
    stanet = "p_stanet" in junctions
    expected = (junctions["p_stanet"] if stanet else saved_table(net, "res_junction")["p_bar"]).astype(float)
    scenario = loaded(read_pandapipes(file, "nikuradse" if file.stem.endswith("_N") else None, steady_state))
    found = gasabm.run(scenario, units="si").nodes.set_index("id")["pressure [bara]"]
    # The first nodes are the junctions, in their order.
    bara = found[[node.id for node in scenario.network.nodes[: len(junctions)]]].to_numpy()
    drop, error = expected.max() - expected.min(), (bara - air(junctions["height_m"]) - expected).abs().max()
    return Agreement("STANET" if stanet else "pandapipes", len(junctions), 1000 * drop, 1000 * error)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="by default those in data/pandapipes")
    files = parser.parse_args().files or sorted((SHARED / "data/pandapipes").glob("*.json"))
    if not files:
        parser.error(f"name a file; there are none in {SHARED / 'data/pandapipes'}")
    print("| Network | Junctions | Against | Largest drop [mbar] | Largest error [mbar] |", "|---" * 5 + "|", sep="\n")
    failed = False
    for file in files:
        try:
            found = agreement(file)
        except gasabm.ScenarioError as error:
            print(f"| {file.stem} | | refused: {error.mistakes[0].subject} | | |")
            continue
        failed |= not found.error <= found.allowed
        print(f"| {file.stem} | {found.junctions:,} | {found.reference} | {found.drop:,.1f} | {found.error:.2f} |")
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
