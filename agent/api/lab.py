"""The lab in Python. Games and policies are OpenSpiel's; see docs/lab.md."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from rich.console import Console

from agent.api.result import Result
from agent.lab import exact, methods, plots
from agent.lab import sweep as sweeping
from agent.lab.game.games import load
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.policies import as_policy, fixed_strategy
from agent.lab.reproduce.results import Tabulation, cell_text
from hunl.errors import InputError
from plumbing.progress import Progress, unseen


@dataclass
class ScoredResponse(Result):
    """A strategy, measured exactly."""

    gain: float
    exploitability: float
    percent_of_best_response: float | None
    _strategy: tuple[GameTree, int, Doubles] = field(repr=False)
    _counts: dict[str, int] = field(default_factory=dict, repr=False)

    @property
    def policy(self) -> Any:
        """An OpenSpiel `TabularPolicy` of our seat."""
        return as_policy(*self._strategy)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in exact.Merit._fields} | self._counts

    def write(self, console: Console) -> None:
        console.print(listed(self.to_dict()))


@dataclass
class Sweep(Result):
    game: str
    points: list[dict[str, Any]]  # of method, opponent, p, gain and exploitability

    def figure(self) -> Figure:
        return plots.sweep_figure(self.points, self.game)

    def to_dict(self) -> dict[str, Any]:
        return {"game": self.game, "points": self.points}

    def write(self, console: Console) -> None:
        rows = [list(point.values()) for point in self.points]
        table = Tabulation(title=self.game, columns=list(self.points[0]), rows=rows)
        console.print(table.markdown(), soft_wrap=True, end="")


def listed(figures: dict[str, float | None]) -> str:
    texts = {name.replace("_", " "): cell_text(figure) for name, figure in figures.items()}
    return "\n".join(f"{name:<26}{text or 'undefined'}" for name, text in texts.items())


def game(name: str) -> Any:
    """The OpenSpiel game that the lab plays under that name."""
    return load(name).game


def policy(game: Any, name: Any, seat: int = 1) -> Any:
    """Anything that names an opponent, as an OpenSpiel `TabularPolicy` of that seat."""
    return as_policy(load(game), _seat(seat), fixed_strategy(load(game), seat, name))


def respond(
    game: Any, opponent: Any, method: Any, *, seat: int = 0, **options: Any
) -> ScoredResponse:
    """Respond to a fixed opponent, and measure the response."""
    chosen, way, tree = _options(options), methods.method_of(method), load(game)
    model = fixed_strategy(tree, 1 - _seat(seat), opponent)
    strategy, visited = methods.respond(tree, seat, model, way, chosen)
    counts = (
        {} if visited is None else {"histories_visited": visited, "histories": len(tree.parent)}
    )
    return ScoredResponse(*exact.score(tree, seat, strategy, model), (tree, seat, strategy), counts)


def score(game: Any, policy: Any, opponent: Any, *, seat: int = 0) -> ScoredResponse:
    """Measure a policy of one's own against an opponent."""
    tree = load(game)
    strategy = fixed_strategy(tree, _seat(seat), policy)
    model = fixed_strategy(tree, 1 - seat, opponent)
    return ScoredResponse(*exact.score(tree, seat, strategy, model), (tree, seat, strategy))


def sweep(
    game: Any,
    opponent: Any,
    method: Any,
    *,
    p: Any = sweeping.WEIGHTS,
    csv: str | Path | None = None,
    plot: str | Path | None = None,
    seat: int = 0,
    force: bool = False,
    progress: Progress = unseen,
    **options: Any,
) -> Sweep:
    """Measure each method against each opponent at each p. Each may be one, or a list."""
    try:
        weights = [float(each) for each in _several(p)]
    except (TypeError, ValueError):
        raise InputError(f"p takes numbers from 0 to 1, such as 0,0.5,1, not {p!r}") from None
    numbers, picture = (Path(each).expanduser() if each else None for each in (csv, plot))
    if picture:
        plots.check_figure(picture, force)
        if numbers and numbers.resolve() == picture.resolve():
            raise InputError(f"the numbers and the figure cannot both go to {picture}")
    grid = _several(opponent), _several(method), weights
    points = sweeping.sweep(game, *grid, _seat(seat), _options(options), numbers, force, progress)
    result = Sweep(str(game), [dict(list(point._asdict().items())[:5]) for point in points])
    if picture:
        plots.save_figure(result.figure(), picture)
    return result


def _several(given: Any) -> list[Any]:
    """Text is split at its commas."""
    found: list[Any] = []
    one = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    for each in [given] if one else given:
        found += filter(None, map(str.strip, each.split(","))) if isinstance(each, str) else [each]
    return found


def _options(given: dict[str, Any]) -> methods.MethodOptions:
    known = [each.name for each in fields(methods.MethodOptions)]
    if unknown := given.keys() - known:
        raise InputError(f"unknown option {min(unknown)!r}: use {', '.join(known)}")
    return methods.MethodOptions(**given)


def _seat(seat: int) -> int:
    if seat not in (0, 1):
        raise InputError(f"a seat is 0 or 1, not {seat!r}")
    return seat
