"""The whole server, put together around an agent and the player in the house's seat."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html

from agent.models.base import ModelError
from agent.serving.guests import Guests
from agent.serving.house import House
from agent.serving.moves import move_routes
from agent.serving.slumbot_api import slumbot_api
from agent.serving.table import table_routes
from clients.hosting import limits
from clients.hosting.gate import error_reply, install_gate
from clients.messages import MAX_ACTION_LENGTH

_DESCRIPTION = f"""
Betting is a Slumbot action string: `k` check, `c` call, `f` fold, `b<N>` a bet or raise to N on
this street, `/` the next street. Position 0 is the big blind. Errors are `{{"error_msg": "..."}}`.

Limits: {limits.MAX_BODY_BYTES} bytes a body (413), {MAX_ACTION_LENGTH} characters an action string
(422), {limits.MAX_SESSIONS} sessions (503) and {limits.MAX_QUEUE} requests in the queue (503).
The agent remembers the {limits.MAX_OPPONENTS} opponents that were named last.
"""


def make_app(
    agent: House,
    guests: Guests,
    *,
    seed: int | None = None,
    access_token: str | None = None,
    baseline: bool = True,
) -> FastAPI:
    """`agent` answers `/move`."""
    # Every link is relative, so that the server works under any prefix that a proxy gives it.
    app = FastAPI(
        title="Counterplay",
        version=version("counterplay"),
        description=_DESCRIPTION,
        servers=[{"url": "."}],
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    install_gate(app, access_token)
    queue = limits.WorkQueue()

    @app.exception_handler(ModelError)
    async def model_failed(request: Request, error: ModelError) -> Response:
        return error_reply(502, f"The agent's model failed: {error}")  # not the caller's fault

    @app.api_route("/docs", methods=["GET", "HEAD"], include_in_schema=False)
    async def docs() -> Response:
        return get_swagger_ui_html(openapi_url="openapi.json", title="Counterplay")

    app.include_router(move_routes(agent, queue, guests.table, seed))
    app.include_router(slumbot_api(guests, queue, access_token, baseline))
    app.include_router(table_routes(guests, queue))
    return app
