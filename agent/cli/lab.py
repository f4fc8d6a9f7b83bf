"""`counterplay lab`: the papers' algorithms on small games."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from agent.cli.shared.options import Json, option_group
from hunl.errors import Failure
from plumbing.extras import require
from plumbing.progress import progress_bar

lab = Typer(
    help="The papers' algorithms on small games, measured exactly.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

SmallGame = Annotated[
    str,
    Option(help="kuhn, leduc, goofspiel4 to goofspiel6, liars-dice, or an OpenSpiel game string."),
]
OurSeat = Annotated[int, Option(min=0, max=1, help="Our seat.")]
Seed = Annotated[int, Option(min=0, help="For the methods that sample or learn.")]
_OPPONENTS = "uniform, cfr:ITERATIONS, random:SEED, FILE.py:NAME or a saved OpenSpiel policy."
_METHODS = "br, cdbr, cdbr-ne, cdrnr, rnr, bne, ses, lbr, brs, ismcts-br, abr or FILE.py:NAME."


def _method_options(
    depth: Annotated[int, Option(help="Actions looked at after our own, chance's included.")] = 1,
    seat: OurSeat = 0,
    gadget: Annotated[
        str, Option(help="For cdrnr: full, full-path, resolving, max-margin or sequential.")
    ] = "full",
    value: Annotated[
        str, Option(help="The value function at the depth limit: lp, cfr:ITERATIONS or net.")
    ] = "lp",
    iterations: Annotated[int, Option(help="Of CFR+ in each step, unless --value is lp.")] = 200,
    simulations: Annotated[
        int | None, Option(help="In each search. Default: 10000 for ismcts-br, 800 for abr.")
    ] = None,
    epsilon: Annotated[float, Option(help="How much brs may lose, in the game's units.")] = 0.0,
    from_depth: Annotated[int, Option(min=0, help="How deep brs starts to use --epsilon.")] = 0,
    split_ties: Annotated[
        bool, Option("--split-ties", help="Let lbr count a tie as half a win.")
    ] = False,
    seed: Seed = 0,
) -> dict[str, Any]:
    return dict(locals())


@lab.command()
@option_group("options", _method_options)
def respond(
    options: dict[str, Any],
    game: SmallGame,
    opponent: Annotated[str, Option(help=_OPPONENTS)],
    method: Annotated[str, Option(help=_METHODS)],
    p: Annotated[
        float, Option("--p", help="Weight on the opponent: 0 ignores it, 1 trusts it fully.")
    ] = 0.5,
    as_json: Json = False,
) -> None:
    """Respond to a fixed opponent, and measure the response exactly."""
    _require_for([method], options["value"])
    from agent.api import lab as api

    _show(api.respond(game, opponent, method, p=p, **options).to_dict(), as_json)


@lab.command()
@option_group("options", _method_options)
def sweep(
    options: dict[str, Any],
    game: SmallGame,
    opponent: Annotated[list[str], Option(help=f"One or more, with commas: {_OPPONENTS}")],
    method: Annotated[list[str], Option(help=f"One or more, with commas: {_METHODS}")],
    p: Annotated[str, Option("--p", help="Weights on the opponent.")] = "0,0.1,0.3,0.5,0.7,0.9,1",
    csv: Annotated[Path | None, Option(help="Save each point here, and resume from it.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the figure, as .pdf, .svg or .png.")] = None,
    force: Annotated[bool, Option("--force", help="Start afresh, and replace any file.")] = False,
    as_json: Json = False,
) -> None:
    """Measure methods against opponents as p changes, and draw gain against exploitability."""
    _require_for(",".join(method).replace(" ", "").split(","), options["value"])
    from agent.api import lab as api

    with progress_bar() as progress:
        result = api.sweep(
            game,
            opponent,
            method,
            p=p,
            csv=csv,
            plot=plot,
            force=force,
            progress=progress,
            **options,
        )
    print(json.dumps(result.to_dict()) if as_json else result)
    for path in filter(None, (csv, plot)):
        _tell(f"Wrote {path}")


@lab.command("cfr-f")
def cfr_f(
    game: SmallGame,
    response: Annotated[str, Option(help="The opponent's response: br (CFR-BR) or uct:K.")],
    iterations: Annotated[int, Option(min=1, help="Of CFR.")] = 2000,
    against: Annotated[
        str | None, Option(help="The response to measure against. Default: the same.")
    ] = None,
    runs: Annotated[int, Option(min=2, help="Responses to average the values over.")] = 100,
    seat: OurSeat = 0,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Learn a strategy against a response function, and compare it with an equilibrium."""
    require("lab")
    import numpy as np

    from agent.lab import cfr_f as method
    from agent.lab.exact import equilibrium, exploitability
    from agent.lab.game.games import load

    rng = np.random.default_rng(seed)
    taught, tested = (method.response_function(f, rng) for f in (response, against or response))
    tree = load(game)
    learned = method.cfr_f(tree, seat, taught, iterations)
    figures: dict[str, float | None] = {"exploitability": exploitability(tree, seat, learned)}
    for prefix, strategy in ("", learned), ("equilibrium_", equilibrium(tree, seat)):
        value = method.response_value(tree, seat, strategy, tested, runs)
        figures |= {f"{prefix}value": value.mean, f"{prefix}ci95": value.ci95}
    _show(figures, as_json)


@lab.command()
def reproduce(
    parts: Annotated[
        list[str] | None,
        Argument(
            help="counterexamples, table1, lbr, cdbrnn, tradeoff, gadgets, limited-cfr, pruning, "
            "ismcts, abr, cfr-uct or goofspiel6. Default: all."
        ),
    ] = None,
    game: Annotated[
        str | None, Option(help="Run on this game alone. Default: the papers'.")
    ] = None,
    out: Annotated[Path, Option(help="The folder for results and plots.")] = Path("runs/lab"),
    force: Annotated[
        bool, Option("--force", help="Run finished parts again, and replace any file.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Rebuild the papers' tables and plots. Finished parts are not run again."""
    require("lab")
    from agent.lab.reproduce import run

    names = list(dict.fromkeys(parts or run.parts_on(game)))
    if set(names) & set(run.NEURAL):
        try:
            require("train")
        except Failure as missing:
            if parts:
                raise
            _tell(f"skipping {' and '.join(run.NEURAL)}: {missing}")
            names = [name for name in names if name not in run.NEURAL]
    with progress_bar() as progress:
        finished = run.reproduce(out, names, game, progress, force=force)
    if as_json:
        print(json.dumps({name: results.model_dump() for name, results in finished.items()}))
    else:
        tables = (table for results in finished.values() for table in results.tables)
        print("\n".join(table.markdown() for table in tables if not table.plotted))
    _tell(f"tables and plots are in {out}")


def _require_for(methods: list[str], value: str) -> None:
    require("lab")
    if "abr" in methods or value == "net":
        require("train")


def _show(figures: dict[str, float | None], as_json: bool) -> None:
    from agent.api.lab import listed

    print(json.dumps(figures) if as_json else listed(figures))


def _tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
