"""How a bot is named on the command line: `FILE.py:NAME` or `http://HOST:PORT/PATH`."""

import re
from pathlib import Path
from urllib.parse import SplitResult

from clients import addresses

_PYTHON = re.compile(r"(?P<file>.+\.py)(:(?P<name>[^:/\\]*))?", re.DOTALL)


def is_remote(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def is_bot(name: str) -> bool:
    return is_remote(name) or bool(_PYTHON.fullmatch(name))


def file_and_name(name: str) -> tuple[Path, str]:
    """Of a Python bot. The name is empty if the user left it out."""
    parts = _PYTHON.fullmatch(name)
    assert parts
    return Path(parts["file"]).expanduser().absolute(), parts["name"] or ""


def address_of(name: str) -> SplitResult:
    return addresses.parse_url(name, "the bot's address")


def public_name(name: str) -> str:
    """Any player's name, without the credentials that an address may hold."""
    return addresses.public_name(address_of(name)) if is_remote(name) else name


def short_name(name: str) -> str:
    """Any player's name, as the label of a seat."""
    if is_remote(name):
        return address_of(name).netloc.rpartition("@")[2]
    return (file_and_name(name)[0] if is_bot(name) else Path(name)).stem


def absolute(name: str) -> str:
    """Any player's name, such that a Python bot is found from any folder."""
    return "{}:{}".format(*file_and_name(name)) if is_bot(name) and not is_remote(name) else name
