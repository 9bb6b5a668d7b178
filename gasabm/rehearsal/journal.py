"""A rehearsal on disk, so that it goes on where it was stopped.

`rehearsal.jsonl` is only ever added to. Its first line says which study it is of, and each other line is an action or
a move of the clock.
"""

import json
import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from gasabm.rehearsal.actions import Action, Refusal, read_action
from gasabm.scenario.scenario import Scenario
from gasabm.version import __version__

FORMAT = 1
LOG = "rehearsal.jsonl"


class Line(NamedTuple):
    """A line of the log."""

    number: int
    time: float
    """In seconds of the run. For a rewind, the time that it goes back to."""
    action: Action | None
    """None where only the clock has moved."""


class Unresumable(Exception):
    """The error for a folder from which a rehearsal cannot go on."""

    def __init__(self, path: Path, why: str) -> None:
        super().__init__(f'"{path}" {why}. It is kept as it was. To start afresh, choose another folder with --out.')


class Journal:
    """The open log file of a rehearsal."""

    def __init__(self, file: FileIO, scenario: Scenario) -> None:
        self.path, self._file = Path(str(file.name)), file
        self.lines: list[Line] = []
        """Those that were there when it was opened."""
        self.said: dict[int, str] = {}
        """By the number of such a line, its order in the words and figures of the time."""
        self.version = __version__
        """The version of gasabm that began it."""
        file.seek(0)
        *whole, last = file.readall().split(b"\n")
        # A last line without its end was never acknowledged, unless an editor has taken the end off.
        torn = bool(last) and _parsed(last) is None
        rows = [(number, text) for number, text in enumerate([*whole, b"" if torn else last], 1) if text.strip()]
        if rows:
            self._check_header(_parsed(rows[0][1]), scenario)
            self.lines = [self._line(*row) for row in rows[1:]]
        elif torn and not b'{"format": '.startswith(last[:11]):
            raise Unresumable(self.path, "is no log of a rehearsal")
        self._count = len(whole)
        if torn:
            file.truncate(file.tell() - len(last))
        elif last:
            self._write(b"\n")
        if not rows:
            self._add({"format": FORMAT, "version": __version__, "study": scenario.name, "input": scenario.input_hash})
            sync_folder(self.path.parent)

    @property
    def next_number(self) -> int:
        return self._count + 1

    def add(self, line: Line, **notes: Any) -> None:
        """Returns once the line is on the disk. `notes` are for people, and play no part in a replay."""
        action = {"action": line.action.model_dump(exclude_defaults=True)} if line.action else {}
        written = datetime.now(UTC).isoformat(timespec="seconds")
        self._add({"time": line.time, **action, **notes, "written": written})

    def _add(self, record: dict[str, Any]) -> None:
        self._write(json.dumps(record).encode() + b"\n")

    def _write(self, text: bytes) -> None:
        size = self._file.seek(0, os.SEEK_END)
        try:
            while text:
                text = text[self._file.write(text) :]
            os.fsync(self._file.fileno())
        except OSError:
            self._file.truncate(size)  # or the next line would be glued to half of this one
            raise
        self._count += 1

    def _check_header(self, header: dict[str, Any] | None, scenario: Scenario) -> None:
        if not header or "format" not in header:
            raise Unresumable(self.path, "is no log of a rehearsal")
        if header["format"] != FORMAT:
            raise Unresumable(self.path, f"is in format {header['format']}, and this version reads format {FORMAT}")
        if header.get("input") != scenario.input_hash:
            raise Unresumable(self.path, "is of another study, or the study has changed since")
        self.version = str(header.get("version"))

    def _line(self, number: int, text: bytes) -> Line:
        record = _parsed(text) or {}
        if isinstance(said := record.get("said"), str):
            self.said[number] = said
        with suppress(Refusal):
            if isinstance(time := record.get("time"), float | int) and 0 <= time < math.inf:
                return Line(number, time, read_action(json.dumps(record["action"])) if "action" in record else None)
        raise Unresumable(self.path, f"is damaged in line {number}; without that line and the rest it would go on")


def _parsed(text: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(text)
    except ValueError:
        return None
    return record if isinstance(record, dict) else None


@contextmanager
def opened(folder: Path, scenario: Scenario) -> Iterator[Journal]:
    """The log in a folder, locked against other processes."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            # The system lifts this lock when its process dies, however that happens.
            stack.enter_context(FileLock(folder / "rehearsal.lock", timeout=0))
        except Timeout:
            raise Unresumable(folder, "holds a rehearsal that is still running") from None
        yield Journal(stack.enter_context(FileIO(folder / LOG, "a+")), scenario)


def sync_folder(folder: Path) -> None:
    """A new file's name must reach the disk too. Windows cannot open a folder, and does not need to."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
