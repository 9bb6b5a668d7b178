"""Where the runs are made: on this machine, or on a cluster."""

from contextlib import closing

from gasabm.risk.workers.batches import Job, Workers
from gasabm.risk.workers.cluster import Cluster
from gasabm.risk.workers.local import Local


def open_workers(job: Job, count: int | None, cluster: str | None) -> closing[Workers]:
    return closing(Local(job, count) if cluster is None else Cluster(job, cluster))
