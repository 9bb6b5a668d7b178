"""SciGRID_gas, a table of trade and a table of places, as a study."""

from pathlib import Path

from gasabm.formats.files.text import refuse
from gasabm.formats.imported import Imported
from gasabm.formats.scigrid.grid import Grid
from gasabm.formats.scigrid.inputs.files import KWH_PER_M3, read_files
from gasabm.formats.scigrid.inputs.places import read_places
from gasabm.formats.scigrid.inputs.records import gathered
from gasabm.formats.scigrid.inputs.trade import read_trade
from gasabm.formats.scigrid.market import Market
from gasabm.formats.scigrid.notes import CREDIT, DESCRIPTION, notes_on
from gasabm.formats.scigrid.tables import tables


def read_scigrid(folder: Path, trade_file: Path, places_file: Path, year: int) -> Imported:
    """The network as it stood in `year`, on a day of mean demand. Raises ScenarioError with all files' mistakes."""
    files, trade, towns = gathered(
        lambda: read_files(folder), lambda: read_trade(trade_file), lambda: read_places(places_file)
    )
    grid = Grid(files, towns, year)
    if not grid.lines:
        raise refuse(f"no pipe had been built by {year}. Give a later --year.", folder)
    market = Market(grid, trade, towns, files)
    if not market.balances:
        raise refuse("no country here has both nodes in the network and places near them. Check the codes.", trade_file)
    market.lay_on_grid()
    settings: dict[str, str | dict[str, str]] = {
        "description": DESCRIPTION,
        "core": "fair",
        "duration": "1 d",
        "step": "1 d",
        "fairness": {"routing": "paths"},
        "gas": {"calorific_value": f"{KWH_PER_M3} kWh/m3"},
    }
    notes = tuple(notes_on(market, trade, towns))
    return Imported(f"Europe's pipelines of {year}", settings, tables(market), notes, CREDIT)
