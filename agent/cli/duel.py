"""`counterplay duel`."""

from dataclasses import replace
from json import dumps
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.measuring import PLAYERS, Samples, Slow, check_options, measuring, seeded
from agent.cli.shared.options import Json, Scheduler, Workers, adapting_options
from agent.cli.shared.tables import table_options
from agent.player.settings import STRATEGIES, Settings
from hunl.errors import InputError
from hunl.rules import Table

MINUTES = 1.0


@adapting_options
@table_options
def duel(
    settings: Settings,
    table: Table,
    a: Annotated[str, Argument(help=f"{PLAYERS}. The agent's options apply to it.")],
    b: Annotated[str, Argument(help="The same. Here lbr attacks A.")],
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
    from agent.evaluation.duels.adapting import adapted
    from agent.evaluation.duels.duel import Duel
    from agent.evaluation.duels.limit import Limit
    from agent.evaluation.duels.players import Player, check_player
    from agent.reports.duels import duel_fields, print_duel
    from plumbing.jobs import executor

    check_options(settings, samples, minutes, workers, scheduler)
    if settings.strategy not in (Settings.strategy, a):
        raise InputError(f"A names the strategy: write `counterplay duel {settings.strategy} B`")
    # Only the default strategy adapts, and `adapting_options` could not know that A is another.
    settings = replace(seeded(settings), adapt=settings.adapt and a == Settings.strategy)
    learns = settings.adapt or (settings.learn and a in STRATEGIES)
    if after < 0 or (after and not learns):
        raise InputError("--after takes 0 or more hands, for cdrnr as it adapts or for --learn")
    with measuring() as progress:
        if learns:
            check_player(b)
            first = adapted(replace(settings, strategy=a), b, after, table, progress)
        else:
            first = Player.named(a, settings, table, slow)
        match = Duel.between(first, first.opponent(b, settings, table, slow), settings, table)
        match.warm_up()
        with executor(workers, scheduler) as pool:
            limit = Limit(samples, minutes or (None if samples else MINUTES))
            figures = match.measure(pool, limit, progress)
    if json:
        print(dumps(duel_fields(match, figures)))
    else:
        print_duel(match, figures)
