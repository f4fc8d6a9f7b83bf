"""Programs that end, with all that they started, when we let go of them or die in any way.

Each has a watcher, which is this file run as a script. It reads a pipe that only we hold, and
every system closes that pipe when we die.
"""

import os
import signal
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

import psutil

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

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
        self._ending = ending = ExitStack()
        ending.callback(_end, self.process, watcher)
        self.stop = weakref.finalize(self, ending.close)

    def on_stop(self, clean_up: Callable[[], object]) -> None:
        self._ending.callback(clean_up)


def follow(lifeline: "Connection") -> None:
    """The start of a worker. It leaves Ctrl-C to us, and exits when we let go or are killed."""
    from plumbing.own_names import share_names

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
    share_names()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers share out the cores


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
