"""How a command fails: with a message and an exit status."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from gasabm.cli.common import counted
from gasabm.cli.interrupts import interruptible
from gasabm.scenario.mistakes import ScenarioError

BAD_INPUT, FAILED = 2, 1


def fail(message: object, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turns what a user can cause into a message and an exit status, without a traceback."""
    try:
        yield
    except ScenarioError as error:
        fail(f"{error}\n{counted(len(error.mistakes), 'mistake')}. Nothing was written.", BAD_INPUT)
    except OSError as error:
        fail(
            f"{error.filename or 'A file'} cannot be written ({error.strerror}). Earlier files are as they were.",
            FAILED,
        )
    except MemoryError:
        fail("There is not enough memory. Lengthen the step, or shorten the duration.", FAILED)
    except KeyboardInterrupt:
        fail("Interrupted. Earlier files are as they were.", FAILED)


@contextmanager
def study_errors() -> Iterator[Callable[[], None]]:
    """As `plain_errors`, and for what can stop many runs. Yields the function of `interruptible`."""
    with plain_errors(), interruptible() as stop_if_asked:
        from gasabm import SimulationError
        from gasabm.report.destination import UnusableFolder
        from gasabm.risk.refused import Refused
        from gasabm.risk.workers.batches import WorkersLost

        try:
            yield stop_if_asked
        except (Refused, UnusableFolder) as error:
            fail(error, BAD_INPUT)
        except (SimulationError, WorkersLost) as error:
            fail(error, FAILED)
