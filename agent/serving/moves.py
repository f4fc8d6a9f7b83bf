"""The agent as a bot in someone's own server: it is asked for moves, and told how hands ended."""

import asyncio
import time
import zlib
from math import inf
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter
from pydantic import BaseModel, BeforeValidator, Field

from agent.histories.records import DecisionLine, DecisionRecord, TrustRecord
from agent.match.hand import trust_of
from agent.serving.house import House, Houses, house_named
from agent.serving.log import ServerLog
from agent.serving.opponents import Opponents, out_of_time
from agent.serving.state import Pairing
from clients.hosting.limits import MAX_NAME_LENGTH, Refusal, WorkQueue
from clients.messages import (
    HandMessage,
    StateMessage,
    read_hand_and_warnings,
    read_state_and_warnings,
    validated,
)
from hunl.errors import InputError
from hunl.evaluator import HAND_BITS, card_bits, strengths
from hunl.hands import hand_index, live
from hunl.rules import Table
from hunl.state import Hand, State

GRACE_SECONDS = 0.05  # past a time limit: a solve that is a little late beats the fallback
_MOST_SECONDS = 86_400
_OWNERS_CHOICES = {"strategy", "model", "p", "bets", "raises", "weights", "adapt", "learn"}

_STATE = {
    "action": "b200c/kb200",
    "client_pos": 0,
    "hole_cards": ["Qs", "Jd"],
    "board": ["Jh", "8c", "3d"],
}
_HAND = _STATE | {"action": "b200c/kb200b800f", "winnings": 400, "opponent": "ann"}
_NOT_ADAPTING = "this server does not adapt, so it learns nothing from {}: start it with --adapt"
# Servers number their players and hands as often as they name them.
_Name = Annotated[
    str,
    Field(max_length=MAX_NAME_LENGTH),
    BeforeValidator(lambda name: str(name) if type(name) is int else name),
]
_Seconds = Annotated[float, Field(gt=0, le=_MOST_SECONDS, strict=True)]


class _Naming(BaseModel):
    opponent: _Name | None = Field(default=None, description="Any name: the agent adapts to each.")
    player: str | None = Field(default=None, description="One that the owner listed.")
    hand_id: _Name | None = Field(default=None, description="Your server's name for the hand.")
    seconds: _Seconds | None = Field(
        default=None, description="A move's time limit, which counts the wait."
    )


class MoveRequest(_Naming, StateMessage, json_schema_extra={"examples": [_STATE]}):
    """A state in which it is `client_pos`'s turn."""


class HandRequest(_Naming, HandMessage, json_schema_extra={"examples": [_HAND]}):
    """A finished hand, from the agent's seat. `bot_hole_cards` are the opponent's, if shown."""

    opponent: _Name


class MoveReply(BaseModel):
    move: str
    probabilities: dict[str, float]
    seconds: float
    fallback: str | None = Field(
        default=None, description="Why the solver did not make this decision."
    )
    trust: TrustRecord | None = None
    warnings: list[str] | None = None


class HandReply(BaseModel):
    hands: int = Field(description="How many of this opponent's the player has taken in.")
    repeat: bool | None = Field(default=None, description="This hand_id was counted before.")
    trust: TrustRecord | None = None
    warnings: list[str] | None = None


def move_routes(
    houses: Houses,
    opponents: Opponents,
    queue: WorkQueue,
    log: ServerLog,
    table: Table,
    seed: int | None,
) -> APIRouter:
    router = APIRouter(tags=["Moves"])

    def read(body: dict[str, Any]) -> tuple[House, str | None, str | None, float]:
        for field, value in body.items():
            if field.lower() in _OWNERS_CHOICES and value is not None:
                raise InputError(
                    f"a request cannot set {field!r}: give player, the name of one that the "
                    "server lists with --player"
                )
        own = validated(_Naming, body)
        house = house_named(houses, own.player)
        seconds = min(own.seconds or inf, house.seconds)
        return house, own.opponent or None, own.hand_id or None, seconds

    @router.post("/move", response_model_exclude_none=True, openapi_extra=_takes(MoveRequest))
    async def move(body: dict[str, Any]) -> MoveReply:
        """The agent's play in any legal state. Without `opponent`, nothing is remembered."""
        house, name, hand_id, seconds = read(body)
        deadline = time.monotonic() + seconds
        state, warnings = read_state_and_warnings(body, _Naming.model_fields, table)
        state.check_our_turn()
        if name and not (house.adapts or house.label):
            warnings.append(_NOT_ADAPTING.format("'opponent'"))
        given_up = deadline + GRACE_SECONDS

        def decide() -> dict[str, Any]:
            opponent, rng = opponents.meet(house, name), _rng(state, seed)
            decision, trust = opponents.decide(opponent, state, rng, deadline, given_up)
            record = DecisionRecord.of(decision)
            line = DecisionLine.of(state, match="", decision=record, hand_id=hand_id, trust=trust)
            log.add(house, name, line, guest=False)
            return vars(decision) | {"trust": trust}

        deciding = queue.start(decide, name and Pairing(house.label, name))
        await asyncio.wait([deciding], timeout=min(given_up - time.monotonic(), _MOST_SECONDS))
        fields = deciding.result() if deciding.done() else vars(out_of_time(state, seconds))
        return MoveReply.model_validate(fields | {"warnings": warnings or None})

    @router.post("/hand", response_model_exclude_none=True, openapi_extra=_takes(HandRequest))
    async def hand(body: dict[str, Any]) -> HandReply:
        """Teach the agent that plays `opponent`. With `hand_id`, it is safe to send again."""
        house, name, hand_id, _ = read(body)
        hand, warnings = read_hand_and_warnings(body, _Naming.model_fields, table)
        if not name:
            raise InputError("opponent: give the name that POST /move is given for this player")
        if hand.winnings not in (possible := _possible_winnings(hand)):
            raise InputError(
                f"winnings is {hand.winnings}, but the action and the cards give client_pos "
                f"{' or '.join(map(str, possible))}: send its net chips, before any rake"
            )
        if not (house.adapts or house.label):
            warnings.append(_NOT_ADAPTING.format("the hand"))
        pairing = Pairing(house.label, name)

        def learn() -> HandReply:
            opponent, earlier = opponents.meet(house, name), opponents.state.hand(pairing, hand_id)
            if earlier and _essence(earlier.hand()) != _essence(hand):
                raise Refusal(409, "hand_id: another hand of this opponent's has it already")
            if not earlier:
                log.add(house, name, opponents.finish(opponent, hand, None, hand_id), guest=False)
            return HandReply(
                hands=opponent.hands if house.adapts or opponents.state.path else 0,
                repeat=bool(earlier) or None,
                trust=trust_of(opponent.agent),
                warnings=warnings or None,
            )

        return await queue.run(learn, pairing)

    return router


def _possible_winnings(hand: Hand) -> list[int]:
    """Cards that were not shown could be any, but none beats the nuts."""
    state, signs = hand.state, [0]
    if state.betting.showdown:
        levels = strengths(np.array([card_bits(state.board)]), HAND_BITS)[0].astype(int)
        shown = hand.opponent_hole
        theirs = levels[[hand_index(shown)] if shown else live(state.hole + state.board) > 0]
        signs = np.unique(np.sign(levels[hand_index(state.hole)] - theirs)).tolist()
    return [state.betting.payoff(state.position, sign) for sign in signs]


def _essence(hand: Hand) -> object:
    """A repeat may list the cards in another order, or show more of them."""
    state = hand.state
    return state.betting, state.position, set(state.hole), set(state.board), hand.winnings


def _takes(request: type[BaseModel]) -> dict[str, Any]:
    """For the schema alone: the routes read their own bodies, to name each field they ignore."""
    content = {"application/json": {"schema": request.model_json_schema()}}
    return {"requestBody": {"content": content}}


def _rng(state: State, seed: int | None) -> np.random.Generator:
    """With a seed, a state's move does not depend on which requests came before."""
    key = zlib.crc32(repr((state.betting.action, sorted(state.hole), state.board)).encode())
    return np.random.default_rng(None if seed is None else [seed, key])
