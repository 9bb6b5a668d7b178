"""How much of its nomination each GasLib network serves at rest, and which pressure bounds it passes.

usage: python -m analysis.gaslib_at_rest [NETWORK ...] [--shared FOLDER]

Every nomination beside a network is run, also those in a .zip. Of several, each column gives the worst.
"Lower bounds held" is the share served if no exit may go below the lowest pressure that its nomination asks for.
The exit status is 1 if any nomination is served to less than 99.9 %.
"""

import argparse
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import gasabm
from analysis.networks import NOMINATIONS, SHARED, files_of
from gasabm.formats.gaslib import read_each_nomination

GOAL = 0.999
HEADER = (
    "| Network | Nomination | Served | Lower bounds held | Exits below their bound | Nodes above theirs | By at most |"
)


class Outcome(NamedTuple):
    served: float
    served_above_lower_bounds: float
    exits_below: int
    nodes_above: int
    excess_bar: float


def share_served(result: gasabm.Result) -> float:
    exits = result.points.dropna(subset="demand [kg/s]")
    return float(exits["flow [kg/s]"].sum() / exits["demand [kg/s]"].sum())


def with_lower_bounds_held(scenario: gasabm.Scenario) -> gasabm.Scenario:
    exits = [{"id": point.id, "constraint_level": "soft"} for point in scenario.network.exits]
    return scenario.with_changes(network={"exits": exits})


def outcome_of(scenario: gasabm.Scenario) -> Outcome:
    result = gasabm.run(scenario, units="si")
    passed = result.summary["limits_passed"]
    excess = [limit["worst"] - limit["bound"] for limit in passed if limit["table"] == "nodes"]
    below = sum(limit["table"] == "exits" for limit in passed)
    held = gasabm.run(with_lower_bounds_held(scenario), units="si") if below else result
    return Outcome(share_served(result), share_served(held), below, len(excess), max(excess, default=0.0))


def nominations(folder: Path) -> Iterator[tuple[str, list[Path]]]:
    for file in sorted(folder.glob("*.scn")):
        yield file.stem, [file]
    for file in sorted(folder.glob("*.zip")):
        with zipfile.ZipFile(file) as archive:
            members = [file / name for name in archive.namelist() if name.endswith(".scn")]
        yield f"the worst of {len(members):,}", members


def row(name: str, label: str, outcomes: list[Outcome]) -> str:
    served, held, below, above, excess = zip(*outcomes, strict=True)
    shares = f"{100 * min(served):.3f} % | {100 * min(held):.3f} %"
    return f"| {name} | {label} | {shares} | {max(below)} | {max(above)} | {max(excess):.1f} bar |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("networks", nargs="*", metavar="NETWORK", help=f"by default all of {', '.join(NOMINATIONS)}")
    parser.add_argument("--shared", type=Path, default=SHARED, metavar="FOLDER", help="holds data/gaslib/NETWORK/")
    options = parser.parse_args()
    names = options.networks or list(NOMINATIONS)
    if missing := [
        name for name in names if name not in NOMINATIONS or not (options.shared / "data/gaslib" / name).is_dir()
    ]:
        parser.error(f"unknown, or not in {options.shared / 'data/gaslib'}: {', '.join(missing)}")
    print(HEADER, "|---" * 7 + "|", sep="\n")
    short = []
    for name in names:
        network, _ = files_of(name, options.shared)
        for label, files in nominations(network.parent):
            outcomes = [outcome_of(study.scenario()) for study in read_each_nomination(network, files)]
            short += [file for file, outcome in zip(files, outcomes, strict=True) if outcome.served < GOAL]
            print(row(name, label, outcomes), flush=True)
    for file in short:
        print(f"Below {100 * GOAL} %: {file.name}")
    return 1 if short else 0


if __name__ == "__main__":
    raise SystemExit(main())
