"""Writes a result's files, and reads them back."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from gasabm.crisis.results.result import Result
from gasabm.crisis.results.summary import RESULTS_FORMAT
from gasabm.formats.files.folder import replacing
from gasabm.formats.results.files import DECIMALS, described, read_summary, read_table, write_summary, write_table
from gasabm.formats.results.workbook import write_workbook
from gasabm.report import destination
from gasabm.report.destination import FILES, REPORT, SUMMARY, TABLES, WORKBOOK
from gasabm.report.pages import page_of
from gasabm.risk.findings import Findings


def save(result: Result | Findings, folder: str | os.PathLike[str], *, xlsx: bool = False) -> None:
    """Writes the tables, `summary.json` and `report.html` into a folder, all or none; with `xlsx`, `results.xlsx` too.

    Earlier results there are replaced, their workbook included, and other files stay. Raises ValueError rather than
    replace a study's input.
    """
    path = Path(folder).expanduser()
    xlsx = destination.wants_workbook(path, xlsx)
    if isinstance(result, Findings):
        if why := result._obstacle(path, result.scenario):
            raise destination.UnusableFolder(path, why)
        inputs, files, names, documents = result._inputs, result._files(), result._tables, result._documents()
    else:
        inputs, files, names, documents = [result.scenario], list(FILES), TABLES, {}
    for scenario in inputs:
        destination.require_usable(path, scenario, files, xlsx=xlsx)
    # A probability may be far below the noise of a flow.
    decimals = None if isinstance(result, Findings) else DECIMALS
    with replacing(path) as new:
        tables, page = {name: getattr(result, name) for name in names}, page_of(result)
        for name, table in tables.items():
            write_table(table, new / f"{name}.csv", decimals)
        contents = {"tables": {name: described(table) for name, table in tables.items()}}
        write_summary(result.summary | {"workbook": xlsx} | contents, new / SUMMARY, decimals)
        for name, document in documents.items():
            (new / name).write_text(json.dumps(document) + "\n", encoding="utf-8")
        if isinstance(result, Findings):
            result._write_more(new)
        (new / REPORT).write_text(page.html(), encoding="utf-8")
        if xlsx:
            opening = [page.title, f"{page.kind}. {page.basis}", page.caution, *page.findings]
            write_workbook(list(filter(None, opening)), result.summary, tables, new / WORKBOOK, decimals)


class SavedResults:
    """The `summary` of a folder of results, and its pandas `tables` by name. Each is also an attribute."""

    def __init__(self, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
        vars(self).update(tables)
        self.summary, self.tables = summary, tables

    def __repr__(self) -> str:
        return f"<SavedResults of {self.summary.get('name')!r}: {', '.join(self.tables)}>"


def load_results(folder: str | os.PathLike[str]) -> SavedResults:
    """Reads what `save` or a command wrote, in the units in which it was written.

    Raises ValueError if the folder has no results, if they are in another format, or if a file is damaged.
    """
    path = Path(folder).expanduser()
    summary = read_summary(path / SUMMARY, RESULTS_FORMAT)
    contents = summary.pop("tables")
    summary.pop("workbook", None)
    tables = {name: read_table(path / f"{name}.csv", entry) for name, entry in contents.items()}
    return SavedResults(summary, tables)
