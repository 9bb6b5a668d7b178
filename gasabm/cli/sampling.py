"""What `risk`, `compare` and `standards` share: their options and their progress."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from gasabm.cli.common import Units, counted
from gasabm.cli.errors import FAILED, fail

if TYPE_CHECKING:
    from gasabm.risk.monte_carlo.sampling import Status, Study

Seed = Annotated[int, typer.Option(min=0, metavar="S", help="The same seed gives the same draws.")]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="W", help="Processes; by default one for each core.", show_default=False)
]
Cluster = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on, as in tcp://HOST:8786.", show_default=False),
]
SameStudy = Annotated[
    bool,
    typer.Option("--same-study", help="Take the saved runs for this study's though the input differs, and show both."),
]
_RESUME = "The runs that finished are saved, and the same command goes on from there."


def run_watched(study: "Study", units: Units, stop_if_asked: Callable[[], None]) -> "Study":
    """Shows the estimate so far, and says how to go on if the study is stopped."""
    from gasabm.cli.progress import progress_bar
    from gasabm.risk.workers.batches import WorkersLost
    from gasabm.scenario.quantities.unit_systems import UnitSystem, rounded
    from gasabm.scenario.quantities.units import Kind

    system, begun = UnitSystem(units.value, study.scenarios[0].gas.basis), False

    def watch(status: "Status") -> None:
        nonlocal begun
        if not begun and status.set_aside:
            kept = counted(status.set_aside, "run")
            print(
                f"Keeping aside {kept} that another version or other input gave. Both figures will be shown.",
                file=sys.stderr,
            )
        if not begun and status.resumed:
            print(f"Going on from {counted(status.resumed, 'saved run')}.", file=sys.stderr)
        begun = True
        stop_if_asked()
        text = f"{status.done:,} of {status.planned:,} runs"
        if status.unserved:
            mean, low, high = (rounded(system.convert(kg, Kind.MASS)) for kg in status.unserved)
            text += f"; unserved {mean} ({low} to {high}) {system.unit(Kind.MASS)}"
        show(text, status.done / status.planned)

    try:
        with progress_bar() as show:
            return study.run(watch)
    except BaseException as error:
        if begun and isinstance(error, WorkersLost):
            fail(f"{error}\n{_RESUME}", FAILED)
        try:
            stop_if_asked()
        except KeyboardInterrupt:
            fail(f"Interrupted. {_RESUME}", FAILED)
        raise
