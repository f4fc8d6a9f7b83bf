"""Files that a report writes. Each appears whole or not at all, and never in place of a log."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from hunl.errors import InputError

_SUFFIXES = {"--html": (".html", ".htm"), "--csv": (".csv",), "--phh": (".phhs", ".phh")}


def check_outputs(outputs: dict[str, Path], inputs: Sequence[str]) -> None:
    taken = {Path(name).resolve() for name in inputs}
    for option, path in outputs.items():
        if path.resolve() in taken:
            raise InputError(f"{option} would overwrite {path}, which this command also uses")
        if path.is_dir():
            raise InputError(f"{option} needs a file, and {path} is a folder")
        # With `--csv logs/*`, the shell makes the first log the output.
        if path.is_file() and path.stat().st_size and path.suffix.lower() not in _SUFFIXES[option]:
            raise InputError(
                f"{option} would overwrite {path}, which is not a {_SUFFIXES[option][0]} file"
            )
        taken.add(path.resolve())


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    in_place = path.exists() and not path.is_file()  # a pipe or a device
    target = path if in_place else path.resolve()
    draft = target if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        file = draft.open("w", encoding="utf-8", errors="replace", newline="")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        with file:
            yield file
        if not in_place:
            draft.replace(target)
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)
