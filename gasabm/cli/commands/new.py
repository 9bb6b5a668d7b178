"""`gasabm new`"""

import os
from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import quoted
from gasabm.cli.errors import BAD_INPUT, fail, plain_errors
from gasabm.formats.bundled import SCENARIO_FILE, SCENARIO_WORKBOOK
from gasabm.formats.workbook import OLDER_SUFFIXES, SUFFIXES

Where = Annotated[Path, typer.Argument(metavar="PATH", help="A .yaml or .xlsx file, or a folder to hold one.")]
AsWorkbook = Annotated[bool, typer.Option("--xlsx", help="Write a workbook, with a sheet for each table.")]
_WORKBOOK_NOTES = (
    "A study to start from. It runs as it is; every figure is invented.",
    "A source's supply is what the market delivers in normal times, by default its maximum. Its profile multiplies it.",
    'On the sheet "states", cover keeps stocks so that the protected customers could be served for so long.',
    "A state's triggers may read gauges such as fill, temperature, cover and lost_capacity: fill(HOME) < 30 %",
    'On the sheet "storages targets", rows such as STORAGE, 1 Nov, 90 % and STORAGE, 1 Apr, 30 % have an operator fill '
    "and empty it. It needs a max_injection and a supply, and buys offers up to its price_limit.",
    'On the sheet "price_response", a row such as industry, -0.3, 40 % lets demand fall as the price rises.',
    "Prices and offers may follow profiles: plan.base_price_profile, and a measure's volume_profile and price_profile.",
    "The customers of a strategic_storage measure are the only ones for whom the strategic_stock is released.",
    "With a laytime, a ship leaves a terminal once it has waited so long for room.",
)


def new(path: Where = Path("my-study"), xlsx: AsWorkbook = False) -> None:
    """Write a commented study to start from. It runs as it is."""
    path = path.expanduser()
    is_yaml, is_workbook = path.suffix.lower() in (".yaml", ".yml"), path.suffix.lower() == ".xlsx"
    if xlsx and is_yaml:
        fail(f'"{path}" is no name for a workbook. End it in .xlsx, or leave out --xlsx.', BAD_INPUT)
    if path.suffix.lower() in (*SUFFIXES, *OLDER_SUFFIXES) and not is_workbook:
        fail(f'A workbook is written only as .xlsx. Name it "{path.with_suffix(".xlsx")}".', BAD_INPUT)
    file = path if is_yaml or is_workbook else path / (SCENARIO_WORKBOOK if xlsx else SCENARIO_FILE)
    rivals = [] if file == path else [path / SCENARIO_FILE, path / SCENARIO_WORKBOOK]
    for taken in (file, *rivals, *(parent for parent in file.parents if not parent.is_dir())):
        if os.path.lexists(taken):
            fail(f'"{taken}" exists already, and is left as it is. Choose another name.', BAD_INPUT)
    with plain_errors(), as_file(files("gasabm.cli.commands").joinpath("new_study.yaml")) as example:
        if xlsx or is_workbook:
            from gasabm.formats.conversion import write_scenario
            from gasabm.formats.scenario_file import load

            write_scenario(load(example), file, _WORKBOOK_NOTES)
        else:
            file.parent.mkdir(parents=True, exist_ok=True)
            with file.open("xb") as stream:
                stream.write(example.read_bytes())
    print(f"Wrote {file}. Edit it, and then:\n  gasabm check {quoted(path)}\n  gasabm run {quoted(path)}")
