"""`gasabm design`"""

from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import Study, Units, UnitsOption, XlsxOption, default_folder, out_option, tell, warn
from gasabm.cli.errors import BAD_INPUT, FAILED, fail, study_errors
from gasabm.cli.plugins import Plugins, loaded

Points = Annotated[int, typer.Option(min=2, metavar="N", help="The most designs on the front.")]
TimeLimit = Annotated[
    str, typer.Option(metavar="SPAN", help="For the search, as in 90s, 20min or 2h. What it has found by then is kept.")
]
Gap = Annotated[str, typer.Option(metavar="SHARE", help="A solve ends when it is this near to the best possible.")]
Out = Annotated[Path | None, out_option("results/NAME/design")]


def design(
    context: typer.Context,
    study: Study,
    points: Points = 6,
    time_limit: TimeLimit = "4min",
    gap: Gap = "0.01%",
    out: Out = None,
    units: UnitsOption = Units.GAS,
    xlsx: XlsxOption = False,
    plugins: Plugins = None,
) -> None:
    """Find what to build against disruptions: the front of cost against unserved share."""
    with study_errors(), loaded(context, plugins, takes_agents=False):
        import gasabm
        from gasabm.cli.progress import progress_bar
        from gasabm.network_design.design.program import SolverError
        from gasabm.report.design.story import design_story, scope
        from gasabm.report.destination import UnusableFolder, require_usable

        seconds, share = _read_options(time_limit, gap)
        scenario, folder = gasabm.load(study), (out or default_folder(study) / "design").expanduser()
        warn(scenario.warnings)
        require_usable(folder, scenario, gasabm.DesignResult._files(), xlsx=xlsx)
        if why := gasabm.DesignResult._obstacle(folder, scenario):
            raise UnusableFolder(folder, why)
        try:
            with progress_bar() as show:
                result = gasabm.design(
                    scenario, points=points, time_limit=seconds, gap=share, units=units.value, progress=show
                )
        except SolverError as error:
            fail(error, FAILED)
        gasabm.save(result, folder, xlsx=xlsx)
    tell(result, scope(result), design_story(result), folder)
    if result.summary["status"] == "interrupted":
        raise typer.Exit(FAILED)


def _read_options(time_limit: str, gap: str) -> tuple[float, float]:
    from gasabm.scenario.quantities.units import Basis, Kind, read_quantity

    def read(option: str, written: str, kind: Kind) -> float:
        try:
            return read_quantity(written, kind, Basis())
        except ValueError as error:
            fail(f"{option}: {error}", BAD_INPUT)

    bare = time_limit.strip()[-1:].isdigit()
    return read("--time-limit", f"{time_limit} s" if bare else time_limit, Kind.SPAN), read("--gap", gap, Kind.SHARE)
