"""`gasabm convert`"""

from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import Study, warn
from gasabm.cli.errors import plain_errors
from gasabm.cli.plugins import Plugins, loaded

Target = Annotated[
    Path,
    typer.Argument(metavar="TARGET", help="A .xlsx file, a .yaml file, or a folder for scenario.yaml and CSV tables."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there under the same names.")]


def convert(
    context: typer.Context, study: Study, target: Target, overwrite: Overwrite = False, plugins: Plugins = None
) -> None:
    """Write a study as a workbook, as one YAML file, or as a folder with CSV tables."""
    with plain_errors(), loaded(context, plugins, takes_agents=False):
        from gasabm.formats import conversion

        scenario = conversion.convert(study, target.expanduser(), overwrite=overwrite)
    warn(scenario.warnings)
    print(f"Wrote {target}. It holds the whole study, and reads back with every figure the same.")
