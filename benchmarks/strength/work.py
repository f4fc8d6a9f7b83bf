"""Results kept on disk, a file for each piece of work."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from plumbing.files import write_whole


class Work(NamedTuple):
    folder: Path
    rows: tuple[str, ...]
    report_only: bool

    def wants(self, row: str) -> bool:
        return row.startswith(self.rows)

    def result(self, name: str, make: Callable[[], Any]) -> Any:
        """None if it has not been made, and nothing is to be run."""
        path = self.folder / f"{name}.json"
        if not path.exists() and not self.report_only:
            write_whole(path, json.dumps(make()).encode())
        return json.loads(path.read_text()) if path.exists() else None
