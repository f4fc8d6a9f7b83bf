"""`counterplay model fit`, `predict` and `score`."""

import json as json_format
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from agent.cli.shared.options import Force, Json
from agent.cli.shared.tables import table_options
from agent.models.bots.names import CLONE
from hunl.errors import printable
from hunl.rules import Table
from plumbing.progress import progress_bar

if TYPE_CHECKING:
    from agent.models.scoring import Score

model_app = Typer(
    help="Fit an opponent model to hands, or check one against them.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Files = Annotated[list[Path], Argument(help="Match logs or imported hands, as `report` reads.")]
OurSide = Annotated[
    str | None,
    Option(metavar="NAME", help="Our side, in files that name both. The other is modelled."),
]
Named = Annotated[str, Option(help="slumbot-clone, a fixed opponent or a model file.")]


def _say(words: str) -> None:
    print(words, file=sys.stderr)


@model_app.command()
@table_options
def fit(
    table: Table,
    files: Files,
    out: Annotated[Path, Option(metavar="FILE", help="The model file to write.")],
    model: Annotated[str, Option(help="Continue from slumbot-clone or a model file.")] = "none",
    player: OurSide = None,
    pool: Annotated[bool, Option("--pool", help="Fit one model to several opponents.")] = False,
    seed: Annotated[int, Option(min=0, help="The same seed and hands give the same model.")] = 0,
    force: Force = False,
    json: Json = False,
) -> None:
    """Fit a model of the opponent. Hands in which its cards stayed hidden count too.

    Of more than 100,000 hands, it takes the last so many.
    """
    from agent.api import fit as api

    with progress_bar() as progress:
        result = api.fit(
            *files,
            out=out,
            model=model,
            player=player,
            pool=pool,
            seed=seed,
            force=force,
            progress=progress,
            say=_say,
            table=table,
        )
    _say(f"Wrote {printable(str(out))}")
    if json:
        print(json_format.dumps(result.to_dict()))
    else:
        result.show()


@model_app.command()
@table_options
def predict(
    table: Table,
    files: Files,
    model: Named = CLONE,
    player: OurSide = None,
    json: Json = False,
) -> None:
    """What the model expects at each of the opponent's decisions, given its cards.

    Where they stayed hidden, this is the mean over the range that its earlier moves imply.
    """
    from agent.api.fit import numbered_hands
    from agent.models import scoring
    from agent.models.load import load_model

    loaded = load_model(model)
    for number, hand in numbered_hands(files, player, table, _say):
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
    model: Named = CLONE,
    player: OurSide = None,
    json: Json = False,
) -> None:
    """The model's log-loss and calibration on hands. Use hands that it was not fitted to."""
    from agent.api.fit import numbered_hands
    from agent.models import scoring
    from agent.models.load import load_model

    loaded = load_model(model)
    result = scoring.score(loaded, (hand for _, hand in numbered_hands(files, player, table, _say)))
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
