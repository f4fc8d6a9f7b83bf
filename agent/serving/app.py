"""The whole server, put together around its players."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html

from agent.match.log import MatchLog
from agent.models.base import ModelError
from agent.player.thinkers import Thinkers
from agent.serving.guests import Guests
from agent.serving.house import House, Houses
from agent.serving.log import ServerLog
from agent.serving.monitor import Monitor
from agent.serving.moves import move_routes
from agent.serving.opponents import Opponents
from agent.serving.slumbot_api import slumbot_api
from agent.serving.state import StateFile
from agent.serving.table import table_routes
from clients.hosting import limits
from clients.hosting.gate import error_reply, install_gate
from hunl.errors import Failure
from hunl.rules import Table

_DESCRIPTION = f"""
Betting is a Slumbot action string: `k` check, `c` call, `f` fold, `b<N>` a bet or raise to N on
this street, `/` the next street. Position 0 is the big blind. Errors are `{{"error_msg": "..."}}`.

Limits: {limits.MAX_BODY_BYTES} bytes a body (413), {limits.MAX_SESSIONS} sessions (503) and
{limits.MAX_QUEUE} requests in the queue (503).
"""


@contextmanager
def open_app(
    houses: Houses,
    at_tables: House,
    table: Table,
    *,
    workers: int = 1,
    state: Path | None = None,
    log: Path | None = None,
    seed: int | None = None,
    access_token: str | None = None,
    baseline: bool = True,
    on_compile: Callable[[], None] | None = None,
) -> Iterator[FastAPI]:
    """Ready to move. `at_tables` plays the guests who ask for none of the listed `houses`."""
    with ExitStack() as held:
        thinkers, queue = held.enter_context(Thinkers(workers)), limits.WorkQueue()
        kept = held.enter_context(closing(StateFile.to_write(state)))
        lines = ServerLog(held.enter_context(closing(MatchLog(log))) if log else None, seed)
        monitor = Monitor(queue, list(houses))
        opponents = Opponents(thinkers, kept, monitor)
        guests = Guests({**houses, "": at_tables}, opponents, lines, table, seed, access_token)
        held.callback(guests.close)
        held.callback(queue.close)
        for house in {at_tables, *houses.values()}:
            adapting = [house.seat()] if house.seat and house.adapts else []
            thinkers.warm_up(house.shared, *adapting, on_compile=on_compile)
        app = _empty_app()
        install_gate(app, access_token)
        monitor.install(app)
        app.include_router(move_routes(houses, opponents, queue, lines, table, seed))
        app.include_router(slumbot_api(guests, queue, access_token, baseline))
        app.include_router(table_routes(guests, queue))
        yield app


def _empty_app() -> FastAPI:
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

    @app.exception_handler(ModelError)
    async def model_failed(request: Request, error: ModelError) -> Response:
        return error_reply(502, f"The agent's model failed: {error}")  # not the caller's fault

    @app.exception_handler(Failure)
    async def failed(request: Request, error: Failure) -> Response:
        return error_reply(503, str(error))

    @app.api_route("/docs", methods=["GET", "HEAD"], include_in_schema=False)
    async def docs() -> Response:
        return get_swagger_ui_html(openapi_url="openapi.json", title="Counterplay")

    return app
