"""`gasabm compare`"""

from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import Units, UnitsOption, XlsxOption, default_folder, out_option, tell, warn
from gasabm.cli.errors import study_errors
from gasabm.cli.plugins import Plugins, loaded
from gasabm.cli.sampling import Cluster, SameStudy, Seed, Workers, run_watched

Studies = Annotated[list[str], typer.Argument(metavar="STUDY", help="The present study, and then its variants.")]
Runs = Annotated[int, typer.Option(min=1, metavar="N", help="Of each variant.")]
Out = Annotated[Path | None, out_option("results/NAME/compare", "For the results and saved runs")]


def compare(
    context: typer.Context,
    studies: Studies,
    runs: Runs = 1000,
    seed: Seed = 0,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Out = None,
    units: UnitsOption = Units.GAS,
    xlsx: XlsxOption = False,
    same_study: SameStudy = False,
    plugins: Plugins = None,
) -> None:
    """Run variants of a study on the same draws, and say what each avoids and costs."""
    with study_errors() as stop_if_asked, loaded(context, plugins) as agents:
        from gasabm import Comparison, load, save
        from gasabm.report.compare.story import comparison_story
        from gasabm.report.destination import require_usable
        from gasabm.report.risk.sampled import scope
        from gasabm.risk.monte_carlo.sampling import Request
        from gasabm.risk.results.comparison import comparing, distinct

        scenarios, folder = list(map(load, studies)), (out or default_folder(studies[0]) / "compare").expanduser()
        warn(dict.fromkeys(warning for scenario in scenarios for warning in scenario.warnings))
        planned = comparing(scenarios, Request(runs, seed, None, workers, cluster, folder, same_study, agents))
        for scenario in scenarios:
            require_usable(folder, scenario, Comparison._files(), xlsx=xlsx)
        # A variant inherits its title, so its file names it.
        names = distinct([default_folder(study).name for study in studies])
        result = Comparison(run_watched(planned, units, stop_if_asked), names, units.value)
        save(result, folder, xlsx=xlsx)
    tell(result, scope(result.summary), comparison_story(result), folder)
