"""Who does the runs: this process, or several on this machine. The cluster follows the same pattern."""

import gc
import os
import signal
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

import loky
import psutil

Job = Callable[[Any], Any]
"""Gives an item's result. It is sent to each worker once, and no result depends on the items before it."""
Finished = list[tuple[Any, Any]]
"""Items with their results."""

_BATCH_SECONDS, _SECONDS_FOR_A_SLOT = 0.5, 0.01
"""A batch takes the first, or with many workers so long that no more than 100 batches come back in a second."""
_WORTH_PROCESSES = 4.0
"""Seconds of work. For less, starting them takes longer than it saves."""
_DEATHS_IN_A_ROW = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_job: list[Job] = []
"""In a worker process, its job."""


class WorkersLost(RuntimeError):
    """The workers cannot be reached, or keep dying."""


def timed_batch(job: Job, items: Sequence[Any]) -> tuple[Finished, float]:
    began = time.perf_counter()
    return [(item, job(item)) for item in items], time.perf_counter() - began


class Workers(ABC):
    def __init__(self, job: Job) -> None:
        self.job = job
        self._seconds_each: float | None = None

    @abstractmethod
    def do(self, items: Sequence[Any]) -> Iterator[Finished]:
        """Results as they come, in any order. While none comes, an empty list does, about twice a second."""

    @abstractmethod
    def close(self) -> None: ...

    def _deal(
        self, waiting: deque[Any], submit: Callable[[list[Any]], "Future[Any]"], slots: Callable[[], int]
    ) -> Iterator[Finished]:
        """Keeps two batches out for each slot. After an error, what was out is `waiting` again."""
        out: dict[Future[Any], list[Any]] = {}
        try:
            while waiting or out:
                room = slots()
                while waiting and len(out) < 2 * room:
                    batch = [waiting[k] for k in range(self._batch_size(len(waiting), room))]
                    out[submit(batch)] = batch
                    for _ in batch:
                        waiting.popleft()
                # wait() overlooks a future that was cancelled from outside, as when a scheduler is lost.
                wait(out, _BATCH_SECONDS, FIRST_COMPLETED)
                for future in [future for future in out if future.done()]:
                    finished, seconds = future.result()
                    self._seconds_each = seconds / len(out.pop(future))
                    yield finished
                yield []
        finally:
            waiting.extendleft(item for batch in out.values() for item in batch)

    def _batch_size(self, left: int, slots: int) -> int:
        """Batches shrink towards the end, so that all workers finish together."""
        seconds = max(_BATCH_SECONDS, slots * _SECONDS_FOR_A_SLOT)
        return max(min(int(seconds / self._seconds_each) if self._seconds_each else 1, left // (4 * slots)), 1)


class Local(Workers):
    """With a `count` of None there is a process for each core, once there is enough to do."""

    def __init__(self, job: Job, count: int | None) -> None:
        super().__init__(job)
        self._count, self._patience = count or loky.cpu_count(), 0.0 if count else _WORTH_PROCESSES
        self._pool: Any = None

    def do(self, items: Sequence[Any]) -> Iterator[Finished]:
        waiting, deaths = deque(items), 0
        # The first run is always done here. It compiles the solver once, where each worker would.
        while waiting and not self._pool and not self._needs_processes(len(waiting)):
            finished, self._seconds_each = timed_batch(self.job, [waiting.popleft()])
            self._patience -= self._seconds_each / 10
            yield finished
        while waiting:
            try:
                for finished in self._deal(waiting, self._submit, lambda: self._count):
                    deaths = 0 if finished else deaths
                    yield finished
            except BrokenExecutor:
                self.close()
                if (deaths := deaths + 1) == _DEATHS_IN_A_ROW:
                    message = f"A worker died {deaths} times in a row, perhaps for lack of memory. Try fewer workers."
                    raise WorkersLost(message) from None

    def _needs_processes(self, left: int) -> bool:
        return self._count > 1 and self._seconds_each is not None and left * self._seconds_each > self._patience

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
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    _job.append(job)
    gc.freeze()  # so that no collection goes through all that was imported


def _leave_with(parent: int) -> None:
    """A parent that is killed cannot end its workers. On Windows, `os.getppid` does not tell when that happens."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _batch(items: Sequence[Any]) -> tuple[Finished, float]:
    return timed_batch(_job[0], items)


@contextmanager
def hired(job: Job, count: int | None, cluster: str | None) -> Iterator[Workers]:
    if cluster is None:
        workers: Workers = Local(job, count)
    else:
        from gasabm.risk.workers.cluster import Cluster

        workers = Cluster(job, cluster)
    try:
        yield workers
    finally:
        workers.close()
