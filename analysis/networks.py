"""The public networks that the scripts here work on."""

from pathlib import Path

import gasabm
from gasabm.formats.gaslib import read_gaslib
from gasabm.formats.imported import Imported
from gasabm.formats.scigrid import read_scigrid

SHARED = Path(__file__).resolve().parents[2] / "shared"
EUROPE = SHARED / "data/europe"
NOMINATIONS = {
    "GasLib-11": "GasLib-11.scn",
    "GasLib-24": "GasLib-24.scn",
    "GasLib-40": "GasLib-40.scn",
    "GasLib-134": "Nominations-134-v2.zip/2012-01-10.scn",
    "GasLib-135": "GasLib-135.scn",
    "GasLib-582": "GasLib-582.scn",
    "GasLib-4197": "GasLib-4197.scn",
    "GasLib-Integration": "GasLib-Integration.scn",
}


def files_of(name: str, shared: Path = SHARED) -> tuple[Path, Path]:
    folder = shared / "data/gaslib" / name
    return next(folder.glob("*.net")), folder / NOMINATIONS[name]


def at_rest(name: str, shared: Path = SHARED) -> gasabm.Scenario:
    return read_gaslib(*files_of(name, shared)).scenario()


def europe(year: int, folder: Path = EUROPE) -> Imported:
    """The pipes of that year, with the trade of 2011."""
    return read_scigrid(folder / "scigrid", folder / "trade-2011.csv", folder / "ne_10m_populated_places.csv", year)
