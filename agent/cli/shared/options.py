"""The options shared by every command that runs the agent."""

from typing import Annotated

from typer import Option

from agent.cli.shared.groups import option_group
from agent.player.settings import STRATEGIES, Settings
from hunl.cards import STREETS
from hunl.errors import InputError

Json = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Weights = Annotated[
    str | None, Option(metavar="FOLDER", help="Value networks to use in place of the shipped ones.")
]
Memory = Annotated[
    float | None, Option(metavar="GB", help="Refuse spots that need more. Default: what is free.")
]
Workers = Annotated[
    int | None, Option(help="Processes on this machine. Default: one a core.", show_default=False)
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]

# Stands for "no --model was given", so that a local match can default to its opponent.
DEFAULT_MODEL = ""


def _settings(
    strategy: Annotated[str, Option(help=f"One of {', '.join(STRATEGIES)}.")] = Settings.strategy,
    p: Annotated[
        float, Option("--p", help="Weight on the opponent model: 0 ignores it, 1 trusts it fully.")
    ] = Settings.p,
    model: Annotated[
        str,
        Option(
            help="slumbot-clone, a fixed opponent, a model file, or none. "
            "Default: the local opponent if that is a model, else slumbot-clone.",
            show_default=False,
        ),
    ] = DEFAULT_MODEL,
    confidence: Annotated[
        bool, Option(help="Trust a learned model only as far as its evidence goes.")
    ] = True,
    learn: Annotated[bool, Option("--learn", help="Keep fitting the model during play.")] = False,
    look_past: Annotated[
        bool, Option(help="Value leaves by how the model plays later streets.")
    ] = True,
    bets: Annotated[
        str, Option(help="Our own bet sizes in pots, beside pot and all-in: 0.5 or 0.5,2.")
    ] = "",
    seconds: Annotated[float | None, Option(help="Time limit of one decision.")] = None,
    weights: Weights = None,
    seed: Annotated[int | None, Option(help="Makes cards and moves repeatable.")] = None,
    lbr_streets: Annotated[
        str, Option(help="Where lbr, on either side, may bet or fold: turn,river.")
    ] = ",".join(STREETS),
    answer_seconds: Annotated[
        float, Option(help="Time limit of one answer from your own bot.")
    ] = Settings.answer_seconds,
    *,
    opponent: str | None = None,
) -> Settings:
    try:
        sizes = {1.0, *(float(size) for size in bets.replace(",", " ").split())}
    except ValueError:
        raise InputError(f"--bets takes shares of the pot, such as 0.5,2, not {bets!r}") from None
    if model == DEFAULT_MODEL:
        model = opponent if opponent and opponent not in STRATEGIES else Settings.model
    own_bets, streets = tuple(sorted(sizes)), tuple(lbr_streets.lower().replace(",", " ").split())
    return Settings(
        strategy,
        p=p,
        model=model,
        confidence=confidence,
        learn=learn,
        look_past=look_past,
        bets=own_bets,
        seconds=seconds,
        weights=weights,
        seed=seed,
        lbr_streets=streets,
        answer_seconds=answer_seconds,
    )


agent_options = option_group("settings", _settings)
# The same, but an `--opponent` that names a model is the default `--model`.
match_options = option_group("settings", _settings, "opponent")
