"""`counterplay model fit`, `predict` and `score`."""

import json as json_format
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from agent.cli.shared.options import Json
from agent.cli.shared.tables import table_options
from agent.player.settings import Settings
from hunl.errors import InputError, printable
from hunl.rules import Table

if TYPE_CHECKING:
    from agent.histories.entries import Entry
    from agent.models.scoring import Score
    from hunl.state import Hand

model_app = Typer(
    help="Fit an opponent model to hands, or check one against them.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Files = Annotated[list[Path], Argument(help="Match logs or imported hands, as `report` reads.")]
Player = Annotated[
    str | None,
    Option(metavar="NAME", help="Our side, in files that name both. The other is modelled."),
]
Named = Annotated[str, Option(help="slumbot-clone, a fixed opponent or a model file.")]

_MOST_WARNINGS = 10


@model_app.command()
@table_options
def fit(
    table: Table,
    files: Files,
    out: Annotated[Path, Option(metavar="FILE", help="The model file to write.")],
    model: Annotated[
        str, Option("--model", "--from", help="Continue from slumbot-clone or a model file.")
    ] = "none",
    player: Player = None,
    seed: Annotated[int, Option(min=0, help="The same seed and hands give the same model.")] = 0,
    json: Json = False,
) -> None:
    """Fit a model of the opponent. Hands in which its cards stayed hidden count too."""
    from rich.console import Console
    from rich.progress import Progress

    from agent.models.fitted.files import check_destination, write_model
    from agent.models.fitted.fit import fit as fit_model
    from agent.models.fitted.model import NetworkModel
    from agent.models.load import load_model

    start = None if model == "none" else load_model(model)
    if start and not isinstance(start, NetworkModel):
        raise InputError(f"cannot continue from {model!r}: only a fitted network can be continued")
    check_destination(out)
    hands = [hand for _, hand in _numbered(files, player, table, to_learn=True)]
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=1)
        fitted, figures = fit_model(
            hands,
            start,
            seed,
            lambda stage, done: bar.update(task, description=stage, completed=done),
        )
    write_model(fitted, out)
    if json:
        print(figures.model_dump_json())
        return
    print(
        f"Fitted {figures.decisions:,} decisions in {figures.hands:,} hands, "
        f"{figures.hidden_decisions:,} of them with hidden cards."
    )
    print("Log-loss of fold / call / bet, in nats a decision:")
    print(f"  before fitting         {figures.start_log_loss:.3f}")
    print(f"  on the fitted hands    {figures.log_loss:.3f}")
    if figures.held_out_log_loss is not None:
        print(f"  held out, in a trial   {figures.held_out_log_loss:.3f}")
    if figures.start_fits is False:
        print("This opponent does not play like the starting model, whose evidence was dropped.")
    print(f"Wrote {printable(str(out))}")


@model_app.command()
@table_options
def predict(
    table: Table,
    files: Files,
    model: Named = Settings.model,
    player: Player = None,
    json: Json = False,
) -> None:
    """What the model expects at each of the opponent's decisions, given its cards.

    Where they stayed hidden, this is the mean over the range that its earlier moves imply.
    """
    from agent.models import scoring
    from agent.models.load import load_model

    loaded = load_model(model)
    for number, hand in _numbered(files, player, table):
        for betting, move, _, chances in scoring.predict(loaded, hand):
            confidence = loaded.confidence(betting)
            if json:
                line = {"hand": number, "action": betting.action, "probabilities": chances}
                print(json_format.dumps(line | {"move": move, "confidence": confidence}))
            else:
                expected = "  ".join(f"{each} {chance:.1%}" for each, chance in chances.items())
                print(
                    f"hand {number}  {betting.action or '(start)':<28} played {move:<7} "
                    f"confidence {confidence:.2f}  {expected}"
                )


@model_app.command()
@table_options
def score(
    table: Table,
    files: Files,
    model: Named = Settings.model,
    player: Player = None,
    json: Json = False,
) -> None:
    """The model's log-loss and calibration on hands. Use hands that it was not fitted to."""
    from agent.models import scoring
    from agent.models.load import load_model

    loaded = load_model(model)
    result = scoring.score(loaded, (hand for _, hand in _numbered(files, player, table)))
    print(result.model_dump_json() if json else "\n".join(_score_lines(result)))


def _score_lines(result: "Score") -> Iterator[str]:
    yield f"{result.hands:,} hands; {result.hidden_decisions:,} decisions with hidden cards."
    yield f"\n{'Fold / call / bet':<18}{'Decisions':>10}{'Log-loss':>10}"
    for name, loss in (*result.streets.items(), ("all", result)):
        if loss.decisions:
            yield f"{name:<18}{loss.decisions:>10,}{loss.log_loss:>10.3f}"
    sizes = result.bet_sizes
    if sizes.log_loss is not None:
        yield f"{'bet sizes, apart':<18}{sizes.bets - sizes.unlisted:>10,}{sizes.log_loss:>10.3f}"
    if sizes.unlisted:
        yield f"Bets unlike any size that the model lists: {sizes.unlisted:,}"
    yield f"\n{'Calibration':<18}{'Decisions':>10}{'Predicted':>11}{'Observed':>10}{'Noise':>11}"
    for each in result.calibration:
        name = f"{each.move} {100 * each.low:.0f}–{each.low + 0.1:.0%}"
        yield (
            f"{name:<18}{each.decisions:>10,}{each.predicted:>11.1%}{each.observed:>10.1%}"
            f"{f'± {each.ci95:.1%}':>11}"
        )


def _numbered(
    files: list[Path], player: str | None, table: Table, to_learn: bool = False
) -> Iterator[tuple[int, "Hand"]]:
    """The hands, counted from 0. One that cannot be read keeps its number and earns a warning."""
    from agent.histories.entries import Copied, Remark, Unreadable
    from agent.histories.reader import hands_of, read_entries

    def checked() -> Iterator["Entry"]:
        for entry in read_entries(files, player, table):
            if to_learn and _is_gto_wizards(entry):
                raise InputError(
                    f"{entry.source}: GTO Wizard's terms forbid training or tuning on its hands"
                )
            if isinstance(entry, Copied | Remark):
                print(printable(f"note: {entry}", 500), file=sys.stderr)
            yield entry

    unreadable: list[Unreadable] = []
    count = 0
    for count, hand in enumerate(hands_of(checked(), unreadable.append), 1):
        yield count - 1 + len(unreadable), hand
    if not count:
        cause = f" ({unreadable[0]})" if unreadable else ""
        raise InputError(f"found no finished hand to use{cause}")
    for each in unreadable[:_MOST_WARNINGS]:
        print(f"warning: left out {printable(str(each))}", file=sys.stderr)
    if len(unreadable) > _MOST_WARNINGS:
        print(f"warning: {len(unreadable):,} hands were left out in all", file=sys.stderr)


def _is_gto_wizards(entry: "Entry") -> bool:
    """By its match's settings, or in an export by the score that only that server gives."""
    from agent.histories.entries import Played, Started

    if isinstance(entry, Started):
        return entry.service == "gtowizard"
    return isinstance(entry, Played) and entry.server_aivat is not None
