"""`fit`: a model of the opponent in logged or imported hands."""

import shlex
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from rich.console import Console

from agent.api.result import Result
from agent.evaluation.fitting import FitFigures, fit_and_judge
from agent.histories.entries import Copied, Entry, Played, Remark, Unreadable, check_may_train_on
from agent.histories.reader import hands_of, read_entries
from agent.models.bots.names import public_name
from agent.models.fitted.files import unless_fitted, write_model
from agent.models.fitted.model import NetworkModel
from agent.models.load import load_model
from clients.tables import read_table
from hunl.errors import InputError, printable
from hunl.rules import Table
from hunl.state import Hand
from plumbing.files import check_output
from plumbing.progress import Progress, unseen

MOST_HANDS = 100_000  # they take up to 2 GB, where cards stay hidden
_MOST_LISTED = 10  # opponents, or hands that were left out


@dataclass(frozen=True)
class FitResult(Result):
    model: NetworkModel  # a player, and what `Agent` takes as its `model`
    figures: FitFigures

    def to_dict(self) -> dict[str, Any]:
        return self.figures.model_dump()

    def write(self, console: Console) -> None:
        for line in self.figures.lines():
            console.print(line, soft_wrap=True)


def fit(
    *files: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    model: str = "none",
    player: str | None = None,
    pool: bool = False,
    seed: int = 0,
    force: bool = False,
    progress: Progress = unseen,
    say: Callable[[str], object] = lambda words: None,
    table: Table | None = None,
    **stakes: Any,
) -> FitResult:
    """A model of the player opposite ours, from nothing or going on from `model`.

    `stack`, `small_blind` and `big_blind` hold for files that do not state their own. `say` hears
    of the hands that were left out.
    """
    start = None if model == "none" else load_model(model)
    if not isinstance(start, NetworkModel | None):
        name = public_name(model)
        raise InputError(f"cannot continue from {name!r}: only a fitted network can be continued")
    if out is not None:
        check_output(Path(out), unless_fitted, force=force)
    opponents: Counter[str] = Counter()

    def note(entry: Entry) -> None:
        check_may_train_on(entry)
        if isinstance(entry, Played) and entry.matchup.opponent:
            opponents[" ".join(entry.matchup.opponent.split())] += 1

    table = table or read_table(**stakes)
    hands = deque((hand for _, hand in numbered_hands(files, player, table, say, note)), MOST_HANDS)
    if len(opponents) > 1 and not pool:
        raise _several(opponents)
    if len(hands) == MOST_HANDS:
        say(f"note: a model is fitted to at most {MOST_HANDS:,} hands, so these are the last ones")
    fitted, figures = fit_and_judge(list(hands), start, seed, progress)
    if out is not None:
        write_model(fitted, Path(out))
        figures.command = f"counterplay play --model {shlex.quote(str(out))} --adapt"
    return FitResult(fitted, figures)


def numbered_hands(
    files: Sequence[str | PathLike[str]],
    player: str | None,
    table: Table,
    say: Callable[[str], object],
    note: Callable[[Entry], object] = lambda entry: None,
) -> Iterator[tuple[int, Hand]]:
    """The hands, counted from 0. One that cannot be read keeps its number and earns a warning."""

    def entries() -> Iterator[Entry]:
        for entry in read_entries(files, player, table):
            note(entry)
            if isinstance(entry, Copied | Remark):
                say(printable(f"note: {entry}", 500))
            yield entry

    unreadable: list[Unreadable] = []
    count = 0
    for count, hand in enumerate(hands_of(entries(), unreadable.append), 1):
        yield count - 1 + len(unreadable), hand
    if not count:
        cause = f" ({unreadable[0]})" if unreadable else ""
        raise InputError(f"found no finished hand to use{cause}")
    for each in unreadable[:_MOST_LISTED]:
        say(f"warning: left out {printable(str(each))}")
    if len(unreadable) > _MOST_LISTED:
        say(f"warning: {len(unreadable):,} hands were left out in all")


def _several(opponents: Counter[str]) -> InputError:
    listed = ", ".join(
        f"{printable(name, 60)} ({hands:,})" for name, hands in opponents.most_common(_MOST_LISTED)
    )
    return InputError(
        f"these hands are against {len(opponents):,} opponents: {listed}"
        f"{', ...' * (len(opponents) > _MOST_LISTED)}. "
        "Give the hands of one, or --pool to fit one model to them all"
    )
