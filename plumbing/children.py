"""Programs that end, with all that they started, when we let go of them or die in any way.

Each has a watcher, which is this file run as a script. It reads a pipe that only we hold, and
every system closes that pipe when we die.
"""

import os
import signal
import subprocess
import sys
import weakref
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psutil

# Ctrl-C is for us. Each system ignores the other's way of keeping it from a child.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}


class Child:
    def __init__(self, command: Sequence[str | os.PathLike[str]], **options: Any) -> None:
        """`options` are those of `subprocess.Popen`."""
        self.process = subprocess.Popen(command, **options, **_APART)
        watcher = subprocess.Popen(
            [sys.executable, "-P", __file__, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_APART,
        )
        self.stop = weakref.finalize(self, _end, self.process, watcher)


def _end(child: "subprocess.Popen[Any]", watcher: "subprocess.Popen[Any]") -> None:
    _kill_family(child.pid)
    for each in (watcher, child):
        each.kill()
        each.wait()
        with suppress(OSError):
            if each.stdin:
                each.stdin.close()


def _kill_family(pid: int) -> None:
    """Its descendants hold those that left its group, and its group those whose parents died."""
    family = []
    with suppress(psutil.Error):
        family = [first := psutil.Process(pid), *first.children(recursive=True)]
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
    for each in family:
        with suppress(psutil.Error):
            each.kill()


if __name__ == "__main__":
    sys.stdin.read()
    _kill_family(int(sys.argv[1]))
