"""The server's players: the agent, the house at its tables, and those that the owner lists."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

from agent.match.log import logged_settings
from agent.match.match import for_every_player
from agent.models.bots.names import short_name
from agent.player.agent import Agent
from agent.player.options import split_options
from agent.player.seating import Contestant, player
from agent.player.settings import Options, Settings
from hunl.errors import InputError

_FOR_EVERY_PLAYER = ("seconds", "weights", "answer_seconds", "lbr_streets")


@dataclass(frozen=True, eq=False)
class House:
    name: str  # as guests see it
    shared: Contestant  # for a state that names no opponent
    seat: Callable[[], Contestant] | None = None  # makes one for each opponent
    adapts: bool = False
    settings: dict[str, object] = field(default_factory=dict)  # for the log
    label: str = ""  # that the owner listed it under
    seconds: float = inf


Houses = Mapping[str, House]  # by label, with the default under ""


def seat_houses(
    options: Options, opponent: str | None = None, listed: Sequence[str] = ()
) -> tuple[Houses, House]:
    """Those that answer `/move`, and the default at our tables. `listed` are NAME=PLAYER."""
    shared = for_every_player(options, _FOR_EVERY_PLAYER)
    houses = {"": seat_house(None, options)}
    for each in listed:
        label, _, spelling = map(str.strip, each.partition("="))
        if not (spelling and re.fullmatch(r"\w[\w .-]*", label)):
            raise InputError("--player takes NAME=PLAYER, such as easy=always-call")
        if label in houses:
            raise InputError(f"--player lists {label} twice")
        houses[label] = seat_house(spelling, shared, label)
    return houses, seat_house(opponent, shared) if opponent else houses[""]


def seat_house(spelling: str | None, options: Options, label: str = "") -> House:
    """`None` spells our agent."""
    spelled = player(spelling, options, stranger=True)
    shared = first = spelled.seated()
    if not isinstance(first, Agent):
        return House(label or short_name(spelled.name), shared, label=label)
    if spelled.learns:
        own = split_options(spelling or "")[1]
        fixed = {**options, **own, "adapt": False, "learn": False}
        shared = player(spelling and spelled.name, fixed).seated()
    name = label or (spelled.name if spelling else f"Counterplay ({spelled.name})")
    chosen, seconds = _chosen(first.settings), first.settings.seconds or inf
    return House(name, shared, first.for_another_opponent, spelled.learns, chosen, label, seconds)


def house_named(houses: Houses, label: str | None) -> House:
    """Only ever a look-up, so that a request cannot name a file or an address."""
    if not label or label in houses:
        return houses[label or ""]
    listed = ", ".join(filter(None, houses))
    raise InputError(
        f"player: name one of {listed}" if listed else "player: the server lists none with --player"
    )


def _chosen(settings: Settings) -> dict[str, object]:
    """The strategy, whether it adapts, and whatever is not the default for those two."""
    usual = logged_settings(Settings(settings.strategy, adapt=settings.adapt, seed=settings.seed))
    return {
        name: value
        for name, value in logged_settings(settings).items()
        if name in ("strategy", "adapt") or value != usual[name]
    }
