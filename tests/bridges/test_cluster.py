import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from distributed import LocalCluster

from rangegate.bridges import cluster
from rangegate.bridges.cluster import parallel_map
from rangegate.sim.plan_check import check_plan
from rangegate.sim.studies.geo_ranging import analysis_with
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError, RangegateError

RUNS = 80


@pytest.fixture(scope="module")
def analysis():
    return analysis_with(["Chuuk"])


@pytest.fixture(scope="module")
def alone(analysis):
    return check_plan(analysis, RUNS, seed=5)


@pytest.fixture
def scheduler():
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as running:
        yield running


@contextlib.contextmanager
def worker(address, folder):
    """With no nanny to restart it, and a folder of its own."""
    folder.mkdir()
    options = "--no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1"
    options += " --dashboard-address 127.0.0.1:0"
    command = [sys.executable, "-m", "dask", "worker", address, *options.split()]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def same(a, b):
    return all(map(np.array_equal, a, b))


def test_local_workers_give_the_same_bits_as_one_process(analysis, alone):
    heard = []
    with parallel_map(workers=2, progress=heard.append) as run:
        assert same(check_plan(analysis, RUNS, 5, run), alone)
        with pytest.raises(InputError, match="yesterday"):
            list(run(tai_from_iso, ["yesterday"]))
    assert heard == pytest.approx(np.arange(1, 9) / 8)
    assert not same(check_plan(analysis, 10, 5), check_plan(analysis, 10, 6))


def test_a_dask_worker_killed_midway_changes_nothing(analysis, alone, scheduler, tmp_path):
    address, tombstone = scheduler.scheduler_address, tmp_path / "killed"

    def fatal_once(function, numbers):
        if RUNS // 2 in numbers and not tombstone.exists():
            tombstone.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return function(numbers)

    with worker(address, tmp_path / "a") as a, worker(address, tmp_path / "b") as b:
        scheduler.wait_for_workers(2, timeout=120)
        with parallel_map(address) as run:
            check = check_plan(
                analysis, RUNS, 5, lambda f, tasks: run(partial(fatal_once, f), tasks)
            )
        assert {a.poll(), b.poll()} == {None, -signal.SIGKILL}
    assert same(check, alone)


def test_a_local_worker_that_dies_is_an_error_and_no_hang():
    with pytest.raises(RangegateError, match="worker process died"), parallel_map(None, 2) as run:
        list(run(os._exit, [1]))


def test_a_scheduler_that_goes_away_is_an_error_and_no_hang(scheduler, tmp_path):
    address = scheduler.scheduler_address
    with (
        worker(address, tmp_path / "a"),
        pytest.raises(RangegateError, match="went away"),
        parallel_map(address) as run,
    ):
        for _ in run(time.sleep, [0] + [1] * 600):
            scheduler.close()


def test_a_scheduler_without_workers_is_an_error(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_TIMEOUT_S", 0.2)
    with pytest.raises(RangegateError, match="has no workers"):
        parallel_map(scheduler.scheduler_address).__enter__()


def test_a_scheduler_that_does_not_answer_is_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            parallel_map(address).__enter__()
        with pytest.raises(InputError, match="not both"):
            parallel_map(address, workers=2).__enter__()


def test_a_worker_with_another_version_is_refused():
    with pytest.raises(InputError, match=r"worker w needs rangegate .* has none"):
        cluster._check_versions({"w": "none"})
