"""The match log on disk: whole lines only, whatever happens to this process or another."""

import hashlib
import json
import os
import re
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import gettempdir
from typing import Any

import filelock

from agent.histories.records import LOG_VERSION, LogLine
from agent.models.bots.names import public_name
from agent.player.settings import Settings
from hunl.errors import Failure, InputError
from valuefn.networks import Networks

if sys.platform != "win32":
    import fcntl


class MatchLog:
    """Each line is one unbuffered append under a lock, so several matches can share a file."""

    def __init__(self, path: Path, give_up: Callable[[], bool] = lambda: False) -> None:
        """`give_up` is asked while a pipe is full, as when its reader has stopped reading."""
        self.path, self._give_up = path, give_up
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            # If we could read a pipe ourselves, we would never learn that its reader has gone.
            # In this order, the answer holds though another match creates the file meanwhile.
            self._regular = not path.exists() or path.is_file()
            self._file = path.open("a+b" if self._regular else "ab", buffering=0)
        except OSError as error:
            raise InputError(f"cannot write the log {path}: {error.strerror}") from None
        try:
            self._check_format()
        except InputError:
            self.close()
            raise
        self._keep_from_own_output()

    def close(self) -> None:
        self._file.close()

    def append(self, line: LogLine) -> None:
        data = line.model_dump_json().encode() + b"\n"
        try:
            with self._whole_or_nothing() as torn:
                data = b"\n" * torn + data
                while data:
                    data = data[self._write(data) :]
        except OSError as error:
            raise Failure(f"cannot write the log {self.path}: {error.strerror}") from None

    def _write(self, data: bytes) -> int:
        if not self._regular and sys.platform != "win32":
            while not select.select([], [self._file], [], 0.2)[1]:
                if self._give_up():
                    raise Failure(f"nothing is reading the log {self.path}")
            data = data[: select.PIPE_BUF]  # more might block
        return self._file.write(data)

    def _keep_from_own_output(self) -> None:
        """With `--log /dev/stdout > FILE`, what we print must follow the log, not overwrite it."""
        if self._regular and sys.platform != "win32":
            for stream in (1, 2):
                with suppress(OSError):  # it may be closed
                    if os.path.sameopenfile(stream, self._file.fileno()):
                        flags = fcntl.fcntl(stream, fcntl.F_GETFL)
                        fcntl.fcntl(stream, fcntl.F_SETFL, flags | os.O_APPEND)

    @contextmanager
    def _whole_or_nothing(self) -> Iterator[bool]:
        """Yields whether the file ends in a torn line, and takes back a write that fails."""
        if not self._regular:
            yield False
            return
        with self._locked():
            size = self._file.seek(0, os.SEEK_END)
            self._file.seek(max(size - 1, 0))
            try:
                yield self._file.read(1) not in (b"", b"\n")
            except OSError:
                self._file.truncate(size)
                raise

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with suppress(OSError):  # some network file systems have no locks
            filelock.lock_descriptor(self._file.fileno(), poll_interval=0.002)
        try:
            yield
        finally:
            with suppress(OSError):
                filelock.unlock_descriptor(self._file.fileno())

    def _check_format(self) -> None:
        if not self._regular:
            return
        with self._locked():  # on Windows, another's lock keeps us from reading
            self._file.seek(0)
            start = self._file.read(256).removeprefix(b"\xef\xbb\xbf").lstrip()
        version = re.search(rb'"counterplay_log": ?([0-9]+)', start)
        # Other JSON Lines survive an added line. A single JSON document would not.
        document = start and (self.path.suffix == ".json" or re.match(rb"\{\s*\n", start))
        if start[:1] not in (b"", b"{") or (document and not version):
            raise InputError(f"{self.path} is not a match log, so nothing is added to it")
        if version and int(version[1]) > LOG_VERSION:
            raise InputError(f"{self.path} was written by a newer Counterplay: use another --log")


def logged_settings(settings: Settings) -> dict[str, object]:
    """The model and the networks go by their names, which hold no credentials."""
    networks = Networks.load(settings.weights)
    return vars(settings) | {
        "model": public_name(settings.model),
        "weights": settings.weights and networks.name,
        "weights_digest": networks.digest,
    }


@contextmanager
def alone(name: str, refusal: str) -> Iterator[None]:
    """Keeps this user's other matches, on this machine, from what is named. A kill frees it."""
    digest = hashlib.sha256(os.fsencode(f"{Path.home()} {name}")).hexdigest()[:24]
    try:
        lock = filelock.FileLock(Path(gettempdir(), f"counterplay-{digest}.lock"), 0).acquire()
    except filelock.Timeout:
        raise InputError(refusal) from None
    with lock:
        yield


def earlier_lines(log: Path, server: str | None = None, kind: str = "") -> Iterator[dict[str, Any]]:
    """Of that `kind`, or of the matches at that `server`. What cannot be read is passed over."""
    if not log.is_file():
        return
    matches = set()
    with log.open("rb") as lines:
        for text in (text for text in lines if kind.encode() in text):
            try:
                line = json.loads(text)
            except (ValueError, RecursionError):
                continue
            if not _is_ours(line):
                continue
            if (line.get("type"), line.get("opponent")) == ("settings", server):
                matches.add(line["match"])
            if (not server or line["match"] in matches) and kind in ("", line.get("type")):
                yield line


def _is_ours(line: object) -> bool:
    return (
        isinstance(line, dict)
        and isinstance(line.get("match"), str)
        and isinstance(line.get("label"), str | None)
        and isinstance(line.get("settings", {}), dict)
    )
