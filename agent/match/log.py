"""The match log on disk: whole lines only, whatever happens to this process or another."""

import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from agent.histories.records import LOG_VERSION, Line
from hunl.errors import Failure, InputError

if sys.platform != "win32":
    import fcntl


class MatchLog:
    """Each line is one unbuffered append under a lock, so several matches can share a file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"cannot write the log {path}: {error.strerror}") from None
        self._regular = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
        try:
            self._check_format()
        except InputError:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def append(self, line: Line) -> None:
        data = line.model_dump_json().encode() + b"\n"
        try:
            with self._whole_or_nothing() as torn:
                data = b"\n" * torn + data
                while data:
                    data = data[self._file.write(data) :]
        except OSError as error:
            raise Failure(f"cannot write the log {self.path}: {error.strerror}") from None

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
        self._lock(True)
        try:
            yield
        finally:
            self._lock(False)

    def _lock(self, held: bool) -> None:
        if sys.platform != "win32":
            with suppress(OSError):  # some network file systems have no locks
                fcntl.flock(self._file, fcntl.LOCK_EX if held else fcntl.LOCK_UN)

    def _check_format(self) -> None:
        if not self._regular:
            return
        self._file.seek(0)
        start = self._file.read(256).removeprefix(b"\xef\xbb\xbf").lstrip()
        version = re.search(rb'"counterplay_log": ?([0-9]+)', start)
        # Other JSON Lines survive an added line. A single JSON document would not.
        document = start and (self.path.suffix == ".json" or re.match(rb"\{\s*\n", start))
        if start[:1] not in (b"", b"{") or (document and not version):
            raise InputError(f"{self.path} is not a match log, so nothing is added to it")
        if version and int(version[1]) > LOG_VERSION:
            raise InputError(f"{self.path} was written by a newer Counterplay: use another --log")
