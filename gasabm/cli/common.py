"""What the commands share: their arguments, and how they print."""

import os
import shlex
import shutil
import sys
import textwrap
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gasabm.formats.bundled import SCENARIO_FILE, SCENARIO_WORKBOOK

if TYPE_CHECKING:
    from gasabm.risk.findings import Findings

Study = Annotated[
    str, typer.Argument(metavar="STUDY", help="A scenario file, its folder, or a name from 'gasabm list'.")
]


class Units(StrEnum):
    """The choices of --units."""

    GAS = "gas"
    SI = "si"
    ENERGY = "energy"
    FIELD = "field"


UnitsOption = Annotated[
    Units,
    typer.Option(help="gas: MSm3, barg. si: kg, bara. energy: GWh, barg. field: MMscf, psig.", case_sensitive=False),
]
XlsxOption = Annotated[bool, typer.Option("--xlsx", help="Also write the tables as one workbook, results.xlsx.")]


def out_option(default: str, holds: str = "The folder for the results") -> Any:
    return typer.Option(metavar="DIR", help=f"{holds}; by default {default}.", show_default=False)


def default_folder(study: str) -> Path:
    path = Path(study).expanduser().absolute()
    if path.is_dir() or (path.is_file() and path.name in (SCENARIO_FILE, SCENARIO_WORKBOOK)):
        return Path("results", (path if path.is_dir() else path.parent).resolve().name)
    return Path("results", path.stem if path.is_file() else study)


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_topics(topics: Iterable[tuple[str, Iterable[str]]]) -> None:
    """Two columns, wrapped on a terminal. Plain `print` is used, because rich would take [household] for markup."""
    rows = [(topic if k == 0 else "", line) for topic, lines in topics for k, line in enumerate(lines)]
    margin = max((len(topic) for topic, _ in rows), default=0) + 2
    width = max(shutil.get_terminal_size().columns - 1, margin + 30) if sys.stdout.isatty() else sys.maxsize
    wrapper = textwrap.TextWrapper(
        width, subsequent_indent=" " * (margin + 2), break_long_words=False, break_on_hyphens=False
    )
    for topic, line in rows:
        wrapper.initial_indent = topic.ljust(margin)
        print(wrapper.fill(line))


def where_saved(folder: Path) -> str:
    from gasabm.report.destination import REPORT, WORKBOOK, wants_workbook

    workbook = f", and together in {WORKBOOK}" if wants_workbook(folder, asked=False) else ""
    return f"The tables are in {folder}{workbook}. Open {folder / REPORT} for the report."


def quoted(path: Path) -> str:
    """As it must be typed in a command."""
    return f'"{path}"' if os.name == "nt" else shlex.quote(str(path))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def tell(findings: "Findings", scope: str, topics: Iterable[tuple[str, Iterable[str]]], folder: Path) -> None:
    told = {str(mistake) for scenario in findings._inputs for mistake in scenario.warnings}
    warn(warning for warning in findings.summary["warnings"] if warning not in told)
    print(f"{findings.scenario.name}\n{scope}\n")
    print_topics(topics)
    print(f"\n{where_saved(folder)}", flush=True)
