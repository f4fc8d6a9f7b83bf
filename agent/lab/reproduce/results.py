"""What an experiment yields, and its file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError, model_validator

from hunl.errors import InputError

VERSION = 1

Cell = str | int | float | None
OnStage = Callable[[str], None]  # told what an experiment has come to


class Tabulation(BaseModel):
    title: str
    columns: list[str]
    rows: list[list[Cell]] = []
    plotted: bool = False  # the points of a plot, too many to print

    @model_validator(mode="after")
    def _rectangular(self) -> "Tabulation":
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError("a row does not match the columns")
        return self

    def add(self, *cells: Cell) -> None:
        self.rows.append(list(cells))

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def markdown(self) -> str:
        cells = [self.columns, *([cell_text(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        lines = ("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)
        return "\n".join([f"### {self.title}", "", *lines, ""])


class _Versioned(BaseModel):
    version: int


class Results(_Versioned):
    cpu_seconds: float
    tables: list[Tabulation]

    def on(self, game: str | None) -> "Results":
        """With the rows of that game alone, or all for None."""
        copy = self.model_copy(deep=True)
        for table in copy.tables:
            table.rows = [row for row in table.rows if game in (None, row[0])]
        return copy


def read(path: Path) -> Results | None:
    """A finished part, or None if the file is missing or damaged."""
    try:
        stored = path.read_bytes()
        if _Versioned.model_validate_json(stored).version > VERSION:
            raise InputError(
                f"{path} is from a newer Counterplay: upgrade, or choose another --out"
            )
        return Results.model_validate_json(stored)
    except (FileNotFoundError, ValidationError):
        return None


def unless_torn(path: Path) -> str | None:
    """A file that `read` cannot open is ours if it begins as ours do, and is cut short."""
    stored = path.read_bytes().strip()
    torn = stored.startswith(b'{"version"') and not stored.endswith(b"}")
    return None if torn else "is not a result of `lab reproduce`"


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{round(cell, 6) + 0:.7g}"
    return "" if cell is None else "".join(filter(str.isprintable, str(cell)))
