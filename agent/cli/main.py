"""The entry point: output in any encoding, and errors as one line with an exit status."""

import atexit
import codecs
import gc
import io
import json
import os
import sys
import unicodedata

from hunl.errors import Failure, InputError, printable

_PLAIN = {
    **dict(zip("♣♦♥♠", "cdhs", strict=True)),
    **dict.fromkeys("−–—─━·", "-"),
    **dict(zip("░▒▓█", ".:*#", strict=True)),
    **dict.fromkeys("▉▊▋▌▍▎▏", "#"),
    **{"±": "+/-", "×": "x", "→": "->", "≤": "<=", "≥": ">=", "⁄": "/", "’": "'"},  # noqa: RUF001
}


def main() -> None:
    # Our matrices are small, and processes, not BLAS threads, share out the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A last search for garbage among numba's many objects would add a third of a second.
    atexit.register(gc.freeze)
    make_streams_safe(as_json="--json" in sys.argv and "--help" not in sys.argv)
    try:
        from agent.cli.commands import app  # here, so that a Ctrl-C meanwhile is caught

        app(prog_name="counterplay")
    except KeyboardInterrupt:
        sys.exit(130)
    except (InputError, Failure, OSError) as error:
        print(f"error: {printable(str(error), 2000)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("error: the machine ran out of memory")


def make_streams_safe(as_json: bool) -> None:
    """In any encoding, JSON stays valid and text degrades."""
    codecs.register_error("counterplay-plain", _in_plain_letters)
    codecs.register_error("counterplay-json", _as_json_escapes)
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if as_json and stream is sys.stdout:
            # Escaped, it reads the same whether its reader expects UTF-8 or the code page.
            utf8 = codecs.lookup(stream.encoding).name == "utf-8"
            stream.reconfigure(encoding="utf-8" if utf8 else "ascii", errors="counterplay-json")
        else:
            stream.reconfigure(errors="counterplay-plain")


def _in_plain_letters(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    parts = unicodedata.normalize("NFKD", error.object[error.start : error.end])
    plain = (_PLAIN.get(part, part) for part in parts if not unicodedata.combining(part))
    return "".join(plain).encode("ascii", "replace").decode(), error.end


def _as_json_escapes(error: UnicodeError) -> tuple[str, int]:
    """Outside its strings JSON is ASCII, so these characters stand in one."""
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end
