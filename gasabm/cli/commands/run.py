"""`gasabm run`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gasabm.cli.common import (
    Study,
    Units,
    UnitsOption,
    XlsxOption,
    default_folder,
    out_option,
    print_topics,
    warn,
    where_saved,
)
from gasabm.cli.errors import BAD_INPUT, FAILED, fail, study_errors
from gasabm.cli.plugins import Plugins, loaded
from gasabm.cli.sampling import SameStudy

if TYPE_CHECKING:
    from collections.abc import Callable

    from gasabm import Result, Scenario
    from gasabm.crisis.agents.classes import Agents
    from gasabm.risk.monte_carlo import replay as replays
    from gasabm.risk.user_code.classes import UserClasses

Out = Annotated[Path | None, out_option("results/NAME")]
Replay = Annotated[
    str | None,
    typer.Option(
        metavar="DIR:K",
        help="Show run K of the risk study, comparison or standards in DIR. The results go to DIR/run-K.",
        show_default=False,
    ),
]


def run(
    context: typer.Context,
    study: Study,
    out: Out = None,
    units: UnitsOption = Units.GAS,
    replay: Replay = None,
    xlsx: XlsxOption = False,
    same_study: SameStudy = False,
    plugins: Plugins = None,
) -> None:
    """Run a study, write its tables and report, and tell what happened."""
    with study_errors() as stop_if_asked, loaded(context, plugins) as agents:
        from gasabm import load
        from gasabm.report.destination import require_usable
        from gasabm.risk.user_code.classes import UserClasses

        scenario, folder = load(study), default_folder(study)
        if replay is not None:
            saved, number = _read_replay(replay)
            same_as = folder.name if same_study else None
            scenario, classes, rng = _saved_run(scenario, saved, number, units, same_as, agents)
            folder = saved / f"run-{number}"
        elif same_study:
            fail("--same-study belongs to --replay. Add that, or leave it out.", BAD_INPUT)
        else:
            (classes,), rng = UserClasses.checked([scenario], agents), 0
        folder = (out or folder).expanduser()
        warn(scenario.warnings)
        require_usable(folder, scenario, xlsx=xlsx)
        result = _run_and_save(scenario, classes, rng, units, folder, xlsx, stop_if_asked)
    _tell(result, folder)


def _read_replay(written: str) -> tuple[Path, int]:
    folder, _, number = written.rpartition(":")
    if not folder or not number.isdecimal():
        fail(f'--replay takes a folder and the number of a run, as in results/risk:17, not "{written}".', BAD_INPUT)
    return Path(folder).expanduser(), int(number)


def _saved_run(
    scenario: "Scenario", saved: Path, number: int, units: Units, same_as: str | None, agents: "Agents | None"
) -> "replays.Replay":
    from gasabm.risk.monte_carlo.replay import saved_run
    from gasabm.risk.standards.replay import holds_standards, saved_case

    if holds_standards(saved):
        return saved_case(scenario, saved, number, same_as is not None, agents)
    return saved_run(scenario, saved, number, units.value, same_as, agents)


def _run_and_save(
    scenario: "Scenario",
    classes: "UserClasses",
    rng: int,
    units: Units,
    folder: Path,
    xlsx: bool,
    stop_if_asked: "Callable[[], None]",
) -> "Result":
    from gasabm import Simulation, SimulationError, save
    from gasabm.cli.progress import progress_bar

    def advance(share: float) -> None:
        stop_if_asked()
        show("Running", share)

    try:
        with progress_bar() as show:
            with classes.reporting_errors():
                result = Simulation(scenario, units=units.value, agents=classes.agents, rng=rng).run(progress=advance)
            stop_if_asked()
            show("Writing", None)
            save(result, folder, xlsx=xlsx)
    except SimulationError as error:
        fail(f"{error}\nNothing was written.", FAILED)
    return result


def _tell(result: "Result", folder: Path) -> None:
    from gasabm.report.run import story
    from gasabm.report.run.facts import Facts

    facts = Facts(result)
    warn(result.summary["warnings"][len(result.scenario.warnings) :])
    print(f"{result.scenario.name}\n{story.scope(facts)}\n")
    print_topics(story.story(facts))
    print(f"\n{where_saved(folder)}", flush=True)
    if why := story.unfinished(facts):
        fail(f"\nTHE RUN DID NOT FINISH. {why}", FAILED)
