"""`gasabm risk`"""

from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import Study, Units, UnitsOption, XlsxOption, default_folder, out_option, tell, warn
from gasabm.cli.errors import BAD_INPUT, fail, study_errors
from gasabm.cli.plugins import Plugins, loaded
from gasabm.cli.sampling import Cluster, SameStudy, Seed, Workers, run_watched

Runs = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="By default 1000. With --precision, the most; by default 100000.", show_default=False
    ),
]
Precision = Annotated[
    str | None,
    typer.Option(metavar="P%", help="Stop once the 95 % intervals are this near the means.", show_default=False),
]
Out = Annotated[Path | None, out_option("results/NAME/risk", "For the results and saved runs")]


def risk(
    context: typer.Context,
    study: Study,
    runs: Runs = None,
    seed: Seed = 0,
    precision: Precision = None,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Out = None,
    units: UnitsOption = Units.GAS,
    xlsx: XlsxOption = False,
    same_study: SameStudy = False,
    plugins: Plugins = None,
) -> None:
    """Draw a study's hazards many times, and estimate its risk. If it is stopped, the same command goes on."""
    with study_errors() as stop_if_asked, loaded(context, plugins) as agents:
        from gasabm import RiskResult, load, save
        from gasabm.report.destination import require_usable
        from gasabm.report.risk.sampled import scope
        from gasabm.report.risk.story import risk_story
        from gasabm.risk.monte_carlo import sampling

        scenario, folder = load(study), (out or default_folder(study) / "risk").expanduser()
        warn(scenario.warnings)
        request = sampling.Request(runs, seed, _read_precision(precision), workers, cluster, folder, same_study, agents)
        planned = sampling.Study([scenario], request)
        require_usable(folder, scenario, RiskResult._files(), xlsx=xlsx)
        result = RiskResult(run_watched(planned, units, stop_if_asked), units.value)
        save(result, folder, xlsx=xlsx)
    tell(result, scope(result.summary), risk_story(result), folder)


def _read_precision(written: str | None) -> float | None:
    from gasabm.scenario.quantities.units import Basis, Kind, read_quantity

    if written is None:
        return None
    try:
        share = read_quantity(written, Kind.SHARE, Basis())
    except ValueError:
        share = 0.0
    if not 0 < share < 1:
        fail(f'--precision must be above 0 and below 100 %, as in 5%, not "{written}".', BAD_INPUT)
    return share
