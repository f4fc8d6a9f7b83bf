"""How a bot is named on the command line: `FILE.py:NAME`, an address, or `acpc:COMMAND`."""

import os
import re
import shlex
from pathlib import Path
from urllib.parse import SplitResult

from clients import addresses
from hunl.errors import InputError
from plumbing.user_code import FILE_AND_NAME, name_of, names_code

ACPC = "acpc:"
CLONE = "slumbot-clone"
_ADDRESS = re.compile(r"^https?://.*|(?<=[\s='\"])https?://\S*[^\s'\"]", re.IGNORECASE | re.DOTALL)


def is_remote(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def is_bot(name: object) -> bool:
    if not isinstance(name, str):
        return callable(name)
    return is_remote(name) or name.startswith(ACPC) or names_code(name)


def file_and_name(name: str) -> tuple[Path, str]:
    """Of a Python bot. The name is empty if the user left it out."""
    parts = FILE_AND_NAME.fullmatch(name)
    assert parts
    return Path(parts["file"]).expanduser().absolute(), parts["name"] or ""


def address_of(name: str) -> SplitResult:
    return addresses.parse_url(name, "the bot's address")


def acpc_command(name: str) -> list[str]:
    words = shlex.shlex(name.removeprefix(ACPC), posix=True)
    words.whitespace_split, words.commenters = True, ""
    words.escape = ""  # a backslash parts folders on Windows
    try:
        program, *arguments = words
    except ValueError:
        raise InputError(f"{ACPC} takes a command, with its quotes closed") from None
    return [os.path.expanduser(word) for word in (program, *arguments)]


def public_name(player: object) -> str:
    """Any player's name, without the credentials that an address in it may hold."""
    if not isinstance(player, str | os.PathLike):
        return name_of(player)
    return _ADDRESS.sub(lambda url: addresses.public_name(address_of(url[0])), os.fspath(player))


def short_name(player: object) -> str:
    """Any player's name, as the label of a seat."""
    name = public_name(player)
    if is_remote(name):
        return address_of(name).netloc
    if name.startswith(ACPC):
        return Path(acpc_command(name)[0]).stem
    return (file_and_name(name)[0] if is_bot(name) else Path(name)).stem
