"""From a player's spelling and the user's options to something that moves."""

import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from agent.models.base import Model
from agent.models.bots.model import BotModel
from agent.models.bots.names import public_name
from agent.models.load import MODEL_NAMES, is_model, load_model
from agent.player.agent import Agent, AsItStands
from agent.player.decision import Decision
from agent.player.hand import HandInPlay
from agent.player.options import split_options
from agent.player.settings import EXACT_P, STRATEGIES, Options, Settings
from hunl.dealer import GUEST, HOUSE, DealtHand, HandSeed
from hunl.errors import InputError
from hunl.rules import Move, Table
from hunl.state import Hand, State
from valuefn.networks import Networks

Spelling = Any  # a name, perhaps with options; what `load_model` takes; `Settings`; an `Agent`
_ATTACKS, _MAY_ADAPT = ("cdbr", "lbr"), (None, "cdrnr")
_FOR_BOTH_SEATS = ("seconds", "answer_seconds", "lbr_streets")


class Contestant(Protocol):
    """What a table needs of a player in its seat."""

    def decide(self, state: State, rng: np.random.Generator, seconds: float = ...) -> Decision: ...

    def finish(self, hand: Hand, cards_always_shown: bool | None) -> float | None: ...


class ModelPlayer:
    """A model in a seat. It keeps its own time, learns nothing, and has no AIVAT."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def decide(self, state: State, rng: np.random.Generator, seconds: float = 0) -> Decision:
        started = time.perf_counter()
        state.check_our_turn()
        choices = self.model.choices(state, rng)
        move = list(choices)[rng.choice(len(choices), p=list(choices.values()))]
        return Decision(state.betting.action, move, choices, time.perf_counter() - started)

    def finish(self, hand: Hand, cards_always_shown: bool | None = None) -> float | None:
        self.model.finish(hand)
        return None


@dataclass(frozen=True, eq=False)
class Player:
    """With its files read, so it can be sent to a worker that has none of them."""

    name: str
    plays: Model | Settings  # a model or a bot, or else one of our strategies
    expects: "Player | None" = None  # whom a strategy responds to

    @property
    def networks(self) -> Networks | None:
        """A strategy's, if they are not the shipped ones."""
        weights = self.plays.weights if isinstance(self.plays, Settings) else None
        return Networks.load(weights) if weights else None

    @property
    def learns(self) -> bool:
        return isinstance(self.plays, Settings) and (self.plays.adapt or self.plays.learn)

    def seated(self, expected: Contestant | None = None) -> Contestant:
        """`expected` is the player that it expects, if that has a seat at the same table."""
        if isinstance(self.plays, Model):
            return ModelPlayer(self.plays)
        model: Model | Settings | None = None
        if self.expects:
            expected = expected or self.expects.seated()
            if isinstance(expected, Agent):
                model = AsItStands(expected)
            elif isinstance(model := self.expects.plays, BotModel):
                model = deepcopy(model)  # questions must not upset the memory of the one that plays
        assert not isinstance(model, Settings)
        return Agent(self.plays, model)


def player(
    spelling: Spelling = None,
    options: Options | None = None,
    *,
    facing: Player | None = None,
    stranger: bool = False,
    likely: str | None = None,
) -> Player:
    """`None` spells our agent, with whatever strategy the options name.

    Against a `stranger`, whose finished hands it will be shown, it adapts unless the user has
    chosen how it plays. With no model given, it responds to the player that it is `facing`, or to
    the model that its opponent is `likely` to resemble.
    """
    if isinstance(spelling, Player):
        return spelling
    if isinstance(spelling, Agent):  # as it stands
        standing, model = spelling.standing
        expected = Player(public_name(standing.model), model) if model else None
        return Player(standing.strategy, replace(standing, weights=spelling.networks), expected)
    if isinstance(spelling, Settings):
        spelling, options = None, vars(spelling)
    if unknown := set(options or ()) - {field.name for field in fields(Settings)}:
        raise InputError(f"there is no option {min(unknown)!r}")
    name, given = _spelled(spelling, options or {})
    if name is not None:
        model = load_model(name, given.get("answer_seconds", Settings.answer_seconds))
        return Player(public_name(name), model)
    strategy = given.get("strategy")
    chosen = "p" in given or "model" in given or given.get("learn") or strategy not in _MAY_ADAPT
    if given.setdefault("adapt", stranger and not chosen):
        given.setdefault("expect_model", "model" in given or bool(likely))
    if likely and strategy != "nash":
        given.setdefault("model", likely)
    settings, expects = Settings(**given), None
    if facing and _responds_to(facing, settings, given):
        given |= {"model": facing.name, "p": given.get("p", EXACT_P)}
        settings, expects = Settings(**given), facing
        if isinstance(facing.plays, Settings):  # each runout would be a solve of the other's
            settings = replace(settings, look_past=False)
    elif settings.model != "none":
        model = load_model(settings.model, settings.answer_seconds)
        expects = Player(public_name(settings.model), model)
    networks = Networks.load(settings.weights) if settings.weights else None
    return Player(settings.strategy, replace(settings, weights=networks), expects)


def _spelled(spelling: Spelling, options: Options) -> tuple[Spelling, dict[str, Any]]:
    """The model or bot that is spelled, or else None; and the options, with a strategy's own."""
    strategy, own = split_options(spelling) if isinstance(spelling, str) else (None, {})
    if strategy is None:
        if isinstance(spelling, str) and not is_model(spelling):
            raise InputError(
                f"no player {spelling!r}: give a bot as FILE.py:NAME or http://HOST:PORT/PATH, "
                f"a model file, or one of {', '.join(STRATEGIES + MODEL_NAMES)}"
            )
        return spelling, dict(options)
    given = {"strategy": strategy} | dict(options) | own
    if given["strategy"] != strategy:
        raise InputError(f"the player is {strategy}, so --strategy cannot be {given['strategy']}")
    return None, given


def _responds_to(facing: Player, settings: Settings, given: Options) -> bool:
    """Whether a strategy's model is its opponent itself."""
    if settings.adapt or given.get("strategy") == "nash":
        return False
    if "model" in given:
        return isinstance(facing.plays, Model) and public_name(settings.model) == facing.name
    if settings.learn or not given.keys() & {"strategy", "p"}:  # a bot is not looked into unasked
        return isinstance(facing.plays, Model) and not isinstance(facing.plays, BotModel)
    return isinstance(facing.plays, Model) or settings.strategy in _ATTACKS


def pair(
    first: Spelling,
    second: Spelling,
    options: Options,
    *,
    stranger: bool = False,
    likely: str | None = None,
) -> tuple[Player, Player]:
    """One that may respond to the other is made second, so that it can face it."""
    ours = partial(player, first, options, stranger=stranger, likely=likely)
    theirs = partial(player, second, for_both_seats(options))
    if _strategy(second) in _ATTACKS or not (first is None or _strategy(first)):
        one = ours()
        return one, theirs(facing=one)
    other = theirs()
    return ours(facing=other), other


def for_both_seats(options: Options) -> dict[str, Any]:
    """The time limits and lbr's streets. Any other option is the first player's alone."""
    return {name: options[name] for name in _FOR_BOTH_SEATS if name in options}


def _strategy(spelling: Spelling) -> str | None:
    """That is spelled, if it is one of ours and has yet to be made."""
    if isinstance(spelling, Settings):
        return spelling.strategy
    return split_options(spelling)[0] if isinstance(spelling, str) else None


def seat(first: Player, second: Player) -> tuple[Contestant, Contestant]:
    """At one table. One that attacks the other sees it as it stands, and shares its solves."""
    if first.expects is second:
        return seat(second, first)[::-1]
    ours = first.seated()
    return ours, second.seated(ours if second.expects is first else None)


def warm_up(*players: Contestant, on_compile: Callable[[], None] | None = None) -> None:
    """Before the first hand, so that no clock runs while they load."""
    for each in players:
        if isinstance(each, Agent):
            each.warm_up(on_compile)


def for_one_hand(house: Contestant) -> Contestant | HandInPlay:
    """An agent that learns nothing need not hear how the hand ended. Any other is itself."""
    return house.new_hand() if isinstance(house, Agent) and not house.trust else house


def deal_hand(
    ours: Contestant, theirs: Contestant, table: Table, seed: HandSeed
) -> tuple[Hand, list[Decision]]:
    """The first player's result and decisions. It is left to the caller to `finish` its hand."""
    our_rng, their_rng, decisions = seed.rng(GUEST), seed.rng(HOUSE), []
    house = for_one_hand(theirs)

    def our_move(state: State) -> Move:
        decisions.append(ours.decide(state, our_rng))
        return decisions[-1].move

    movers = [our_move, lambda state: house.decide(state, their_rng).move]
    hand = DealtHand.of(table, seed).played_on(movers[::-1] if seed.guest else movers)
    if house is theirs:
        theirs.finish(hand.result(1 - seed.guest), True)
    return hand.result(seed.guest), decisions
