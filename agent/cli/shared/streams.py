"""Standard output and error in any encoding: JSON stays valid, and text degrades."""

import codecs
import io
import json
import sys
import unicodedata

_PLAIN = {
    **dict(zip("♣♦♥♠", "cdhs", strict=True)),
    **dict.fromkeys("−–—─━·", "-"),
    **dict(zip("░▒▓█", ".:*#", strict=True)),
    **dict.fromkeys("▉▊▋▌▍▎▏", "#"),
    **{"±": "+/-", "×": "x", "→": "->", "≤": "<=", "≥": ">=", "⁄": "/", "’": "'"},  # noqa: RUF001
}


def make_streams_safe(as_json: bool) -> None:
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
