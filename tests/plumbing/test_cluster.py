"""A real scheduler on loopback, with workers that have the wrong install."""

import os
import subprocess
import sys
import threading

import pytest
from distributed import LocalCluster

from hunl.errors import Failure, InputError
from plumbing import jobs
from plumbing.jobs import executor, run_jobs
from tests.match.logs import wait_for


@pytest.fixture
def cluster():
    """With one sound worker, in this process."""
    on_loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": 50}
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **on_loopback, **quiet
    ) as c:
        yield c


@pytest.mark.parametrize(
    ("install", "words"), [(None, "no Counterplay"), ("SIGNATURE = '9.9'", "Counterplay 9.9")]
)
def test_a_worker_with_another_install_is_named_and_left_running(cluster, tmp_path, install, words):
    (tmp_path / "plumbing").mkdir()
    (tmp_path / "plumbing/__init__.py").write_text("" if install else "raise ModuleNotFoundError")
    if install:
        (tmp_path / "plumbing/install.py").write_text(install)
    address = cluster.scheduler_address
    options = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-dashboard --no-nanny"
    with executor(None, address) as pool:
        assert list(run_jobs(pool, abs, [-1])) == [(-1, 1)]
        worker = subprocess.Popen(
            [sys.executable, "-m", "dask", "worker", address, *options.split()],
            env=os.environ | {"PYTHONPATH": str(tmp_path)},
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        )
        try:
            wait_for(lambda: len(cluster.scheduler.running) == 2)
            with pytest.raises(Failure, match=f"the worker at tcp://127.* has {words}"):
                list(run_jobs(pool, abs, [-1]))
            with pytest.raises(Failure, match=words), executor(None, address):
                pass
            assert worker.poll() is None
        finally:
            worker.kill()
            worker.wait()


def test_waiting_for_a_worker_is_not_silent(cluster, caplog, monkeypatch):
    def send_one_once_told():
        wait_for(lambda: "no workers left" in caplog.text)
        cluster.scale(1)

    monkeypatch.setattr(jobs, "WATCH_SECONDS", 0.05)
    with executor(None, cluster.scheduler_address) as pool:
        cluster.scale(0)
        wait_for(lambda: not cluster.scheduler.workers and not cluster.workers)
        threading.Thread(target=send_one_once_told, daemon=True).start()
        assert list(run_jobs(pool, abs, [-2])) == [(-2, 2)]


def test_tls_without_its_configuration(cluster):
    address = cluster.scheduler_address.replace("tcp", "tls")
    with pytest.raises(InputError, match=r"distributed\.comm\.tls"), executor(None, address):
        pass
