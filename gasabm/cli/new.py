"""`gasabm new`"""

import os
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import BAD_INPUT, fail, plain_errors
from gasabm.formats.bundled import SCENARIO_FILE

Where = Annotated[Path, typer.Argument(metavar="[PATH]", help="A .yaml file, or a folder to hold scenario.yaml.")]


def new(path: Where = Path("my-study")) -> None:
    """Write a commented study to start from. It runs as it is."""
    path = path.expanduser()
    file = path if path.suffix.lower() in (".yaml", ".yml") else path / SCENARIO_FILE
    for taken in (file, *(parent for parent in file.parents if not parent.is_dir())):
        if os.path.lexists(taken):
            fail(f'"{taken}" exists already, and is left as it is. Choose another name.', BAD_INPUT)
    with plain_errors():
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("xb") as stream:
            stream.write(files("gasabm.cli").joinpath("new_study.yaml").read_bytes())
    print(f"Wrote {file}. Edit it, and then:\n  gasabm check {_quoted(path)}\n  gasabm run {_quoted(path)}")


def _quoted(path: Path) -> str:
    return f'"{path}"' if os.name == "nt" else shlex.quote(str(path))
