"""A bot that is a Python function or class, and the process that holds it, seen from outside."""

import json
import mmap
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from math import comb
from pathlib import Path
from queue import Empty, SimpleQueue
from tempfile import NamedTemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from agent.models.bots import host
from agent.models.bots.bot import Bot, Question
from agent.models.bots.names import file_and_name
from hunl.cards import DECK
from hunl.errors import printable
from plumbing.children import Child
from plumbing.jobs import check_time

_Reply = tuple[dict[str, Any], bytes]

SHOWN_LINES = 20  # of what a bot prints; one that prints at each call would print millions
_POLL_SECONDS = 0.05
_LAST_WORDS_SECONDS = 2.0

LOADING_ANSWERS = 3  # loading may take as long as this many answers


class Late(Exception):
    """One answer took too long. The text says where the bot was, if it could still tell."""


class BotProgram(Child):
    """The first lines that it prints are shown, and its last words are kept."""

    def __init__(self, name: str, command: Sequence[str | Path], **options: Any) -> None:
        super().__init__(command, **options)
        self._printed: deque[bytes] = deque([b""], maxlen=1)
        pipe = self.process.stderr or self.process.stdout
        self._echo = threading.Thread(target=_echo, args=(pipe, name, self._printed), daemon=True)
        self._echo.start()

    def death(self) -> str:
        self._echo.join(_LAST_WORDS_SECONDS)
        self.stop()
        status = self.process.returncode
        how = f"({signal.strsignal(-status)})" if status < 0 else f"with exit status {status}"
        last = self._printed[0].decode(errors="replace").strip().rpartition("\n")[2]
        return f"died {how}" + (last and f", after printing {printable(last, 200)!r}")


class BotProcess(BotProgram):
    def __init__(self, file: Path, name: str) -> None:
        with NamedTemporaryFile(prefix="counterplay-bot-", delete=False) as shared:
            shared.write(bytes(2))
            shared.flush()
            self._progress = memoryview(mmap.mmap(shared.fileno(), 0)).cast("h")
        self._progress_file = Path(shared.name)
        weakref.finalize(self, _remove, self._progress_file)
        super().__init__(
            file.name,
            [sys.executable, "-P", host.__file__, file, name, shared.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            # A bot that hashes its state must play alike in every worker.
            env={"PYTHONHASHSEED": "0", **os.environ, "PYTHONIOENCODING": "utf-8:replace"},
        )
        self._replies: SimpleQueue[_Reply | None] = SimpleQueue()
        reader = threading.Thread(
            target=_read, args=(self.process.stdout, self._replies), daemon=True
        )
        reader.start()

    @property
    def place(self) -> int | None:
        """Of the hand in work, among those of the question. None if all are."""
        return None if self._progress[0] == host.ALL_HANDS else self._progress[0]

    def send(self, question: dict[str, Any]) -> None:
        assert self.process.stdin
        self._progress[0] = 0
        with suppress(OSError):  # if it has died, `reply` says how
            self.process.stdin.write(json.dumps(question).encode() + b"\n")
            self.process.stdin.flush()

    def reply(self, seconds: float) -> _Reply:
        """Wait for it, as long as no one hand takes more than `seconds`."""
        place, since = self.place, time.monotonic()
        while time.monotonic() - since < seconds:
            with suppress(Empty):
                reply = self._replies.get(timeout=_POLL_SECONDS)
                # Both sides have it open by now, and a worker may exit with no clean-up.
                _remove(self._progress_file)
                return reply or ({"fault": self.death(), "where": ""}, b"")
            check_time()
            if self.process.poll() is not None:  # what it started may hold its pipes open
                self.stop()
            if self.place != place:
                place, since = self.place, time.monotonic()
        with suppress(Empty, OSError, ValueError):
            self.process.send_signal(signal.SIGINT)
            if last := self._replies.get(timeout=_LAST_WORDS_SECONDS):
                raise Late(last[0].get("where", ""))
        raise Late("")


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


def _read(pipe: IO[bytes], replies: "SimpleQueue[_Reply | None]") -> None:
    with pipe, suppress(ValueError):
        for line in pipe:
            head = json.loads(line)
            replies.put((head, pipe.read(head.get("bytes", 0))))
    replies.put(None)


def _echo(pipe: IO[bytes], name: str, printed: "deque[bytes]") -> None:
    """Show the first lines that a bot prints, and keep its last ones."""
    with pipe:
        for count in range(SHOWN_LINES + 1):
            if not (line := pipe.readline(4096)):
                return
            printed.append(line)
            words = printable(line.decode(errors="replace").rstrip())
            with suppress(OSError, ValueError):
                shown = words if count < SHOWN_LINES else "(the rest of its output is hidden)"
                print(f"{printable(name)}: {shown}", file=sys.stderr)
        while chunk := pipe.read1():  # type: ignore[attr-defined]
            printed.append(chunk)


class PythonBot(Bot):
    def __init__(self, name: str, seconds: float) -> None:
        super().__init__(name, seconds)
        self._file, self._attribute = file_and_name(name)
        self._start()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker starts a process of its own, and only if it has a question."""
        return object.__new__, (PythonBot,), {**vars(self), "_process": None}

    def close(self) -> None:
        if self._process:
            self._process.stop()
        self._process = None

    def _start(self) -> BotProcess:
        if not self._file.is_file():
            raise self.error(f"is missing: there is no file {self._file}", None)
        process = BotProcess(self._file, self._attribute)
        self.has_many: bool = self._reply(process, None)[0]["many"]
        self._process: BotProcess | None = process
        return process

    def _answers(self, question: Question) -> tuple[list[str], NDArray[np.float64]]:
        process = self._process or self._start()
        count = len(question.hands)
        hands = (
            None if count == comb(len(DECK) - len(question.board), 2) else question.hands.tolist()
        )
        self._process = None  # until it replies: one that fails or is interrupted is not used again
        process.send({"state": question.fields(), "hands": hands, "seed": question.seed})
        head, numbers = self._reply(process, question)
        self._process = process
        return head["moves"], np.frombuffer(numbers).reshape(-1, count)

    def _reply(self, process: BotProcess, question: Question | None) -> _Reply:
        seconds = self.seconds if question else LOADING_ANSWERS * self.seconds
        try:
            head, numbers = process.reply(seconds)
            if "fault" not in head:
                return head, numbers
            fault = head["fault"] + head["where"]
        except Late as where:
            slow = f"did not load in {seconds:g} s ({LOADING_ANSWERS} times --answer-seconds)"
            fault = (self.too_late if question else slow) + (str(where) and f", and was{where}")
        except BaseException:
            process.stop()
            raise
        process.stop()
        raise self.error(fault, question, process.place)
