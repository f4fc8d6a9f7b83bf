"""`counterplay duel`."""

from json import dumps
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.measuring import PLAYERS, Samples, Slow, check_options, measuring, seed_of
from agent.cli.shared.options import Json, Scheduler, Workers, player_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Options
from hunl.errors import InputError
from hunl.rules import Table

MINUTES = 1.0


@player_options
@table_options
def duel(
    options: Options,
    table: Table,
    a: Annotated[str, Argument(help=f"{PLAYERS}. The agent's options apply to it.")],
    b: Annotated[str, Argument(help="The same. With no --model, cdbr and lbr attack the other.")],
    samples: Samples = None,
    minutes: Annotated[
        float | None, Option(help=f"Stop after this long. Default, without --samples: {MINUTES:g}.")
    ] = None,
    after: Annotated[
        int, Option(metavar="HANDS", help="A first plays this many dealt hands, and adapts to B.")
    ] = 0,
    slow: Slow = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Measure player A against player B, in both seats. Ctrl-C prints the figure so far."""
    from agent.evaluation.duels.duel import Duel, Limit, adapted
    from agent.player.seating import pair
    from agent.reports.duels import duel_fields, print_duel
    from plumbing.jobs import executor

    check_options(options, samples, minutes, workers, scheduler)
    if options.get("strategy", a) != a:
        raise InputError(f"A names the strategy: write `counterplay duel {options['strategy']} B`")
    seed = seed_of(options)
    with measuring() as progress:
        players = pair(a, b, {**options, "seed": seed}, stranger=True)
        if after < 0 or (after and not players[0].learns):
            raise InputError("--after takes 0 or more hands, for cdrnr as it adapts or for --learn")
        if players[0].learns:
            players = adapted(*players, after, seed, table, progress)
        match = Duel.between(*players, seed, table, slow)
        match.check_responses()
        match.warm_up()
        with executor(workers, scheduler) as pool:
            limit = Limit(samples, minutes or (None if samples else MINUTES))
            match = match.within(limit.seconds)
            figures = match.measure(pool, limit, progress)
        for bot in match.bots:
            bot.close()
    if json:
        print(dumps(duel_fields(match, figures)))
    else:
        print_duel(match, figures)
