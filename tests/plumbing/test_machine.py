import os
from types import SimpleNamespace

import psutil
import pytest

from plumbing import jobs
from plumbing.machine import core_count, free_bytes

GB = 10**9
MACHINES = {
    "no limits": ("0::/\n", {"cpu.max": "max 100000", "memory.max": "max"}, 64, 100 * GB),
    "not Linux": (None, {}, 64, 100 * GB),
    "docker": (
        "0::/\n",
        {
            "cpu.max": "150000 100000\n",
            "memory.max": f"{4 * GB}\n",
            "memory.current": f"{3 * GB}\n",
            "memory.stat": f"anon 5\ninactive_file {2 * GB}\n",
        },
        2,
        3 * GB,
    ),
    "a limit on the parent": (
        "0::/job/step\n",
        {
            "job/step/cpu.max": "max 100000",
            "job/cpu.max": "400000 100000",
            "job/memory.max": str(GB),
            "job/memory.current": "0",
        },
        4,
        GB,
    ),
    "version 1, with the host's paths": (
        "4:memory:/docker/ab\n2:cpu,cpuacct:/docker/ab\n0::/\n",
        {
            "cpu/cpu.cfs_quota_us": "50000",
            "cpu/cpu.cfs_period_us": "100000",
            "memory/memory.limit_in_bytes": str(2 * GB),
            "memory/memory.usage_in_bytes": str(GB),
        },
        1,
        GB,
    ),
    "version 1, no quota": (
        "1:cpu:/\n",
        {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"},
        64,
        100 * GB,
    ),
}


@pytest.mark.parametrize("machine", MACHINES)
def test_cores_and_memory_keep_to_a_containers_limits(tmp_path, monkeypatch, machine):
    groups, limits, cores, free = MACHINES[machine]
    files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB))
    assert (core_count(tmp_path), free_bytes(tmp_path)) == (cores, free)


def test_a_pool_on_windows_has_at_most_61_workers(monkeypatch):
    sizes = []
    monkeypatch.setattr(jobs, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(
        jobs,
        "ProcessPoolExecutor",
        lambda size, *_: sizes.append(size) or SimpleNamespace(shutdown=lambda _: None),
    )
    with jobs.executor(128):
        assert sizes == [61]
