"""`play`: a match, or a campaign of several arms, at a local table or at a server."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from rich.console import Console

from agent.api.result import Result
from agent.evaluation.summary import Summary
from agent.match.campaign import Goal, read_label
from agent.match.match import Match, for_every_player
from agent.match.places.local import Local
from agent.match.places.remote import Remote
from agent.models.bots.names import CLONE
from agent.player.settings import Options, Settings
from agent.reports.terminal import print_summary
from clients.addresses import parse_server
from clients.tables import read_table
from hunl.dealer import VaryingTable
from hunl.errors import InputError, printable
from hunl.rules import STANDARD, Table
from plumbing.extras import require
from plumbing.progress import error_console

logger = logging.getLogger(__name__)

_TABLE_OPTIONS = ("stack", "small_blind", "big_blind", "game", "ante", "big_blind_ante")


@dataclass(frozen=True)
class PlayResult(Result):
    summary: Summary
    notes: Mapping[str, str]

    @property
    def hands(self) -> int:
        return self.summary.hands

    @property
    def mbb_per_hand(self) -> float | None:
        return self.summary.mbb_per_hand

    @property
    def ci95(self) -> float | None:
        return self.summary.ci95

    @property
    def log(self) -> Path:
        return Path(self.notes["log"])

    def to_dict(self) -> dict[str, Any]:
        return self.summary.model_dump(mode="json") | dict(self.notes)

    def write(self, console: Console) -> None:
        if not (self.summary.hands or self.summary.abandoned):
            return
        print_summary(self.summary, console)
        for name, note in self.notes.items():
            words = f"{name.replace('_', ' ').capitalize()}: {printable(note, 2000)}"
            console.print(words, style="yellow" if name == "warning" else "dim", soft_wrap=True)
        if self.summary.groups:
            words = "For their differences: counterplay report LOG --by label --baseline LABEL"
            console.print(words, style="dim")


def play(
    server: str | None = None,
    port: int | None = None,
    *,
    hands: int | None = None,
    until: int | None = None,
    until_ci: float | None = None,
    bot: object = None,
    arm: Mapping[str, object] | Sequence[str] | None = None,
    label: str | None = None,
    log: str | PathLike[str] | None = None,
    opponent: object = None,
    workers: int | None = None,
    scheduler: str | None = None,
    sessions: int = 1,
    matches: int | None = None,
    timeout: float | None = None,
    patience: float = 600.0,
    login: bool = False,
    ca_file: str | PathLike[str] | None = None,
    table: Table | None = None,
    progress: bool = False,
    on_end: Callable[[PlayResult], None] | None = None,
    **options: Any,
) -> PlayResult:
    """Play, and add each hand to the log. With no `server`, the table is a local one.

    `arm` maps labels to players. `options` are the agent's, and the stacks and blinds. `on_end` is
    given the result so far even when an error ends the match.
    """
    table_options = {name: options.pop(name, None) for name in _TABLE_OPTIONS}
    table = table or read_table(**table_options, varying=True)
    options = {name: value for name, value in options.items() if value is not None}
    for name in options.keys() - {each.name for each in fields(Settings)}:
        raise InputError(f"play has no option {name!r}")
    Settings(seed=options.get("seed"))  # the match has one even if a bot plays
    players = _players(bot, arm, label, options)
    place: Local | Remote
    if server is None:
        if sessions != 1:
            raise InputError("--sessions is for a server: a local table takes --workers")
        place = Local(CLONE if opponent is None else opponent, workers, scheduler)
    elif opponent is not None:
        raise InputError("--opponent is for a local table: at a server, give --model")
    elif scheduler or (sessions == 1 and workers not in (None, 1)):
        raise InputError("--scheduler is for a local table, and so is --workers without --sessions")
    else:
        address, certificates = parse_server(server, port), fspath(ca_file) if ca_file else None
        place = Remote(address, timeout, patience, login, certificates, matches, sessions, workers)
    _check_place(place.protocol, table, players, matches)
    if scheduler or place.protocol == "chipzen":
        require("cluster" if scheduler else "chipzen")
    goal = Goal(hands, until, until_ci)
    match = Match(players, options, place, table, goal, Path(log) if log else None)
    try:
        match.play(error_console() if progress else Console(quiet=True))
    finally:
        result = PlayResult(match.campaign.summary(), match.notes())
        if on_end and match.begun:
            on_end(result)
    return result


def _players(
    bot: object,
    arms: Mapping[str, object] | Sequence[str] | None,
    label: str | None,
    options: Options,
) -> dict[str | None, object]:
    """By label. None is our agent, as the options set it."""
    own = [name for name in options if name not in for_every_player(options)]
    option = own and f"--{own[0].replace('_', '-')}"
    if not arms:
        if bot is not None and option:
            raise InputError(
                f"{option} is an option of our agent, whose seat --bot takes. A strategy in "
                "either seat has its options inside its quotes, as in 'nash --bets 50%'"
            )
        return {None if label is None else read_label(label): bot}
    if bot is not None or label is not None:
        raise InputError("each --arm has its own label and player, so give no --bot or --label")
    players: dict[str | None, object] = {}
    spelled = [arms] if isinstance(arms, str) else arms
    for name, spelling in arms.items() if isinstance(arms, Mapping) else map(_parted, spelled):
        if (name := read_label(name)) in players:
            raise InputError(f"two arms have the label {name!r}")
        players[name] = spelling
    if option and len(players) > 1:
        logger.warning("%s is for the first arm alone. Write it inside each that needs it.", option)
    return players


def _parted(arm: str) -> tuple[str, str]:
    label, _, spelling = arm.partition("=")
    # Without a label, the first `=` may be one in an address or in a strategy's options.
    if not spelling.strip() or "://" in label or " --" in label:
        raise InputError("an arm is LABEL=PLAYER, such as safe=nash or 'bold=cdrnr --p 0.99'")
    return label, spelling.strip()


def _check_place(
    protocol: str | None, table: Table, players: Mapping[str | None, object], matches: int | None
) -> None:
    if protocol and isinstance(table, VaryingTable):
        raise InputError("only a local table draws its stacks: at a server, give one --stack")
    if protocol in ("gtowizard", "chipzen") and table != STANDARD:
        raise InputError(
            "--stack, the blinds and antes cannot be chosen here: the server sets them"
        )
    if protocol == "acpc" and (table.ante or table.big_blind_ante):
        raise InputError("an ACPC dealer's games have no --ante")
    if protocol == "chipzen" and len(players) > 1:
        raise InputError("at Chipzen the stacks carry over, so one player has the seat: no --arm")
    if protocol != "chipzen" and matches is not None:
        raise InputError("--matches is for Chipzen: elsewhere, give --hands")
