"""The one writer: a file appears whole or not at all, and never in place of the user's own."""

import io
import os
import platform
import secrets
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import psutil

from hunl.errors import Failure, InputError

# What would be lost with the file that is there, to follow "it": "holds 30 hands". None if nothing.
Objection = Callable[[Path], str | None]

NOT_OURS = "is not a file of this kind that Counterplay wrote"
# A process's id says nothing about the drafts of another machine that shares the folder.
_DRAFT = f".counterplay-{zlib.crc32(platform.node().encode()):x}-"
_MARK_WITHIN = 4096


def unless_marked(mark: str) -> Objection:
    """For a file that can be made again, and is ours if `mark` stands near its start or end."""

    def objection(path: Path) -> str | None:
        with path.open("rb") as file:
            start = file.read(_MARK_WITHIN)
            file.seek(max(path.stat().st_size - _MARK_WITHIN, 0))
            return None if mark.encode() in start + file.read() else NOT_OURS

    return objection


def check_output(
    path: Path,
    objection: Objection = lambda _: NOT_OURS,
    *,
    force: bool = False,
    inputs: Iterable[str | Path] = (),
) -> None:
    """Refuses, before the work begins, a path that cannot be written or should not be."""
    with naming_write_errors(path, InputError):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if _is_stream(path):
            return
        if path.exists() and not force and (why := _why_kept(path, objection, inputs)):
            raise InputError(f"will not overwrite {path}: it {why}. --force replaces it")
        probe = _draft_in(next(each for each in _real(path).parents if each.exists()))
        probe.touch()
        probe.unlink()


def write_whole(path: Path, content: bytes | str) -> None:
    with writing_bytes(path) as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """As `writing_bytes`, in UTF-8 and with the line ends that are given."""
    with writing_bytes(path) as file, io.TextIOWrapper(file, "utf-8", "replace", "") as text:
        yield text


@contextmanager
def writing_bytes(path: Path) -> Iterator[BinaryIO]:
    """A draft that takes the file's place and mode if the block ends well. Makes the folder."""
    if _is_stream(path):
        with _opened(path, path) as file:
            yield file
        return
    target = _real(path)
    draft = _draft_in(target.parent)
    try:
        with naming_write_errors(path):
            target.parent.mkdir(parents=True, exist_ok=True)
        _remove_orphans(target.parent)
        with _opened(draft, path) as file:
            with suppress(OSError):  # there is no such file yet, or the disk keeps no modes
                shutil.copymode(target, draft)
            yield file
        with naming_write_errors(path):
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def naming_write_errors(path: Path, kind: type[Exception] = Failure) -> Iterator[None]:
    """The system's own error, as on a full disk, names no file."""
    try:
        yield
    except OSError as error:
        raise kind(f"cannot write {path}: {error.strerror or error}") from None


def _why_kept(path: Path, objection: Objection, inputs: Iterable[str | Path]) -> str | None:
    if any(os.path.exists(each) and path.samefile(each) for each in inputs):
        return "is also read by this command"
    if not path.stat().st_mode & 0o222 or not os.access(path, os.W_OK):
        return "is read-only"
    return objection(path) if path.stat().st_size else None


def _opened(place: Path, name: Path) -> BinaryIO:
    """A file whose own errors name it, whichever other files are open around it."""

    class Named(io.FileIO):
        def write(self, data: Any) -> int:
            with naming_write_errors(name):
                return super().write(data)

    with naming_write_errors(name):
        return io.BufferedWriter(Named(place, "w"), 1 << 16)


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which is written in place."""
    return os.path.exists(path) and not os.path.isfile(path)


def _real(path: Path) -> Path:
    """A link stays, and what it points to is replaced."""
    return Path(os.path.realpath(path))


def _draft_in(folder: Path) -> Path:
    return folder / f"{_DRAFT}{os.getpid()}-{secrets.token_hex(4)}.part"


def _remove_orphans(folder: Path) -> None:
    """The drafts of writers that were killed."""
    for draft in folder.glob(f"{_DRAFT}*.part"):
        with suppress(OSError, ValueError):
            if not psutil.pid_exists(int(draft.name.split("-")[2])):
                draft.unlink()
