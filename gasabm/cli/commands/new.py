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
_WORKBOOK_NOTES = ("A study to start from. It runs as it is; every figure is invented.",)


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
