"""Keeps finished runs on disk, so that a study goes on where it was stopped.

`study.json` says whose runs they are. `runs.jsonl` has a line for each, with a checksum, and is only ever added to.
A line is found by its ticket, not by its place, so lines may come in any order, and a damaged one is simply run again.
Another version of gasabm goes on from them if it gets the same outcomes for a sample of them.
"""

import json
import os
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import ArrayLike

from gasabm.model.scenario import Scenario
from gasabm.risk.draws import Ticket
from gasabm.risk.refused import ANOTHER_FOLDER, Refused
from gasabm.risk.simulate import Failure, Outcome
from gasabm.version import __version__

FORMAT = 1
FOLDER = "saved-runs"
Outcomes = tuple[Outcome | Failure, ...]
"""Of one ticket, by variant."""
Runner = Callable[[Sequence[Ticket]], Iterable[Sequence[tuple[Ticket, Outcomes]]]]
"""Makes runs, and gives them in batches."""
_SPREAD = 10
"""How many saved runs another version repeats, besides the worst of each stratum."""
_SYNC_EVERY = 2.0
"""Seconds. A power cut loses no more than this."""


def identity(scenarios: Sequence[Scenario], seed: int) -> dict[str, Any]:
    """All that a ticket's outcomes depend on."""
    return {"format": FORMAT, "version": __version__, "seed": seed, "inputs": [row.input_hash for row in scenarios]}


def difference(kept: Mapping[str, Any], asked: Mapping[str, Any]) -> str | None:
    """Why runs of one identity are not those of another, to follow "they". The version alone is no reason."""
    if kept.get("format") != asked["format"]:
        return f"are in format {kept.get('format')}, and this version reads format {asked['format']}"
    if kept.get("inputs") != asked["inputs"]:
        return "are of another study, or the input has changed since"
    if kept.get("seed") != asked["seed"]:
        return f"have the seed {kept.get('seed')}, not {asked['seed']}"
    return None


def agree(old: ArrayLike | None, new: ArrayLike | None) -> bool:
    """To a millionth, since other libraries round differently. None stands for the figures of a run that failed."""
    if old is None or new is None:
        return old is new
    return np.shape(old) == np.shape(new) and np.allclose(old, new, rtol=1e-6, atol=1e-3)


class Ledger:
    """Without a file it only remembers."""

    def __init__(self, file: BinaryIO | None = None) -> None:
        self.runs: dict[Ticket, Outcomes] = {}
        self._file, self._synced = file, time.monotonic()
        if file:
            file.seek(0)
            line = b"\n"
            for line in file:
                self.runs.update(_parsed(line))
            if not line.endswith(b"\n"):
                file.write(b"\n")

    def add(self, runs: Sequence[tuple[Ticket, Outcomes]]) -> None:
        self.runs.update(runs)
        if self._file:
            self._file.write(b"".join(_line(*run) for run in runs))
            self._file.flush()
            if time.monotonic() > self._synced + _SYNC_EVERY:
                self.sync()

    def sync(self) -> None:
        if self._file:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()


@contextmanager
def opened(results: Path | None, study: Mapping[str, Any], run: Runner) -> Iterator[Ledger]:
    """The ledger in a folder of results, locked against other processes. Raises Refused if it is another study's."""
    if results is None:
        yield Ledger()
        return
    folder = results / FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            # The system lifts this lock when its process dies, however that happens.
            stack.enter_context(FileLock(folder / "lock", timeout=0))
        except Timeout:
            mend = f"Wait for it, or choose {ANOTHER_FOLDER}."
            raise Refused(f'Another study is running in "{results}". {mend}') from None
        version = _claim(folder, study)
        ledger = Ledger(stack.enter_context((folder / "runs.jsonl").open("a+b")))
        if version != study["version"] and not _repeatable(ledger.runs, run):
            raise _refusal(folder, f"were made by gasabm {version}, and {study['version']} gets other results for them")
        stack.callback(ledger.sync)
        yield ledger


def _claim(folder: Path, study: Mapping[str, Any]) -> object:
    """Returns the version that began the study."""
    label, runs = folder / "study.json", folder / "runs.jsonl"
    if runs.exists() and runs.stat().st_size:
        try:
            kept = dict(json.loads(label.read_bytes()))
        except (FileNotFoundError, TypeError, ValueError):
            raise _refusal(folder, f"have no readable {label.name} to say whose they are") from None
        if why := difference(kept, study):
            raise _refusal(folder, why)
        return kept.get("version")
    with label.open("w", encoding="utf-8") as file:
        json.dump(study, file, indent=2)
        file.flush()
        os.fsync(file.fileno())
    return study["version"]


def _refusal(folder: Path, why: str) -> Refused:
    mend = f"Choose {ANOTHER_FOLDER}, or delete that one to start afresh."
    return Refused(f'The runs saved in "{folder}" {why}. They are kept as they were. {mend}')


def _repeatable(saved: Mapping[Ticket, Outcomes], run: Runner) -> bool:
    """The worst runs are tried because they call on the most of the model."""
    ranked = sorted(saved, key=lambda ticket: (_loss(saved[ticket]), str(ticket)))
    worst = {ticket.stratum: ticket for ticket in ranked}
    sample = list(dict.fromkeys([*worst.values(), *ranked[:: len(ranked) // _SPREAD + 1]]))
    again = (row for batch in run(sample) for row in batch)
    return all(all(map(agree, map(_flat, saved[ticket]), map(_flat, found))) for ticket, found in again)


def _loss(outcomes: Outcomes) -> float:
    return sum(float(row.unserved.sum()) for row in outcomes if isinstance(row, Outcome))


def _flat(outcome: Outcome | Failure) -> ArrayLike | None:
    return None if isinstance(outcome, Failure) else np.hstack(outcome)


def _line(ticket: Ticket, outcomes: Outcomes) -> bytes:
    record = json.dumps(
        {**ticket._asdict(), "outcomes": [row._asdict() for row in outcomes]}, default=np.ndarray.tolist
    )
    return b'{"crc": "%08x", "run": %s}\n' % (zlib.crc32(record.encode()), record.encode())


def _parsed(line: bytes) -> Iterator[tuple[Ticket, Outcomes]]:
    """The run on a line, if the line is whole."""
    head, _, record = line.rstrip().removesuffix(b"}").partition(b', "run": ')
    if head == b'{"crc": "%08x"' % zlib.crc32(record) and record:
        run = json.loads(record)
        yield ticket_of(run["stratum"], run["number"], run["causes"]), tuple(map(_outcome, run["outcomes"]))


def ticket_of(stratum: list[str] | None, number: int, causes: list[str]) -> Ticket:
    return Ticket(None if stratum is None else tuple(stratum), number, tuple(causes))


def _outcome(fields: dict[str, Any]) -> Outcome | Failure:
    if "why" in fields:
        return Failure(**fields)
    figures: dict[str, Any] = {
        name: np.array(item) if isinstance(item, list) else item for name, item in fields.items()
    }
    return Outcome(**figures)
