"""The agent as a bot in someone's own server: it is asked for moves, and told how hands ended."""

import zlib
from typing import Any

import numpy as np
from fastapi import APIRouter
from pydantic import BaseModel, Field

from agent.histories.records import TrustRecord
from agent.match.hand import trust_of
from agent.serving.house import House, Opponents
from clients.hosting.limits import WorkQueue
from clients.messages import (
    HandMessage,
    StateMessage,
    read_hand_and_warnings,
    read_state_and_warnings,
)
from clients.outcome import disputed
from hunl.errors import InputError
from hunl.rules import Table
from hunl.state import State

_STATE = {
    "action": "b200c/kb200",
    "client_pos": 0,
    "hole_cards": ["Qs", "Jd"],
    "board": ["Jh", "8c", "3d"],
}
_HAND = _STATE | {"action": "b200c/kb200b800f", "winnings": 400, "opponent": "ann"}
_NOT_ADAPTING = "this server does not adapt, so {} was ignored: start it with --adapt"


class MoveRequest(StateMessage, json_schema_extra={"examples": [_STATE]}):
    """A state in which it is `client_pos`'s turn."""

    opponent: str | None = Field(default=None, description="Any name: the agent adapts to each.")


class HandRequest(HandMessage, json_schema_extra={"examples": [_HAND]}):
    """A finished hand, from the agent's seat. `bot_hole_cards` are the opponent's, if shown."""

    opponent: str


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
    hands: int = Field(description="How many of this opponent's the agent has learned from.")
    trust: TrustRecord | None = None
    warnings: list[str] | None = None


def move_routes(house: House, queue: WorkQueue, table: Table, seed: int | None) -> APIRouter:
    router = APIRouter(tags=["Moves"])
    opponents = Opponents(house) if house.adapts else None

    @router.post("/move", response_model_exclude_none=True, openapi_extra=_takes(MoveRequest))
    async def move(body: dict[str, Any]) -> MoveReply:
        """The agent's play in any legal state. Without `opponent`, nothing is remembered."""
        state, warnings = read_state_and_warnings(body, ["opponent"], table)
        state.check_our_turn()
        name = _opponent_in(body)
        if name and not opponents:
            warnings.append(_NOT_ADAPTING.format("'opponent'"))

        def decide() -> MoveReply:
            player = opponents[name].agent if name and opponents else house.shared
            decision = player.decide(state, _rng(state, seed))
            more = {"trust": trust_of(player), "warnings": warnings or None}
            return MoveReply.model_validate(vars(decision) | more)

        return await queue.run(decide)

    @router.post("/hand", response_model_exclude_none=True, openapi_extra=_takes(HandRequest))
    async def hand(body: dict[str, Any]) -> HandReply:
        """Teach the agent that plays `opponent`. Send each hand once, whoever ended it."""
        hand, warnings = read_hand_and_warnings(body, ["opponent"], table)
        name = _opponent_in(body)
        if not name:
            raise InputError("opponent: give the name that POST /move is given for this player")
        if (expected := disputed(hand)) is not None:
            warnings.append(
                f"winnings is {hand.winnings}, but the action and the cards give client_pos "
                f"{expected}"
            )
        if not opponents:
            return HandReply(hands=0, warnings=[*warnings, _NOT_ADAPTING.format("the hand")])

        def learn() -> HandReply:
            opponent = opponents[name]
            opponent.agent.finish(hand, None)
            opponent.hands += 1
            return HandReply(
                hands=opponent.hands, trust=trust_of(opponent.agent), warnings=warnings or None
            )

        return await queue.run(learn)

    return router


def _opponent_in(body: dict[str, Any]) -> str:
    """Servers number their players as often as they name them."""
    name = body.get("opponent")
    if isinstance(name, bool) or not isinstance(name, str | int | None):
        raise InputError('opponent: write a name, such as "ann"')
    return "" if name is None else str(name)


def _takes(request: type[BaseModel]) -> dict[str, Any]:
    """For the schema alone: the routes read their own bodies, to name each field they ignore."""
    content = {"application/json": {"schema": request.model_json_schema()}}
    return {"requestBody": {"content": content}}


def _rng(state: State, seed: int | None) -> np.random.Generator:
    """With a seed, a state's move does not depend on which requests came before."""
    key = zlib.crc32(repr((state.betting.action, sorted(state.hole), state.board)).encode())
    return np.random.default_rng(None if seed is None else [seed, key])
