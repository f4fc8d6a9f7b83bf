"""Which files a list of files and folders stands for."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from agent.histories.entries import Remark
from hunl.errors import InputError

File = str | os.PathLike[str]
Paths = Iterable[File]

# Of the files that are taken from a folder. A file that is named may have any.
SUFFIXES = (
    *(".jsonl", ".ndjson", ".json", ".csv", ".tsv", ".log", ".txt", ".xml"),
    *(".phh", ".phhs", ".gz"),
)
_NEVER_HANDS = (".html", ".safetensors")  # what our own commands leave beside logs
_HIDDEN = (".", "~$", "__MACOSX")  # where editors and archivers keep their copies
_MOST_NAMED = 5


def paths_of(files: Iterable[File | Paths]) -> list[File]:
    """A function's arguments, each of which is a path or several."""
    paths: list[Any] = []
    for each in files:
        paths += each if isinstance(each, Iterable) and not isinstance(each, str) else [each]
    if not paths or not all(isinstance(each, str | os.PathLike) for each in paths):
        raise InputError("give the files or folders that hold the hands")
    return paths


def files_in(paths: Paths) -> tuple[list[str], list[Remark]]:
    """The paths, with each folder replaced by its files; and what was passed over in folders.

    A file that is reached twice comes once.
    """
    names: dict[str, str] = {}
    remarks = []
    for path in (os.fspath(each) for each in paths):
        found = [path]
        if os.path.isdir(path):
            inside = sorted(_walk(path))
            found = [str(each) for each in inside if _is_taken(each)]
            if passed := [str(each.relative_to(path)) for each in inside if not _is_taken(each)]:
                remarks.append(Remark(path, _passed_over(passed)))
        for name in found:
            names.setdefault(os.path.realpath(name), name)
    return list(names.values()), remarks


def _walk(folder: str) -> Iterator[Path]:
    """What might hold hands: files, and the hidden folders that are not entered."""
    for parent, folders, files in os.walk(folder, onerror=_raise):
        yield from (Path(parent, name) for name in folders if name.startswith(_HIDDEN))
        folders[:] = [name for name in folders if not name.startswith(_HIDDEN)]
        for file in (Path(parent, name) for name in files):
            suffix = file.suffix.lower()
            if suffix in SUFFIXES or not (file.name.startswith(_HIDDEN) or suffix in _NEVER_HANDS):
                yield file


def _raise(error: OSError) -> None:
    raise error


def _is_taken(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.name.startswith(_HIDDEN) and path.is_file()


def _passed_over(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    return (
        f"skipped {', '.join(names[:_MOST_NAMED])}{more}, "
        "as hidden or not named like a file of hands: name one to have it read"
    )
