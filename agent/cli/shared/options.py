"""The options shared by every command that runs the agent."""

from functools import partial
from typing import Annotated

from typer import Option

from agent.cli.shared.groups import option_group
from agent.models.bots.names import is_bot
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
        float | None,
        Option(
            "--p",
            help="Weight on the opponent model: 0 ignores it, 1 trusts it fully. "
            f"Default: {Settings.p}.",
        ),
    ] = None,
    model: Annotated[
        str,
        Option(
            help="slumbot-clone, a fixed opponent, a model file, your own bot, or none. "
            "Default: the local opponent if that is one of these, else slumbot-clone.",
            show_default=False,
        ),
    ] = DEFAULT_MODEL,
    confidence: Annotated[
        bool, Option(help="Trust a learned model only as far as its evidence goes.")
    ] = True,
    learn: Annotated[bool, Option("--learn", help="Keep fitting the model during play.")] = False,
    adapt: Annotated[
        bool | None,
        Option(
            help="Choose the model and p by what the opponent does. Default: on in play, duel and "
            "serve's tables, unless you choose --p, --model, --learn or another strategy.",
            show_default=False,
        ),
    ] = None,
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
    adapts: bool = False,
    opponent: str | None = None,
    server: str | None = None,
    in_match: bool = False,
) -> Settings:
    try:
        sizes = {1.0, *(float(size) for size in bets.replace(",", " ").split())}
    except ValueError:
        raise InputError(f"--bets takes shares of the pot, such as 0.5,2, not {bets!r}") from None
    chosen = p is not None or model != DEFAULT_MODEL or learn or strategy != Settings.strategy
    local = (opponent or Settings.model) if in_match and server is None else None
    is_our_model = local is not None and local not in STRATEGIES and not is_bot(local)
    adapt = (adapts and not chosen and not is_our_model) if adapt is None else adapt
    expect_model = adapt and model != DEFAULT_MODEL
    if model == DEFAULT_MODEL:
        model = local if local and is_our_model and not adapt else Settings.model
    own_bets, streets = tuple(sorted(sizes)), tuple(lbr_streets.lower().replace(",", " ").split())
    return Settings(
        strategy,
        p=Settings.p if p is None else p,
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
        adapt=adapt,
        expect_model=expect_model,
    )


agent_options = option_group("settings", _settings)
# The same, but adapting unless the user has chosen how to play.
adapting_options = option_group("settings", partial(_settings, adapts=True))
# The same again, but a local opponent that is one of our models is the default `--model`.
match_options = option_group(
    "settings", partial(_settings, adapts=True, in_match=True), "opponent", "server"
)
