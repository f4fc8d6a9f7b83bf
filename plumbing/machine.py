"""The cores and the memory that this process may use, which in a container is less than it sees."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

WORKER_BYTES = 400_000_000  # about what a worker that plays needs


def core_count(root: Path = Path("/")) -> int:
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    for folder in _control_groups("cpu", root):
        share = _numbers(folder, "cpu.max") or _numbers(
            folder, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if share and share[0] > 0:
            cores = min(cores, math.ceil(share[0] / share[1]))
    return cores


def free_bytes(root: Path = Path("/")) -> int:
    free = int(psutil.virtual_memory().available)
    for folder in _control_groups("memory", root):
        amounts = _numbers(folder, "memory.max", "memory.current") or _numbers(
            folder, "memory.limit_in_bytes", "memory.usage_in_bytes"
        )
        if amounts:
            limit, used = amounts
            free = min(free, max(limit - used + _reclaimable(folder), 0))
    return free


def worker_count() -> int:
    """One for each core, as far as they fit in memory."""
    return max(min(core_count(), free_bytes() // WORKER_BYTES), 1)


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """The folders of Linux's limits on this process, in either version. A parent's holds too."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controllers and controller)
            inner = Path(group.lstrip("/"))
            yield from (mount / level for level in (inner, *inner.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """Empty if a file is missing, or says `max`."""
    try:
        return [int(word) for name in names for word in _text(folder / name).split() or [""]]
    except ValueError:
        return []


def _reclaimable(folder: Path) -> int:
    """Cached files count as used, but give way."""
    words = _text(folder / "memory.stat").split()
    stats = dict(zip(words[::2], words[1::2], strict=False))
    return int(stats.get("total_inactive_file") or stats.get("inactive_file") or 0)


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", errors="replace")
    except OSError:
        return ""
