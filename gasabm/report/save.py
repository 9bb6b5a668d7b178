"""Writes a run's result files."""

import os
from pathlib import Path

from gasabm.crisis.result import Result
from gasabm.formats.folder import replacing
from gasabm.formats.result_files import write_summary, write_table
from gasabm.report.destination import REPORT, SUMMARY, TABLES, require_usable
from gasabm.report.page import page


def save(result: Result, folder: str | os.PathLike[str]) -> None:
    """Writes the tables, `summary.json` and `report.html` into a folder, all or none.

    Earlier results there are replaced, and other files stay. Raises ValueError rather than replace a study's input.
    """
    path = Path(folder).expanduser()
    require_usable(path, result.scenario)
    with replacing(path) as new:
        for table in TABLES:
            write_table(getattr(result, table), new / f"{table}.csv")
        write_summary(result.summary, new / SUMMARY)
        (new / REPORT).write_text(page(result), encoding="utf-8")
