"""`gasabm schema`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.errors import BAD_INPUT, fail, plain_errors
from gasabm.cli.plugins import Plugins, loaded

Out = Annotated[Path | None, typer.Option(metavar="FILE", help="A .json file to write, instead of printing.")]


def schema(context: typer.Context, out: Out = None, plugins: Plugins = None) -> None:
    """Print the JSON Schema of the scenario file, with which an editor completes and checks it."""
    from gasabm.formats import schema as json_schema

    with loaded(context, plugins, takes_agents=False):
        text = json.dumps(json_schema.schema(), indent=1)
    if out is None:
        print(text)
        return
    if out.suffix.lower() != ".json":
        fail(f'"{out}" does not end in .json, and is left as it is. Choose another name.', BAD_INPUT)
    with plain_errors():
        out.expanduser().write_bytes(f"{text}\n".encode())
    print(f"Wrote {out}. Begin a scenario file beside it with:\n  # yaml-language-server: $schema={out.name}")
