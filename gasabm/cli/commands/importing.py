"""`gasabm import`: makes a study of a network in another format."""

import textwrap
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gasabm.cli.common import quoted
from gasabm.cli.errors import plain_errors

if TYPE_CHECKING:
    from gasabm.formats.imported import Imported
    from gasabm.formats.pandapipes.stations import SteadyState
    from gasabm.scenario.scenario import Scenario

app = typer.Typer(help="Make a study of a network in another format.", no_args_is_help=True, rich_markup_mode=None)
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for scenario.yaml and its tables.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace DIR/scenario.yaml and DIR/network even if you changed them.")
]


class Friction(StrEnum):
    COLEBROOK = "colebrook"
    NIKURADSE = "nikuradse"


@app.command()
def gaslib(
    network: Annotated[Path, typer.Argument(metavar="NET", help="The network, a .net file.")],
    out: Out,
    nomination: Annotated[
        Path | None, typer.Option(metavar="SCN", help="A .scn file, or ARCHIVE.zip/NAME. Without it, no demand.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Import a GasLib network and its nomination."""
    from gasabm.formats.gaslib import read_gaslib
    from gasabm.formats.gaslib.notes import CREDIT
    from gasabm.formats.imported import Imported

    with plain_errors():
        study = read_gaslib(network, nomination)
        study.scenario()  # Mistakes are reported at the lines of the source, not of files that are never delivered.
        settings: dict[str, str | dict[str, str]] = {"core": "steady", "gas": study.gas}
        _deliver(Imported(study.name, settings, study.tables, study.notes, CREDIT), out, overwrite)


@app.command(short_help="Import Europe's pipelines from SciGRID_gas.")
def scigrid(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of SciGRID_gas tables.")],
    trade: Annotated[
        Path, typer.Option(metavar="CSV", help="A year's gas, in the columns mode, bcm, exporter_iso2, importer_iso2.")
    ],
    places: Annotated[Path, typer.Option(metavar="CSV", help="Towns, in the columns name, iso_a2, pop_max, lat, lon.")],
    out: Out,
    year: Annotated[int, typer.Option(help="Leave out pipes and plants that are dated later.")] = 2011,
    overwrite: Overwrite = False,
) -> None:
    """Import Europe's pipelines from SciGRID_gas, with a year's trade and demand by population."""
    from gasabm.formats.scigrid import read_scigrid

    with plain_errors():
        _deliver(read_scigrid(folder, trade, places, year), out, overwrite)


@app.command()
def pandapipes(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A gas network that pandapipes.to_json wrote.")],
    out: Out,
    friction: Annotated[
        Friction | None,
        typer.Option(help="As in pandapipes. By default colebrook, unless the file names one.", case_sensitive=False),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Import a gas network from pandapipes' JSON."""
    from gasabm.formats.pandapipes import read_pandapipes

    with plain_errors():
        _deliver(read_pandapipes(file, friction and friction.value, steady_state), out, overwrite)


def steady_state(scenario: "Scenario") -> "SteadyState | None":
    """None where the core finds none. An import is given this, because formats know no cores."""
    from gasabm.crisis.run_control import SimulationError
    from gasabm.crisis.simulation import run
    from gasabm.formats.pandapipes.stations import SteadyState

    try:
        result = run(scenario, units="si")
    except SimulationError:
        return None
    nodes, links = result.nodes.set_index("id"), result.links.set_index("id")
    return SteadyState(dict(nodes["pressure [bara]"]), dict(links["flow [kg/s]"]))


def _deliver(study: "Imported", out: Path, overwrite: bool) -> None:
    from gasabm.formats.bundled import SCENARIO_FILE
    from gasabm.formats.imported import write_study

    out = out.expanduser()
    write_study(study, out, overwrite=overwrite)
    print(f"{study.name} ({', '.join(f'{name}: {len(rows)}' for name, rows in study.tables.items())})\n")
    for note in study.notes:
        print(textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  "))
    print(f"\n{textwrap.fill(study.credit, 100)}\n\nWritten. Next: gasabm run {quoted(out / SCENARIO_FILE)}")
