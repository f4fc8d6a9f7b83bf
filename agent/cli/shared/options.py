"""The options that several commands share."""

from typing import Annotated

from typer import Option

from agent.cli.shared.groups import option_group
from agent.player.options import Weights as Weights
from agent.player.options import given_options

Json = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Force = Annotated[bool, Option("--force", help="Let an output replace any file.")]
Memory = Annotated[
    float | None, Option(metavar="GB", help="Refuse spots that need more. Default: what is free.")
]
Workers = Annotated[
    int | None, Option(help="Processes on this machine. Default: one a core.", show_default=False)
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]

player_options = option_group("options", given_options)
