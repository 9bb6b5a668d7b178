"""Feeds each of our parsers mangled input, and counts what is neither a result nor a clear error.

usage: python -m analysis.fuzz [CPU_SECONDS_FOR_EACH [SEED [PARSER ...]]]

Samples are mutated at random, without coverage guidance; a mutant that is still read becomes a sample itself. A case
fails if it raises anything but the parser's own error, gives a figure that is not finite, or takes more than 5 s. The
input of each kind of failure is kept, and the exit status is 1.
"""

import io
import math
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import gasabm
from gasabm.formats.conversion import write_scenario
from gasabm.formats.gaslib import read_gaslib
from gasabm.formats.scigrid import read_scigrid
from gasabm.scenario.conditions import read_condition
from gasabm.scenario.quantities.dates import read_calendar
from gasabm.scenario.quantities.units import Basis, Kind, read_quantity
from tests.formats import gaslib_files
from tests.formats.scigrid import test_scigrid

EXAMPLE = Path(gasabm.__file__).parent / "cli" / "commands" / "new_study.yaml"
LONGEST, LARGEST_SAMPLE = 5, 2_000_000
JUNK = [
    *"\"'`,;:.-+−[]{}()<>&*!~#%@=|\\/?^× \t\n\r\0\x1a\x85\xa0\u2028\ufeff²³⁶½０٣ЖßİéeE019",
    "", "null", "nan", "inf", "-0", "1e308", "1e-320", "1e999", "1,250", "1.250", "9" * 400, "10^99", "#N/A", "true",
    "0001-01-01", "9999-12-31 24:00", "03/04/2009", "13/04/2009", "06:00", "Europe/Sofia", "+23:59",
    " and ", " not ", "time", "[]", "{}", "{a: [b]}", "[[", "&a ", "*a", "<<: ", "---", "\\ud800",
    "id", "..", "~x", "x" * 300,
]  # fmt: skip
EXTRA = """
weather:
  temperatures: [{}]
  stations: [{{id: X, reference: 0 degC}}]
  heating: [{{customers: household, share: 70 %}}]
risk: {{stocks: [{{id: STORAGE, inventory: {{table: {{50 mcm: 0.5, 90 mcm: 0.5}}}}}}]}}
standards: {{winter: {{from: 1 Dec, to: 28 Feb}}}}
""".format(", ".join(f"{{date: 2030-01-{day:02}, X: -{day}.5 degC}}" for day in range(7, 15)))
Files = dict[str, bytes]


class Parser(NamedTuple):
    samples: list[Files]
    read: Callable[[Files, Path], object]
    error: type[Exception] = gasabm.ScenarioError


def mutated(data: bytes, rng: random.Random) -> bytes:
    words = re.findall(rb"[\w.]+|[^\w.]", data) or [b""]
    k, junk, way = rng.randrange(len(words)), rng.choice(JUNK).encode(), rng.random()
    # In XML most of the text is markup, so half of the changes go to values.
    values = [
        k for k in range(1, len(words) - 1) if words[k - 1] in b'">' and words[k + 1] in b'"<' and words[k].isalnum()
    ]
    if values and data.startswith(b"<") and rng.random() < 0.5:
        k = rng.choice(values)
    if way < 0.35:
        words[k] = junk
    elif way < 0.55:
        words.insert(k, junk)
    elif way < 0.75:
        words[k] = rng.choice(words)
    elif way < 0.85:
        del words[k : k + rng.randint(1, 12)]
    elif way < 0.95:
        piece = words[k : k + rng.randint(1, 30)]
        words[k:k] = piece * min(rng.choice([1, 1, 1, 200]), 1 + LARGEST_SAMPLE // (1 + sum(map(len, piece))))
    else:
        words[k] = rng.randbytes(rng.randint(1, 3))
    return b"".join(words)


def written(files: Files, folder: Path) -> Path:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def of_text(read: Callable[[str], object], *samples: str) -> Parser:
    def read_text(files: Files, _: Path) -> object:
        return read(files["text"].decode(errors="replace"))

    return Parser([{"text": text.encode()} for text in samples], read_text, ValueError)


def read_units(text: str) -> None:
    errors = []
    for kind in Kind:
        try:
            assert math.isfinite(read_quantity(text, kind, Basis()))
        except ValueError as error:
            errors.append(error)
    if len(errors) == len(Kind):
        raise errors[0]


def read_workbook(parts: Files, folder: Path) -> object:
    with zipfile.ZipFile(folder / "a.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return gasabm.load(folder / "a.xlsx").warnings


def read_gaslib_files(files: Files, folder: Path) -> object:
    return read_gaslib(written(files, folder) / "a.net", folder / "a.scn").scenario().warnings


def parsers(folder: Path) -> dict[str, Parser]:
    text = EXAMPLE.read_bytes().replace(b"# - {", b"- {") + EXTRA.encode()
    study = gasabm.load(written({"scenario.yaml": text}, folder))
    write_scenario(study, folder / "tables")
    write_scenario(study, folder / "a.xlsx")
    paths = [path for path in (folder / "tables").rglob("*") if path.is_file()]
    tables = {path.relative_to(folder / "tables").as_posix(): path.read_bytes() for path in paths}
    settings = {"scenario.yaml": tables.pop("scenario.yaml")}
    european = {name: table.replace(b";", b",").replace(b",", b";") for name, table in tables.items()}
    european["network/exits.csv"] = tables["network/exits.csv"]
    with zipfile.ZipFile(io.BytesIO(whole := (folder / "a.xlsx").read_bytes())) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return {
        "units": of_text(read_units, "50 barg", "1 234,5 kNm³/h", "2 × 10^6 Sm3/d", "-5 °C", "0.1 /year", "12.5 %"),
        "dates": of_text(read_calendar, "2009-03-29 04:30+03:00 Europe/Sofia", "13/01/2009 3:30 PM", "6 Jan 2009"),
        "conditions": of_text(
            lambda text: str(read_condition(text, study._catalogue)),
            "pressure(CITY) < 40 barg and not (time > 2030-01-09 06:00 or level(HOME) == alert)",
            "time_of_day >= 18:00 or 2 mcm/d < flow(entries.IMPORT)",
        ),
        "yaml": Parser(
            [{"scenario.yaml": re.sub(rb" *#.*", b"", text)}], lambda *given: gasabm.load(written(*given)).warnings
        ),
        "tables": Parser([tables, european], lambda files, at: gasabm.load(written(files | settings, at)).warnings),
        "workbooks": Parser([parts], read_workbook),
        "archives": Parser([{"a.xlsx": whole}], lambda *given: gasabm.load(written(*given) / "a.xlsx").warnings),
        "gaslib": Parser(
            [{"a.net": gaslib_files.network().encode(), "a.scn": gaslib_files.nomination().encode()}], read_gaslib_files
        ),
        "scigrid": Parser(
            [{name: table.encode() for name, table in test_scigrid.FILES.items()}],
            lambda files, at: read_scigrid(written(files, at), at / "trade.csv", at / "places.csv", 2011),
        ),
    }


class TooSlow(BaseException):
    """No parser may catch it."""


def _too_slow(*_: object) -> None:
    raise TooSlow


def fuzz(parser: Parser, seconds: float, seed: int, folder: Path) -> tuple[Counter[str], dict[str, Files]]:
    """How many cases were read, refused and failed, and a case of each kind of failure."""
    rng, samples, counts, failures = random.Random(seed), list(parser.samples), Counter[str](), dict[str, Files]()
    signal.signal(signal.SIGVTALRM, _too_slow)
    for sample in samples:
        parser.read(sample, folder)  # or nothing but the first refusal would be tried
    end = time.process_time() + seconds
    while time.process_time() < end:
        files = dict(rng.choice(samples))
        for _ in range(rng.choice([1, 1, 2, 4])):
            name = rng.choice([name for name in files if not re.search("comment|theme|docProps", name)])
            files[name] = mutated(files[name], rng)
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, LONGEST)
            parser.read(files, folder)
            counts["read"] += 1
            if sum(map(len, files.values())) < LARGEST_SAMPLE:  # or they grow until size alone takes all the time
                samples = [*parser.samples, *samples[len(parser.samples) :][-29:], files]
        except (Exception, TooSlow) as error:
            # Python's own ValueErrors are no clear ones. Ours are sentences.
            clear = isinstance(error, parser.error) and all(map(_is_a_sentence, getattr(error, "mistakes", [error])))
            counts["refused" if clear else "failed"] += 1
            if not clear:
                where = traceback.extract_tb(error.__traceback__)[-1]
                failures.setdefault(f"{type(error).__name__} at {Path(where.filename).name}:{where.lineno}", files)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return counts, failures


def _is_a_sentence(mistake: object) -> bool:
    return str(mistake).encode().endswith((b".", b"?"))


def main(seconds: float = 30, seed: int = 0, *names: str) -> bool:
    kept, clean = Path(tempfile.gettempdir(), "gasabm-fuzz"), True
    print("| Parser | Read | Refused clearly | Failed |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, parser in parsers(Path(folder)).items():
            if names and name not in names:
                continue
            counts, failures = fuzz(parser, seconds, seed, Path(tempfile.mkdtemp(dir=folder)))
            print(f"| {name} | {counts['read']:,} | {counts['refused']:,} | {counts['failed']:,} |", flush=True)
            for k, (kind, files) in enumerate(failures.items()):
                case = written(files, kept / f"{name}-{k}")
                print(f"{kind}: {case}", file=sys.stderr)
            clean &= not failures
    return clean


if __name__ == "__main__":
    given = sys.argv[1:]
    sys.exit(not main(*map(float, given[:1]), *map(int, given[1:2]), *given[2:]))
