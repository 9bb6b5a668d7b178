"""Tells where in the user's code an exception arose."""

import traceback
from collections.abc import Callable, Iterator
from types import FrameType

from gasabm.crisis.run_control import SimulationError


class UserCodeError(SimulationError):
    """The user's agent or measure has raised an exception, or given an answer that cannot be used."""


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def located(error: BaseException, file_of: Callable[[FrameType], str | None]) -> str | None:
    """The file, line, class and method, if it passed through the user's code. `file_of` is None for other frames."""
    for cause in _causes(error):
        frames = [(frame, line) for frame, line in traceback.walk_tb(cause.__traceback__) if file_of(frame)]
        if frames:
            (called, _), (innermost, line) = frames[0], frames[-1]
            name = called.f_code.co_name
            if "self" in called.f_locals:
                name = f"{type(called.f_locals['self']).__name__}.{name}"
            who = "the plugin" if name == "<module>" else name
            return f"{file_of(innermost)}:{line}: {who} raised {described(cause)}"
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """SimPy raises a copy of what a process raised, with the original as its cause."""
    while error:
        yield error
        error = error.__cause__
