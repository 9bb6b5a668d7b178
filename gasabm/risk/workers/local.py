"""Makes the runs in this process, or in several on this machine."""

import gc
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from typing import Any

import loky
import psutil

from gasabm.risk.workers.batches import Finished, Job, Workers, WorkersLost, timed_batch

_WORTH_PROCESSES = 4.0
"""Seconds of work. For less, starting them takes longer than it saves."""
_DEATHS_IN_A_ROW = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_job: list[Job] = []
"""In a worker process, its job."""


class Local(Workers):
    """Processes on this machine. With a `count` of None there is one for each core, once there is enough to do."""

    def __init__(self, job: Job, count: int | None) -> None:
        super().__init__(job)
        self._count, self._serial_seconds = count or loky.cpu_count(), 0.0 if count else _WORTH_PROCESSES
        self._pool: Any = None

    def do(self, items: Sequence[Any]) -> Iterator[Finished]:
        waiting, deaths = deque(items), 0
        # The first run is always done here. It compiles the solver once, where each worker would.
        while waiting and not self._pool and not self._needs_processes(len(waiting)):
            finished, self._seconds_each = timed_batch(self.job, [waiting.popleft()])
            self._serial_seconds -= self._seconds_each / 10
            yield finished
        while waiting:
            try:
                for finished in self._dispatch(waiting, self._submit, lambda: self._count):
                    deaths = 0 if finished else deaths
                    yield finished
            except BrokenExecutor:
                self.close()
                if (deaths := deaths + 1) == _DEATHS_IN_A_ROW:
                    message = f"A worker died {deaths} times in a row, perhaps for lack of memory. Try fewer workers."
                    raise WorkersLost(message) from None

    def _needs_processes(self, left: int) -> bool:
        return self._count > 1 and self._seconds_each is not None and left * self._seconds_each > self._serial_seconds

    def _submit(self, batch: list[Any]) -> "Future[Any]":
        # Unlike the standard library's pool, loky does not run the user's script again in each worker.
        self._pool = self._pool or loky.ProcessPoolExecutor(
            self._count, initializer=_begin, initargs=(self.job, os.getpid()), env=_ONE_THREAD
        )
        with _interrupts_held():
            future: Future[Any] = self._pool.submit(_batch, batch)
        return future

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers that start now inherit this, so Ctrl-C reaches only their parent, even while they import."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _begin(job: Job, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()
    _job.append(job)
    gc.freeze()  # so that no collection goes through all that was imported


def _exit_with_parent(parent: int) -> None:
    """A parent that is killed cannot end its workers. On Windows, `os.getppid` does not tell when that happens."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _batch(items: Sequence[Any]) -> tuple[Finished, float]:
    return timed_batch(_job[0], items)
