"""`gasabm standards`"""

from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import Study, Units, UnitsOption, XlsxOption, default_folder, out_option, quoted, tell, warn
from gasabm.cli.errors import FAILED, fail, study_errors
from gasabm.cli.plugins import Plugins, loaded
from gasabm.cli.sampling import Cluster, Workers

Out = Annotated[Path | None, out_option("results/NAME/standards")]


def standards(
    context: typer.Context,
    study: Study,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Out = None,
    units: UnitsOption = Units.GAS,
    xlsx: XlsxOption = False,
    plugins: Plugins = None,
) -> None:
    """Check N-1 by formula and by simulation, rank every single outage, and test the supply standard."""
    with study_errors() as stop_if_asked, loaded(context, plugins) as agents:
        from gasabm import StandardsResult, load, save
        from gasabm.cli.progress import progress_bar
        from gasabm.report.destination import require_usable
        from gasabm.report.standards.story import scope, standards_story
        from gasabm.risk.monte_carlo.sampling import Request
        from gasabm.risk.standards.study import StandardsStudy

        def watch(done: int, planned: int) -> None:
            stop_if_asked()
            show(f"{done:,} of {planned:,} runs", done / planned)

        scenario, folder = load(study), (out or default_folder(study) / "standards").expanduser()
        warn(scenario.warnings)
        require_usable(folder, scenario, StandardsResult._files(), xlsx=xlsx)
        with progress_bar() as show:
            finished = StandardsStudy(scenario, Request(workers=workers, cluster=cluster, agents=agents)).run(watch)
        result = StandardsResult(finished, units.value)
        save(result, folder, xlsx=xlsx)
    tell(result, scope(result.summary), standards_story(result, quoted(Path(study)), quoted(folder)), folder)
    if result.summary["failed"] == result.summary["runs"]:
        fail("Every run failed, so only the formula has a result.", FAILED)
