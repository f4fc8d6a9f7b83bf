"""A bot that is a Python function or class: in a process of its own, or given as an object."""

import inspect
import json
import mmap
import os
import random
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import comb
from pathlib import Path
from queue import Empty, SimpleQueue
from tempfile import NamedTemporaryFile
from typing import IO, Any

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from agent.models.bots import host
from agent.models.bots.bot import Bot, Question
from agent.models.bots.names import file_and_name, public_name
from hunl.cards import DECK
from hunl.errors import InputError, printable
from hunl.rules import Betting, Table
from plumbing.children import Child
from plumbing.jobs import check_time, packed
from plumbing.own_names import PACKAGES

_Reply = tuple[dict[str, Any], bytes]

SHOWN_LINES = 20  # of what a bot prints; one that prints at each call would print millions
POLL_SECONDS = 0.05
_LAST_WORDS_SECONDS = 2.0

LOADING_ANSWERS = 3  # loading may take as long as this many answers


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
        super().__init__(
            file.name,
            [sys.executable, "-P", host.__file__, file, name, shared.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            # A bot that hashes its state must play alike in every worker.
            env={"PYTHONHASHSEED": "0", **os.environ, "PYTHONIOENCODING": "utf-8:replace"},
        )
        self.on_stop(partial(_remove, self._progress_file))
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

    def reply(self, seconds: float, late: str) -> _Reply:
        """Wait for it. If any one hand takes more than `seconds`, the fault is `late`."""
        place, since = self.place, time.monotonic()
        while time.monotonic() - since < seconds:
            with suppress(Empty):
                reply = self._replies.get(timeout=POLL_SECONDS)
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
            last = self._replies.get(timeout=_LAST_WORDS_SECONDS)
            if last and (where := last[0].get("where")):
                late += f", and was{where}"
        return {"fault": late, "where": ""}, b""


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
    has_many: bool
    _confident: bool

    @abstractmethod
    def _exchange(self, message: dict[str, Any], question: Question) -> _Reply: ...

    def _answers(self, question: Question) -> tuple[list[str], NDArray[np.float64]]:
        count = len(question.hands)
        every = count == comb(len(DECK) - len(question.board), 2)
        hands = None if every else question.hands.tolist()
        message = {"state": question.fields(), "hands": hands, "seed": question.seed}
        head, numbers = self._exchange(message, question)
        return head["moves"], np.frombuffer(numbers).reshape(-1, count)

    def confidence(self, betting: Betting) -> float:
        if not self._confident:
            return 1.0
        question = Question(betting, (), np.zeros(0, np.int64))
        state = {key: value for key, value in question.fields().items() if key != "board"}
        return self._exchange({"state": state}, question)[0]["confidence"]


class FunctionBot(PythonBot):
    """It runs in this process, so no time limit can stop it. A worker gets a copy."""

    def __init__(self, given: Any, seconds: float) -> None:
        super().__init__(public_name(given), seconds)
        try:
            self._given = self._function = given() if isinstance(given, type) else given
        except Exception as error:
            raise self.error(host.describe(error, Path.cwd())["fault"], None) from error
        if not callable(self._function):
            raise self.error("cannot be called: it needs a __call__(self, state)", None)
        self.has_many, self._confident = host.greeting(self._function).values()
        _send_whole(inspect.getmodule(given.func if isinstance(given, partial) else given))

    def __deepcopy__(self, _: object) -> "FunctionBot":
        return FunctionBot(self._given, self.seconds)

    def remembers(self, table: Table) -> bool:
        """One that does plays on as a copy from before the trial, so that it can meet itself."""
        if self.has_memory is None:
            untried: Callable[[], list[Any]] | None = None
            with suppress(InputError):
                untried = packed(partial(list, [self._given]))
            if super().remembers(table) and untried:
                [self._function] = untried()
        return bool(self.has_memory)

    def _exchange(self, message: dict[str, Any], question: Question) -> _Reply:
        progress = memoryview(bytearray(2)).cast("h")
        pythons, numpys = random.getstate(), np.random.get_state()  # the user's; we seed both
        try:
            return host.respond(self._function, message, progress)
        except (Exception, SystemExit) as error:
            place = None if progress[0] == host.ALL_HANDS else progress[0]
            fault = "".join(host.describe(error, Path.cwd()).values())
            raise self.error(fault, question, place) from error
        finally:
            random.setstate(pythons)
            np.random.set_state(numpys)


def _send_whole(module: Any) -> None:
    """A worker that read the user's module afresh would miss what has been changed in it since."""
    file = getattr(module, "__file__", None)
    installed = file and file.startswith(
        tuple(sysconfig.get_paths()[p] for p in ("stdlib", "purelib"))
    )
    if file and not installed and module.__name__.partition(".")[0] not in PACKAGES:
        with suppress(ValueError):  # it was never imported by its name
            cloudpickle.register_pickle_by_value(module)


class FileBot(PythonBot):
    _process: BotProcess | None

    def __init__(self, name: str, seconds: float) -> None:
        super().__init__(name, seconds)
        self._file, self._attribute = file_and_name(name)
        self._start()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker starts a process of its own, and only if it has a question."""
        return object.__new__, (FileBot,), {**vars(self), "_process": None}

    def close(self) -> None:
        if self._process:
            self._process.stop()
        self._process = None

    def _start(self) -> BotProcess:
        if not self._file.is_file():
            raise self.error(f"is missing: there is no file {self._file}", None)
        process = BotProcess(self._file, self._attribute)
        self.has_many, self._confident = self._reply(process, None)[0].values()
        self._process = process
        return process

    def _exchange(self, message: dict[str, Any], question: Question) -> _Reply:
        process = self._process or self._start()
        self._process = None  # until it replies: one that fails or is interrupted is not used again
        process.send(message)
        reply = self._reply(process, question)
        self._process = process
        return reply

    def _reply(self, process: BotProcess, question: Question | None) -> _Reply:
        seconds, late = self.seconds, self.too_late
        if not question:
            seconds *= LOADING_ANSWERS
            late = f"did not load in {seconds:g} s ({LOADING_ANSWERS} times --answer-seconds)"
        try:
            head, numbers = process.reply(seconds, late)
            if "fault" in head:
                raise self.error(head["fault"] + head["where"], question, process.place)
        except BaseException:
            process.stop()
            raise
        return head, numbers
