"""What a user sees while a study runs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from gasabm.flow.caching import CAN_CACHE

COMPILING = "Compiling the solver that this study needs. On a slow machine that can take a minute or more. " + (
    "This happens only once for each solver."
    if CAN_CACHE
    else "For it to happen only once, set NUMBA_CACHE_DIR to a writable folder."
)
Show = Callable[[str, float | None], None]
"""Takes the stage, and the share of it that is done if that is known."""


class _OnFirstCompile(event.Listener):
    """Calls a function when numba first compiles something that it does not find in its cache."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._pending = [action]

    def on_start(self, _: Any) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def progress_bar() -> Iterator[Show]:
    """Draws on a terminal only, and leaves nothing behind but the note on compiling."""
    console = Console(stderr=True, markup=False, highlight=False)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task("Starting", total=None)

    def show(stage: str, share: float | None) -> None:
        # Short of the total, at which rich would stop the clock.
        bar.update(task, description=stage, total=None if share is None else 1.001, completed=share)

    note = _OnFirstCompile(lambda: console.print(COMPILING, soft_wrap=True))
    with bar, event.install_listener("numba:compile", note):
        yield show
