"""Writes a study as a workbook, as one YAML file, or as a folder. What is written is read back and compared."""

import csv
import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from gasabm.formats.bundled import SCENARIO_FILE, TABLE_FOLDER
from gasabm.formats.file_shape import row_at
from gasabm.formats.files.folder import replacing
from gasabm.formats.files.formulas import guarded
from gasabm.formats.files.text import refuse
from gasabm.formats.files.yaml_file import block, comments, yaml_text
from gasabm.formats.scenario_file import load, load_with_files
from gasabm.formats.tables.tabulation import Value, tabulate
from gasabm.formats.workbook import is_workbook
from gasabm.scenario.keys.document import Document
from gasabm.scenario.keys.section import Section, shape_of
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.mistakes import ScenarioError
from gasabm.scenario.quantities.numbers import shortest
from gasabm.scenario.scenario import FORMAT, Scenario
from gasabm.scenario.weather.temperatures import TemperatureRecord

_TEMPERATURES = "temperatures.csv"


def convert(study: str | os.PathLike[str], target: Path, *, overwrite: bool = False) -> Scenario:
    """Writes the whole study, with what it extends and the tables that it names. Its comments become notes."""
    scenario, files = load_with_files(study)
    notes = [note for file in files for note in _notes(file)]
    notes += [warning.message for warning in scenario._assumed if warning.subject == "as imported"]
    write_scenario(scenario, target, notes, overwrite=overwrite)
    return scenario


def _notes(file: Path) -> Sequence[str]:
    if not is_workbook(file):
        return list(comments(yaml_text(file, [])))
    from gasabm.formats.workbook.reading import read_notes

    return read_notes(file)


def write_scenario(scenario: Scenario, target: Path, notes: Sequence[str] = (), *, overwrite: bool = False) -> None:
    """`target` ends in .xlsx or .yaml, or is a folder for `scenario.yaml` and CSV tables. Raises ScenarioError."""
    suffix, document = target.suffix.lower(), _in_order(as_text(scenario._document) | {"gasabm": str(FORMAT)})
    is_file = suffix in (".xlsx", ".yaml", ".yml")
    if not is_file and (is_workbook(target) or suffix in (".csv", ".json", ".xml") or target.is_file()):
        raise refuse("name a file that ends in .xlsx or .yaml, or a folder.", target)
    folder, name = (target.parent, target.name) if is_file else (target, SCENARIO_FILE)
    with replacing(folder) as staging:
        if suffix == ".xlsx":
            from gasabm.formats.workbook.writing import write_workbook

            write_workbook(document, notes, staging / name)
        else:
            _write_yaml(document if is_file else _with_tables_in(staging, document), notes, staging / name)
        for taken in (folder / path.name for path in staging.iterdir()):
            if os.path.lexists(taken) and (not overwrite or (is_file and taken.is_dir())):
                mend = "Choose another name" + ("." if overwrite else ", or add --overwrite to lose it.")
                raise refuse(f"this exists already, and is left as it is. {mend}", taken)
        _require_same(scenario, staging / name, target)


def as_text(value: Any) -> Any:
    """A document, or a part of one, with nothing in it but dicts, lists and text."""
    if isinstance(value, TemperatureRecord):
        return as_text(value.rows)
    if isinstance(value, Mapping):
        return {str(key): as_text(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [as_text(item) for item in value]
    zone = getattr(getattr(value, "tzinfo", None), "key", None)
    return f"{value} {zone}" if zone else str(value).lower() if isinstance(value, bool) else str(value)


def _in_order(keys: Document, part: Shape | None = None) -> Document:
    """As the reference lists them, whichever of the extended files they came from."""
    part = part or shape_of(Scenario)
    ordered = {key: keys[key] for key in part.keys if key in keys}
    return {key: _in_order(value, part.keys[key]) if part.keys[key].title else value for key, value in ordered.items()}


def _write_yaml(document: Document, notes: Sequence[str], path: Path) -> None:
    lines = [
        "".join(filter(str.isprintable, f"# {line}")).rstrip() for note in notes for line in note.splitlines() or [""]
    ]
    for key, value in document.items():
        lines += [""] * isinstance(value, dict | list) + list(block({key: value}))
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())


def _with_tables_in(folder: Path, document: Document) -> Document:
    (folder / TABLE_FOLDER).mkdir()
    for name, rows in document["network"].items():
        if rows:
            _write_table(rows, row_at("network", name), folder / TABLE_FOLDER / f"{name}.csv")
    if not (weather := document.get("weather")):
        return document | {"network": TABLE_FOLDER}
    _write_table(weather["temperatures"], row_at("weather", "temperatures"), folder / _TEMPERATURES)
    return document | {"network": TABLE_FOLDER, "weather": weather | {"temperatures": _TEMPERATURES}}


def _write_table(rows: list[Document], row: Shape, path: Path) -> None:
    columns = [column for column in tabulate(rows, row) if not column.is_empty]
    # Without a byte-order mark, Excel takes the file to be in the computer's own code page.
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(guarded(column.header) for column in columns)
        writer.writerows(zip(*(map(_text, column.values) for column in columns), strict=True))


def _text(value: Value) -> str:
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return shortest(value) if isinstance(value, float) else guarded(value or "")


def _require_same(scenario: Scenario, written: Path, target: Path) -> None:
    try:
        lost = next(differences(scenario, load(written)), None)
    except ScenarioError as error:
        lost = str(error.mistakes[0]).replace(f"{written.parent}{os.sep}", "")
    if lost:
        message = f"the study would not read back the same from this ({lost}). Change that, or choose another format."
        raise refuse(message, target)


def differences(one: Any, other: Any, where: str = "") -> Iterator[str]:
    """Where two scenarios, or parts of them, differ in any figure or name. How a figure was spelt does not count."""
    if one == other and not isinstance(one, Scenario):
        return
    if type(one) is type(other) and (names := _fields(one)):
        for name in names:
            yield from differences(getattr(one, name), getattr(other, name), f"{where} {name}")
    elif isinstance(one, tuple) and isinstance(other, tuple) and len(one) == len(other):
        for k, pair in enumerate(zip(one, other, strict=True), 1):
            yield from differences(*pair, f"{where} {getattr(pair[0], 'id', None) or k}")
    else:
        yield where.strip()


def _fields(value: object) -> list[str]:
    if isinstance(value, Section):
        return list(type(value).model_fields)
    names = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return [name for name in names or getattr(value, "_fields", []) if name != "written"]
