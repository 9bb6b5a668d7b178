"""The `gasabm` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import sys
from typing import Annotated

import typer

from gasabm.cli.commands import (
    braess,
    check,
    compare,
    convert,
    design,
    importing,
    listing,
    new,
    rehearse,
    risk,
    run,
    schema,
    standards,
)
from gasabm.version import __version__

app = typer.Typer(
    help="Simulate gas supply crises. Try: gasabm run bulgaria-greece-2009",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("run", short_help="Run a study, and tell what happened.")(run.run)
app.command("risk", short_help="Estimate a study's risk from its hazards.")(risk.risk)
app.command("compare", short_help="Weigh variants of a study on the same draws.")(compare.compare)
app.command("standards", short_help="Check N-1 and the supply standard.")(standards.standards)
app.command("rehearse")(rehearse.rehearse)
app.command("design", short_help="Find what to build against disruptions.")(design.design)
app.command("braess", short_help="Find the pipes that do harm.")(braess.braess)
app.command("check", short_help="Find the mistakes in a study.")(check.check)
app.command("list")(listing.list_studies)
app.command("new")(new.new)
app.command("convert", short_help="Write a study as a workbook, as YAML or as CSV tables.")(convert.convert)
app.command("schema", short_help="Print the scenario file's JSON Schema, for editors.")(schema.schema)
app.add_typer(importing.app, name="import")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gasabm {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def main() -> None:
    # A name in Greek must not end a run on a console that cannot show it.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    app()
