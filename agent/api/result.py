"""What every function of the API returns."""

from abc import ABC, abstractmethod
from io import StringIO
from typing import Any

from rich.console import Console

_HTML = '<pre style="white-space:pre-wrap;line-height:1.3">{code}</pre>'


class Result(ABC):
    """It reads as its command's output, in a terminal, in `print` and in Jupyter."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""

    @abstractmethod
    def write(self, console: Console) -> None:
        """Write what the command prints without `--json`."""

    def show(self) -> None:
        self.write(_console())

    def __str__(self) -> str:
        return self._recorded().export_text().rstrip()

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        console = self._recorded()
        html = console.export_html(clear=False, code_format=_HTML, inline_styles=True)
        return {"text/html": html, "text/plain": console.export_text().rstrip()}

    def _recorded(self) -> Console:
        console = _console(file=StringIO(), record=True, width=100, force_jupyter=False)
        self.write(console)
        return console


def _console(**options: Any) -> Console:
    """Users' text stays text."""
    return Console(highlight=False, markup=False, emoji=False, **options)
