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
from gasabm.cli.errors import BAD_INPUT, FAILED, fail, plain_errors
from gasabm.cli.interrupts import interruptible
from gasabm.cli.sampling import SameStudy

if TYPE_CHECKING:
    from collections.abc import Callable

    from gasabm import Result, Scenario

Out = Annotated[Path | None, out_option("results/NAME")]
Replay = Annotated[
    str | None,
    typer.Option(
        metavar="DIR:K",
        help="Show run K of the risk study or comparison in DIR. The results go to DIR/run-K.",
        show_default=False,
    ),
]


def run(
    study: Study,
    out: Out = None,
    units: UnitsOption = Units.GAS,
    replay: Replay = None,
    xlsx: XlsxOption = False,
    same_study: SameStudy = False,
) -> None:
    """Run a study, write its tables and report, and tell what happened."""
    with plain_errors(), interruptible() as stop_if_asked:
        from gasabm import load
        from gasabm.report.destination import UnusableFolder, require_usable

        scenario, folder = load(study), default_folder(study)
        if replay is not None:
            saved, number = _read_replay(replay)
            scenario = _saved_run(scenario, saved, number, units, folder.name if same_study else None)
            folder = saved / f"run-{number}"
        elif same_study:
            fail("--same-study belongs to --replay. Add that, or leave it out.", BAD_INPUT)
        folder = (out or folder).expanduser()
        warn(scenario.warnings)
        try:
            require_usable(folder, scenario, xlsx=xlsx)
            result = _run_and_save(scenario, units, folder, xlsx, stop_if_asked)
        except UnusableFolder as error:
            fail(error, BAD_INPUT)
    _tell(result, folder)


def _read_replay(written: str) -> tuple[Path, int]:
    folder, _, number = written.rpartition(":")
    if not folder or not number.isdecimal():
        fail(f'--replay takes a folder and the number of a run, as in results/risk:17, not "{written}".', BAD_INPUT)
    return Path(folder).expanduser(), int(number)


def _saved_run(scenario: "Scenario", folder: Path, number: int, units: Units, same_as: str | None) -> "Scenario":
    from gasabm.risk.monte_carlo.replay import saved_run
    from gasabm.risk.refused import Refused

    try:
        return saved_run(scenario, folder, number, units.value, same_as)
    except Refused as error:
        fail(error, BAD_INPUT)


def _run_and_save(
    scenario: "Scenario", units: Units, folder: Path, xlsx: bool, stop_if_asked: "Callable[[], None]"
) -> "Result":
    from gasabm import Simulation, SimulationError, save
    from gasabm.cli.progress import progress_bar

    def advance(share: float) -> None:
        stop_if_asked()
        show("Running", share)

    try:
        with progress_bar() as show:
            result = Simulation(scenario, units=units.value).run(progress=advance)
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
