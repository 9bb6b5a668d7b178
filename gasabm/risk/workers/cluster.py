"""Runs on a Dask cluster. The job goes to the scheduler once, and the items follow in batches."""

import logging
import threading
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle

from gasabm.risk.user_code.errors import UserCodeError
from gasabm.risk.workers.batches import Finished, Job, Workers, WorkersLost, timed_batch
from gasabm.version import __version__

CONNECTING_SECONDS, WAITING_SECONDS = 5, 60
"""For the scheduler to answer, and for a cluster without workers to get one."""
_own = threading.local()
"""In a worker's thread, its own copy of the job that it last worked on."""


class Cluster(Workers):
    """The workers of a Dask scheduler."""

    def __init__(self, job: Job, address: str) -> None:
        super().__init__(job)
        self._address = address
        try:
            import distributed
        except ImportError:
            raise WorkersLost('A cluster needs Dask. Install it with: pip install "gasabm[cluster]"') from None
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise WorkersLost(
                f'No Dask scheduler answers at "{address}" ({error}). Check that it is running, and that the address '
                "is the one that it prints, such as tcp://10.0.0.5:8786."
            ) from None
        # As a task and not as scattered data, so that the scheduler can give it to workers that join or restart.
        self._token = uuid.uuid4().hex
        self._pickled_job = self._client.submit(bytes, cloudpickle.dumps(job), key=f"gasabm-study-{self._token}")
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted_at, self._had_workers_at = 0, -float("inf"), time.monotonic()

    def do(self, items: Sequence[Any]) -> Iterator[Finished]:
        def submit(batch: list[Any]) -> Any:
            return self._executor.submit(_batch, __version__, self._token, self._pickled_job, batch)

        try:
            yield from self._dispatch(deque(items), submit, self._slots)
        except self._dask.KilledWorker:
            raise WorkersLost("Several workers died on the same runs. Their logs may say why.") from None
        except (OSError, CancelledError) as error:
            raise WorkersLost(f'The scheduler at "{self._address}" was lost ({error}).') from None
        except (WorkersLost, UserCodeError):
            raise
        except (ImportError, RuntimeError) as error:
            message = f"The cluster cannot do the runs ({error}). Its scheduler and workers need gasabm {__version__}."
            raise WorkersLost(message) from None

    def _slots(self) -> int:
        """Counted again every few seconds, as workers come and go."""
        now = time.monotonic()
        if self._client.status != "running":
            raise ConnectionError("it no longer answers")
        if now > self._counted_at + 2:
            self._threads, self._counted_at = sum(self._client.nthreads().values()), now
        if self._threads:
            self._had_workers_at = now
        elif now > self._had_workers_at + WAITING_SECONDS:
            raise WorkersLost(f'The scheduler has no workers. Start some with: dask worker "{self._address}"')
        return max(self._threads, 1)

    def close(self) -> None:
        # Dask would log each batch that is given up, with a traceback.
        logs = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
        for log in logs:
            log.addFilter(_silence)
        try:
            self._client.close(timeout=CONNECTING_SECONDS)
        except (OSError, CancelledError):
            pass  # the scheduler is gone already
        finally:
            for log in logs:
                log.removeFilter(_silence)


def _silence(_: logging.LogRecord) -> bool:
    return False


def _batch(version: str, token: str, pickled_job: bytes, items: Sequence[Any]) -> tuple[Finished, float]:
    if version != __version__:
        raise WorkersLost(f"A worker has gasabm {__version__}, and this is {version}. Install the same everywhere.")
    if getattr(_own, "token", None) != token:
        _own.job, _own.token = cloudpickle.loads(pickled_job), token
    try:
        return timed_batch(_own.job, items)
    except UserCodeError as error:
        message = str(error)
    raise UserCodeError(message)  # without its cause, which Dask might not be able to pickle
