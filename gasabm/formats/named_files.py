"""The tables that one scenario file names: where they are, and what is in them."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gasabm.formats.file_shape import row_at
from gasabm.formats.files.text import refuse, refuse_at
from gasabm.formats.gaslib import read_gaslib
from gasabm.formats.tables.csv_table import read_grid
from gasabm.formats.tables.notation import Locale
from gasabm.formats.tables.table import Row, read_rows
from gasabm.formats.workbook import is_workbook
from gasabm.scenario.keys.document import Document, merged, place_of
from gasabm.scenario.keys.fields import keyword
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, Text, closest, suggest
from gasabm.scenario.network.network import ROW_TYPES
from gasabm.scenario.quantities.units import Kind
from gasabm.scenario.weather.temperatures import TemperatureRecord

_TEXT_TABLES = (".csv", ".tsv", ".txt")


@dataclass
class Diagnostics:
    """The mistakes of all files, so that one bad table does not hide those in another."""

    mistakes: list[Mistake] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)
    assumed: list[Mistake] = field(default_factory=list)

    def attempt(self, table: str, read: Callable[[], Any]) -> Any:
        try:
            return read()
        except ScenarioError as error:
            self.mistakes += error.mistakes
            self.unreadable.add(table)
            return None

    def is_independent(self, mistake: Mistake) -> bool:
        """False for what only follows from a table that could not be read."""
        return not any(mistake.subject.startswith((f"network.{table}", table)) for table in self.unreadable)


def beside(folder: Path, written: str) -> Path:
    """A path written on any system."""
    # Windows would connect to the computer that such a path names, as soon as anything asked whether it exists.
    if isinstance(written, Text) and written.replace("\\", "/").startswith(("//", "/??/")):
        message = f'"{written}" is on another computer. Copy it here, or give a path from the folder of this file.'
        raise refuse_at(message, written)
    if "\0" in written or os.path.exists(folder / written):  # noqa: PTH110, which is False for too long a name too
        return folder / written
    return folder / os.path.expanduser(written.replace("\\", "/"))  # noqa: PTH111, which lets an unknown user pass


class NamedFiles:
    """Reads the files that one scenario file names."""

    def __init__(self, folder: Path, locale: Locale, diagnostics: Diagnostics) -> None:
        self.folder, self.locale, self.diagnostics = folder, locale, diagnostics

    def read_into(self, document: Document) -> Document:
        """The document with rows in place of each path."""
        network = document.get("network")
        if isinstance(network, Text) and network.lower().endswith(".net"):
            document = self.with_gaslib_network(document)
        elif network is not None:
            document["network"] = self.network(network)
        if isinstance(document.get("profiles"), list):
            document["profiles"] = [row for row in map(self.profile, document["profiles"]) if row is not None]
        if isinstance(weather := document.get("weather"), dict) and (written := weather.get("temperatures")):
            weather["temperatures"] = self.diagnostics.attempt("weather.temperatures", lambda: self.record(written))
        return document

    def path(self, written: Text) -> Path:
        path = beside(self.folder, written)
        if not os.path.exists(path):  # noqa: PTH110
            match = closest(path.name, (other.name for other in files_in(path.parent)))
            mend = f' Did you mean "{match}"?' if match else ""
            message = f'there is no "{written}". Paths count from the folder of the scenario file.{mend}'
            raise refuse_at(message, written)
        return path

    def rows(self, file: Text | Path, row: Shape, sheet: str) -> list[Row]:
        path = self.path(file) if isinstance(file, Text) else file
        if not is_workbook(path):
            return read_rows(read_grid(path, row, self.locale), row, self.locale)
        from gasabm.formats.workbook.reading import table_grid

        return read_rows(table_grid(path, sheet, row, self.locale), row, self.locale)

    def with_gaslib_network(self, document: Document) -> Document:
        """The network brings its gas, over which the scenario's own keys are laid."""
        own = {key: value for key, value in document.items() if key != "network" and value is not None}
        study = read_gaslib(self.path(document["network"]))
        self.diagnostics.assumed += study.warnings()
        return merged(study.document(), own)

    def network(self, written: object) -> object:
        if isinstance(written, dict):
            return {
                table: self.table(table, rows) if isinstance(rows, Text) and table in ROW_TYPES else rows
                for table, rows in written.items()
            }
        if not isinstance(written, Text):
            return written
        if (path := self.path(written)).is_dir():
            return self.table_folder(path)
        if not is_workbook(path):
            message = f'"{written}" is not a folder of tables, a workbook or a GasLib .net file. Name one of these.'
            raise refuse_at(message, written)
        from gasabm.formats.workbook.reading import read_network

        return read_network(path, self.locale)

    def table(self, table: str, file: Text | Path) -> object:
        return self.diagnostics.attempt(table, lambda: self.rows(file, row_at("network", table), table)) or []

    def table_folder(self, folder: Path) -> Document:
        tables: Document = {}
        for file in files_in(folder):
            name, suffix, place = keyword(file.name.partition(".")[0]), file.suffix.lower(), Place(str(file))
            if file.name.startswith((".", "~")) or not (suffix in _TEXT_TABLES or is_workbook(file)):
                continue
            if name in tables:
                self.diagnostics.mistakes.append(Mistake(f"another file holds the {name} too. Move one.", place=place))
            elif name in ROW_TYPES:
                tables[Text.at(name, place)] = self.table(name, file)
            elif not name.startswith(("profile", "weather", "temperature")) and _may_be_meant(name, suffix):
                # A table that was skipped for its name would leave a silently smaller network.
                message = f"this is not named after a table. Rename or move it.{suggest(name, ROW_TYPES)}"
                self.diagnostics.mistakes.append(Mistake(message, place=place))
                self.diagnostics.unreadable.update(filter(None, [closest(name, ROW_TYPES)]))
        return tables

    def record(self, written: object) -> object:
        """Read here, so that scenarios derived from this one share the record and need not read it again."""
        if not isinstance(written, Text):
            return TemperatureRecord(written) if isinstance(written, list) else written
        if rows := self.rows(written, row_at("weather", "temperatures"), "temperatures"):
            return TemperatureRecord(rows)
        raise refuse("the table has no rows.", self.path(written))

    def profile(self, row: object) -> object:
        if not isinstance(row, dict) or not isinstance(row.get("file"), Text):
            return row
        return self.diagnostics.attempt("profiles", lambda: self.profile_column(row))

    def profile_column(self, row: Document) -> Document:
        """A profile whose times and factors are the `time` column and one other of a table."""
        rest = {key: value for key, value in row.items() if key not in ("file", "column")}
        if "times" in rest or "factors" in rest:
            raise refuse_at("give a file, or times and factors, but not both.", row)
        times, column = row_at("profiles").keys["times"].item, keyword(row.get("column") or row.get("id"))
        assert times
        shape = Shape(keys={"time": times}, required=("time",), other=Shape(Kind.NUMBER))
        records = [
            {keyword(key): cell for key, cell in one.items()} for one in self.rows(row["file"], shape, "profiles")
        ]
        known = {key for record in records for key in record} - {"time"}
        if column not in known:
            message = f'{row["file"]} has no figures in a column "{column}".{suggest(column, known)}'
            raise refuse_at(message, row)
        if holes := [record for record in records if "time" not in record or column not in record]:
            raise ScenarioError(Mistake(f'"time" or "{column}" is empty.', place=place_of(hole)) for hole in holes)
        return rest | {
            "times": [record["time"] for record in records],
            "factors": [record[column] for record in records],
        }


def _may_be_meant(name: str, suffix: str) -> bool:
    """A folder of tables may hold a README.txt, or the workbook from which they were saved."""
    return suffix == ".csv" or closest(name, ROW_TYPES) is not None


def files_in(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except (OSError, ValueError):
        return []
