"""Writes a run's result files."""

import json
import os
from pathlib import Path

from gasabm.crisis.result import Result
from gasabm.formats.folder import replacing


def save(result: Result, folder: str | os.PathLike[str]) -> None:
    """Writes the tables and `summary.json` into a folder, all or none."""
    with replacing(Path(folder)) as new:
        for table in ("nodes", "links", "points", "zones", "log"):
            getattr(result, table).to_csv(new / f"{table}.csv", index=False)
        (new / "summary.json").write_text(json.dumps(result.summary, indent=2), encoding="utf-8")
