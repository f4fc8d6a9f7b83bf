"""Puts a page's markup, styles, scripts and data into one file that needs no network."""

from collections.abc import Sequence
from importlib.resources import files
from string import Template

from pydantic_core import to_json

from plumbing.files import unless_marked

UNLESS_OUR_PAGE = unless_marked("<title>Counterplay ")  # for `check_output`
_COMMON = ("common.css", "common.js", "cards.js")
_ESCAPES = {b"<": b"\\u003c", b">": b"\\u003e"}


def assemble(name: str, parts: Sequence[str], data: object, library: str = "") -> str:
    """`parts` name files of this folder, in order. The scripts find `data` under that name."""

    def read(*names: str) -> str:
        return "\n".join((files(__package__) / name).read_text("utf-8") for name in names)

    body, style, script = (
        read(*(part for part in (*_COMMON, *parts) if part.endswith(suffix)))
        for suffix in (".html", ".css", ".js")
    )
    return Template(read("frame.html")).substitute(
        name=name,
        body=body,
        style=style,
        script=script,
        library=library,
        data=embedded(data).decode(),
    )


def embedded(data: object) -> bytes:
    """JSON that no name can break out of. The scripts show its strings only as text."""
    encoded = to_json(data, inf_nan_mode="null")
    for character, escape in _ESCAPES.items():
        encoded = encoded.replace(character, escape)
    return encoded
