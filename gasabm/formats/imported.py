"""Writes an imported study as scenario.yaml and network/*.csv, and never over work that is the user's own."""

import hashlib
import json
import os
import tempfile
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from gasabm.formats.bundled import SCENARIO_FILE, TABLE_FOLDER
from gasabm.formats.files.folder import replacing
from gasabm.formats.files.text import read_bytes, refuse
from gasabm.formats.scenario_file import load
from gasabm.formats.tables.csv_writing import table_text
from gasabm.scenario.mistakes import Place, ScenarioError
from gasabm.scenario.scenario import FORMAT, Scenario

_CHECKSUM_LINE = "# While these files are unchanged, another import may replace them: "
Row = dict[str, str | float | None]


@dataclass(frozen=True)
class Imported:
    """An imported study, before it is written."""

    name: str
    settings: Mapping[str, str | Mapping[str, str]]
    """The other keys of the scenario file, in values that YAML reads as they stand."""
    tables: Mapping[str, list[Row]]
    notes: tuple[str, ...]
    """What was assumed or ignored."""
    credit: str
    source: Path | None = None
    """Where mistakes are reported. The files that they are found in are never delivered."""


def write_study(study: Imported, folder: Path, *, overwrite: bool = False) -> None:
    """Replaces the scenario file and the whole folder of tables, so that no table of an earlier import stays."""
    if folder.exists() and not folder.is_dir():
        raise refuse("this is a file. Name a folder.", folder)
    if not overwrite and not _may_be_replaced(folder):
        message = (
            f"its {SCENARIO_FILE} or {TABLE_FOLDER} folder holds work that no import wrote. "
            "Choose another folder, or add --overwrite to lose both."
        )
        raise refuse(message, folder)
    with replacing(folder) as staging:
        (staging / TABLE_FOLDER).mkdir()
        for name, rows in study.tables.items():
            (staging / TABLE_FOLDER / f"{name}.csv").write_bytes(table_text(rows).encode())
        text = _scenario_text(study).encode()
        (staging / SCENARIO_FILE).write_bytes(text + _checksum_line(text, staging))
        try:
            load(staging)
        except ScenarioError as error:
            place = study.source and Place(str(study.source))
            raise ScenarioError(replace(found, place=place or found.place) for found in error.mistakes) from None


def loaded(study: Imported) -> Scenario:
    """By way of its files, as a user gets it."""
    with tempfile.TemporaryDirectory() as folder:
        write_study(study, Path(folder))
        return load(folder)


def _scenario_text(study: Imported) -> str:
    lines = [
        *_comment([study.credit], ""),
        "#",
        "# What the import assumed:",
        *_comment(study.notes, "- "),
        "",
        f"gasabm: {FORMAT}",
        f"name: {json.dumps(study.name, ensure_ascii=False)}",
        *(line for key, value in study.settings.items() for line in _setting(key, value)),
        f"network: {TABLE_FOLDER}",
    ]
    return "\n".join(lines) + "\n\n"


def _comment(paragraphs: Iterable[str], bullet: str) -> list[str]:
    first, later = f"# {bullet}", f"# {' ' * len(bullet)}"
    return [
        line for text in paragraphs for line in textwrap.wrap(text, 110, initial_indent=first, subsequent_indent=later)
    ]


def _setting(key: str, value: str | Mapping[str, str]) -> list[str]:
    if isinstance(value, str):
        return [f"{key}: {value}"]
    return [f"{key}:", *(f"  {name}: {inner}" for name, inner in value.items())]


def _checksum_line(scenario_text: bytes, folder: Path) -> bytes:
    """The last line of the scenario file: a checksum of the lines above it and of everything among the tables."""
    digest = hashlib.sha256(scenario_text)
    for path in sorted((folder / TABLE_FOLDER).rglob("*")):
        digest.update(os.fsencode(path.name) + (read_bytes(path) if path.is_file() else b""))
    return f"{_CHECKSUM_LINE}{digest.hexdigest()[:16]}\n".encode()


def _may_be_replaced(folder: Path) -> bool:
    if not (folder / SCENARIO_FILE).is_file():
        return not any(os.path.lexists(folder / name) for name in (SCENARIO_FILE, TABLE_FOLDER))
    written = read_bytes(folder / SCENARIO_FILE)
    text = written.rpartition(_CHECKSUM_LINE.encode())[0]
    return written == text + _checksum_line(text, folder)
