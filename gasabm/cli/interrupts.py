"""Ends a run cleanly on Ctrl-C, and when a scheduler or `kill` asks it to stop."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Turns both signals into KeyboardInterrupt. Yields a function that raises it again if one has come.

    Compiled code can swallow that exception or turn it into another, so the signal is also remembered.
    """
    received: list[int] = []

    def stop_if_asked() -> None:
        if received:
            raise KeyboardInterrupt

    def receive(number: int, _: object) -> None:
        received.append(number)
        stop_if_asked()

    heeded = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, receive) for number in heeded}
    try:
        yield stop_if_asked
    except Exception:
        stop_if_asked()
        raise
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
