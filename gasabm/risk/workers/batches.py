"""What local workers and a cluster share: how runs are handed out in batches."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

Job = Callable[[Any], Any]
"""Gives an item's result. It is sent to each worker once, and no result depends on the items before it."""
Finished = list[tuple[Any, Any]]
"""Items with their results."""

_BATCH_SECONDS, _SECONDS_FOR_A_SLOT = 0.5, 0.01
"""A batch takes the first, or with many workers so long that no more than 100 batches come back in a second."""


class WorkersLost(RuntimeError):
    """The workers cannot be reached, or keep dying."""


def timed_batch(job: Job, items: Sequence[Any]) -> tuple[Finished, float]:
    began = time.perf_counter()
    return [(item, job(item)) for item in items], time.perf_counter() - began


class Workers(ABC):
    """The processes that apply one job to many items."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._seconds_each: float | None = None

    @abstractmethod
    def do(self, items: Sequence[Any]) -> Iterator[Finished]:
        """Results as they come, in any order. While none comes, an empty list does, about twice a second."""

    @abstractmethod
    def close(self) -> None: ...

    def _dispatch(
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
