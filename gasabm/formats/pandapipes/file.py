"""The file as plain tables. It names a Python class for each object in it, and none is ever loaded."""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gasabm.formats.files.text import read_text, refuse, tidy
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError

_LONGEST_NAME = 1000
_SAVE_IT = "Save the network with pandapipes.to_json, without a key."


def class_of(wrapped: object) -> str:
    return str(wrapped.get("_class", "")) if isinstance(wrapped, dict) else ""


def unwrapped(wrapped: object) -> Any:
    """An object is saved under "_object", often as JSON within a string. None if that is damaged."""
    if not (isinstance(wrapped, dict) and "_object" in wrapped):
        return wrapped
    inner = wrapped["_object"]
    if not isinstance(inner, str) or str(wrapped.get("_module")).startswith("numpy"):
        return inner
    try:
        return json.loads(inner)
    except (ValueError, RecursionError):
        return None


def as_number(value: object) -> float | None:
    value = unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) <= sys.float_info.max else None


def as_name(value: object) -> str:
    """As reading it back from a table would give it. Empty if there is none."""
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value != value:
        return ""
    text = tidy(str(value)[:_LONGEST_NAME].encode(errors="replace").decode())
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


class Item:
    """A row of a table. A cell that is wrong is reported, and something harmless stands in for it."""

    def __init__(self, file: "NetFile", table: str, index: int, cells: Mapping[str, Any]) -> None:
        self._file, self.table, self.index, self.cells = file, table, index, cells
        self.name = as_name(cells.get("name"))

    def __str__(self) -> str:
        return f'{self.table} {self.index} ("{self.name}")' if self.name else f"{self.table} {self.index}"

    def refuse(self, message: str) -> None:
        self._file.refuse(str(self), message)

    def number(self, column: str, default: float | None = None) -> float:
        """The default is for a table without the column."""
        number = as_number(self.cells.get(column, default))
        if number is None:
            self.refuse(f"{column} is not a number. Give one.")
        return 1.0 if number is None else number

    def flag(self, column: str) -> bool:
        value = self.cells.get(column, True)
        if value not in (True, False):
            self.refuse(f"{column} is neither true nor false.")
        return bool(value)

    def row_in(self, table: str, column: str) -> "Item | None":
        index = as_number(self.cells.get(column))
        found = self._file.table(table).get(int(index)) if index is not None and index.is_integer() else None
        if found is None:
            self.refuse(f"{column} is {as_name(self.cells.get(column)) or 'empty'}, and there is no such {table}.")
        return found

    @property
    def in_service(self) -> bool:
        return self.flag("in_service")


class NetFile:
    """A pandapipes JSON file, with the mistakes found in it so far."""

    def __init__(self, path: Path) -> None:
        self.path, self.mistakes = path, list[Mistake]()
        try:
            whole = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise refuse(f"this is not JSON ({error.msg}). {_SAVE_IT}", path, error.lineno) from None
        except ScenarioError:
            raise
        except (ValueError, RecursionError):
            raise refuse(f"this is nested too deeply, or has too long a number. {_SAVE_IT}", path) from None
        kind, net = class_of(whole), unwrapped(whole)
        if kind == "MultiNet":
            raise refuse("this is a MultiNet. Save its gas network alone.", path)
        if kind not in ("pandapipesNet", "") or not isinstance(net, dict) or "junction" not in net:
            raise refuse(f"this is not a pandapipes network, with a table of junctions. {_SAVE_IT}", path)
        self.entries: dict[str, Any] = net
        self._tables: dict[str, dict[int, Item]] = {}

    def refuse(self, subject: str, message: str) -> None:
        self.mistakes.append(Mistake(message, subject, Place(str(self.path))))

    def table(self, name: str) -> dict[int, Item]:
        """By index. A table that the file lacks is empty."""
        if name not in self._tables:
            self._tables[name] = {item.index: item for item in self._items(name)}
        return self._tables[name]

    def rows(self, name: str) -> list[Item]:
        return list(self.table(name).values())

    def _items(self, name: str) -> Iterator[Item]:
        if name not in self.entries:
            return
        match unwrapped(self.entries[name]):
            case {"columns": list(columns), "index": list(index), "data": list(data)} if (
                len(index) == len(data)
                and all(type(k) is int for k in index)
                and all(isinstance(row, list) and len(row) == len(columns) for row in data)
            ):
                headers = [str(column) for column in columns]
                for what, keys in (("index", index), ("column", headers)):
                    for key in (key for key, count in Counter(keys).items() if count > 1):
                        self.refuse(f"table {name}", f"the {what} {as_name(key)} is there twice. Keep one.")
                for k, row in zip(index, data, strict=True):
                    yield Item(self, name, k, dict(zip(headers, row, strict=True)))
            case _:
                self.refuse(f"table {name}", f"this is damaged, or not indexed by whole numbers. {_SAVE_IT}")
