"""Real processes and a Dask scheduler on this machine give the result of one worker, whatever befalls them."""

import os
import signal
import socket
import subprocess
import sys
import time

import distributed
import psutil
import pytest
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from gasabm.risk.monte_carlo.sampling import Request, Study
from gasabm.risk.workers import cluster, local, open_workers
from gasabm.risk.workers.batches import WorkersLost

STUDY = """\
gasabm: 1
core: fair
duration: 10 d
step: 10 d
network:
  nodes: [{id: N}]
  entries: [{id: A, node: N, max_flow: 15 kg/s}, {id: B, node: N, max_flow: 10 kg/s}]
  exits: [{id: OUT, node: N, demand: 20 kg/s}]
hazards:
  - {id: HA, target: A, rate: 5 /year, for: {uniform: [1 d, 3 d]}, raises: {HB: 20}}
  - {id: HB, target: B, rate: 2 /year, for: 2 d, outage: {uniform: [20 %, 100 %]}}
"""
RUNS = 240
posix = pytest.mark.skipif(os.name != "posix", reason="it sends signals to a process group")


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    file = tmp_path_factory.mktemp("study") / "study.yaml"
    file.write_text(STUDY)
    return file


@pytest.fixture(scope="module")
def alone(study):
    """The files that one worker writes."""
    gasabm.save(gasabm.assess_risk(gasabm.load(study), runs=RUNS, workers=1), study.parent / "alone")
    return files(study.parent / "alone")


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_two_workers_agree_with_one_though_one_of_them_is_killed(study, alone, tmp_path):
    killed = []

    def kill_a_worker(status):
        if status.done > 20 and not killed:
            killed.append(next(row for row in psutil.Process().children() if "popen_loky" in " ".join(row.cmdline())))
            killed[0].kill()

    finished = Study([gasabm.load(study)], Request(RUNS, workers=2)).run(kill_a_worker)
    gasabm.save(gasabm.RiskResult(finished, "gas"), tmp_path)
    assert killed and files(tmp_path) == alone


def test_workers_that_keep_dying_end_the_study(monkeypatch):
    monkeypatch.setattr(local, "_DEATHS_IN_A_ROW", 1)
    with open_workers(lambda item: item and os._exit(1), 2, None) as pool, pytest.raises(WorkersLost):
        list(pool.do([0, 1]))


@posix
def test_a_study_goes_on_after_ctrl_c_and_after_being_killed(study, alone, tmp_path):
    words, saved = ["risk", str(study), "--out", str(tmp_path)], tmp_path / "saved-runs/runs.jsonl"

    def started(workers, more):
        """With so many runs asked for that it cannot finish first. The shorter study takes what it can use."""
        target = more + (len(saved.read_bytes().splitlines()) if saved.exists() else 0)
        command = [sys.executable, "-m", "gasabm", *words, "--runs", "50000", "--workers", str(workers)]
        process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
        try:
            until(lambda: process.poll() is not None or (saved.exists() and saved.read_bytes().count(b"\n") >= target))
        except AssertionError:
            process.kill()
            raise
        return process, psutil.Process(process.pid).children()

    process, _ = started(workers=2, more=5)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    said = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and said.startswith("Interrupted.") and "Traceback" not in said

    process, children = started(workers=2, more=20)
    rival = CliRunner().invoke(app, words)
    process.kill()
    process.communicate(timeout=60)
    assert rival.exit_code == 2 and "Another study is running" in rival.stderr
    until(lambda: not any(child.is_running() and child.status() != "zombie" for child in children), 30)

    resumed = CliRunner().invoke(app, [*words, "--runs", str(RUNS), "--workers", "1"])
    assert "Going on from" in resumed.stderr and files(tmp_path) == alone


def local_cluster(count):
    return distributed.LocalCluster(
        n_workers=count, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


def test_a_dask_cluster_agrees_with_one_worker_though_one_of_its_own_is_killed(study, alone, tmp_path):
    with local_cluster(2) as dask:
        pids, killed = [nanny.pid for nanny in dask.workers.values()], []

        def kill_a_worker(status):
            if status.done > 100 and not killed:
                killed.append(psutil.Process(pids[0]).kill())

        finished = Study([gasabm.load(study)], Request(RUNS, cluster=dask.scheduler_address)).run(kill_a_worker)
    gasabm.save(gasabm.RiskResult(finished, "gas"), tmp_path)
    assert len({*pids, os.getpid()}) == 3 and killed and files(tmp_path) == alone


def test_a_cluster_without_workers_is_not_waited_for_for_ever(study, monkeypatch):
    monkeypatch.setattr(cluster, "WAITING_SECONDS", 0.1)
    with local_cluster(0) as dask, pytest.raises(RuntimeError, match="no workers"):
        gasabm.assess_risk(gasabm.load(study), cluster=dask.scheduler_address)


def test_a_scheduler_that_is_lost_ends_the_study(study):
    with local_cluster(0) as dask:
        calls = []

        def close_it(_):
            calls.append(len(calls) == 1 and dask.close())

        with pytest.raises(WorkersLost, match="was lost"):
            Study([gasabm.load(study)], Request(RUNS, cluster=dask.scheduler_address)).run(close_it)


def test_a_cluster_needs_an_address_and_has_its_own_workers():
    with pytest.raises(ValueError, match="not both"):
        Request(workers=2, cluster="scheduler")
    with pytest.raises(ValueError, match="address"):
        Request(cluster=" ")


def test_a_cluster_that_does_not_answer_is_named(study, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECTING_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = CliRunner().invoke(app, ["risk", str(study), "--cluster", address, "--out", str(tmp_path / "out")])
    assert done.exit_code == 1 and f'No Dask scheduler answers at "{address}"' in done.stderr
    assert not (tmp_path / "out").exists()
