"""Checks that a folder can take a run's results without harm."""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from gasabm.risk.refused import ANOTHER_FOLDER
from gasabm.scenario.mistakes import Text
from gasabm.scenario.network.network import ROW_TYPES
from gasabm.scenario.scenario import Scenario
from gasabm.scenario.weather.temperatures import TemperatureRecord
from gasabm.writable import try_writing

TABLES = ("nodes", "links", "points", "zones", "log", "measures", "payments", "audit")
SUMMARY, REPORT, WORKBOOK = "summary.json", "report.html", "results.xlsx"
FILES = (*(f"{table}.csv" for table in TABLES), SUMMARY, REPORT)


class UnusableFolder(ValueError):
    """The error for a folder that cannot take the results."""

    def __init__(self, folder: Path, why: str) -> None:
        super().__init__(f'The results cannot go to "{folder}": {why}. Choose {ANOTHER_FOLDER}.')


def require_usable(folder: Path, scenario: Scenario, files: Sequence[str] = FILES, *, xlsx: bool = False) -> None:
    """Raises UnusableFolder if results cannot be written there, or would replace input. Leaves no trace."""
    try:
        why = next(_obstacles(folder, scenario, [*files, WORKBOOK] if xlsx else files), None)
    except OSError as error:
        why = f"it cannot be written to ({error.strerror})"
    if why:
        raise UnusableFolder(folder, why)


def wants_workbook(folder: Path, asked: bool) -> bool:
    """Also where earlier results have one, since it would show their figures beside the new tables."""
    try:
        return asked or (
            (folder / WORKBOOK).exists() and json.loads((folder / SUMMARY).read_bytes())["workbook"] is True
        )
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _obstacles(folder: Path, scenario: Scenario, files: Sequence[str]) -> Iterator[str]:
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        yield f'"{nearest}" is a file'
    inputs = [path for path in map(Path, set(_files_behind(scenario._document))) if path.exists()]
    for path in (folder / name for name in files):
        if path.is_dir():
            yield f'"{path.name}" in it is a folder'
        if path.exists() and any(map(path.samefile, inputs)):
            yield f'they would replace "{path.name}", which is input to this study'
    # Any study's, since results would replace its nodes.csv or be taken for its tables.
    for path in (folder / f"{table}.csv" for table in ROW_TYPES):
        if path.is_file() and not _is_result(path):
            yield f'it holds the tables of a network, such as "{path.name}"'
    try_writing(nearest)


def _is_result(path: Path) -> bool:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.readline(100).lstrip('"').startswith("time [h]")


def _files_behind(written: object) -> Iterator[str]:
    if isinstance(written, Text | TemperatureRecord) and written.place:
        yield written.place.file
    elif isinstance(written, dict | list):
        for item in written.values() if isinstance(written, dict) else written:
            yield from _files_behind(item)
