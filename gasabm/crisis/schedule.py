"""The one clock. Every SimPy event makes an instant: the gas is moved up to it, and then everybody looks."""

from collections.abc import Generator

import simpy

from gasabm.scenario.quantities.units import DAY

SAME_TIME = 1e-6
"""Times closer than this many seconds are one instant, so that rounding never makes a step of its own."""
Process = Generator[simpy.Event, object, None]


def day_of(time: float) -> int:
    """Days count from the start of the run."""
    return int((time + SAME_TIME) // DAY)


class Schedule:
    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.now = 0.0

    def start(self, process: Process) -> simpy.Process:
        return self.env.process(process)

    def until(self, time: float) -> simpy.Event:
        return self.env.timeout(max(time - self.env.now, 0.0))

    def wait(self, span: float) -> simpy.Event:
        return self.until(self.now + span)

    @property
    def next_instant(self) -> float:
        return float(self.env.peek())

    def move_to(self, time: float) -> None:
        self.until(time)  # so that SimPy's own time follows
        self.now = time

    def settle(self) -> None:
        """Runs everything that is due now, and all that follows from it at once."""
        while self.env.peek() <= self.now + SAME_TIME:
            self.env.step()
