"""`gasabm import`: makes a study of a network in another format."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import plain_errors

app = typer.Typer(help="Make a study of a network in another format.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def gaslib(
    network: Annotated[Path, typer.Argument(metavar="NET", help="The network, a .net file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for scenario.yaml and its tables.")],
    nomination: Annotated[
        Path | None, typer.Option(metavar="SCN", help="A .scn file, or ARCHIVE.zip/NAME. Without it, no demand.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace DIR/scenario.yaml and DIR/network even if you changed them.")
    ] = False,
) -> None:
    """Import a GasLib network and its nomination."""
    from gasabm.formats.bundled import SCENARIO_FILE
    from gasabm.formats.gaslib import read_gaslib
    from gasabm.formats.gaslib.notes import CREDIT
    from gasabm.formats.imported import write_study

    with plain_errors():
        study = read_gaslib(network, nomination)
        write_study(study, CREDIT, out, overwrite=overwrite)
    print(f"{study.name} ({', '.join(f'{name}: {len(rows)}' for name, rows in study.tables.items())})\n")
    for note in study.notes:
        print(textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  "))
    print(f"\n{textwrap.fill(CREDIT, 100)}\n\nWritten. Next: gasabm run {out / SCENARIO_FILE}")
