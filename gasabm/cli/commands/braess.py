"""`gasabm braess`"""

from pathlib import Path
from typing import Annotated

import typer

from gasabm.cli.common import Study, Units, UnitsOption, XlsxOption, default_folder, out_option, tell, warn
from gasabm.cli.errors import study_errors
from gasabm.cli.plugins import Plugins, loaded

Out = Annotated[Path | None, out_option("results/NAME/braess")]


def braess(
    context: typer.Context,
    study: Study,
    out: Out = None,
    units: UnitsOption = Units.GAS,
    xlsx: XlsxOption = False,
    plugins: Plugins = None,
) -> None:
    """Find the pipes and candidate pipes that raise the pressure needed, or lower what can be delivered."""
    with study_errors() as stop_if_asked, loaded(context, plugins, takes_agents=False):
        from gasabm import BraessResult, load, save, screen_braess
        from gasabm.cli.progress import progress_bar
        from gasabm.report.braess.story import braess_story, scope
        from gasabm.report.destination import require_usable

        def watch(done: int, planned: int) -> None:
            stop_if_asked()
            show(f"{done:,} of {planned:,} suspects", done / planned)

        scenario, folder = load(study), (out or default_folder(study) / "braess").expanduser()
        warn(scenario.warnings)
        require_usable(folder, scenario, BraessResult._files(), xlsx=xlsx)
        with progress_bar() as show:
            result = screen_braess(scenario, units=units.value, progress=watch)
        save(result, folder, xlsx=xlsx)
    tell(result, scope(result), braess_story(result), folder)
