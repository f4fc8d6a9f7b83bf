"""The whole server, put together around an agent and the player in the house's seat."""

import zlib
from collections.abc import Callable
from importlib.metadata import version

import numpy as np
from fastapi import FastAPI
from pydantic import BaseModel, Field

from agent.match.hand import Decider
from agent.serving.table import table_routes
from clients.hosting import limits
from clients.hosting.gate import install_gate
from clients.hosting.sessions import Sessions
from clients.hosting.slumbot_api import slumbot_api
from clients.messages import MAX_ACTION_LENGTH, StateMessage
from hunl.state import Hand, State

_DESCRIPTION = f"""
Betting is a Slumbot action string: `k` check, `c` call, `f` fold, `b<N>` a bet or raise to N on
this street, `/` the next street. Position 0 is the big blind. Errors are `{{"error_msg": "..."}}`.

Limits: {limits.MAX_BODY_BYTES} bytes a body (413), {MAX_ACTION_LENGTH} characters an action string
(422), {limits.MAX_SESSIONS} sessions (503) and {limits.MAX_QUEUE} requests in the queue (503).
"""
_EXAMPLE = {
    "action": "b200c/kb200",
    "client_pos": 0,
    "hole_cards": ["Qs", "Jd"],
    "board": ["Jh", "8c", "3d"],
}


class MoveRequest(StateMessage, json_schema_extra={"examples": [_EXAMPLE]}):
    """A state in which it is `client_pos`'s turn."""


class MoveReply(BaseModel):
    move: str
    probabilities: dict[str, float]
    seconds: float
    fallback: str | None = Field(None, description="Why the solver did not make this decision.")


def make_app(
    agent: Decider,
    house: Decider,
    house_name: str,
    *,
    seed: int | None = None,
    access_token: str | None = None,
    baseline: bool = True,
    on_finish: Callable[[Hand], object] | None = None,
) -> FastAPI:
    app = FastAPI(
        title="Counterplay",
        version=version("counterplay"),
        description=_DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
    )
    install_gate(app, access_token)
    queue = limits.WorkQueue()

    @app.post("/move", response_model_exclude_none=True, tags=["Moves"])
    async def move(body: MoveRequest) -> MoveReply:
        """The agent's play in any legal state. Nothing is remembered between requests."""
        state = body.state()
        state.check_our_turn()
        decision = await queue.run(lambda: agent.decide(state, _rng(state, seed)))
        return MoveReply.model_validate(decision, from_attributes=True)

    sessions = Sessions(house.decide, seed=seed, on_finish=on_finish)
    app.include_router(slumbot_api(sessions, queue, access_token, baseline))
    app.include_router(table_routes(sessions, queue, house_name))
    return app


def _rng(state: State, seed: int | None) -> np.random.Generator:
    """With a seed, a state's move does not depend on which requests came before."""
    key = zlib.crc32(repr((state.betting.action, sorted(state.hole), state.board)).encode())
    return np.random.default_rng(None if seed is None else [seed, key])
