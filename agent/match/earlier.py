"""What a log holds of earlier matches at one server, so that a new one can settle their books."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def earlier_lines(log: Path, server: str) -> Iterator[dict[str, Any]]:
    """Their lines in order, settings included. A line that cannot be read is passed over."""
    if not log.is_file():
        return
    matches = set()
    with log.open("rb") as lines:
        for text in lines:
            try:
                line = json.loads(text)
            except (ValueError, RecursionError):
                continue
            if not isinstance(line, dict) or not isinstance(line.get("match"), str):
                continue
            if (line.get("type"), line.get("opponent")) == ("settings", server):
                matches.add(line["match"])
            if line["match"] in matches:
                yield line
