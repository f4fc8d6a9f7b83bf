"""`counterplay duel`."""

from json import dumps
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.measuring import PLAYERS, Samples, Slow, check_options, measuring
from agent.cli.shared.options import Json, Scheduler, Workers, agent_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Settings
from hunl.errors import InputError
from hunl.rules import Table

MINUTES = 1.0


@agent_options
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
    slow: Slow = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Measure player A against player B, in both seats. Ctrl-C prints the figure so far."""
    from agent.evaluation.duels.duel import Duel
    from agent.evaluation.duels.limit import Limit
    from agent.evaluation.duels.players import Player
    from agent.reports.duels import duel_fields, print_duel
    from plumbing.jobs import executor

    check_options(settings, samples, minutes, workers, scheduler)
    if settings.strategy not in (Settings.strategy, a):
        raise InputError(f"A names the strategy: write `counterplay duel {settings.strategy} B`")
    with measuring() as progress:
        first = Player.named(a, settings, slow)
        match = Duel.between(first, first.opponent(b, settings, slow), settings, table)
        match.warm_up()
        with executor(workers, scheduler) as pool:
            limit = Limit(samples, minutes or (None if samples else MINUTES))
            figures = match.measure(pool, limit, progress)
    if json:
        print(dumps(duel_fields(match, figures)))
    else:
        print_duel(match, figures)
