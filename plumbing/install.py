"""What tells this install of Counterplay from another. Only a cluster's machines compare it."""

import hashlib
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from plumbing.own_names import PACKAGES, ROOT


def _signature() -> str:
    """The version, and a digest of the code and weights: many commits share a version."""
    version, digest = "unreleased", hashlib.sha256()
    with suppress(metadata.PackageNotFoundError):
        version = metadata.version("counterplay")
    files = (file for package in PACKAGES for file in (ROOT / package).rglob("[!.]*"))
    for file in sorted(files, key=Path.as_posix):
        if file.suffix in (".py", ".safetensors"):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))  # as a clone on Windows has it
    return f"{version} ({digest.hexdigest()[:8]})"


SIGNATURE = _signature()
