"""How much of its nomination each GasLib network serves at rest, and how many pressure bounds it passes.

usage: python analysis/gaslib_at_rest.py [FOLDER]

FOLDER holds one folder for each network, with its .net file and its nominations (.scn files, or a .zip of them).
The exit status is 1 if any nomination is served to less than 99.9 %.
"""

import argparse
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import gasabm
from gasabm.formats.gaslib import read_gaslib

GOAL = 0.999
DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "gaslib"


class Outcome(NamedTuple):
    served: float
    nodes_above: int
    exits_below: int


def at_rest(network: Path, nomination: Path) -> Outcome:
    result = gasabm.run(read_gaslib(network, nomination).scenario(), units="si")
    exits = result.points.dropna(subset="demand [kg/s]")
    passed = [limit["table"] for limit in result.summary["limits_passed"]]
    return Outcome(
        exits["flow [kg/s]"].sum() / exits["demand [kg/s]"].sum(), passed.count("nodes"), passed.count("exits")
    )


def nominations(folder: Path) -> Iterator[tuple[str, list[Path]]]:
    for file in sorted(folder.glob("*.scn")):
        yield file.stem, [file]
    for file in sorted(folder.glob("*.zip")):
        with zipfile.ZipFile(file) as archive:
            members = [file / name for name in archive.namelist() if name.endswith(".scn")]
        yield f"the worst of {len(members):,}", members


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_FOLDER)
    networks = sorted(parser.parse_args().folder.glob("*/*.net"), key=lambda path: (len(path.parent.name), path))
    if not networks:
        parser.error("the folder holds no */*.net")
    print("| Network | Nomination | Served | Nodes above their bound | Exits below theirs |\n|---|---|---|---|---|")
    short = []
    for network in networks:
        for label, files in nominations(network.parent):
            try:
                outcomes = [at_rest(network, file) for file in files]
            except gasabm.SimulationError as error:
                print(f"| {network.stem} | {label} | {error} | | |")
                short += files
                continue
            short += [file for file, outcome in zip(files, outcomes, strict=True) if outcome.served < GOAL]
            served, above, below = zip(*outcomes, strict=True)
            print(f"| {network.stem} | {label} | {100 * min(served):.3f} % | {max(above)} | {max(below)} |")
    for file in short:
        print(f"Below {100 * GOAL} %: {file.name}")
    return 1 if short else 0


if __name__ == "__main__":
    raise SystemExit(main())
