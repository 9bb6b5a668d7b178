"""Keeps finished runs on disk, so that a study goes on where it was stopped.

`study.json` says whose runs they are. `runs.jsonl` has a line for each, with a checksum, and is only ever added to.
A line is found by its key, not by its place, so lines may come in any order, and a damaged one is simply run again.

Another version of gasabm goes on from them if it gets the same outcomes for a sample of them. If it does not, it makes
them all again as the next edition. The lines of earlier editions stay, so that both figures can be shown.
"""

import json
import os
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import ArrayLike

from gasabm.risk.draws.sampler import SampleKey
from gasabm.risk.refused import ANOTHER_FOLDER, SAME_STUDY, Refused
from gasabm.risk.simulate import Failure, Outcome
from gasabm.risk.user_code.classes import UserClasses, parts_played
from gasabm.scenario.scenario import Scenario
from gasabm.version import __version__

FORMAT = 2
POOLED_FORMAT = 1
"""In it, a hazard's elements share one stream. A study stays in the format in which it was begun."""
FORMATS = (POOLED_FORMAT, FORMAT)
FOLDER, _LABEL, _RUNS = "saved-runs", "study.json", "runs.jsonl"
USER_CODE = "user_code"
Outcomes = tuple[Outcome | Failure, ...]
"""Of one key, by variant."""
Runner = Callable[[Sequence[SampleKey]], Iterable[Sequence[tuple[SampleKey, Outcomes]]]]
"""Makes runs, and gives them in batches."""
_SAME_CLASSES = (
    "To use these runs, give the same --plugin (agents= in Python), or add --same-study (same_study=True in Python) to "
    "see both figures."
)
_SPREAD = 10
"""How many saved runs another version repeats, besides the worst of each stratum."""
_SYNC_EVERY = 2.0
"""Seconds. A power cut loses no more than this."""


def identity(scenarios: Sequence[Scenario], seed: int, format: int, classes: Sequence[UserClasses]) -> dict[str, Any]:
    """All that a run's outcomes depend on, besides its key."""
    study = {"format": format, "version": __version__, "seed": seed, "inputs": [row.input_hash for row in scenarios]}
    own = [row.identity for row in classes]
    return study | {USER_CODE: own} if any(own) else study


def format_in(results: Path | None) -> int:
    """That of the runs saved there, or the latest if there are none. What is wrong with them is left to `opened`."""
    with suppress(OSError, LookupError, TypeError, ValueError):
        if results and (results / FOLDER / _RUNS).stat().st_size:
            return readable(json.loads((results / FOLDER / _LABEL).read_bytes())["format"])
    return FORMAT


def readable(format: object) -> int:
    """That format if this version reads it, or else the latest."""
    return next((known for known in FORMATS if known == format), FORMAT)


def difference(kept: Mapping[str, Any], asked: Mapping[str, Any], same_study: bool) -> tuple[str, str] | None:
    """Why runs of one identity are not those of another, to follow "they", and what else the user can do.

    The version alone is no reason. With `same_study`, nor are the inputs' hashes and the user's classes.
    """
    if kept.get("format") != asked["format"]:
        return f"are in format {kept.get('format')}, and this version reads formats up to {FORMAT}", ""
    has_as_many = len(kept["inputs"]) == len(asked["inputs"])
    if kept["inputs"] != asked["inputs"] and not (same_study and has_as_many):
        return "are of another study, or the input has changed since", SAME_STUDY if has_as_many else ""
    if kept.get("seed") != asked["seed"]:
        return f"have the seed {kept.get('seed')}, not {asked['seed']}", ""
    if has_other_classes(kept, asked) and not same_study:
        then, now = _classes_in(kept), _classes_in(asked)
        return f"were made with {then}, " + (
            "whose code or values have changed" if then == now else f"not {now}"
        ), _SAME_CLASSES
    return None


def has_other_classes(kept: Mapping[str, Any], asked: Mapping[str, Any]) -> bool:
    """Earlier releases took the user's measures without recording them. Such runs are checked by repeating some."""
    if USER_CODE not in kept:
        return any(row and row["agents"] for row in asked.get(USER_CODE, ()))
    return bool(kept[USER_CODE] != asked.get(USER_CODE))


def _classes_in(study: Mapping[str, Any]) -> str:
    variants = [row for row in study.get(USER_CODE, ()) if row]
    named = [parts_played({name: theirs for row in variants for name, theirs in row["agents"].items()})]
    named += sorted({f"the measure {name}" for row in variants for name in row["measures"]})
    return "; ".join(filter(None, named)) or "the standard agents and measures"


def agree(old: ArrayLike | None, new: ArrayLike | None) -> bool:
    """To a millionth, since other libraries round differently. None stands for the figures of a run that failed."""
    if old is None or new is None:
        return old is new
    return np.shape(old) == np.shape(new) and np.allclose(old, new, rtol=1e-6, atol=1e-3)


class SavedRuns:
    """The finished runs of a study. They are also appended to a file, if there is one."""

    def __init__(self, file: BinaryIO | None = None) -> None:
        self.runs: dict[SampleKey, Outcomes] = {}
        self.earlier: dict[SampleKey, Outcomes] = {}
        """The outcomes of earlier editions, as they were first saved."""
        self._file, self._synced = file, time.monotonic()
        editions: dict[int, dict[SampleKey, Outcomes]] = {}
        if file:
            file.seek(0)
            line = b"\n"
            for line in file:
                for edition, key, outcomes in _parsed(line):
                    editions.setdefault(edition, {})[key] = outcomes
            if not line.endswith(b"\n"):
                file.write(b"\n")
        self.edition = 1
        for edition, runs in sorted(editions.items()):
            self.begin(edition)
            self.runs = runs

    def begin(self, edition: int) -> None:
        """Sets the runs so far aside."""
        self.edition, self.earlier, self.runs = edition, self.runs | self.earlier, {}

    def add(self, runs: Sequence[tuple[SampleKey, Outcomes]]) -> None:
        self.runs.update(runs)
        if self._file:
            self._file.write(b"".join(_line(self.edition, *run) for run in runs))
            self._file.flush()
            if time.monotonic() > self._synced + _SYNC_EVERY:
                self.sync()

    def sync(self) -> None:
        if self._file:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()


@contextmanager
def opened(
    results: Path | None, study: Mapping[str, Any], run: Runner, same_study: bool = False
) -> Iterator[SavedRuns]:
    """The saved runs in a folder of results, locked against other processes. Raises Refused if it is another study's.

    With `same_study`, runs from other input are set aside instead. A corrected reader, or a change to a bundled study,
    alters the input's hash, and only the user can tell that from an edit.
    """
    if results is None:
        yield SavedRuns()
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
        kept = _claim(folder, study, same_study)
        saved = SavedRuns(stack.enter_context((folder / _RUNS).open("a+b")))
        is_own = (kept.get("version"), study["format"], saved.edition) == (__version__, FORMAT, 1)
        is_own &= kept.get(USER_CODE) == study.get(USER_CODE)
        if kept["inputs"] != study["inputs"] or has_other_classes(kept, study):
            saved.begin(max(saved.edition, kept.get("edition", 1)) + 1)
            _label(folder, {**study, "edition": saved.edition, "earlier": kept})
        elif saved.edition < kept.get("edition", 1):
            saved.begin(kept["edition"])
        elif not is_own and not _repeatable(saved.runs, run):
            saved.begin(saved.edition + 1)
        stack.callback(saved.sync)
        yield saved


def _claim(folder: Path, study: Mapping[str, Any], same_study: bool) -> Mapping[str, Any]:
    """Returns whose runs are there."""
    runs = folder / _RUNS
    if not runs.exists() or not runs.stat().st_size:
        _label(folder, study)
        return study
    try:
        kept = dict(json.loads((folder / _LABEL).read_bytes()))
        why = difference(kept, study, same_study)
    except (FileNotFoundError, KeyError, TypeError, ValueError):
        raise _refusal(folder, f"have no readable {_LABEL} to say whose they are") from None
    if why:
        raise _refusal(folder, *why)
    return kept


def _label(folder: Path, study: Mapping[str, Any]) -> None:
    new = folder / f"{_LABEL}.new"
    with new.open("w", encoding="utf-8") as file:
        json.dump(study, file, indent=2)
        file.flush()
        os.fsync(file.fileno())
    new.replace(folder / _LABEL)


def _refusal(folder: Path, why: str, otherwise: str = "") -> Refused:
    mend = f"Choose {ANOTHER_FOLDER}, or delete that one to start afresh. {otherwise}".rstrip()
    return Refused(f'The runs saved in "{folder}" {why}. They are kept as they were. {mend}')


def _repeatable(saved: Mapping[SampleKey, Outcomes], run: Runner) -> bool:
    """The worst runs are tried because they call on the most of the model."""
    ranked = sorted(saved, key=lambda key: (_loss(saved[key]), str(key)))
    worst = {key.stratum: key for key in ranked}
    sample = list(dict.fromkeys([*worst.values(), *ranked[:: len(ranked) // _SPREAD + 1]]))
    again = (row for batch in run(sample) for row in batch)
    return all(all(map(alike, saved[key], found)) for key, found in again)


def _loss(outcomes: Outcomes) -> float:
    return sum(float(row.unserved.sum()) for row in outcomes if isinstance(row, Outcome))


def alike(old: Outcome | Failure, new: Outcome | Failure) -> bool:
    return agree(_flat(old), _flat(new))


def _flat(outcome: Outcome | Failure) -> ArrayLike | None:
    return None if isinstance(outcome, Failure) else np.hstack(outcome)


def _line(edition: int, key: SampleKey, outcomes: Outcomes) -> bytes:
    record = json.dumps(
        {**key._asdict(), "outcomes": [row._asdict() for row in outcomes], "edition": edition},
        default=np.ndarray.tolist,
    )
    return b'{"crc": "%08x", "run": %s}\n' % (zlib.crc32(record.encode()), record.encode())


def _parsed(line: bytes) -> Iterator[tuple[int, SampleKey, Outcomes]]:
    """The run on a line with its edition, if the line is whole."""
    head, _, record = line.rstrip().removesuffix(b"}").partition(b', "run": ')
    if head == b'{"crc": "%08x"' % zlib.crc32(record) and record:
        run = json.loads(record)
        key = sample_key(run["stratum"], run["number"], run["causes"])
        yield run.get("edition", 1), key, tuple(map(_outcome, run["outcomes"]))


def sample_key(stratum: list[str] | None, number: int, causes: list[str]) -> SampleKey:
    return SampleKey(None if stratum is None else tuple(stratum), number, tuple(causes))


def _outcome(fields: dict[str, Any]) -> Outcome | Failure:
    if "why" in fields:
        return Failure(**fields)
    figures: dict[str, Any] = {
        name: np.array(item) if isinstance(item, list) else item for name, item in fields.items()
    }
    return Outcome(**figures)
